"""Finding the columns that a caller names: by heading, by number, or as known inputs."""

import re
from collections.abc import Sequence

from orthocube._common import listed
from orthocube.errors import OrthocubeError
from orthocube.files.columns.naming import has_generic_names, without_unit
from orthocube.files.tables.cells import folded, quoted
from orthocube.files.tables.table import Column, Table, titles
from orthocube.models.inputs import Input


def find_name(names: Sequence[str], name: str) -> int | None:
    """Where this name is: exactly, else but for case and spacing, else but for a unit on one of the two."""
    if names.count(name) == 1:
        return names.index(name)
    key, bare = folded(name), folded(without_unit(name))
    found = [j for j, other in enumerate(names) if folded(other) == key] or [
        j for j, other in enumerate(names) if folded(without_unit(other)) == key or folded(other) == bare
    ]
    return found[0] if len(found) == 1 else None


def find_column(table: Table, name: str) -> Column | None:
    """The column with this name, if there is just one."""
    index = find_name(table.names, name)
    return None if index is None else table.columns[index]


def named_column(table: Table, name: str) -> Column:
    """The column that a user asks for, by name or by its number from 1."""
    numbered = {str(column.position): column for column in table.columns}
    if column := find_column(table, name.strip()) or numbered.get(name.strip()):
        return column
    raise OrthocubeError(f"There is no column {quoted(name)}; the file has {titles(table.columns)}.")


def chosen_columns(table: Table, chosen: str) -> list[Column]:
    """The columns in a list such as "load,3-11"."""
    columns: list[Column] = []
    for part in chosen.split(","):
        span = re.fullmatch(r"(\d{1,9}) ?[-–] ?(\d{1,9})", part.strip())
        if span is None or find_column(table, part.strip()):
            columns.append(named_column(table, part))
        elif 1 <= int(span[1]) <= int(span[2]) <= len(table.columns):
            columns += table.columns[int(span[1]) - 1 : int(span[2])]
        else:
            raise OrthocubeError(
                f"A range of columns must rise, and lie from 1 to {len(table.columns)}; got {quoted(part)}."
            )
    if len(set(columns)) < len(columns):
        raise OrthocubeError(f"columns names a column twice; got {quoted(chosen)}.")
    return columns


def as_ranges(table: Table, columns: Sequence[Column]) -> str:
    """The list that `chosen_columns` reads as these columns."""
    spans: list[list[int]] = []
    for position in sorted(column.position for column in columns):
        if spans and spans[-1][1] == position - 1:
            spans[-1][1] = position
        else:
            spans.append([position, position])
    # A lone number would be taken for a heading, if there is such a heading.
    return ",".join(str(a) if a == b and str(a) not in table.names else f"{a}-{b}" for a, b in spans)


def columns_by_name(table: Table, inputs: Sequence[Input]) -> list[Column] | None:
    """Each input's column, or None if the header names none of them."""
    matches = {item.name: find_column(table, item.name) for item in inputs}
    if not any(matches.values()):
        return None
    if missing := [quoted(name) for name, column in matches.items() if column is None]:
        raise OrthocubeError(
            f"The file has no column for input {listed(missing)}; its columns are "
            f"{listed(map(quoted, table.names))}. Rename the columns or the inputs."
        )
    columns = [column for column in matches.values() if column]
    if shared := [column for column in columns if columns.count(column) > 1]:
        raise OrthocubeError(f"Two inputs fit {shared[0].title}; name a column exactly as each input.")
    return columns


def paired(
    columns: Sequence[Column], inputs: Sequence[Input], notes: list[str], *, chosen: bool
) -> list[Column]:
    """The input columns in the inputs' order: by name if they can be, else as they come."""
    headings = [column.name for column in columns]
    places = [find_name(headings, item.name) for item in inputs]
    if len(columns) == len(inputs) == len(set(places) - {None}):
        return [columns[j] for j in places if j is not None]
    names = listed(quoted(item.name) for item in inputs)
    if len(columns) != len(inputs):
        raise OrthocubeError(
            f"The file has {len(columns)} input columns, but the inputs are {names}; make them agree."
        )
    if not chosen and not has_generic_names(columns):
        raise OrthocubeError(
            f"The file's columns, {listed(map(quoted, headings))}, are not the inputs, "
            f"{names}. Rename them, or choose the columns in the inputs' order."
        )
    notes.append(f"The columns were taken in order as {names}.")
    return list(columns)
