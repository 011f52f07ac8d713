"""Notes have codes, designs have a history, and nothing depends on wording."""

from dataclasses import replace

import numpy as np

import orthocube as oc
from orthocube.designs.design import Step
from orthocube.planning import Option, Output, analyze, recommend


def codes(notes):
    return {note.code: note.is_warning for note in notes}


def test_each_change_to_a_design_is_a_step_and_a_note():
    design = oc.optimize(oc.sample("lhs", n=12, d=2, rng=1), rng=1, effort=0.1)
    design = oc.induce_correlation(oc.extend(design, n=24, rng=1), [[1, 0.9], [0.9, 1]], rng=1)
    assert design.history == (Step("optimized", 12, "maximin"), Step("extended", 12), Step("correlated", 24))
    assert codes(design.notes) == {
        **dict.fromkeys(["optimized", "extended", "inexact-prediction", "correlated"], False),
        "correlation-missed": True,
    }
    assert oc.optimize(oc.sample("lhs", n=5, d=1, rng=1)).history == ()
    assert Option("lhs", 8, 2, optimize="maximin").designs(rng=1)[0].history == (
        Step("optimized", 8, "maximin"),
    )


def test_extending_drops_the_old_not_latin_notes_by_their_code():
    partial = oc.extend(oc.sample("sobol", n=8, d=2, rng=1), n=12, rng=1)
    assert {"not-latin", "sequence-continued"} <= set(codes(partial.notes))
    reworded = replace(partial, notes=(oc.Note("not-latin", "Gaps."), "It was not Latin at first."))
    whole = oc.extend(reworded, n=16, rng=1)
    assert whole.notes[0] == "It was not Latin at first." and "not-latin" not in codes(whole.notes)
    assert codes(oc.audit(np.random.default_rng(1).random((20, 7))).notes) == {"not-latin": False}


def test_the_history_and_not_the_notes_says_whether_a_correlation_is_chance():
    tied = oc.induce_correlation(oc.sample("lhs", n=40, d=2, rng=1), [[1, 0.8], [0.8, 1]], rng=1)
    assert analyze(replace(tied, notes=()), tied[:, 0]).is_correlated
    assert not analyze(replace(tied, history=()), tied[:, 0]).is_correlated


def test_only_reasons_for_doubt_are_warnings():
    design = oc.sample("lhs", n=30, d=2, centered=True, rng=1)
    assert codes(analyze(design, design[:, 0]).warnings) == {"centered": False}
    assert codes(recommend(8, 10).notes) == {"few-runs": False}
    model = oc.get_model("ishigami")
    assert codes(oc.estimate(model, "lhs", n=50, centered=True, rng=1).notes)["centered"]
    assert oc.predict_variance(model, "lhs", 20).note.code == "none"


def test_messages_number_runs_as_the_study_does():
    x = oc.sample("lhs", n=8, d=1, rng=1).points
    found = analyze(x, Output("y", [1, np.nan, np.nan, 2, np.nan, 4, 5, 7], unrun=(1, 2)))
    assert (found.failed, found.run_numbers.tolist()) == ((2,), [0, 3, 4, 5, 6, 7])
    assert codes(found.warnings)["failed-runs"] and "failed: run 5." in found.warnings[0]
