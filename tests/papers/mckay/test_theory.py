import itertools

import numpy as np
import pytest

import orthocube as oc
from orthocube.papers import mckay

SQUARE = {"x": (0, 1), "y": (0, 1)}


def test_proportional_and_best_allocations_of_a_straight_line():
    model, strata = oc.Model.from_formula("x", {"x": (0, 1)}), mckay.Strata.grid([[0.25, 0.75]])
    theory = mckay.stratified_variance(model, strata, [5, 15])
    assert theory.mean == pytest.approx(0.5, rel=1e-4)
    assert theory.random == pytest.approx(1 / 12 / 20, rel=1e-4)
    assert theory.gain == pytest.approx((0.25 * 0.375**2 + 0.75 * 0.125**2) / 20, rel=1e-4)
    assert theory.variance == pytest.approx(theory.random - theory.gain)
    tried = [mckay.stratified_variance(model, strata, [k, 20 - k]).variance for k in range(1, 20)]
    assert theory.best == pytest.approx(min(tried))


def test_8_4_is_the_exact_variance_of_a_grid():
    model = oc.get_model("ishigami")
    theory = mckay.stratified_variance(model, mckay.Strata.grid([[1 / 3] * 3] * 3))
    exact = oc.predict_variance(model, "stratified", 27).variance
    assert theory.random - np.sum((theory.means - 3.5) ** 2) / 27**2 == pytest.approx(exact, rel=1e-3)
    assert theory.proportional == pytest.approx(exact, rel=1e-3)


def test_covariance_is_the_sum_over_cells_with_no_common_coordinate():
    n, edges = 4, np.linspace(0, 1, 5)
    cells = np.outer(np.diff(edges**3) * n / 3, np.diff(edges**2) * n / 2) - 1 / 6
    apart = list(itertools.permutations(range(n), 2))
    expected = np.mean([cells[a, c] * cells[b, d] for a, b in apart for c, d in apart])
    assert mckay.lhs_covariance(oc.Model.from_formula("x^2 * y", SQUARE), n) == pytest.approx(expected)


@pytest.mark.parametrize("formula", ["x * y", "exp(3 * x - y)", "x / (0.1 + y)"])
def test_a_latin_hypercube_never_loses_on_a_monotone_function(formula):
    model, repeats = oc.Model.from_formula(formula, SQUARE), 20_000
    for n in (2, 3, 16):
        assert mckay.lhs_covariance(model, n) < 0
        outputs = model(oc.replicate("lhs", n, 2, replicates=repeats, rng=n).reshape(-1, 2))
        below = (outputs <= np.median(outputs)).reshape(repeats, n)
        squares = (below.mean(axis=1) - 0.5) ** 2
        assert squares.mean() + 4 * squares.std() / np.sqrt(repeats) < 0.25 / n


def test_it_can_lose_on_a_function_that_is_not_monotone():
    assert mckay.lhs_covariance(oc.get_model("pairs", d=2), 2) == pytest.approx(9 / 16)
