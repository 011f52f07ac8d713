"""Runs that no method of ours drew: grids, joined campaigns, narrow ranges and very many."""

import itertools

import numpy as np
import pytest
from scipy import stats
from scipy.stats import qmc

from orthocube.planning import analyze


def grid(levels, d):
    return np.array(list(itertools.product(levels, repeat=d)))


def holds(figure, truth):
    return figure.interval[0] <= truth <= figure.interval[1]


def conversion(u):
    heat, dose, time = 300 + 100 * u[:, 0], 0.1 + 1.9 * u[:, 1], 1 + 9 * u[:, 2]
    return 1 - np.exp(-np.exp(-2500 * (1 / heat - 1 / 350)) * dose * time / 7)


@pytest.mark.parametrize("levels", [np.linspace(0, 1, 8), np.linspace(0, 1, 6)])
def test_a_fit_does_not_swing_between_the_levels_of_a_grid(levels):
    points, many = grid(levels, 3), conversion(qmc.Sobol(3, rng=0).random(1 << 15))
    found = analyze(points, conversion(points))
    assert not found.is_rough
    assert holds(found.best, many.mean())
    assert holds(found.quantile(0.95), np.quantile(many, 0.95))


def test_a_grid_that_stops_short_of_a_steep_end_allows_for_it():
    inner = grid(np.linspace(0, 1, 8)[1:-1], 2)
    found = analyze(inner, (1 + inner[:, 1]) * inner[:, 0] / (0.03 + inner[:, 0]))
    assert found.is_rough or holds(found.best, 1.5 * (1 - 0.03 * np.log(1.03 / 0.03)))
    assert not analyze(inner, inner.sum(axis=1) + np.sin(inner[:, 0])).is_rough


@pytest.mark.parametrize("count", [10, 11])
def test_a_grids_tails_are_known_only_to_a_step(count):
    points = grid(np.arange(count) / 10, 2)
    found = analyze(points, points.max(axis=1))
    assert holds(found.quantile(0.95), 0.95**0.5)
    for limit in (0.55, 0.9, 0.95):
        assert holds(found.probability(above=limit), 1 - limit**2)


def test_runs_that_crowd_round_an_optimum_do_not_pull_the_median():
    def bowl(u):
        return np.sqrt(0.05 + ((u - 0.4) ** 2).sum(axis=1)) + 0.05 * np.sin(40 * u[:, 0] * u[:, 1])

    median, missed = np.median(bowl(qmc.Sobol(3, rng=0).random(1 << 15))), 0
    for seed in range(8):
        wide, close = (qmc.LatinHypercube(3, rng=seed).random(n) for n in (40, 30))
        points = np.vstack([wide, 0.15 + 0.55 * close])
        found = analyze(points, bowl(points))
        missed += not found.is_rough and not holds(found.quantile(0.5), median)
    assert missed <= stats.binom(8, 0.05).ppf(0.99)


def test_runs_over_part_of_a_range_are_rough_and_name_it():
    points = qmc.LatinHypercube(3, rng=0).random(60)
    assert not analyze(points, np.exp(points).sum(axis=1)).is_rough
    points[:, 1] = 0.1 + 0.8 * points[:, 1]
    found = analyze(points, np.exp(points).sum(axis=1))
    assert found.is_rough and "only part of the distribution of x2." in " ".join(found.warnings)


def test_rounded_values_are_not_rough():
    points = np.round(20 * qmc.LatinHypercube(2, rng=0).random(60)) / 20
    assert not analyze(points, np.exp(points).sum(axis=1)).is_rough


def test_a_rare_value_counts_though_only_the_runs_past_a_fits_limit_have_it():
    points = qmc.Halton(2, rng=0).random(2000)
    for row in range(3):
        outputs = points.sum(axis=1)
        outputs[row] = 100
        found = analyze(points, outputs)
        assert found.is_rough and found.q_squared < 0.5


@pytest.mark.parametrize(("n", "d"), [(20, 3), (40, 3), (100, 3), (40, 6)])
def test_inputs_that_sum_to_one_get_the_plain_average_and_the_reason(n, d):
    for seed in range(3):
        x = np.random.default_rng(seed).dirichlet(np.ones(d), n).round(3)
        y = 60 + 30 * x[:, 0] + 50 * x[:, 1] * x[:, 2]
        found = analyze(x, y)
        assert (found.best.basis, found.best.estimate) == ("average", pytest.approx(y.mean()))
        assert found.is_rough and "inputs-contradicted" in [note.code for note in found.warnings]


def test_the_centres_of_a_few_strata_do_not_speak_for_the_whole_range():
    points = grid((np.arange(4) + 0.5) / 4, 3)
    found = analyze(points, np.exp(3 * points[:, 0]) + 10 * points[:, 1])
    assert found.is_rough and "only a few levels of x1, x2 and x3" in " ".join(found.warnings)


def test_a_latin_hypercube_that_lost_its_top_third_is_rough():
    points = qmc.LatinHypercube(2, rng=0).random(30)
    points = points[points[:, 0] < 0.7]
    assert analyze(points, points.sum(axis=1)).is_rough
