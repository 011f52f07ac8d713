"""Values in their own units: how they were rounded, and between which bounds they are Latin."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from orthocube._common import Floats, Ints
from orthocube.designs.strata import ranks_within

Range = tuple[float, float]

_PLAIN, _ROUND = 5, 25
"""The most round units between plain bounds, such as 100 and 150, and round ones, such as 990 and 1,110."""
_FEWEST_FOR_ANY_BOUNDS = 8
"""Fewer random values are Latin between some pair of bounds more than once in ten times."""


def judging_ranges(columns: Sequence[Floats], groups: Ints) -> list[Range]:
    """A range for each column. ``groups`` gives each run's replicate, from 0.

    A design with a run out of place is often Latin between slightly different bounds. So if plain bounds
    nearly fit every column, they are used. Otherwise each column gets the roundest that make it Latin.
    """
    # Each range that is tried ranks the values again, which is quick once they are in order.
    columns, groups = [x[np.lexsort((x, groups))] for x in columns], np.sort(groups)
    n = int(np.bincount(groups).min())
    slips = (1 + n // 50) * (int(groups.max()) + 1)
    plain = [min(_round_ranges(x, _PLAIN), key=lambda ends: _empty(x, groups, ends)) for x in columns]
    if all(_empty(x, groups, ends) <= slips for x, ends in zip(columns, plain, strict=True)):
        return plain
    is_in_cube = all(x.min() >= 0 and x.max() <= 1 for x in columns)
    found = []
    for x, nearest in zip(columns, plain, strict=True):
        tried = [*_round_ranges(x, min(_ROUND, 2 * n)), *_fitted_ranges(x, groups)]
        latin = next((ends for ends in tried if not _empty(x, groups, ends)), None)
        fills_cube = is_in_cube and (latin is None or np.ptp(x) > 1 - 2 / n)
        found.append((0.0, 1.0) if fills_cube else latin or nearest)
    return found


def rounding_errors(values: Floats) -> Floats:
    """How far each value may be from the one that it was rounded from, to decimals or to figures."""
    some = values[np.linspace(0, len(values) - 1, min(len(values), 200)).astype(int)].tolist()
    written = [f"{x:.14e}".lstrip("-").split("e") for x in some if x]
    figures = [len(digits.rstrip("0")) - 1 for digits, _ in written]
    if max(figures, default=15) > 12:
        return 4e-15 * np.abs(values)
    last_place = min(int(power) - count + 1 for (_, power), count in zip(written, figures, strict=True))
    powers = np.floor(np.log10(np.maximum(np.abs(values), 1e-300)))
    return np.asarray(0.5 * 10.0 ** np.maximum(last_place, powers - max(figures) + 1))


def _round_ranges(values: Floats, steps: int) -> Iterator[Range]:
    """Ranges that hold the values and are at most so many round units wide, the roundest first."""
    low, high = float(values.min()), float(values.max())
    if low >= 0 and high <= 1:
        yield 0.0, 1.0
    top = math.ceil(math.log10(high - low))
    for unit in (digit * 10.0**power for power in range(top, top - 3, -1) for digit in (5, 2, 1)):
        first, last = math.floor(low / unit + 1e-9), math.ceil(high / unit - 1e-9)
        if 0 < last - first <= steps:
            yield min(float(f"{first * unit:.15g}"), low), max(float(f"{last * unit:.15g}"), high)


def _fitted_ranges(values: Floats, groups: Ints) -> Iterator[Range]:
    """The range that leaves each value the most room in its stratum, to more and more decimals."""
    ranks, sizes = ranks_within(values, groups)
    below, above = ranks / sizes, (ranks + 1) / sizes
    small, large = 0.0, 4 * float(np.ptp(values))
    for _ in range(40):  # The room is concave in the width, so bisect on its slope.
        width = (small + large) / 2
        tops, bottoms = values - width * below, values - width * above
        i, k = tops.argmin(), bottoms.argmax()
        small, large = (width, large) if above[k] > below[i] else (small, width)
    start, first = float(tops[i] + bottoms[k]) / 2, -math.floor(math.log10(np.ptp(values)))
    for places in range(first, first + 9) if sizes.min() >= _FEWEST_FOR_ANY_BOUNDS else ():
        low, high = round(start, places) + 0.0, round(start + width, places) + 0.0
        yield min(low, float(values.min())), max(high, float(values.max()))


def _empty(values: Floats, groups: Ints, ends: Range) -> int:
    """How many strata of this range are empty, over all groups; 0 if rounding could account for them."""
    width = ends[1] - ends[0]
    ranks, sizes = ranks_within(values, groups)
    place = (values - ends[0]) / width * sizes
    slack = np.minimum(rounding_errors(values) / width * sizes, 0.25)
    if np.all((place + slack >= ranks) & (place - slack <= ranks + 1)):
        return 0
    filled = np.unique(groups * len(values) + np.minimum(place.astype(np.int64), sizes - 1))
    return max(1, len(values) - len(filled))
