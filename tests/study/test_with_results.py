"""Outputs reach the runs that they belong to, whatever holds them, or are refused."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import orthocube as oc

STUDY = oc.Study({"a": (0, 1), "b": (10, 20)}).draw("lhs", n=12, rng=1)
RUNS = STUDY.to_frame().eval("y = a * b")
MIXED = RUNS.sample(frac=1, random_state=0)
BOTH = pytest.mark.parametrize(
    "form", [lambda frame: frame, lambda frame: frame.to_csv(index=False).encode()], ids=["frame", "file"]
)


def assert_right(study):
    assert study.design is STUDY.design
    assert list(study.outputs) == ["y"]
    assert np.array_equal(study.outputs["y"], RUNS.y)


@BOTH
@pytest.mark.parametrize(
    "frame",
    [
        MIXED.rename(columns={"a": "A", "b": "B"}),
        MIXED.rename(columns={"a": "a [m]", "b": "b (s)"}),
        MIXED.assign(run_id=range(12)),
        MIXED.rename_axis("Unnamed: 0").reset_index(),
        pd.concat([RUNS.assign(y=RUNS.y.mask(RUNS.index < 2)), RUNS.head(2)]),
        pd.concat([RUNS.assign(y=RUNS.y.mask(RUNS.index < 8)), RUNS.head(8)]),
        pd.concat([RUNS, RUNS.head(2)]),
        RUNS[["y"]],
        MIXED[["y"]].reset_index(),
        pd.DataFrame({"run": MIXED.index + 1, "y": MIXED.y.to_numpy()}),
        pd.DataFrame({"case": [f"case_{k}" for k in MIXED.index], "y": MIXED.y.to_numpy()}),
    ],
)
def test_a_frame_and_its_file_read_alike(form, frame):
    assert_right(STUDY.with_results(form(frame.reset_index(drop=True))))


@given(st.permutations(range(12)))
def test_every_container_keeps_outputs_with_their_runs(order):
    mixed = RUNS.iloc[order]
    for source in (
        {"y": mixed.y},
        {"a": mixed.a, "b": mixed.b.to_numpy(), "y": mixed.y},
        pd.Series(mixed.y.to_numpy(), index=mixed.index + 1),
        mixed.y.to_dict(),
        mixed.y.to_csv().encode(),
        mixed.to_dict(),
        mixed.to_dict("records"),
        mixed.set_index("a"),
        mixed.set_index(["a", "b"]).y,
    ):
        assert_right(STUDY.with_results(source))


def test_an_iterator_is_taken_and_dates_are_set_aside():
    assert_right(STUDY.with_results(iter(RUNS.y)))
    timed = MIXED.assign(when=pd.Timestamp("2024-01-01"), took=pd.to_timedelta(MIXED.y, unit="s"))
    assert_right(STUDY.with_results(timed))


def test_nan_in_a_plain_list_is_a_failure_even_at_the_end():
    for source in ([*range(11), np.nan], {"y": [*range(11), np.nan]}):
        assert STUDY.with_results(source).analyze().failed == (11,)


def test_the_note_says_how_the_runs_were_found():
    assert "found by the index" in STUDY.with_results(MIXED.y).notes[0]
    assert "in order" in STUDY.with_results(MIXED.y.to_numpy()).notes[0]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (MIXED.rename(columns={"a": "load", "b": "span"}), "name each such column as its input"),
        (MIXED[["y"]].assign(run=range(1, 13)), "number the runs differently"),
        (RUNS.y.iloc[3:9], "unclear which of the design's 12 runs"),
        (RUNS.y.set_axis(list("qwertyuiopas")), "unclear which of the design's 12 runs"),
        ({"a": RUNS.a, "b": RUNS.b.to_numpy(), "y": MIXED.y}, "one DataFrame"),
        (RUNS.assign(y=[f"{y:.1f} kN" for y in RUNS.y]), "Row 1 has .* not a plain number"),
        ({"a": RUNS.a, "b": RUNS.b, "y": MIXED.y}, "one DataFrame"),
        ({"sim": MIXED.index.to_numpy() + 1, "y": MIXED.y.to_numpy()}, "call that column 'run'"),
        (RUNS.head(0), "empty"),
        (None, "a value for each run"),
    ],
)
def test_a_doubt_is_refused(source, message):
    with pytest.raises(oc.OrthocubeError, match=message):
        STUDY.with_results(source)


@BOTH
def test_cells_mean_the_same_in_a_frame_and_a_file(form):
    coded = form(RUNS.assign(y=RUNS.y.mask(RUNS.index == 3, -999)))
    with pytest.raises(oc.files.AmbiguousFileError, match="-999 in run 4"):
        STUDY.with_results(coded)
    for study in (STUDY, STUDY.with_results(coded, oc.files.ReadOptions(failed="none"))):
        assert study.with_results(coded, oc.files.ReadOptions(failed="-999")).analyze().failed == (3,)
    written = STUDY.with_results(form(RUNS.assign(y=[f"{150 * y:,.2f}" for y in RUNS.y])))
    assert np.allclose(written.outputs["y"], 150 * RUNS.y, rtol=0, atol=0.0051)
    on_earth = oc.Study({"a": (0, 1), "b": (10, 20), "g": 9.81}, design=STUDY.design)
    with pytest.raises(oc.OrthocubeError, match=r"the constant 9\.81"):
        on_earth.with_results(form(RUNS.assign(g=1.62)))


@BOTH
def test_a_second_output_joins_the_first(form):
    study = STUDY.with_results(RUNS).with_results(form(MIXED.drop(columns="y").eval("z = 1 + a")))
    assert study.to_frame().equals(RUNS.eval("z = 1 + a"))
    assert study.output_name == "z"


@BOTH
@pytest.mark.parametrize("finished", [12, 17])
def test_added_runs_that_come_back_blank_are_still_to_be_made(form, finished):
    grown = STUDY.with_results(RUNS).extend(24, rng=1)
    frame, calls = grown.to_frame().eval("y = a * b"), []
    partly = grown.with_results(form(frame.assign(y=frame.y.head(finished))))
    whole = partly.run(lambda a, b: calls.append(a) or a * b)
    assert (calls, whole.to_frame().equals(frame)) == (frame.a.tolist()[finished:], True)


def test_rows_that_disagree_about_a_run_are_all_kept():
    study = STUDY.with_results(pd.concat([RUNS, RUNS.head(2).assign(y=5.0)]))
    assert (study.design.n, "twice" in study.notes[-1]) == (14, True)


def test_an_output_or_a_curves_start_may_be_the_same_in_every_run():
    study = STUDY.run(lambda a, b: {"leak": 0, "level": [1, a, b, a + b, a - b]})
    assert STUDY.with_results(study.to_frame()).to_frame().equals(study.to_frame())


LARGER = oc.Study({"a": (0, 1), "b": (10, 20)}).draw("lhs", n=81, rng=1)
MADE = LARGER.to_frame().eval("y = a + b")


@BOTH
@pytest.mark.parametrize("decimals", [{"a": 2, "b": 2}, {"a": 1}, {"b": 0}])
def test_coarse_rounding_does_not_hide_the_runs_that_wrote_no_row(form, decimals):
    rows = MADE[MADE.a < 0.9].round(decimals).sample(frac=1, random_state=0)
    study = LARGER.with_results(form(rows))
    assert study.design is LARGER.design
    assert np.array_equal(study.outputs["y"], MADE.y.where(MADE.a < 0.9), equal_nan=True)
    assert any("rounded; the design's own values are used" in note for note in study.notes) == (
        min(decimals.values()) < 2
    )


@BOTH
def test_a_round_point_is_not_taken_for_the_run_that_happens_to_lie_near_it(form):
    finished = LARGER.with_results(MADE)
    near = MADE.iloc[[(MADE.a - 0.5).abs().argmin()]].round({"a": 1, "b": 0}).assign(y=-5.5)
    with pytest.raises(oc.OrthocubeError, match="would drop 81 finished runs"):
        finished.with_results(form(near))


@BOTH
def test_one_run_can_be_retried_alone(form):
    study = LARGER.with_results(MADE.assign(y=MADE.y.mask(MADE.index == 7)))
    assert np.array_equal(study.with_results(form(MADE.iloc[[7]])).outputs["y"], MADE.y)


def test_a_retry_at_other_values_is_refused_and_its_way_out_works():
    finished = LARGER.with_results(MADE.assign(y=MADE.y.mask(MADE.index < 3)))
    retry = MADE.head(3).eval("b = b * 0.9 + 1.6").eval("y = a + b")
    with pytest.raises(oc.OrthocubeError, match="would drop 78 finished runs"):
        finished.with_results(retry)
    joined = finished.with_results(pd.concat([finished.to_frame().dropna(), retry], ignore_index=True))
    assert np.isfinite(joined.outputs["y"]).sum() == 81
    assert "drops" not in joined.notes[-1]


def test_other_runs_say_how_many_finished_ones_they_drop():
    others = LARGER.draw("lhs", n=60, rng=2).to_frame().eval("y = a + b")
    assert LARGER.with_results(MADE).with_results(others).notes[-1].endswith("drops 81 finished runs.")


@BOTH
@pytest.mark.parametrize("rows", [slice(None), slice(None, None, -2)], ids=["all", "some"])
@pytest.mark.parametrize(
    ("change", "words"), [("t / 1000", "0.001 × the design's,"), ("t + 273.15", "the design's plus 273.15,")]
)
def test_an_input_in_other_units_is_refused(form, rows, change, words):
    study = oc.Study([oc.Input("a"), oc.Input("t", "normal", (500, 50))]).draw("lhs", n=30, rng=1)
    frame = study.to_frame().eval("y = a * t").eval(f"t = {change}")[rows]
    with pytest.raises(oc.OrthocubeError, match=f"The results' t is {words} as if in other units"):
        study.with_results(form(frame))


def test_a_factorial_run_at_other_levels_is_no_change_of_units():
    study = oc.Study({"a": (0, 1), "b": (0, 1)}).with_design(
        oc.Design(np.mgrid[1:4, 1:4].reshape(2, 9).T / 4)
    )
    ends = (study.to_frame() * 2 - 0.5).eval("y = a + 2 * b")
    assert study.with_results(ends).to_frame().equals(ends)


@BOTH
def test_a_declared_constant_is_not_said_to_be_set_aside(form):
    on_earth = oc.Study({"a": (0, 1), "b": (10, 20), "g": 9.81}, design=STUDY.design)
    study = on_earth.with_results(form(RUNS.assign(g=9.81, who="me")))
    assert list(study.set_aside) == ["who"]
    assert [note for note in study.notes if "'who'" in note and "'g'" not in note] == list(study.notes) != []


@BOTH
def test_an_output_that_was_ignored_between_batches_stays_whole(form):
    frame = RUNS.eval("w = a + b")
    half = STUDY.with_results(form(frame[:6]))
    whole = half.with_columns(half.columns.with_role("w", "ignored")).with_results(form(frame[6:]))
    assert whole.to_frame().equals(frame) and not whole.set_aside
