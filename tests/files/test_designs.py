import json
from pathlib import Path

import numpy as np
import pytest

import orthocube as oc
from orthocube.files import (
    ReadOptions,
    SavedStudy,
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
        b"Run,A,B,C,yield\n1,1,1,1,3.5\n2,1,2,2,4.1\n3,2,1,2,2.2\n4,2,2,1,6.3\n",
        b"p,q,r\nvery low,none,min\nvery low,some,max\nhigh,none,max\nhigh,some,min\n",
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


def test_a_crowded_pair_is_marked_when_no_small_change_would_do():
    found = read_design(b"0,0\n0,0\n1,1\n1,1\n")
    assert (found.strength, len(found.broken)) == (1, 8)


@pytest.mark.parametrize("form", ["{}", "{:.4f}", "{:.4g}"])
@pytest.mark.parametrize("inputs", [None, RANGES[::-1]])
def test_real_units_keep_their_balance_even_when_rounded(form, inputs):
    found = read_design(text(VALUES, "load,span,gap", form), inputs)
    assert (found.kind, found.is_latin, found.levels, found.strength) == ("design", True, (7, 7, 7), 2)
    assert any("assumed" in note for note in found.notes) == (inputs is None)


@pytest.mark.parametrize("kind", ["normal", "lognormal", "log-uniform"])
def test_a_latin_design_reveals_its_distribution(kind):
    item = oc.Input("a", kind, (1, 2))
    found = read_design(export_design(oc.sample("lhs", n=100, d=1, rng=2), [item]))
    assert (found.is_latin, found.inputs) == (True, (item,))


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


def test_run_numbers_and_outputs_are_set_aside_unless_chosen():
    data = text(
        np.column_stack([np.arange(49), VALUES, VALUES[:, 0] * VALUES[:, 2]]), ",load,span,gap,stress"
    )
    assert read_design(data).names == ("load", "span", "gap")
    assert read_design(data, options=ReadOptions(columns="stress,2")).names == ("stress", "load")


def test_unit_cube_points_take_the_known_inputs():
    found = read_design(export_design(DESIGN), RANGES)
    assert np.array_equal(found.values, VALUES)
    assert np.array_equal(found.design.points, DESIGN.points)


@pytest.mark.parametrize(
    ("data", "inputs", "cause"),
    [
        (b"load,span,gap\n200,0,.15\n950,1,.12\n", RANGES, r"Line 3 \(run 2\) has '950' in column 'load'"),
        (b"load,span\n200,0\n300,1\n", RANGES, "no column for input 'gap'"),
        (b"a,b,c\n200,0,.15\n300,1,.12\n", RANGES, "not the inputs"),
        (b"a,b,c\n.1,.2,.3\n.4,,.6\n.7,.8,.9\n", None, "has nothing in column 'b'"),
        (b"a,b,c\n.1,.2,.3\n.4,O.5,.6\n.7,.8,.9\n", None, "has 'O.5'"),
        (b"a,b,c\n.1,5 kN,.3\n.4,6 kN,.6\n.7,7 kN,.9\n.2,8 kN,.1\n", None, "has '5 kN'"),
        (b"a,b\nlow,1\nLow,2\nhigh,1\nhigh,2\nlow,1\nlow,2\n", None, "spell each level one way"),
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
        (b"a,b,y\n.1,.2,\n.3,.9,\n", "holds no numbers"),
        (b"a,b,y\n.1,.2,1\n.3,.9,about 2\n.5,.4,3\n", "not a plain number"),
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


def test_another_output_is_not_taken_for_an_input():
    data = text(
        np.column_stack([VALUES, VALUES[:, 0] * VALUES[:, 2], VALUES[:, 1] ** 3]), "load,span,gap,stress,sag"
    )
    assert [read_results(data, output=name).names for name in (None, "stress")] == [
        ("load", "span", "gap")
    ] * 2


def test_a_second_output_of_random_runs_is_set_aside():
    x = np.random.default_rng(0).uniform(1, 3, (200, 3))
    found = read_results(text(np.column_stack([x, x.sum(axis=1), x.prod(axis=1)]), "a,b,c,mass,cost"))
    assert (found.names, found.output_name) == (("a", "b", "c"), "cost")


def test_a_rounded_file_gives_the_same_answer_once_saved():
    found = read_results(
        text(np.column_stack([VALUES, VALUES.prod(axis=1)]), "load,span,gap,y", "{:.4f}"), RANGES
    )
    saved = SavedStudy(inputs=found.inputs, design=found.design, outputs=found.outputs).to_json()
    assert SavedStudy.load(saved).analyze().interval == found.analyze().interval


def test_skewed_random_inputs_get_true_indices_and_no_false_balance():
    x = np.random.default_rng(3).beta(0.3, 0.6, (1000, 2)) * 10 - 1
    analysis = read_results(text(np.column_stack([x, x[:, 0] + 2 * x[:, 1]]), "a,b,y")).analyze()
    assert analysis.interval_basis == "iid"
    np.testing.assert_allclose(analysis.first_order, [0.2, 0.8], atol=0.05)
