"""What an input's distribution seems to be, when a file gives only its values."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from orthocube._common import Floats, Ints
from orthocube.errors import OrthocubeError
from orthocube.models.inputs import Input

MOST_LEVELS = 32
_FEWEST_FOR_A_SHAPE = 12
_PRECHECKED = 500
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


def ranks_within(values: Floats, groups: Ints) -> tuple[Ints, Ints]:
    """Each value's rank, from 0, among those of its group, and that group's size."""
    order = np.lexsort((values, groups))
    sizes = np.bincount(groups)
    ranks = np.empty(len(values), np.int64)
    ranks[order] = np.arange(len(values)) - (np.cumsum(sizes) - sizes)[groups[order]]
    return ranks, sizes[groups]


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
    distinct, whole = np.unique(values), bool(np.all(values == np.round(values)))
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
    if len(distinct) <= min(MOST_LEVELS, n / 2):
        return Guess(Input(name, "categories", distinct.tolist()), False)
    shapes = [
        s
        for s in _SHAPES[: None if sizes.min() >= _FEWEST_FOR_A_SHAPE else 1]
        if low > 0 or not s.logarithmic
    ]
    for shape in shapes if sizes.min() > 1 else ():
        x, error = (np.log(values), slack / values) if shape.logarithmic else (values, slack)
        if fit := _latin_fit(x, error, shape.standard(below), shape.standard(above)):
            return Guess(_rounded(name, shape, fit, x, error, below, above), True)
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
