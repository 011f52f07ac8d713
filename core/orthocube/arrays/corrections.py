"""The cells that keep a table from being an orthogonal array of strength 2."""

import numpy as np

from orthocube.arrays.array import OrthogonalArray
from orthocube.arrays.counting import group_rows, unbalanced_sets

Cell = tuple[int, int]

_MOST_CHANGES = 12
"""A table that needs more changes than this is another table, and not an array with a few mistakes."""
_MOST_WORK = 3e8
"""Runs × (the levels of all columns)², which is the cost of one step of the search."""


def corrections(array: OrthogonalArray) -> dict[Cell, int]:
    """The few (run, column) cells whose change would give strength 2, each with its right level; or none.

    A level with under half the runs of its column's commonest is taken for a typo, and must change. The
    search changes the cell that most reduces the squared imbalance of all pairs, until there is none.
    """
    if array.d < 3 or array.n * sum(array.levels) ** 2 > _MOST_WORK:
        return {}
    kept = [np.flatnonzero(2 * counts >= counts.max()) for counts in map(np.bincount, array.table.T)]
    n, levels, meanings = array.n, np.array(list(map(len, kept))), np.concatenate(kept)
    owner, starts = np.repeat(np.arange(array.d), levels), np.cumsum(levels) - levels
    places = [
        np.searchsorted(some, column) % len(some) for some, column in zip(kept, array.table.T, strict=True)
    ]
    symbols, runs = np.column_stack(places) + starts, np.arange(n)[:, None]
    expected, other = n / np.outer(levels[owner], levels[owner]), owner[:, None] != owner
    for _ in range(_MOST_CHANGES + 1):
        present = np.zeros((n, len(owner)))
        present[runs, symbols] = 1
        excess = (present.T @ present - expected) * other
        if not excess.any():
            changed = np.argwhere(meanings[symbols] != array.table).tolist()
            found = {(run, j): int(meanings[symbols[run, j]]) for run, j in changed}
            return found if len(found) <= min(_MOST_CHANGES, n // 2) and levels.min() > 1 else {}
        crowding = present @ excess
        gain = crowding[runs, symbols][:, owner] - crowding
        run, symbol = map(int, np.unravel_index(gain.argmax(), gain.shape))
        symbols[run, owner[symbol]] = symbol
    return {}


def crowded_cells(array: OrthogonalArray) -> list[Cell]:
    """The cells of the first column, or pair of columns, whose levels come up too often."""
    columns = next(unbalanced_sets(array.table, array.levels, array.strength + 1), ())
    _, cell, counts = np.unique(
        group_rows(array.table, array.levels, columns), return_inverse=True, return_counts=True
    )
    crowded = counts[cell] * np.prod([array.levels[j] for j in columns]) > array.n
    return [(run, j) for run in np.flatnonzero(crowded).tolist() for j in columns]
