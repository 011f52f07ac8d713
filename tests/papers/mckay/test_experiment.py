import numpy as np
import pytest

import orthocube as oc
from orthocube.papers import mckay


def test_the_papers_findings_hold_at_its_sizes():
    result = mckay.blowdown_experiment(rng=1)
    assert (result.n, result.repeats, result.mean.x.shape) == (16, 50, (201,))
    assert result.time == result.variance.x[result.variance.truth.argmax()]
    assert result.mean.ratio["lhs"] < result.mean.ratio["stratified"] < 1
    assert result.variance.ratio["lhs"] < 1
    assert result.distribution.ratio["lhs"] < 1
    assert repr(result) == repr(mckay.blowdown_experiment(rng=1))
    assert "re-creation" in repr(result) and "lhs" in repr(result.mean)


def test_the_curves_agree_with_theory():
    repeats = 1000
    result, model = mckay.blowdown_experiment(repeats=repeats, rng=2), oc.get_model("pipe-blowdown")
    at, middle = round(result.time * 10), slice(20, 81, 20)
    for method in ("random", "stratified", "lhs"):
        predicted = oc.predict_variance(model, method, 16).variance
        assert result.mean.deviation[method][at] ** 2 == pytest.approx(
            predicted, rel=4 * np.sqrt(2 / repeats)
        )
        for figures, where, truth in [
            (result.mean, at, oc.anova(model).mean),
            (result.variance, at, mckay.expected_sample_variance(model, method, 16)),
            (result.distribution, middle, result.distribution.truth[middle]),
        ]:
            error = figures.deviation[method][where] / np.sqrt(repeats)
            assert np.all(np.abs(figures.average[method][where] - truth) < 4 * error)
    share = result.distribution.truth[middle]
    np.testing.assert_allclose(
        result.distribution.deviation["random"][middle] ** 2,
        share * (1 - share) / 16,
        4 * np.sqrt(3 / repeats),
    )


@pytest.mark.parametrize(("options", "words"), [({"n": 17}, "16"), ({"repeats": 1}, "at least 2")])
def test_bad_sizes_are_refused(options, words):
    with pytest.raises(oc.OrthocubeError, match=words):
        mckay.blowdown_experiment(**options)
