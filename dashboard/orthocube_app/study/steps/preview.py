"""The first rows of a table, with a role above each column to change by hand."""

from collections import Counter
from collections.abc import Sequence

from orthocube import files
from orthocube_app.web import form, words

_MEASURED = {"output": "output", "curve": "curve point", "repeat": "repeat"}
MOST_COLUMNS = 60
"""Each column shown has a drop-down list. A wider table is usually one curve, whose columns share a role."""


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
    # On a phone the outputs, which usually come last, are out of sight.
    outputs = [name for name, role in zip(columns.names, columns.roles, strict=True) if role in _MEASURED]
    told = f"Outputs: {words.cut(', '.join(outputs), 120)}. " * bool(outputs)
    if more := len(columns.names) - len(shown):
        told += f"{more:,} more columns keep their roles; the command line can change them."
    box = words.tag(
        "div", table, class_="scroll preview", tabindex=0, role="region", aria_label="The first rows"
    )
    return form.group(box, words.paragraph(told, "caption"))


def counted_roles(columns: files.Columns) -> str:
    """Such as "5 inputs, 3 outputs"."""
    nouns = {"input": "input", **_MEASURED}
    counts = Counter(nouns[role] for role in columns.roles if role in nouns)
    return ", ".join(words.counted(count, noun) for noun, count in counts.items())
