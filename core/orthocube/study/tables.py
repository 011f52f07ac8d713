"""A DataFrame, a mapping, records or an array as the table that the readers make of a file."""

import numbers
from collections.abc import Iterator, Mapping, Sequence, ValuesView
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


def read(source: Any, inputs: Sequence[str], decimal: str | None) -> tuple[Table, list[Column]]:
    """Any table in memory, and its index if it has one.

    Values with no name of their own, or with an input's, are left with none. In a table with an index, as
    in pandas, NaN is an empty cell. Elsewhere it is what a failed run gave.
    """
    source = list(source) if isinstance(source, Iterator | ValuesView) else source
    if isinstance(source, list | tuple) and source and all(isinstance(row, Mapping) for row in source):
        names = dict.fromkeys(name for row in source for name in row)
        source = {name: _objects([row.get(name) for row in source]) for name in names}
    if source is None or np.isscalar(source) or (isinstance(source, Mapping) and not source):
        raise OrthocubeError(f"The results must hold a value for each run; got {source!r}.")
    index, levels = None, {}
    if isinstance(source, Mapping):
        is_by_run = all(isinstance(key, numbers.Integral) and np.isscalar(source[key]) for key in source)
        source, index = _unlabelled({"": source} if is_by_run else source)
    elif hasattr(source, "reindex"):
        index, levels = np.asarray(source.index), _data_levels(source.index, inputs)
    name = getattr(source, "name", None)
    is_named = isinstance(name, str) and find_name(inputs, name) is None
    columns = levels | (named_columns(source) or named_columns({name if is_named else "": source}) or {})
    flat = {heading: part for name, cells in columns.items() for heading, part in _flat(name, cells).items()}
    if not flat or not len(next(iter(flat.values()))):
        raise OrthocubeError("The table is empty; give it a row for each run.")
    if index is None:
        return table_of(flat, decimal), []
    return table_of(flat, decimal, BLANK), [_column("", 0, index, None, BLANK)]


def table_of(cells: Mapping[str, NDArray[Any]], decimal: str | None = None, gap: int = MISSING) -> Table:
    """Columns as the readers' rules take them. Numbers stay exact, and no row is ever skipped."""
    columns = tuple(_column(name, j, cells[name], decimal, gap) for j, name in enumerate(cells, 1))
    return Table(columns, np.zeros(len(columns[0].values), np.int64), ())


def as_csv(frame: Any) -> bytes:
    """A DataFrame of inputs as a file. A nameless index of words holds their names."""
    table, index = read(frame, (), None)
    columns = [*(c for c in index if not c.is_numeric and frame.index.name is None), *table.columns]
    rows = zip(*(column.text for column in columns), strict=True)
    return export_table([column.name or "name" for column in columns], rows)


def _column(name: str, position: int, cells: NDArray[Any], decimal: str | None, gap: int) -> Column:
    """One column. Text is read as a file's is, True and False count as 1 and 0, and dates are blank."""
    cells = np.asarray(cells)  # This drops any mask. An output of a run that is not yet made is NaN.
    if cells.dtype.kind in "biuf":
        values = cells.astype(np.float64)
        states = np.where(np.isnan(values), gap, NUMBER).astype(np.uint8)
    else:
        items = [None] * len(cells) if cells.dtype.kind in "mM" else cells.tolist()
        words = ["" if isinstance(item, numbers.Real) else _text(item) for item in items]
        values, states = convert(words, decimal_marks([words], "comma", decimal)[0])
        for row, item in enumerate(items):
            if isinstance(item, numbers.Real) and _text(item):
                values[row], states[row] = item, NUMBER
    is_numeric = bool(np.sum(states == NUMBER) >= max(np.sum(states == TEXT), 1))
    return Column(tidy(name), position, values, is_numeric, states, lambda k: list(map(_text, cells[k])))


def _text(cell: Any) -> str:
    if isinstance(cell, float | np.floating):
        return "" if np.isnan(cell) else repr(float(cell)).removesuffix(".0")
    return "" if cell is None else cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)


def _objects(cells: Sequence[Any]) -> NDArray[Any]:
    return np.fromiter(cells, object, len(cells))


def _unlabelled(source: Mapping[Any, Any]) -> tuple[dict[Any, Any], NDArray[Any] | None]:
    """The columns, and the labels that those of them which are a Series or a dict all give their rows."""
    labels = [list(column.keys()) for column in source.values() if hasattr(column, "keys")]
    if any(own != labels[0] for own in labels):
        raise OrthocubeError("The columns label their rows differently; align them in one DataFrame.")
    columns = {key: _objects(list(x.values())) if isinstance(x, Mapping) else x for key, x in source.items()}
    return columns, _objects(labels[0]) if labels else None


def _data_levels(index: Any, inputs: Sequence[str]) -> dict[str, NDArray[Any]]:
    """The levels of a pandas index that are data, as after ``set_index``, and not the rows' labels."""
    names = [name for name in index.names if isinstance(name, str)]
    if inputs and index.nlevels == 1:
        names = [x for x in names if find_name(inputs, x) is not None or headings.TIME.fullmatch(x.lower())]
    return {name: np.asarray(index.get_level_values(name)) for name in names}


def _flat(name: str, column: NDArray[Any]) -> dict[str, NDArray[Any]]:
    """A column whose cells are lists is a curve, with a column for each step."""
    cells = column.tolist() if column.dtype == object and column.ndim == 1 else []
    lengths = {len(cell) for cell in cells if isinstance(cell, list | tuple) or getattr(cell, "shape", None)}
    if len(lengths) == 1:
        column = np.array([list(x) if np.ndim(x) else [None] * max(lengths) for x in cells], dtype=object)
    if len(lengths) > 1 or column.ndim > 2:
        raise OrthocubeError(f"{quoted(name)} must hold a number, or lists of one length, for each run.")
    if column.ndim == 1 or column.shape[1] == 1:
        return {name: column.reshape(-1)}
    return {f"{name or 'y'} @ step={k}": part for k, part in enumerate(column.T)}
