import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.stats import qmc

from orthocube.designs.audit import audit
from orthocube.designs.dependence import dependent_lhs, induce_correlation
from orthocube.errors import OrthocubeError


def lhs(n, d, strength=1):
    return audit(qmc.LatinHypercube(d, strength=strength, rng=0).random(n)).design


def uniform_target(d, value):
    return np.full((d, d), value) + (1 - value) * np.eye(d)


@pytest.mark.parametrize("target", [uniform_target(3, -0.5), [[1, -0.5, 0], [-0.5, 1, 0], [0, 0, 1]]])
def test_keeps_the_values_meets_the_target_and_drops_the_strength(target):
    start = lhs(961, 3, strength=2)
    result = induce_correlation(start, target, rng=1)
    assert np.array_equal(np.sort(result.points, axis=0), np.sort(start.points, axis=0))
    assert np.abs(stats.spearmanr(result.points).statistic - target).max() < 0.05
    assert (start.strength, result.strength, result.is_latin, result.array) == (2, 1, True, None)


def test_perfect_correlation_gives_equal_or_opposite_ranks():
    target = [[1, 1, -1, 0.3], [1, 1, -1, 0.3], [-1, -1, 1, -0.3], [0.3, 0.3, -0.3, 1]]
    ranks = stats.rankdata(induce_correlation(lhs(50, 4), target, rng=1).points, axis=0)
    assert np.array_equal(ranks[:, 0], ranks[:, 1])
    assert np.array_equal(ranks[:, 0], 51 - ranks[:, 2])
    assert np.corrcoef(ranks.T)[0, 3] == pytest.approx(0.3, abs=0.05)


@pytest.mark.parametrize(
    ("n", "d", "target", "words"),
    [
        (20, 5, uniform_target(5, -0.5), "contradict"),
        (3, 5, np.eye(5), "n=3 is too small"),
        (20, 2, np.eye(3), "2 × 2"),
        (20, 2, [[1, 0.2], [0.3, 1]], "symmetric"),
        (20, 2, [[1, 2], [2, 1]], "from -1 to 1"),
        (20, 2, [[1, np.nan], [np.nan, 1]], "from -1 to 1"),
        (20, 2, np.zeros((2, 2)), "diagonal"),
    ],
)
def test_refusals(n, d, target, words):
    with pytest.raises(OrthocubeError, match=words):
        induce_correlation(lhs(n, d), target)


@given(st.integers(1, 4), st.integers(1, 6), st.floats(-0.3, 1), st.integers(0, 99))
def test_small_designs_stay_latin_and_own_up_to_a_miss(d, spare, value, seed):
    target = uniform_target(d, value)
    result = induce_correlation(lhs(d + spare, d), target, rng=seed)
    assert audit(result).is_latin
    miss = np.abs(np.corrcoef(stats.rankdata(result.points, axis=0).T) - target).max()
    assert abs(miss - 0.05) < 1e-9 or (miss > 0.05) == any("missed" in note for note in result.notes)


def test_stein_keeps_the_ranks_and_stratifies_every_kind_of_marginal():
    random = np.random.default_rng(0)
    draws, samples = random.normal(size=(3, 50, 4)), random.normal(size=5000)
    result = dependent_lhs(draws, [stats.norm(5, 2), (2, 4), samples, stats.Normal()], rng=1)
    assert np.array_equal(result.argsort(axis=1), draws.argsort(axis=1))
    for a, b, c, d in result.transpose(0, 2, 1):
        shares = [stats.norm(5, 2).cdf(a), (b - 2) / 2, stats.ecdf(samples).cdf.evaluate(c) - 1e-4]
        assert audit(np.column_stack([*shares, stats.norm.cdf(d)])).is_latin


def test_own_marginals_return_one_set_of_draws_and_pool_a_batch():
    draws = np.random.default_rng(0).normal(size=(40, 20, 2))
    assert np.array_equal(dependent_lhs(draws[0], rng=1), draws[0])
    assert dependent_lhs(draws, rng=1).mean(axis=1).var() < draws.mean(axis=1).var() / 5


def test_ties_do_not_invent_dependence():
    result = dependent_lhs(np.zeros((400, 2)), [(0, 1), (0, 1)], rng=1)
    assert abs(np.corrcoef(result.T)[0, 1]) < 4 / 400**0.5


@pytest.mark.parametrize("marginal", [(3, 1), "normal", stats.norm(0, 0), [], [[1, 2]], [1, np.nan, 2]])
def test_a_bad_marginal_is_named(marginal):
    with pytest.raises(OrthocubeError, match=r"marginals\[1\]"):
        dependent_lhs(np.ones((4, 2)), [(0, 1), marginal])


@pytest.mark.parametrize(("draws", "marginals"), [([1, 2], None), ([[np.inf]], None), ([[1, 2]], [(0, 1)])])
def test_bad_draws(draws, marginals):
    with pytest.raises(OrthocubeError, match="draws"):
        dependent_lhs(draws, marginals)
