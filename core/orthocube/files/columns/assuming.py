"""What an input's distribution seems to be, when a file gives only its values."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from orthocube._common import Floats, Ints
from orthocube.designs.strata import ranks_within
from orthocube.errors import OrthocubeError
from orthocube.models.inputs import Input

MOST_ROUNDED_PAST = 0.01
"""A value may have been rounded past a bound, but not by a noticeable share of the range."""
MOST_LEVELS = 32
"""Arrays in use have no more levels than this."""
_MOST_LISTED = 8
"""Whole numbers with more levels than this, and few gaps, are a range of which some were not drawn."""
_FEWEST_FOR_A_SHAPE = 12
"""Fewer values are Latin under some normal or logarithmic distribution too often to prove anything."""
_FEWEST_FOR_ODD_BOUNDS = 8
"""Fewer random values are Latin between some pair of bounds more than once in ten times."""
_PRECHECKED = 500
"""A sample of this many rejects nearly every wrong shape, at a small part of the cost."""
_PLAIN, _ROUND = 5, 25
"""The most round units between plain bounds, as 100 and 150, and round ones, as 990 and 1,110."""
_KOLMOGOROV = 1.63
"""The 1 % point of the largest gap between a sample's distribution function and the true one, times √n."""


class Guess(NamedTuple):
    """An assumed input; whether the values are Latin under it; whether they could have come from it."""

    input: Input
    is_latin: bool
    is_plausible: bool = True


class _Shape(NamedTuple):
    """A family that is ``location + scale * standard(u)``, in the values or in their logarithms."""

    name: str
    logarithmic: bool
    standard: Callable[[Floats], Floats]
    is_range: bool


def _normal(u: Floats) -> Floats:
    return np.asarray(ndtri(np.clip(u, 1e-16, 1 - 1e-16)))


_SHAPES = (
    _Shape("uniform", False, np.asarray, True),
    _Shape("normal", False, _normal, False),
    _Shape("log-uniform", True, np.asarray, True),
    _Shape("lognormal", True, _normal, False),
)


def rounding(values: Floats) -> Floats:
    """How far each value may be from the one that it was rounded from, to decimals or to figures."""
    some = values[np.linspace(0, len(values) - 1, min(len(values), 200)).astype(int)].tolist()
    written = [f"{x:.14e}".lstrip("-").split("e") for x in some if x]
    figures = [len(digits.rstrip("0")) - 1 for digits, _ in written]
    if max(figures, default=15) > 12:
        return 4e-15 * np.abs(values)
    last_place = min(int(power) - count + 1 for (_, power), count in zip(written, figures, strict=True))
    powers = np.floor(np.log10(np.maximum(np.abs(values), 1e-300)))
    return np.asarray(0.5 * 10.0 ** np.maximum(last_place, powers - max(figures) + 1))


def has_few_levels(counts: Ints) -> bool:
    """Whether values that come up this often are levels. A central composite design has 5 in 9 runs."""
    count, n = len(counts), int(counts.sum())
    if count > _MOST_LISTED and 2 * np.sum(counts == 1) > count:
        return False  # Most come up once, so the ties are values held at a bound.
    return count <= MOST_LEVELS and (2 * count <= n or (count <= 5 and n >= 9))


def is_latin_on_some_range(values: Floats, groups: Ints) -> bool:
    """Whether each group is Latin under some distribution of a usual shape."""
    return guess("x", values, groups).is_latin


def _levels(name: str, distinct: Floats) -> Input | None:
    """An input with exactly these values, unless they are most of a long run of whole numbers."""
    low, high = float(distinct[0]), float(distinct[-1])
    if np.all(distinct == np.round(distinct)) and max(-low, high) < 1e15:
        if len(distinct) == high - low + 1:
            return Input(name, "integers", (low, high))
        if len(distinct) > max(_MOST_LISTED, (high - low) / 2):
            return None
    return Input(name, "categories", distinct.tolist())


def guess(name: str, values: Floats, groups: Ints, *, in_cube: bool = False) -> Guess:
    """Prefer a distribution under which each group is Latin, then one that is plausible.

    ``in_cube`` says that the values are known to be coordinates in the unit cube.
    """
    n, low, high = len(values), float(values.min()), float(values.max())
    if not math.isfinite(4 * (high - low)) or max(-low, high) > 1e150:
        raise OrthocubeError(f"The values of {name!r} reach past 1e150; give them in larger units.")
    if in_cube and low == high:
        return Guess(Input(name), False)
    if high - low < 1e-150:
        raise OrthocubeError(f"Input {name!r} does not vary, so its range is unknown; give the inputs.")
    ranks, sizes = ranks_within(values, groups)
    below, above = ranks / sizes, (ranks + 1) / sizes
    slack = np.minimum(rounding(values), 0.25 * (high - low) / n)
    distinct, counts = np.unique(values, return_counts=True)
    whole = bool(np.all(values == np.round(values)))
    if has_few_levels(counts) and not in_cube and (levels := _levels(name, distinct)):
        return Guess(levels, levels.distribution == "integers" and np.ptp(counts) == 0)
    if whole and high - low < n and high < 1e15:
        start = 1 if 1 <= low <= high <= n else 0 if 0 <= low <= high < n else None
        ends = (
            (start, start + n - 1) if start is not None and high - low >= max(n - 3, n / 2) else (low, high)
        )
        if len(distinct) > (high - low) / 2 or len(distinct) > MOST_LEVELS:
            return Guess(
                Input(name, "integers", ends), len(set(np.bincount((values - low).astype(int)))) == 1
            )
    inside = low >= 0 and high <= 1
    latin = bool(inside and np.all((values + slack >= below) & (values - slack <= above)))
    if in_cube or latin:
        return Guess(Input(name), latin)
    shapes = [
        s
        for s in _SHAPES[: None if sizes.min() >= _FEWEST_FOR_A_SHAPE else 1]
        if low > 0 or not s.logarithmic
    ]
    for shape in shapes if sizes.min() > 1 else ():
        x, error = (np.log(values), slack / values) if shape.logarithmic else (values, slack)
        if fit := _latin_fit(x, error, shape.standard(below), shape.standard(above)):
            latin_on = _rounded(name, shape, fit, x, error, below, above)
            first, last = latin_on.support()
            if max(first - low, high - last) <= MOST_ROUNDED_PAST * np.ptp(latin_on.ppf([0.01, 0.99])):
                return Guess(latin_on, True)
    pad = (high - low) / (n - 1)
    uniform = Input(name, "uniform", _outward(low, high, pad))
    candidates = [Input(name)] if inside and high - low > 1 - 8 / n else []
    candidates += [uniform, Input(name, "normal", (float(values.mean()), float(values.std())))]
    if low > 0 and (logs := np.log(values)).std() > 0:
        candidates.append(Input(name, "log-uniform", (low, high)))
        candidates.append(Input(name, "lognormal", (float(logs.mean()), min(float(logs.std()), 30))))
    ordered, steps = np.sort(values), (np.arange(n) + 0.5) / n
    gaps = [np.abs(item.cdf(ordered) - steps).max() * math.sqrt(n) for item in candidates]
    # The simpler families come first, and give way only to one that fits clearly better.
    for item, gap in zip(candidates, gaps, strict=True):
        if gap < min(_KOLMOGOROV, min(gaps) + 0.8):
            return Guess(item, False)
    return Guess(uniform, False, False)


def unbent(guesses: list[Guess], columns: list[Floats], groups: Ints, *, in_cube: bool) -> list[Guess]:
    """The same guesses, but with no range chosen only because it makes its column Latin.

    A design with one run out of place is often Latin between slightly different bounds. So odd bounds are
    believed only if no plain ones nearly fit, or if another column needs odd bounds too.
    """
    settled, odd = list(guesses), []
    for j, (found, values) in enumerate(zip(guesses, columns, strict=True)):
        if (
            found.input.atoms
            or np.ptp(values) == 0
            or (found.is_latin and found.input == Input(found.input.name))
        ):
            continue
        n = int(np.bincount(groups).min())
        # In the unit cube, only a column that leaves much of it empty suggests a range of its own.
        if in_cube and (n < _FEWEST_FOR_ODD_BOUNDS or np.ptp(values) > 1 - 2 / n):
            continue
        ranges = _round_ranges(values, n, min(_ROUND, 2 * n))
        if ends := next((ends for ends in ranges if not _misplaced(values, groups, ends)), None):
            settled[j] = Guess(Input(found.input.name, "uniform", ends), True)
        elif not in_cube:
            odd.append(j)
    fitted = [j for j in odd if guesses[j].is_latin]
    is_whole = len(guesses) > 2 and all(each.is_latin or each.input.atoms for each in settled)
    for j in odd:
        name, values, n = guesses[j].input.name, columns[j], int(np.bincount(groups).min())
        may_be_chance = n < _FEWEST_FOR_ODD_BOUNDS and not is_whole
        if j in fitted and len(fitted) > 1 and not may_be_chance:
            continue
        slips = (1 + n // 50) * (int(groups.max()) + 1)
        near = (e for e in _round_ranges(values, n, _PLAIN) if _misplaced(values, groups, e) <= slips)
        if ends := next(near, None):
            settled[j] = Guess(Input(name, "uniform", ends), False)
        elif j in fitted and may_be_chance:
            low, high = float(values.min()), float(values.max())
            settled[j] = Guess(Input(name, "uniform", _outward(low, high, (high - low) / n)), False)
    return settled


def _round_ranges(values: Floats, n: int, steps: int) -> Iterator[tuple[float, float]]:
    """Ranges that just hold the values and are at most so many round units wide, the roundest first."""
    low, high = float(values.min()), float(values.max())
    top = math.ceil(math.log10(high - low))
    for unit in (digit * 10.0**power for power in range(top, top - 3, -1) for digit in (5, 2, 1)):
        first, last = math.floor(low / unit + 1e-9), math.ceil(high / unit - 1e-9)
        if not 0 < last - first <= steps:
            continue
        # With one run out of place, an end may have two empty strata beside it, but no more.
        if max(low - first * unit, last * unit - high) <= 2 * (last - first) * unit / n:
            yield min(float(f"{first * unit:.15g}"), low), max(float(f"{last * unit:.15g}"), high)


def _misplaced(values: Floats, groups: Ints, ends: tuple[float, float]) -> int:
    """How many strata of this range are empty, over all groups; 0 if rounding could account for them."""
    width = ends[1] - ends[0]
    ranks, sizes = ranks_within(values, groups)
    place = (values - ends[0]) / width * sizes
    slack = np.minimum(rounding(values) / width * sizes, 0.25)
    if np.all((place + slack >= ranks) & (place - slack <= ranks + 1)):
        return 0
    filled = np.unique(groups * len(values) + np.minimum(place.astype(np.int64), sizes - 1))
    return max(1, len(values) - len(filled))


def _outward(low: float, high: float, pad: float) -> tuple[float, float]:
    """Round bounds that hold the values with about ``pad`` to spare at each end."""
    step = 10.0 ** math.floor(math.log10(max(pad, 1e-300)))
    ends = (math.floor((low - pad / 2) / step) * step, math.ceil((high + pad / 2) / step) * step)
    return min(float(f"{ends[0]:.13g}"), low), max(float(f"{ends[1]:.13g}"), high)


def _latin_fit(x: Floats, error: Floats, below: Floats, above: Floats) -> tuple[float, float] | None:
    """A location and scale that put every value between its stratum's edges, if there are any."""
    step = len(x) // _PRECHECKED
    if step > 1 and not _latin_fit(x[::step], error[::step], below[::step], above[::step]):
        return None
    most, least = x + error, x - error
    small, large = 0.0, 4 * float(np.ptp(x))
    for _ in range(60):  # The room left for the location is concave in the scale, so bisect on its slope.
        scale = (small + large) / 2
        tops, bottoms = most - scale * below, least - scale * above
        i, k = tops.argmin(), bottoms.argmax()
        small, large = (scale, large) if above[k] > below[i] else (small, scale)
        if large - small < 1e-3 * scale / len(x) and tops[i] >= bottoms[k]:
            return float(tops[i] + bottoms[k]) / 2, scale
    return None


def _rounded(
    name: str, shape: _Shape, fit: tuple[float, float], x: Floats, error: Floats, below: Floats, above: Floats
) -> Input:
    """The input with the roundest parameters under which the values are still Latin."""
    location, scale = fit
    exact = np.array([location, location + scale] if shape.is_range else fit)
    in_logs = shape.is_range and shape.logarithmic
    exact = np.exp(exact) if in_logs else exact
    lows, highs = shape.standard(below), shape.standard(above)
    top = math.ceil(math.log10(max(np.abs(exact).max(), 1e-300)))
    for digits in range(13):
        first, second = (
            float(f"{p:.{digits}e}") if in_logs else round(p, digits - top) + 0.0 for p in exact.tolist()
        )
        a, b = (math.log(first), math.log(second)) if in_logs else (first, second)
        width = b - a if shape.is_range else b
        holds = np.all((x + error >= a + width * lows) & (x - error <= a + width * highs))
        if holds and abs(width - scale) < 0.1 * scale:
            return Input(name, shape.name, (first, second))
    return Input(name, shape.name, exact.tolist())
