"""oc.Study, as a program uses it."""

import json
import math
import os
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import orthocube as oc
from orthocube import planning

INPUTS = {"a": (0, 1), "b": stats.norm(5, 1), "g": 9.81, "wood": ["pine", "oak"], "k": stats.skewnorm(3)}
STUDY = oc.Study(INPUTS).draw("oa-lhs", n=16, rng=1)
RELEASED = sorted(Path(__file__).parent.glob("release_*/*.json"))


def cost(frame):
    return frame["a"] * frame["g"] + frame["b"]


def test_a_frame_is_in_real_units_and_constants_use_no_column():
    frame = STUDY.to_frame()
    assert list(frame) == list(INPUTS)
    assert np.array_equal(STUDY.design.points, oc.sample("oa-lhs", 16, 4, rng=1).points)
    assert np.allclose(frame["b"], stats.norm(5, 1).ppf(STUDY.design.points[:, 1]))
    assert np.allclose(frame["k"], stats.skewnorm(3).ppf(STUDY.design.points[:, 3]))
    assert (set(frame["g"]), frame["wood"].value_counts().tolist()) == ({9.81}, [8, 8])


@given(st.permutations(range(16)), st.permutations([*INPUTS, "cost", "mass"]), st.sampled_from([4, 15]))
def test_results_are_matched_in_any_order_of_rows_and_columns_even_if_rounded(rows, columns, digits):
    frame = STUDY.to_frame().assign(cost=cost, mass=np.arange(16.0) ** 2)
    rounded = frame.round(dict.fromkeys("abk", digits))
    study = STUDY.with_results(rounded.iloc[rows][columns].reset_index(drop=True))
    assert study.design is STUDY.design
    assert study.to_frame()[list(frame)].equals(frame)


def test_of_several_outputs_the_last_is_the_default_and_every_report_names_its_own():
    study = STUDY.with_results(STUDY.to_frame().assign(cost=cost, mass=lambda frame: frame["k"], who="me"))
    assert study.analyze().output == "mass"
    assert study.with_output("cost").with_results(study.to_frame()).analyze().output == "cost"
    with pytest.raises(oc.OrthocubeError, match="'cost' and 'level'; name one"):
        STUDY.run(by_name).analyze()
    assert "(the output cost)" in repr(study.analyze("cost"))
    assert study.with_output("mass").analyze().mean == pytest.approx(STUDY.to_frame()["k"].mean())
    assert "'who'" in study.notes[0]


def test_dropped_rows_are_not_yet_run_and_other_runs_take_the_designs_place():
    frame = STUDY.to_frame().assign(cost=cost)
    assert STUDY.with_results(frame.drop([2, 5])).unrun == (2, 5)
    other = STUDY.with_results(STUDY.draw("lhs", 20, rng=2).to_frame().assign(cost=cost))
    assert (other.design.n, "taken its place" in other.notes[-1]) == (20, True)
    with pytest.raises(oc.OrthocubeError, match="no column for input 'b'"):
        STUDY.with_results(frame.drop(columns="b"))


def test_outputs_alone_follow_the_design_or_their_index():
    y = cost(STUDY.to_frame()).rename("cost")
    for given_ in (y.sample(frac=1, random_state=0), y.to_frame(), {"cost": y.tolist()}):
        assert np.array_equal(STUDY.with_results(given_).outputs["cost"], y)
    assert STUDY.with_results(np.ma.masked_greater(y.to_numpy(), y.max() - 1e-9)).analyze().failed == (
        y.argmax(),
    )
    with pytest.raises(oc.OrthocubeError, match="16 runs"):
        STUDY.with_results([1, 2, 3])


@pytest.mark.parametrize("form", ["frame", "csv", "xlsx", "json"])
def test_every_kind_of_output_comes_back_from_every_form(form):
    y = np.random.default_rng(0).random((16, 6))
    outputs = [
        planning.Output("cost", np.where(np.arange(16) == 3, np.nan, y[:, 0])),
        planning.Output("level", y[:, 1:4], [0, 0.5, 2]),
        planning.Output("wear", y[:, 4:]),
    ]
    study = oc.Study(STUDY.inputs, design=STUDY.design, outputs=outputs)
    if form == "json":
        back = oc.Study.load(study.to_json())
    else:
        back = STUDY.with_results(study.to_frame() if form == "frame" else study.export(form))
    assert back.inputs == study.inputs
    assert [(name, y.kind) for name, y in back.outputs.items()] == [(y.name, y.kind) for y in outputs]
    assert back.to_frame().equals(study.to_frame())


def by_name(a, b, g, wood, k):
    if a > 0.75:
        raise RuntimeError("the solver diverged")
    return {"cost": a * g + b, "level": [math.exp(-t * a) for t in range(3)]}


@pytest.mark.parametrize("executor", [None, ThreadPoolExecutor(2)])
def test_runs_that_fail_cost_only_themselves(executor):
    shares, frame = [], STUDY.to_frame()
    study = STUDY.run(by_name, executor=executor, progress=shares.append)
    assert np.allclose(study.outputs["cost"], cost(frame).where(frame["a"] <= 0.75), equal_nan=True)
    assert (study.outputs["level"].kind, len(study.analyze("cost").failed)) == ("curve", 4)
    assert "RuntimeError: the solver diverged" in study.notes[0]
    assert shares == sorted(shares) and shares[-1] == 1
    calls = []
    mended = study.run(lambda **run: calls.append(run) or by_name(**run | {"a": 0}), only_failed=True)
    assert (len(calls), mended.analyze("cost").failed) == (4, ())


def crashes(x):
    return x[0] if x[0] != STUDY.design.points[8, 0] else os._exit(1)


def test_the_runs_before_a_crash_or_ctrl_c_are_kept():
    with ProcessPoolExecutor(1, get_context("fork" if os.name == "posix" else "spawn")) as pool:
        crashed = STUDY.run(crashes, executor=pool)
    assert (crashed.analyze().failed, crashed.unrun) == ((8,), tuple(range(9, 16)))
    runs = iter(range(5))

    def impatient(x):
        if (run := next(runs, None)) is None:
            raise KeyboardInterrupt
        return run

    with pytest.raises(KeyboardInterrupt) as stop:
        STUDY.run(impatient)
    assert stop.value.study.analyze().outputs.tolist() == [0, 1, 2, 3, 4]


@pytest.mark.parametrize(
    "function",
    [
        "a - b",
        lambda b, a: a - b,
        lambda x: x[0] - x[1],
        lambda x: x[:, 0] - x[:, 1],
        oc.Model(lambda x: x[:, 1] - x[:, 0], {"b": (7, 8), "a": (7, 8)}),
    ],
)
def test_any_form_of_function_gets_the_studys_own_inputs_by_name(function):
    study = oc.Study({"a": (0, 1), "b": (10, 20)}).draw("lhs", 2, rng=1).run(function)
    assert np.allclose(study.outputs["y"], study.to_frame().eval("a - b"))


def test_a_function_that_cannot_work_says_why():
    with pytest.raises(oc.OrthocubeError, match="All 16 runs failed: ZeroDivisionError"):
        STUDY.run(lambda x: 1 / 0)
    with pytest.raises(oc.OrthocubeError, match="one input for each argument"):
        STUDY.run(lambda a, c: a)
    with pytest.raises(oc.OrthocubeError, match="the same names"):
        STUDY.run(oc.get_model("ishigami"))


def test_extending_keeps_runs_and_outputs_and_only_the_new_ones_move_or_run():
    done = STUDY.run("a + b")
    assert "has results" in done.why_not_optimize
    grown = done.extend(32, rng=2).optimize(rng=3)
    assert grown.to_frame().head(16).equals(done.to_frame())
    assert (grown.analyze().mean, grown.analyze().failed) == (done.analyze().mean, ())
    calls = []
    whole = oc.Study.load(grown.to_json()).run(lambda x: calls.append(x) or x[0] + x[1])
    assert (len(calls), whole.pending) == (16, 0)
    assert np.allclose(whole.outputs["y"], whole.to_frame().eval("a + b"))
    assert grown.with_results(whole.to_frame().tail(16)).to_frame().equals(whole.to_frame())


def test_correlations_go_by_name_into_the_design_and_the_workbook():
    matrix = pd.DataFrame([[1, 0.8], [0.8, 1]], index=["c", "a"], columns=["c", "a"])
    study = oc.Study(dict.fromkeys("abc", (0, 1)), correlations=matrix).draw("lhs", 200, rng=1)
    assert study.to_frame().corr("spearman").loc["a", ["b", "c"]].tolist() == pytest.approx(
        [0, 0.8], abs=0.03
    )
    assert np.array_equal(
        oc.Study().with_results(study.run("a").export("xlsx")).correlations, study.correlations
    )
    for step in (study.optimize, lambda: study.extend(400)):
        with pytest.raises(oc.OrthocubeError, match="correlations"):
            step()


def test_renaming_keeps_the_runs_and_any_other_change_drops_them():
    study = oc.Study({"a": (0, 1)}, formula="a").draw("lhs", 5, rng=1).run()
    renamed = study.with_inputs({"z": (0, 1)})
    assert (renamed.design, list(renamed.outputs), renamed.formula) == (study.design, ["y"], None)
    wider = study.with_inputs({"a": (0, 2)})
    assert (wider.design, wider.outputs, wider.formula) == (None, {}, "a")


def test_correcting_an_assumed_range_keeps_the_files_runs():
    frame = oc.Study({"a": (0, 10), "b": (0, 1)}).draw("random", 30, rng=1).to_frame().eval("y = a + b")
    guessed = oc.Study().with_results(frame)
    told = guessed.with_inputs([oc.Input("a", "uniform", (-10, 10)), guessed.inputs[1]])
    assert (guessed.assumed, told.assumed) == (("a", "b"), ("b",))
    assert told.to_frame().equals(frame)
    assert np.allclose(told.design.points[:, 0], (frame["a"] + 10) / 20)


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: path.stem)
def test_a_study_that_a_release_saved_opens_whole(path):
    stored, study = json.loads(path.read_bytes()), oc.Study.load(path)
    upgraded = json.loads(study.to_json())
    assert (upgraded["version"], oc.Study.load(study.to_json()).to_json()) == (3, study.to_json())
    for key in set(stored) - {"version", "design", "outputs", "output_name", "pending", "notes"}:
        assert upgraded[key] == stored[key]
    old = stored["outputs"] or []
    if stored["version"] == 1:
        old = [{"name": stored["output_name"], "values": old}] * bool(old)
    assert [y | stored_y for y, stored_y in zip(upgraded["outputs"], old, strict=True)] == upgraded["outputs"]
    assert study.pending == {"extended": 9, "optimized_and_extended": 8}.get(path.stem, 0)
    assert list(study.notes) == stored.get("notes", [])
    if study.design is not None:
        assert all(
            upgraded["design"][key] == part for key, part in stored["design"].items() if key != "notes"
        )
        assert list(study.design.notes) == [
            note for note in stored["design"]["notes"] if "upload" not in note
        ]
        assert study.analyze().mean == pytest.approx(np.nanmean(np.array(old[0]["values"], dtype=float)))
        assert "input" in study.columns.roles


def test_an_old_designs_history_is_recovered_from_its_notes():
    design = oc.Study.load(Path(__file__).with_name("release_2") / "optimized_and_extended.json").design
    assert design.history == (("optimized", 8, "maximin"), ("extended", 8, ""))
    assert [note.code for note in design.notes] == ["optimized", "extended", "text"]


SAVED = json.loads(STUDY.run(by_name).extend(32, rng=1).to_json())
JUNK = st.recursive(
    st.none() | st.booleans() | st.floats() | st.sampled_from([0, -1, 99, 10**400, "", "a", {}]),
    lambda inner: st.lists(inner, max_size=4),
)


@given(
    st.sampled_from([*SAVED, "name", "values", "times", "time_name", "unrun", "formula"]), st.booleans(), JUNK
)
def test_any_damage_to_a_saved_study_gives_a_study_or_a_clear_error(key, is_of_output, value):
    data = json.loads(json.dumps(SAVED))
    (data["outputs"][1] if is_of_output else data)[key] = value
    try:
        study = oc.Study.load(json.dumps(data).encode())
    except oc.OrthocubeError as error:
        assert "\n" not in str(error)
    else:
        assert oc.Study.load(study.to_json()).to_json() == study.to_json()


def test_outputs_with_no_name_do_not_take_an_inputs():
    study = oc.Study({"x": (0, 1), "y": (0, 1)}).draw("lhs", 4, rng=1).with_results(np.arange(4.0))
    assert study.to_frame()["y'"].tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize("method", ["lhs", "oa-lhs", "sobol"])
def test_reordering_moves_each_inputs_runs_with_it(method):
    study = oc.Study(dict.fromkeys("abc", (0, 1))).draw(method, 16, rng=1).run("a")
    moved = oc.Study.load(study.with_inputs(dict.fromkeys("bca", (0, 1))).to_json())
    assert moved.to_frame().equals(study.to_frame()[[*"bcay"]])
    assert (moved.design.levels, moved.design.strength) == (study.design.levels, study.design.strength)


def test_correlations_follow_their_inputs_and_a_loss_is_noted():
    study = oc.Study(dict.fromkeys("ab", (0, 1)), correlations={("a", "b"): 0.8})
    for names, pair in [("zb", (0, 1)), ("ba", (0, 1)), ("cba", (1, 2)), ("acb", (0, 2))]:
        matrix = study.with_inputs(dict.fromkeys(names, (0, 1))).correlations
        assert matrix[pair] == np.triu(matrix, 1).sum() == 0.8
    assert study.with_inputs({"a": (0, 2), "b": (0, 1)}).correlations[0, 1] == 0.8
    assert study.with_inputs(study.inputs, None).correlations is None
    lost = study.with_inputs(dict.fromkeys("bc", (0, 1)))
    assert (lost.correlations, "a with b" in lost.notes[0]) == (None, True)


def test_a_function_may_fill_one_array_again_and_again():
    study, buffer = oc.Study({"a": (0, 1), "b": (1, 2)}).draw("lhs", 40, rng=1), np.zeros(2)

    def fill(x):
        buffer[:] = x
        return buffer

    frame = study.to_frame()
    assert np.array_equal(study.run(fill).outputs["y"], frame)
    model = oc.Model(lambda x: fill(x)[:1].reshape(()), study.inputs, vectorized=False)
    assert np.array_equal(study.run(model).outputs["y"], frame.a)


def test_a_series_gives_a_curve_its_times():
    curve = STUDY.run(lambda x: pd.Series([x[1], x[0]], index=[10, 0.5])).outputs["y"]
    assert curve.times.tolist() == [0.5, 10]
    assert np.array_equal(curve, STUDY.to_frame()[["a", "b"]])


@pytest.mark.parametrize("run", [oc.Study.run, lambda study: study.run(study.model)])
def test_two_formulas_never_share_an_output(run):
    grown = oc.Study({"a": (0, 1)}, formula="a").draw("lhs", 4, rng=1).run().extend(8, rng=1)
    assert list(run(grown).outputs) == ["y"]
    emptied = grown.with_formula("100 * a")
    assert (emptied.outputs, emptied.notes[0].code) == ({}, "stale-outputs")
    for changed in (run(emptied), grown.run("100 * a")):
        assert np.allclose(changed.outputs["y"], 100 * changed.to_frame().a)
        assert oc.Study.load(changed.to_json()).outputs["y"].formula == "100 * a"
    measured = emptied.with_results(np.arange(8.0)).with_formula("2 * a")
    assert {name: y.formula for name, y in run(measured).outputs.items()} == {"y": None, "y'": "2 * a"}


@pytest.mark.parametrize("labels", [[True, False], ["True", "False"]])
def test_a_boolean_input_stays_boolean(labels):
    study = oc.Study({"a": (0, 1), "brace": labels}).draw("lhs", 6, rng=1)
    frame = study.run(lambda a, brace: a + 10 * brace).to_frame()
    assert frame.brace.dtype == bool
    assert np.allclose(frame.y, frame.a + 10 * frame.brace)
    assert study.with_results(frame[::-1]).to_frame().equals(frame)


def test_inputs_may_be_a_table_and_progress_must_be_a_function():
    table = pd.DataFrame({"name": ["a", "b"], "low": [-0.125, 5], "high": [1, 9]})
    ranges = {"a": (-0.125, 1), "b": (5, 9)}
    for given_ in (
        table,
        table.set_index("name"),
        table.set_index("name").rename_axis(None),
        pd.Series(ranges),
        {"names": list(ranges), "bounds": list(ranges.values())},
    ):
        assert oc.Study(given_).inputs == oc.Study().with_inputs(given_).inputs == oc.Study(ranges).inputs
    for step in (lambda: STUDY.run("a", progress=True), lambda: STUDY.optimize(progress=True)):
        with pytest.raises(oc.OrthocubeError, match="progress must be a function"):
            step()


def test_a_table_of_factors_that_predicts_nothing_says_so():
    study = oc.Study({name: ["low", "high"] for name in "abc"})
    levels = np.array(list(np.ndindex(2, 2, 2)) * 2)
    runs = dict(zip("abc", np.array(["low", "high"])[levels.T], strict=True))
    noise = np.random.default_rng(1).normal(size=16)
    for effect, is_said in ((0, True), (10, False)):
        analysis = study.with_results(runs | {"y": noise + effect * levels[:, 0]}).analyze()
        assert (analysis.q_squared < 0) == is_said == any("no better" in w for w in analysis.warnings)


def test_a_ragged_curve_is_not_said_to_have_no_number():
    study = oc.Study({"x": (0, 1)}).draw("lhs", n=8, rng=1).run(lambda x: [x] * (3 if x < 0.75 else 2))
    assert [note for note in study.notes if "differ in how many" in note] == list(study.notes) != []


def test_other_inputs_say_that_they_dropped_the_results():
    study = oc.Study({"x": (0, 1)}).draw("lhs", n=8, rng=1).run("x")
    assert "are dropped" in study.with_inputs({"x": (0, 2)}).notes[-1]
    assert not study.with_inputs({"z": (0, 1)}).notes


def test_an_overview_reports_its_progress():
    study, shares = oc.Study({"a": (0, 1)}).draw("lhs", 8, rng=1).run(lambda a: {"u": a, "v": -a}), []
    assert study.overview(progress=shares.append).outputs == ("u", "v")
    assert shares == [0.5, 1]


def test_the_arrays_of_an_analysis_cannot_be_changed():
    study = oc.Study(dict.fromkeys("ab", (0, 1)), correlations={("a", "b"): 0.5}, formula="a + b")
    found = study.draw("lhs", 20, rng=1).run().analyze()
    for array in (found.first_order, found.total, found.total_interval, found.outputs):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
