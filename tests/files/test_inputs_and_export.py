import csv
import io

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import orthocube as oc
from orthocube.files import export_design, export_inputs, export_table, read_design, read_inputs, read_results
from orthocube.models.distributions import DISTRIBUTIONS

EVERY_KIND = tuple(oc.Input(name, name, family.defaults) for name, family in DISTRIBUTIONS.items())
HOSTILE = ["=1+1", "<b>x</b>", "@a", "-b", "'c", "12", 'a,"b";c', "#1", "run", "y", "größe", "nan", "a|b\\"]


def test_inputs_read_back_with_their_correlations():
    matrix = np.eye(len(EVERY_KIND))
    matrix[1, 4] = matrix[4, 1] = -0.35
    found = read_inputs(export_inputs(EVERY_KIND, matrix))
    assert (found.inputs, found.notes) == (EVERY_KIND, ())
    assert np.array_equal(found.correlations, matrix)
    assert read_inputs(export_inputs(EVERY_KIND)).correlations is None


@pytest.mark.parametrize(
    "data",
    [
        b"name,low,high\na,0.5,2\nb,1,3\n",
        b"My inputs\nVariable;Min;Max;Unit\na;0,5;2;mm\nb;1;3;kN\n",
        b"name,distribution,parameters\n-,-,-\na,Uniform,0.5 2\nb,unif,1;3\nTotal,,4\n",
        b"# name low high\na 0.5 2\nb 1 3\n",
        b"a,0.5,2,Group_1\nb,1,3,Group_2\n",
        b"a 0.5 2 1\nb 1 3 2\n",
    ],
)
def test_ranges_as_people_write_them(data):
    assert read_inputs(data).inputs == (oc.Input("a", "uniform", (0.5, 2)), oc.Input("b", "uniform", (1, 3)))


def test_salib_distributions_keep_their_meaning():
    found = read_inputs(
        b"a 1 2 g norm\nb 1 2 g lognorm\nc 1 2 g logunif\nd 4 0.25 g triang\n"
        b"e 1 5 0.5 g triang\nf 0 9 3 2 g truncnorm"
    )
    assert [item.description for item in found.inputs] == [
        "normal(mean=1, sd=2)",
        "lognormal(mu=1, sigma=2)",
        "log-uniform(low=1, high=2)",
        "triangular(low=0, mode=1, high=4)",
        "triangular(low=1, mode=3, high=5)",
        "truncated-normal(mean=3, sd=2, low=0, high=9)",
    ]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"name,distribution,mean,sd\na,normal,1,0\n", "Line 2: Input 'a'.*sd"),
        (b"name,distribution,low,high\na,normal,1,2\n", "takes mean and sd"),
        (b"name,low,high\na,0,1\na,0,2\n", "Two inputs"),
        (b"name,low,high\na,0,1\nb,0,wide\n", "high of input 'b'"),
        (b"a 0 1\nb 0\nc 0 1\n", "Line 2"),
        (b"a 0 wide\nb 0 1\nc 0 1\n", "Line 1"),
        (b"a 0 1 g weibull\n", "must be one of"),
        (b"name,low,high,correlation with z\na,0,1,.5\n", "no such input"),
        (b"name,low,high,correlation with a\na,0,1,\nb,0,1,1.5\n", "-1 to 1"),
        (b"name,low,high,orthocube_format\na,0,1,inputs-2\n", "upgrade"),
        (b"x1,x2\n0.1,0.2\n", "No inputs"),
    ],
)
def test_bad_inputs(data, cause):
    with pytest.raises(oc.OrthocubeError, match=cause):
        read_inputs(data)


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
    assert any("2 replicates, of which 2 are Latin" in note for note in read_design(data, inputs).notes)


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
