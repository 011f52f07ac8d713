"""The first rows of a file, with a role above each column to change by hand."""

from orthocube import files
from orthocube_app.web import form, words

MOST_COLUMNS = 60
"""Each has a list of its own. A wider table is mostly one curve, whose columns go together."""


def preview(columns: files.Columns) -> words.Html:
    """A table whose lists send the action "role", then the column's place."""
    shown = range(min(len(columns.names), MOST_COLUMNS))
    roles = {role: role.capitalize() for role in columns.choices}

    def row(element: str, cells: list[object]) -> words.Html:
        kinds = ("doubted" if columns.doubts[j] else f"is-{columns.roles[j].split()[0]}" for j in shown)
        return words.tag("tr", *(words.tag(element, c, class_=k) for c, k in zip(cells, kinds, strict=True)))

    lists: list[object] = [
        form.choice("", f"role {j}", roles, columns.roles[j], name=f"Role of {words.cut(columns.names[j])}")
        for j in shown
    ]
    headings: list[object] = [
        ("? " if columns.doubts[j] else "") + words.cut(columns.names[j]) for j in shown
    ]
    table = words.tag(
        "table",
        words.tag("thead", row("td", lists), row("th", headings)),
        *(row("td", [words.cut(cells[j], 24) for j in shown]) for cells in columns.rows),
    )
    more = len(columns.names) - len(shown)
    return form.group(
        words.tag(
            "div", table, class_="scroll preview", tabindex=0, role="region", aria_label="The first rows"
        ),
        form.caption("{} more columns keep their roles; the command line can change them.", more)
        if more
        else "",
    )
