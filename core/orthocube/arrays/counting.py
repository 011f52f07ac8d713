"""Counting on plain integer tables: which columns are balanced, and which rows agree."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from orthocube._common import Ints
from orthocube.errors import LimitError

MAX_WORK = 1_000_000_000
"""The most table entries that one count may visit."""

_STEP = 3_000  # what one pass through a Python loop costs, in table entries
_BLOCK = 1 << 20


def _too_long(table: Ints) -> LimitError:
    shape = f"{len(table):,} rows in {table.shape[1]} columns"
    return LimitError(f"Checking {shape} is past the limit of {MAX_WORK:,} steps; use fewer rows or columns.")


def rao_bound(levels: Sequence[int], strength: int) -> int:
    """The fewest runs that Rao's bound allows an array with these levels and this strength."""
    half, odd = divmod(strength, 2)
    *others, largest = sorted(levels)
    sums = [1] + [0] * half  # degrees of freedom in the effects of each order
    for q in others if odd else levels:
        for order in range(half, 0, -1):
            sums[order] += sums[order - 1] * (q - 1)
    return sum(sums) * (largest if odd else 1)


def group_rows(table: Ints, levels: Sequence[int], columns: Sequence[int]) -> Ints:
    """One number a row, equal for two rows exactly when they agree in all of ``columns``."""
    codes, size = np.zeros(len(table), dtype=np.int64), 1
    for j in columns:
        if size * levels[j] >= 1 << 62:
            codes, size = np.unique(codes, return_inverse=True)[1], len(table)
        codes, size = codes * levels[j] + table[:, j], size * levels[j]
    return codes


def _unbalanced_pairs(table: Ints, levels: Sequence[int]) -> Iterator[tuple[int, ...]]:
    """Every pair's cell counts from one matrix product, which suits many columns of few levels."""
    n, starts = len(table), np.cumsum([0, *levels[:-1]])
    marks = np.zeros((n, sum(levels)), dtype=np.float32)
    np.put_along_axis(marks, table + starts, 1, axis=1)
    q = np.repeat(levels, levels)
    wrong = (marks.T @ marks) * np.outer(q, q) != n
    wrong = np.logical_or.reduceat(np.logical_or.reduceat(wrong, starts, axis=0), starts, axis=1)
    yield from ((int(i), int(j)) for i, j in np.argwhere(np.triu(wrong, 1)))


def unbalanced_sets(table: Ints, levels: Sequence[int], size: int) -> Iterator[tuple[int, ...]]:
    """Yield, in order, each set of ``size`` columns whose cells do not all hold equally many rows."""
    n, d = table.shape
    if size == 2 and sum(levels) <= min(12 * d, 4_000, 30_000_000 // n):
        yield from _unbalanced_pairs(table, levels)
        return
    table, work = np.asfortranarray(table), 0
    for head in combinations(range(d - 1), size - 1):
        cells = math.prod(levels[j] for j in head)
        codes = group_rows(table, levels, head)
        for last in range(head[-1] + 1 if head else 0, d):
            total = cells * levels[last]
            if n % total or np.bincount(codes * levels[last] + table[:, last]).max() != n // total:
                yield (*head, last)
            work += n + _STEP
        if work > MAX_WORK:
            raise _too_long(table)


def count_strength(table: Ints, levels: Sequence[int], *, known: int = 0) -> int:
    """The largest t for which every t columns are balanced, given that it is at least ``known``."""
    n, d = len(table), len(levels)
    if known < d and n % math.prod(levels) == 0:
        cells = np.bincount(group_rows(table, levels, range(d)))
        if cells.max() == n // math.prod(levels):
            return d
    for size in range(known + 1, d + 1):
        if n < rao_bound(levels, size) or any(unbalanced_sets(table, levels, size)):
            return size - 1
    return d


def agreeing_pairs(table: Ints, levels: Sequence[int], size: int) -> Iterator[tuple[int, int]]:
    """Yield, once each, the pairs of rows i < k that agree in at least ``size`` columns."""
    n, d = table.shape
    by_sets = math.comb(d, size) * (40 * n + 10 * _STEP) < n * n * d // 16
    search = _pairs_by_sets(table, levels, size) if by_sets else _pairs_by_rows(table, max(levels), size)
    work = 0
    for cost, pairs in search:
        yield from pairs
        work += cost
        if work > MAX_WORK:
            raise _too_long(table)


_Search = Iterator[tuple[int, Iterator[tuple[int, int]]]]


def _pairs_by_sets(table: Ints, levels: Sequence[int], size: int) -> _Search:
    def pairs(columns: tuple[int, ...]) -> Iterator[tuple[int, int]]:
        codes = group_rows(table, levels, columns)
        values, counts = np.unique(codes, return_counts=True)
        for value in values[counts > 1]:
            for i, k in combinations(np.flatnonzero(codes == value).tolist(), 2):
                if tuple(np.flatnonzero(table[i] == table[k])[:size]) == columns:
                    yield i, k

    for columns in combinations(range(table.shape[1]), size):
        yield 10 * len(table), pairs(columns)


def _pairs_by_rows(table: Ints, most_levels: int, size: int) -> _Search:
    n, d = table.shape
    columns = np.ascontiguousarray(table.T, dtype=np.min_scalar_type(most_levels))
    step = max(1, _BLOCK // n)
    for start in range(0, n, step):
        agree = np.zeros((min(step, n - start), n - start), dtype=np.min_scalar_type(d))
        for column in columns:
            agree += column[start : start + step, None] == column[start:]
        found = np.argwhere(np.triu(agree >= size, 1)) + start
        yield agree.size * d // 8, ((int(i), int(k)) for i, k in found)
