"""The few parallel planes that hold every run of an array built by arithmetic modulo q."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from orthocube_app.plots.occupancy import Floats, Ints

_RUNS_TRIED = 16
"""Every relation is tried on so many runs, which leaves almost no false one to try on all of them."""
_RUNS_OF_ANY_PLANE = 3
"""Any three points lie on a plane, so planes that hold no more than that each show nothing."""


@dataclass(frozen=True)
class Planes:
    """For every run, ``normal @ point`` is one of the ``offsets``."""

    normal: tuple[int, ...]
    offsets: tuple[float, ...]


def planes_of(points: Floats, levels: Sequence[int]) -> Planes | None:
    """The planes of (n, 3) runs at the centres of their cells, if they are fewer than the grid's slabs.

    Three columns of Bose's array on a prime q obey a·x + b·y − z ≡ c (mod q), and so every multiple of
    that. Each multiple is a family of parallel planes, and this is the family with the fewest.
    """
    q = levels[0]
    cells = np.rint(points * q - 0.5).astype(np.int64)
    if set(levels) != {q} or not np.allclose((cells + 0.5) / q, points, rtol=0, atol=1e-9):
        return None
    cells = np.unique(cells, axis=0)
    relation = _relation(cells, q)
    if relation is None:
        return None
    normals = [(k * relation + q // 2) % q - q // 2 for k in range(1, q)]
    normal = min(normals, key=lambda normal: len(np.unique(cells @ normal)))
    sums = np.unique(cells @ normal)
    if len(sums) >= q or len(cells) <= _RUNS_OF_ANY_PLANE * len(sums):
        return None
    return Planes(tuple(normal.tolist()), tuple(((sums + normal.sum() / 2) / q).tolist()))


def _relation(cells: Ints, q: int) -> Ints | None:
    """(a, b, −1) such that its product with every row is the same modulo q."""
    moves = cells - cells[0]
    a, b = np.divmod(np.arange(q * q), q)
    relations = np.column_stack([a, b, np.full(q * q, -1)])
    some = moves[np.linspace(0, len(moves) - 1, _RUNS_TRIED).astype(int)]
    likely = relations[~(relations @ some.T % q).any(axis=1)]
    return next((relation for relation in likely if not (moves @ relation % q).any()), None)
