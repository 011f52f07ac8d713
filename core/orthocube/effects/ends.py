"""The ends of an input past which a fit goes wrong: a steep one, as of a logarithm, or a count's tail."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from orthocube._common import Floats
from orthocube.effects.fitted import Axis, values_of
from orthocube.models.marginals import Marginal
from orthocube.models.products import ProductSum

End = tuple[int, bool]
"""An input's column, and whether the end is its top."""

_PLACES = np.array([0.01, 0.1, 0.9, 0.99])
_STEEP = 2.0
"""The slope in the last tenth of a range is then so many times that in the middle."""
_MOST_ENDS = 3
_CLOSE, _JUST_PAST = 0.1, 0.02
"""Distances from the end of a range, as shares of it."""
_DEGREE, _UNBOUNDED_DEGREE, _COUNT_DEGREE = 5, 2, 6


def steep_ends(terms: ProductSum, axes: Sequence[Axis]) -> list[End]:
    """The steepest few, along lines through the middle of the cube."""
    d = len(axes)
    lines = np.full((d, len(_PLACES), d), 0.5)
    lines[np.arange(d), :, np.arange(d)] = _PLACES
    values = values_of(terms, lines.reshape(-1, d)).reshape(d, -1)
    slopes = np.abs(np.diff(values) / np.diff(_PLACES))
    excess = slopes[:, [0, 2]] - _STEEP * slopes[:, [1]]
    excess[[not _has_ends(axis) for axis in axes]] = 0
    order = np.argsort(-excess, axis=None)[:_MOST_ENDS].tolist()
    return [(k // 2, bool(k % 2)) for k in order if excess.flat[k] > 0]


def _has_ends(axis: Axis) -> bool:
    return axis.is_logarithm or (axis.marginal.bounded and axis.marginal.jumps is None)


def thin_ends(axes: Sequence[Axis]) -> list[End]:
    """Both ends of each count that has a thin tail."""
    return [(j, at_top) for j, axis in enumerate(axes) if axis.is_thin_count for at_top in (False, True)]


def within_runs(probes: Floats, points: Floats, ends: Sequence[End]) -> Floats:
    """The probes, with any that lie past the last run at one of these ends moved back to it."""
    low, high = np.zeros(points.shape[1]), np.ones(points.shape[1])
    for j, at_top in ends:
        if at_top:
            high[j] = points[:, j].max()
        else:
            low[j] = points[:, j].min()
    return np.asarray(np.clip(probes, low, high))


def logarithms(axis: Axis, *, at_top: bool) -> list[Axis]:
    """A bounded input as the logarithm of its distance from a pole.

    That is 0 or 1, if this end comes close to it, or else a point just past the end.
    """
    if axis.is_logarithm:
        return []
    low, high = map(float, axis.marginal.inverse(np.array([0.0, 1.0])))
    end, outward = (high, high - low) if at_top else (low, low - high)
    poles = [pole for pole in (0.0, 1.0) if 0 <= (pole - end) / outward <= _CLOSE]
    return [
        Axis(
            Marginal(partial(_logarithm, axis.marginal, pole, at_top), bounded=pole != end),
            is_unordered=False,
            is_raw=True,
            degree=_UNBOUNDED_DEGREE if pole == end else _DEGREE,
            is_logarithm=True,
        )
        for pole in (*poles, end + _JUST_PAST * outward)
    ]


def counted_in_logarithms(axis: Axis) -> Axis:
    """A count with a thin tail, as the logarithm of its place from the other end. Any other input stays."""
    if not axis.is_thin_count:
        return axis
    jumps = np.array(axis.marginal.jumps)
    places = np.log(np.arange(1.0, len(jumps) + 2))
    values = places if np.searchsorted(jumps, 0.5) <= len(jumps) / 2 else -places[::-1]
    marginal = replace(axis.marginal, inverse=partial(_on_steps, jumps, values))
    return replace(axis, marginal=marginal, degree=_COUNT_DEGREE, is_logarithm=True)


def _on_steps(jumps: Floats, values: Floats, u: Floats) -> Floats:
    return values[np.searchsorted(jumps, u)]


def _logarithm(marginal: Marginal, pole: float, at_top: bool, u: Floats) -> Floats:
    """It rises with the input. A value that has been rounded onto the pole is kept just off it."""
    distance = np.maximum(np.abs(marginal(u) - pole), max(1e-16 * abs(pole), 1e-300))
    return np.asarray(-np.log(distance) if at_top else np.log(distance))
