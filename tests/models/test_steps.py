"""A count's quantiles come from a table, which must agree with SciPy's."""

import numpy as np
import pytest
from scipy import stats

import orthocube as oc


@pytest.mark.parametrize("law", [stats.poisson(6), stats.binom(9, 0.5), stats.geom(0.5), stats.geom(1e-6)])
def test_a_counts_quantiles_are_scipys_even_at_a_jump(law):
    jumps = law.cdf(np.arange(1, 9))
    places = np.concatenate([np.random.default_rng(1).random(5000), jumps, jumps + 1e-12])
    assert np.array_equal(oc.Model(lambda x: x[:, 0], {"k": law})(places[:, None]), law.ppf(places))


def test_a_model_gets_the_values_that_its_study_exports():
    inputs = {"k": stats.randint(0, 2), "j": stats.rv_discrete(values=([1, 4], [0.5, 0.5]))}
    study = oc.Study(inputs).draw("lhs", n=5, centered=True, rng=1)
    assert np.array_equal(oc.Model(np.sin, inputs).transform(study.design), study.to_frame())
