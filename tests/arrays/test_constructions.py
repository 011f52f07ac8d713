import math
from itertools import combinations

import numpy as np
import pytest

from orthocube.arrays.array import OrthogonalArray
from orthocube.arrays.constructions import hadamard, linear_code
from orthocube.arrays.existence import obstacle
from orthocube.arrays.finder import find_arrays, orthogonal_array
from orthocube.arrays.matches import coincidences
from orthocube.arrays.registry import CONSTRUCTIONS, catalogue
from tests.arrays import brute_force

PRIME_POWERS = [2, 3, 4, 5, 7, 8, 9, 16, 25, 27]


def promises():
    """(construction, n, d, q, t), from the textbook formulas."""
    for q in PRIME_POWERS:
        yield "bose", q**2, q + 1, q, 2
        yield "addelman-kempthorne" if q % 2 else "bose-bush", 2 * q**2, 2 * q + 1, q, 2
        yield "zero-sum", q**3, 4, q, 3
        yield "full-factorial", q**2, 2, q, 2
        yield "rao-hamming", *((q**3, q**2 + q + 1) if q < 25 else (q**2, q + 1)), q, 2
        if q >= 3:
            yield "bush", q**3, q + 2 - q % 2, q, 3
    yield from [("bush", 625, 6, 5, 4), ("bush", 3125, 6, 5, 5), ("bose", 100, 3, 10, 2)]
    yield from [("bose-bush", 27, 10, 3, 2), ("bose-bush", 256, 33, 8, 2), ("bose-bush", 243, 28, 9, 2)]
    yield from [("bose-bush", 125, 26, 5, 2), ("bose-bush", 343, 50, 7, 2), ("zero-sum", 1296, 5, 6, 4)]
    yield from [("product", 144, 4, 12, 2), ("product", 400, 5, 20, 2), ("product", 144, 7, 6, 2)]
    yield from [("product", 8000, 6, 20, 3), ("hadamard", 24, 12, 2, 3), ("hadamard", 52, 51, 2, 2)]
    yield from (("linear-code", q**4, q**2 + 1, q, 3) for q in (3, 4, 5))
    yield from (("linear-code", n, d, 2, 4) for n, d in [(64, 8), (128, 11)])
    yield from [("linear-code", 243, 11, 3, 4), ("linear-code", 256, 12, 2, 5)]


@pytest.mark.parametrize(("construction", "n", "d", "q", "t"), list(promises()))
def test_each_construction_at_its_widest(construction, n, d, q, t):
    array = orthogonal_array(levels=q, n=n, strength=t, construction=construction)
    assert (array.table.shape, array.levels, array.strength) == ((n, d), (q,) * d, t)
    table = np.asfortranarray(array.table)
    for columns in combinations(range(d), t):
        cells = np.ravel_multi_index([table[:, j] for j in columns], (q,) * t)
        assert (np.bincount(cells, minlength=q**t) == n // q**t).all()


@pytest.mark.parametrize("construction", [name for name in CONSTRUCTIONS if name != "latin"])
def test_every_small_array_has_the_levels_and_strength_it_claims(construction):
    plans = [plan for plan in catalogue(260) if plan.construction == construction]
    assert plans
    for plan in plans:
        assert sum(1 for _ in plan.columns()) == plan.width
        array = plan.build(plan.width if plan.strength < 3 else min(plan.width, 14))
        counted = OrthogonalArray.from_table(array.table)
        assert (counted.table == array.table).all(), plan.key
        assert (counted.levels, counted.strength) == (array.levels, array.strength), plan.key


def test_seventeen_columns_of_strength_four_in_256_runs():
    array = orthogonal_array(17, levels=2, strength=4)
    assert (array.n, brute_force.strength(array.table, array.levels)) == (256, 4)


@pytest.mark.parametrize("plan", list(linear_code.plans(10_000)), ids=lambda plan: plan.key)
def test_every_linear_code_has_exactly_its_strength(plan):
    # Delsarte: with the rows a group, the strength is t if the Krawtchouk sums of their weights
    # vanish from 1 to t. This reaches the arrays that have too many sets of columns to count.
    ((q, d),) = plan.groups
    weights = np.bincount(sum(column != 0 for column in plan.columns())).tolist()
    sums = [
        sum(
            count * (-1) ** j * (q - 1) ** (k - j) * math.comb(w, j) * math.comb(d - w, k - j)
            for w, count in enumerate(weights)
            for j in range(k + 1)
        )
        for k in range(1, plan.strength + 2)
    ]
    assert [total == 0 for total in sums] == [True] * plan.strength + [False]
    assert obstacle(plan.n, d, plan.strength, (q,) * d) is None
    k = round(math.log(plan.n, q))
    assert plan.build(k).strength == k


def test_every_advertised_array_builds():
    for spec in find_arrays(5, strength=None):
        if spec.construction != "hadamard" or spec.n < 300:
            array = spec.build()
            assert (array.n, array.levels) == (spec.n, spec.levels)
            assert array.strength >= spec.strength
            assert brute_force.is_balanced(array.table, array.levels, range(5 - spec.strength, 5)), spec


def test_hadamard_orders():
    missing = set(range(4, 201, 4)) - set(hadamard.orders(200))
    assert missing == {92, 116, 156, 172, 184, 188}
    for order in hadamard.orders(1024)[-4:]:
        signs = 1.0 - 2 * np.array([np.zeros(order), *hadamard.columns(order)])
        assert (signs @ signs.T == order * np.eye(order)).all()


@pytest.mark.parametrize("q", [2, 3, 4, 5, 7, 8, 9, 11])
def test_only_the_last_column_of_the_double_square_arrays_has_the_defect(q):
    construction = "addelman-kempthorne" if q % 2 else "bose-bush"
    full = orthogonal_array(2 * q + 1, n=2 * q * q, levels=q, construction=construction)
    assert full.has_coincidence_defect
    assert all(2 * q in found.columns for found in coincidences(full, most=10_000))
    assert not brute_force.agreeing(full.table[:, :-1], 3)
    assert not full.select(range(2 * q)).has_coincidence_defect


@pytest.mark.parametrize("construction", ["owen-diagonal", "owen-subarray"])
def test_no_two_rows_of_owens_second_example_agree_twice(construction):
    for spec in find_arrays(4, strength=1, construction=construction):
        array = orthogonal_array(n=spec.n, levels=spec.levels[0], strength=1, construction=construction)
        assert array.strength == 1
        assert not brute_force.agreeing(array.table, 2)


def test_owens_fifth_example_joins_strength_two_to_latin_columns():
    array = orthogonal_array(levels=[7, 7, 7, 49, 49], strength=1, construction="owen-joined")
    assert array.label == "OA(49, 7³49², 1)"
    assert array.select([0, 1, 2]).strength == 2


def test_tangs_examples():
    labels = [spec.build().label for spec in find_arrays(2, construction="tang")]
    assert labels == ["OA(4, 2, 2, 2)", "OA(6, 2¹3¹, 2)", "OA(8, 2, 2, 2)", "OA(9, 2, 3, 2)"]
