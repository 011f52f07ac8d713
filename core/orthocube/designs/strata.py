"""Which stratum each value is in, allowing for values on a boundary and for rounding."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import bdtrc

from orthocube._common import Floats, Ints, floats
from orthocube.errors import OrthocubeError

_NOISE = 1e-14
"""Floating-point error: (1 / 49) * 49 is just under 1."""


def decimals(column: Floats) -> int | None:
    """Return how many decimals, up to ten, the values were rounded to; None if they were not."""
    # Rounding to significant figures leaves more decimals in small values, so go by the others.
    values = column[column >= 0.1]
    for places in range(1, 11) if values.size else ():
        if all(np.abs(part - part.round(places)).max() < _NOISE for part in (values[:64], values)):
            # An exact binary fraction, such as a Sobol' point's 3/128, has few decimals without rounding.
            return places if (values * 2**places % 1).any() else None
    return None


def rounding(column: Floats) -> float:
    """Return how far rounding may have moved the values; 0 if allowing for it would excuse anything."""
    places = decimals(column)
    if places is None or places < 2:
        return 0.0
    error = 0.5 / 10.0**places
    return error if error * len(column) <= (0.1 if places == 2 else 0.5) else 0.0


def tolerances(points: Floats, tolerance: ArrayLike | None) -> Floats:
    """Return one rounding error for each input: the caller's, or else what its decimals suggest."""
    if tolerance is None:
        return np.array([rounding(column) for column in points.T])
    given = floats("tolerance", tolerance)
    if given.shape not in ((), points.shape[1:]) or not np.all((given >= 0) & (given < 1)):
        raise OrthocubeError("tolerance must be a number from 0 to below 1, or one for each input.")
    return np.full(points.shape[1], given)


def cells(column: Floats, levels: int | Ints) -> Ints:
    """Return each value's stratum, from 0. A value on a boundary is in the stratum above it."""
    found: Ints = np.minimum(((column + _NOISE) * levels).astype(np.int64), levels - 1)
    return found


def _is_even(strata: Ints, levels: int) -> bool:
    return bool(np.bincount(strata).max() * levels == len(strata))


def balanced_cells(column: Floats, levels: int, tolerance: float = 0.0) -> Ints | None:
    """Return each value's stratum if all ``levels`` strata hold equally many, else None.

    Boundary values may all belong above or all below. With a ``tolerance``, a value that close to a
    boundary may belong on either side.
    """
    n = len(column)
    if n % levels:
        return None
    for shift in dict.fromkeys((0.0, tolerance)):
        if _is_even(above := cells(column + shift, levels), levels):
            return above
        if _is_even(below := levels - 1 - cells(1 - column + shift, levels), levels):
            return below
    order = np.argsort(column, kind="stable")
    ordered, wanted = column[order], np.arange(n) // (n // levels)
    if np.abs(ordered - (wanted + 0.5) / levels).max() > 0.5 / levels + tolerance + _NOISE:
        return None
    # Some boundary values must go up and others down. Believe that only if no more values lie on
    # boundaries than rounding explains: 0.25, 0.25, 0.75, 0.75 is two levels, not four.
    scaled = ordered * levels
    near = int(np.sum(np.abs(scaled - scaled.round()) <= (tolerance + _NOISE) * levels))
    splits_ties = np.any((np.diff(ordered) <= _NOISE) & (np.diff(wanted) > 0))
    if (splits_ties and near == n < 100) or bdtrc(near - 1, n, min(1.0, 4 * tolerance * levels)) < 1e-3:
        return None
    strata = np.empty(n, dtype=np.int64)
    strata[order] = wanted
    return strata


def array_cells(points: Floats, levels: tuple[int, ...]) -> Ints:
    """Return the (n, d) strata on a grid of ``levels``, placing doubtful values so as to balance it."""
    columns = []
    for column, q in zip(points.T, levels, strict=True):
        even = balanced_cells(column, q, rounding(column))
        columns.append(cells(column, q) if even is None else even)
    return np.column_stack(columns)


def divisors(n: int) -> list[int]:
    """Return the divisors of ``n``, largest first."""
    small = [k for k in range(1, math.isqrt(n) + 1) if n % k == 0]
    return sorted({*small, *(n // k for k in small)}, reverse=True)


def finest_cells(column: Floats, tolerance: float = 0.0) -> tuple[int, Ints]:
    """Return the most equal strata that the values fill evenly, and each value's stratum."""
    for levels in divisors(len(column))[:-1]:
        if (strata := balanced_cells(column, levels, tolerance)) is not None:
            return levels, strata
    return 1, np.zeros(len(column), dtype=np.int64)


def ranks_within(values: Floats, groups: Ints) -> tuple[Ints, Ints]:
    """Each value's rank, from 0, among those of its group, and that group's size."""
    order = np.lexsort((values, groups))
    sizes = np.bincount(groups)
    ranks = np.empty(len(values), np.int64)
    ranks[order] = np.arange(len(values)) - (np.cumsum(sizes) - sizes)[groups[order]]
    return ranks, sizes[groups]
