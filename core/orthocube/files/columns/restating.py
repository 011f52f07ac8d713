"""Columns that only restate the design: copies of an input, a mixture's last share, and numberings."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from orthocube.files.columns import evidence, naming
from orthocube.files.tables.cells import NUMBER
from orthocube.files.tables.table import Column

_FEWEST_ROWS = 8
"""In fewer runs, two columns can agree by chance."""
_FEWEST_NUMBERED = 6
"""A factor may well have the levels 1 to 5."""
_ROUNDED_SHARES = 0.011
"""Three thirds may be written as 0.33 each."""
_MOST_COMPARED = 60
"""Inputs come early, and comparing every pair of a very wide table's columns is slow."""


def copies(columns: Sequence[Column]) -> dict[Column, Column]:
    """Each column that is an earlier one again, or a factor in coded units, with its original."""
    some = list(columns[:_MOST_COMPARED])
    if not some or len(some[0].values) < _FEWEST_ROWS:
        return {}
    factors = [column for column in some if evidence.is_factor(column)]
    coded = [column for column in factors if _is_coded(column)]
    found = {copy: c for copy in coded for c in factors if c not in coded and _relabels(copy, c)}
    numbers = [c for c in some if np.all(c.states == NUMBER) and not naming.point_of(c)]
    for original, copy in combinations(numbers, 2):
        if np.array_equal(original.values, copy.values):
            found.setdefault(copy, original)
    return found


def products(columns: Sequence[Column]) -> list[Column]:
    """The columns such as "AB" that are the product of the coded factors that their headings name."""
    coded = [c for c in columns[:_MOST_COMPARED] if c.name and c.is_numeric and _is_coded(c)]
    found = []
    for column in coded:
        parts = [other for other in coded if len(other.name) == 1 and other.name in column.name]
        if len(parts) > 1 and np.array_equal(np.prod([part.values for part in parts], axis=0), column.values):
            found.append(column)
    return found


def _is_coded(column: Column) -> bool:
    """Whether its levels are signs, or numbers such as -1, 0, 1."""
    if not column.is_numeric:
        return set(column.text) <= {"-", "−", "0", "+"}
    levels = np.unique(column.values)
    return levels.tolist() == [-1, 0] or (1 in levels and np.array_equal(levels, -levels[::-1]))


def _relabels(column: Column, other: Column) -> bool:
    is_as_fine = evidence.distinct(column) == evidence.distinct(other)
    return is_as_fine and evidence.is_constant_within(column, evidence.codes(other))


def mixture(columns: Sequence[Column]) -> list[Column]:
    """The first three or more columns, if they are shares that add up to the same in every run."""
    total = np.zeros(len(columns[0].values) if columns else 0)
    for count, column in enumerate(columns[:_MOST_COMPARED], 1):
        if len(total) < _FEWEST_ROWS or not np.all((column.values >= 0) & (column.values <= 100)):
            break
        total += column.values
        if count > 2 and any(np.allclose(total, whole, rtol=_ROUNDED_SHARES) for whole in (1, 100)):
            return list(columns[:count])
    return []


def numberings(columns: Sequence[Column], labels: Sequence[Column]) -> list[Column]:
    """The leading columns that number an experiment's rows, or its rows within blocks, or its settings."""
    for j, column in enumerate(columns):
        if not (_is_long_count(column) and _numbers_factors(column, columns[j + 1 :], labels)):
            return list(columns[:j])
    return []


def _is_long_count(column: Column) -> bool:
    return evidence.counts_from_one(column) and evidence.distinct(column) >= _FEWEST_NUMBERED


def _numbers_factors(column: Column, later: Sequence[Column], labels: Sequence[Column]) -> bool:
    """A count beside two factors is no input if the factors follow from it, as from a run's number."""
    later = [other for other in later if not _is_long_count(other)]
    if len(later) < 3 or naming.is_named(column, naming.SETTING):
        return False
    factors, count = later[:2], evidence.distinct(column)
    if not all(evidence.is_factor(c) and evidence.is_balanced(c) for c in factors):
        return False
    if any(evidence.distinct(factor) >= count for factor in factors):
        return False
    if all(evidence.is_constant_within(factor, evidence.codes(column)) for factor in factors):
        # A Latin hypercube of whole numbers has one run for each, too, but its other inputs are not factors.
        return count < len(column.values) or all(evidence.is_factor(c) for c in later[: len(later) // 2])
    blocks = [evidence.codes(label) for label in labels if naming.is_named(label, naming.BOOKKEEPING)]
    return any(evidence.counts_within(column, block) for block in blocks)
