"""Recognise the orthogonal array beneath anyone's points."""

from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np

from orthocube._common import Floats, Ints
from orthocube.arrays.array import OrthogonalArray
from orthocube.designs.strata import balanced_cells, divisors

_MOST_STEPS = 5_000
_Fits = Callable[[int, int, int, int], bool]


def underlying_array(points: Floats, tolerances: Floats) -> OrthogonalArray | None:
    """Return the points' strata on the finest grid where they have strength 2 or more, if any.

    The finest grid is the one whose coarsest input has the most levels. Inputs may differ in levels.
    """
    n, d = points.shape
    if d < 2:
        return None

    @lru_cache(maxsize=max(4, 20_000_000 // n))
    def strata(j: int, q: int) -> Ints | None:
        return balanced_cells(points[:, j], q, float(tolerances[j]))

    @cache
    def fits(i: int, p: int, j: int, q: int) -> bool:
        if n % (p * q) or (first := strata(i, p)) is None or (second := strata(j, q)) is None:
            return False
        return bool(np.bincount(first * q + second).max() * p * q == n)

    sizes = divisors(n)[1:-1]
    for least in (q for q in sizes if q * q <= n):
        options = [q for q in sizes if least <= q <= n // least]
        # Balance on a grid implies balance on every coarser one, so the search needs no multiples.
        basic = [q for q in options if not any(p < q and q % p == 0 for p in options)][::-1]
        if (levels := _search(d, basic, fits)) is not None:
            for j in range(d):
                levels[j] = next(
                    q for q in options if all(fits(i, levels[i], j, q) for i in range(d) if i != j)
                )
            table = np.array([strata(j, q) for j, q in enumerate(levels)]).T
            return OrthogonalArray.from_table(table)
    return None


def _search(d: int, options: list[int], fits: _Fits) -> list[int] | None:
    """Choose levels for each input in turn, backing up when some pair is not balanced."""
    stack: list[list[int]] = [[]]
    for _ in range(_MOST_STEPS):
        if not stack:
            break
        levels = stack.pop()
        j = len(levels)
        if j == d:
            return levels
        stack += [[*levels, q] for q in options[::-1] if all(fits(i, p, j, q) for i, p in enumerate(levels))]
    return None
