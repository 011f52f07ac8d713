import json
from pathlib import Path

import numpy as np
import pytest

import orthocube as oc
from orthocube.files import (
    AmbiguousFileError,
    ReadOptions,
    export_design,
    export_table,
    read_design,
    read_inputs,
    read_results,
)

SAMPLES = Path(__file__).parents[3] / "shared" / "samples"
EXPECTED = json.loads((SAMPLES / "expected.json").read_text("utf-8")) if SAMPLES.exists() else []
RANGES = [
    oc.Input("load", "uniform", (100, 900)),
    oc.Input("span", "uniform", (-2, 3)),
    oc.Input("gap", "uniform", (0.1, 0.2)),
]
DESIGN = oc.sample("oa-lhs", n=49, d=3, rng=1)
VALUES = np.column_stack([item.ppf(u) for item, u in zip(RANGES, DESIGN.points.T, strict=True)])


def text(rows, header="", form="{}"):
    return (
        header + "\n" + "".join(",".join(map(form.format, row)) + "\n" for row in np.asarray(rows).tolist())
    ).encode()


@pytest.mark.parametrize("sample", EXPECTED, ids=lambda sample: sample["file"])
def test_public_files(sample):
    path, expected = SAMPLES / sample["file"], sample["expected"]
    if "bounds" in expected:
        inputs = read_inputs(path).inputs
        found = {"d": len(inputs), "names": [i.name for i in inputs], "bounds": [i.support() for i in inputs]}
    else:
        design = read_design(path)
        found = {key: getattr(design, key) for key in expected}
    assert json.loads(json.dumps(found)) == expected


@pytest.mark.parametrize(
    "data",
    [
        b"++++\n+-+-\n++--\n+--+\n",
        b"+ + +\n- + -\n+ - -\n- - +\n",
        b"A B C\n-1 -1 +1\n-1 +1 -1\n+1 -1 -1\n+1 +1 +1\n",
        b"000\n011\n101\n110\nSee page 4\n",
        b"Run,A,B,C,response\n1,1,1,1,3.5\n2,1,2,2,4.1\n3,2,1,2,2.2\n4,2,2,1,6.3\n",
        b"p,q,r\nvery low,none,min\nvery low,some,max\nhigh,none,max\nhigh,some,min\n",
        b"p,q,r\nlow,1,1\nLow,2,2\nhigh,1,2\nhigh,2,1\n",
        b"t;p;c;y\n1,5;20;a;1\n1,5;30;b;1\n2,5;20;b;2\n2,5;30;a;2\n",
    ],
)
def test_an_array_in_any_notation(data):
    found = read_design(data)
    assert (found.kind, found.n, found.levels, found.strength, found.broken) == ("array", 4, (2, 2, 2), 2, ())
    assert np.array_equal(found.design.strata, found.array.table)


def test_a_slip_in_an_array_is_located():
    table = oc.orthogonal_array(d=5, levels=4).table.copy()
    table[6, 3] = (table[6, 3] + 1) % 4
    found = read_design(text(table))
    assert (found.strength, found.broken) == (0, ((6, 3),))


@pytest.mark.parametrize(
    ("levels", "slip"), [("12", "3"), ("12", "22"), ("12", "2"), (("low", "high"), "lwo")]
)
def test_the_verdict_gives_the_one_wrong_cell_and_its_level(levels, slip):
    table = np.array(list(levels), dtype=object)[oc.orthogonal_array(d=7, levels=2).table]
    run = list(table[:, 3]).index(levels[0], 4)
    table[run, 3] = slip
    found = read_design(text(table, "A,B,C,D,E,F,G"))
    assert found.verdict == f"This is not an orthogonal array: run {run + 1} of D should be {levels[0]}."
    assert found.broken == ((run, 3),)


@pytest.mark.parametrize(
    ("name", "columns", "verdict"),
    [
        ("array_l8_typo.csv", None, "This is not an orthogonal array: run 5 of D should be 1."),
        ("array_with_output.csv", "A,B,C,D", "This is not an orthogonal array: run 7 of B should be 1."),
        (
            "design_not_latin.csv",
            None,
            "from 0 to 1, this is not a Latin hypercube: b has 2 runs in stratum 2.",
        ),
        (
            "design_small_ranges.csv",
            None,
            "0 to 0.2 and x3 is uniform from 0 to 1, this is a Latin hypercube.",
        ),
    ],
)
def test_verdicts(name, columns, verdict):
    path = Path(__file__).with_name("runs") / name
    if columns:
        with pytest.raises(AmbiguousFileError, match="outputs: Yield"):
            read_design(path)
    assert read_design(path, options=ReadOptions(columns=columns)).verdict.endswith(verdict)


def test_a_crowded_pair_is_marked_when_no_small_change_would_do():
    found = read_design(b"0,0\n0,0\n1,1\n1,1\n")
    assert (found.strength, len(found.broken)) == (1, 8)


@pytest.mark.parametrize("form", ["{}", "{:.4f}", "{:.4g}"])
@pytest.mark.parametrize("inputs", [None, RANGES[::-1]])
def test_real_units_keep_their_balance_even_when_rounded(form, inputs):
    found = read_design(text(VALUES, "load,span,gap", form), inputs)
    assert (found.kind, found.is_latin, found.levels, found.strength) == ("design", True, (7, 7, 7), 2)
    assert found.verdict.startswith("If load is uniform from 100 to 900, span") == (inputs is None)


@pytest.mark.parametrize("header", ["", "x1,x2,x3", "load,span,gap"])
@pytest.mark.parametrize(
    "values", [DESIGN.points, VALUES, np.floor(DESIGN.points * 49) + 1], ids=["cube", "units", "ranks"]
)
def test_a_broken_last_column_is_not_mistaken_for_an_output(values, header):
    values = values.copy()
    first, second = np.argsort(values[:, 2])[[10, 30]]
    values[first, 2] = values[second, 2]
    found = read_design(text(values, header))
    assert (found.d, found.is_latin) == (3, False)
    assert "is not a Latin hypercube" in found.verdict
    assert {(first, 2), (second, 2)} <= set(found.broken)


def test_random_points_are_not_called_latin():
    points = np.random.default_rng(0).random((30, 3))
    assert [read_design(text(x)).is_latin for x in (points, 5 + points, points * 0.5)] == [False] * 3


def test_boundary_values_and_a_sorted_first_column():
    steps = np.column_stack([np.arange(49), np.arange(49) * 5 % 49])
    for values in (steps, steps + 1, steps / 49, 1000 + steps / 4.9):
        found = read_design(text(values))
        assert (found.d, found.is_latin) == (2, True)
    assert "stratum 1" in " ".join(read_design(b"0.1\n0.2\n0.8\n0.9\n").notes)


def test_a_column_that_may_be_an_output_is_asked_about():
    data = text(
        np.column_stack([np.arange(49), VALUES, VALUES[:, 0] * VALUES[:, 2]]), ",load,span,gap,stress"
    )
    with pytest.raises(AmbiguousFileError, match="columns='load,span,gap'"):
        read_design(data)
    assert read_design(data, options=ReadOptions(columns="stress,2")).names == ("stress", "load")


def test_unit_cube_points_take_the_known_inputs():
    found = read_design(export_design(DESIGN), RANGES)
    assert np.array_equal(found.values, VALUES)
    assert np.array_equal(found.design.points, DESIGN.points)


@pytest.mark.parametrize(
    ("data", "inputs", "cause"),
    [
        (b"load,span,gap\n200,0,.15\n950,1,.12\n", RANGES, r"Line 3 \(run 2\) has '950' in column 'load'"),
        (b"a,b,c\n2,2,7.25\n", None, "'a' does not vary"),
        (b"load,span\n200,0\n300,1\n", RANGES, "no column for input 'gap'"),
        (b"a,b,c\n200,0,.15\n300,1,.12\n", RANGES, "No heading is the name of an input"),
        (b"a,b,c\n.1,.2,.3\n.4,,.6\n.7,.8,.9\n", None, "has nothing in column 'b'"),
        (b"a,b,c\n.1,.2,.3\n.4,O.5,.6\n.7,.8,.9\n", None, "has 'O.5'"),
        (b"a,b,c\n.1,5 kN,.3\n.4,6 kN,.6\n.7,7 kN,.9\n.2,8 kN,.1\n", None, "has '5 kN'"),
    ],
)
def test_a_bad_cell_is_named(data, inputs, cause):
    with pytest.raises(oc.OrthocubeError, match=cause):
        read_design(data, inputs)


def test_failed_runs_are_kept():
    found = read_results(
        b"a,b,y\n.1,.2,1\n.3,.9,\n.5,.4,inf\n.7,.6,#DIV/0!\n.9,.1,solver crashed\n.2,.7\n.4,.3,2\n.6,.5,3\n"
    )
    assert (found.design.n, found.failed) == (8, (1, 2, 3, 4, 5))
    assert found.analyze().mean == 2


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"a,b,y\n.1,.2,\n.3,.9,\n", "no column of outputs"),
        (b"a,b,y\n.1,.2,1\n.3,.9,<2\n.5,.4,3\n", "not a plain number"),
        (b"a,b,y\n.1,.2,1 kN\n.3,.9,2 kN\n.5,.4,3 kN\n", "not a plain number"),
    ],
)
def test_unreadable_outputs_are_not_replaced_by_an_input(data, cause):
    with pytest.raises(oc.OrthocubeError, match=cause):
        read_results(data)


def test_results_match_inputs_by_name_and_find_replicates():
    rows = [
        [run, y, "AB"[run % 2], gap, span, load, "ok"]
        for run, ((load, span, gap), y) in enumerate(zip(VALUES, range(49), strict=True))
    ]
    found = read_results(
        export_table(["run", "Stress", "Rep", "GAP", "span", "load", "status"], rows), RANGES
    )
    assert (found.output_name, found.replicates[:3].tolist()) == ("Stress", [1, 2, 1])
    np.testing.assert_allclose(found.design.points, DESIGN.points, atol=1e-14)


def test_a_rounded_file_gives_the_same_answer_once_saved():
    found = read_results(
        text(np.column_stack([VALUES, VALUES.prod(axis=1)]), "load,span,gap,y", "{:.4f}"), RANGES
    )
    saved = oc.Study().with_results(found).to_json()
    assert oc.Study.load(saved).analyze().interval == found.analyze().interval


def test_skewed_random_inputs_get_true_indices_and_no_false_balance():
    x = np.random.default_rng(3).beta(0.3, 0.6, (1000, 2)) * 10 - 1
    analysis = read_results(text(np.column_stack([x, x[:, 0] + 2 * x[:, 1]]), "a,b,y")).analyze()
    assert analysis.interval_basis == "iid"
    np.testing.assert_allclose(analysis.first_order, [0.2, 0.8], atol=0.05)
