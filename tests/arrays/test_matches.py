import numpy as np
import pytest
from hypothesis import given

from orthocube.arrays import matches
from orthocube.arrays.array import OrthogonalArray
from orthocube.arrays.finder import orthogonal_array
from orthocube.arrays.matches import coincidences, match_patterns
from orthocube.arrays.registry import CONSTRUCTIONS, catalogue
from orthocube.errors import LimitError
from tests.arrays import brute_force


def counted(array, columns):
    patterns, counts = match_patterns(array, columns)
    assert patterns.shape == (len(counts), len(columns))
    return {row.tobytes(): count for row, count in zip(patterns, counts.tolist(), strict=True)}


def random_array(n, d, q):
    return OrthogonalArray.from_table(np.random.default_rng(0).integers(q, size=(n, d)))


@given(brute_force.tables)
def test_patterns_of_any_table(table):
    array = OrthogonalArray.from_table(table)
    for columns in (list(range(array.d))[::-1], [0], []):
        assert counted(array, columns) == brute_force.patterns(array.table[:, columns])


@pytest.mark.parametrize(("n", "d", "q"), [(400, 3, 4), (740, 8, 3), (40, 70, 3)])
def test_patterns_of_long_and_wide_tables(n, d, q):
    array = random_array(n, d, q)
    assert counted(array, range(d)) == brute_force.patterns(array.table)


NEVER_ALIKE = ("latin", "mixed", "taguchi")


@pytest.mark.parametrize("construction", [name for name in CONSTRUCTIONS if name not in NEVER_ALIKE])
def test_counting_from_one_row_equals_counting_every_pair(construction):
    plans = [plan for plan in catalogue(150) if plan.construction == construction and plan.alike]
    assert plans
    for plan in plans:
        array = plan.build(min(plan.width, plan.alike, 70 if plan.strength < 3 else 12))
        assert array.rows_alike
        assert counted(array, range(array.d)) == brute_force.patterns(array.table), plan.key


@pytest.mark.parametrize(
    "arguments",
    [{"levels": [2, 2, 2, 3, 3, 3]}, {"d": 3, "n": 12, "levels": 4, "strength": 1}, {"d": 7, "n": 18}],
)
def test_patterns_of_arrays_made_to_order(arguments):
    array = orthogonal_array(**arguments)
    assert counted(array, range(array.d)) == brute_force.patterns(array.table)


def test_a_large_bose_array_has_owens_counts_whoever_built_it():
    array = OrthogonalArray.from_table(orthogonal_array(32, n=10_201).table)
    patterns, counts = match_patterns(array, range(32))
    assert counts[patterns.sum(axis=1) == 1].tolist() == [10_201 * 100] * 32
    assert (len(counts), counts.sum()) == (33, 10_201 * 10_200)


def test_too_much_work_or_too_many_patterns_is_refused(monkeypatch):
    with pytest.raises(LimitError, match="two seconds"):
        match_patterns(random_array(20_000, 30, 3), range(30))
    monkeypatch.setattr(matches, "MAX_PATTERNS", 1_000)
    with pytest.raises(LimitError, match="1,000 patterns"):
        match_patterns(random_array(100, 30, 2), range(30))


@pytest.mark.parametrize("array", [orthogonal_array(7, n=18), orthogonal_array(11, n=12)])
def test_coincidences_are_all_the_offending_pairs(array):
    found = coincidences(array, most=1_000)
    assert sorted(item.rows for item in found) == sorted(brute_force.agreeing(array.table, 3))
    for item in found:
        first, second = array.table[list(item.rows)]
        assert item.columns == tuple(np.flatnonzero(first == second))
    assert coincidences(array, most=2) == found[:2]


def test_coincidences_in_a_long_array():
    table = orthogonal_array(3, levels=40).table
    assert coincidences(OrthogonalArray.from_table(table)) == []
    found = coincidences(OrthogonalArray.from_table(np.vstack([table, table])), most=10_000)
    assert sorted(item.rows for item in found) == [(i, i + 1600) for i in range(1600)]
