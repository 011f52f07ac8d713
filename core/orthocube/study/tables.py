"""A DataFrame, a mapping, records or an array as the table that the readers make of a file."""

import numbers
from collections.abc import Iterator, Mapping, Sequence, ValuesView
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orthocube._common import named_columns
from orthocube.errors import OrthocubeError
from orthocube.files.columns import headings
from orthocube.files.columns.matching import find_name
from orthocube.files.export import export_table
from orthocube.files.tables.cells import BLANK, MISSING, NUMBER, TEXT, convert, decimal_marks, quoted, tidy
from orthocube.files.tables.table import Column, Table


@dataclass(frozen=True)
class Frame:
    """Named columns of one length, and the rows' own labels if they have any.

    In a table with labels, as in pandas, NaN is an empty cell. Elsewhere it is what a failed run gave.
    """

    columns: dict[str, NDArray[Any]]
    index: NDArray[Any] | None = None

    def as_csv(self) -> bytes:
        """The columns as a file, in which a missing value is a blank cell."""
        cells = ([_cell(x) for x in column.tolist()] for column in self.columns.values())
        return export_table(list(self.columns), zip(*cells, strict=True))

    def as_table(self, decimal: str | None = None) -> Table:
        """The columns as the readers' rules take them. Numbers stay exact, and no row is ever skipped."""
        named, gap = enumerate(self.columns.items(), 1), MISSING if self.index is None else BLANK
        columns = tuple(column_of(name, j, cells, decimal, gap) for j, (name, cells) in named)
        return _TableOfRows(columns, np.arange(1, len(columns[0].values) + 1), ())


class _TableOfRows(Table):
    def fault(self, column: Column, run: int, problem: str) -> OrthocubeError:
        cell = quoted(column.text[run]) if column.text[run] else "nothing"
        return OrthocubeError(f"Row {run + 1:,} has {cell} in {column.title}, {problem}.")


def frame_of(source: Any, inputs: Sequence[str]) -> Frame:
    """Any table in memory. Values with no name of their own, or with an input's, are left with none."""
    if isinstance(source, Iterator | ValuesView):
        source = list(source)
    if isinstance(source, list | tuple) and source and all(isinstance(row, Mapping) for row in source):
        names = dict.fromkeys(name for row in source for name in row)
        source = {name: _objects([row.get(name) for row in source]) for name in names}
    index = _labels(source) if _is_pandas(source) else None
    if isinstance(source, Mapping):
        is_by_run = all(isinstance(key, numbers.Integral) and np.isscalar(source[key]) for key in source)
        source, index = _aligned({"": source} if source and is_by_run else source)
    if source is None or np.isscalar(source) or (isinstance(source, Mapping) and not source):
        raise OrthocubeError(f"The results must hold a value for each run; got {source!r}.")
    columns = named_columns(source)
    if columns is None:
        name = getattr(source, "name", None)
        is_named = isinstance(name, str) and all(find_name([name], other) is None for other in inputs)
        columns = named_columns({name if is_named else "": source}) or {}
    columns = {**_index_columns(source, columns, inputs), **columns}
    flat = {heading: part for name, cells in columns.items() for heading, part in _flat(name, cells).items()}
    if not flat or not len(next(iter(flat.values()))):
        raise OrthocubeError("The table is empty; give it a row for each run.")
    return Frame(flat, index)


def column_of(
    name: str, position: int, cells: NDArray[Any], decimal: str | None = None, gap: int = MISSING
) -> Column:
    """One column. Text is read as a file's is, and True and False count as 1 and 0."""
    if cells.dtype.kind in "biuf":
        values = cells.astype(np.float64)
        states = np.where(np.isnan(values), gap, NUMBER).astype(np.uint8)
    elif cells.dtype.kind in "mM":  # Dates and durations are no plain numbers.
        values, states = np.full(len(cells), np.nan), np.full(len(cells), BLANK, np.uint8)
    else:
        items = [_cell(x) for x in cells.astype(str if cells.dtype.kind == "S" else object).tolist()]
        words = [x if isinstance(x, str) else "" for x in items]
        values, states = convert(words, decimal_marks([words], "comma", decimal)[0])
        for row, item in enumerate(items):
            if isinstance(item, numbers.Real):
                values[row], states[row] = item, NUMBER
    counts = np.bincount(states, minlength=TEXT + 1)
    is_numeric = bool(counts[NUMBER] and counts[NUMBER] >= counts[TEXT])
    return Column(
        tidy(name), position, values, is_numeric, states, lambda rows: list(map(_text, cells[rows]))
    )


def _cell(value: Any) -> float | str | None:
    """A real number, text, or None for a gap."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and np.isnan(value):
        return None
    return value if value is None or isinstance(value, int | float) else str(value)


def _text(value: Any) -> str:
    cell = _cell(value)
    return "" if cell is None else repr(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)


def _objects(cells: Sequence[Any]) -> NDArray[Any]:
    return np.fromiter(cells, object, len(cells))


def _is_pandas(thing: Any) -> bool:
    return hasattr(thing, "reindex")


def _labels(column: Any) -> NDArray[Any]:
    return _objects(list(column)) if isinstance(column, Mapping) else np.asarray(column.index)


def _aligned(source: Mapping[Any, Any]) -> tuple[dict[Any, Any], NDArray[Any] | None]:
    """Columns that label their rows, as a Series and a dict do, all in the order of the longest."""
    labels = {key: _labels(x) for key, x in source.items() if _is_pandas(x) or isinstance(x, Mapping)}
    columns = {key: _objects(list(x.values())) if isinstance(x, Mapping) else x for key, x in source.items()}
    index = max(labels.values(), key=len, default=None)
    if index is None or all(np.array_equal(own, index) for own in labels.values()):
        return columns, index
    rows = set(index.tolist())
    are_shared = all(len(rows.intersection(own.tolist())) == len(own) for own in labels.values())
    if len(labels) < len(source) or not are_shared:
        raise OrthocubeError(
            "The columns label their rows differently, so it is unclear which values belong together; "
            "put them in one DataFrame."
        )
    for key, cells in list(columns.items()):
        by_label = dict(zip(labels[key].tolist(), (named_columns({"": cells}) or {})[""], strict=True))
        columns[key] = _objects([by_label.get(label) for label in index.tolist()])
    return columns, index


def _index_columns(source: Any, columns: Mapping[str, Any], inputs: Sequence[str]) -> dict[str, NDArray[Any]]:
    """The levels of a pandas index that are data, as after ``set_index``, and not the rows' labels."""
    found = {}
    for name in source.index.names if _is_pandas(source) else ():
        if isinstance(name, str) and name not in columns:
            is_input = not inputs or any(find_name([name], other) is not None for other in inputs)
            if is_input or source.index.nlevels > 1 or headings.TIME.fullmatch(name.lower()):
                found[name] = np.asarray(source.index.get_level_values(name))
    return found


def _flat(name: str, column: NDArray[Any]) -> dict[str, NDArray[Any]]:
    """A column whose cells are lists is a curve, with a column for each step."""
    cells = column.tolist() if column.dtype == object and column.ndim == 1 else []
    if lengths := {
        len(cell) for cell in cells if isinstance(cell, list | tuple) or getattr(cell, "shape", None)
    }:
        if len(lengths) > 1:
            raise OrthocubeError("The curves differ in length; give each run as many values.")
        gap = [None] * lengths.pop()
        column = np.array([list(cell) if np.ndim(cell) else gap for cell in cells], dtype=object)
    if column.ndim > 2:
        raise OrthocubeError(f"{quoted(name)} must hold one number, or one list of them, for each run.")
    if column.ndim == 1 or column.shape[1] == 1:
        return {name: column.reshape(-1)}
    return {f"{name or 'y'} @ step={k}": part for k, part in enumerate(column.T)}
