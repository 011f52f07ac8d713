"""The mean and variance of a function that has no closed form, with their standard errors."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from orthocube._common import Floats
from orthocube.effects.probing import affordable_runs, probed_residual, variance_beyond
from orthocube.errors import ModelError
from orthocube.models.formula import Formula
from orthocube.models.model import Model, scalar_outputs
from orthocube.surrogates.of_function import FITTED_POINTS, Surrogate, fitted_columns

_CLOSE = 1e-5
"""A fit that leaves this share of the variance knows the mean as well as 400 million random runs do."""
_SCRAMBLES, _FIRST_RUNS = 32, 1 << 13
"""Independent scrambles, whose spread gives the standard errors, and the runs that each starts with."""
_AIM, _MOST_VALUES = 0.01, 1 << 24
"""Runs are doubled until the variance's standard error is this share of it, within so many coordinates."""
_BLOCK = 512
"""For a slow function, blocks of so many of the fit's own runs take the place of the scrambles."""


class Truth(NamedTuple):
    """A function's mean and variance, and the standard error of each."""

    mean: float
    variance: float
    mean_error: float = 0.0
    variance_error: float = 0.0


def most_left(model: Model, fit: Surrogate) -> float:
    """The variance that the fit may leave. A cheap function is searched for rare events that it missed."""
    if isinstance(model.function, Formula) and model.function.can_jump:
        return math.inf
    return max(fit.left, probed_residual(model, fit.terms)) if _is_cheap(model) else fit.left


def _is_cheap(model: Model) -> bool:
    """A function that takes a run at a time counts as slow, so that it is run only as often as promised."""
    return model.vectorized and affordable_runs(model) > 0


def measure(model: Model, outputs: Floats, mean: float, variance: float, left: float) -> Truth:
    """Measure the function by randomized quasi-Monte Carlo, unless its fit has the smaller error.

    Args:
        outputs: at the fit's Sobol' points. For a slow function they are the whole measurement.
        mean, variance: the fit's own.
        left: the variance that the fit may leave, all of which counts as error in its variance.
    """
    error = math.sqrt(left / FITTED_POINTS)
    fitted = Truth(mean, variance, error, left + 2 * error * math.sqrt(variance))
    if left <= _CLOSE * variance:
        return fitted
    blocks = outputs.reshape(-1, _BLOCK)
    measured = _pooled(blocks.mean(axis=1), blocks.var(axis=1))
    if _is_cheap(model):
        with suppress(ModelError):  # A function may fail far out in the tails, and still serve.
            measured = _scrambled(model)
    return fitted if fitted.variance_error < measured.variance_error else measured


def _scrambled(model: Model) -> Truth:
    """From independent scrambles of Sobol' points. The error includes outputs rarer than any of them met."""
    from scipy.stats import qmc

    columns, most = fitted_columns(model), min(_MOST_VALUES // model.d, affordable_runs(model))
    engines = [qmc.Sobol(len(columns), rng=np.random.default_rng([4, k])) for k in range(_SCRAMBLES)]
    rounds: list[tuple[float, float, float, float]] = []
    while True:
        points = np.full((_FIRST_RUNS, model.d), 0.5)
        for _ in range(len(rounds) // _SCRAMBLES or 1):
            for engine in engines:
                points[:, columns] = engine.random(_FIRST_RUNS) + 2.0**-31
                outputs = scalar_outputs(model, points)
                rounds.append((outputs.mean(), outputs.var(), outputs.min(), outputs.max()))
        means, variances, lows, highs = np.reshape(rounds, (-1, _SCRAMBLES, 4)).T
        found = _pooled(means.mean(axis=1), variances.mean(axis=1) + means.var(axis=1))
        error = math.hypot(found.variance_error, variance_beyond(model, lows.min(), highs.max()))
        if error < _AIM * found.variance or 2 * len(rounds) * _FIRST_RUNS > most:
            return found._replace(variance_error=error)


def total_variances(model: Model) -> Floats:
    """(d,): each input's total variance, by Jansen's (1999) estimator on Sobol' points; zeros if slow."""
    from scipy.stats import qmc

    totals = np.zeros(model.d)
    if _is_cheap(model):
        power = min(15, (_MOST_VALUES // model.d**2).bit_length())
        first, second = np.hsplit(qmc.Sobol(2 * model.d, rng=5).random_base2(power) + 2.0**-31, 2)
        with suppress(ModelError):
            outputs = scalar_outputs(model, first)
            for j in fitted_columns(model):
                changed = scalar_outputs(model, np.where(np.arange(model.d) == j, second, first))
                totals[j] = np.mean((changed - outputs) ** 2) / 2
    return totals


def _pooled(means: Floats, variances: Floats) -> Truth:
    """From the mean and variance of each of several equal sets of runs."""
    squares = variances + (means - means.mean()) ** 2
    errors = (math.hypot(*(x - x.mean())) / math.sqrt(len(x) * (len(x) - 1)) for x in (means, squares))
    return Truth(float(means.mean()), float(squares.mean()), *errors)
