import numpy as np
import pytest
from scipy import stats

import orthocube as oc
from orthocube.papers import stein

PRODUCT = oc.Model.from_formula("x * y", {"x": (0, 1), "y": (0, 1)})


def test_fit_and_residual_of_a_product():
    fit, points = stein.additive_fit(PRODUCT), oc.sample("random", 50, 2, rng=1).points
    np.testing.assert_allclose(fit.additive(points), points.sum(axis=1) / 2 - 1 / 4, atol=1e-9)
    np.testing.assert_allclose(fit.residual(points), (points - 0.5).prod(axis=1), atol=1e-9)
    assert fit.lhs_variance(10) == pytest.approx(1 / 1440)
    assert fit.additive_share == pytest.approx(6 / 7)
    assert "0.8571" in repr(fit)


def test_residual_of_ishigami_with_an_inert_input():
    model, points = oc.get_model("ishigami", d=4), oc.sample("random", 50, 4, rng=1).points
    x = model.transform(points)
    expected = 0.1 * (x[:, 2] ** 4 - np.pi**4 / 5) * np.sin(x[:, 0])
    np.testing.assert_allclose(stein.additive_fit(model).residual(points), expected, atol=1e-9)


def test_terms_of_theorem_3_for_a_product():
    terms = stein.variance_terms(PRODUCT, 10)
    assert (terms.residual, terms.within_strata, terms.pairs) == pytest.approx(
        (1 / 1440, 1 / 24e3, 1 / 14400)
    )
    assert "Theorem 3" in repr(terms)


@pytest.mark.parametrize("name", ["ishigami", "sobol-g", "mixer", "friedman"])
def test_theorem_3_errs_by_less_than_its_last_term(name):
    model, misses = oc.get_model(name), []
    for n in (100, 1000):
        terms, exact = stein.variance_terms(model, n), oc.predict_variance(model, "lhs", n).variance
        assert abs(terms.total - exact) < abs(terms.residual - exact) / 10
        misses.append(abs(terms.total - exact) * n**2)
    assert misses[1] < misses[0] / 5


def test_estimates_follow_the_normal_limit():
    limit = stein.normal_limit(oc.get_model("ishigami"), 500, rng=1)
    assert (limit.mean, limit.deviation**2 * 500) == pytest.approx((3.5, 13.844588 * 0.243684), rel=1e-5)
    assert stats.kstest(limit.estimates, stats.norm(limit.mean, limit.deviation).cdf).pvalue > 1e-3
    np.testing.assert_allclose(limit.density, stats.norm.pdf(limit.x, limit.mean, limit.deviation))
    assert "simulated" in repr(limit)


def test_an_additive_function_has_no_curve_to_draw():
    model = oc.Model.from_formula("x + y^2", {"x": (0, 1), "y": (0, 1)})
    assert stein.additive_fit(model).additive_share == 1
    with pytest.raises(oc.OrthocubeError, match="is additive"):
        stein.normal_limit(model, 10)
