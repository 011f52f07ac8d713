"""Finding the columns that a caller names: by heading, by number, or as known inputs."""

import re
from collections.abc import Sequence

from orthocube._common import listed
from orthocube.errors import OrthocubeError
from orthocube.files.columns.headings import without_unit
from orthocube.files.tables.cells import folded, quoted
from orthocube.files.tables.table import Column, titles
from orthocube.models.inputs import Input


def find_name(names: Sequence[str], name: str) -> int | None:
    """A name's index: by exact match, else ignoring case and spacing, else ignoring a unit on one side."""
    if names.count(name) == 1:
        return names.index(name)
    key, bare = folded(name), folded(without_unit(name))
    found = [j for j, other in enumerate(names) if folded(other) == key] or [
        j for j, other in enumerate(names) if folded(without_unit(other)) == key or folded(other) == bare
    ]
    return found[0] if len(found) == 1 else None


def find_column(columns: Sequence[Column], name: str, *, or_number: bool = False) -> Column | None:
    """The one column with this name or, with ``or_number``, with this number from 1."""
    index = find_name([column.name for column in columns], name.strip())
    numbered = (column for column in columns if or_number and str(column.position) == name.strip())
    return next(numbered, None) if index is None else columns[index]


def named_column(columns: Sequence[Column], name: str) -> Column:
    """The column that a user asks for, by name or by number."""
    if column := find_column(columns, name, or_number=True):
        return column
    raise OrthocubeError(f"There is no column {quoted(name)} among the {len(columns)} {titles(columns)}.")


def chosen_columns(columns: Sequence[Column], chosen: str) -> list[Column]:
    """The columns in a list such as "load,3-11"."""
    found: list[Column] = []
    for part in chosen.split(","):
        span = re.fullmatch(r"(\d{1,9}) ?[-–] ?(\d{1,9})", part.strip())
        if span and not find_column(columns, part) and 1 <= int(span[1]) <= int(span[2]) <= len(columns):
            found += columns[int(span[1]) - 1 : int(span[2])]
        else:
            found.append(named_column(columns, part))
    if len(set(found)) < len(found):
        raise OrthocubeError(f"columns names a column twice; got {quoted(chosen)}.")
    return found


def as_choice(columns: Sequence[Column]) -> str:
    """A short list that `chosen_columns` reads as these columns."""
    if len(columns) <= 8 and all(re.fullmatch(r"[^\W\d]\w*", column.name) for column in columns):
        return ",".join(column.name for column in columns)
    positions = {column.position for column in columns}
    starts, ends = (sorted(k for k in positions if k + step not in positions) for step in (-1, 1))
    return ",".join(f"{start}-{end}" for start, end in zip(starts, ends, strict=True))


def by_name(columns: Sequence[Column], inputs: Sequence[Input]) -> dict[Column, Input]:
    """The columns that have the names of these inputs, in the inputs' order."""
    found: dict[Column, Input] = {}
    for item in inputs:
        if (column := find_column(columns, item.name)) and found.setdefault(column, item) is not item:
            raise OrthocubeError(f"Two inputs fit {column.title}; name a column exactly as each input.")
    return found


def paired(columns: Sequence[Column], inputs: Sequence[Input]) -> dict[Column, Input | None]:
    """Each input's column: by name, or else in order. Any further columns have no input, and come last."""
    found = {item.name: column for column, item in by_name(columns, inputs).items()}
    spare = [column for column in columns if column not in found.values()]
    missing = [item.name for item in inputs if item.name not in found]
    if missing and len(missing) != len(spare):
        names = listed(quoted(item.name) for item in inputs)
        raise OrthocubeError(f"The table has {len(columns)} input columns for {names}; make them agree.")
    found |= zip(missing, spare, strict=False)
    return {found[item.name]: item for item in inputs} | dict.fromkeys(spare[len(missing) :])


def free_name(name: str, taken: Sequence[str]) -> str:
    """The name, with primes added until it differs from the names that are taken."""
    return free_name(name + "'", taken) if name.casefold() in map(str.casefold, taken) else name
