"""The rules for what a table's columns mean, on the tables that stand for each kind."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import orthocube as oc
from orthocube import files
from orthocube.files import AmbiguousFileError, ReadOptions, read_columns, read_results

RUNS = Path(__file__).with_name("runs")
PUBLIC = Path(__file__).parents[3] / "shared" / "tables" / "public"
BOX = files.read_inputs(RUNS / "box_inputs.csv").inputs
FRAME = pd.DataFrame(np.random.default_rng(1).random((40, 3)), columns=[*"abc"]).eval("cost = a + 2 * b")


def csv(frame, **options):
    return frame.to_csv(index=False, **options).encode()


def question(source, inputs=None, options=ReadOptions(), **more):  # noqa: B008
    with pytest.raises(AmbiguousFileError) as asked:
        read_results(source, inputs, options, **more)
    return asked.value


def accepted(source, inputs=None, options=ReadOptions()):  # noqa: B008
    """The results after one question, whose proposal is accepted."""
    asked = question(source, inputs, options)
    return read_results(source, inputs, replace(options, **{asked.option: next(iter(asked.choices))}))


@pytest.mark.parametrize(
    ("name", "inputs", "second", "shares"),
    [
        ("runs_output_first.csv", None, None, [0.834, 0.125, 0.038]),
        ("runs_units_in_names.csv", BOX, None, [0.896, 0.100, 0.004]),
        ("runs_three_outputs.csv", BOX, None, None),
        ("runs_x.txt", BOX, RUNS / "runs_y.txt", [0.896, 0.100, 0.004]),
        ("runs_lognormal.csv", files.read_inputs(RUNS / "lognormal_inputs.csv").inputs, None, None),
    ],
)
def test_stated_or_declared_roles_ask_nothing(name, inputs, second, shares):
    found = read_results(RUNS / name, inputs, outputs_source=second)
    assert len(found.names) == 3
    assert shares is None or found.analyze().first_order == pytest.approx(shares, abs=0.002)


@pytest.mark.parametrize(
    ("name", "inputs", "outputs"),
    [
        ("runs_three_outputs.csv", "length width height", "cost mass converged"),
        ("runs_standard_order.csv", "heat time stir", "gain"),
        ("runs_l18.csv", "site wood finish grit", "score"),
        ("runs_l9_repeats.csv", "speed feed cut", "Trial"),
        ("runs_time_series.csv", "length width height", "level"),
        ("runs_lhs_and_baseline.csv", "load gap", "stress"),
        ("runs_blocks.csv", "Block Variety", "Yield"),
    ],
)
def test_a_strangers_table_gets_one_proposal(name, inputs, outputs):
    assert len(question(RUNS / name).choices) == 1
    found = accepted(RUNS / name)
    assert (found.names, [y.name for y in found.all_outputs]) == (tuple(inputs.split()), outputs.split())
    proposal = read_columns(RUNS / name)
    assert any(proposal.doubts) and not any(found.columns.doubts)
    assert read_results(RUNS / name, options=proposal.applied()).columns == found.columns


@given(st.permutations([*"abc", "cost", "wavy"]), st.sampled_from([None, "cost", "wavy"]))
def test_values_never_decide_which_columns_are_inputs(order, output):
    table = csv(FRAME.assign(wavy=np.sin(40 * FRAME.a))[order])
    assert question(table, output=output).option in ("columns", "roles")
    found = read_results(table, dict.fromkeys("ABC", (0, 1)), output=output)
    assert (found.names, {y.name for y in found.all_outputs}) == (tuple("ABC"), {"cost", "wavy"})


def test_the_question_says_what_to_do_with_no_output():
    assert "check it with read_design, or give outputs_source" in str(question(RUNS / "runs_no_output.csv"))
    assert files.read_design(RUNS / "runs_no_output.csv").d == 3


@pytest.mark.parametrize(
    ("name", "columns", "inputs", "output"),
    [
        ("runs_result_among_inputs.csv", "wind,side,mass", "wind side mass", "height_5"),
        ("runs_correlated_input.csv", "1-3", "load span wear", "sag"),
        ("runs_hash_header.csv", "3-5", "wall glass leak", "heating load per year [kWh]"),
    ],
)
def test_any_columns_can_be_stated_in_place_of_the_proposal(name, columns, inputs, output):
    question(RUNS / name)
    found = read_results(RUNS / name, options=ReadOptions(columns=columns))
    assert (found.names, found.output_name) == (tuple(inputs.split()), output)


def test_output_only_chooses_among_the_outputs():
    with pytest.raises(oc.OrthocubeError, match="one of the outputs, 'cost'; got 'a'"):
        read_results(csv(FRAME), options=ReadOptions(columns="a,b,c"), output="a")
    table = csv(FRAME.rename(columns={"c": "level @ 1", "cost": "level @ 2"}))
    assert np.array_equal(read_results(table, {"a": (0, 1), "b": (0, 1)}, output="3").outputs, FRAME.c)


@pytest.mark.parametrize(
    ("header", "inputs"),
    [
        ("a,b,c,Y", "abc"),
        ("Response 1,a,b,c", "abc"),
        ("a,b,output_1,output_2", "ab"),
        ("x,y,z,temperature", None),
        ("params_a,params_b,value,duration", ["params_a", "params_b"]),
        ("param_a,param_b,mean_test_score,std_test_score", ["param_a", "param_b"]),
        ("config/a,config/b,loss,training_iteration", ["config/a", "config/b"]),
        ("params.a,params.b,metrics.u,metrics.v", ["params.a", "params.b"]),
        ("in:a,in:b,out:u,out:v", ["in:a", "in:b"]),
        ("a,b,response_fn_1,response_fn_2", "ab"),
        ("a,b,[step],count", "ab"),
    ],
)
def test_headings_that_declare_the_roles_are_believed(header, inputs):
    table = csv(FRAME, header=header.split(","))
    if inputs is None:
        question(table)
    else:
        assert read_results(table).names == tuple(inputs)


def test_labels_words_and_constants_are_set_aside_and_named():
    frame = FRAME.rename(columns={"cost": "y"})
    frame.insert(0, "Run No.", range(40))
    frame.insert(1, "file", [f"case{k}.out" for k in range(40)])
    frame.insert(2, "g", 9.81)
    found = read_results(frame.to_csv().encode())
    assert found.columns.roles[:4] == ("label", "label", "ignored", "ignored")
    assert found.names == tuple("abc") and found.output_name == "y"
    assert "'Run No.'" in found.notes[0] and found.notes[0].code == "set-aside"


def test_known_inputs_take_nameless_columns_in_order_and_ask_about_other_names():
    inputs = dict.fromkeys(["u1", "u2", "u3"], (0, 1))
    assert np.array_equal(read_results(csv(FRAME, header=False), inputs).values, FRAME[[*"abc"]])
    assert question(csv(FRAME), inputs).choices == {"a,b,c": "inputs: a, b and c; outputs: cost"}
    with pytest.raises(oc.OrthocubeError, match="no column for input 'u2' and 'u3'"):
        read_results(csv(FRAME.rename(columns={"a": "u1"})), inputs)


def test_several_rows_for_each_run_are_a_curve_once_confirmed():
    (level,) = accepted(RUNS / "runs_time_series.csv", BOX).all_outputs
    assert (level.values.shape, level.times.tolist()) == ((40, 4), [2030, 2031, 2032, 2033])


def test_sampled_points_that_recur_are_repeats_and_a_factorials_are_runs():
    twice = pd.concat([FRAME, FRAME.eval("cost = cost + 1")]).rename(columns={"cost": "y"})
    assert read_results(csv(twice)).all_outputs[0].values.shape == (40, 2)
    assert len(read_results(csv(twice), options=ReadOptions(kind="array")).outputs) == 80
    assert len(read_results(RUNS / "runs_output_first.csv").outputs) == 16


def test_a_far_off_code_raises_a_question():
    table = RUNS / "runs_sentinel.csv"
    assert list(question(table, BOX).choices) == ["-9999", "none"]
    found = accepted(table, BOX)
    assert (found.failed, found.analyze().mean) == ((5, 17), pytest.approx(27.29, abs=0.005))
    assert read_results(table, BOX, ReadOptions(failed="none")).outputs.min() == -9999


STATES = csv(FRAME.head(6).assign(state=["ok", "OOM", "ok", "killed", "ok", "ok"], good=[1, 1, 0, 1, 1, 1]))


@pytest.mark.parametrize(
    ("failed", "runs"),
    [
        (None, ()),
        ("state=oom|killed", (1, 3)),
        ("state!=ok", (1, 3)),
        ("good=False", (2,)),
        (f"good=0; {FRAME.cost[0]}", (0, 2)),
        ("state=lost", ()),
    ],
)
def test_failed_says_which_runs_failed(failed, runs):
    found = read_results(STATES, options=ReadOptions(columns="1-3", failed=failed))
    assert (found.output_name, found.failed) == ("cost", runs)
    assert any(note.is_warning for note in found.notes) == (failed == "state=lost")


@pytest.mark.parametrize(
    ("failed", "message"), [("a!=9", "matches all 6 rows"), ("soon", "must be a number")]
)
def test_a_mark_that_cannot_be_meant_is_refused(failed, message):
    with pytest.raises(oc.OrthocubeError, match=message):
        read_results(STATES, options=ReadOptions(columns="1-3", failed=failed))


def test_what_is_no_number_has_failed_and_blank_rows_at_the_end_are_not_yet_run():
    cells = [1, "NaN", "", "crashed", "#DIV/0!", "inf", 2, 3, 4, 5, "", ""]
    found = read_results(csv(FRAME.head(12).drop(columns="cost").assign(y=cells)))
    assert (found.failed, found.all_outputs[0].unrun) == ((1, 2, 3, 4, 5), (10, 11))
    assert found.analyze().n == 10
    with pytest.raises(oc.OrthocubeError, match=r"'5 kN' .* not a plain number"):
        read_results(csv(FRAME.head(4).drop(columns="cost").assign(y=[1, "5 kN", 2, 3])))


def test_a_number_among_words_is_no_failed_run_unless_they_say_so():
    runs = FRAME.head(4).drop(columns="cost")
    assert read_results(csv(runs.assign(y=[1, "error 137", 2, 3]))).failed == (1,)
    with pytest.raises(oc.OrthocubeError, match=r"'about 2' .* not a plain number"):
        read_results(csv(runs.assign(y=[1, "about 2", 2, 3])))


@pytest.mark.parametrize("low", ["(1)", "1-"])
def test_an_accountants_negative_is_not_a_category(low):
    frame = pd.DataFrame({"p": [low, low, 1, 1] * 2, "q": [0, 1] * 4, "y": range(8)})
    with pytest.raises(oc.OrthocubeError, match=r"Line 2 .* needs a plain number"):
        read_results(csv(frame))


@pytest.mark.parametrize(
    "header",
    ["params_a,params_b,value,user_attrs_size", "param_a,param_b,mean_test_score,mean_train_score"],
)
def test_a_tuners_objective_is_the_default_output(header):
    *_, objective, other = header.split(",")
    table = csv(FRAME, header=header.split(","))
    assert read_results(table).output_name == objective
    assert read_results(table, output=other).output_name == other


def test_the_settings_above_a_netlogo_table_raise_no_question():
    settings = b'"BehaviorSpace results"\n"min-pxcor","max-pxcor","min-pycor","max-pycor"\n-16,16,-16,16\n'
    found = read_results(settings + csv(FRAME, header=["a", "b", "[step]", "count"]))
    assert (found.names, len(found.outputs)) == (("a", "b"), 40)


def test_yes_and_no_are_one_and_zero():
    table = csv(FRAME.assign(cost=np.where(FRAME.a > 0.5, "Yes", "no")))
    assert np.array_equal(read_results(table, options=ReadOptions(columns="1-3")).outputs, FRAME.a > 0.5)


def test_a_second_file_is_matched_by_its_run_labels():
    runs = FRAME.assign(run=range(40))
    second = csv(runs[["run", "cost"]].iloc[:4:-1])
    found = read_results(csv(runs.drop(columns="cost")), outputs_source=second)
    assert np.array_equal(found.outputs[:35], FRAME.cost[5:])
    assert np.array_equal(found.values[:35], FRAME[[*"abc"]][5:])
    assert (found.failed, len(found.all_outputs[0].unrun)) == ((), 5)
    with pytest.raises(oc.OrthocubeError, match="40 runs, but 35 rows"):
        read_results(csv(FRAME[[*"abc"]]), outputs_source=csv(FRAME.cost[5:]))


def test_no_range_is_invented():
    found = accepted(RUNS / "runs_lhs_and_baseline.csv")
    assert [item.support()[0] for item in found.inputs] == [0, 0]
    best = found.analyze().best
    assert best.basis == "average" and best.interval[0] < 145 < best.interval[1]
    stated = read_results(RUNS / "runs_lhs_and_baseline.csv", {"load": (0, 10), "gap": (0, 5)})
    assert stated.analyze().best.estimate == pytest.approx(145, abs=0.01)


@pytest.mark.parametrize("inputs", [None, dict.fromkeys("abc", (0, 1))])
def test_a_file_a_frame_and_a_study_give_one_answer(inputs):
    frame = FRAME.rename(columns={"cost": "y"})
    study = oc.Study(inputs or ())
    routes = read_results(csv(frame), inputs), study.with_results(csv(frame)), study.with_results(frame)
    assert len({repr(route.analyze()) for route in (*routes, oc.Study.load(routes[1].to_json()))}) == 1


@pytest.mark.skipif(not PUBLIC.exists(), reason="The public tables are not part of the project.")
@pytest.mark.parametrize(
    ("name", "asks", "shares"),
    [
        ("jasp_catapult.csv", True, [0.038, 0.196, 0.698]),
        ("nist_reactor.DAT", False, [0.002, 0.438, 0.0, 0.133, 0.045]),
        ("taguchi_frames.csv", False, [0.632, 0.051, 0.147, 0.080]),
    ],
)
def test_public_tables(name, asks, shares):
    found = (accepted if asks else read_results)(PUBLIC / name)
    assert found.analyze().first_order[: len(shares)] == pytest.approx(shares, abs=0.002)


def test_a_pruned_trial_has_failed():
    frame = FRAME.set_axis(["params_a", "params_b", "user_attrs_c", "value"], axis=1)
    found = read_results(csv(frame.assign(state=np.where(FRAME.index == 3, "PRUNED", "COMPLETE"))))
    assert (found.output_name, found.failed) == ("value", (3,))


def test_a_sweep_of_one_input_is_proposed_with_all_of_its_outputs():
    assert accepted(csv(FRAME.assign(a=FRAME.index // 10))).names == ("a",)
