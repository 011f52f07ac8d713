"""Sobol' and Halton points: their digits, and continuing them."""

import itertools
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.stats import qmc

import orthocube as oc
from orthocube.designs.plan import make_plan

BASES = {"sobol": (2, 2, 2, 2), "halton": (2, 3, 5, 7)}


def shared_digits(points, bases):
    """For every ordered pair of different runs, how many leading digits they share in each column."""
    first, second = np.array(list(itertools.permutations(range(len(points)), 2))).T
    grids = [np.floor(points * np.array(bases, dtype=float) ** k + 1e-9) for k in range(1, 12)]
    return np.cumprod([grid[first] == grid[second] for grid in grids], axis=0).sum(axis=0)


def scipys(method, n, d=4, **options):
    engine = (qmc.Sobol if method == "sobol" else qmc.Halton)(d, **options)
    return engine.random(1 << (n - 1).bit_length())[:n]


def is_the_sequence(points, method):
    plain = scipys(method, len(points), scramble=False)
    return np.array_equal(shared_digits(points, BASES[method]), shared_digits(plain, BASES[method]))


@pytest.mark.parametrize(("method", "n"), [("sobol", 2), ("sobol", 32), ("halton", 2), ("halton", 50)])
def test_runs_share_the_digits_that_scipys_unscrambled_points_do(method, n):
    points = oc.sample(method, n, 4, rng=1).points
    assert is_the_sequence(points, method)
    patterns, counts = oc.METHODS[method]._pairs(make_plan(method, n, 4), 4).kinds()
    counted = Counter(map(tuple, shared_digits(points, BASES[method]).tolist()))
    assert dict(zip(map(tuple, patterns.tolist()), counts.tolist(), strict=True)) == counted


def test_halton_takes_a_thousand_inputs_and_ignores_centring():
    design = oc.sample("halton", 30, 1000, rng=1, centered=True)
    assert not design.centered and np.array_equal(design, oc.sample("halton", 30, 1000, rng=1))
    assert len(set(np.floor(design.points[:, -1] * 7919))) == 30


@given(
    st.sampled_from(list(BASES)), st.integers(0, 4), st.integers(1, 20), st.integers(1, 20), st.integers(0)
)
def test_any_steps_continue_the_sequence(method, power, first, second, seed):
    design = oc.sample(method, 2**power, 4, rng=seed)
    grown = oc.extend(oc.extend(design, n=design.n + first, rng=seed), n=design.n + first + second, rng=seed)
    assert np.array_equal(grown.points[: design.n], design.points) and grown.fixed == design.n + first
    assert is_the_sequence(grown.points, method)
    assert grown.is_latin == (method == "sobol" and grown.n.bit_count() == 1)


@pytest.mark.parametrize(("method", "old", "n"), [("sobol", 16, 32), ("sobol", 4, 32), ("halton", 13, 30)])
def test_an_extended_design_has_the_variance_of_a_fresh_one(method, old, n):
    model, rng = oc.get_model("genz-gaussian", d=3), np.random.default_rng(1)
    grown = [oc.extend(oc.sample(method, old, 3, rng=rng), n=n, rng=rng).points for _ in range(1000)]
    errors = model(np.vstack(grown)).reshape(-1, n).mean(axis=1) - oc.anova(model).mean
    fresh = oc.predict_variance(model, method, n).variance
    assert np.mean(errors**2) == pytest.approx(fresh, abs=4 * stats.sem(errors**2))


@pytest.mark.parametrize("method", BASES)
def test_a_saved_study_and_anyones_points_are_continued(method, tmp_path):
    oc.Study(dict.fromkeys("abcd", (0, 1))).draw(method, 16, rng=1).save(tmp_path / "study.json")
    assert is_the_sequence(oc.Study.load(tmp_path / "study.json").extend(64, rng=1).design.points, method)
    for points in (scipys(method, 16, rng=1), scipys(method, 21, scramble=False)):
        grown = oc.extend(points, n=64, rng=1)
        assert is_the_sequence(grown.points, method) and "continue the" in grown.notes[-1]


def test_sobol_points_that_a_file_rounded_are_continued():
    points = scipys("sobol", 256, rng=1)
    assert (np.floor(points.round(4) * 256) != np.floor(points * 256)).any()
    grown = oc.extend(points.round(4), n=512, rng=1)
    assert "continue the Sobol'" in grown.notes[-1]
    new = grown.points[256:]
    assert np.array_equal(
        shared_digits(new, [2] * 4), shared_digits(scipys("sobol", 512, rng=1)[256:], [2] * 4)
    )


def test_centred_runs_are_continued_without_favouring_a_side():
    grown = oc.extend(oc.sample("sobol", 512, 4, rng=1, centered=True), n=1024, rng=1)
    assert stats.kstest(grown.points[512:].ravel() * 512 % 1, "uniform").pvalue > 1e-4


@pytest.mark.parametrize("method", BASES)
def test_runs_that_were_moved_are_not_taken_for_the_sequence(method):
    grown = oc.extend(oc.optimize(oc.sample(method, 16, 3, rng=1), rng=1), n=32, rng=1)
    assert any("not continued" in note for note in grown.notes)
    assert not any(
        "continue" in note for note in oc.extend(oc.sample("lhs", 16, 3, rng=1).points, n=32).notes
    )
