"""The test for infinite variance, on tails whose index is known."""

import numpy as np
import pytest
from scipy import stats

import orthocube as oc

INFINITE = [stats.cauchy(), stats.t(2), stats.pareto(1.5), stats.pareto(2, loc=1e3)]
FINITE = [stats.norm(), stats.gumbel_r(), stats.expon(), stats.lognorm(1.5), stats.t(3), stats.poisson(0.1)]


@pytest.mark.parametrize("law", INFINITE + FINITE)
def test_a_quantile_function_agrees_with_the_known_variance(law):
    assert oc.has_infinite_variance(law.ppf, 1) == (not np.isfinite(law.var()))


@pytest.mark.parametrize("d", [1, 2, 3, 4])
def test_a_pole_at_a_corner_matters_only_in_few_dimensions(d):
    # The integral of r**-2 r**(d - 1) dr diverges at 0 if d <= 2.
    assert oc.has_infinite_variance(lambda u: 1 / u.sum(axis=1), d) == (d <= 2)


def test_a_curved_pole_is_followed_among_inert_inputs():
    assert oc.has_infinite_variance(lambda u: 1 / (u[:, 3] * u[:, 9] - 0.3), 12)


def test_landing_exactly_on_a_pole_gives_no_warning():
    assert oc.has_infinite_variance(lambda u: 1 / u[:, 0].round(9), 1)


def test_a_bounded_product_of_many_inputs_is_finite():
    assert not oc.has_infinite_variance(lambda u: u.prod(axis=1), 20)
