"""What a fit makes up in an input's thin tails, past the last runs.

The high powers that follow an effect as it levels off turn sharply away just past them.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from scipy.special import ndtr, ndtri

from orthocube._common import Floats
from orthocube.effects.decomposition import Anova
from orthocube.effects.fitted import Axis
from orthocube.effects.polynomials import smooth_scale

_FAR, _LAST_STRETCH = 5.0, 0.7
"""In normal scores."""
_STEPS = 41
_INSIDE, _LAST, _PAST = slice(_STEPS), slice(_STEPS, _STEPS + 2), slice(-_STEPS, None)
_SOME_EFFECT = 1e-3


class MadeUp(NamedTuple):
    """How far the main effects' tails are from any plain continuation: in the mean, and in the variance."""

    mean: float = 0.0
    variance: float = 0.0


def made_up(effects: Anova, points: Floats, axes: Sequence[Axis]) -> MadeUp:
    """Of a fit to these points. A uniform input has no tails."""
    tails = [
        _in_tail(effects, j, axis, points[:, j], way)
        for j, axis in enumerate(axes)
        if effects.first_order[j] > _SOME_EFFECT
        and not (axis.is_unordered or axis.is_logarithm or smooth_scale(axis.marginal).is_uniform)
        for way in (-1, 1)
    ]
    return MadeUp(*np.sum(tails, axis=0).tolist()) if tails else MadeUp()


def _in_tail(effects: Anova, j: int, axis: Axis, u: Floats, way: int) -> MadeUp:
    low, high = np.clip(ndtri([u.min(), u.max()]), -_FAR, _FAR)
    end = high if way > 0 else low
    inside, past = np.linspace(low, high, _STEPS), np.linspace(end, way * _FAR, _STEPS)
    places = ndtr(np.concatenate([inside, [end - way * _LAST_STRETCH], past]))
    effect, chances = effects.main_effect(j, places), np.abs(np.gradient(places[_PAST]))
    fitted = effect[_PAST]
    found = [
        MadeUp(float(chances @ np.abs(fitted - plain)), float(chances @ np.abs(fitted**2 - plain**2)))
        for plain in (curve - curve[0] + fitted[0] for curve in _continuations(places, effect, axis))
    ]
    return min(found, key=lambda each: each.variance, default=MadeUp())


def _continuations(places: Floats, effect: Floats, axis: Axis) -> Iterator[Floats]:
    """Up to a constant: the last stretch's line and a cubic, on the fit's scale; a parabola in the input."""
    smooth = smooth_scale(axis.marginal)
    for scale, part, degree in ((smooth, _LAST, 1), (smooth, _INSIDE, 3), (axis.marginal, _INSIDE, 2)):
        try:
            x = scale(places)
        except ValueError:  # SciPy's search for so far a quantile can fail.
            continue
        if np.isfinite(x).all() and (count := len(np.unique(x[part]))) > 1:
            # Asking for the full answer keeps NumPy from warning of values that nearly tie.
            curve = Polynomial.fit(x[part], effect[part], min(degree, count - 1), full=True)[0]
            yield curve(x[_PAST])
