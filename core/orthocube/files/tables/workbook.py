"""The sheets of an xlsx, xls or ods workbook, as grids."""

import marshal
import subprocess
import sys
from functools import partial

from orthocube.errors import LimitError, OrthocubeError
from orthocube.files.tables import workbook_reader
from orthocube.files.tables.cells import quoted
from orthocube.files.tables.grid import Grid
from orthocube.notes import Note

INPUTS_SHEET = "Orthocube inputs"
MAX_SHEET_ROWS = 1_048_576
"""Excel's own limit."""


def is_workbook(data: bytes) -> bool:
    """Whether the bytes are a zip archive, as xlsx and ods files are, or a compound file, as xls is."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def sheet_grids(data: bytes, max_bytes: int, only: str | None = None) -> dict[str, Grid]:
    """Return the visible sheets that hold anything, by name, or just the sheet called ``only``.

    Formulas give the values that were saved. A sheet with a formula that has none is refused when its cells
    are read, so it does not keep the other sheets from being used.

    A workbook may unpack to 200 times its size, or to a quarter of ``max_bytes`` if that is more, but never
    to more than five times ``max_bytes``. The limits on memory and time follow from that.
    """
    room = min(5 * max_bytes, max(max_bytes // 4, 200 * len(data)))
    command = [sys.executable, workbook_reader.__file__, str(room), *filter(None, [only])]
    try:
        done = subprocess.run(command, input=data, capture_output=True, check=True, timeout=10 + room / 2e6)
    except subprocess.SubprocessError as error:
        if getattr(error, "returncode", None) == workbook_reader.UNREADABLE:
            raise OrthocubeError(
                "The workbook is damaged, has a password or spans too many cells; save its table as CSV."
            ) from None
        raise LimitError(
            f"The workbook unpacks past the limit of {room / 1e6:.4g} MB for its size, counting every cell "
            "up to its farthest value; copy the table to a new workbook, or save it as CSV."
        ) from None
    grids = {}
    for name, rows, width, has_durations, is_calculated in marshal.loads(done.stdout):
        notes = (Note("durations", "Durations and times of day were read as seconds."),) * has_durations
        split = partial(_cells, name, is_calculated)
        grids[name] = Grid(list(rows.values()), list(rows), split, "sheet", width, notes)
    return {name: grid for name, grid in grids.items() if grid.rows}


def _cells(sheet: str, is_calculated: bool, row: str) -> list[str]:
    if not is_calculated:
        raise OrthocubeError(
            f"Sheet {quoted(sheet)} has formulas with no saved values. Open it in a spreadsheet, "
            "recalculate it (Ctrl+Shift+F9 in LibreOffice) and save it."
        )
    return row.split("\0")
