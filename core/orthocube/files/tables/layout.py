"""Which rows of a grid are runs.

A row is a run if its cells fit their columns. Any other row, except a comment, a ruled line or a repeated
header, ends a table. A file with several tables raises a question.
"""

import re

import numpy as np

from orthocube._common import Ints
from orthocube.errors import OrthocubeError
from orthocube.files.options import AmbiguousFileError
from orthocube.files.tables.cells import BLANK, TEXT, quoted
from orthocube.files.tables.scan import Flags, Scan
from orthocube.files.tables.scan import NoTableError as NoTableError

MOST_OFFERED = 8
"""A question lists this many tables; any other can still be chosen by its number."""
_LONG_TABLE = 10
_SUMMARY = (
    r"(grand )?totals?|sum|mean|average|avg|median|m(in|ax)(imum)?|count|variance|s\.?d|std?\.? ?(dev)?"
)


def find_runs(found: Scan, table: str | None) -> Ints:
    """Return the rows of the chosen table. The first may yet prove to be a header or a size line."""
    grid, is_run = found.grid, _like_runs(found)
    # OApackage writes "columns rows arrays", an index line before each array, and -1 at the end.
    stored = re.fullmatch(rf"{grid.width} +(\d{{1,9}}) +-?\d+", grid.text(0))
    if stored := stored if len(is_run) > 2 and grid.text(1).isdigit() else None:
        is_run[0] = False
        is_run[found.widths == 1] = False
    tables = _tables(found, is_run)
    if stored and any(len(rows) != int(stored[1]) for rows in tables):
        raise OrthocubeError(f"Line 1 promises arrays of {stored[1]} rows; is the file cut short?")
    if table == "all" or (table is None and len(tables) == 1):
        return np.concatenate(tables)
    numbered = {str(k): rows for k, rows in enumerate(tables, 1)}
    if table is None:
        offered = list(numbered.items())[:MOST_OFFERED]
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


def _like_runs(found: Scan) -> Flags:
    """The rows with no words, or with two cells that fit, or with half of their cells fitting."""
    grid, fitting, strays = found.grid, found.fits.sum(axis=1), found.strays
    # Prose has numbers too, so where spaces part the cells a run needs more evidence.
    is_shaped = (found.widths == grid.width) | ((found.widths < grid.width) & (not grid.is_spaced))
    is_half = is_shaped & (2 * fitting >= max(found.fits.any(axis=0).sum(), 1)) & (strays <= fitting)
    has_two = (fitting >= 2) & ((is_shaped & (not grid.is_spaced)) | found.fits[:, 0] | (strays == 0))
    is_run = (is_half | has_two | ~(found.states == TEXT).any(axis=1)) & ~found.comments & ~found.rules
    is_doubtful = (found.states[:, 0] == TEXT) & (fitting < found.fits.any(axis=0).sum())
    for i in np.flatnonzero(is_run & is_doubtful).tolist():
        is_run[i] = not grid.cells(i)[0].rstrip().endswith((":", "="))
    return np.asarray(is_run)


def _tables(found: Scan, is_run: Flags) -> list[Ints]:
    """The stretches of runs, without their totals. A stray line of numbers among prose is no table."""
    grid, runs, fitting = found.grid, np.flatnonzero(is_run), found.fits.sum(axis=1)
    if not fitting[runs].any() and grid.delimiter != "characters":
        raise NoTableError
    is_sound = is_run & (found.strays == 0) & (2 * fitting > found.fits.any(axis=0).sum())
    breaks, first = ~(is_run | found.comments | found.rules), int(np.argmax(is_sound))
    headers = {grid.text(i) for i in range(max(first - 3, 0), first) if found.widths[i] == grid.width}
    for i in np.flatnonzero(breaks).tolist():
        breaks[i] = i < first or grid.text(i) not in headers
    # A blank line ends a table only where the width changes for good.
    changes = np.pad(np.diff(found.widths[runs]) != 0, 1, constant_values=True)
    is_apart = np.diff(np.asarray(grid.lines)[runs]) > 1
    ends = (np.diff(np.cumsum(breaks)[runs]) > 0) | (is_apart & changes[1:-1] & ~changes[2:] & ~changes[:-2])
    stretches = [_without_totals(found, rows) for rows in np.split(runs, np.flatnonzero(ends) + 1)]
    tables = [rows for rows in stretches if is_sound[rows].any() or np.sum(found.strays[rows] == 0) > 2]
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
