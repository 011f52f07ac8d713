import pickle
from itertools import product

import numpy as np
import pytest
from hypothesis import given

from orthocube.arrays import counting
from orthocube.arrays.array import OrthogonalArray
from orthocube.arrays.finder import orthogonal_array
from orthocube.errors import LimitError, OrthocubeError
from tests.arrays import brute_force


@given(brute_force.tables)
def test_any_table_is_counted_as_brute_force_counts_it(table):
    array = OrthogonalArray.from_table(table)
    assert array.levels == tuple(len(set(column)) for column in zip(*table, strict=True))
    assert array.strength == brute_force.strength(array.table, array.levels)
    assert array.has_coincidence_defect == bool(brute_force.agreeing(array.table, array.strength + 1))


def test_symbols_may_be_text_or_start_anywhere():
    array = OrthogonalArray.from_table(list(product(["low", "high"], [1, 2, 10], [-1.0, 1.0])))
    assert (array.levels, array.strength, array.construction) == ((2, 3, 2), 3, "given")
    assert array.table[:6, 1].tolist() == [0, 0, 1, 1, 2, 2]
    assert array.label == "OA(12, 2²3¹, 3)"


def test_one_swap_lowers_the_strength_and_one_change_removes_it():
    table = np.array(orthogonal_array(4, levels=17).table)
    assert OrthogonalArray.from_table(table).strength == 2
    table[[0, 1], 3] = table[[1, 0], 3]
    assert OrthogonalArray.from_table(table).strength == 1
    table[0, 0] = 1
    assert OrthogonalArray.from_table(table).strength == 0


def test_arithmetic_mod_four_is_not_strength_two():
    x, y = np.divmod(np.arange(16), 4)
    assert OrthogonalArray.from_table(np.column_stack([x, y, (x + y) % 4, (x + 2 * y) % 4])).strength == 1


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ([], "shape"),
        ([1, 2], "shape"),
        ([[1, 2], [1]], "differ in length"),
        ([[0.25, 1], [1, 2]], r"table\[0, 0\] is 0.25"),
        ([[1, 1], [1, np.inf]], r"table\[1, 1\] is inf"),
        ([["a", 1], [np.nan, 2]], r"table\[1, 0\] is nan"),
        ([[1, None]], "is None"),
        ([["a", " "]], "whole numbers or text"),
        (np.zeros((2, 1001)), "limit of 1,000"),
    ],
)
def test_bad_tables_are_refused(table, message):
    with pytest.raises(OrthocubeError, match=message):
        OrthogonalArray.from_table(table)


def test_the_table_is_a_locked_copy_even_after_pickling():
    source = np.array([[0, 1], [1, 0]])
    array = OrthogonalArray.from_table(source)
    source[0, 0] = 1
    for copy in (array, pickle.loads(pickle.dumps(array))):
        assert copy.table.tolist() == [[0, 1], [1, 0]]
        with pytest.raises(ValueError, match="read-only"):
            copy.table[0, 0] = 1


def test_select_counts_the_strength_afresh():
    array = orthogonal_array(7, n=8)
    assert array.select([2, 0, 1]).label == "OA(8, 3, 2, 3)"
    assert array.select([0, 1, 3]).label == "OA(8, 3, 2, 2)"
    assert (array.select([5, 1]).table == array.table[:, [5, 1]]).all()
    for columns in ([], [0, 0], [7], [-1], [0.5], 3):
        with pytest.raises(OrthocubeError, match="column"):
            array.select(columns)


def test_it_prints_its_label_and_rows():
    array = orthogonal_array(4, levels=7)
    assert repr(array).startswith("OA(49, 4, 7, 2)")
    assert "<table>" in array._repr_html_()


@pytest.mark.parametrize(
    ("levels", "strength", "runs"),
    [((7,) * 8, 2, 49), ((2,) * 12, 3, 24), ((2,) * 5, 4, 16), ((3,) * 11, 4, 243), ((2, 3, 3), 2, 6)],
)
def test_rao_bound_is_met_by_the_known_tight_arrays(levels, strength, runs):
    assert counting.rao_bound(levels, strength) == runs


def test_a_count_past_the_limit_is_refused(monkeypatch):
    table = orthogonal_array(12, strength=3).table
    monkeypatch.setattr(counting, "MAX_WORK", 100_000)
    with pytest.raises(LimitError, match="100,000 steps"):
        OrthogonalArray.from_table(table)
