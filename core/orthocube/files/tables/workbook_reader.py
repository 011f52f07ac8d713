"""A program that reads a workbook from standard input, and writes its sheets to standard output.

calamine allocates a sheet's whole used range, copies a shared text for each use, and aborts the process if
memory runs out. A file of a few kilobytes can do that, so `workbook` runs this module in a process of its
own, with limits on memory and time. It imports nothing from Orthocube, and so starts in milliseconds.
"""

import contextlib
import datetime as dt
import io
import marshal
import re
import sys
from collections.abc import Sequence
from xml.etree.ElementTree import XML, ParseError
from zipfile import BadZipFile, ZipFile

from python_calamine import CalamineError, CellError, SheetVisibleEnum, load_workbook

UNREADABLE = 65
"""The exit status for a damaged file. Any other failure means that a limit was passed."""

_BASE_MEMORY, _MEMORY_FACTOR, _BYTES_A_CELL = 128_000_000, 5, 8
_ISO_DURATION = re.compile(r"PT(\d+)H(\d+)M(\d+\.?\d*)S")
_UNSAVED = rb'<(\w+:|)c\b(?![^>]*t="str")[^>]*>\s*<\1f\b[^>]*(/>|>[^<]*</\1f>)\s*(</|<\1v( ?/>|>%s<))'


def _uncalculated_sheets(archive: ZipFile, names: set[str]) -> list[str | None]:
    """Those of these sheets of an xlsx file in which a formula has no saved value.

    openpyxl saves no value. XlsxWriter saves 0 and sets ``fullCalcOnLoad``, which a spreadsheet clears.
    """
    book, links = XML(archive.read("xl/workbook.xml")), XML(archive.read("xl/_rels/workbook.xml.rels"))
    pattern = _UNSAVED % (b"0?" * any(node.get("fullCalcOnLoad") in ("1", "true") for node in book))
    parts = {link.get("Id"): "xl/" + link.get("Target", "").removeprefix("/xl/") for link in links}
    ids = [(sheet, v) for sheet in book.iterfind("*/{*}sheet") for k, v in sheet.items() if k.endswith("}id")]
    contents = ((name, archive.read(parts[v])) for sheet, v in ids if (name := sheet.get("name")) in names)
    return [name for name, xml in contents if b"f>" in xml and re.search(pattern, xml)]


def _text(value: object, durations: list[float]) -> str:
    """A cell as it would be typed. A duration is given in seconds, and added to ``durations``."""
    if isinstance(value, float):  # A true number must not look like one with a thousands mark.
        text = repr(value)
        return text + "0" if text[-4:-3] == "." and 1 <= abs(value) < 1000 else text.removesuffix(".0")
    # calamine gives a duration as a timedelta, a time of day or ISO 8601 text, by its format and length.
    if isinstance(value, dt.timedelta):
        durations.append(value.total_seconds())
    elif isinstance(value, dt.time):
        durations.append((dt.datetime.combine(dt.date.min, value) - dt.datetime.min).total_seconds())
    elif parts := _ISO_DURATION.fullmatch(str(value)):
        durations.append(3600 * int(parts[1]) + 60 * int(parts[2]) + float(parts[3]))
    else:
        return value.value if isinstance(value, CellError) else str(value).replace("\0", "")
    return _text(durations[-1], durations)


def _read(data: bytes, room: int, only: str | None = None) -> bytes:
    """Each sheet's name, rows by number and width, and whether it has durations and is calculated.

    A row is its cells joined by NUL. Raises `MemoryError` if the sheets hold more than ``room`` bytes.
    """
    archive = ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
    if archive and sum(part.file_size for part in archive.filelist if part.filename.endswith(".xml")) > room:
        raise MemoryError
    book, sheets = load_workbook(io.BytesIO(data)), []
    visible = [entry.name for entry in book.sheets_metadata if entry.visible == SheetVisibleEnum.Visible]
    names = visible if only is None else [only] * (only in book.sheet_names)
    is_xlsx = archive and "xl/workbook.xml" in archive.namelist()
    uncalculated = _uncalculated_sheets(archive, set(names)) if archive and is_xlsx else []
    for name in names:
        sheet, rows, durations = book.get_sheet_by_name(name, load_merged_cells=False), {}, list[float]()
        cells: Sequence[Sequence[object]] = sheet.to_python(preserve_errors=True)
        for line, values in enumerate(cells, (sheet.start or (0, 0))[0] + 1):
            row = "\0".join([_text(value, durations) for value in values])
            if (room := room - len(row) - _BYTES_A_CELL * len(values)) < 0:
                raise MemoryError
            if row.replace("\0", "").strip():
                rows[line] = row
        sheets.append((name, rows, sheet.width, bool(durations), name not in uncalculated))
    return marshal.dumps(sheets)


if __name__ == "__main__":
    with contextlib.suppress(ImportError, ValueError):  # Windows and macOS cannot limit memory this way.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (_BASE_MEMORY + _MEMORY_FACTOR * int(sys.argv[1]),) * 2)
    try:
        sys.stdout.buffer.write(_read(sys.stdin.buffer.read(), int(sys.argv[1]), *sys.argv[2:]))
    except (CalamineError, BadZipFile, ParseError, LookupError, ValueError) as error:
        sys.exit(1 if "limit exceeded" in str(error) else UNREADABLE)
