"""Small workbooks that hold a great deal, and the ordinary ones that resemble them."""

import io
import random
import tracemalloc
import zipfile

import openpyxl
import pytest

import orthocube as oc
from orthocube import files
from orthocube.files.tables.table import read_table

PAGE = files.ReadOptions(max_bytes=20_000_000)
SHEET, STYLES, BOOK = "xl/worksheets/sheet1.xml", "xl/styles.xml", "xl/workbook.xml"
STRINGS = "xl/sharedStrings.xml"
MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
STRINGS_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
TABLE = "".join(f"<row><c><v>{k}.5</v></c><c><v>{k}</v></c></row>" for k in range(4))


def workbook(rows=TABLE, *, strings="", after="", before="", inserts=(), padding=0):
    """``inserts`` are (part, the text to put it before, text). Padding makes the file itself larger."""
    stream, packed = io.BytesIO(), io.BytesIO()
    openpyxl.Workbook().save(stream)
    with zipfile.ZipFile(stream) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    parts[SHEET] = f'{before}<worksheet xmlns="{MAIN}"><sheetData>{rows}</sheetData>{after}</worksheet>'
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


HUGE = {
    "one long row": (lambda: workbook(f"<row>{'<c/>' * 2_000_000}</row>"), "limit for its size"),
    "one long row, padded": (
        lambda: workbook(f"<row>{'<c/>' * 2_000_000}</row>", padding=200_000),
        "16,384 cells",
    ),
    "many rows": (lambda: workbook("<row><c><v>1</v></c></row>" * 300_000), "limit for its size"),
    "a row past the last": (lambda: workbook('<row r="4000000000"><c><v>1</v></c></row>'), "spans too many"),
    "far-away values": (lambda: workbook(far(1000, "<v>1</v>")), "far-away cells"),
    "far-away formats": (lambda: workbook(far(2000, "")), "spans too many"),
    "many shared texts": (lambda: workbook(strings="<si/>" * 2_000_000), "limit for its size"),
    "one long text in many cells": (
        lambda: workbook('<row><c t="s"><v>0</v></c></row>' * 5000, strings=f"<si><t>{'a' * 10**6}</t></si>"),
        "repeated long texts",
    ),
    "many styles": (lambda: workbook(inserts=[(STYLES, "</cellXfs>", "<xf/>" * 200_000)]), "styles"),
    "many ranges": (
        lambda: workbook(after=f'<conditionalFormatting sqref="{"A1 " * 1_000_000}"/>'),
        "styles, names or links",
    ),
    "many sheets": (lambda: workbook(inserts=sheets(3000)), "sheets past the limit of 2,000"),
    "one part as many sheets": (
        lambda: workbook(f"<!--{' ' * 10**6}-->", inserts=sheets(500)),
        "for its size",
    ),
    "a long row in an odd namespace": (
        lambda: workbook(f"<row xmlns:x='a b'>{'<c/>' * 300_000}</row>"),
        "16,384 cells",
    ),
    "entities": (lambda: workbook(before='<!DOCTYPE a [<!ENTITY b "c">]>'), "document type"),
}


@pytest.mark.parametrize("kind", HUGE)
def test_a_small_workbook_that_holds_too_much_is_refused_in_little_memory(kind):
    make, cause = HUGE[kind]
    data = make()
    assert len(data) < 250_000
    tracemalloc.start()
    try:
        with pytest.raises(oc.LimitError, match=cause):
            read_table(data, PAGE)
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("read", [files.read_inputs, files.read_design, files.read_results])
def test_every_reader_refuses_a_long_row_at_the_default_size_limit_too(read):
    with pytest.raises(oc.LimitError, match="16,384 cells"):
        read(workbook(f"<row>{'<c/>' * 1_000_000}</row>"))


@pytest.mark.parametrize(
    "extras",
    [
        {"rows": TABLE + '<row r="1048576"><c r="XFD1048576" s="0"/></row>'},
        {"rows": TABLE + "<row>" + '<c s="0" t="n"/>' * 16_384 + "</row>"},
        {"inserts": [(STYLES, "</cellXfs>", "<xf/>" * 5000)]},
        {"padding": 1000},
    ],
    ids=["a format in the last cell", "a formatted row", "thousands of styles", "a large plain picture"],
)
def test_what_spreadsheets_leave_around_a_table_does_no_harm(extras):
    assert read_table(workbook(**extras), PAGE).columns[0].values.tolist() == [0.5, 1.5, 2.5, 3.5]
