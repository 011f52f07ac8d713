"""Small workbooks that hold a great deal, and the ordinary ones that resemble them."""

import io
import random
import re
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import openpyxl
import pytest

import orthocube as oc
from orthocube import files
from orthocube.files.tables import workbook_reader
from orthocube.files.tables.table import read_table

SAVED = Path(__file__).parent / "workbooks"
PAGE = files.ReadOptions(max_bytes=20_000_000)
SHEET, STYLES, BOOK = "xl/worksheets/sheet1.xml", "xl/styles.xml", "xl/workbook.xml"
STRINGS = "xl/sharedStrings.xml"
MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
STRINGS_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
TABLE = "".join(f"<row><c><v>{k}.5</v></c><c><v>{k}</v></c></row>" for k in range(4))


def workbook(rows=TABLE, *, strings="", inserts=(), padding=0):
    """``inserts`` are (part, the text to put it before, text). Padding makes the file itself larger."""
    stream, packed = io.BytesIO(), io.BytesIO()
    openpyxl.Workbook().save(stream)
    with zipfile.ZipFile(stream) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    parts[SHEET] = f'<worksheet xmlns="{MAIN}"><sheetData>{rows}</sheetData></worksheet>'
    parts[STRINGS] = f'<sst xmlns="{MAIN}">{strings}</sst>'
    listing = f'<Override PartName="/{STRINGS}" ContentType="{STRINGS_TYPE}"/>'
    for name, place, text in [("[Content_Types].xml", "</Types>", listing), *inserts]:
        assert place in parts[name]
        parts[name] = parts[name].replace(place, text + place)
    parts["xl/media/photo.jpg"] = random.Random(1).randbytes(padding)
    parts["xl/media/blank.bmp"] = bytes(6_000_000 if padding else 0)
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return packed.getvalue()


def sheets(count):
    """More sheets, all of which are the first one's part."""
    return [
        (BOOK, "</sheets>", "".join(f'<sheet name="s{k}" sheetId="1" r:id="rId1"/>' for k in range(count)))
    ]


def far(count, content):
    return "".join(f'<row><c><v>{k}.5</v></c><c r="XFD{k + 1}">{content}</c></row>' for k in range(count))


def ods(rows):
    """A workbook that LibreOffice saved, with these rows added to its first sheet."""
    packed = io.BytesIO()
    with zipfile.ZipFile(SAVED / "runs.ods") as saved, zipfile.ZipFile(packed, "w") as archive:
        for part in saved.infolist():
            end = b"</table:table>"
            archive.writestr(part, saved.read(part).replace(end, rows.encode() + end, 1))
    return packed.getvalue()


def repeated(rows, columns):
    cell = f'table:number-columns-repeated="{columns}" office:value-type="float" office:value="1"'
    return (
        f'<table:table-row table:number-rows-repeated="{rows}"><table:table-cell {cell}/></table:table-row>'
    )


def far_xls():
    """The number 2.5 of a saved workbook, moved from cell B5 to the last cell that xls has."""
    data = (SAVED / "runs.xls").read_bytes()
    record = b"\x7e\x02\x0a\x00"
    assert record + b"\x04\x00\x01\x00" in data
    return data.replace(record + b"\x04\x00\x01\x00", record + b"\xff\xff\xff\x00")


HUGE = {
    "one long row": lambda: workbook(f"<row>{'<c/>' * 2_000_000}</row>"),
    "many rows": lambda: workbook("<row><c><v>1</v></c></row>" * 300_000),
    "a value in the last cell": lambda: workbook(TABLE + '<row><c r="XFD1048576"><v>1</v></c></row>'),
    "a value in the last cell of xls": far_xls,
    "far-away values": lambda: workbook(far(1000, "<v>1</v>")),
    "many shared texts": lambda: workbook(strings="<si/>" * 2_000_000),
    "one long text in many cells": lambda: workbook(
        '<row><c t="s"><v>0</v></c></row>' * 5000, strings=f"<si><t>{'a' * 10**6}</t></si>"
    ),
    "one part as many sheets": lambda: workbook(TABLE * 1000, inserts=sheets(500)),
    "repeated rows": lambda: ods(repeated(1_000_000, 5)),
    "repeated columns": lambda: ods(repeated(1, 16_000) * 100),
}


@pytest.mark.parametrize("kind", HUGE)
def test_a_small_workbook_that_holds_too_much_is_refused_quickly(kind):
    data, start = HUGE[kind](), time.monotonic()
    assert len(data) < 250_000
    with pytest.raises(oc.LimitError, match="past the limit of 5 MB"):
        read_table(data, PAGE)
    assert time.monotonic() - start < 10


def test_a_cell_repeated_over_a_whole_ods_sheet_is_refused():
    with pytest.raises(oc.OrthocubeError, match="too many cells"):
        read_table(ods(repeated(1_000_000, 16_000)), PAGE)


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux limits the reader's memory.")
def test_the_reader_stays_within_its_memory(tmp_path):
    (path := tmp_path / "bomb.xlsx").write_bytes(HUGE["one long text in many cells"]())
    with path.open("rb") as stream:
        command = [sys.executable, workbook_reader.__file__, "5000000"]
        child = subprocess.Popen(command, stdin=stream, stderr=subprocess.DEVNULL)
    peak = 0
    while child.poll() is None:
        found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{child.pid}/status").read_text())
        peak = max(peak, int(found[1]) if found else 0)
    assert child.returncode and 0 < peak < 160_000


@pytest.mark.parametrize("read", [files.read_inputs, files.read_design, files.read_results])
def test_every_reader_refuses_a_far_away_value_at_the_default_size_limit_too(read):
    with pytest.raises(oc.LimitError, match="past the limit of 50 MB"):
        read(HUGE["a value in the last cell"]())


@pytest.mark.parametrize(
    "extras",
    [
        {"rows": TABLE + '<row r="1048576"><c r="XFD1048576" s="0"/></row>'},
        {"rows": TABLE + "<row>" + '<c s="0" t="n"/>' * 16_384 + "</row>"},
        {"inserts": [(STYLES, "</cellXfs>", "<xf/>" * 5000)]},
        {"padding": 1000},
        {"rows": TABLE + "".join(f'<row><c r="XFD{k}" s="0"/></row>' for k in range(5, 2000))},
    ],
    ids=[
        "a format in the last cell",
        "a formatted row",
        "thousands of styles",
        "a large plain picture",
        "far formats",
    ],
)
def test_what_spreadsheets_leave_around_a_table_does_no_harm(extras):
    assert read_table(workbook(**extras), PAGE).columns[0].values.tolist() == [0.5, 1.5, 2.5, 3.5]
