"""What a fit says past its runs, where nothing checks it and its errors do not average out."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from orthocube._common import Floats
from orthocube.effects.ends import steep_ends, thin_ends, within_runs
from orthocube.effects.fitted import Axis, values_of
from orthocube.models.products import ProductSum

_SLICES = 32
_UNEVEN = 7.0
"""With no more degrees of freedom, a few runs hold the misses: a sign of a peak that the runs only approach.
With more, and no tails to go into, an overshoot is only the corners of a smooth function."""
_PAST_AN_END = 2.0
"""Past the last run at an end, the truth may differ from the fit by so many times the fit's own rise."""


class Overshoot(NamedTuple):
    """The doubtful part of a fit's values beyond the runs' outputs, or past the last run at an end.

    Attributes:
        mean, size: its mean and its root mean square.
        sway: (d,): how far the root of each first-order index moves if those values are wrong.
    """

    mean: float
    size: float
    sway: Floats


class Probed(NamedTuple):
    """A fit, its values at evenly spread points, and the variance that it leaves."""

    terms: ProductSum
    points: Floats
    values: Floats
    left: float

    def roots(self, values: Floats) -> Floats:
        """Roughly, the root of each first-order index of such values, from their means in slices."""
        centred = values - values.mean()
        sums = np.array([np.bincount((u * _SLICES).astype(int), centred) for u in self.points.T])
        between = np.mean((sums * _SLICES / len(values)) ** 2, axis=1)
        return np.asarray(np.sqrt(between / (float(centred.var()) + self.left or math.inf)))


def overshoot(
    fit: Probed, points: Floats, outputs: Floats, axes: Sequence[Axis], doubt: float, freedom: float
) -> Overshoot:
    """Of a fit to these runs. ``doubt`` is the share that may be wrong; ``freedom`` is its misses'."""
    peaked = min(1.0, _UNEVEN / freedom) if all(axis.marginal.bounded for axis in axes) else 1.0
    held, roots = np.clip(fit.values, outputs.min(), outputs.max()), fit.roots(fit.values)
    beyond = np.abs(fit.values - held) * doubt * peaked**2
    sway = np.abs(roots - fit.roots(held)) * doubt * peaked
    if ends := steep_ends(fit.terms, axes):
        level = values_of(fit.terms, within_runs(fit.points, points, ends))
        # Where an input's logarithm was needed, even a close fit says little of where its pole lies.
        share = _PAST_AN_END * (math.sqrt(doubt) if any(axis.is_logarithm for axis in axes) else doubt)
        beyond = np.maximum(beyond, share * np.abs(fit.values - level))
        sway = np.maximum(sway, share * np.abs(roots - fit.roots(level)))
    if ends := thin_ends(axes):
        level = values_of(fit.terms, within_runs(fit.points, points, ends))
        # A polynomial can pass through all the counts that were run, and still turn off after the last.
        share = _PAST_AN_END * doubt**0.25
        beyond = np.maximum(beyond, share * np.abs(fit.values - level))
        sway = np.maximum(sway, share * np.abs(roots - fit.roots(level)))
    return Overshoot(float(beyond.mean()), math.sqrt(np.mean(beyond**2)), sway)
