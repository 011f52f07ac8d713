import io
import zipfile
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from orthocube import LimitError, OrthocubeError
from orthocube.files import (
    AmbiguousFileError,
    ReadOptions,
    read_design,
    read_inputs,
    read_results,
    write_file,
)
from orthocube.files.tables.table import read_table

PLAIN = "größe,b,y\n0.25,1500.5,-3\n0.75,2500.25,4.5\n0.5,1200,7\n"
VALUES = [[0.25, 1500.5, -3], [0.75, 2500.25, 4.5], [0.5, 1200, 7]]
GERMAN = PLAIN.replace(",", ";").replace(".", ",")


def numbers(table):
    return np.column_stack([column.values for column in table.columns]).tolist()


def workbook(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


SHEET = [["größe", "b", "y"], *VALUES]
SAVED_AS = {
    "bom": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": PLAIN.encode("utf-16-be"),
    "cp1252": PLAIN.encode("cp1252"),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "decimal commas": GERMAN,
    "decimal commas and spaces": GERMAN.replace(";", "  "),
    "thousands points": GERMAN.replace("1500", "1.500").replace("1200", "1.200"),
    "thousands commas": PLAIN.replace("1500.5", '"1,500.5"').replace("1200", '"1,200"'),
    "declared": "sep=;\n" + GERMAN,
    "title": "Trial 7, March,,\n,,\n" + PLAIN + ",,\n\n",
    "details": "Exported:,2024\nRuns:,3\n\n" + PLAIN,
    "blank rows": PLAIN.replace("\n", "\n \n"),
    "units": PLAIN.replace("y\n", "y\nmm,kN,[-]\n"),
    "groups": "inputs,,output\n" + PLAIN,
    "commented header": "# made by a script\n# " + PLAIN.replace(",", " "),
    "comment among runs": PLAIN.replace("\n0.5,", "\n# restarted\n0.5,"),
    "joined files": PLAIN.replace("\n0.5,", "\ngröße,b,y\n0.5,"),
    "totals": PLAIN + "Total,5200.75,8.5\n",
    "trailing delimiter": PLAIN.replace("\n", ",\n"),
    "quoted": "".join('"' + line.replace(",", '", "') + '"\n' for line in PLAIN.splitlines()),
    "markdown": "| größe | b | y |\n|---|---|---|\n"
    + "".join(f"| {a} | {b} | {y} |\n" for a, b, y in VALUES),
    "other spellings": PLAIN.replace("-3", "−3").replace("1500.5", "1.5005D+03"),
    "xlsx": workbook(Notes=[["Made in March"]], Runs=[["Trial 7"], [], *([None, *row] for row in SHEET)]),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_the_same_table_however_it_was_saved(form):
    data = SAVED_AS[form]
    table = read_table(data if isinstance(data, bytes) else data.encode())
    assert (table.names, numbers(table)) == (("größe", "b", "y"), VALUES)


def test_notes_say_what_was_skipped_and_assumed():
    notes = " ".join(read_table(("Trial 7\n" + GERMAN + "The end\n").encode("cp1252")).notes)
    assert all(part in notes for part in ("line 1 ('Trial 7')", "line 6 ('The end')", "cp1252", "decimal"))


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("0,1,2\n.1,.2,.3\n.4,.5,.6\n", [[0.1, 0.2, 0.3], [0.4, 0.5, 0.6]]),
        ("1 2 3\n2 3 1\n3 1 2\n", [[1, 2, 3], [2, 3, 1], [3, 1, 2]]),
        ("1 2 3\n1 1 1\n1 2 2\n2 1 2\n2 2 1\n", [[1, 1, 1], [1, 2, 2], [2, 1, 2], [2, 2, 1]]),
        ("3 2\n1 2\n2 3\n3 1\n", [[1, 2], [2, 3], [3, 1]]),
        ("3 2\n1 4\n2 1\n4 3\n", [[3, 2], [1, 4], [2, 1], [4, 3]]),
        ("3 4 1\n1\n0 0 0\n0 1 1\n1 0 1\n1 1 0\n-1\n", [[0, 0, 0], [0, 1, 1], [1, 0, 1], [1, 1, 0]]),
        ("111\n122\n212\n221\n", [[1, 1, 1], [1, 2, 2], [2, 1, 2], [2, 2, 1]]),
        ("x1\n0.25\n0.75\n", [[0.25], [0.75]]),
        ("0.5\n", [[0.5]]),
    ],
)
def test_numbers_above_the_table_are_told_from_its_first_run(text, rows):
    assert numbers(read_table(text.encode())) == rows


@pytest.mark.parametrize(
    ("data", "option", "answer", "first_row"),
    [
        (b"a;b\n1,234;5\n2,500;6\n", "decimal", "comma", [1.234, 5]),
        (b"a;b\n1.234;0,5\n2.500;0,6\n", "decimal", "comma", [1234, 0.5]),
        (b"a\n0,125\n0,375\n", "delimiter", "none", [0.125]),
        (b"a\n12\n21\n", "delimiter", "characters", [1, 2]),
        ("длина,b\n1,2\n".encode("cp1251"), "encoding", "cp1251", [1, 2]),
        (b"a,7,3\n1,2,3\n4,5,6\n", "header", "yes", [1, 2, 3]),
        (b"1 2\n3 4\nand now the second batch\n5 6\n7 8\n", "table", "2", [5, 6]),
        (b"2 2 2\n1\n0 0\n1 1\n2\n0 1\n1 0\n-1\n", "table", "2", [0, 1]),
        (workbook(Old=SHEET, New=[[1.234, 2], [3.456, 4]]), "sheet", "New", [1.234, 2]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_ambiguous_file_offers_choices_that_settle_it(data, option, answer, first_row):
    with pytest.raises(AmbiguousFileError) as caught:
        read_table(data)
    assert caught.value.option == option
    assert answer in caught.value.choices
    assert numbers(read_table(data, replace(ReadOptions(), **{option: answer})))[0] == first_row


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"a,b,y\n", "No table"),
        (b"1 2 3 4\n5 6 7\n1 2 3 4\n5 6 7 8\n", "Line 2 has 3 cells"),
        (b"1 2 3 4\n5 6 7 8\n1 2 3 4\n5\n", "Line 4 has 1 cell "),
        (b"1,2,3\n4,5,6,7\n1,2,3\n", "Line 2 has 4 cells"),
        (b"0000\n0111\n101\n1100\n", "Line 3 has 3 cells"),
        (b"a,b,y\n1,2\n3,4\n", "names 3 columns"),
        (b"2 3 1\n1\n0 0\n1 1\n", "cut short"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "Excel"),
        (bytes(range(256)), "not text"),
        (workbook(Runs=SHEET)[:900], "not a readable xlsx"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_file_is_refused_with_the_cause(data, cause):
    with pytest.raises(OrthocubeError, match=cause):
        read_table(data)


def test_limits(tmp_path):
    (path := tmp_path / "big.csv").write_bytes(b"1,2\n" * 300_000)
    for source in (path, path.read_bytes()):
        with pytest.raises(LimitError, match="1 MB"):
            read_table(source, ReadOptions(max_bytes=1_000_000))
    stream = io.BytesIO(workbook(Runs=SHEET))
    with zipfile.ZipFile(stream, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding.xml", bytes(6_000_000))
    with pytest.raises(LimitError, match="unpacks to 6 MB, past the limit of 5 MB"):
        read_table(stream.getvalue(), ReadOptions(max_bytes=1_000_000))
    with pytest.raises(LimitError, match="50,000 rows"):
        read_table(b"1,2\n" * 60_000, ReadOptions(max_bytes=1_000_000))
    with pytest.raises(LimitError, match="columns"):
        read_table(b"1," * 5000)


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    write_file(path := tmp_path / "design.csv", b"old")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(OrthocubeError, match="no space"):
        write_file(path, b"new")
    assert [(file.name, file.read_bytes()) for file in tmp_path.iterdir()] == [("design.csv", b"old")]


WORDS = (
    "0.5 0,25 1.000 -1 1e308 1e-320 inf nan 011 --- low high é name run replicate Total distribution triang"
)
CELLS = st.sampled_from([*'0123+-#" xy', "", "correlation with x", *WORDS.split()])
ROWS = st.integers(1, 4).flatmap(
    lambda d: st.lists(st.lists(CELLS, min_size=d, max_size=d) | st.lists(CELLS, max_size=5), max_size=9)
)
FILES = st.builds(lambda rows, mark: "\n".join(map(mark.join, rows)).encode(), ROWS, st.sampled_from(",; \t"))


@settings(max_examples=150)
@given(FILES | st.binary(max_size=60))
def test_any_file_gives_a_result_or_one_clear_line(data):
    for read in (read_design, read_results, read_inputs):
        try:
            assert repr(read(data))
        except OrthocubeError as error:
            assert "\n" not in str(error)


@given(
    st.lists(st.tuples(*[st.floats(-1e9, 1e9)] * 3), min_size=2, max_size=6),
    st.sampled_from([(",", "."), (";", ","), ("\t", ","), (" ", "."), (" ", ",")]),
    st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_any_numbers_are_read_exactly_or_queried(rows, marks, ending, encoding):
    delimiter, decimal = marks
    lines = [
        "A title",
        delimiter.join("abc"),
        *(delimiter.join(map(repr, row)).replace(".", decimal) for row in rows),
    ]
    try:
        assert numbers(read_table(ending.join(lines).encode(encoding))) == list(map(list, rows))
    except AmbiguousFileError as error:
        assert error.option == "decimal"


def test_a_row_that_is_short_of_cells_is_pointed_out():
    assert not read_table(PLAIN.encode()).notes
    (note,) = read_table(PLAIN.replace("2500.25,", "").encode()).notes
    assert note.startswith("Line 3 has fewer cells")
