"""The first rows of a table, with a role above each column to change by hand."""

from collections import Counter
from collections.abc import Sequence

from orthocube import files
from orthocube_app.web import form, words

MOST_COLUMNS = 60
"""Each has a list of its own. A wider table is mostly one curve, whose columns go together."""


def preview(columns: files.Columns) -> words.Html:
    """A table whose lists send the action "role", then the column's place."""
    shown = range(min(len(columns.names), MOST_COLUMNS))
    roles = {role: role.capitalize() for role in columns.choices}
    kinds = [f"is-{columns.roles[j].split()[0]}" for j in shown]

    def row(element: str, cells: Sequence[object]) -> words.Html:
        return words.tag("tr", *(words.tag(element, c, class_=k) for c, k in zip(cells, kinds, strict=True)))

    names = [words.cut(columns.names[j]) for j in shown]
    lists = [form.choice("", f"role {j}", roles, columns.roles[j], name=f"Role of {names[j]}") for j in shown]
    rows = (row("td", [words.cut(cells[j], 24) for j in shown]) for cells in columns.rows)
    table = words.tag("table", words.tag("thead", row("td", lists), row("th", names)), *rows)
    more = len(columns.names) - len(shown)
    return form.group(
        words.tag(
            "div", table, class_="scroll preview", tabindex=0, role="region", aria_label="The first rows"
        ),
        more and form.caption("{} more columns keep their roles; the command line can change them.", more),
    )


def counted_roles(columns: files.Columns) -> str:
    """Such as "5 inputs, 3 outputs"."""
    nouns = {"input": "input", "output": "output", "curve": "curve point", "repeat": "repeat"}
    counts = Counter(nouns[role] for role in columns.roles if role in nouns)
    return ", ".join(words.counted(count, noun) for noun, count in counts.items())
