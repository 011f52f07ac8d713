"""Tables of different widths in one text file, such as a catalogue of arrays."""

from dataclasses import replace

import numpy as np

from orthocube.errors import OrthocubeError
from orthocube.files.options import AmbiguousFileError
from orthocube.files.tables.cells import NUMBER
from orthocube.files.tables.grid import Grid
from orthocube.files.tables.layout import MOST_OFFERED, Scan

_FEWEST_ROWS = 3
"""One or two lines of numbers beside a table are its size or its totals."""


def chosen_section(found: Scan, table: str | None) -> Grid | None:
    """The part of the grid that holds the chosen table, if there are tables of several widths."""
    grid = found.grid
    if grid.delimiter == "sheet" or table == "all" or np.sum(found.widths != grid.width) < _FEWEST_ROWS:
        return None
    sections = _sections(found)
    if len({width for _, _, width in sections}) < 2:
        return None
    numbered = {str(k): section for k, section in enumerate(sections, 1)}
    if table is None:
        choices = {
            k: f"{last - first + 1:,} rows of {width} from {grid.place(first)}"
            for k, (first, last, width) in list(numbered.items())[:MOST_OFFERED]
        }
        raise AmbiguousFileError(f"The file holds {len(sections):,} tables.", "table", choices)
    if table not in numbered:
        raise OrthocubeError(f"table must be a number from 1 to {len(sections)}; got {table!r}.")
    _, last, width = numbered[table]
    rows = slice(sections[int(table) - 2][1] + 1 if table != "1" else 0, last + 1)
    notes = (*grid.notes, f"Read table {table} of {len(sections):,}.")
    return replace(grid, rows=grid.rows[rows], lines=grid.lines[rows], width=width, notes=notes)


def _sections(found: Scan) -> list[tuple[int, int, int]]:
    """The first row, last row and width of each stretch of numbers."""
    numbers = (found.states == NUMBER).sum(axis=1)
    seen = np.minimum(found.widths, found.grid.width)
    rows = np.flatnonzero((found.widths > 1) & (2 * numbers > seen) & ~found.asides)
    # Words end a table. A blank line or a comment does so only where the width changes.
    has_words = np.diff(np.cumsum((numbers == 0) & ~found.asides)[rows]) > 0
    is_apart = np.diff(np.asarray(found.grid.lines)[rows]) > 1
    ends = has_words | (is_apart & (np.diff(found.widths[rows]) != 0))
    return [
        (int(part[0]), int(part[-1]), int(np.bincount(found.widths[part]).argmax()))
        for part in np.split(rows, np.flatnonzero(ends) + 1)
        if len(part) >= _FEWEST_ROWS
    ]
