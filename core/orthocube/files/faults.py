"""The cells that keep a table from being an orthogonal array of strength 2."""

from itertools import combinations

import numpy as np

from orthocube.arrays.array import OrthogonalArray

Cell = tuple[int, int]

_MOST_CHANGES = 12
_MOST_WORK = 3e8


def breaking_cells(array: OrthogonalArray) -> tuple[list[Cell], bool]:
    """Return (run, column) cells, and whether changing just those would give strength 2.

    If a few changes do not mend the table, they are the cells of the first crowded symbol or pair.
    """
    if array.strength >= min(2, array.d):
        return [], False
    mended = _mending(array) if array.d > 2 and array.n * sum(array.levels) ** 2 < _MOST_WORK else None
    return (mended, True) if mended else (_crowded(array), False)


def _mending(array: OrthogonalArray) -> list[Cell] | None:
    """Change the cell that most reduces the squared imbalance of all pairs, until there is none."""
    n, levels = array.n, np.array(array.levels)
    owner, starts = np.repeat(np.arange(array.d), levels), np.cumsum(levels) - levels
    symbols, runs = array.table + starts, np.arange(n)[:, None]
    expected, other = n / np.outer(levels[owner], levels[owner]), owner[:, None] != owner
    changed: set[Cell] = set()
    for _ in range(min(_MOST_CHANGES, n // 2) + 1):
        present = np.zeros((n, len(owner)))
        present[runs, symbols] = 1
        excess = (present.T @ present - expected) * other
        if not excess.any():
            return sorted(changed)
        crowding = present @ excess
        gain = crowding[runs, symbols][:, owner] - crowding
        run, symbol = map(int, np.unravel_index(gain.argmax(), gain.shape))
        symbols[run, owner[symbol]] = symbol
        changed.add((run, int(owner[symbol])))
    return None


def _crowded(array: OrthogonalArray) -> list[Cell]:
    for columns in combinations(range(array.d), array.strength + 1):
        _, cell, counts = np.unique(array.table[:, columns], axis=0, return_inverse=True, return_counts=True)
        crowded = counts[cell.ravel()] * np.prod([array.levels[j] for j in columns]) > array.n
        if crowded.any():
            return [(run, j) for run in np.flatnonzero(crowded).tolist() for j in columns]
    return []
