import numpy as np
import pytest

from orthocube.designs.sampling import replicate, sample
from orthocube.errors import OrthocubeError
from orthocube.variance.single_design import single_design_variance


@pytest.mark.parametrize(("method", "order"), [("lhs", 1), ("oa", 1), ("oa", 2)])
def test_equals_least_squares_on_monomials(method, order):
    x = sample(method, n=49, d=3, centered=True, rng=1).points
    y = np.exp(x.prod(axis=1)) + x[:, 0]
    basis = np.column_stack([np.ones(49), x, x**2, *([x * np.roll(x, 1, axis=1)] * (order == 2))])
    freedom = 49 - basis.shape[1]
    expected = np.linalg.lstsq(basis, y)[1][0] / freedom
    found = single_design_variance(x, y, order=order, degree=2)
    assert (found.residual_variance, found.variance) == pytest.approx((expected, expected / 49))
    assert (found.degrees_of_freedom, found.order) == (freedom, order)


def test_a_sum_leaves_only_the_jitter():
    designs = replicate("lhs", n=10, d=2, replicates=200, rng=1)
    variances = np.array([single_design_variance(x, x.sum(axis=1)).variance for x in designs])
    assert abs(variances.mean() - 1 / 6000) < 4 * variances.std() / 200**0.5


def test_what_a_coarse_grid_misses_of_a_pair_is_not_fitted_away():
    # One point in each of 49 cells leaves 1 − (1 − 1/49)² of this product's variance of 1/144.
    expected = (1 - (48 / 49) ** 2) / 144 / 49
    designs = replicate("oa", n=49, d=2, replicates=100, rng=1)
    fits = [single_design_variance(x, (x - 0.5).prod(axis=1), order=2, degree=2) for x in designs]
    variances = np.array([fit.variance for fit in fits])
    # Leverage is high in the corners, where the misses are too, which lowers (4.1) by a few per cent.
    assert 0.9 * expected < variances.mean() < expected + 4 * variances.std() / 10


def test_random_points_get_the_iid_formula():
    x = sample("random", n=31, d=2, rng=1).points
    assert single_design_variance(x, x[:, 0]).variance == pytest.approx(x[:, 0].var(ddof=1) / 31)


@pytest.mark.parametrize(
    ("n", "outputs", "options", "words"),
    [
        (5, np.arange(5), {}, "too few.*at least 8 runs"),
        (11, np.arange(11), {"degree": 3}, "too few.*at least 14 runs"),
        (11, np.arange(11), {"order": 2}, "strength 1; use order=1"),
        (11, np.arange(10), {}, r"shape \(11,\)"),
        (11, [*range(10), np.nan], {}, "rows 10"),
    ],
)
def test_refusals(n, outputs, options, words):
    with pytest.raises(OrthocubeError, match=words):
        single_design_variance(sample("lhs", n=n, d=4, rng=1), outputs, **options)
