import numpy as np
import pytest
from scipy import stats

import orthocube as oc
from orthocube.papers import stein

INPUTS = {"a": stats.norm(5, 2), "b": oc.Input("b", "normal", (-1, 0.5)), "c": stats.Normal(mu=0, sigma=3)}
MEANS, DEVIATIONS = np.array([5, -1, 0]), np.array([2, 0.5, 3])
SLOPES = np.array([[1.0, 4, 0.5], [1, 0, -1]])
PLANES = oc.Model(lambda x: 7 + x @ SLOPES.T, INPUTS)


@pytest.mark.parametrize("keep", [None, ["a"]])
def test_planes_are_recovered_and_stratified(keep):
    transform = stein.regression_transform(PLANES, keep=keep, rng=1)
    np.testing.assert_allclose(transform.slopes, SLOPES, atol=1e-10)
    np.testing.assert_allclose(transform.r_squared, 1)
    values = transform.sample(50, rng=2)
    rows = np.vstack([SLOPES, np.eye(3)[PLANES.names.index(*transform.kept)]])
    shares = stats.norm.cdf(values[0] @ rows.T, rows @ MEANS, np.linalg.norm(rows * DEVIATIONS, axis=1))
    assert (np.arange(50) == np.sort(np.floor(shares * 50), axis=0).T).all()
    np.testing.assert_allclose(transform.outputs(50, rng=2), 7 + values @ SLOPES.T, atol=1e-10)
    assert "R²" in repr(transform)


def test_a_large_sample_has_the_inputs_distribution():
    n = 20_000
    scores = (stein.regression_transform(PLANES, rng=1).sample(n, rng=2)[0] - MEANS) / DEVIATIONS
    np.testing.assert_allclose(scores.mean(axis=0), 0, atol=4 / np.sqrt(n))
    np.testing.assert_allclose(np.cov(scores.T), np.eye(3), atol=4 * np.sqrt(2 / n))


def test_one_output_of_one_input_one_run_at_a_time():
    model = oc.Model(lambda run: 2 * run[0], INPUTS, vectorized=False)
    transform = stein.regression_transform(model, rng=1)
    assert transform.kept == ("b", "c")
    assert (transform.outputs(10, replicates=5, rng=1) < 10).sum(axis=1).tolist() == [5] * 5
    with pytest.raises(oc.OrthocubeError, match="do not determine"):
        stein.regression_transform(model, keep=["a", "b"], rng=1)


@pytest.mark.parametrize(
    ("model", "options", "words"),
    [
        (PLANES, {"pilot_runs": 4}, "pilot_runs.*at least 5"),
        (PLANES, {"keep": ["a", "b"]}, "must name 1"),
        (PLANES, {"keep": ["z"]}, "one of a, b, c"),
        (oc.Model(lambda x: x[:, 0], {**INPUTS, "u": (0, 1), "t": stats.t(200)}), {}, "unlike u and t"),
        (oc.Model(lambda x: x[:, [0, 0]], INPUTS), {}, "combination"),
        (oc.Model(lambda x: x[:, [0, 1, 2, 0]], INPUTS), {}, "4 outputs"),
        (oc.Model(lambda x: x[:, 0] > 100, INPUTS), {}, "same in every pilot run"),
    ],
)
def test_what_cannot_be_fitted_is_refused(model, options, words):
    with pytest.raises(oc.OrthocubeError, match=words):
        stein.regression_transform(model, rng=1, **options)
