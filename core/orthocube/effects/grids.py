"""What a fit may miss between the levels of a grid, where other runs at a level vouch for a held-out one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from orthocube._common import Bools, Floats, Ints
from orthocube.effects.decomposition import Anova
from orthocube.effects.fitted import Axis

FEW_LEVELS = 5
"""With no more levels than this, a continuous input is a factor too: no curve can be learnt between them."""
_FOLDS = 7
_AT_AN_END, _MOST_OF_A_STEP = 0.01, 0.75
_PLACES = (np.arange(256) + 0.5) / 256


def level_counts(points: Floats) -> Ints:
    """How many different values each column has."""
    return np.asarray(1 + np.count_nonzero(np.diff(np.sort(points, axis=0), axis=0), axis=0))


def is_gridded(points: Floats) -> Bools:
    """Which columns have more than a few levels, with two runs or more to a level."""
    levels = level_counts(points)
    return np.asarray((levels > FEW_LEVELS) & (2 * levels <= len(points)))


def stops_short(u: Floats, *, at_top: bool) -> bool:
    """Whether a grid's last level at this end lies most of a step inside the range."""
    last, before = np.unique((1 - u if at_top else u).round(9))[:2]
    return bool(last > _MOST_OF_A_STEP * (before - last))


class Between(NamedTuple):
    """Mean squared errors between the levels.

    Attributes:
        error: at a new point.
        in_mean: of the fit's integral. Such misses average out over the levels at best, not over the runs.
    """

    error: float
    in_mean: float


def between_levels(effects: Anova, points: Floats, axes: Sequence[Axis]) -> Between:
    """Of a fit to these points, by how hard its main effects are to foretell from the levels."""
    error, in_mean = 0.0, 0.0
    for j in np.flatnonzero(is_gridded(points)).tolist():
        if axes[j].marginal.jumps is None:
            # Levels that differ only by rounding are one.
            u = np.unique(points[:, j].round(9))
            if len(u) > FEW_LEVELS:
                missed, swing = _against_splines(effects, j, axes[j], u)
                error, in_mean = error + missed + swing, in_mean + missed / len(u) + swing
    return Between(error, in_mean)


def _against_splines(effects: Anova, j: int, axis: Axis, u: Floats) -> tuple[float, float]:
    """What a spline misses at a level that it did not see, and how far the fit swings round one."""
    from scipy.interpolate import CubicSpline

    inside = _PLACES[(u[0] < _PLACES) & (u[-1] > _PLACES)]
    at_levels, between = effects.main_effect(j, u), effects.main_effect(j, inside) if len(inside) else inside
    has_ends = u[0] < _AT_AN_END and u[-1] > 1 - _AT_AN_END
    found = []
    for x, places in ((u, inside), (axis.marginal(u), axis.marginal(inside))):
        if (np.diff(x) > 0).all():
            x, places = ((each - x[0]) / np.ptp(x) for each in (x, places))
            strays = CubicSpline(x, at_levels)(places) - between
            found.append((_missed_by_splines(x, at_levels, has_ends), float(strays @ strays) / len(_PLACES)))
    return min(found, key=sum)


def _missed_by_splines(x: Floats, y: Floats, has_ends: bool) -> float:
    """The mean squared miss of cubic splines at points that they did not pass through.

    Levels at the ends of the range are never left out, since nothing lies beyond them.
    """
    from scipy.interpolate import CubicSpline

    fold = np.arange(len(x)) % _FOLDS
    if has_ends:
        fold[[0, -1]] = -1
    misses = [CubicSpline(x[fold != k], y[fold != k])(x[fold == k]) - y[fold == k] for k in range(_FOLDS)]
    return float(np.mean(np.concatenate(misses) ** 2))
