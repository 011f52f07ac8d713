"""Where an array's rows agree."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from orthocube._common import Ints, whole
from orthocube.arrays.array import OrthogonalArray, as_array, checked_columns
from orthocube.arrays.counting import agreeing_pairs, group_rows
from orthocube.errors import LimitError

MAX_PATTERNS = 200_000

_MAX_NANOSECONDS = 2e9  # by the rough costs in match_patterns; no clock is read
_BLOCK = 1 << 18

Patterns = tuple[NDArray[np.bool_], Ints]


def match_patterns(array: OrthogonalArray, columns: Iterable[int]) -> Patterns:
    """Group the ordered pairs of different rows by which of ``columns`` they agree in.

    Returns:
        patterns: (P, len(columns)) booleans, true where the two rows hold the same symbol.
        counts: (P,) how many pairs show each pattern; they sum to n(n − 1).

    Raises:
        LimitError: past about two seconds of work, or `MAX_PATTERNS` patterns.
    """
    chosen = checked_columns(columns, array.d)
    table, n, k = array.table[:, chosen], array.n, len(chosen)
    if n == 1 or k == 0:
        return np.zeros((int(n > 1), k), dtype=bool), np.full(int(n > 1), n * (n - 1))
    if array.rows_alike:
        patterns, counts = _tally([_packed(table[1:] == table[0])], k)
        return patterns, counts * n
    by_sets, by_pairs = 2**k * (20 * n + 30_000), n * n // 2 * (k + (45 if k <= 64 else 600))
    if min(by_sets, by_pairs) > _MAX_NANOSECONDS:
        raise LimitError(
            f"Matching every pair of {n:,} rows in {k} columns is past the limit of about two seconds; "
            "use fewer rows or columns."
        )
    if by_sets < by_pairs:
        return _from_sets(table, [array.levels[j] for j in chosen])
    patterns, counts = _tally(_pair_codes(table), k)
    return patterns, counts * 2


def _packed(agree: NDArray[np.bool_]) -> NDArray[np.generic]:
    """One sortable value a pattern: a 64-bit number where that is enough, else raw bytes."""
    size = max(8, math.ceil(agree.shape[1] / 8))
    bits = np.zeros((len(agree), size), dtype=np.uint8)
    bits[:, : math.ceil(agree.shape[1] / 8)] = np.packbits(agree, axis=1)
    return bits.view(np.uint64 if size == 8 else f"V{size}").ravel()


def _pair_codes(table: Ints) -> Iterable[NDArray[np.generic]]:
    """The packed pattern of each unordered pair, a block at a time."""
    small = np.ascontiguousarray(table, dtype=np.min_scalar_type(table.max()))
    step = max(1, _BLOCK // len(small))
    for start in range(0, len(small) - 1, step):
        rows = range(start, min(start + step, len(small) - 1))
        yield _packed(np.concatenate([small[i + 1 :] == small[i] for i in rows]))


def _tally(blocks: Iterable[NDArray[np.generic]], k: int) -> Patterns:
    codes, counts = _packed(np.zeros((0, k), dtype=bool)), np.zeros(0, dtype=np.int64)
    for block in blocks:
        new, more = np.unique(block, return_counts=True)
        codes, places = np.unique(np.concatenate([codes, new]), return_inverse=True)
        if len(codes) > MAX_PATTERNS:
            raise LimitError(f"The rows match in more than {MAX_PATTERNS:,} patterns; use fewer columns.")
        weights, counts = np.concatenate([counts, more]), np.zeros(len(codes), dtype=np.int64)
        np.add.at(counts, places, weights)
    bits = np.unpackbits(codes.view(np.uint8).reshape(len(codes), -1), axis=1, count=k)
    return bits.astype(bool), counts


def _from_sets(table: Ints, levels: list[int]) -> Patterns:
    """Count the pairs that agree in at least each set of columns, then take away the larger sets'."""
    n, k = table.shape
    table, counts = np.asfortranarray(table), np.zeros((2,) * k, dtype=np.int64)
    for pattern in np.ndindex(counts.shape):
        sizes = np.unique(group_rows(table, levels, np.flatnonzero(pattern).tolist()), return_counts=True)[1]
        counts[pattern] = sizes @ sizes - n
    for axis in range(k):
        view = np.moveaxis(counts, axis, 0)
        view[0] -= view[1]
    return np.argwhere(counts).astype(bool), counts[counts > 0]


@dataclass(frozen=True)
class Coincidence:
    """Two rows of an array that agree in more columns than its strength. See `coincidences`.

    Attributes
    ----------
    rows : tuple[int, int]
        The two rows, from 0.
    columns : tuple[int, ...]
        All of the columns in which they agree, from 0.

    Examples
    --------
    >>> import orthocube as oc
    >>> from orthocube.papers import owen
    >>> array = oc.OrthogonalArray.from_table([[0, 0], [0, 0], [1, 1], [1, 1]])
    >>> first = owen.coincidences(array)[0]
    >>> first.rows, first.columns
    ((0, 1), (0, 1))
    """

    rows: tuple[int, int]
    columns: tuple[int, ...]


def coincidences(array: OrthogonalArray, *, most: int = 100) -> list[Coincidence]:
    """List the pairs of rows that agree in more columns than the array's strength (section 1.2).

    Parameters
    ----------
    array : OrthogonalArray
        The orthogonal array.
    most : int, default 100
        The most pairs to list.

    Returns
    -------
    list of Coincidence
        It is empty if the array has no coincidence defect.

    References
    ----------
    Owen, A. B. (1994). Lattice sampling revisited: Monte Carlo variance of means over randomized orthogonal
    arrays. Annals of Statistics 22, 930–945.

    Examples
    --------
    >>> import orthocube as oc
    >>> from orthocube.papers import owen
    >>> array = oc.OrthogonalArray.from_table([[0, 0], [0, 0], [1, 1], [1, 1]])
    >>> [found.rows for found in owen.coincidences(array)]
    [(0, 1), (2, 3)]
    """
    most, table = whole("most", most), as_array(array).table
    if not array.has_coincidence_defect:
        return []
    pairs = islice(agreeing_pairs(table, array.levels, array.strength + 1), most)
    return [Coincidence((i, k), tuple(np.flatnonzero(table[i] == table[k]).tolist())) for i, k in pairs]
