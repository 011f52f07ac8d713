import tracemalloc

import numpy as np
import pytest
from scipy import stats

import orthocube as oc

UNIT = dict.fromkeys("xyz", (0, 1))
TOTAL = oc.Model.from_formula("x + y + z", UNIT)


def test_the_interval_is_students_and_covers():
    found = [oc.estimate(TOTAL, "lhs", 100, replicates=10, rng=seed) for seed in range(1000)]
    assert 930 <= sum(one.interval[0] < 1.5 < one.interval[1] for one in found) <= 970
    means = found[0].replicate_means
    assert found[0].standard_error == pytest.approx(stats.sem(means))
    assert found[0].interval == pytest.approx(tuple(stats.ttest_1samp(means, 0).confidence_interval()))


def test_one_replicate_gives_no_interval():
    found = oc.estimate(TOTAL, "lhs", 100, replicates=1, rng=1)
    assert found.interval is None and found.standard_error is None and "two or more" in repr(found)
    assert found.mean == pytest.approx(TOTAL(oc.sample("lhs", 100, 3, rng=1)).mean())


def test_curves_and_functions_of_one_run():
    shares = []
    curve = oc.estimate(oc.Model(lambda x: x * [1, 2, 3], UNIT), "lhs", 50, rng=1, progress=shares.append)
    assert curve.replicate_means.shape == (10, 3) and curve.mean == pytest.approx([0.5, 1, 1.5], abs=0.01)
    assert shares == sorted(shares) and shares[-1] == 1
    slow, fast = (oc.estimate(m, "oa", 9, rng=1) for m in (oc.Model(sum, UNIT, vectorized=False), TOTAL))
    assert slow.replicate_means == pytest.approx(fast.replicate_means)


def test_failed_runs_are_numbered_through_all_replicates():
    seen = []

    def rarely_fails(x):
        seen.append(x[:, 0].copy())
        return np.where(x[:, 0] > 1 - 2e-6, np.nan, 1)

    with pytest.raises(oc.ModelError) as caught:
        oc.estimate(oc.Model(rarely_fails, UNIT), "random", 1000, replicates=10_000, rng=3)
    runs = np.concatenate(seen)
    failed = tuple(np.flatnonzero(runs > 1 - 2e-6))
    assert failed[0] > 100_000 and caught.value.failed == failed
    assert f"{len(failed)} of {len(runs):,} runs" in str(caught.value) and str(failed[0]) in str(caught.value)


def test_memory_grows_only_by_the_means():
    def peak(replicates):
        tracemalloc.start()
        oc.estimate(TOTAL, "lhs", 10, replicates=replicates, rng=1)
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    assert peak(330_000) - peak(30_000) < 2 * 8 * 300_000
