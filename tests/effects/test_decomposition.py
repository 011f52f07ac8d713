import itertools
import math

import numpy as np
import pytest
from scipy import stats

import orthocube as oc
from tests.effects.untyped import untyped

UNIT = dict.fromkeys("xyz", (0, 1))


def by_quadrature(model, edges, order):
    """Every effect of three inputs on a tensor Gauss grid, by taking averages away."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    widths = np.diff(edges)[:, None]
    u, w = (np.array(edges)[:-1, None] + widths * (nodes + 1) / 2).ravel(), (widths * weights / 2).ravel()
    grid = np.stack(np.meshgrid(u, u, u, indexing="ij"), axis=-1)
    effects = {(): model(grid.reshape(-1, 3)).reshape(grid.shape[:3])}
    for j in range(3):
        means = {key: np.average(part, j, w, keepdims=True) for key, part in effects.items()}
        effects = {**means, **{(*key, j): effects[key] - mean for key, mean in means.items()}}
    volume = np.einsum("i,j,k->ijk", w, w, w)
    return u, effects, {key: float((part**2 * volume).sum()) for key, part in effects.items() if key}


@pytest.mark.parametrize(
    "name", [name for name, entry in oc.MODELS.items() if entry.min_d <= 3] + ["exp(x*y) / (1 + z + x)"]
)
def test_effects_match_tensor_quadrature(name):
    model = oc.get_model(name, d=3) if name in oc.MODELS else oc.Model.from_formula(name, UNIT)
    breaks = model._terms.bases[0].breaks if model._terms else ()
    u, effects, variances = by_quadrature(model, sorted({0, 0.5, 1, *breaks}), 18)
    parts, variance = oc.anova(model), sum(variances.values())
    close = 1e-8 if parts.basis == "exact" else 1e-4
    assert parts.basis == ("exact" if name in oc.MODELS else "surrogate") and parts.unexplained < 1e-8
    assert parts.mean == pytest.approx(effects[()].item(), abs=close * variance**0.5)
    assert dict(parts.effects) == pytest.approx(variances, abs=close * variance)
    orders = [sum(v for key, v in variances.items() if len(key) == k) for k in (1, 2, 3)]
    assert parts.by_order == pytest.approx(orders, abs=close * variance)
    totals = [sum(v for key, v in variances.items() if j in key) / variance for j in range(3)]
    assert parts.total == pytest.approx(totals, abs=close)
    assert parts.second_order[2, 0] == pytest.approx(variances[0, 2] / variance, abs=close)
    near = 10 * close * variance**0.5
    assert parts.main_effect(1, u) == pytest.approx(effects[1,].ravel(), abs=near)
    assert np.allclose(parts.pair_effect(2, 0, u), effects[0, 2][:, 0].T, rtol=0, atol=near)


def test_ishigamis_pair_and_its_inert_inputs():
    parts = oc.anova(oc.get_model("ishigami", d=5))
    assert parts.effects[0, 2] / parts.variance == pytest.approx(0.243684, abs=1e-6)
    assert parts.effects[0, 4] == parts.total[3] == 0 and not parts.main_effect(4, [0.1, 0.7]).any()


@pytest.mark.parametrize(
    "laws",
    [
        (stats.norm(5, 1), stats.norm(1, 2)),
        (stats.lognorm(0.5), stats.gamma(3)),
        (stats.poisson(3), stats.randint(1, 6)),
        (stats.beta(0.5, 2), stats.loguniform(1, 1000)),
        (stats.triang(0.3), stats.bernoulli(0.2)),
    ],
)
def test_a_product_of_any_inputs_has_its_closed_form(laws):
    parts = oc.anova(untyped("x * y", dict(zip("xy", laws, strict=True))))
    (m1, v1), (m2, v2) = (law.stats() for law in laws)
    effects = np.array([v1 * m2**2, v2 * m1**2, v1 * v2])
    assert (parts.mean, parts.variance) == pytest.approx((m1 * m2, effects.sum()), rel=1e-3)
    assert parts.first_order == pytest.approx(effects[:2] / effects.sum(), abs=1e-3)


def test_a_kink_in_a_normal_tail_does_not_blow_the_variance_up():
    parts = oc.anova(untyped("abs(x) + y*z", dict.fromkeys("xyz", stats.norm())))
    assert parts.variance == pytest.approx(2 - 2 / np.pi, abs=2 * parts.unexplained * parts.variance)
    assert parts.unexplained < 0.05


def test_a_function_may_fail_where_runs_almost_never_go():
    for function, vectorized in ((np.sqrt, True), (lambda x: math.sqrt(x[0]), False)):
        parts = oc.anova(oc.Model(function, {"x": stats.norm(5, 1)}, vectorized=vectorized))
        assert parts.mean == pytest.approx(stats.norm(5, 1).expect(np.sqrt, lb=0), rel=1e-4)


def test_a_pure_interaction_among_many_inputs_is_found():
    inputs = {f"x{j}": (-1, 1) for j in range(30)}
    parts = oc.anova(untyped("x3 * x27 + x9", inputs))
    assert (parts.effects[3, 27], parts.effects[9,]) == pytest.approx((1 / 9, 1 / 3))
    assert set(itertools.combinations(range(30), 2)) <= set(parts.effects)


def test_a_constant_is_called_constant_and_a_tiny_slope_is_not():
    constant = oc.Model(lambda x: 192.53, UNIT)
    assert oc.anova(constant).is_constant and "constant" in repr(oc.anova(constant))
    assert oc.anova(constant).mean == 192.53 and oc.predict_variance(constant, "lhs", 9).variance == 0
    for formula in ("1e-12 * x", "1e6 + x / 1000", "1e100 * x"):
        assert oc.anova(oc.Model.from_formula(formula, UNIT)).first_order == pytest.approx(
            [1, 0, 0], abs=1e-9
        )


def test_failed_runs_are_counted_not_dropped():
    with pytest.raises(oc.ModelError, match=r"[23],\d{3} of 6,144 runs gave no finite output: rows \d"):
        oc.anova(oc.Model.from_formula("sqrt(y - x)", UNIT))


def test_a_loose_fit_is_printed_as_rough():
    inputs = {"x": (0, 1), "y": (0, 1)}
    assert "rough" in str(oc.anova(oc.Model.from_formula("x + y > 1.95", inputs)))
    assert "rough" not in str(oc.anova(oc.Model.from_formula("sqrt(1 + x + y)", inputs)))
