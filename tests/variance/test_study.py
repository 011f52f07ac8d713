import tracemalloc
from collections import deque

import numpy as np
import pytest
from scipy import stats

import orthocube as oc
from orthocube.variance.tally import Tally

ISHIGAMI = oc.get_model("ishigami")


def finished(*args, **options):
    return deque(oc.variance_study(*args, **options), maxlen=1)[0]


def test_it_fills_in_and_settles_on_the_predictions():
    sizes = {"lhs": [9, 30], "oa-lhs": [25, oc.find_arrays(3, near=49)[0]], "sobol": [16]}
    stages = list(oc.variance_study(ISHIGAMI, list(sizes), sizes, replicates=4000, rng=1))
    shares, last = [stage.progress for stage in stages], stages[-1]
    assert shares == sorted(set(shares)) and shares[-1] == 1
    assert [row.replicates for row in stages[4].measurements] == [16] * 5
    assert [row.n for row in last.measurements] == [9, 30, 25, 49, 16]
    assert (last.true_mean, last.true_variance) == pytest.approx((3.5, 13.844588))
    assert {record["basis"] for record in last.records()} == {"exact"}
    for row in last.measurements:
        assert row.replicates == 4000 and len(row.estimates) == 1000
        assert row.variance == pytest.approx(row.prediction.variance, abs=np.ptp(row.variance_interval))


def test_a_row_holds_the_moments_of_its_estimates_whatever_else_is_studied():
    (row,) = finished(ISHIGAMI, "lhs", [9], replicates=300, rng=1, centered=True).measurements
    assert (row.mean, row.variance) == pytest.approx((row.estimates.mean(), row.estimates.var(ddof=1)))
    assert row.rmse(3) == pytest.approx(np.sqrt(np.mean((row.estimates - 3) ** 2)))
    larger = finished(ISHIGAMI, ["random", "lhs"], [5, 9], replicates=300, rng=1, centered=True)
    assert np.array_equal(larger.measurements[-1].estimates, row.estimates)


@pytest.mark.parametrize(
    ("name", "method", "n", "replicates"),
    [("ishigami", "lhs", 9, 16), ("sobol-g", "oa-lhs", 9, 64), ("genz-corner-peak", "random", 9, 1000)],
)
def test_the_bands_cover_the_exact_variance(name, method, n, replicates):
    model, trials = oc.get_model(name), min(2000, 500_000 // replicates)
    exact = oc.predict_variance(model, method, n).variance
    means = oc.estimate(model, method, n, replicates=trials * replicates, rng=1).replicate_means
    bands = np.array([Tally().plus(batch).variance_interval() for batch in means.reshape(trials, -1)])
    covered = np.mean((bands[:, 0] < exact) & (exact < bands[:, 1]))
    assert covered == pytest.approx(0.95, abs=4 * np.sqrt(0.95 * 0.05 / trials))


def test_a_tally_keeps_its_digits_far_from_zero():
    values = 1e9 + stats.expon.rvs(size=5000, random_state=1) / 100
    tally = Tally().plus(values[:1]).plus(values[1:70]).plus(values[70:])
    variance, error = tally.variance()
    assert variance == pytest.approx(values.var(ddof=1), rel=1e-6)
    assert error == pytest.approx(stats.sem((values - values.mean()) ** 2), rel=0.01)


def test_a_constant_has_no_variance():
    study = finished(oc.Model(lambda x: 192.53, {"x": (0, 1)}), ["lhs"], [7], replicates=40, rng=1)
    (row,) = study.measurements
    assert row.variance == row.rmse(study.true_mean) == 0 and row.variance_interval == (0, 0)


def test_memory_does_not_grow_with_the_replicates():
    def peak(replicates):
        tracemalloc.start()
        finished(ISHIGAMI, ["lhs"], [100], replicates=replicates, rng=1)
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    assert peak(60_000) < 1.1 * peak(8000)


@pytest.mark.parametrize(("name", "method", "is_biased"), [("additive", "lhs", True), ("pairs", "oa", False)])
def test_rounding_is_not_taken_for_variance_when_the_mean_is_zero(name, method, is_biased):
    *_, study = oc.variance_study(oc.get_model(name), [method], [49], replicates=50, centered=True, rng=1)
    (row,) = study.measurements
    assert (row.variance, row.prediction.variance) == (0, 0)
    assert (row.rmse(study.true_mean) > 0) == is_biased
