import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import pdist
from scipy.stats import qmc

from orthocube.arrays.array import OrthogonalArray
from orthocube.designs.audit import audit
from orthocube.designs.criteria import CRITERIA
from orthocube.designs.optimize import _exchange, optimize
from orthocube.designs.sampling import sample
from orthocube.errors import LimitError, OrthocubeError

BADNESS = {
    "maximin": lambda points: -pdist(points).min(),
    "discrepancy": lambda points: qmc.discrepancy(np.array(points, order="C")),
    "correlation": lambda points: np.abs(np.corrcoef(points.T) - np.eye(points.shape[1])).max(),
    "maxpro": lambda points: np.sum(1 / np.prod([pdist(x[:, None]) ** 2 for x in points.T], axis=0)),
    "orthogonal-maximin": lambda x: BADNESS["maximin"](x) * (1 - BADNESS["correlation"](x)) ** 5,
}
every_criterion = pytest.mark.parametrize("criterion", CRITERIA)


@every_criterion
@pytest.mark.parametrize(
    ("method", "n", "options"),
    [
        ("oa-lhs", 25, {}),
        ("oa-lhs", 27, {"strength": 3}),
        ("oa-lhs", 289, {}),
        ("lhs", 30, {}),
        ("oa", 25, {}),
    ],
)
def test_improves_and_keeps_values_and_strength(criterion, method, n, options):
    start = sample(method, n=n, d=3, rng=1, **options)
    result = optimize(start, criterion=criterion, rng=1, effort=0.2)
    assert BADNESS[criterion](result.points) < BADNESS[criterion](start.points)
    assert np.array_equal(np.sort(result.points, axis=0), np.sort(start.points, axis=0))
    assert OrthogonalArray.from_table(result.strata).strength >= start.strength == result.strength
    assert audit(result).is_latin == result.is_latin == start.is_latin
    assert "no longer a random draw" in result.notes[-1]


@settings(max_examples=30)
@given(
    st.sampled_from(list(CRITERIA)), st.integers(2, 9), st.integers(2, 4), st.booleans(), st.integers(0, 99)
)
def test_never_worse_even_from_a_good_start(criterion, n, d, centered, seed):
    design = sample("lhs", n=n, d=d, rng=seed, centered=centered)
    for effort in (0.3, 0.05):
        before = BADNESS[criterion](design.points)
        design = optimize(design, criterion=criterion, rng=seed, effort=effort)
        assert BADNESS[criterion](design.points) <= before + 1e-12 * max(1, before)


@pytest.mark.parametrize("criterion", ["maximin", "discrepancy"])
def test_reaches_the_best_hundredth_of_all_tiny_designs(criterion):
    start = sample("lhs", n=6, d=2, rng=0)
    x, y = start.points.T
    every = [BADNESS[criterion](np.column_stack([x, order])) for order in itertools.permutations(y)]
    result = optimize(start, criterion=criterion, rng=0, effort=3)
    assert BADNESS[criterion](result.points) <= np.quantile(every, 0.01) + 1e-12


@pytest.mark.parametrize(
    ("criterion", "factor"), [("discrepancy", 2 / 30**2), ("maxpro", 2), ("correlation", 4)]
)
@pytest.mark.parametrize("m", [12, 30])
def test_the_prices_of_exchanges_add_up_to_the_change_in_score(criterion, factor, m):
    random = np.random.default_rng(0)
    points = sample("lhs", n=30, d=4, rng=0).points.copy()
    aim = CRITERIA[criterion](points)
    aim._worst, before, terms, total = 1, aim.score(points), aim.terms(points, 1, m), 0
    for _ in range(3):
        moved, change = _exchange(terms, np.zeros(m, dtype=int), 0.5, random)
        points[:m, 1], total = points[moved, 1], total + change
    assert total < 0
    assert aim.score(points) - before == pytest.approx(factor * total, rel=1e-4)


def test_reaches_the_published_marks():
    def best(criterion, n, d):
        return audit(optimize(sample("lhs", n=n, d=d, centered=True, rng=77), criterion=criterion, rng=77))

    assert (14 * best("maximin", 14, 2).min_distance) ** 2 == pytest.approx(17)
    assert best("maxpro", 49, 4).maxpro < 1.1 * 32.4
    both = best("orthogonal-maximin", 33, 11)
    assert both.min_distance > 0.852 and both.max_correlation < 0.023


@every_criterion
@pytest.mark.parametrize(("n", "d"), [(1, 3), (32, 1), (2, 2), (1, 1)])
def test_degenerate_sizes(criterion, n, d):
    result = optimize(sample("lhs", n=n, d=d, rng=1), criterion=criterion, rng=1)
    assert result.points.shape == (n, d)
    assert audit(result).is_latin


@every_criterion
def test_repeated_runs_and_a_constant_input(criterion):
    points = np.repeat([[0.1, 0.2, 0.5], [0.9, 0.7, 0.5], [0.4, 0.4, 0.5]], 2, axis=0)
    result = optimize(points, criterion=criterion, rng=1)
    assert np.array_equal(np.sort(result.points, axis=0), np.sort(points, axis=0))
    assert criterion != "maximin" or pdist(result.points).min() > 0


def test_a_centred_array_improves_by_relabelling():
    start = sample("oa", n=49, d=4, centered=True, rng=2)
    result = optimize(start, criterion="discrepancy", rng=1)
    assert audit(result).discrepancy < audit(start).discrepancy
    assert audit(result).strength == 2


@every_criterion
def test_a_seed_fixes_the_result_and_progress_rises(criterion):
    start, shares = sample("lhs", n=12, d=3, rng=1), []
    first = optimize(start, criterion=criterion, rng=5, progress=shares.append)
    assert np.array_equal(first.points, optimize(start, criterion=criterion, rng=5).points)
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 1)


@pytest.mark.parametrize(
    "options", [{"criterion": "best"}, {"effort": 0}, {"effort": np.nan}, {"effort": "1"}]
)
def test_bad_options(options):
    with pytest.raises(OrthocubeError, match=next(iter(options))):
        optimize(sample("lhs", n=5, d=2, rng=1), **options)


def test_the_limit_is_stated():
    with pytest.raises(LimitError, match="10,000"):
        optimize(sample("lhs", n=10_001, d=2, rng=1))
