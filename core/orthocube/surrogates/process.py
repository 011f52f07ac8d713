"""A Gaussian process fitted to runs that were already made: Rasmussen and Williams (2006), chapters 2 and 5.

Its kernel is a product over the inputs, with a length scale for each. The fitted function is therefore a
sum of products, one term a run, and the exact ANOVA applies to it.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.linalg import lapack

from orthocube._common import Bools, Floats, Ints
from orthocube.models.products import ProductSum
from orthocube.surrogates import tuning
from orthocube.surrogates.axes import Axis
from orthocube.surrogates.candidate import Candidate

_TUNING_RUNS = 200
"""The length scales are learnt from so many runs at most, since each trial costs the cube of their number."""
_RATE_BOUNDS = (-14.0, 3.0)
"""For the logarithm of an input's rate, 1 / (2 length²) in standard deviations: from inert to jagged."""
_NUGGET_BOUNDS = (-16.0, 2.0)
"""For the logarithm of the noise's share. Below this, the ANOVA's sums would cancel to rounding error."""


def _distances(axis: Axis, first: Floats, second: Floats) -> Floats:
    """Squared, in standard deviations of the smooth scale. Two categories are as far apart as is usual."""
    gaps = np.subtract.outer(axis.scale(first), axis.scale(second)) / axis.unit
    return np.asarray(2.0 * (gaps != 0) if axis.is_unordered else gaps**2)


def _kernel_rows(axis: Axis, rate: float, centres: Floats, u: Floats) -> Floats:
    return np.vstack([np.ones(len(u)), np.exp(-rate * _distances(axis, centres, u))])


def fit_process(points: Floats, outputs: Floats, setting: Ints, axes: Sequence[Axis]) -> Candidate:
    """Fit the mean output at each distinct point. ``setting`` numbers those points, from 0."""
    centres = points[np.unique(setting, return_index=True)[1]]
    means = np.bincount(setting, outputs) / np.bincount(setting)
    distances = np.array([_distances(axis, u, u) for axis, u in zip(axes, centres.T, strict=True)])
    rates, nugget = _tuned(distances[:, :_TUNING_RUNS, :_TUNING_RUNS], means[:_TUNING_RUNS])
    precision, weights, level, _ = _solved(np.exp(-np.tensordot(rates, distances, 1)), nugget, means)
    within = outputs - means[setting]

    def held_out(is_held: Bools) -> Floats:
        held, which = np.unique(setting[is_held], return_inverse=True)
        of_means = np.linalg.lstsq(precision[np.ix_(held, held)], weights[held])[0]
        return np.asarray(of_means[which] + within[is_held])

    bases = tuple(
        replace(axis.polynomials, evaluate=partial(_kernel_rows, axis, rate, u.copy()))
        for axis, rate, u in zip(axes, rates, centres.T, strict=True)
    )
    index = np.repeat(np.arange(len(centres) + 1)[:, None], len(axes), axis=1)
    terms = ProductSum(bases, index, np.append(level, weights))
    residuals = (weights / precision.diagonal())[setting] + within
    in_use = 1 + np.count_nonzero(rates > 1e-3 * rates.max())
    optimism = (1 + tuning.RUNS_A_LENGTH_SCALE * in_use / len(centres)) ** 2
    left = float(np.mean(residuals**2))
    return Candidate(
        "gaussian-process", axes, terms, len(outputs), left, residuals, optimism, held_out, len(outputs)
    )


def _solved(kernel: Floats, nugget: float, outputs: Floats) -> tuple[Floats, Floats, float, float]:
    """With the constant level estimated too: the precision, each run's weight, that level, and log det."""
    factor = lapack.dpotrf(kernel + nugget * np.eye(len(kernel)), lower=True)[0]
    lower = lapack.dpotri(factor, lower=True)[0]
    inverse = lower + np.tril(lower, -1).T
    sums = inverse.sum(axis=0)
    total = float(sums.sum())
    precision = inverse - np.outer(sums, sums / total)
    size = 2 * float(np.log(factor.diagonal()).sum()) + float(np.log(total))
    return precision, precision @ outputs, float(sums @ outputs) / total, size


def _tuned(distances: Floats, outputs: Floats) -> tuple[Floats, float]:
    """The rates and the nugget of highest restricted likelihood, under a weak prior."""
    from scipy.optimize import minimize

    (d, n, _), distances = distances.shape, distances.reshape(len(distances), -1)
    usual, spread = tuning.RATE_PRIOR

    def loss(logs: Floats) -> tuple[float, Floats]:
        rates, nugget = np.exp(logs[:-1]), np.exp(logs[-1])
        kernel = np.exp(-(rates @ distances)).reshape(n, n)
        precision, weights, _, size = _solved(kernel, nugget, outputs)
        variance = max(float(outputs @ weights), 1e-300) / (n - 1)
        slope = precision - np.outer(weights, weights / variance)
        pull = (logs[:-1] - usual) / spread
        by_rates = -rates * (distances @ (slope * kernel).ravel()) + 2 * pull / spread
        return (n - 1) * np.log(variance) + size + pull @ pull, np.append(by_rates, nugget * slope.trace())

    start, bounds = np.append(np.full(d, np.log(0.3 / d)), -5.0), [_RATE_BOUNDS] * d + [_NUGGET_BOUNDS]
    best = minimize(loss, start, jac=True, bounds=bounds, options={"ftol": 1e-4, "maxfun": 60})
    return np.exp(best.x[:-1]), float(np.exp(best.x[-1]))
