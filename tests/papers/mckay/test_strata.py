import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import orthocube as oc
from orthocube.papers import mckay

UNEVEN = mckay.Strata([[0, 0], [0.7, 0], [0.7, 0.2]], [[0.7, 1], [1, 0.2], [1, 1]])


@given(st.lists(st.lists(st.integers(1, 9), min_size=1, max_size=3), min_size=1, max_size=3))
def test_every_run_lies_in_its_stratum_and_weights_sum_to_one(parts):
    strata = mckay.Strata.grid([np.divide(column, sum(column)) for column in parts])
    counts = 1 + np.arange(len(strata.lower)) % 3
    drawn = mckay.stratified_sample(strata, counts, rng=1)
    assert (
        (strata.lower[drawn.stratum] <= drawn.points) & (drawn.points <= strata.upper[drawn.stratum])
    ).all()
    assert np.bincount(drawn.stratum).tolist() == counts.tolist()
    assert drawn.weights.sum() == pytest.approx(1)


def test_weighted_mean_is_unbiased_with_the_variance_of_8_2():
    model, counts, repeats = oc.Model.from_formula("x^2 * y", {"x": (0, 1), "y": (0, 1)}), [2, 7, 1], 20_000
    drawn = mckay.stratified_sample(UNEVEN, counts, replicates=repeats, rng=1)
    outputs = model(drawn.points.reshape(-1, 2)).reshape(repeats, -1).T
    errors = mckay.moment(outputs, weights=drawn.weights) - 1 / 6
    theory = mckay.stratified_variance(model, UNEVEN, counts)
    assert abs(errors.mean()) < 4 * errors.std() / np.sqrt(repeats)
    assert abs(np.mean(errors**2) - theory.variance) < 4 * np.std(errors**2) / np.sqrt(repeats)
    assert abs(outputs.mean() - 1 / 6) > 4 * outputs.std() / np.sqrt(repeats)
    assert theory.variance > theory.random, "a poor allocation loses to random sampling"
    assert "3 strata" in repr(UNEVEN) and "10 runs" in repr(drawn) and "(8.2)" in repr(theory)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: mckay.Strata([[0], [0.5]], [[0.4], [1]]), "sum to one, but sum to 0.9"),
        (lambda: mckay.Strata([[0], [0.4]], [[0.5], [0.9]]), "0 and 1 overlap"),
        (lambda: mckay.Strata([[0], [0.5]], [[0.5], [1.5]]), "Stratum 1"),
        (lambda: mckay.Strata([0], [1]), "shape"),
        (lambda: mckay.Strata.grid([[1], [0.5, 0.6]]), r"shares\[1\] must sum to one"),
        (lambda: mckay.Strata.grid([0.5, 0.5]), "for each input"),
        (lambda: mckay.Strata.grid([[0.5, 0.5]] * 40), "limit"),
        (lambda: mckay.stratified_sample(UNEVEN, [1, 0, 1]), "every stratum needs a run"),
        (lambda: mckay.stratified_sample(UNEVEN, [1, 1.5, 1]), "whole numbers"),
        (lambda: mckay.stratified_sample(UNEVEN, 10**9), "limit"),
        (lambda: mckay.stratified_sample([0.5, 0.5]), "must be a Strata"),
        (lambda: mckay.stratified_variance(oc.get_model("ishigami"), UNEVEN), "model has 3"),
    ],
)
def test_bad_strata_are_refused(call, words):
    with pytest.raises(oc.OrthocubeError, match=words):
        call()
