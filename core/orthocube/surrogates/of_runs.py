"""The fit that best predicts runs it has not seen.

The candidates are sparse polynomial chaos and a Gaussian process, each for the output and, if that has one
sign, for its logarithm. docs/answers.md explains the choice.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from orthocube._common import Floats, Ints
from orthocube.models.products import Basis, ProductSum
from orthocube.surrogates import tuning
from orthocube.surrogates.axes import Axis
from orthocube.surrogates.candidate import EXACT, Candidate, doubt, values_of
from orthocube.surrogates.chaos import fit_chaos
from orthocube.surrogates.exponential import conditional_means, exponential
from orthocube.surrogates.process import fit_process

_PROCESS_VALUES, _PROCESS_INPUTS = 6000, 40
"""Limits on runs × inputs in a process, whose ANOVA costs the square of that, and on its inputs."""
_MOST_LOG = 30
"""Logarithms are cut off here, so that their exponentials can be squared."""


@dataclass(frozen=True, eq=False)
class Surrogate:
    """A fit to finished runs, in the output's own units.

    Attributes:
        basis: "polynomial" or "gaussian-process", after "log-" if it was fitted to the logarithm.
        runs: how many runs it was fitted to.
        effective_runs: the effective sample size, over which its errors average out. A grid's is small.
        left: its own estimate of the residual variance.
        error: the mean squared error to expect at a new point.
        q_squared: the share of the variance that it predicts under cross-validation.
        extreme_error: the part of the error at the most extreme outputs, when those are held out together.
        learning: the power of the number of runs by which the error falls.
        scatter: the runs' residuals; ratios, if it was fitted to the logarithm.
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
        gaps = self.unit * residuals
        return np.square(own * np.expm1(np.clip(-gaps, -_MOST_LOG, _MOST_LOG)) if self.is_log else gaps)

    def score(self, fit: Candidate) -> float:
        """The geometric mean of two errors: in the output's units, and as the likelihood sees it.

        The first is what matters, but under a long tail it rests on a run or two.
        """
        in_units = math.sqrt(fit.optimism * self.squares(fit.residuals).mean())
        jacobian = self.unit * (math.exp(self.centre) if self.is_log else 1)
        return fit.instability * jacobian * math.sqrt(fit.error) * in_units


def fit_runs(points: Floats, outputs: Floats, axes: Sequence[Axis]) -> Surrogate:
    """Fit finite, varying outputs at unit-cube points. The order of the rows makes no difference."""
    order, setting = _scattered(points, outputs, axes)
    points, outputs = points[order], outputs[order]
    candidates = sorted(_candidates(points, outputs, setting, axes), key=lambda each: each[0])
    winner, least = None, math.inf
    for optimistic_score, fit, scale in candidates:
        # Cross-validation is slow, and seldom kinder than leaving one out, so only likely winners have it.
        if winner is None or optimistic_score < least:
            fit, effective_runs = _validated(fit, scale, points, setting)
            if winner is None or scale.score(fit) < least:
                winner, least = (fit, effective_runs, scale), scale.score(fit)
    assert winner is not None
    return _in_own_units(*winner, points, setting)


def _candidates(
    points: Floats, outputs: Floats, setting: Ints, axes: Sequence[Axis]
) -> Iterator[tuple[float, Candidate, _Scale]]:
    """Every fit that is tried, after its score by leaving one out. An exact polynomial ends the search."""
    scales = [_Scale(outputs, is_log=False)]
    if (outputs.min() > 0 or outputs.max() < 0) and np.ptp(outputs) > 0.3 * np.abs(outputs).min():
        scales.append(_Scale(outputs, is_log=True))  # Over a narrower range, a logarithm is a straight line.
    for scale in scales:
        for fit in _polynomials(points, scale, list(axes)):
            yield scale.score(fit._replace(optimism=1)), fit, scale
            if fit.error < EXACT:
                return
    most = _PROCESS_VALUES // max(len(axes), 10)
    if len(axes) <= _PROCESS_INPUTS and len(axes) + 4 <= setting[-1] < 4 * most:
        rows = setting < most
        for scale in scales:
            fit = fit_process(points[rows], scale.outputs[rows], setting[rows], axes)
            yield scale.score(fit), fit, scale


def _polynomials(points: Floats, scale: _Scale, axes: list[Axis]) -> Iterator[Candidate]:
    """Up to three fits: on the inputs' smooth scales, in their own values, and as those fits suggest."""
    own = [axis if scale.is_log or axis.scale.bounded else axis.own for axis in axes]
    queue = [axes] if own == axes else [axes, own]
    for chosen in queue:
        fit = fit_chaos(points, scale.outputs, chosen)
        yield fit
        # Each input's partial residuals are its main effect plus the residuals.
        residuals = scale.outputs - values_of(fit.terms, points)
        parts = zip(axes, fit.terms.bases, conditional_means(fit.terms)[1], points.T, strict=True)
        straighter = [axis.straightest(u, w @ basis.evaluate(u) + residuals) for axis, basis, w, u in parts]
        if straighter not in queue and len(queue) < 3:
            queue.append(straighter)


def _validated(fit: Candidate, scale: _Scale, points: Floats, setting: Ints) -> tuple[Candidate, float]:
    """The candidate with a cross-validated residual at every run, and the effective sample size.

    A search that found the true terms may miss them in a fold, so a polynomial's leave-one-out error also
    stands, once enlarged for its optimism. On a grid, leaving out one run leaves others at its levels, so
    whole levels are held out too.
    """
    n, head = len(points), len(fit.residuals)
    has_repeats = setting[-1] < n - 1
    if fit.basis == "polynomial" and (has_repeats or not fit.error < EXACT):
        folded = fit._replace(residuals=fit.by_folds(setting[:head] % (10 if n <= 200 else 5)), optimism=1)
        enlarged = fit._replace(residuals=fit.residuals * math.sqrt(fit.optimism), optimism=1)
        fit = enlarged if enlarged.error < folded.error and not has_repeats else folded
    by_runs, variance_of_mean = fit.error, fit.error / fit.runs
    for axis, u in zip(fit.axes, points[:head].T, strict=True) if by_runs > EXACT else ():
        levels, level = np.unique(u.round(9), return_inverse=True)
        if axis.item.atoms is None and tuning.FEW_LEVELS < len(levels) <= math.sqrt(2 * n):
            by_levels = fit._replace(residuals=fit.by_folds(level % 4))
            variance_of_mean += max(by_levels.error - by_runs, 0) / len(levels)
            fit = max(fit, by_levels, key=lambda each: each.error)
    effective_runs = max(fit.error / variance_of_mean, 2)  # Student's quantile needs a degree of freedom.
    later = scale.outputs[head:] - values_of(fit.terms, points[head:]) if head < n else ()
    return fit._replace(residuals=np.append(fit.residuals, later)), effective_runs


def _in_own_units(
    fit: Candidate, effective_runs: float, scale: _Scale, points: Floats, setting: Ints
) -> Surrogate:
    """The winner in the output's own units, with what the diagnostics need to know of it."""
    outputs, squares = scale.own, scale.squares(fit.residuals)
    error, left = fit.optimism * float(squares.mean()), fit.left * scale.unit**2
    scatter = (scale.outputs - values_of(fit.terms, points)) * scale.unit
    trust = 1 - doubt(tuning.DOUBT_OF_TAILS, error / outputs.var()) if fit.basis == "polynomial" else 1.0
    bases, box = _straightened(fit, points, trust, is_log=scale.is_log)
    coefficients = fit.terms.coefficients * scale.unit
    coefficients[0] += scale.centre
    terms = ProductSum(bases, fit.terms.index, coefficients)
    if scale.is_log:  # Duan's (1983) smearing factor gives the mean, and lognormal errors the variances.
        smearing, square = float(np.exp(scatter).mean()), float(np.mean(outputs**2))
        terms, lost = exponential(terms, fit.axes, math.copysign(smearing, outputs[0]))
        error = max(error, math.expm1(min(fit.error * scale.unit**2, _MOST_LOG)) * square) + lost
        left, scatter = math.expm1(min(left, _MOST_LOG)) * square + lost, np.exp(scatter) / smearing

    # Two more fits: without the most extreme sixteenth of the runs, and without half of them.
    setting = setting[: fit.validated_runs]
    farthest = np.argsort(-np.abs(outputs[: len(setting)] - np.median(outputs)), kind="stable")
    is_extreme = np.isin(setting, setting[farthest[: np.clip(round(len(setting) / 16), 2, 8)]])
    at_extremes = scale.squares(fit.held_out(is_extreme), np.flatnonzero(is_extreme))
    growth = np.mean(fit.held_out(setting % 2 == 0) ** 2) / max(fit.error / fit.optimism, 1e-300)
    return Surrogate(
        basis=f"log-{fit.basis}" if scale.is_log else fit.basis,
        terms=terms,
        runs=fit.runs,
        effective_runs=effective_runs,
        left=left,
        error=error,
        q_squared=1 - float(squares.mean() / outputs.var()),
        extreme_error=float(at_extremes.sum()) / len(outputs),
        learning=math.log2(np.clip(growth, 1, 4)),
        scatter=scatter,
        box=box,
        error_by_output=uniform_filter1d(squares[np.argsort(outputs)], max(7, len(outputs) // 10)),
    )


def _straightened(
    fit: Candidate, points: Floats, trust: float, *, is_log: bool
) -> tuple[tuple[Basis, ...], Floats]:
    """The fit's functions, with powers above 2 blended with a line beyond the runs; and `Surrogate.box`."""
    bases, box = list(fit.terms.bases), np.outer([0, 1.0], np.ones(len(fit.axes)))
    for j, (axis, degree) in enumerate(zip(fit.axes, fit.terms.index.max(axis=0), strict=True)):
        if not (axis.scale.is_uniform or axis.is_unordered) and (degree > 2 or is_log):
            box[:, j] = low, high = points[:, j].min(), points[:, j].max()
            if degree > 2:
                bases[j] = axis.continued(bases[j], low, high, trust)
            if is_log and not axis.scale.bounded:  # The exponential of a parabola may have no mean.
                bases[j] = axis.continued(bases[j], 1e-3, 1 - 1e-3, 0)
    return tuple(bases), box


def _scattered(points: Floats, outputs: Floats, axes: Sequence[Axis]) -> tuple[Ints, Ints]:
    """An order that depends only on the runs, and spreads any stretch of them over the cube.

    Also each run's setting, from 0 in that order. Repeats of a setting are held out together, since
    predicting one from another is too easy. If every combination of discrete inputs was run, no new
    setting exists, and each run counts as its own.
    """
    values = np.column_stack([axis.scale(u) for axis, u in zip(axes, points.T, strict=True)])
    which = np.unique(values, axis=0, return_inverse=True)[1].ravel()
    if which.max() + 1 == math.prod(axis.item.atoms or 0 for axis in axes):
        which = np.argsort(np.lexsort((outputs, which)))
    key = which * (math.sqrt(5) - 1) / 2 % 1
    order = np.lexsort((outputs, key))
    return order, np.cumsum(np.diff(key[order], prepend=key[order[0]]) > 0)
