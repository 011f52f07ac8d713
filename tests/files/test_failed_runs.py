"""Runs that failed although their outputs are numbers."""

import shlex

import numpy as np
import pandas as pd
import pytest

import orthocube as oc
from orthocube.files import AmbiguousFileError, ReadOptions, read_results
from tests.files.test_doubts import reading, table
from tests.files.test_formats import DROP, FAILED, RATE, SCORE, SECONDS

LOST = tuple(np.flatnonzero(FAILED))
DUTY = 50 + 9 * DROP + SECONDS
STATUSES = [
    ("Converged", "True", "False"),
    ("is_valid", "yes", "no"),
    ("solver_ok", 1, 0),
    ("crashed", 0, 1),
    ("exit code", 0, 137),
    ("end", "done", "timeout"),
]


def filled(values, stand_in=0):
    return np.where(FAILED, stand_in, values)


def marked(data, failed, **more):
    return read_results(data, options=ReadOptions(failed=failed), **more)


@pytest.mark.parametrize(("name", "good", "bad"), STATUSES)
@pytest.mark.parametrize("stand_in", [0, -1])
@pytest.mark.parametrize("place", [0, 2, 4])
def test_stand_ins_beside_a_status_are_asked_about(name, good, bad, stand_in, place):
    # Nothing but its stand-ins shows that "purity" is an output.
    columns = [
        ("a", DROP),
        ("b", RATE),
        ("purity", filled(SCORE, stand_in)),
        ("duty", filled(DUTY, stand_in)),
    ]
    columns.insert(place, (name, np.where(FAILED, bad, good)))
    data = table(**dict(columns))
    with pytest.raises(AmbiguousFileError, match="for 4 of the runs") as asked:
        read_results(data)
    dropped, kept = (marked(data, choice) for choice in asked.value.choices)
    assert reading(dropped) == reading(kept) == ("a b", "duty", 40)
    assert (dropped.failed, kept.failed) == (LOST, ())
    assert dropped.analyze().mean == pytest.approx(DUTY[~FAILED].mean())


@pytest.mark.parametrize("stand_in", [1e6, 1e4 * (1 + SCORE)])
def test_so_are_a_penalty_and_wild_values(stand_in):
    data = table(a=DROP, b=RATE, duty=filled(DUTY, stand_in), converged=1 - FAILED)
    with pytest.raises(AmbiguousFileError, match="'converged' says '0'"):
        read_results(data, {"a": (0, 1), "b": (0, 1)})


@pytest.mark.parametrize(("name", "good", "bad"), [*STATUSES, ("state", "COMPLETE", "PRUNED")])
def test_likely_numbers_beside_a_status_are_used_with_a_note_that_says_how_to_drop_them(name, good, bad):
    data = table(a=DROP, b=RATE, duty=DUTY, **{name: np.where(FAILED, bad, good)})
    found = read_results(data)
    note = next(note for note in found.notes if "for 4 of the runs that have an output" in note)
    assert reading(found) == ("a b", "duty", 40) and not found.failed
    advice = note.split("mark failed runs by ")[1].split(" (")[0]
    (for_a_shell,) = shlex.split(advice)
    assert marked(data, advice).failed == marked(data, for_a_shell).failed == LOST


def test_a_status_that_is_the_question_is_not_asked_about_or_blanked():
    data = table(a=DROP, b=RATE, duty=filled(DUTY), converged=1 - FAILED)
    for failed in (None, "converged=0"):
        assert marked(data, failed, output="converged").outputs.mean() == 0.9


def test_a_zero_that_an_event_explains_is_a_result():
    data = table(a=DROP, b=RATE, flooded=1 * (DROP > 0.5), damage=np.maximum(DROP - 0.5, 0))
    found = read_results(data, options=ReadOptions(columns="a,b"))
    assert not found.failed and not any("mark failed" in note for note in found.notes)


def test_zeros_near_the_other_outputs_earn_a_note_and_can_be_marked():
    data = table(a=DROP, b=RATE, duty=filled(DUTY - 40))
    assert any("has 0 in run 6, 17, 28 and 39" in note for note in read_results(data).notes)
    assert marked(data, "0").failed == marked(data, "duty=0").failed == LOST


@pytest.mark.parametrize(
    ("values", "more"),
    [
        (filled(DUTY, 1e6), {}),
        (filled(DUTY - 40), {"hung": FAILED}),
        (filled(DUTY - 40), {"ende": np.where(FAILED, "Abbruch", "fertig")}),
        (filled(DUTY - 40, -1), {"info": np.where(FAILED, 5, 1)}),
    ],
)
def test_a_far_penalty_or_any_column_that_mirrors_a_stand_in_raises_the_question(values, more):
    data = table(a=DROP, b=RATE, **more, duty=values)
    with pytest.raises(AmbiguousFileError, match="in run 6, 17, 28 and 39") as asked:
        read_results(data)
    found = marked(data, next(iter(asked.value.choices)))
    assert reading(found) == ("a b", "duty", 40) and found.failed == LOST


@pytest.mark.parametrize("plateau", [0, 200])
def test_a_jump_to_a_plateau_needs_no_flag(plateau):
    study = oc.Study({"a": (0, 1)}).draw("lhs", 40, rng=1)
    assert not study.with_results(filled(DUTY, plateau)).analyze().failed


def test_the_zeros_of_a_control_group_are_results():
    dose = np.tile([0, 1, 2, 4], 10)
    assert not read_results(table(dose=dose, a=DROP, growth=(dose > 0) * (DUTY + dose))).failed


def test_a_switch_that_is_mostly_off_stays_an_input():
    found = read_results(table(pump=1 * (SCORE > 0.7), a=DROP, flow=(SCORE > 0.7) * DUTY))
    assert reading(found) == ("pump a", "flow", 40)


def test_each_way_of_failing_may_have_its_own_stand_in():
    end = np.where(FAILED, np.tile(["oom", "killed"], 20), "ok")
    with pytest.raises(AmbiguousFileError, match="'killed' and 'oom' for 4"):
        read_results(table(a=DROP, b=RATE, end=end, loss=filled(DROP, np.tile([2, -1], 20))))


def test_minus_one_among_positive_outputs_needs_no_gap():
    with pytest.raises(AmbiguousFileError, match="'trap' marks the same runs"):
        read_results(table(a=DROP, b=RATE, stress=filled(99 * DROP, -1), trap=137 * FAILED))


@pytest.mark.parametrize("output", [None, "failed"])
def test_a_lone_output_may_be_called_failed(output):
    found = read_results(table(a=DROP, b=SCORE, failed=DROP + SCORE > 1.3), output=output)
    assert reading(found) == ("a b", "failed", 40)


def test_marks_add_up_and_one_that_is_left_out_keeps_the_question_open():
    end = np.where(FAILED, np.tile(["crashed", "timeout"], 20), "ok")
    data = table(a=DROP, b=RATE, end=end, duty=filled(DUTY))
    assert marked(data, "end=crashed; end==timeout").failed == LOST
    assert marked(data, "end=crashed, timeout").failed == LOST
    assert marked(data, "end=crashed;none").failed == (16, 38)
    with pytest.raises(AmbiguousFileError, match="'timeout' for 2 of the runs") as asked:
        marked(data, "end=crashed|oom")
    assert marked(data, next(iter(asked.value.choices))).failed == LOST
    with pytest.raises(oc.OrthocubeError, match="did you mean 'timeout'"):
        marked(data, "end=crashed|timout")
    with pytest.raises(oc.OrthocubeError, match="every run failed"):
        marked(data, "end=ok;end!=ok")


@pytest.mark.parametrize("mistake", ["converged=True", "converged=no", "-7"])
def test_advice_does_not_repeat_a_mistake(mistake):
    data = table(a=DROP, b=RATE, duty=DUTY, converged=np.where(FAILED, "False", "True"))
    assert any("by converged=False (" in note for note in marked(data, mistake).notes)


def test_a_mark_that_this_file_has_no_use_for_is_only_noted():
    found = marked(table(a=DROP, b=RATE, duty=DUTY, end=np.where(FAILED, "slow", "valid")), "end=invalid;-7")
    assert not found.failed and sum("No run has" in note for note in found.notes) == 2


def test_a_code_of_which_the_caller_names_one_value_is_no_input():
    code = np.where(FAILED, np.tile([137, 1], 20), 0)
    found = marked(table(a=DROP, b=RATE, code=code, duty=DUTY), "code=137")
    assert reading(found) == ("a b", "duty", 40) and found.failed == tuple(np.flatnonzero(code == 137))
    assert any("'code' says '1'" in note for note in found.notes)


def test_stand_ins_show_that_the_output_comes_first():
    data = table(duty=filled(5 + 3 * DROP + SCORE), end=np.where(FAILED, "oom", "ok"), b=SCORE, a=DROP)
    assert reading(marked(data, "end=oom")) == ("b a", "duty", 40)


def test_error_messages_are_a_status():
    error = np.where(FAILED, [f"singular matrix, step {k}; gave up" for k in range(40)], "")
    data = table(a=DROP, b=RATE, duty=filled(DUTY), error=error)
    with pytest.raises(AmbiguousFileError, match="'error' says") as asked:
        read_results(data)
    assert marked(data, next(iter(asked.value.choices))).failed == LOST


@pytest.mark.parametrize(
    ("function", "said"),
    [
        (lambda a: {"duty": a * (a > 0.25), "converged": a > 0.25}, "By converged, 5 of the runs failed"),
        (lambda a: {"duty": a, "end": "ok" if a > 0.25 else "failed"}, "By end, 5 of the runs failed"),
        (lambda a: {"duty": a, "error": None if a > 0.25 else "no root"}, "By error, 5 of the runs failed"),
        (lambda a: a if a > 0.25 else -999, "y is -999 in run"),
        (lambda a: a if a > 0.25 else None, "the function returned no finite number"),
    ],
)
def test_a_function_that_hints_at_a_failure_gets_a_note(function, said):
    study = oc.Study({"a": (0, 1)}).draw("lhs", 20, rng=1).run(function)
    assert len(study.outputs) == 1 + ("converged" in said) and any(said in note for note in study.notes)


def test_a_run_that_failed_before_an_extension_is_not_forgotten():
    study = oc.Study({"a": (0, 1)}).draw("lhs", 20, rng=1).run(lambda a: a if a > 0.05 else None)
    (lost,) = study.analyze().failed
    assert f"Run {lost + 1} failed before; only_failed=True tries again." in study.extend(40).run("a").notes


@pytest.mark.parametrize("options", ["converged=False", {"failed": "-1"}])
def test_a_mark_in_place_of_the_options_is_refused(options):
    data, study = table(a=DROP, b=RATE, duty=DUTY), oc.Study({"a": (0, 1), "b": (0, 1)})
    for read in (
        lambda: read_results(data, options=options),
        lambda: study.with_results({"a": DROP, "b": RATE, "duty": DUTY}, options),
        lambda: oc.files.read_inputs(data, options),
        lambda: oc.files.read_design(data, options=options),
        lambda: oc.files.read_columns(data, options=options, holds="inputs"),
    ):
        with pytest.raises(oc.OrthocubeError, match="options must be"):
            read()


def test_none_takes_a_code_as_a_result():
    data = table(a=DROP, b=RATE, duty=filled(DUTY, -999))
    assert (read_results(data).failed, marked(data, "none").failed) == (LOST, ())


@pytest.mark.parametrize("rule", ["ende=Abbruch|voll", "ENDE != fertig", "3=abbruch|VOLL"])
def test_any_column_can_mark_the_failed_runs(rule):
    words = np.where(FAILED, np.tile(["Abbruch", "voll"], 20), "fertig")
    found = marked(table(a=DROP, b=RATE, ende=words, duty=DUTY), rule)
    assert reading(found) == ("a b", "duty", 40) and found.failed == LOST


@pytest.mark.parametrize(
    ("rule", "message"),
    [("bad", "must be a number"), ("gone=1", "no column 'gone'"), ("ok!=7", "every run failed")],
)
def test_a_mark_that_cannot_be_meant_is_refused(rule, message):
    with pytest.raises(oc.OrthocubeError, match=message):
        marked(table(a=DROP, b=RATE, duty=DUTY, ok=1 - FAILED), rule)


@pytest.mark.parametrize("has_inputs", [True, False])
def test_a_study_asks_the_same_of_a_frame(has_inputs):
    study = oc.Study({"a": (0, 1), "b": (0, 1)}).draw("lhs", 40, rng=1)
    runs = pd.DataFrame({"duty": filled(DUTY), "converged": ~FAILED})
    if has_inputs:
        runs = runs.assign(a=study.design.points[:, 0], b=study.design.points[:, 1])
    with pytest.raises(AmbiguousFileError, match="converged"):
        study.with_results(runs)
    found = study.with_results(runs, ReadOptions(failed="converged=False"))
    assert found.analyze("duty").mean == pytest.approx(DUTY[~FAILED].mean())
