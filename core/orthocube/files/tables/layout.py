"""Which rows of a grid are runs.

A row is a run if its cells fit their columns. Any other row, except a comment, a ruled line or a repeated
header, ends a table. A file with several tables raises a question.
"""

import re

import numpy as np

from orthocube._common import Ints
from orthocube.errors import OrthocubeError
from orthocube.files.options import AmbiguousFileError
from orthocube.files.tables.cells import BLANK, MISSING, NUMBER, TEXT, quoted
from orthocube.files.tables.scan import NO_RUNS, Flags, NoTableError, Scan

_MOST_OFFERED = 8
"""A question lists this many tables; any other can still be chosen by its number."""
_LONG_TABLE = 10
_SUMMARY = (
    r"(grand )?totals?|sum|mean|average|avg|median|m(in|ax)(imum)?|count|variance|s\.?d|std?\.? ?(dev)?"
)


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
    if table == "all" or (table is None and len(tables) == 1):
        return np.concatenate(tables)
    numbered = {str(k): rows for k, rows in enumerate(tables, 1)}
    if table is None:
        offered = list(numbered.items())[:_MOST_OFFERED]
        choices = {k: f"{len(rows):,} rows from {grid.place(rows[0])}" for k, rows in offered}
        if len({usual_width(found, rows) for rows in tables}) == 1:
            choices["all"] = "all of them, joined"
        end = f"the first ends at {grid.place(after := tables[0][-1] + 1)}, {quoted(grid.text(after))}"
        raise AmbiguousFileError(f"The file holds {len(tables):,} tables: {end}.", "table", choices)
    if str(table) not in numbered:
        raise OrthocubeError(f"table must be 'all' or a number from 1 to {len(tables)}; got {table!r}.")
    return numbered[str(table)]


def usual_width(found: Scan, rows: Ints) -> int:
    """The number of cells that most of these rows have."""
    return int(np.bincount(found.widths[rows]).argmax())


def _like_runs(found: Scan, fitting: Ints, telling: int) -> Flags:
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


def _tables(found: Scan, is_run: Flags, is_sound: Flags) -> list[Ints]:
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
