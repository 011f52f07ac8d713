"""The one reader: it finds the table in a file, and says what it skipped and assumed."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from orthocube._common import Bools, Floats, Ints, choose, listed
from orthocube.errors import OrthocubeError
from orthocube.files.disk import Source, read_bytes
from orthocube.files.options import DEFAULT_OPTIONS, AmbiguousFileError, ReadOptions
from orthocube.files.tables.cells import BLANK, NUMBER, TEXT, quoted, tidy
from orthocube.files.tables.grid import Grid, text_grid
from orthocube.files.tables.header import split_header, split_heading
from orthocube.files.tables.layout import NO_RUNS, NoTableError, Scan, column_cells, find_runs, usual_width
from orthocube.files.tables.workbook import INPUTS_SHEET, is_workbook, sheet_grids
from orthocube.notes import Note

T = TypeVar("T")

FORMAT_COLUMN = "orthocube_format"


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a table.

    Attributes:
        name: as in the header; empty if it has none.
        position: its place among the table's columns, from 1.
        values: each cell's number, or NaN.
        is_numeric: whether most of its cells are numbers.
    """

    name: str
    position: int
    values: Floats
    is_numeric: bool
    states: NDArray[np.uint8] = field(repr=False)
    _cells: Callable[[Ints], list[str]] = field(repr=False)

    @cached_property
    def text(self) -> tuple[str, ...]:
        """Each cell as it was written, without surrounding blanks."""
        cells = self._cells(np.arange(len(self.values)))
        tidied = {cell: tidy(cell) for cell in set(cells)}
        return tuple(tidied[cell] for cell in cells)

    @property
    def heading(self) -> str:
        """The name, or "column 3" if there is none."""
        return self.name or f"column {self.position}"

    @property
    def title(self) -> str:
        """How a message refers to the column."""
        return titles([self])

    @property
    def gaps(self) -> NDArray[np.bool_]:
        """Which cells are blank, or say that they have no value."""
        return np.asarray(np.isnan(self.values) & (self.states != TEXT))

    def take(self, rows: Ints) -> "Column":
        """The column at these rows, with a blank cell for -1."""

        def cells(some: Ints) -> list[str]:
            found = self._cells(rows[some])
            return [cell if row >= 0 else "" for cell, row in zip(found, rows[some].tolist(), strict=True)]

        values = np.where(rows < 0, np.nan, self.values[rows])
        states = np.where(rows < 0, BLANK, self.states[rows]).astype(np.uint8)
        return replace(self, values=values, states=states, _cells=cells)


def titles(columns: Sequence[Column]) -> str:
    """Such as "columns 'a' and 3"."""
    names = listed(quoted(column.name) if column.name else column.position for column in columns)
    return f"column{'s' * (len(columns) > 1)} {names}"


@dataclass(frozen=True, eq=False)
class Table:
    """The runs in a file.

    Attributes:
        columns: every column that has a name or a value.
        lines: each run's line in the file, or row in the sheet, from 1; or 0 for a table in memory.
        notes: what was skipped or assumed.
        header_mark: the comment mark, such as "%", that stood before the header.
        joined: how many of the last columns came from a file of outputs.
    """

    columns: tuple[Column, ...]
    lines: Ints
    notes: tuple[Note, ...]
    header_mark: str = ""
    joined: int = 0

    @property
    def n(self) -> int:
        """The number of runs."""
        return len(self.lines)

    @property
    def names(self) -> tuple[str, ...]:
        """The columns' names."""
        return tuple(column.name for column in self.columns)

    def refuse(self, column: Column, bad: Bools, problem: str) -> None:
        """Raise an error that points at the first bad cell of a column, if there is one."""
        for run in np.flatnonzero(bad)[:1].tolist():
            cell = quoted(column.text[run]) if column.text[run] else "nothing"
            place = f"Line {self.lines[run]:,} (run {run + 1:,})" if self.lines[run] else f"Row {run + 1:,}"
            raise OrthocubeError(f"{place} has {cell} in {column.title}, {problem}.")


def read_table(source: Source, options: ReadOptions = DEFAULT_OPTIONS) -> Table:
    """Find the table in a text file or an xlsx, xls or ods workbook, given as a path or as bytes.

    Raises:
        AmbiguousFileError: the file can be read in several ways; the error holds the choices.
    """
    return from_grid(read_bytes(source, options.max_bytes), options, partial(_table, options=options))


def _cells_of(grid: Grid, body: Ints, column: int, runs: Ints) -> list[str]:
    return column_cells(grid, body[runs], np.array([column]))[0]


def from_grid(data: bytes, options: ReadOptions, read: Callable[[Grid], T]) -> T:
    """Apply ``read`` to a text file, or to the one sheet for which it raises no `NoTableError`."""
    if not is_workbook(data):
        return read(text_grid(data, options))
    sheets = sheet_grids(data, options.max_bytes)
    outcomes: dict[str, T | OrthocubeError] = {}
    absent = OrthocubeError("The workbook is empty; export it again.")
    for name in [options.sheet] if options.sheet else [name for name in sheets if name != INPUTS_SHEET]:
        notes = (Note("sheet", f"Read sheet {quoted(name)}."),) * (len(sheets) > 1 + (INPUTS_SHEET in sheets))
        grid = choose("sheet", name, sheets)
        try:
            outcomes[name] = read(replace(grid, notes=notes + grid.notes))
        except NoTableError as error:
            absent = error
        except OrthocubeError as error:
            outcomes[name] = error
    if len(outcomes) > 1:
        sizes = {name: f"{len(sheets[name].rows):,} rows" for name in outcomes}
        raise AmbiguousFileError("Several sheets hold a table.", "sheet", sizes)
    if isinstance(outcome := next(iter(outcomes.values()), absent), OrthocubeError):
        raise outcome
    return outcome


def skipped_note(grid: Grid, rows: list[int]) -> list[Note]:
    """Say which rows were left out, quoting the first of each stretch."""
    if not rows:
        return []
    stretches = (part.tolist() for part in np.split(np.array(rows), np.flatnonzero(np.diff(rows) > 1) + 1))
    parts = (f"{grid.place(first, *rest[-1:])} ({quoted(grid.text(first))})" for first, *rest in stretches)
    return [Note("skipped-rows", f"Skipped {listed(parts, 4)}: not part of the table.")]


def _table(grid: Grid, options: ReadOptions) -> Table:
    found = Scan(grid, options.decimal)
    if grid.width == 1:
        names, header_row, body = split_heading(found, options.header)
    else:
        body = find_runs(found, options.table)
        if options.table is not None and (width := usual_width(found, body)) != grid.width:
            # Its columns differ from the other tables', so it is read afresh, with any words above it.
            rows = slice(body[0] - int(TEXT in found.states[: body[0]][-1:]), body[-1] + 1)
            part = replace(grid, rows=grid.rows[rows], lines=grid.lines[rows], width=width)
            return _table(part, replace(options, table=None))
        names, header_row, body = split_header(found, body, options.header)
    if not len(body):
        raise NoTableError(NO_RUNS)
    notes, names = _notes(found, body, header_row), names + [""] * (grid.width - len(names))
    if FORMAT_COLUMN in names:
        raise OrthocubeError("This file lists inputs or is from a newer Orthocube; give runs, or upgrade.")
    if repeated := [name for name, count in Counter(names).items() if name and count > 1]:
        text = f"Several columns are called {listed(map(quoted, repeated))}; each was given its number too."
        notes.append(Note("repeated-names", text))
    columns: list[Column] = []
    for j, name in enumerate(names):
        states, position = found.states[body, j], len(columns) + 1
        if name or (states != BLANK).any():
            is_numeric = bool(np.sum(states == NUMBER) >= max(np.sum(states == TEXT) * (grid.width > 1), 1))
            title = f"{name} ({position})" if name in repeated else name
            cells = partial(_cells_of, grid, body, j)
            columns.append(Column(title, position, found.values[body, j], is_numeric, states, cells))
    mark = grid.text(header_row)[0] if header_row is not None and found.comments[header_row] else ""
    table = Table(tuple(columns), np.asarray(grid.lines)[body], tuple(notes), mark * (names[0][:1] != mark))
    return _with_blank_lines(table, grid, body, header_row) if grid.width == 1 else table


def _with_blank_lines(table: Table, grid: Grid, body: Ints, header_row: int | None) -> Table:
    """In a file of one column a blank line is a run with no value, unless the file is double spaced."""
    written = np.asarray(grid.lines)[body[0] if header_row is None else header_row : body[-1] + 1]
    if np.all(np.diff(written) > 1) or not table.columns:
        return table
    lines = np.union1d(table.lines, np.setdiff1d(np.arange(written[0], written[-1]), written))
    rows = np.where(np.isin(lines, table.lines), np.searchsorted(table.lines, lines), -1)
    return replace(table, columns=(table.columns[0].take(rows),), lines=lines)


def _notes(found: Scan, body: Ints, header_row: int | None) -> list[Note]:
    """What was skipped or assumed. A run with too many cells, or too few to place, is refused."""
    grid, widths = found.grid, found.widths[body]
    if len(ragged := body[(widths != grid.width) if grid.is_spaced else (widths > grid.width)]):
        row, count = ragged[0], int(found.widths[ragged[0]])
        raise OrthocubeError(
            f"{grid.place(row).capitalize()} has {count} cell{'s' * (count != 1)} where the others have "
            f"{grid.width}: {quoted(grid.text(row))}. Correct it, with NaN for a missing output."
        )
    skipped = np.delete(np.arange(len(grid.rows)), body).tolist()
    notes = [*grid.notes, *skipped_note(grid, [row for row in skipped if row != header_row])]
    if header_row is not None and (found.states[header_row] == NUMBER).any():
        text = f"Took {grid.place(header_row)}, {quoted(grid.text(header_row))}, as the columns' names."
        notes.append(Note("numeric-header", text))
    if len(short := body[widths < grid.width]):
        text = f"{grid.place(short[0]).capitalize()} has fewer cells than the table has columns; in it and in"
        text += " any like it, the last were taken as blank."
        notes.append(Note("short-rows", text, is_warning=True))
    if "comma" in found.decimals:
        notes.append(Note("decimal-comma", "Read commas in numbers as decimal marks."))
    return notes
