"""Many values of a discrete input come from a table, which must agree with its own quantiles."""

import numpy as np
import pytest
from scipy import stats

import orthocube as oc


@pytest.mark.parametrize("law", [stats.poisson(6), stats.binom(9, 0.5), stats.geom(0.3), stats.randint(2, 9)])
def test_many_quantiles_of_a_count_are_those_found_a_few_at_a_time(law):
    jumps = law.cdf(np.arange(9))
    places = np.concatenate([np.random.default_rng(1).random(5000), jumps, jumps + 1e-13, [0, 1e-12, 1]])
    model, points = oc.Model(lambda x: x[:, 0], {"k": law}), np.minimum(places, 1)[:, None]
    few = np.concatenate([model(part) for part in np.array_split(points, 5)])
    assert np.array_equal(model(points), few) and np.array_equal(few[:5000], law.ppf(places[:5000]))
