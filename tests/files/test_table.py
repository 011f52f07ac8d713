import datetime
import io
import zipfile
from dataclasses import replace
from pathlib import Path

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
    "dashes for units": PLAIN.replace("y\n", "y\n-,,-\n"),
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
        (b"a,7,3\n1,2,3\n4,5,6\n", "header", "yes", [1, 2, 3]),
        (b"1 2\n3 4\nand now the second batch\n5 6\n7 8\n", "table", "2", [5, 6]),
        (b"a,b,u,v,w\n1,2,3,4,5\nstill to do\n6,7,,,\n", "table", "all", [1, 2, 3, 4, 5]),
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
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "damaged"),
        (bytes(range(256)), "not text"),
        (workbook(Runs=SHEET)[:900], "damaged"),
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
    with pytest.raises(LimitError, match=r"unpacks past the limit of 2\.\d+ MB"):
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


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        (names, encoding)
        for page, headers in {
            "cp1252": ["t [µm],T [°C]", "ö,y", "área m²,€", "Größe,Übermaß"],
            "cp1251": ["длина,y", "Температура,Выход"],
        }.items()
        for names in headers
        for encoding in (page, "utf-8", "utf-16")
    ],
)
@pytest.mark.parametrize("runs", [1, 400])
def test_names_survive_their_encoding(names, encoding, runs):
    assert read_table((names + "\n0.5,7" * runs).encode(encoding)).names == tuple(names.split(","))


def test_a_number_serves_as_an_option():
    data = b"load,y\n4,10\n5,-1\n6,14\n"
    assert read_results(data, options=ReadOptions(failed=-1, columns=1)).failed == (1,)


def test_a_stated_encoding_decides():
    data = "délka,šířka\n1,2\n".encode("cp1250")
    assert read_table(data, ReadOptions(encoding="cp1250")).names == ("délka", "šířka")
    for encoding, cause in [("utf-8", "not text in utf-8"), ("klingon", "no encoding called")]:
        with pytest.raises(OrthocubeError, match=cause):
            read_table(data, ReadOptions(encoding=encoding))


@pytest.mark.parametrize(
    "labels", [["#8", "M4", "#8", "M4"], ["#8", "#10", "#12", "#14"], ["%a", "//b", "c", "d"]]
)
@pytest.mark.parametrize("mark", [",", " "])
def test_a_line_with_the_width_and_types_of_the_table_is_data(labels, mark):
    lines = ["bolt,x,y", *(f"{label},0.{k},{k}" for k, label in enumerate(labels)), "# checked,by,me"]
    table = read_table("\n".join(lines).replace(",", mark).encode())
    assert table.columns[0].text == tuple(labels)
    assert not table.columns[0].gaps.any()


def test_a_run_that_was_commented_out_is_skipped():
    table = read_table(PLAIN.replace("0.75", "#0.75").encode())
    assert (numbers(table), [note.code for note in table.notes]) == (VALUES[::2], ["skipped-rows"])


@pytest.mark.parametrize(
    ("header", "first", "mark"),
    [
        ("# of blades,y", "# of blades", ""),
        ("% carbon,y", "% carbon", ""),
        ("#,y", "#", ""),
        ("# x1,y", "x1", "#"),
        ("%eval_id y", "eval_id", "%"),
        ("%   x1   y", "x1", "%"),
    ],
)
def test_a_comment_mark_before_a_header(header, first, mark):
    runs = "\n3,0.5\n4,0.7"
    table = read_table((header + (runs if "," in header else runs.replace(",", " "))).encode())
    assert (table.names, table.n, table.header_mark) == ((first, "y"), 2, mark)


@pytest.mark.parametrize(
    ("text", "name", "cells"),
    [
        ("cost\n1.5\n\n2.5\nfailed\n", "cost", ["1.5", "", "2.5", "failed"]),
        ("cost\n\n1.5\n2.5\n\n\n", "cost", ["", "1.5", "2.5"]),
        ('cost\n1.5\n""\n', "cost", ["1.5", ""]),
        ("cost\n\n1.5\n\n2.5\n", "cost", ["1.5", "2.5"]),
        ("failed\n1.5\ntimed out\n2.5\ntimed out\n", "", ["failed", "1.5", "timed out", "2.5", "timed out"]),
        ("cost [EUR]\ntimeout\n1.5\n", "cost [EUR]", ["timeout", "1.5"]),
        ("Results of trial 7\ncost\n[EUR]\n1.5\n# restarted\n2.5\n", "cost", ["1.5", "2.5"]),
        ('Report\n""\ncost\n$\n1.5\n', "cost", ["1.5"]),
        ("# cost\n1.5\n", "cost", ["1.5"]),
        ("error\n1.5\n", "error", ["1.5"]),
        ("120\n345\n298\n", "", ["120", "345", "298"]),
        ("cost per unit\n7\n", "cost per unit", ["7"]),
    ],
)
def test_every_line_of_one_column_is_a_run(text, name, cells):
    (column,) = read_table(text.encode()).columns
    assert (column.name, list(column.text), column.is_numeric) == (name, cells, True)


@pytest.mark.parametrize(
    ("text", "names", "n"),
    [
        ("a,b,y\n1,2,3\n", "a b y", 1),
        ("0.1,0.2,failed\n", "  ", 1),
        ("a,b,y\n1,2,3\n.5,.6,.7\n.1,.2,.3\n", "a b y", 3),
        ("a,b,u,v,w\n1,2,3,4,5\n2,3,4,5,6\n3,4,timed out,timed out,timed out\n", "a b u v w", 3),
        ("job,a,b,u,v,w\nj1,1,2,3,4,5\nj2,2,3,4,5,6\nj3,3,4,,,\n", "job a b u v w", 3),
        ("p,q,y\nlo,in,1\nhi,in,2\np,q,y\nlo,out,3\nhi,out,4\n", "p q y", 4),
        ('"a" "y"\n"3" 0.5 7\n"1" 0.6 8\n', " a y", 2),
        ("job,y\nj1,failed\nj2,2\nj3,\nj4,3\nj5,failed\n", "job y", 5),
        ("job,error\nj1,1\nj2,2\n", "job error", 2),
        ("job,y\nj1,\nj2,2\nj3,3\n", "job y", 3),
        ("run,a\n1,0.5,7\n2,0.6,8\n", "run a ", 2),
        ("X X X\n1 2 3\n-----\n1 1 1\n2 2 2\n", "X1 X2 X3", 2),
        ("a,b,y\n1,2,3\n4,5,6\n,,9\n", "a b y", 2),
    ],
)
def test_runs_are_neither_lost_nor_invented(text, names, n):
    table = read_table(text.encode())
    assert (" ".join(table.names), table.n) == (names, n)


def test_one_of_several_tables_of_different_widths():
    data = b"1 1 1\n1 2 2\n2 1 2\n2 2 1\n\n1 1\n1 2\n2 1\n"
    with pytest.raises(AmbiguousFileError) as caught:
        read_table(data)
    assert list(caught.value.choices) == ["1", "2"]
    assert numbers(read_table(data, ReadOptions(table="2"))) == [[1, 1], [1, 2], [2, 1]]


SAVED = Path(__file__).parent / "workbooks"


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_workbooks_that_libreoffice_saved(suffix):
    """Each has a title, formulas of which some give zero, durations, and a hidden sheet of other runs."""
    table = read_table(SAVED / f"runs.{suffix}")
    columns = {column.name: column for column in table.columns}
    assert table.lines.tolist() == [4, 5, 6]
    assert columns["größe"].values.tolist() == [1.234, 2.5, 0.125]
    assert columns["bolt"].text == ("#8", "#10", "#8")
    assert columns["zero"].values.tolist() == [0, 0, 0]
    assert columns["twice"].values.tolist() == [2.468, 5, 0.25]
    assert columns["time"].values.tolist() == [90, 3600, 100_000.5]
    assert columns["ratio"].gaps.tolist() == [False, True, False]
    assert [note.code for note in table.notes] == ["durations", "skipped-rows"]


def test_a_table_far_from_the_corner_keeps_its_row_numbers():
    rows = [[], [], [None, None, "y"], [None, None, datetime.timedelta(minutes=2)], [], [None, None, 7]]
    table = read_table(workbook(Runs=rows))
    assert (table.names, table.lines.tolist(), table.columns[0].text) == (("y",), [4, 5, 6], ("120", "", "7"))


@pytest.mark.parametrize("read", [read_table, read_inputs])
def test_formulas_with_no_saved_values_are_refused(read):
    unsaved = workbook(Runs=[["name", "low", "high"], ["a", "=C2*0.9", 5], ["b", 1, 2]])
    for source in (unsaved, SAVED / "saved_zeros.xlsx"):
        with pytest.raises(OrthocubeError, match=r"no saved values\. Open it in a spreadsheet"):
            read(source)


def test_formulas_with_no_saved_values_on_another_sheet_do_no_harm():
    data = workbook(Summary=[["mean", "=AVERAGE(Runs!C:C)"]], Runs=SHEET)
    assert numbers(read_table(data, ReadOptions(sheet="Runs"))) == VALUES


def test_numbers_as_headings_beside_a_column_of_words_are_not_taken_for_a_run():
    rows = b"oak,0.31,0.52,0.77\nash,0.28,0.49,0.71\noak,0.33,0.55,0.81\nash,0.27,0.46,0.69\n"
    assert read_table(rows).n == 4
    with pytest.raises(AmbiguousFileError, match="mixes words and numbers"):
        read_table(b"wood,2020,2025,2030\n" + rows)
    table = read_table(b"wood,2020,2025,2030\n" + rows, ReadOptions(header="yes"))
    assert (table.names, table.n) == (("wood", "2020", "2025", "2030"), 4)


def test_tables_are_joined_only_if_their_headers_agree():
    first, second = (
        b"a,cost,mass\n1.5,10,7\n2.5,11,8\n3.5,12,9\nBatch B\n",
        b"\n4.5,13,6\n5.5,14,5\n6.5,15,4\n",
    )
    assert read_table(first + b"A,Cost,Mass" + second, ReadOptions(table="all")).n == 6
    with pytest.raises(AmbiguousFileError) as asked:
        read_table(swapped := first + b"a,mass,cost" + second)
    assert list(asked.value.choices) == ["1", "2"]
    assert read_table(swapped, ReadOptions(table="2")).names == ("a", "mass", "cost")
    with pytest.raises(OrthocubeError, match="different columns"):
        read_table(swapped, ReadOptions(table="all"))


@pytest.mark.parametrize("outputs", [b"sim,y\n3,30\n1,10\n2,20\n", b"y,run\n30,7\n10,2\n20,5\n"])
def test_outputs_that_number_their_runs_in_another_order_are_not_taken_in_order(outputs):
    with pytest.raises(OrthocubeError, match=r"Line 2 .* as if the runs are shuffled"):
        read_results(b"a\n0.1\n0.2\n0.3\n", outputs_source=outputs)
