import csv
import io
import unicodedata
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import example, given, reject, settings
from hypothesis import strategies as st
from scipy import stats

import orthocube as oc
from orthocube.files import (
    ReadOptions,
    export_design,
    export_inputs,
    export_table,
    read_design,
    read_inputs,
    read_results,
)
from orthocube.files.inputs.reading import embedded_inputs
from orthocube.models.distributions import DISTRIBUTIONS
from orthocube.planning import Output

HERE = Path(__file__).parent
EVERY_KIND = tuple(
    oc.Input(name, name, family.defaults) for name, family in DISTRIBUTIONS.items() if name != "constant"
)
AWKWARD = [
    *("name", "min", "max", "Total", "unit", "variables", "normal", "correlation with a", "orthocube_format"),
    *("-", "+", "NA", "1,5", "1-2", "[m]", "% clay", "a #1", "a;name;min;max;b", "Table 1", "a: b", "U(0,1)"),
    *('"', "```", "_x0041_", "sep=;"),
]
HOSTILE = ["=1+1", "<b>x</b>", "@a", "-b", "'c", "12", 'a,"b";c', "#1", "run", "y", "größe", "nan", "a|b\\"]


def test_inputs_read_back_with_their_correlations():
    matrix = np.eye(len(EVERY_KIND))
    matrix[1, 4] = matrix[4, 1] = -0.35
    found = read_inputs(export_inputs(EVERY_KIND, matrix))
    assert (found.inputs, found.notes) == (EVERY_KIND, ())
    assert np.array_equal(found.correlations, matrix)
    assert read_inputs(export_inputs(EVERY_KIND)).correlations is None


def test_files_of_version_1_open_whole_and_are_written_again_as_version_2():
    inputs = (
        oc.Input("load", "lognormal", (1.6, 0.2)),
        oc.Input("span [m]", "triangular", (2, 2.4, 3)),
        oc.Input("=width", "normal", (0.1, 0.004)),
        oc.Input("depth", "truncated-normal", (0.2, 0.01, 0.18, 0.22)),
        oc.Input("bolts", "integers", (2, 6)),
        oc.Input("timber", "categories", ["pine", "a|b", "größe, 2"]),
        oc.Input("temp", "categories", (150, 175, 200)),
        oc.Input("k", "log-uniform", (1e-8, 1e-3)),
        oc.Input("share", "beta", (2, 3, 0, 1)),
        oc.Input("x", "uniform", (1.234, 5)),
    )
    matrix = np.eye(10)
    matrix[2, 3] = matrix[3, 2] = 0.5
    found = read_inputs(HERE / "inputs_version_1.csv")
    assert (found.inputs, found.correlations.tolist(), found.notes) == (inputs, matrix.tolist(), ())
    assert read_inputs(HERE / "design_version_1.xlsx").inputs == inputs
    written = export_inputs(inputs, matrix)
    first = (HERE / "inputs_version_1.csv").read_bytes()
    assert written.splitlines() == first.replace(b"inputs-1", b"inputs-2").splitlines()


def test_a_file_of_version_2_opens_whole():
    found = read_inputs(HERE / "inputs_version_2.csv")
    things = {"g": 9.81, "wood": {"oak": 1, "ash": 3}, "n": stats.poisson(3), "t": stats.expon(scale=2)}
    assert found.inputs == tuple(oc.Input.of(*pair) for pair in things.items())
    assert (found.correlations[1, 2], found.notes) == (0.25, ())


def test_units_are_written_only_if_an_input_has_one():
    inputs = [oc.Input("load", unit="kN"), oc.Input("share", unit="-"), oc.Input("x")]
    assert [item.unit for item in read_inputs(export_inputs(inputs)).inputs] == ["kN", "-", ""]
    assert b"unit" not in export_inputs(inputs[2:])


# Neither a line of text nor a sheet can hold control characters, half a character, or a byte-order mark.
LETTERS = st.characters(exclude_categories=["Cc", "Cs", "Cn"], exclude_characters="\ufeff")
WORDS = st.sampled_from([*HOSTILE, *AWKWARD]) | st.text(LETTERS, min_size=1, max_size=6)
TEXTS = WORDS.map(lambda text: " ".join(unicodedata.normalize("NFC", text).split())).filter(bool)
NUMBERS = st.floats(-1e9, 1e9) | st.sampled_from([1.234, 1e-300, 123.456])
SIZES = st.floats(1e-6, 1e6)
FOREIGN = [stats.poisson(3), stats.t(4.5, 1, 2), oc.Input("q", "quantiles", (0, 1, 0.5, 1.5, 1, 4))]


@st.composite
def any_input(draw, name):
    family = draw(st.sampled_from([*DISTRIBUTIONS, "categories", "foreign"]))
    if family == "foreign":
        return oc.Input.of(name, draw(st.sampled_from(FOREIGN)))
    weights = None
    if family == "categories":
        values = draw(st.lists(draw(st.sampled_from([TEXTS, NUMBERS])), min_size=2, max_size=4, unique=True))
        weights = draw(st.none() | st.lists(SIZES, min_size=len(values), max_size=len(values)))
    elif family == "constant":
        values = [draw(NUMBERS)]
    else:
        factor = draw(st.integers(1, 10**6) if family == "integers" else st.floats(0.5, 2) | st.just(1.234))
        values = [factor * value for value in DISTRIBUTIONS[family].defaults]
    try:
        return oc.Input(name, family, values, weights, unit=draw(st.just("") | TEXTS))
    except oc.OrthocubeError:  # Two spellings of one number, as labels.
        reject()


@st.composite
def inputs_and_correlations(draw):
    names = draw(st.lists(TEXTS, min_size=1, max_size=5, unique=True))
    inputs = tuple(draw(any_input(name)) for name in names)
    d = sum(not item.is_constant for item in inputs)
    entries = st.just(0.0) | st.floats(-0.24, 0.24)  # Four of these cannot outweigh the diagonal.
    upper = np.triu(np.reshape(draw(st.lists(entries, min_size=d * d, max_size=d * d)), (d, d)), 1)
    return inputs, np.eye(d) + upper + upper.T if upper.any() else None


def assert_same(found, inputs, matrix):
    assert (found.inputs, found.notes) == (inputs, ())
    assert [item.unit for item in found.inputs] == [item.unit for item in inputs]
    assert found.correlations is None if matrix is None else np.array_equal(found.correlations, matrix)


@settings(max_examples=60)
@given(inputs_and_correlations())
@example(((oc.Input("name", "categories", ["correlation with a", "b"]),), None))
def test_whatever_is_exported_as_csv_reads_back_the_same(case):
    assert_same(read_inputs(export_inputs(*case)), *case)


@settings(max_examples=12)
@given(inputs_and_correlations().filter(lambda case: not all(item.is_constant for item in case[0])))
def test_whatever_travels_in_a_workbook_reads_back_the_same(case):
    inputs, matrix = case
    points = np.full((2, sum(not item.is_constant for item in inputs)), 0.3)
    data = export_design(points, inputs, format="xlsx", correlations=matrix)
    assert_same(read_inputs(data), *case)
    assert_same(embedded_inputs(data, ReadOptions(roles="input", header="no")), *case)


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_a_list_too_long_for_one_cell_reads_back(form):
    labels = [f"{k:060}, of many" for k in range(2000)]
    inputs = (oc.Input("part", "categories", labels, 1 / np.arange(3, 2003)),)
    data = export_inputs(inputs) if form == "csv" else export_design([[0.5]], inputs, format=form)
    assert read_inputs(data).inputs == inputs


def test_no_cell_of_a_csv_of_inputs_is_too_long_for_a_spreadsheet():
    data = export_inputs({"part": [f"{k:060}, of many" for k in range(2000)]})
    assert max(len(cell) for row in csv.reader(io.StringIO(data.decode())) for cell in row) <= 32_767


def test_constants_curves_and_repeats_are_columns():
    outputs = [
        Output("cost", [1, 2]),
        Output("flow", [[1, 2, 3], [4, 5, np.nan]], times=[0.5, 2, 2 + 1 / 3]),
        Output("mass", [[6, 7], [8, 9]]),
    ]
    data = export_design([[0.25], [0.5]], {"g": 9.81, "a": (0, 4)}, outputs=outputs)
    assert data.decode().splitlines() == [
        "g,a,cost,flow @ 0.5,flow @ 2,flow @ 2.3333333333333335,mass #1,mass #2",
        "9.81,1.0,1.0,1.0,2.0,3.0,6.0,7.0",
        "9.81,2.0,2.0,4.0,5.0,nan,8.0,9.0",
    ]


@pytest.mark.parametrize(
    ("inputs", "outputs", "cause"),
    [
        ({"a": (0, 1)}, [Output("a", [1])], "Two columns would be called 'a'"),
        ({"a": (0, 1)}, [Output("y", [1, 2])], "each of the 1 runs"),
        ({"a": (0, 1)}, [1, 2], "each of the 1 runs"),
        ({"g": 9.81}, None, "No input varies"),
    ],
)
def test_a_design_that_cannot_be_written(inputs, outputs, cause):
    with pytest.raises(oc.OrthocubeError, match=cause):
        export_design([[0.5]], inputs, outputs=outputs)


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_an_exported_design_reads_back_exactly(form):
    inputs = [*EVERY_KIND, *map(oc.Input, HOSTILE), oc.Input("labels", "categories", HOSTILE)]
    points = oc.replicate("lhs", n=13, d=len(inputs), replicates=2, rng=1).reshape(26, -1)
    outputs, replicates = np.r_[np.nan, 1 / np.arange(3, 28)], np.repeat([1, 2], 13)
    data = export_design(
        points, inputs, format=form, replicates=replicates, outputs=outputs, output_name="=z"
    )
    found = read_results(data, inputs if form == "csv" else None)
    assert (found.inputs, found.output_name) == (tuple(inputs), "=z")
    assert np.array_equal(found.values.T, [item.ppf(u) for item, u in zip(inputs, points.T, strict=True)])
    assert np.array_equal(found.outputs, outputs, equal_nan=True)
    assert np.array_equal(found.replicates, replicates)
    assert "2 replicates, of which 2 are Latin" in read_design(data, inputs).verdict


@pytest.mark.parametrize(("n", "d"), [(1, 1), (1, 3), (2, 2), (32, 1), (49, 4)])
def test_plain_readers_and_ours_get_the_same_points(n, d):
    design = oc.sample("lhs", n=n, d=d, rng=1)
    data = export_design(design)
    assert data.split(b"\n")[0].decode() == ",".join(f"x{j + 1}" for j in range(d))
    assert np.array_equal(np.loadtxt(io.BytesIO(data), delimiter=",", skiprows=1, ndmin=2), design.points)
    assert np.array_equal(read_design(data).design.points, design.points)


def test_text_stays_text_in_a_spreadsheet():
    inputs = [oc.Input("=1+1", "categories", ["=2+2", "<b>x</b>"])]
    book = openpyxl.load_workbook(io.BytesIO(export_design([[0.1], [0.9]], inputs, format="xlsx")))
    assert [cell.value for cell in book["Design"]["A"]] == ["=1+1", "=2+2", "<b>x</b>"]
    assert {cell.data_type for sheet in book for row in sheet for cell in row if cell.value} == {"s"}
    rows = list(csv.reader(export_table(["=1+1", "b"], [["+x", -1.5], [None, 2]]).decode().splitlines()))
    assert rows == [["'=1+1", "b"], ["'+x", "-1.5"], ["", "2"]]


@given(
    st.lists(
        st.text(st.characters(exclude_categories=["C", "Z"]), min_size=1, max_size=6)
        | st.sampled_from(HOSTILE),
        min_size=2,
        max_size=4,
    )
)
def test_any_names_read_back(names):
    inputs = tuple(dict.fromkeys(map(oc.Input, names)))
    assert read_inputs(export_inputs(inputs)).inputs == inputs
    design = oc.sample("lhs", n=5, d=len(inputs), rng=1)
    assert np.array_equal(read_design(export_design(design, inputs), inputs).values, design.points)


def test_a_workbook_keeps_every_digit_and_any_text_and_reports_its_progress():
    inputs, shares = [oc.Input("x"), oc.Input("tag", "categories", ["<r><t>a</t></r>", "_x0041_"])], []
    points = oc.sample("lhs", 50, 2, rng=1).points
    found = read_design(export_design(points, inputs, format="xlsx", progress=shares.append))
    assert found.inputs == tuple(inputs) and found.values[:, 0].tolist() == points[:, 0].tolist()
    assert len(shares) > 50 and shares == sorted(shares) and shares[-1] == 1


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_part_code_keeps_its_zeros(kind):
    inputs = read_inputs(b"name,low,high,labels\nx,0,1,\npart,,,010|001|200").inputs
    study = oc.Study(inputs).draw("lhs", 6, rng=1).run("x * part")
    data = study.export(kind)
    read = pd.read_csv if kind == "csv" else partial(pd.read_excel, engine="openpyxl")
    assert set(read(io.BytesIO(data), dtype=str)["part"]) == {"001", "010", "200"}
    values = oc.Study(inputs).with_results(data).values
    assert values.prod(axis=1) == pytest.approx(study.outputs["y"].values)


def test_a_correlations_heading_may_be_in_any_case():
    found = read_inputs(b"NAME,LOW,HIGH,CORRELATION WITH LOAD\nload,4,6,\nspan,2,3,0.5\n")
    assert found.correlations[0, 1] == 0.5
