import numpy as np
import pytest
from scipy import stats

import orthocube as oc
from orthocube.papers import stein


def test_stein_keeps_the_u_and_iman_conover_destroys_it():
    n = 5000
    result = stein.u_shape(n, rng=1)
    for values in (result.stein, result.iman_conover):
        assert oc.audit(np.column_stack([(values[:, 0] + 1) / 2, np.sqrt(values[:, 1])])).is_latin
        assert stats.spearmanr(values).statistic == pytest.approx(result.rank_correlation, abs=0.01)
    independent = 2 * (1 / 5 - 1 / 9)
    for name, expected in [("draws", result.truth), ("stein", result.truth), ("iman_conover", independent)]:
        x, y = getattr(result, name).T
        assert abs(result.scatter[name] - expected) < 4 * np.std((y - x**2) ** 2) / np.sqrt(n)
    assert "iman_conover" in repr(result)


def test_the_bias_is_real_and_fades():
    result = stein.dependence_bias([1, 10, 100], replicates=4000, rng=1)
    assert (result.bias > 4 * result.standard_error).all()
    assert result.bias[2] < result.bias[1] / 5
    assert result.rmse[1] > result.random_rmse[1]
    # One run has no ranks to keep, so its inputs are independent.
    assert abs(result.truth + result.bias[0] - 2 * (1 / 5 - 1 / 9)) < 4 * result.standard_error[0]
    assert "RMSE" in repr(result)


@pytest.mark.parametrize(
    ("sizes", "words"), [(5, "must be a list"), ([0], "Each entry of sizes"), ([10**6], "limit")]
)
def test_bad_sizes_are_refused(sizes, words):
    with pytest.raises(oc.OrthocubeError, match=words):
        stein.dependence_bias(sizes)
