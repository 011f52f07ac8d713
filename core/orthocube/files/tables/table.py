"""The one reader: it finds the table in a file, and says what it skipped and assumed."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from orthocube._common import Floats, Ints, listed
from orthocube.errors import OrthocubeError
from orthocube.files.disk import Source, read_bytes
from orthocube.files.options import DEFAULT_OPTIONS, AmbiguousFileError, ReadOptions, check_options
from orthocube.files.tables.cells import BLANK, NUMBER, TEXT, quoted, tidy
from orthocube.files.tables.grid import Grid, text_grid
from orthocube.files.tables.header import split_header
from orthocube.files.tables.layout import NoTableError, column_cells, find_body, scan
from orthocube.files.tables.sections import chosen_section
from orthocube.files.tables.workbook import INPUTS_SHEET, is_workbook, sheet_grids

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
    def title(self) -> str:
        """How a message refers to it."""
        return titles([self])

    @property
    def is_empty(self) -> bool:
        """Whether every cell is blank."""
        return bool((self.states == BLANK).all())

    @property
    def gaps(self) -> NDArray[np.bool_]:
        """Which cells are blank, or say that they have no value."""
        return np.asarray(np.isnan(self.values) & (self.states != TEXT))

    def cells_in(self, rows: NDArray[np.bool_]) -> list[str]:
        """The distinct cells of these rows."""
        return sorted({self.text[row] for row in np.flatnonzero(rows).tolist()})

    def in_words(self, blank: str) -> "Column":
        """The same cells as labels, with this one for each gap."""
        n = len(self.states)
        words = [blank if gap else text for text, gap in zip(self.text, self.gaps.tolist(), strict=True)]
        states = np.full(n, TEXT, np.uint8)
        return Column(
            self.name, self.position, np.full(n, np.nan), False, states, lambda rows: [words[k] for k in rows]
        )

    def take(self, rows: Ints) -> "Column":
        """These of its rows, with a blank cell for -1."""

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
        lines: each run's line in the file, or row in the sheet, from 1.
        notes: what was skipped or assumed.
        header_mark: the comment mark, such as "%", that stood before the header.
    """

    columns: tuple[Column, ...]
    lines: Ints
    notes: tuple[str, ...]
    header_mark: str = ""

    @property
    def n(self) -> int:
        """The number of runs."""
        return len(self.lines)

    @property
    def names(self) -> tuple[str, ...]:
        """The columns' names."""
        return tuple(column.name for column in self.columns)

    def first_rows(self, count: int) -> tuple[tuple[str, ...], ...]:
        """The cells of the first runs, as they were written."""
        rows = np.arange(min(count, self.n))
        return tuple(zip(*(column.take(rows).text for column in self.columns), strict=True))

    def fault(self, column: Column, run: int, problem: str) -> OrthocubeError:
        """An error that points at one cell."""
        cell = quoted(column.text[run]) if column.text[run] else "nothing"
        return OrthocubeError(
            f"Line {self.lines[run]:,} (run {run + 1:,}) has {cell} in {column.title}, {problem}."
        )


def read_table(source: Source, options: ReadOptions = DEFAULT_OPTIONS) -> Table:
    """Find the table in a text file or an xlsx workbook, given as a path or as bytes.

    Raises:
        AmbiguousFileError: the file can be read in several ways; the error holds the choices.
    """
    check_options(options)
    return from_grid(read_bytes(source, options.max_bytes), options, partial(_table, options=options))


def read_column(data: bytes, options: ReadOptions) -> Table:
    """Read text with one value a line, and perhaps a name above. No line is skipped but a comment."""
    grid = text_grid(data, replace(options, delimiter="none"))
    found = scan(grid, options.decimal)
    body, name = np.flatnonzero(~found.asides), ""
    if len(body) and found.states[body[0], 0] == TEXT:
        name, body = tidy(grid.cells(body[0])[0]), body[1:]
    elif len(body) and body[0] == 1:
        name = tidy(grid.text(0).lstrip("#%/"))
    if not len(body):
        raise NoTableError
    cells = partial(_cells_of, grid, body, 0)
    column = Column(name, 1, found.values[body, 0], True, found.states[body, 0], cells)
    return Table((column,), np.asarray(grid.lines)[body], grid.notes)


def _cells_of(grid: Grid, body: Ints, column: int, runs: Ints) -> list[str]:
    return column_cells(grid, body[runs], np.array([column]))[0]


def from_grid(data: bytes, options: ReadOptions, read: Callable[[Grid], T]) -> T:
    """Apply ``read`` to a text file, or to the one sheet for which it raises no `NoTableError`."""
    if not is_workbook(data):
        return read(text_grid(data, options))
    sheets = sheet_grids(data, options.max_bytes)
    if options.sheet is not None and options.sheet not in sheets:
        raise OrthocubeError(f"No sheet with data is called {options.sheet!r}; choose from {listed(sheets)}.")
    names = [options.sheet] if options.sheet else [name for name in sheets if name != INPUTS_SHEET]
    outcomes: dict[str, T | OrthocubeError] = {}
    absent: OrthocubeError = OrthocubeError("The workbook is empty; export it again.")
    for name in names:
        others = [quoted(other) for other in sheets if other not in (name, INPUTS_SHEET)]
        notes = (f"Read sheet {quoted(name)}, and not {listed(others)}.",) if others else ()
        try:
            outcomes[name] = read(replace(sheets[name], notes=notes))
        except NoTableError as error:
            absent = error
        except OrthocubeError as error:
            outcomes[name] = error
    if len(outcomes) > 1:
        sizes = {name: f"{len(sheets[name].rows):,} rows" for name in outcomes}
        raise AmbiguousFileError("Several sheets hold a table.", "sheet", sizes)
    outcome = next(iter(outcomes.values()), absent)
    if isinstance(outcome, OrthocubeError):
        raise outcome
    return outcome


def skipped_note(grid: Grid, rows: list[int]) -> list[str]:
    """Say which rows were left out, quoting the first of each stretch."""
    stretches = np.split(np.array(rows), np.flatnonzero(np.diff(rows) > 1) + 1) if rows else []
    parts = [
        f"{grid.place(first, *rest[-1:])} ({quoted(grid.text(first))})"
        for first, *rest in (stretch.tolist() for stretch in stretches[:4])
    ]
    more = [f"{sum(map(len, stretches[4:])):,} more"] if stretches[4:] else []
    return [f"Skipped {listed(parts + more)}: not part of the table."] if parts else []


def _table(grid: Grid, options: ReadOptions) -> Table:
    found = scan(grid, options.decimal)
    if section := chosen_section(found, options.table):
        grid, options = section, replace(options, table=None)
        found = scan(grid, options.decimal)
    names, header_row, body = split_header(found, find_body(found, options), options.header)
    if not len(body):
        raise NoTableError
    left_out = np.ones(len(grid.rows), bool)
    left_out[body] = False
    notes = [*grid.notes]
    if header_row is not None:
        left_out[header_row] = False
        if (found.states[header_row] == NUMBER).any():
            notes.append(
                f"Took {grid.place(header_row)}, {quoted(grid.text(header_row))}, as the columns' names."
            )
    notes += skipped_note(grid, np.flatnonzero(left_out).tolist())
    if grid.delimiter != "sheet" and len(short := body[found.widths[body] < grid.width]):
        more = f", as do {len(short) - 1:,} more" * (len(short) > 1)
        notes.append(
            f"{grid.place(short[0]).capitalize()} has fewer cells than the table has columns{more}. "
            "The missing cells were taken to be the last; check that none was left out before them."
        )
    if "comma" in found.decimals:
        notes.append("Read commas in numbers as decimal marks.")
    columns: list[Column] = []
    for j, name in enumerate(names or [""] * grid.width):
        states = found.states[body, j]
        if name or (states != BLANK).any():
            numeric = bool(found.numeric[j] or (states == NUMBER).all())
            cells = partial(_cells_of, grid, body, j)
            columns.append(Column(name, len(columns) + 1, found.values[body, j], numeric, states, cells))
    if any(column.name == FORMAT_COLUMN for column in columns):
        raise OrthocubeError(
            "This file lists inputs or is from a newer Orthocube; give a table of runs, or upgrade."
        )
    mark = grid.text(header_row)[0] if header_row is not None and found.asides[header_row] else ""
    return Table(_distinct(columns, notes), np.asarray(grid.lines)[body], tuple(notes), mark)


def _distinct(columns: list[Column], notes: list[str]) -> tuple[Column, ...]:
    counts = Counter(column.name for column in columns)
    if repeated := [quoted(name) for name, count in counts.items() if name and count > 1]:
        notes.append(f"Several columns are called {listed(repeated)}; each was given its number too.")
    return tuple(
        replace(column, name=f"{column.name} ({column.position})")
        if column.name and counts[column.name] > 1
        else column
        for column in columns
    )
