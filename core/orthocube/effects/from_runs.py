"""The fit that best predicts runs it has not seen, and its ANOVA.

The candidates are a sparse polynomial and a Gaussian process, each on the output's own scale and, for an
output of one sign, on its logarithm; and polynomials in skewed inputs' own values, or in the
logarithm of a steep input or a count. docs/answers.md explains the choice.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from orthocube._common import Floats, Ints
from orthocube.effects.ends import counted_in_logarithms, logarithms, steep_ends
from orthocube.effects.fitted import EXACT, Axis, Fitted
from orthocube.effects.grids import between_levels
from orthocube.effects.process import fit_process
from orthocube.effects.runs_fit import RunsFit, Scale
from orthocube.effects.sparse import fit_polynomial

MOST_FITTED_INPUTS = 100

_GOLDEN = (math.sqrt(5) - 1) / 2
_PROCESS_VALUES = 6000
"""Runs × inputs in a process, whose ANOVA costs the square of that."""
_PROCESS_INPUTS = 40
_MUCH_UNSEEN, _NEARLY_AS_GOOD = 0.15, 0.995
"""A fit to the logarithm with this share of its variance in doubt gives way to a plain one of this Q²."""
_SOME_UNSEEN, _AS_CLOSE, _PRICE = 0.03, 15.0, 3.0
"""Any fit with this share in doubt gives way to one that halves it, with up to so many times the error.
The extra error counts against that gain, at this price."""
_MOST_LOGARITHMS, _FAR_BETTER = 3, 3.0
"""So many inputs may give way to their logarithms, if each divides the error by that much."""
_WORTH_A_LOGARITHM = 1.3
"""Over a smaller ratio of outputs, the logarithm is a straight line."""


def fit_runs(points: Floats, outputs: Floats, names: Sequence[str], axes: Sequence[Axis]) -> RunsFit:
    """Fit finite, varying outputs at unit-cube points. The order of the rows makes no difference."""
    order, run = _scattered(_as_settings(points, outputs, axes), outputs)
    points, outputs = points[order], outputs[order]
    scales = [Scale(outputs, is_log=False)]
    has_one_sign, sizes = outputs.min() > 0 or outputs.max() < 0, np.abs(outputs)
    if has_one_sign and sizes.max() > _WORTH_A_LOGARITHM * sizes.min():
        scales.append(Scale(outputs, is_log=True))
    fitters = [(partial(fit_polynomial, axes=axes), scale) for scale in scales]
    raw = [axis.raw() for axis in axes]
    if any(axis.is_raw for axis in raw):
        fitters.append((partial(fit_polynomial, axes=raw), scales[0]))
    if any(axis.is_thin_count for axis in axes):
        counted = [counted_in_logarithms(axis) for axis in axes]
        fitters += [(partial(fit_polynomial, axes=counted), scale) for scale in scales]
    if any(axis.is_skewed for axis in axes):
        logged = [logarithms(axis, at_top=False)[0] if axis.is_skewed else axis for axis in axes]
        fitters += [(partial(fit_polynomial, axes=logged), scale) for scale in scales]
    if len(axes) <= _PROCESS_INPUTS and run[-1] >= len(axes) + 4:
        process = partial(fit_process, axes=axes, most=_PROCESS_VALUES // max(len(axes), 10))
        fitters += [(process, scale) for scale in scales]
    tried: list[tuple[Fitted, Scale]] = []
    for fitter, scale in fitters:
        fit = fitter(points, scale.outputs, run)
        if fit.error < EXACT and fit.checked is not None:
            fit = fit.checked()
        tried.append((fit, scale))
        if fit.error < EXACT:
            break
    for _ in range(_MOST_LOGARITHMS):
        if (better := _in_a_logarithm(tried, scales, points, run, axes)) is None:
            break
        tried, axes = better
    return _on_a_grid(_safest(tried, scales[0], points, run, names, axes), tried, points, names, axes)


def _on_a_grid(
    found: RunsFit,
    tried: list[tuple[Fitted, Scale]],
    points: Floats,
    names: Sequence[str],
    axes: Sequence[Axis],
) -> RunsFit:
    """The fit with the least error between the levels too, where one that meets every run may still swing."""
    if between_levels(found.effects, points, axes).error < found.error or found.is_exact:
        return found
    while tried:
        fit, scale = _winner(tried)
        del tried[0]
        if scale.missed(fit) < found.error:
            found = min(found, scale.restored(fit, points, names, axes), key=lambda each: each.error)
    return found


def _in_a_logarithm(
    tried: list[tuple[Fitted, Scale]],
    scales: Sequence[Scale],
    points: Floats,
    run: Ints,
    axes: Sequence[Axis],
) -> tuple[list[tuple[Fitted, Scale]], list[Axis]] | None:
    """Far better polynomials, if the logarithm of an input gives some, and their axes.

    Other fits to a function that is steep at one end of a range fall short past the last run, unnoticed.
    """
    fit, scale = _winner(tried)
    if fit.error < EXACT:
        return None
    goal = scale.score(fit) - math.log(_FAR_BETTER)
    best = None
    for j, at_top in steep_ends(fit.terms, axes):
        for other in logarithms(axes[j], at_top=at_top):
            changed = [*axes[:j], other, *axes[j + 1 :]]
            rivals = [(fit_polynomial(points, its.outputs, run, changed), its) for its in scales]
            if min(its.score(rival) for rival, its in rivals) < goal:
                rival, its = _winner(rivals)
                if its.score(rival) < goal:
                    goal, best = its.score(rival), (rivals, changed)
        if best:
            break
    return best


def _safest(
    tried: list[tuple[Fitted, Scale]],
    own_scale: Scale,
    points: Floats,
    run: Ints,
    names: Sequence[str],
    axes: Sequence[Axis],
) -> RunsFit:
    """The winner, unless another is nearly as good, and safer in the tails that no held-out run checks."""
    fit, scale = _winner(tried)
    found = scale.restored(fit, points, names, axes)
    if scale is not own_scale and found.unseen > _MUCH_UNSEEN:
        own = _winner([pair for pair in tried if pair[1] is own_scale])[0]
        plain = own_scale.restored(own, points, names, axes)
        if plain.q_squared > _NEARLY_AS_GOOD and plain.unseen < found.unseen / 2:
            return plain
    if found.unseen <= _SOME_UNSEEN:
        return found
    # The high powers that follow a kink run wild in the tails, where a process or a cubic stays calm.
    calm = [axis.calm() for axis in axes]
    rivals = [pair for pair in tried if pair[0] is not fit]
    rivals += [
        (fit_polynomial(points, its.outputs, run, calm), its) for its in dict.fromkeys([scale, own_scale])
    ]
    while rivals:
        other, its = _winner(rivals)
        del rivals[0]
        if its.missed(other) < _AS_CLOSE * scale.missed(fit):
            safer = its.restored(other, points, names, axes)
            price = _PRICE * max(safer.error - found.error, 0) / own_scale.variance
            if safer.unseen + price < found.unseen / 2:
                return safer
    return found


def _winner(tried: list[tuple[Fitted, Scale]]) -> tuple[Fitted, Scale]:
    """Bring the best to the front. Cross-validation is slow, so only a likely winner goes through it."""
    while True:
        tried.sort(key=lambda pair: pair[1].score(pair[0]))
        fit, scale = tried[0]
        if fit.checked is None:
            return fit, scale
        tried[0] = fit.checked(), scale


def _as_settings(points: Floats, outputs: Floats, axes: Sequence[Axis]) -> Floats:
    """Rows that are equal for runs that must be held out together.

    Discrete inputs repeat a setting at different points, and a repeat vouches for no setting that was not
    run. If every one was run, there is no other to predict.
    """
    if any(axis.marginal.jumps is None for axis in axes):
        return points
    values = np.column_stack([axis.marginal(u) for axis, u in zip(axes, points.T, strict=True)])
    if len(np.unique(values, axis=0)) < math.prod(len(axis.marginal.jumps or ()) + 1 for axis in axes):
        return values
    return np.column_stack([values, np.argsort(np.lexsort((outputs, *values.T)))])


def _scattered(points: Floats, outputs: Floats) -> tuple[Ints, Ints]:
    """An order that depends only on the runs and spreads any stretch of them over the cube.

    Also a number for each distinct point, in that order: repeats of a point must share a fold.
    """
    which = np.unique(points, axis=0, return_inverse=True)[1].ravel()
    key = which * _GOLDEN % 1
    order = np.lexsort((outputs, key))
    return order, np.cumsum(np.diff(key[order], prepend=key[order[0]]) > 0)
