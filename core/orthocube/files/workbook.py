"""The sheets of an xlsx workbook, as grids."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from orthocube.errors import LimitError, OrthocubeError
from orthocube.files.cells import EITHER_WAY
from orthocube.files.grid import Grid

UNPACKED_FACTOR = 5
MAX_SHEET_ROWS = 1_048_576
INPUTS_SHEET = "Orthocube inputs"


def is_workbook(data: bytes) -> bool:
    """Whether the bytes are a zip archive, as every xlsx file is."""
    return data.startswith(b"PK\x03\x04")


def sheet_grids(data: bytes, max_bytes: int, only: str | None = None) -> dict[str, Grid]:
    """Return the sheets that hold anything, by name. Formulas give the values that were saved."""
    import openpyxl

    limit = UNPACKED_FACTOR * max_bytes
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > limit:
            raise LimitError(
                f"The workbook unpacks to {unpacked / 1e6:,.0f} MB, past the limit of {limit / 1e6:g} MB; "
                "save the table as CSV."
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They concern styles and extensions, not values.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            sheets = [sheet for sheet in book.worksheets if only in (None, sheet.title)]
            grids = {sheet.title: _grid(sheet, max_bytes // len(sheets)) for sheet in sheets}
    except LimitError:
        raise
    except Exception:  # A damaged archive can fail in the zip, XML or spreadsheet layer, in any way.
        raise OrthocubeError(
            "The file is not a readable xlsx workbook; save it again as xlsx or CSV."
        ) from None
    return {name: grid for name, grid in grids.items() if grid.rows}


def _grid(sheet: Any, most_cells: int) -> Grid:
    found = dict(_filled_rows(sheet, most_cells))
    width = max(map(len, found.values()), default=0)
    return Grid(
        list(found.values()), list(found), lambda row: row + [""] * (width - len(row)), "sheet", width
    )


def _filled_rows(sheet: Any, most_cells: int) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # Some programs record a wrong size.
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        most_cells -= len(values)
        if line > MAX_SHEET_ROWS or most_cells < 0:
            raise LimitError(f"Sheet {sheet.title!r} spans too many cells; copy the table to a new workbook.")
        cells = [_text(value) for value in values]
        while cells and not cells[-1].strip():
            cells.pop()
        if cells:
            yield line, cells


def _text(value: object) -> str:
    text = "" if value is None else str(value).replace("\0", "")
    # A true number must not look like one with a thousands mark.
    return text + "0" if isinstance(value, float) and EITHER_WAY.fullmatch(text) else text
