"""Running a function: it gets labels on every route, and no finished run is lost, repeated or replaced."""

import pickle
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import orthocube as oc

INPUTS = {"span": (2, 3), "timber": ["pine", "oak"]}
STUDY = oc.Study(INPUTS).draw("lhs", n=30, rng=1)
FRAME = STUDY.to_frame()
COST = FRAME.span * FRAME.timber.map({"pine": 10, "oak": 25})


def by_label(span, timber):
    return span * (25 if timber == "oak" else 10)


def by_position(span, timber):
    return span * {0: 10, 1: 25}.get(timber, 10)


def loaded(tmp_path, body):
    (tmp_path / "f.py").write_text(f"def f(span, timber):\n    return span * ({body})\n", "utf-8")
    return oc.files.load_model(f"{tmp_path / 'f.py'}:f", INPUTS)


def test_named_arguments_get_labels_and_arrays_and_formulas_get_positions(tmp_path):
    models = [
        oc.Model(by_label, INPUTS, vectorized=False),
        oc.Model(lambda span, timber: span * np.where(timber == "oak", 25, 10), INPUTS),
        oc.Model(lambda x: x[:, 0] * (10 + 15 * x[:, 1]), INPUTS),
        oc.Model.from_formula("span * (10 + 15 * timber)", INPUTS),
        loaded(tmp_path, "25 if timber == 'oak' else 10"),
    ]
    for model in models:
        assert np.allclose(model(STUDY.design.points), COST)
    for function in (by_label, lambda x: x[0] * (10 + 15 * x[1]), *models):
        study = STUDY.run(function)
        assert np.allclose(study.outputs["y"], COST) and not study.notes


def test_a_loaded_function_follows_the_studys_own_labels(tmp_path):
    study = oc.Study({"span": (2, 3), "timber": ["oak", "ash", "pine"]}).draw("lhs", n=9, rng=1)
    frame = study.run(loaded(tmp_path, "25 if timber == 'oak' else 10")).to_frame()
    assert np.allclose(frame.y / frame.span, np.where(frame.timber == "oak", 25, 10))


def test_a_category_that_never_changes_the_output_is_named():
    model = oc.Model(by_position, INPUTS, vectorized=False)
    for function in (by_position, model):
        (note,) = STUDY.run(function).notes
        assert (note.code, "timber" in note) == ("idle-category", True)
    with pytest.warns(UserWarning, match="timber never changes the output"):
        oc.estimate(model, "lhs", 4, rng=1)


@pytest.mark.parametrize(("n", "workers"), [(30, 0), (30, 3), (25_600, 0)])
def test_ctrl_c_keeps_every_finished_run_and_only_the_rest_are_made(n, workers):
    study, finished, lock = oc.Study({"a": (0, 1)}).draw("lhs", n, rng=1), [], threading.Lock()
    first, many_are_done = study.design.points[0, 0], threading.Event()

    def simulate(a):
        if workers and a == first and not many_are_done.is_set():
            many_are_done.wait(10)  # The first run is the slow one, and the user loses patience with it.
            raise KeyboardInterrupt
        with lock:
            if len(finished) == 20 and not many_are_done.is_set():
                many_are_done.set()
                if not workers:
                    raise KeyboardInterrupt
            finished.append(a)
        return 2 * a

    with ThreadPoolExecutor(workers or 1) as pool, pytest.raises(KeyboardInterrupt) as stop:
        study.run(simulate, executor=pool if workers else None)
    partly = stop.value.study
    assert (partly.pending, partly.outputs["y"].failed) == (n - len(finished), ())
    whole = oc.Study.load(partly.to_json()).run(simulate)
    assert sorted(finished) == sorted(study.design.points[:, 0])
    assert np.array_equal(whole.outputs["y"], 2 * study.design.points[:, 0])


def failing_after(count, scale=1):
    calls = iter(range(count))
    return lambda span, timber: scale * by_label(span, timber) + 0 * next(calls)


def test_a_failure_never_replaces_a_result():
    again = STUDY.run(by_label).run(failing_after(3))
    assert list(again.outputs) == ["y"] and np.allclose(again.outputs["y"], COST)
    assert "27 failed this time and keep their earlier values" in again.notes[-1]
    blanked = again.with_results(FRAME.assign(y=COST.mask(FRAME.index < 5)))
    assert np.allclose(blanked.outputs["y"], COST)


@pytest.mark.parametrize(("worked", "default"), [(3, "y"), (29, "y'")])
def test_another_functions_gaps_are_not_filled_with_the_old_results(worked, default):
    both = STUDY.run(by_label).run(failing_after(worked, scale=2))
    assert np.allclose(both.outputs["y"], COST)
    assert np.allclose(both.outputs["y'"], (2 * COST).where(FRAME.index < worked), equal_nan=True)
    assert both.analyze().output == default


def test_a_first_batch_leaves_the_others_not_yet_run_and_a_second_joins_it_whatever_its_case():
    for first in (FRAME.assign(cost=COST)[15:], FRAME.assign(cost=COST.head(15))):
        half = STUDY.with_results(first)
        analysis = half.analyze()
        assert (half.pending, analysis.n, analysis.failed) == (15, 15, ())
        assert "not-run" in [note.code for note in analysis.warnings]
        assert np.allclose(COST[analysis.run_numbers], analysis.run_outputs)
        whole = half.with_results(FRAME.assign(Cost=COST).iloc[list(half.unrun)])
        assert (list(whole.outputs), whole.pending, whole.notes[-1].code) == (["cost"], 0, "merged")
        assert np.allclose(whole.outputs["cost"], COST)


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_an_export_tells_failed_runs_from_those_not_yet_run(form):
    grown = STUDY.run(failing_after(29)).extend(60, rng=1)
    back = oc.Study(INPUTS).with_results(grown.export(form))
    assert (back.outputs["y"].failed, back.unrun) == ((29,), tuple(range(30, 60)))


def test_a_second_batch_of_equal_runs_does_not_overwrite_the_first():
    study = oc.Study({"a": ["u", "v"], "b": ["u", "v"]}).draw("oa-lhs", 16, rng=1)
    frame = study.to_frame().assign(y=np.arange(16.0))
    whole = study.with_results(frame[:8]).with_results(frame[8:])
    assert sorted(whole.outputs["y"].values) == list(range(16))


def test_a_model_of_correlated_inputs_is_not_sampled_as_if_they_were_independent():
    study = oc.Study(dict.fromkeys("ab", (-1, 1)), correlations={("a", "b"): 0.9}, formula="a * b")
    for sampling in (lambda model: oc.estimate(model, "lhs", 10), oc.anova):
        with pytest.raises(oc.OrthocubeError, match="correlated"):
            sampling(study.model)
    assert study.draw("lhs", 400, rng=1).run().analyze().best.estimate == pytest.approx(0.3, abs=0.01)
    assert oc.anova(study.adapt(study.model)).mean == pytest.approx(0)


def test_a_functions_far_off_code_raises_the_same_question_as_a_files():
    study = STUDY.run(lambda span, timber: -999 if span > 2.9 else by_label(span, timber))
    for later in (study, oc.Study.load(study.to_json()), study.with_columns(study.columns)):
        with pytest.raises(oc.files.AmbiguousFileError) as asked:
            later.analyze()
        assert list(pickle.loads(pickle.dumps(asked.value)).choices) == ["-999", "none"]
    assert len(study.with_columns(study.columns, failed="-999").analyze().failed) == 3
    assert study.with_columns(study.columns, failed="none").analyze().mean < 0


@pytest.mark.parametrize("late", [lambda a: -999, lambda a: [a, -999, a]], ids=["whole batch", "mid-curve"])
def test_a_far_off_code_in_added_runs_is_asked_about_as_in_their_file(late):
    early = (lambda a: a) if late(0) == -999 else (lambda a: [a, a, a])
    study = oc.Study({"a": (0, 1)}).draw("lhs", 8, rng=1).run(early).extend(10, rng=1).run(late)
    for step in (study.analyze, lambda: oc.files.read_results(study.export(), study.inputs)):
        with pytest.raises(oc.files.AmbiguousFileError, match="has -999 in run 9 and 10, far from") as asked:
            step()
        assert (asked.value.option, list(asked.value.choices)) == ("failed", ["-999", "none"])


def test_a_label_whose_runs_all_failed_leaves_the_indices_unknown():
    study = oc.Study({"a": (0, 1), "m": ["pine", "oak", "ash"]}).draw("lhs", n=48, rng=1)
    found = study.run(lambda a, m: 6 * a + {"pine": 0, "oak": 2}[m]).analyze()
    assert found.first_order is None and any("m = 'ash'" in note for note in found.warnings)
