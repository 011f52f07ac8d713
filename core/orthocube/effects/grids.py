"""What a fit may miss between the levels of a grid, where other runs at a level vouch for a held-out one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from orthocube._common import Bools, Floats, Ints
from orthocube.effects.fitted import Axis
from orthocube.effects.from_runs import RunsFit

FEW_LEVELS = 5
"""With no more levels than this, a continuous input is a factor too: no curve can be learnt between them."""
_FOLDS = 7
_AT_AN_END = 0.01


def level_counts(points: Floats) -> Ints:
    """How many different values each column has."""
    return np.asarray(1 + np.count_nonzero(np.diff(np.sort(points, axis=0), axis=0), axis=0))


def is_gridded(points: Floats) -> Bools:
    """Which columns have more than a few levels, with two runs or more to a level."""
    levels = level_counts(points)
    return np.asarray((levels > FEW_LEVELS) & (2 * levels <= len(points)))


def doubted_between_levels(fit: RunsFit, points: Floats, axes: Sequence[Axis]) -> RunsFit:
    """The fit, with an error no less than that of foretelling each level's effect from the other levels'.

    Such misses average out over the levels and not over the runs, so they count that much more in a mean.
    """
    error, in_mean = 0.0, 0.0
    for j in np.flatnonzero(is_gridded(points)).tolist():
        if axes[j].marginal.jumps is None:
            # Levels that differ only by rounding are one.
            u = np.unique(points[:, j].round(9))
            effect = fit.effects.main_effect(j, u)
            has_ends = u[0] < _AT_AN_END and u[-1] > 1 - _AT_AN_END
            missed = min(_missed_by_splines(x, effect, has_ends) for x in (u, axes[j].marginal(u)))
            error, in_mean = error + missed, in_mean + missed * fit.runs / len(u)
    if not error:
        return fit
    trial = fit.trial._replace(error=max(fit.trial.error, in_mean))
    return replace(fit, error=max(fit.error, error), worst=max(fit.worst, error), trial=trial)


def _missed_by_splines(x: Floats, y: Floats, has_ends: bool) -> float:
    """The mean squared miss of cubic splines at points that they did not pass through.

    Levels at the ends of the range are never left out, since nothing lies beyond them.
    """
    from scipy.interpolate import CubicSpline

    if len(x) <= FEW_LEVELS:
        return 0.0
    if not (np.diff(x) > 0).all():
        return np.inf
    x, fold = (x - x[0]) / np.ptp(x), np.arange(len(x)) % _FOLDS
    if has_ends:
        fold[[0, -1]] = -1
    misses = [CubicSpline(x[fold != k], y[fold != k])(x[fold == k]) - y[fold == k] for k in range(_FOLDS)]
    return float(np.mean(np.concatenate(misses) ** 2))
