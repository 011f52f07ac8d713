"""The intervals that `estimate` gives yes-or-no and skewed outputs."""

import numpy as np
import pytest
from scipy import stats

import orthocube as oc
from orthocube.planning import analyze
from orthocube.variance.shape import Shape

TRIES = 200
MOST_MISSES = stats.binom(TRIES, 0.05).ppf(0.999)


def test_a_rare_event_has_an_interval_inside_0_and_1_that_covers():
    model = oc.Model.from_formula("x * y < 0.0000977", {"x": (0, 1), "y": (0, 1)})
    truth = 0.0000977 * (1 - np.log(0.0000977))
    low, high = np.transpose([oc.estimate(model, "lhs", 100, rng=seed).interval for seed in range(TRIES)])
    assert (low >= 0).all()
    assert np.count_nonzero((low > truth) | (high < truth)) <= MOST_MISSES


def test_a_common_event_keeps_the_credit_for_its_design():
    model = oc.Model.from_formula("x^2 + y^2 < 1", {"x": (0, 1), "y": (0, 1)})
    found = oc.estimate(model, "oa-lhs", 121, rng=1)
    assert np.ptp(found.interval) == pytest.approx(2 * stats.t(9).ppf(0.975) * found.standard_error)


def test_a_skewed_output_is_covered_or_called_rough():
    model = oc.Model.from_formula("a * b * c", dict.fromkeys("abc", stats.lognorm(0.7)))
    found = [oc.estimate(model, "oa-lhs", 9, replicates=5, rng=seed) for seed in range(TRIES)]
    missed = [one for one in found if not one.interval[0] < np.exp(1.5 * 0.49) < one.interval[1]]
    assert sum(not one.is_rough for one in missed) <= 2
    assert len(missed) <= 0.1 * TRIES
    assert not oc.estimate(oc.get_model("ishigami"), "lhs", 9, replicates=5, rng=1).is_rough


@pytest.mark.parametrize("size", [1e-200, 1, 1e200])
def test_batches_of_any_size_give_scipys_skewness(size):
    outputs, shape = np.sort(np.random.default_rng(0).lognormal(size=(300, 2)), axis=0), Shape(1)
    for batch in np.array_split(outputs, [1, 40]):
        shape.add(size * batch)
    np.testing.assert_allclose(shape._skews, stats.skew(outputs))


@pytest.mark.parametrize(
    ("formula", "truth"), [("x < 0.3005", 0.3005), ("10 * (x < 0.302) + y / 100", 3.025)]
)
def test_replicates_that_agree_at_a_step_do_not_claim_certainty(formula, truth):
    model = oc.Model.from_formula(formula, {"x": (0, 1), "y": (0, 1)})
    low, high = np.transpose([oc.estimate(model, "lhs", 100, rng=seed).interval for seed in range(TRIES)])
    assert np.count_nonzero((low > truth) | (high < truth)) <= MOST_MISSES
    assert np.median(high - low) < 0.05 * truth


def test_an_analysis_of_such_replicates_does_not_either():
    points = oc.replicate("lhs", 100, 2, replicates=5, rng=0).reshape(-1, 2)
    found = analyze(points, 3.0 * (points[:, 0] < 0.3001), replicate=np.repeat(np.arange(5), 100))
    assert found.mean == pytest.approx(0.9)
    assert found.interval[0] < 0.9003 < found.interval[1] < 0.93


def test_runs_that_all_gave_zero_say_what_their_interval_assumes():
    found = oc.estimate(oc.Model.from_formula("1000 * (x > 0.999999)", {"x": (0, 1)}), "lhs", 100, rng=0)
    assert found.is_rough and "an output that is 0 or 1" in str(found)
