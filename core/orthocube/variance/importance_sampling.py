"""Two changes to simulated designs that keep their variance, and let fewer of them measure it."""

import math

import numpy as np

from orthocube._common import Floats

_POWER = 3
"""A tilted run's depth in its stratum is a uniform number to this power: half then lie in the last eighth."""
_TILTED = 0.5
"""The share of designs that are tilted. The others keep every weight below 2."""
_EDGE = 2.0**-53


def scramble_again(points: Floats, radices: tuple[tuple[int, ...], ...], rng: np.random.Generator) -> None:
    """Give each binary column of (count, n, d) points a nested scramble, in place.

    A linear scramble has the same variance, but owes most of it to a few rare, bad draws.
    """
    count = len(points)
    for j, digits in enumerate(radices):
        if len(digits) < 2 or set(digits) != {2}:
            continue
        flips, size = np.zeros((count, 1), dtype=np.int32), 2 ** len(digits)
        for _ in digits:  # Whether a digit is flipped depends on the digits before it.
            flips = (2 * flips + rng.integers(2, size=flips.shape, dtype=bool)).repeat(2, axis=1)
        scaled = points[:, :, j] * size
        cells = scaled.astype(np.intp)
        moved = cells ^ flips.take(cells + size * np.arange(count)[:, None])
        points[:, :, j] = (moved + (scaled - cells)) / size


def end_widths(radices: tuple[tuple[int, ...], ...], n: int) -> Floats:
    """For each column, the width at either end in which a run lies uniformly, whatever the other runs do."""
    return np.array([1 / max(2, n, math.prod(digits)) for digits in radices])


def tilt(points: Floats, widths: Floats, chances: Floats, rng: np.random.Generator) -> Floats:
    """In some designs, push the runs at one end of one input further out, in place. Gives their weights.

    Args:
        points: (count, n, d).
        chances: (2, d), summing to 1: how often to choose the low and the high end of each input.
    """
    count, _, d = points.shape
    chosen = rng.choice(2 * d, size=count, p=chances.ravel())
    chosen[rng.random(count) >= _TILTED] = -1
    likelihood = np.full(count, 1 - _TILTED)
    for end, (is_high, j) in enumerate(np.ndindex(2, d)):
        column = points[:, :, j]
        designs, runs = np.nonzero(column > 1 - widths[j] if is_high else column < widths[j])
        depths = np.abs(is_high - column[designs, runs]) / widths[j]
        moved = chosen[designs] == end
        depths[moved] **= _POWER
        column[designs[moved], runs[moved]] = np.abs(is_high - np.maximum(depths[moved] * widths[j], _EDGE))
        densities = np.ones(count)
        np.multiply.at(densities, designs, _density(depths))
        likelihood += _TILTED * chances[is_high, j] * densities
    return np.asarray(1 / likelihood)


def favour(points: Floats, widths: Floats, chances: Floats) -> Floats:
    """How many times as often `tilt` visits each of these (m, d) points as plain designs do, roughly."""
    depths = np.stack([points, 1 - points]) / widths
    densities = np.where(depths < 1, _density(depths), 1)
    return np.asarray(1 - _TILTED + _TILTED * np.einsum("emd,ed->m", densities, chances))


def _density(depths: Floats) -> Floats:
    return np.asarray(depths ** (1 / _POWER - 1) / _POWER)
