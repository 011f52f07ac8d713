"""The type of each cell and column of a grid, and from those which rows are runs.

A row is a run if its cells fit their columns. Any other row, except a comment, a ruled line or a repeated
header, ends a table. A file with several tables raises a question.
"""

import re
from collections import Counter
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from orthocube._common import MAX_INPUTS, Bools, Floats, Ints, choose
from orthocube.errors import LimitError, OrthocubeError
from orthocube.files.options import AmbiguousFileError
from orthocube.files.tables.cells import BLANK, MISSING, NUMBER, TEXT, convert, decimal_marks, folded, quoted
from orthocube.files.tables.grid import Grid, sample

MAX_COLUMNS = 2 * MAX_INPUTS
NO_RUNS = "No table of runs was found; the file needs one run a row and one input a column."
_COMMENT = ("#", "%", "//", "```")
_RULE = re.compile(r"(?=.*[-=_*]{3})[-=_+|:*, \t;]*")
_CHUNK_CELLS = 20_000
_MOST_OFFERED = 8
"""A question lists this many tables; any other can still be chosen by its number."""
_LONG_TABLE = 10
_SUMMARY = (
    r"(grand )?totals?|sum|mean|average|avg|median|m(in|ax)(imum)?|count|variance|s\.?d|std?\.? ?(dev)?"
)


class NoTableError(OrthocubeError):
    """Nothing in a grid looks like the table that is wanted, though another sheet may hold it."""


class Scan:
    """Every row of a grid, cut or padded to the grid's width and converted.

    Attributes:
        values: (rows, width) numbers, NaN for other cells.
        states: (rows, width) of NUMBER, BLANK, MISSING and TEXT.
        widths: each row's cells, not counting blanks past the grid's width.
        decimals: each column's decimal mark.
        numeric: for each column, whether it is mostly numbers.
        fits: (rows, width): whether the cell is a number among numbers or a label that recurs.
        strays: each row's count of words in numeric columns.
        comments: the rows that start with a comment mark, unless they have the table's width and types.
        rules: the ruled lines.
    """

    def __init__(self, grid: Grid, decimal: str | None) -> None:
        self.grid, n, width = grid, len(grid.rows), grid.width
        if width > MAX_COLUMNS:
            raise LimitError(f"{width:,} columns are past the limit of {MAX_COLUMNS:,}. Put one run a row.")
        if n * width > 1_000_000 + 10 * sum(map(len, grid.rows)):  # Nearly every cell would be padding.
            raise NoTableError(NO_RUNS)
        some = [cells for row in sample(grid.rows) if len(cells := grid.split(row)) == width]
        self.decimals = decimal_marks(list(zip(*some, strict=True)) or [()] * width, grid.delimiter, decimal)
        self.values, self.states, self.widths = _converted(grid, self.decimals)
        states, marked, self.rules = self.states, np.zeros(n, bool), np.zeros(n, bool)
        for i in np.flatnonzero(states[:, 0] != NUMBER).tolist() if grid.delimiter != "characters" else ():
            if not (text := grid.text(i))[:1].isalnum():
                self.rules[i], marked[i] = _RULE.fullmatch(text), text.startswith(_COMMENT)
        whole, words = (self.widths == width) & ~self.rules, states == TEXT
        marked &= words[:, 0]
        self.numeric = (states[whole] == NUMBER).sum(axis=0) >= words[whole & ~marked].sum(axis=0).clip(1)
        self.fits, self.strays = (states == NUMBER) & self.numeric, (words & self.numeric).sum(axis=1)
        labelled = np.flatnonzero(~self.numeric & (states != BLANK).any(axis=0))
        for j, labels in zip(labelled, column_cells(grid, np.flatnonzero(whole), labelled), strict=True):
            counts = Counter(compress(labels, self.strays[whole] == 0))
            recurs = np.array([counts[label] > 1 and label != "" for label in labels], bool)
            self.fits[whole, j] = recurs & (2 * recurs.sum() >= len(labels))
        is_data = whole & ~self.numeric[0] & (np.maximum(self.strays, 1) <= self.fits.sum(axis=1))
        self.comments = marked & ~is_data


def _converted(grid: Grid, decimals: list[str | None]) -> tuple[Floats, NDArray[np.uint8], Ints]:
    """The values, states and widths. Rows are split a chunk at a time, so only their numbers are kept."""
    n, width = len(grid.rows), grid.width
    values, states = np.empty((n, width), order="F"), np.empty((n, width), np.uint8, order="F")
    widths, step = np.full(n, width), max(100, _CHUNK_CELLS // width)
    for start in range(0, n, step):
        rows = list(map(grid.split, grid.rows[start : start + step]))
        for i, row in enumerate(rows):
            if len(row) != width:
                widths[start + i] = len(row) if "".join(row[width:]).strip() else min(len(row), width)
                rows[i] = row[:width] + [""] * (width - len(row))
        for j, column in enumerate(zip(*rows, strict=True)):
            values[start : start + step, j], states[start : start + step, j] = convert(column, decimals[j])
    return values, states, widths


def column_cells(grid: Grid, rows: Ints, columns: Ints) -> list[list[str]]:
    """The text of some columns, in one pass over the rows."""
    found: list[list[str]] = [[] for _ in columns]
    pairs, shared = list(zip(columns.tolist(), found, strict=True)), dict[str, str]()
    for i in rows.tolist() if pairs else ():
        cells = grid.cells(i)
        for j, column in pairs:
            cell = cells[j].strip() if j < len(cells) else ""
            column.append(shared.setdefault(cell, cell))
    return found


def find_runs(found: Scan, table: str | None) -> Ints:
    """Return the rows of the chosen table. The first may yet prove to be a header or a size line."""
    grid, fitting, telling = found.grid, found.fits.sum(axis=1), int(found.fits.any(axis=0).sum())
    is_run = _like_runs(found, fitting, telling)
    # OApackage writes "columns rows arrays", an index line before each array, and -1 at the end.
    stored = re.match(rf"{grid.width} +(\d{{1,9}}) +-?\d+\n\d+\n", "\n".join(map(str.strip, grid.rows[:3])))
    if stored:
        is_run[1:] &= found.widths[1:] > 1
        is_run[0] = False
    if not (is_run.any() if grid.delimiter == "characters" else fitting[is_run].any()):
        raise NoTableError(NO_RUNS)
    tables = _tables(found, is_run, is_run & (found.strays == 0) & (2 * fitting > telling))
    if stored and any(len(rows) != int(stored[1]) for rows in tables):
        raise OrthocubeError(f"Line 1 promises arrays of {stored[1]} rows; is the file cut short?")
    numbered = {str(k): rows for k, rows in enumerate(tables, 1)}
    # Tables are joined by position, so any header between them must repeat one above the first.
    headers = np.flatnonzero((found.strays > 1) & (found.widths == grid.width) & ~is_run & ~found.comments)
    above, every = ({folded(grid.text(i)) for i in headers[headers < tables[k][0]]} for k in (0, -1))
    can_join = above == every and len({usual_width(found, rows) for rows in tables}) == 1
    if table == "all" and not can_join:
        raise OrthocubeError("The tables have different columns; give them one header, or choose one table.")
    if table is not None or len(tables) == 1:
        return choose("table", table or "all", {"all": np.concatenate(tables)} | numbered)
    offered = list(numbered.items())[:_MOST_OFFERED]
    choices = {k: f"{len(rows):,} rows from {grid.place(rows[0])}" for k, rows in offered}
    choices |= {"all": "all of them, joined"} if can_join else {}
    end = f"the first ends at {grid.place(after := tables[0][-1] + 1)}, {quoted(grid.text(after))}"
    raise AmbiguousFileError(f"The file holds {len(tables):,} tables: {end}.", "table", choices)


def usual_width(found: Scan, rows: Ints) -> int:
    """The number of cells that most of these rows have."""
    return int(np.bincount(found.widths[rows]).argmax())


def _like_runs(found: Scan, fitting: Ints, telling: int) -> Bools:
    """The rows with no words, or with two cells that fit, or with half of their cells fitting.

    ``fitting`` counts each row's cells that fit, and ``telling`` the columns in which any does. Prose has
    numbers too, so where spaces separate the cells a run needs more evidence.
    """
    grid, strays, is_delimited = found.grid, found.strays, not found.grid.is_spaced
    is_shaped = found.widths <= grid.width if is_delimited else found.widths == grid.width
    is_half = is_shaped & (2 * fitting >= max(telling, 1)) & (strays <= fitting)
    has_two = (fitting >= 2) & ((is_shaped & is_delimited) | found.fits[:, 0] | (strays == 0))
    is_run = is_half | has_two | ~(found.states == TEXT).any(axis=1)
    # Beneath a header, a label with no values is a run if it says so, as by "failed", or if runs follow it.
    is_whole, says_so = found.widths == grid.width, (found.states[:, found.numeric] == MISSING).any(axis=1)
    is_beneath = np.cumsum(is_whole & (strays > 0)) > 0
    is_run |= is_whole & is_beneath & (strays == 0) & (says_so | np.append(is_run[1:], False))
    is_run &= ~found.comments & ~found.rules
    for i in np.flatnonzero(is_run & (fitting < telling) & (found.states[:, 0] != NUMBER)).tolist():
        is_units = is_delimited and not fitting[i] and not grid.text(i).strip("-–,;| \t")
        is_run[i] = not (is_units or grid.cells(i)[0].rstrip().endswith((":", "=")))
    return np.asarray(is_run)


def _tables(found: Scan, is_run: Bools, is_sound: Bools) -> list[Ints]:
    """The stretches of runs, without their totals. A line with a few numbers above them is no table."""
    grid, runs, first = found.grid, np.flatnonzero(is_run), int(np.argmax(is_sound))
    breaks = ~(is_run | found.comments | found.rules)
    headers = {grid.text(i) for i in range(max(first - 3, 0), first) if found.widths[i] == grid.width}
    for i in np.flatnonzero(breaks).tolist():
        breaks[i] = i < first or grid.text(i) not in headers
    # A blank line ends a table only where the width changes for good.
    changes = np.pad(np.diff(found.widths[runs]) != 0, 1, constant_values=True)
    is_apart = np.diff(np.asarray(grid.lines)[runs]) > 1
    ends = (np.diff(np.cumsum(breaks)[runs]) > 0) | (is_apart & changes[1:-1] & ~changes[2:] & ~changes[:-2])
    stretches = [_without_totals(found, rows) for rows in np.split(runs, np.flatnonzero(ends) + 1)]
    tables = [rows for rows in stretches if np.sum(found.strays[rows] == 0) > 2 * (rows[-1] < first)]
    is_preamble = len(tables) == 2 and len(tables[0]) == 1 and len(tables[1]) >= _LONG_TABLE
    if is_preamble and (found.states[tables[1][0] - 1] == TEXT).all():
        return tables[1:]  # One row of settings, above a long table with headings of its own.
    return tables or stretches


def _without_totals(found: Scan, rows: Ints) -> Ints:
    """Leave out the last rows if they have a label such as "Mean", or just one value and no first cell."""
    while len(rows) > 1 and not found.fits[rows[-1], 0]:
        first, *others = [cell for cell in found.grid.cells(rows[-1]) if cell.strip()] or [""]
        is_lone = not others and found.states[rows[-1], 0] == BLANK and found.fits[rows[0]].sum() > 2
        if not (is_lone or re.fullmatch(_SUMMARY, first.strip(" .:").lower())):
            break
        rows = rows[:-1]
    return rows
