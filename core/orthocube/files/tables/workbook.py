"""The sheets of an xlsx workbook, as grids."""

import io
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from orthocube.errors import LimitError, OrthocubeError
from orthocube.files.tables.cells import EITHER_WAY, quoted
from orthocube.files.tables.grid import Grid
from orthocube.files.tables.unpacking import MAX_SHEET_ROWS, Archive, too_much

INPUTS_SHEET = "Orthocube inputs"

_MOST_LINES = 8 * MAX_SHEET_ROWS
"""Formatting often stretches a sheet to its last row. This many empty rows take about two seconds."""
_BYTES_A_CELL = 8
"""What a cell takes in memory, even if it is blank."""

_TYPE_ENDS = 200
"""An OpenDocument archive names its type, uncompressed, in its first member."""


@dataclass
class _Allowance:
    """What the rest of a workbook's sheets may span, in rows and in cells, and hold, in bytes."""

    lines: int
    cells: int
    text: int


def is_workbook(data: bytes) -> bool:
    """Whether the bytes are a zip archive, as every xlsx file is."""
    return data.startswith(b"PK\x03\x04")


def sheet_grids(data: bytes, max_bytes: int, only: str | None = None) -> dict[str, Grid]:
    """Return the sheets that hold anything, by name. Formulas give the values that were saved."""
    from openpyxl.reader.excel import ExcelReader

    if b"application/vnd.oasis.opendocument" in data[:_TYPE_ENDS]:
        raise OrthocubeError("The file is an OpenDocument (ods) file; save the table as CSV or xlsx.")
    archive = None
    try:
        archive = Archive(data, max_bytes)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They concern styles and extensions, not values.
            reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            reader.archive = archive
            reader.read()
            left = _Allowance(lines=_MOST_LINES, cells=max_bytes, text=archive.room)
            sheets = [sheet for sheet in reader.wb.worksheets if only in (None, sheet.title)]
            grids = {sheet.title: _grid(sheet, left) for sheet in sheets}
    except LimitError:
        raise
    except Exception:  # A damaged archive can fail in the zip, XML or spreadsheet layer, in any way.
        if archive is not None and archive.refusal is not None:
            raise archive.refusal from None
        raise OrthocubeError(
            "The file is not a readable xlsx workbook; save it again as xlsx or CSV."
        ) from None
    return {name: grid for name, grid in grids.items() if grid.rows}


def _grid(sheet: Any, left: _Allowance) -> Grid:
    found = dict(_filled_rows(sheet, left))
    width = max(map(len, found.values()), default=0)
    return Grid(
        list(found.values()), list(found), lambda row: row + [""] * (width - len(row)), "sheet", width
    )


def _filled_rows(sheet: Any, left: _Allowance) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # Some programs record a wrong size.
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        left.lines -= 1
        left.cells -= len(values)
        if line > MAX_SHEET_ROWS or left.lines < 0 or left.cells < 0:
            raise LimitError(
                f"Sheet {quoted(sheet.title)} spans too many cells; copy the table to a new workbook."
            )
        if not values:
            continue
        cells = [_text(value) for value in _up_to_last_value(values)]
        left.text -= _BYTES_A_CELL * len(cells) + sum(map(len, cells))
        if left.text < 0:
            raise too_much("far-away cells or repeated long texts, past the limit for its size")
        while cells and not cells[-1].strip():
            cells.pop()
        if cells:
            yield line, cells


def _up_to_last_value(values: Sequence[object]) -> Sequence[object]:
    """Formatting alone can stretch every row to the last column, so the empty end is not walked."""
    unseen, end = len(values) - values.count(None), 0
    while unseen:
        unseen -= values[end] is not None
        end += 1
    return values[:end]


def _text(value: object) -> str:
    text = "" if value is None else str(value).replace("\0", "")
    # A true number must not look like one with a thousands mark.
    return text + "0" if isinstance(value, float) and EITHER_WAY.fullmatch(text) else text
