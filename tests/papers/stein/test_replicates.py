import numpy as np
import pytest
from scipy import stats

import orthocube as oc
from orthocube.papers import stein


def test_replicates_cover_and_the_iid_bar_is_a_hundred_times_too_wide():
    model = oc.Model.from_formula("x + y + z", dict.fromkeys("xyz", (0, 1)))
    result = stein.interval_coverage(model, 100, rng=1)
    assert result.truth == pytest.approx(1.5)
    assert 0.93 <= result.coverage <= 0.97
    assert result.iid_coverage == 1
    reported = (result.margins / stats.t.ppf(0.975, 9)) ** 2
    assert abs(reported.mean() - 3 / 12 / 100**3 / 10) < 4 * reported.std() / np.sqrt(1000)
    assert result.iid_margins.mean() == pytest.approx(stats.t.ppf(0.975, 999) * 0.5 / np.sqrt(1000), rel=0.01)
    assert "coverage" in repr(result)


def test_the_cost_of_splitting_is_what_simulation_finds():
    model, trials = oc.get_model("ishigami"), 5000
    cost = stein.splitting_cost(model, 200, replicates=[1, 4, 10])
    assert (np.diff(cost.variance) > 0).all() and cost.variance[-1] < cost.random
    assert np.isnan(cost.margin[0]) and "(A.11)" in repr(cost)
    for i in (1, 2):
        alpha = cost.replicates[i]
        result = stein.interval_coverage(model, 200 // alpha, replicates=alpha, trials=trials, rng=i)
        for variance in (cost.variance[i], cost.predicted[i]):
            assert result.estimates.var() == pytest.approx(variance, rel=4 * np.sqrt(2 / trials))
        assert abs(result.margins.mean() - cost.margin[i]) < 4 * result.margins.std() / np.sqrt(trials)


def test_a_11_for_a_product():
    cost = stein.splitting_cost(oc.Model.from_formula("x * y", {"x": (0, 1), "y": (0, 1)}), 12)
    m = 12 / np.array([1, 2, 3, 4, 6, 12])
    np.testing.assert_allclose(cost.variance, (1 / 144 + 1 / (24 * m**2) + 1 / (144 * m)) / 12)
    assert cost.predicted[-1] == pytest.approx(cost.random)


def test_bad_splits_are_refused():
    model = oc.get_model("ishigami")
    with pytest.raises(oc.OrthocubeError, match="replicates must be a whole number of at least 2"):
        stein.interval_coverage(model, 100, replicates=1)
    with pytest.raises(oc.OrthocubeError, match="divide runs=10, such as 1, 2, 5 and 10"):
        stein.splitting_cost(model, 10, replicates=[3])
