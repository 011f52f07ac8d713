"""Typed formulas that are sums of products are exact, and no others are said to be."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import orthocube as oc
from orthocube.effects import typed

U, N = (0, 1), stats.norm()
TAIL = stats.norm.sf(5)


def model_of(formula, law=U):
    return oc.Model.from_formula(formula, dict.fromkeys("xyz", law))


@pytest.mark.parametrize(
    ("formula", "law", "mean", "variance"),
    [
        ("floor(5*x) + y", U, 2.5, 2 + 1 / 12),
        ("if(x > 0.7, y, 2*z)", U, 0.85, 0.1 + 2.8 / 3 - 0.85**2),
        ("x > 0.5 and y < 0.2 or not z < 0.9", U, 0.19, 0.19 * 0.81),
        ("log(x*y)", U, -2, 2),
        ("sqrt(4*x*y)", U, 8 / 9, 1 - 64 / 81),
        ("x^-0.2", U, 1 / 0.8, 1 / 0.6 - 1 / 0.64),
        ("cos(2*pi*(x + y - z))", U, 0, 0.5),
        ("(x - 0.3)^2 < 1e-10", U, 2e-5, 2e-5 * (1 - 2e-5)),
        (
            "exp(-1e10*(x - 0.3)^2)",
            U,
            math.sqrt(math.pi) / 1e5,
            math.sqrt(math.pi / 2) / 1e5 - math.pi / 1e10,
        ),
        ("(x - y)^4", (1e6, 1e6 + 1), 1 / 15, 1 / 45 - 1 / 225),
        ("x*y - y*x", U, 0, 0),
        ("x > 5", N, TAIL, TAIL * (1 - TAIL)),
        ("exp(x + y - z)", N, math.exp(1.5), math.exp(6) - math.exp(3)),
        ("sinh(x/2 + y/2)", N, 0, (math.e - 1) / 2),
        ("if(x > 0, sqrt(x)*y, 0)", N, 0, 1 / math.sqrt(2 * math.pi)),
        ("x / (y*z)", stats.lognorm(0.5), math.exp(0.375), math.exp(1.5) - math.exp(0.75)),
        ("x*y", stats.poisson(3), 9, 144 - 81),
        ("x", stats.beta(0.5, 3), 1 / 7, 1.5 / 3.5**2 / 4.5),
        ("x", stats.triang(0.3), 1.3 / 3, 0.79 / 18),
        ("(x == 1) * y", ["a", "b", "c"], 1 / 3, 5 / 9 - 1 / 9),
    ],
)
def test_moments_in_closed_form(formula, law, mean, variance):
    parts = pickle.loads(pickle.dumps(oc.anova(model_of(formula, law))))
    assert parts.basis == "exact"
    assert parts.mean == pytest.approx(mean, rel=1e-7, abs=1e-12)
    assert parts.variance == pytest.approx(variance, rel=1e-6, abs=0)
    assert np.isfinite(parts.main_effect(0, [0, 0.5, 1])).all()


@pytest.mark.parametrize(
    ("formula", "law"),
    [
        ("x / y", U),
        ("1 / sqrt(x) + y", U),
        ("1 / (x - 0.3)", U),
        ("tan(3*x)", U),
        ("sin(1/x)", U),
        ("sin(1e6*x)", U),
        ("0*log(x - 1e-9) + y", U),
        ("log(x)", stats.norm(10, 2)),
        ("(x > 0 and y > 0) * sqrt(x + 6)", N),
        ("exp(x^2/3)", N),
        ("x", stats.cauchy()),
        ("x", stats.t(2.2)),
        ("(x + y + z)^30", U),
        ("x*y > 0.5", U),
    ],
)
def test_what_quadrature_cannot_vouch_for_is_not_exact(formula, law):
    assert typed.typed_terms(model_of(formula, law)) is None


def test_a_jump_on_the_edge_of_a_stratum_leaves_no_variance():
    assert oc.predict_variance(model_of("floor(5*x)"), "lhs", 15).variance == 0
    predicted = oc.predict_variance(model_of("floor(5*x) + y"), "lhs", 15)
    assert predicted.variance == pytest.approx(1 / 12 / 15**3)


def test_a_limit_on_one_input_varies_only_in_the_stratum_that_holds_it():
    share = 49 * stats.norm(6, 1.5).sf(8) % 1
    predicted = oc.predict_variance(oc.Model.from_formula("S > 8", {"S": stats.norm(6, 1.5)}), "lhs", 49)
    assert predicted.basis == "exact" and predicted.variance == pytest.approx(share * (1 - share) / 49**2)


def test_constants_and_inert_inputs():
    model = oc.Model.from_formula("(a + b)^k / c", {"k": 2, "a": U, "c": 4, "b": U}).with_inert_inputs(3)
    parts = oc.anova(model)
    assert parts.basis == "exact" and parts.mean == pytest.approx(7 / 24) and parts.total[2] == 0


def test_making_a_model_does_none_of_the_work(monkeypatch):
    monkeypatch.setattr(typed, "separate", lambda *_: 1 / 0)
    model = model_of("x*y")
    with pytest.raises(ZeroDivisionError):
        oc.anova(model)


PARTS = st.sampled_from(["x", "y", "z", "2", "abs(x - 0.4)", "(y > 0.3)", "exp(x - z)", "sin(y + z)"])
FORMS = st.sampled_from(["({} + {})", "({} - {})^2", "{} * {}", "if(z < 0.6, {}, {})", "{} / (1 + y) - {}"])


@settings(max_examples=25, deadline=None)
@given(st.recursive(PARTS, lambda inner: st.builds(str.format, FORMS, inner, inner), max_leaves=3))
def test_any_such_formula_equals_its_expansion(formula):
    model, points = model_of(formula), np.random.default_rng(1).random((50, 3))
    assert typed.typed_terms(model)(points) == pytest.approx(model(points), abs=1e-9)


@pytest.mark.parametrize("formula", ["x1^2 + x3^2 < 1", "x1 * x3", "1 / sqrt(x3) + x1"])
def test_an_input_that_a_formula_does_not_name_has_no_effect_at_all(formula):
    model = oc.Model.from_formula(formula, dict.fromkeys(("x1", "x2", "x3", "x4"), (0, 1)))
    parts, budget = oc.anova(model), oc.error_budget(model, oc.sample("random", 20, 4, rng=1))
    absent = [inputs for inputs in parts.effects if {1, 3} & set(inputs)]
    assert not any(parts.effects[inputs] or budget.effects[inputs] for inputs in absent)
    assert not parts.total[[1, 3]].any() and parts.total[2] > 0
