import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import orthocube as oc
from orthocube.papers import mckay


def test_values_that_can_be_worked_by_hand():
    outputs = [1, 2, 2, 7]
    assert (mckay.moment(outputs), mckay.moment(outputs, 2), mckay.sample_variance(outputs)) == (3, 14.5, 5.5)
    assert mckay.distribution_function(outputs, [0, 2, 6, np.inf]).tolist() == [0, 0.75, 0.75, 1]
    assert mckay.distribution_function(outputs, 1) == 0.25


@given(st.lists(st.tuples(st.integers(-5, 5), st.integers(-5, 5), st.integers(1, 4)), min_size=1, max_size=9))
def test_weighting_a_curve_is_repeating_it(rows):
    curves, counts = np.array(rows)[:, :2], np.array(rows)[:, 2]
    repeated, weights, y = np.repeat(curves, counts, axis=0), counts / counts.sum(), np.arange(-6, 7)
    for got, expected in [
        (mckay.moment(curves, 3, weights=weights), (repeated**3).mean(axis=0)),
        (mckay.sample_variance(curves, weights=weights), repeated.var(axis=0)),
        (
            mckay.distribution_function(curves, y, weights=weights),
            (repeated <= y[:, None, None]).mean(axis=1),
        ),
    ]:
        np.testing.assert_allclose(got, expected, atol=1e-12)


@pytest.mark.parametrize("method", ["random", "stratified", "lhs"])
def test_estimators_have_the_expectations_that_the_paper_gives(method):
    model = oc.Model.from_formula("x + y", {"x": (0, 1), "y": (0, 1)})
    outputs = oc.replicate(method, 4, 2, replicates=20_000, rng=1).sum(axis=2).T
    by_hand = 1 / 6 - {"random": 1 / 24, "stratified": 1 / 96, "lhs": 1 / 384}[method]
    assert mckay.expected_sample_variance(model, method, 4) == pytest.approx(by_hand)
    for estimates, truth in [
        (mckay.moment(outputs, 2), 7 / 6),
        (mckay.sample_variance(outputs), by_hand),
        (mckay.distribution_function(outputs, 0.6), 0.18),
    ]:
        assert abs(estimates.mean() - truth) < 4 * estimates.std() / np.sqrt(len(estimates))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: mckay.moment([]), "shape"),
        (lambda: mckay.moment([1, np.nan, np.inf]), "2 of 3 runs.*rows 1 and 2"),
        (lambda: mckay.moment([1, 2], 0), "order"),
        (lambda: mckay.moment([1, 2], weights=[1, 1]), "sum to one"),
        (lambda: mckay.sample_variance([1, 2], weights=[2, -1]), "from 0"),
        (lambda: mckay.distribution_function([1, 2], np.nan), "NaN"),
    ],
)
def test_bad_input_is_refused(call, words):
    with pytest.raises(oc.OrthocubeError, match=words):
        call()
