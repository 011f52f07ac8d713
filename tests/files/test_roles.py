import io
import itertools
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import orthocube as oc
from orthocube.files import (
    AmbiguousFileError,
    ReadOptions,
    export_design,
    export_table,
    read_columns,
    read_design,
    read_inputs,
    read_results,
)
from orthocube_app.cli import main

RUNS = Path(__file__).parent / "runs"
PUBLIC = Path(__file__).parents[3] / "shared" / "tables" / "public"
BOX = read_inputs(RUNS / "box_inputs.csv").inputs
SIDES = ("length", "width", "height")
X = [1, 1, 1] + oc.sample("lhs", n=40, d=3, rng=5).points * [10, 5, 2]
COST = X @ [3, 2, 1]
RANDOM = np.random.default_rng(1).uniform(1, 3, (80, 3))
NOISE = np.random.default_rng(2).normal(size=80)


def table(header, *parts):
    return export_table(header.split(","), np.column_stack(parts).tolist())


def answers(data, inputs=None):
    """The reading that each choice of the reader's question gives."""
    with pytest.raises(AmbiguousFileError) as asked:
        read_results(data, inputs)
    option, choices = asked.value.option, asked.value.choices
    if option == "output":
        return [read_results(data, inputs, output=choice) for choice in choices]
    return [read_results(data, inputs, ReadOptions(**{option: choice})) for choice in choices]


@pytest.mark.parametrize(
    ("name", "inputs", "output", "n"),
    [
        ("three_outputs", SIDES, "mass", 40),
        ("standard_order", ("heat", "time", "stir"), "gain", 16),
        ("output_first", ("X1", "X2", "X3"), "Y", 16),
        ("correlated_input", ("load", "span", "wear"), "sag", 60),
        ("hash_header", ("wall", "glass", "leak"), "heating load per year [kWh]", 12),
        ("l18", ("site", "wood", "finish", "grit"), "score", 18),
        ("l9_repeats", ("speed", "feed", "cut"), "y", 9),
        ("time_series", SIDES, "level", 40),
    ],
)
def test_roles_are_found_without_help(name, inputs, output, n):
    found = read_results(RUNS / f"runs_{name}.csv")
    assert (found.names, found.assumed, found.output_name, found.design.n) == (inputs, inputs, output, n)
    stated = read_results(RUNS / f"runs_{name}.csv", options=found.columns.applied())
    assert (stated.names, stated.outputs.tolist()) == (inputs, found.outputs.tolist())


@pytest.mark.skipif(not PUBLIC.exists(), reason="needs the public tables")
@pytest.mark.parametrize(
    ("name", "roles"),
    [
        ("ema_biofuel.csv", "--iiiiiiiii-oooo"),
        ("jasp_catapult.csv", "--iii-o"),
        ("nist_reactor.DAT", "oiiiii"),
        ("taguchi_frames.csv", "iiiiooooo"),
        ("dakota_lhs_correlated.dat", "iiiiiio"),
    ],
)
def test_public_tables(name, roles):
    found = read_results(PUBLIC / name).columns.roles
    assert "".join({"input": "i", "output": "o"}.get(role, "-") for role in found) == roles


@pytest.mark.parametrize(
    ("name", "inputs", "more"),
    [
        ("runs_three_outputs.csv", None, {"output": "cost"}),
        ("runs_units_in_names.csv", BOX, {"output": "cost"}),
        ("runs_x.txt", BOX, {"outputs_source": RUNS / "runs_y.txt"}),
        ("runs_time_series.csv", BOX, {}),
    ],
)
def test_the_box_has_the_same_shares_in_every_form(name, inputs, more):
    shares = read_results(RUNS / name, inputs, **more).analyze().first_order
    np.testing.assert_allclose(shares, np.array([900, 100, 4]) / 1004, atol=0.002)


def test_factors_have_exactly_their_levels():
    rows = np.array(list(itertools.product([-1, 1], [1, 2, 4], [1, 2, 3], [0.1, 0.5])))
    found = read_results(table("p,q,r,s,gain", rows, np.exp(rows @ [0.3, 0.2, 0.11, 1])))
    levels = [np.unique(item.ppf(np.linspace(0.01, 0.99, 50))).tolist() for item in found.inputs]
    assert levels == [[-1, 1], [1, 2, 4], [1, 2, 3], [0.1, 0.5]]


def test_a_generated_factor_is_an_input_and_a_noisy_measurement_is_not():
    a, b, c = np.array(list(itertools.product([-1, 1], repeat=3))).T
    found = read_results(table("p,q,r,s,haze,gain", a, b, c, a * b, NOISE[:8], a + NOISE[8:16]))
    assert found.names == ("p", "q", "r", "s")


@pytest.mark.parametrize("x", [X, RANDOM], ids=["latin", "random"])
def test_an_output_in_the_first_column(x):
    found = read_results(table("cost,length,width,height", x @ [1, 2, 3], x))
    assert (found.names, found.output_name) == (SIDES, "cost")


@pytest.mark.parametrize(
    "data",
    [
        table("length,width,height,wear,cost", RANDOM, RANDOM[:, 0] + 0.4 * NOISE, RANDOM.sum(axis=1)),
        table("length,width,height,wear,cost", X, NOISE[:40], COST),
        table("length,width,wear,height,cost", X[:, :2], X[:, 0] * X[:, 1], X[:, 2], COST),
    ],
    ids=["related", "unstratified", "derived"],
)
def test_weak_evidence_asks_and_every_choice_works(data):
    names = [set(found.names) for found in answers(data)]
    assert set(SIDES) in names
    assert {*SIDES, "wear"} in names
    assert any(read_columns(data).doubts)


def test_a_design_with_no_output_is_not_analysed_unasked():
    assert [found.output_name for found in answers(table("length,width,height", X))] == list(SIDES[::-1])


def test_a_role_can_be_changed_and_applied():
    columns = read_columns(RUNS / "runs_three_outputs.csv")
    assert columns.rows[0][:2] == ("6.86466", "2.95267")
    options = columns.with_role("mass", "ignored").with_role(2, "label").applied()
    found = read_results(RUNS / "runs_three_outputs.csv", options=options)
    assert (found.names, found.output_name) == (("length", "width"), "cost")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (ReadOptions(roles="input,output"), "each of the 4 columns"),
        (ReadOptions(roles="input,input,imput,output"), "Did you mean 'input'"),
        (ReadOptions(roles="label,label,label,output"), "No column is an input"),
        (ReadOptions(roles="input,input,input,input"), "no column of outputs"),
        (ReadOptions(columns="2-9"), "from 1 to 4"),
    ],
)
def test_bad_roles_are_explained(options, cause):
    with pytest.raises(oc.OrthocubeError, match=cause):
        read_results(table("length,width,height,cost", X, COST), options=options)


@pytest.mark.parametrize("inputs", [None, BOX])
@pytest.mark.parametrize(
    ("header", "kind", "times"),
    [
        ("level @ 0.5,level @ 2", "curve", [0.5, 2]),
        ("level_t0,level_t10", "curve", [0, 10]),
        ("level 2030,level 2040", "curve", [2030, 2040]),
        ("level #1,level #2", "repeats", None),
        ("level_rep1,level_rep2", "repeats", None),
    ],
)
def test_several_columns_make_one_output(header, kind, times, inputs):
    (found,) = read_results(table(f"length,width,height,{header}", X, COST, COST + 1), inputs).all_outputs
    assert (found.name, found.kind, found.values[:, 1].tolist()) == ("level", kind, (COST + 1).tolist())
    assert (found.times if times is None else found.times.tolist()) == times


@pytest.mark.parametrize("inputs", [None, BOX])
def test_shuffled_rows_fold_into_curves_and_repeats(inputs):
    run, step = np.divmod(np.random.default_rng(0).permutation(120), 3)
    curves = read_results(table("length,width,height,day,level", X[run], 7 * step, COST[run] + step), inputs)
    np.testing.assert_allclose(curves.all_outputs[0].values, (curves.values @ [3, 2, 1])[:, None] + [0, 1, 2])
    repeats = read_results(table("length,width,height,level", X[run], COST[run] + step), inputs)
    assert (repeats.design.n, repeats.all_outputs[0].kind) == (40, "repeats")
    np.testing.assert_allclose(repeats.outputs, repeats.values @ [3, 2, 1] + 1)


def test_an_unfamiliar_counter_within_runs_is_asked_about():
    run, step = np.divmod(np.arange(120), 3)
    data = table("length,width,height,k,level", X[run], step, COST[run] + step)
    assert [found.all_outputs[0].kind for found in answers(data, BOX)] == ["curve", "repeats"]


def test_codes_for_failure():
    found = read_results(RUNS / "runs_sentinel.csv")
    assert (found.failed, round(np.nanmean(found.outputs), 2)) == ((5, 17), 27.29)
    for code, scale, failed in [(1e30, 1, (0,)), (-999, 1, (0,)), (9999, 300, ())]:
        data = table("length,width,height,cost", X, [code, *scale * COST[1:]])
        assert read_results(data, BOX).failed == failed


def test_a_second_file_is_matched_by_its_run_column():
    runs, order = table("run,length,width,height", np.arange(40), X), np.arange(39, 0, -1)
    found = read_results(runs, outputs_source=table("run,cost", order, COST[order]))
    assert (found.failed, found.outputs[1:].tolist()) == ((0,), COST[1:].tolist())
    with pytest.raises(oc.OrthocubeError, match="no such run"):
        read_results(runs, outputs_source=table("run,cost", order + 5, COST[order]))
    with pytest.raises(oc.OrthocubeError, match="40 runs, but 39 rows"):
        read_results(runs, outputs_source=table("cost", COST[order]))


def test_every_line_of_a_column_of_outputs_is_a_run():
    lines = "\n".join(["nan", *map(str, range(10, 48)), "nan"]).encode()
    found = read_results(RUNS / "runs_x.txt", BOX, outputs_source=lines)
    assert (found.failed, found.outputs[1]) == ((0, 39), 10)


def test_dakota_says_where_its_responses_start():
    rows = [
        f"{k + 1} NO_ID {a} {a + b / 9} {e} {a * b}"
        for k, (a, b, e) in enumerate(np.c_[RANDOM[:, :2], NOISE].tolist())
    ]
    data = "\n".join(["%eval_id interface w t obj_fn nln_ineq_con_1", *rows]).encode()
    assert read_results(data).columns.roles == ("label", "label", "input", "input", "output", "output")


@pytest.mark.parametrize(
    "header",
    [
        "# length,width,height,cost",
        "# length, width, height, cost",
        "# columns: length width height cost",
        "length [m] width [m] height [m] cost",
        "# length width height cost" + "\n# a remark" * 7,
    ],
)
def test_a_header_is_not_skipped(header):
    data = "\n".join([header, *(" ".join(map(str, row)) for row in np.c_[X, COST].tolist())]).encode()
    assert read_results(data, BOX).output_name == "cost"


def test_constants_and_weights_among_known_inputs():
    inputs = [
        BOX[0],
        oc.Input("g", "constant", (9.81,)),
        oc.Input("wood", "categories", ["ash", "elm"], weights=(3, 1)),
    ]
    data = export_design(oc.sample("lhs", n=40, d=2, rng=0), inputs, outputs=COST)
    found = read_results(data, inputs)
    assert (found.inputs, found.names, found.design.is_latin) == (tuple(inputs), ("length", "wood"), True)
    assert [output.name for output in found.all_outputs] == ["y"]
    assert read_design(data, inputs).is_latin
    with pytest.raises(oc.OrthocubeError, match=r"the constant 9\.81"):
        read_results(data.replace(b"9.81,", b"9.7,", 1), inputs)


@pytest.mark.parametrize(("low", "width"), [(0, 1), (100, 50), (-20, 40)])
def test_a_range_is_not_bent_to_make_a_design_latin(low, width):
    points = np.loadtxt(RUNS / "design_not_latin.csv", delimiter=",", skiprows=1)
    found = read_design(table("a,b,c", low + width * points))
    assert (found.is_latin, found.broken) == (False, ((2, 1), (8, 1)))
    assert found.condition == f"if every input is uniform from {low} to {low + width}"


def test_a_verdict_names_its_assumed_ranges(capsys):
    found = read_design(RUNS / "design_small_ranges.csv")
    assert "Latin, if x1 is uniform from 0 to 0.1" in repr(found).splitlines()[0]
    assert (
        read_design(RUNS / "design_small_ranges.csv", found.inputs, ReadOptions(columns="1-3")).condition
        == ""
    )
    assert main(["check", str(RUNS / "design_small_ranges.csv"), "--json"]) == 0
    verdict = json.loads(capsys.readouterr().out)
    assert verdict["is_latin"]
    assert [item["parameters"] for item in verdict["assumed"]] == [[0, 0.1], [0, 0.2], [0, 1]]


def test_tables_of_different_widths_are_offered():
    with pytest.raises(AmbiguousFileError) as asked:
        read_design(RUNS / "three_arrays.txt")
    found = [
        read_design(RUNS / "three_arrays.txt", options=ReadOptions(table=k)) for k in asked.value.choices
    ]
    assert [(each.n, each.d, each.strength) for each in found] == [(4, 3, 2), (9, 4, 2), (4, 2, 2)]


@pytest.mark.parametrize("minus", ["(1)", "1-"])
def test_an_accountants_negative_is_not_a_category(minus):
    rows = "".join(
        f"{a},{b},{k}.5\n" for k, (a, b) in enumerate(2 * list(itertools.product([minus, 1], repeat=2)))
    )
    with pytest.raises(oc.OrthocubeError, match="write its sign first"):
        read_results(f"p,q,y\n{rows}".encode())


def test_other_spreadsheets_are_named():
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
    for data, name in [(stream.getvalue(), "ods"), (b"\xd0\xcf\x11\xe0" + bytes(100), "xls")]:
        with pytest.raises(oc.OrthocubeError, match=rf"\({name}\).*CSV or xlsx"):
            read_results(data)


HEADINGS = st.sampled_from(
    ["run", "a", "b", "x1", "y", "time", "rep", "Trial 1", "Trial 2", "z @ 1", "", "note"]
)
CELLS = st.sampled_from(["0", "1", "2", "3", "0.5", "7.25", "-9999", "1e300", "", "nan", "oak"])


@settings(max_examples=150, deadline=None)
@given(st.data())
def test_any_table_is_read_or_explained(data):
    names = data.draw(st.lists(HEADINGS, min_size=1, max_size=5))
    pools = [data.draw(st.lists(CELLS, min_size=1, max_size=4)) for _ in names]
    rng = np.random.default_rng(data.draw(st.integers(0, 99)))
    rows = [[rng.choice(pool) for pool in pools] for _ in range(data.draw(st.integers(1, 14)))]
    text = "\n".join(map(",".join, [names, *rows])).encode()
    for holds, read in [("results", read_results), ("design", read_design)]:
        try:
            found = read(text)
        except oc.OrthocubeError:
            continue
        assert found.columns == read_columns(text, holds=holds)
        assert read(text, options=found.columns.applied()).columns == found.columns
