import json
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from orthocube.errors import OrthocubeError
from orthocube.models.distributions import DISTRIBUTIONS
from orthocube.models.inputs import Input

U = np.linspace(0.001, 0.999, 41)


@pytest.mark.parametrize(
    ("kind", "parameters", "reference"),
    [
        ("uniform", (2, 5), stats.uniform(2, 3)),
        ("normal", {"sd": 2, "mean": 5}, stats.norm(5, 2)),
        ("Truncated normal", (1, 2, 0, 7), stats.truncnorm(-0.5, 3, 1, 2)),
        ("lognormal", (1, 0.5), stats.lognorm(0.5, scale=np.e)),
        ("loguniform", (0.1, 50), stats.loguniform(0.1, 50)),
        ("triangular", (1, 2, 5), stats.triang(0.25, 1, 4)),
        ("triangular", (1, 1, 5), stats.triang(0, 1, 4)),
        ("triangular", (1, 5, 5), stats.triang(1, 1, 4)),
        ("beta", (2, 5, -1, 3), stats.beta(2, 5, -1, 4)),
        ("integers", (-2, 4), stats.randint(-2, 5)),
        ("weibull", (1.5, 9), stats.weibull_min(1.5, scale=9)),
        ("gamma", (0.7, 3), stats.gamma(0.7, scale=3)),
        ("exponential", 4, stats.expon(scale=4)),
        ("gumbel", (10, 2), stats.gumbel_r(10, 2)),
    ],
)
def test_agrees_with_scipy(kind, parameters, reference):
    item = Input("x", kind, parameters)
    x = np.linspace(-3, 60, 400)
    np.testing.assert_allclose(item.ppf(U), reference.ppf(U), rtol=1e-12)
    np.testing.assert_allclose(item.cdf(x), reference.cdf(x), atol=1e-12)
    assert item.support() == pytest.approx(reference.support())
    assert Input.of("x", reference) == item


@pytest.mark.parametrize("kind", DISTRIBUTIONS)
def test_every_family_inverts_and_travels(kind):
    item = Input("x", kind, DISTRIBUTIONS[kind].defaults)
    assert np.isfinite(item.ppf([0, 1])).all()
    np.testing.assert_allclose(item.ppf(item.to_unit(item.ppf(U))), item.ppf(U), atol=1e-12)
    assert {item, pickle.loads(pickle.dumps(item)), Input(**json.loads(json.dumps(item.to_dict())))} == {item}


def test_categories_give_positions_or_their_own_numbers():
    assert Input("m", "categories", ["steel", "7", "oak"]).ppf([0, 0.5, 1]).tolist() == [0, 1, 2]
    sizes = Input("m", "categories", [10, "2.5", 4.0])
    assert (sizes.labels, sizes.atoms) == (("2.5", "4", "10"), 3)
    assert sizes.ppf([0, 0.5, 1]).tolist() == [2.5, 4, 10]
    assert sizes.to_unit([4]).tolist() == [0.5]


@pytest.mark.parametrize(
    ("item", "n"), [(Input("k", "integers", (1, 5)), 10), (Input("k", "categories", list("abcdef")), 12)]
)
def test_a_latin_column_takes_each_discrete_value_equally_often(item, n):
    u = (np.arange(n) + np.random.default_rng(0).random(n)) / n
    assert np.unique(item.ppf(u), return_counts=True)[1].tolist() == [2] * (n // 2)


@pytest.mark.parametrize(
    ("kind", "parameters", "cause"),
    [
        ("normal", (1, 0), "sd must be above 0"),
        ("uniform", (3, 2), "low must be below high"),
        ("uniform", (0, "wide"), "finite number"),
        ("uniform", {"low": 0}, "low and high"),
        ("log-uniform", (0, 1), "low must be above 0"),
        ("lognormal", (2000, 100), "logarithm"),
        ("triangular", (0, 2, 1), "mode"),
        ("beta", (1, 1), "4 numbers"),
        ("integers", (0.5, 3), "whole"),
        ("categories", ["a"], "at least two"),
        ("categories", ["1", "1.0"], "twice"),
        ("cauchy", (1, 2), "must be one of"),
    ],
)
def test_bad_parameters_name_the_input(kind, parameters, cause):
    with pytest.raises(OrthocubeError, match=f"'load'.*{cause}"):
        Input("load", kind, parameters)


@pytest.mark.parametrize(("kind", "value"), [("uniform", 6), ("integers", 2.5), ("normal", np.nan)])
def test_an_impossible_value_names_its_run(kind, value):
    with pytest.raises(OrthocubeError, match="Run 2 has load"):
        Input("load", kind, (1, 5)).to_unit([2, value])


@given(
    st.sampled_from(list(DISTRIBUTIONS)), st.lists(st.floats() | st.integers(-5, 5), min_size=1, max_size=4)
)
def test_any_parameters_give_finite_values_or_an_error(kind, parameters):
    try:
        item = Input("x", kind, parameters)
    except OrthocubeError as error:
        assert "'x'" in str(error)
    else:
        assert np.isfinite(item.ppf([0, 0.3, 1])).all()
