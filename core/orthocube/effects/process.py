"""A Gaussian process fitted to runs that were already made: Rasmussen and Williams (2006), chapters 2 and 5.

Its kernel is a product over the inputs, with a length scale for each. The fitted function is therefore a
sum of products, one term a run, and the exact ANOVA applies to it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.linalg import lapack, solve_triangular

from orthocube._common import Floats, Ints
from orthocube.effects.fitted import Axis, Fitted, values_of
from orthocube.effects.polynomials import smooth_scale
from orthocube.models.products import Basis, ProductSum

_TUNING_RUNS = 200
"""The length scales are learnt from so many runs at most, since each trial costs the cube of their number."""
_RATE_BOUNDS = (-14.0, 3.0)
"""For the logarithm of an input's rate, 1 / (2 length²) in standard deviations: from inert to jagged."""
_NUGGET_BOUNDS = (-16.0, 2.0)
"""For the logarithm of the noise's share. Below this, the ANOVA's sums would cancel to rounding error."""
_USUAL_RATE, _RATE_SPREAD = -3.5, 3.0
"""A weak normal prior on those logarithms, which keeps a few runs from switching an input off."""
_TUNED = 3.0
"""Leaving a run out does not unlearn the length scales. Each in use makes the misses look as if there were
this many fewer runs to check against; the calibration benchmark chose the figure."""


@dataclass(frozen=True, eq=False)
class _Scale:
    """An input in standard deviations of its smooth scale, or a category as itself."""

    variable: Callable[[Floats], Floats]
    unit: float
    is_unordered: bool

    @classmethod
    def of(cls, axis: Axis) -> "_Scale":
        variable = smooth_scale(axis.marginal)
        return cls(variable, float(variable((np.arange(200) + 0.5) / 200).std()) or 1.0, axis.is_unordered)

    def distances(self, first: Floats, second: Floats) -> Floats:
        """Squared, between places in the unit interval. Two categories are as far apart as is usual."""
        gaps = np.subtract.outer(self.variable(first) / self.unit, self.variable(second) / self.unit)
        return np.asarray(2.0 * (gaps != 0) if self.is_unordered else gaps**2)


def _kernel_rows(scale: _Scale, rate: float, centres: Floats, u: Floats) -> Floats:
    return np.vstack([np.ones(len(u)), np.exp(-rate * scale.distances(centres, u))])


def fit_process(points: Floats, outputs: Floats, run: Ints, axes: Sequence[Axis], most: int) -> Fitted:
    """Fit outputs of about unit size at the first ``most`` distinct points, which ``run`` numbers."""
    scales, rows = [_Scale.of(axis) for axis in axes], run < most
    counts = np.bincount(run[rows])
    centres = points[np.unique(run[rows], return_index=True)[1]]
    means = np.bincount(run[rows], outputs[rows]) / counts
    rates, nugget = _tuned(centres[:_TUNING_RUNS], means[:_TUNING_RUNS], scales)

    def kernel(places: Floats) -> Floats:
        parts = zip(rates, scales, centres.T, places.T, strict=True)
        return np.asarray(np.exp(-sum(rate * scale.distances(u, v) for rate, scale, u, v in parts)))

    covariance = kernel(centres) + nugget * np.eye(len(centres))
    precision, weights, level = _solved(covariance, means)[:3]

    def doubt(places: Floats) -> Floats:
        seen = solve_triangular(lapack.dpotrf(covariance, lower=True)[0], kernel(places), lower=True)
        return np.asarray((1 + nugget - (seen**2).sum(axis=0)) / np.mean(1 / precision.diagonal()))

    def misses_without(left_out: Ints) -> Floats:
        held, which = np.unique(run[left_out], return_inverse=True)
        return np.asarray(np.linalg.lstsq(precision[np.ix_(held, held)], weights[held])[0][which])

    bases = tuple(
        Basis(
            partial(_kernel_rows, scale, float(rate), u.copy()),
            axis.polynomials.breaks,
            axis.polynomials.steep_ends,
        )
        for scale, rate, u, axis in zip(scales, rates, centres.T, axes, strict=True)
    )
    index = np.repeat(np.arange(len(centres) + 1)[:, None], len(axes), axis=1)
    terms = ProductSum(bases, index, np.concatenate([[level], weights]))
    within = outputs[rows] - means[run[rows]]
    misses = (weights / precision.diagonal())[run[rows]] + within
    in_use = 1 + np.count_nonzero(rates > 1e-3 * rates.max())
    return Fitted(
        basis="gaussian-process",
        terms=terms,
        runs=len(misses),
        residuals=outputs[rows] - values_of(terms, points[rows]),
        left=float(np.mean(misses**2)),
        misses=misses,
        optimism=(1 + _TUNED * in_use / len(centres)) ** 2,
        misses_with_half=partial(_misses_with_half, covariance, means),
        misses_without=misses_without,
        doubt=doubt,
    )


def _solved(covariance: Floats, outputs: Floats) -> tuple[Floats, Floats, float, float]:
    """With the constant level estimated too: the precision, each run's weight, that level, and log det."""
    factor = lapack.dpotrf(covariance, lower=True)[0]
    lower = lapack.dpotri(factor, lower=True)[0]
    inverse = lower + np.tril(lower, -1).T
    sums = inverse.sum(axis=0)
    total = float(sums.sum())
    precision = inverse - np.outer(sums, sums / total)
    size = 2 * float(np.log(factor.diagonal()).sum()) + float(np.log(total))
    return precision, precision @ outputs, float(sums @ outputs) / total, size


def _tuned(points: Floats, outputs: Floats, scales: Sequence[_Scale]) -> tuple[Floats, float]:
    """The rates and the nugget of highest restricted likelihood, under the prior."""
    from scipy.optimize import minimize

    n, d = points.shape
    distances = np.array([scale.distances(u, u).ravel() for scale, u in zip(scales, points.T, strict=True)])

    def loss(logs: Floats) -> tuple[float, Floats]:
        rates, nugget = np.exp(logs[:-1]), np.exp(logs[-1])
        kernel = np.exp(-(rates @ distances)).reshape(n, n)
        precision, weights, _, size = _solved(kernel + nugget * np.eye(n), outputs)
        variance = max(float(outputs @ weights), 1e-300) / (n - 1)
        slope = precision - np.outer(weights, weights / variance)
        pull = (logs[:-1] - _USUAL_RATE) / _RATE_SPREAD
        by_rates = -rates * (distances @ (slope * kernel).ravel()) + 2 * pull / _RATE_SPREAD
        return (n - 1) * np.log(variance) + size + pull @ pull, np.append(by_rates, nugget * slope.trace())

    start = np.append(np.full(d, np.log(0.3 / d)), -5.0)
    bounds = [_RATE_BOUNDS] * d + [_NUGGET_BOUNDS]
    best = minimize(
        loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-4, "maxfun": 60}
    )
    return np.exp(best.x[:-1]), float(np.exp(best.x[-1]))


def _misses_with_half(covariance: Floats, outputs: Floats) -> Floats:
    halves = (np.s_[::2], np.s_[1::2])
    solved = [_solved(covariance[half, half], outputs[half]) for half in halves]
    return np.concatenate([weights / precision.diagonal() for precision, weights, _, _ in solved])
