"""Weights, constants and SciPy's distributions, as inputs."""

import json
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import orthocube as oc
from orthocube import Input
from orthocube.models.marginals import marginal
from orthocube.planning import analyze

U = (np.arange(997) + 0.37) / 997
MIXTURE = stats.Mixture([stats.Normal(mu=-2, sigma=1), stats.Normal(mu=3, sigma=0.5)], weights=[0.3, 0.7])


def inverse(thing):
    return getattr(thing, "ppf", None) or thing.icdf


def test_a_lognormal_has_the_mean_and_sd_that_it_was_given():
    item = Input("x", "lognormal-mean-sd", (30, 12))
    sigma, _, scale = stats.lognorm.fit(item.ppf(stats.norm.cdf([-1, 1])), floc=0)
    reference = stats.lognorm(sigma, scale=scale)
    assert (reference.mean(), reference.std()) == pytest.approx((30, 12))
    np.testing.assert_allclose(item.cdf(reference.ppf(U)), U)


@pytest.mark.parametrize(
    ("thing", "family"),
    [
        (stats.norm, "normal"),
        (stats.Normal(mu=5, sigma=2), "normal"),
        (2 * stats.Normal() + 1, "normal"),
        (stats.Uniform(a=1, b=3), "uniform"),
        (stats.exp(stats.Normal(mu=1, sigma=0.5)), "lognormal"),
        (stats.truncate(stats.Normal(mu=1, sigma=2), 0, 4), "truncated-normal"),
        (3 * stats.make_distribution(stats.gamma)(a=2.5), "gamma"),
        (stats.make_distribution(stats.weibull_min)(c=1.5), "weibull"),
        (stats.make_distribution(stats.beta)(a=2, b=5), "beta"),
        (stats.lognorm(0.5, loc=2), "scipy.lognorm"),
        (stats.truncnorm(0, np.inf), "quantiles"),
        (stats.t(df=3, scale=2), "scipy.t"),
        (stats.poisson(3), "scipy.poisson"),
        (stats.binom(10, 0.2, loc=0.1), "scipy.binom"),
        (stats.zipf(3), "scipy.zipf"),
        (stats.rv_discrete(values=([1, 2.5, 7], [0.2, 0.5, 0.3])), "categories"),
        (stats.rv_histogram(([1, 3, 2], [0, 1, 2, 3])), "quantiles"),
        (MIXTURE, "quantiles"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_any_scipy_distribution_keeps_its_quantiles_and_can_be_saved(thing, family):
    item, wanted = Input.of("x", thing), inverse(thing)(U)
    assert item.distribution == family
    np.testing.assert_allclose(
        item.ppf(U), wanted, atol=(1e-5 if family == "quantiles" else 1e-9) * wanted.std()
    )
    np.testing.assert_allclose(item.ppf(item.to_unit(item.ppf(U))), item.ppf(U), atol=1e-9)
    assert item.support() == pytest.approx(thing.support())
    assert Input(**json.loads(json.dumps(item.to_dict()))) == item == pickle.loads(pickle.dumps(item))
    assert len(json.dumps(item.to_dict())) < 32_767  # what one cell of a workbook holds
    if item.atoms:
        np.testing.assert_allclose(item.edges[item.atom_at(U) + 1], thing.cdf(wanted + 0.25), atol=1e-9)


def test_a_table_of_quantiles_keeps_a_gap_empty():
    item = Input.of(
        "x", stats.Mixture([stats.Uniform(a=0, b=1), stats.Uniform(a=2, b=3)], weights=[0.3, 0.7])
    )
    assert item.cdf(1.999) - item.cdf(1.001) < 1e-6


@pytest.mark.parametrize(
    "thing", ["steel", [1, 2, 3], [True, 2], [], None, (1, np.inf), np.nan, stats.gamma, {"mean": 1, "sd": 2}]
)
def test_what_is_unclear_is_refused_by_name(thing):
    with pytest.raises(oc.OrthocubeError, match="'load'"):
        Input.of("load", thing)


@pytest.mark.parametrize("name", ["scipy.describe", "scipy.__class__", "scipy.", "scipy.rv_continuous"])
def test_only_scipys_distributions_can_be_named(name):
    with pytest.raises(oc.OrthocubeError, match="must be one of"):
        Input("x", name, (0, 1))


@given(st.dictionaries(st.integers(-50, 50), st.integers(1, 20), min_size=2, max_size=6))
def test_each_label_takes_its_weight_of_a_latin_column(weights):
    item, n = Input.of("x", weights), sum(weights.values())
    values = item.ppf(oc.sample("lhs", n, 1, rng=1)[:, 0])
    assert dict(zip(*np.unique(values, return_counts=True), strict=True)) == weights
    assert np.array_equal(item.ppf(item.to_unit(values)), values)
    assert ("weights" in item.to_dict()) == (len(set(weights.values())) > 1)
    assert Input(**json.loads(json.dumps(item.to_dict()))) == item


@pytest.mark.parametrize(
    "weights", [(1,), (1, 0), (1, -1), (1, "heavy"), (1, np.nan), "12", (1e308, 1.5e308)]
)
def test_bad_weights_are_refused(weights):
    with pytest.raises(oc.OrthocubeError, match=r"'m'.*weight"):
        Input("m", "categories", ["a", "b"], weights)


@pytest.mark.parametrize("item", [Input.of("k", stats.poisson(3)), Input.of("k", {1: 3, 4: 1})])
def test_a_value_between_two_atoms_is_impossible(item):
    with pytest.raises(oc.OrthocubeError, match="Run 2 has k"):
        item.to_unit([1, 2.5])


@pytest.mark.parametrize(
    "ways",
    [
        [Input("x", "lognormal", (0, 0.5)), stats.lognorm(0.5), stats.exp(stats.Normal(sigma=0.5))],
        [Input("x", "normal", (1, 2)), stats.norm(1, 2), stats.Normal(mu=1, sigma=2)],
        [Input("x", "uniform", (1, 3)), (1, 3), stats.uniform(1, 2), stats.Uniform(a=1, b=3)],
        [Input.of("x", stats.poisson(2)), stats.poisson(2)],
        [{0: 0.7, 1: 0.3}, stats.bernoulli(0.3), stats.rv_discrete(values=([0, 1], [0.7, 0.3]))],
    ],
)
def test_one_distribution_is_one_marginal_however_it_was_declared(ways):
    first, *others = (marginal("x", way) for way in ways)
    for other in others:
        assert (other.bounded, other.is_uniform) == (first.bounded, first.is_uniform)
        assert (other.jumps or ()) == pytest.approx(first.jumps or ())
        np.testing.assert_allclose(other(U), first(U))


def test_lognormal_inputs_give_the_indices_of_theory():
    inputs = [Input(name, "lognormal", (0, 0.5)) for name in "abc"]
    model = oc.Model.from_formula("a / b + c", inputs)
    mean, variance = np.exp(0.125), np.exp(0.5) - np.exp(0.25)
    total = np.e - np.exp(0.5) + variance
    for seed in range(3):
        design = oc.sample("lhs", 200, 3, rng=seed)
        found = analyze(design, model(design), inputs=inputs)
        assert found.first_order == pytest.approx(
            np.array([mean**2, mean**2, 1]) * variance / total, abs=0.02
        )


def test_unequal_shares_give_the_right_indices_and_interval():
    inputs = {"m": {"a": 8, "b": 1, "c": 1}, "k": stats.poisson(2), "x": (0, 1)}
    model = oc.Model(lambda m, k, x: 5 * (m == "b") + k + 4 * x, inputs)
    parts = np.array([25 * 0.1 * 0.9, 2, 16 / 12])
    assert oc.anova(model).first_order == pytest.approx(parts / parts.sum(), abs=1e-6)
    design = oc.sample("lhs", 100, 3, rng=1)
    table = dict(zip(inputs, model.transform(design).T, strict=True))
    for points in (table, design):
        found = analyze(points, model(design), inputs=inputs)
        assert found.first_order == pytest.approx(parts / parts.sum(), abs=1e-6)
        assert found.interval_basis == "owen" and not found.warnings
        assert found.interval[0] < 4.5 < found.interval[1]
        assert found.standard_error < np.sqrt(parts.sum() / 100) / 3


def test_runs_that_ignore_the_weights_are_noticed():
    table = {"m": ["a", "b"] * 50, "x": np.linspace(2, 3, 100)}
    found = analyze(table, table["x"], inputs={"m": {"a": 9, "b": 1}, "x": (2, 3)})
    assert any("values of m do not follow" in warning for warning in found.warnings)


@pytest.mark.parametrize(
    "function", [lambda x: x @ [1, 10, 100, 1000], lambda b, h, a, g: g + 10 * a + 100 * h + 1000 * b, None]
)
def test_a_constant_reaches_the_function_but_has_no_column(function):
    inputs = {"g": 2, "a": (0, 1), "h": Input("h", "constant", 3), "b": (0, 2)}
    model = oc.Model(function, inputs) if function else oc.Model.from_formula("g+10*a+100*h+1000*b", inputs)
    assert (model.d, model.names, model.constants) == (2, ("a", "b"), {"g": 2, "h": 3})
    assert model([[0.5, 0.25]]) == model.with_inert_inputs(3)([[0.5, 0.25, 0.9]]) == 807
    design = oc.sample("lhs", 20, 2, rng=1)
    assert analyze(design, model(design), inputs=inputs).names == ("a", "b")


def test_a_model_whose_inputs_are_all_constants_is_refused():
    with pytest.raises(oc.OrthocubeError, match="No input varies"):
        oc.Model(lambda g: g, {"g": 9.81})
