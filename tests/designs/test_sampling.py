"""The contract that every registered method keeps, and the promises of each."""

import itertools
import pickle
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.stats import qmc

import orthocube as oc
from orthocube.designs import cells

every_method = pytest.mark.parametrize("method", oc.METHODS)


def size_for(method, d, least=20):
    return next(n for n in oc.METHODS[method].sizes(d) if n >= least)


def is_latin(points):
    n = points.shape[-2]
    return bool((np.sort(np.floor(points * n), axis=-2) == np.arange(n)[:, None]).all())


def is_balanced(points, levels, strength):
    strata = np.floor(points * levels).astype(int)
    for columns in map(list, itertools.combinations(range(len(levels)), strength)):
        shape = np.array(levels)[columns]
        counts = np.bincount(np.ravel_multi_index(strata[:, columns].T, shape), minlength=shape.prod())
        if np.ptp(counts):
            return False
    return True


def is_even(codes, kinds):
    return stats.chisquare(np.bincount(np.ravel(codes), minlength=kinds)).pvalue > 1e-4


@every_method
@given(d=st.integers(1, 6), place=st.integers(0, 12), centered=st.booleans(), seed=st.integers(0, 2**70))
def test_a_design_has_its_size_and_keeps_its_claims(method, d, place, centered, seed):
    sizes = oc.METHODS[method].sizes(d, max_runs=800)
    n = sizes[min(place, len(sizes) - 1)]
    design = oc.sample(method, n, d, rng=seed, centered=centered)
    assert design.points.shape == (design.n, design.d) == (n, d)
    assert 0 < design.points.min() <= design.points.max() < 1
    assert design.method == method and not design.points.flags.writeable
    assert design.is_latin == oc.METHODS[method].is_latin
    assert is_latin(design.points) or not design.is_latin
    assert design.strength == 0 or is_balanced(design.points, design.levels, design.strength)
    assert np.array_equal(design.strata, np.floor(design.points * design.levels))
    if design.centered:
        assert np.allclose(design.points * (n if design.is_latin else np.array(design.levels)) % 1, 0.5)


@every_method
def test_each_run_is_uniform_on_the_cube_and_replicates_are_independent(method):
    points = oc.replicate(method, size_for(method, 3), 3, replicates=6000, rng=1)
    for run in (0, 7, -1):
        assert is_even(np.floor(points[:, run] * 5).astype(int) @ [25, 5, 1], 125)
    assert stats.kstest(points[:, 3, 2], "uniform").pvalue > 1e-4
    assert is_even(np.floor(points[:, 0, 0] * 6).astype(int).reshape(-1, 2) @ [6, 1], 36)


@every_method
def test_a_seed_fixes_the_replicates_which_differ_and_leave_the_global_state(method):
    n, before = size_for(method, 3), pickle.dumps(np.random.get_state())  # noqa: NPY002
    first, again = (oc.replicate(method, n, 3, replicates=5, rng=0) for _ in range(2))
    assert np.array_equal(first, again)
    assert len({np.floor(points * n).tobytes() for points in first}) == 5
    assert pickle.dumps(np.random.get_state()) == before  # noqa: NPY002
    rng = np.random.default_rng(0)
    assert np.array_equal(oc.replicate(method, n, 3, replicates=5, rng=rng), first)
    assert not np.array_equal(oc.replicate(method, n, 3, replicates=5, rng=rng), first)


@every_method
def test_a_method_can_be_sent_to_a_worker(method):
    assert pickle.loads(pickle.dumps(oc.METHODS[method])).name == method


@every_method
def test_a_size_works_or_its_refusal_names_neighbours_that_do(method):
    sizes = oc.METHODS[method].sizes(4, max_runs=300)
    for n in (17, 50, 70):
        if n in sizes:
            assert oc.sample(method, n, 4).n == n
            continue
        below, above = max(size for size in sizes if size < n), min(size for size in sizes if size > n)
        with pytest.raises(oc.OrthocubeError, match=rf"\b{below}\b.*\b{above}\b"):
            oc.sample(method, n, 4)


@every_method
def test_normal_and_lognormal_inputs_are_finite_and_stratified_in_probability(method):
    inputs = {"a": stats.norm(5, 2), "b": stats.lognorm(1.5), "c": stats.Normal()}
    design = oc.sample(method, size_for(method, 3), 3, rng=1)
    values = oc.Model(np.sum, inputs).transform(design)
    chances = np.column_stack(
        [law.cdf(column) for law, column in zip(inputs.values(), values.T, strict=True)]
    )
    assert np.isfinite(values).all() and np.allclose(chances, design.points, atol=1e-12)


@pytest.mark.parametrize(("n", "blocks"), [(4, 1), (5, 1), (8, 2), (2048, 512)])
def test_every_order_of_a_shuffle_is_equally_likely(n, blocks):
    size = n // blocks
    orders = cells.shuffled(np.random.default_rng(1), 60_000 // blocks, n, blocks).reshape(-1, size)
    assert (np.sort(orders, axis=1) == np.arange(size)).all()
    kinds, codes = np.unique(orders.astype(int) @ size ** np.arange(size), return_inverse=True)
    assert len(kinds) == np.prod(np.arange(1, size + 1)) and is_even(codes, len(kinds))


@pytest.mark.parametrize("n", [1024, 1025])
def test_long_shuffles_rise_as_often_as_they_fall(n):
    orders = cells.shuffled(np.random.default_rng(1), 1000, n).astype(int)
    rises = (np.diff(orders) > 0).sum(axis=1)
    assert abs(rises.mean() - (n - 1) / 2) < 4 * np.sqrt((n + 1) / 12 / 1000)
    assert is_even(orders[:, 0] * 10 // n, 10)


def test_every_u_design_of_a_column_is_equally_likely():
    points = oc.replicate("oa-lhs", array=oc.orthogonal_array(levels=[2, 3]), replicates=20_000, rng=1)
    for column, count in ((0, 2 * 6 * 6), (1, 6 * 2**3)):
        kinds, codes = np.unique(np.floor(points[..., column] * 6) @ 6 ** np.arange(6), return_inverse=True)
        assert len(kinds) == count and is_even(codes, count)


@pytest.mark.parametrize("method", ["oa", "oa-lhs"])
@pytest.mark.parametrize(
    "request_",
    [
        {"levels": [2, 3]},
        {"levels": [2] + [3] * 7},
        {"levels": [4, 2, 2, 2, 2]},
        {"d": 11, "levels": 2},
        {"d": 7, "levels": 3},
        {"d": 5, "levels": 4, "strength": 3},
        {"d": 5, "levels": 3, "strength": 4},
        {"d": 3, "levels": 37},
    ],
    ids=str,
)
def test_any_array_keeps_its_strength_in_every_replicate(method, request_):
    array = oc.orthogonal_array(**request_)
    batch = oc.replicate(method, array=array, replicates=30, rng=1)
    assert all(is_balanced(points, array.levels, array.strength) for points in batch)
    assert is_latin(batch) or method == "oa"


def test_twenty_five_runs_take_six_inputs_and_not_seven():
    points = oc.sample("oa-lhs", n=25, d=6, rng=1).points
    assert is_latin(points) and is_balanced(points, (5,) * 6, 2)
    with pytest.raises(oc.OrthocubeError, match=r"\b24\b.*\b27\b"):
        oc.sample("oa-lhs", n=25, d=7)
    assert all(oc.sample("oa-lhs", n=n, d=7).strength >= 2 for n in (24, 27))


def test_symbols_are_permuted_so_a_triple_product_is_unbiased():
    designs = [oc.sample("oa-lhs", n=9, d=3, rng=seed) for seed in range(1000)]
    means = np.array([np.prod(design.points - 0.5, axis=1).mean() for design in designs])
    assert abs(means.mean()) < 4 * stats.sem(means)
    latin_squares_of_order_three = 12
    occupied = {frozenset(map(tuple, design.strata.tolist())) for design in designs}
    assert len(occupied) == latin_squares_of_order_three


def test_a_grid_may_have_several_runs_a_cell():
    design = oc.sample("stratified", 18, 2, per_cell=2, rng=1)
    assert design.levels == (3, 3) and is_balanced(design.points, (3, 3), 2)


@pytest.mark.parametrize("digits", [3, 6, 8])
def test_sobol_fills_every_binary_box_as_scipys_net_does(digits):
    ours, theirs = oc.sample("sobol", 2**digits, 7, rng=1).points, qmc.Sobol(7, rng=1).random_base2(digits)
    for columns in map(list, itertools.combinations(range(7), 2)):
        for k in range(digits + 1):
            boxes = [np.floor(points[:, columns] * [2**k, 2 ** (digits - k)]) for points in (ours, theirs)]
            counts = [sorted(np.unique(box @ [2**digits, 1], return_counts=True)[1]) for box in boxes]
            assert counts[0] == counts[1]


def test_sobol_has_the_variance_of_scipys():
    model, rng = oc.get_model("genz-gaussian", d=3), np.random.default_rng(1)
    theirs = model(np.vstack([qmc.Sobol(3, rng=rng).random(8) for _ in range(2500)])).reshape(-1, 8).mean(1)
    ours = oc.estimate(model, "sobol", 8, replicates=50_000, rng=1).replicate_means
    squares = [(means - oc.anova(model).mean) ** 2 for means in (ours, theirs)]
    assert abs(squares[0].mean() - squares[1].mean()) < 4 * np.hypot(*map(stats.sem, squares))


def test_a_million_points_peak_under_three_times_their_size():
    tracemalloc.start()
    points = oc.sample("lhs", 1_000_000, 3, rng=1).points
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * points.nbytes and is_latin(points)


def test_replicates_past_the_limit_are_refused():
    with pytest.raises(oc.LimitError, match="replicates=20,000,000 is past the limit of 10,000,000"):
        oc.replicate("random", 1, 1, replicates=20_000_000)
