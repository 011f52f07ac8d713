"""The fit that best predicts runs it has not seen.

The candidates are sparse polynomial chaos and a Gaussian process, each for the output and, if that has one
sign, for its logarithm. docs/answers.md explains the choice.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from orthocube._common import Floats, Ints
from orthocube.models.products import ProductSum
from orthocube.surrogates import tuning
from orthocube.surrogates.axes import Axis
from orthocube.surrogates.candidate import EXACT, Candidate, doubt, values_of
from orthocube.surrogates.chaos import fit_chaos
from orthocube.surrogates.exponential import conditional_means, exponential
from orthocube.surrogates.process import fit_process

_PROCESS_VALUES, _PROCESS_INPUTS = 6000, 40
"""Limits on runs × inputs in a process, whose ANOVA costs the square of that, and on its inputs."""


@dataclass(frozen=True, eq=False)
class Surrogate:
    """A fit to finished runs, in the output's own units.

    Attributes:
        basis: "polynomial" or "gaussian-process", after "log-" if it was made to the logarithm.
        runs: how many it was fitted to.
        effective_runs: over how many its errors average out: fewer, if the runs lie on a grid.
        left: the variance that it does not explain, by its own account.
        error: the mean squared error to expect at a new point.
        q_squared: the share of the variance that it predicts in runs that it has not seen.
        extreme_error: the part of the error at the most extreme outputs, when it has seen none of them.
        learning: the power of the number of runs by which the error falls.
        scatter: the runs' differences from it; ratios, if it was made to the logarithm.
        box: (2, d), the part of the unit cube beyond which its course in an input is a guess.
        error_by_output: for each run, by rising output, the mean squared residual of the runs round it.
    """

    basis: str
    terms: ProductSum
    runs: int
    effective_runs: float
    left: float
    error: float
    q_squared: float
    extreme_error: float
    learning: float
    scatter: Floats
    box: Floats
    error_by_output: Floats

    def __call__(self, points: Floats) -> Floats:
        return values_of(self.terms, points)


class _Scale:
    """The outputs or their logarithms, standardised; and the way back."""

    def __init__(self, outputs: Floats, *, is_log: bool) -> None:
        self.own, self.is_log = outputs, is_log
        values = np.log(np.abs(outputs)) if is_log else outputs
        self.centre, self.unit = float(values.mean()), float(values.std())
        self.outputs = (values - self.centre) / self.unit

    def squares(self, residuals: Floats, rows: Ints | None = None) -> Floats:
        """The squared residuals of these runs, or of the leading ones, in the output's own units."""
        own = self.own[: len(residuals)] if rows is None else self.own[rows]
        gaps = (
            own * np.expm1(np.clip(-self.unit * residuals, -30, 30)) if self.is_log else self.unit * residuals
        )
        return np.square(gaps)

    def score(self, fit: Candidate) -> float:
        """The geometric mean of the error in the output's units and of the likelihood's.

        The first is what matters, but under a long tail it rests on a run or two.
        """
        size = self.unit * math.exp(self.centre * self.is_log)
        return (
            fit.instability
            * size
            * math.sqrt(fit.error)
            * math.sqrt(fit.optimism * self.squares(fit.residuals).mean())
        )


def fit_runs(points: Floats, outputs: Floats, axes: Sequence[Axis]) -> Surrogate:
    """Fit finite, varying outputs at unit-cube points. The order of the rows makes no difference."""
    order, setting = _scattered(points, outputs, axes)
    points, found, best = points[order], list[tuple[Candidate, float, _Scale]](), math.inf
    candidates = _candidates(points, outputs[order], setting, axes)
    for hope, fit, scale in sorted(candidates, key=lambda each: each[0]):
        # Cross-validation is slow, and seldom kinder than leaving one out, so only likely winners have it.
        if hope < best or not found:
            found.append((*_validated(fit, scale, points, setting), scale))
            best = min(best, scale.score(found[-1][0]))
    return _restored(*min(found, key=lambda each: each[2].score(each[0])), points, setting)


def _candidates(
    points: Floats, outputs: Floats, setting: Ints, axes: Sequence[Axis]
) -> Iterator[tuple[float, Candidate, _Scale]]:
    """Each with its optimistic score. A polynomial is fitted again on the scales that it suggests."""
    scales, room = [_Scale(outputs, is_log=False)], _PROCESS_VALUES // max(len(axes), 10)
    if (outputs.min() > 0 or outputs.max() < 0) and np.ptp(outputs) > 0.3 * np.abs(outputs).min():
        scales.append(_Scale(outputs, is_log=True))  # Over a narrower range, a logarithm is a straight line.
    for scale in scales:
        own = [axis if scale.is_log or axis.scale.bounded else axis.own for axis in axes]
        tried = [list(axes), own][: 1 + (own != list(axes))]
        for now in tried:
            fit = fit_chaos(points, scale.outputs, now)
            yield scale.score(fit._replace(optimism=1)), fit, scale
            if fit.error < EXACT:
                return
            rest = scale.outputs - values_of(fit.terms, points)
            parts = zip(axes, fit.terms.bases, conditional_means(fit.terms)[1], points.T, strict=True)
            others = [
                axis.straightest(u, weights @ basis.evaluate(u) + rest) for axis, basis, weights, u in parts
            ]
            tried += [others] * (others not in tried and len(tried) < 3)
    for scale in scales if len(axes) <= _PROCESS_INPUTS and len(axes) + 4 <= setting[-1] < 4 * room else ():
        rows = setting < room
        fit = fit_process(points[rows], scale.outputs[rows], setting[rows], axes)
        yield scale.score(fit), fit, scale


def _validated(fit: Candidate, scale: _Scale, points: Floats, setting: Ints) -> tuple[Candidate, float]:
    """The candidate with an honest residual at every run, and over how many runs those average out.

    A search that found the true terms may lose its way in a fold, so a polynomial's leave-one-out error also
    stands, once enlarged for luck. On a grid, runs at one level vouch for each other, so levels are held
    out too.
    """
    n, head = len(points), len(fit.residuals)
    has_repeats = setting[-1] < n - 1
    if fit.basis == "polynomial" and (has_repeats or not fit.error < EXACT):
        folded = fit._replace(residuals=fit.by_folds(setting[:head] % (10 if n <= 200 else 5)), optimism=1)
        enlarged = fit._replace(residuals=fit.residuals * math.sqrt(fit.optimism), optimism=1)
        fit = enlarged if enlarged.error < folded.error and not has_repeats else folded
    by_runs, in_mean = fit.error, fit.error / fit.runs
    for axis, u in zip(fit.axes, points[:head].T, strict=True) if by_runs > EXACT else ():
        levels, level = np.unique(u.round(9), return_inverse=True)
        if axis.item.atoms is None and tuning.FEW_LEVELS < len(levels) <= math.sqrt(2 * n):
            other = fit._replace(residuals=fit.by_folds(level % 4))
            in_mean += max(other.error - by_runs, 0) / len(levels)
            fit = max(fit, other, key=lambda each: each.error)
    runs = fit.error / in_mean if in_mean else fit.runs
    later = scale.outputs[head:] - values_of(fit.terms, points[head:]) if head < n else ()
    return fit._replace(residuals=np.append(fit.residuals, later)), runs


def _restored(
    fit: Candidate, effective_runs: float, scale: _Scale, points: Floats, setting: Ints
) -> Surrogate:
    """The winner in the output's own units, with its high powers calmed beyond the runs."""
    outputs, unseen = scale.own, float(scale.squares(fit.residuals).mean())
    error, left = fit.optimism * unseen, fit.left * scale.unit**2
    scatter = (scale.outputs - values_of(fit.terms, points)) * scale.unit
    bases, box, trust = list(fit.terms.bases), np.outer([0, 1.0], np.ones(len(fit.axes))), 1.0
    if fit.basis == "polynomial":
        trust -= doubt(tuning.DOUBT_OF_TAILS, error / outputs.var())
    for j, (axis, degree) in enumerate(zip(fit.axes, fit.terms.index.max(axis=0), strict=True)):
        if not (axis.scale.is_uniform or axis.is_unordered) and (degree > 2 or scale.is_log):
            box[:, j] = points[:, j].min(), points[:, j].max()
            bases[j] = axis.continued(bases[j], box[0, j], box[1, j], trust) if degree > 2 else bases[j]
            if scale.is_log and not axis.scale.bounded:  # The exponential of a parabola may have no mean.
                bases[j] = axis.continued(bases[j], 1e-3, 1 - 1e-3, 0)
    coefficients = fit.terms.coefficients * scale.unit + scale.centre * np.eye(1, len(fit.terms.index))[0]
    terms = replace(fit.terms, bases=tuple(bases), coefficients=coefficients)
    if scale.is_log:
        smearing, square = float(np.exp(scatter).mean()), float(np.mean(outputs**2))
        terms, lost = exponential(terms, fit.axes, math.copysign(smearing, outputs[0]))
        error = max(error, math.expm1(min(fit.error * scale.unit**2, 30)) * square) + lost
        left, scatter = math.expm1(min(left, 30)) * square + lost, np.exp(scatter) / smearing
    setting = setting[: fit.validated_runs]
    farthest = np.argsort(-np.abs(outputs[: len(setting)] - np.median(outputs)), kind="stable")
    is_extreme = np.isin(setting, setting[farthest[: np.clip(round(len(setting) / 16), 2, 8)]])
    extreme = scale.squares(fit.held_out(is_extreme), np.flatnonzero(is_extreme)).sum() / len(outputs)
    halved = np.mean(fit.held_out(setting % 2 == 0) ** 2) / max(fit.error / fit.optimism, 1e-300)
    return Surrogate(
        basis="log-" * scale.is_log + fit.basis,
        terms=terms,
        runs=fit.runs,
        effective_runs=effective_runs,
        left=left,
        error=error,
        q_squared=1 - unseen / float(outputs.var()),
        extreme_error=float(extreme),
        learning=math.log2(np.clip(halved, 1, 4)),
        scatter=scatter,
        box=box,
        error_by_output=uniform_filter1d(
            scale.squares(fit.residuals)[np.argsort(outputs)], max(7, len(outputs) // 10)
        ),
    )


def _scattered(points: Floats, outputs: Floats, axes: Sequence[Axis]) -> tuple[Ints, Ints]:
    """An order that depends only on the runs, and spreads any stretch of them over the cube.

    Also each run's setting, from 0 in that order. Repeats of a setting are held out together, since they
    vouch for no other. If every combination of discrete inputs was run, there is no other to predict.
    """
    values = np.column_stack([axis.scale(u) for axis, u in zip(axes, points.T, strict=True)])
    which = np.unique(values, axis=0, return_inverse=True)[1].ravel()
    if which.max() + 1 == math.prod(axis.item.atoms or 0 for axis in axes):
        which = np.argsort(np.lexsort((outputs, which)))
    key = which * (math.sqrt(5) - 1) / 2 % 1
    order = np.lexsort((outputs, key))
    return order, np.cumsum(np.diff(key[order], prepend=key[order[0]]) > 0)
