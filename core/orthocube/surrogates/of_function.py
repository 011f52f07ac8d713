"""A sparse polynomial that stands in for a function which is not a sum of products."""

import itertools
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from orthocube._common import MAX_SQUARED, Floats, Ints, check_size, check_span, whole
from orthocube.errors import ModelError
from orthocube.models.formula import Formula
from orthocube.models.model import Model, require_scalar
from orthocube.models.products import ProductSum, term_values
from orthocube.surrogates.candidate import EXACT
from orthocube.surrogates.polynomials import polynomial_basis
from orthocube.surrogates.sparse import Search

FITTED_POINTS, HELD_OUT_POINTS, TAIL_POINTS = 4096, 2048, 256

_BULK = FITTED_POINTS + HELD_OUT_POINTS
_TAIL_SCORES = (3.3, 5.5)
"""The normal scores between which tails are probed: from one run in 2,000 to one in 50 million."""
MOST_INPUTS = 100
_SLOW_START, _SIZES = (4, 8, 12, 18, 30, 60), (150, 300, 450, 600, 600, 600)
"""The most terms in each round. Under a distribution with tails, a kinked function does best with few."""
_PRICES = 0.2
"""Terms can be cheap, since other points judge each round."""


class Surrogate(NamedTuple):
    """A fit, the variance that it leaves where it has not looked, and the outputs at its Sobol' points."""

    terms: ProductSum
    left: float
    outputs: Floats


def is_constant(outputs: Floats) -> bool:
    """Whether the outputs differ by no more than rounding."""
    return bool(np.ptp(outputs) <= 8 * np.finfo(np.float64).eps * np.abs(outputs).max())


def fitted_columns(model: Model) -> list[int]:
    """The inputs that the function can depend on. A fit to any other would give it effects by chance."""
    active = list(range(model._active))
    if isinstance(model.function, Formula):
        return [j for j in active if model.names[j] in model.function.used] or active
    return active


def _design(model: Model) -> tuple[Floats, Floats]:
    """Points to fit, points to judge by, and probes far out in one input each; and the judges' weights."""
    from scipy.stats import qmc

    columns = np.array(fitted_columns(model))
    d = whole("d for a fitted ANOVA", len(columns), high=MOST_INPUTS)
    points = np.full((_BULK + TAIL_POINTS, model.d), 0.5)
    counts = enumerate((FITTED_POINTS, HELD_OUT_POINTS, TAIL_POINTS), start=1)
    points[:, columns] = np.vstack([qmc.Sobol(d, rng=seed).random(count) for seed, count in counts])
    probes, (near, far) = np.arange(TAIL_POINTS), _TAIL_SCORES
    scores = near + (far - near) * (probes + 0.5) / TAIL_POINTS
    points[_BULK + probes, columns[probes // 2 % d]] = ndtr(scores * (-1) ** probes)
    chances = np.exp(-(scores**2) / 2) / math.sqrt(2 * math.pi) * (far - near) * 2 * d / TAIL_POINTS
    return points, np.concatenate([np.full(HELD_OUT_POINTS, 1 / HELD_OUT_POINTS), chances])


def _probe(model: Model, points: Floats) -> Floats:
    """Outputs far out in the tails. A function may fail there and still serve, so that is no error."""
    try:
        return model(points)
    except ModelError:
        return np.full(len(points), np.nan)


def fitting_runs(model: Model, size: int = _BULK) -> list[Callable[[], Floats]]:
    """The runs that a fit needs, as tasks of up to ``size`` runs that can go anywhere."""
    bulk, tails = np.split(_design(model)[0], [_BULK])
    return [
        *(partial(model, bulk[start : start + size]) for start in range(0, _BULK, size)),
        *(partial(_probe, model, tails[start : start + size]) for start in range(0, TAIL_POINTS, size)),
    ]


def fit_surrogate(model: Model, results: Sequence[Floats] | None = None) -> Surrogate:
    """Fit the function. ``results`` are those of ``fitting_runs``, if they have been run already."""
    points, weights = _design(model)
    if results is None:
        results = [model(points[:_BULK]), _probe(model, points[_BULK:])]
    require_scalar(model, points[:_BULK], np.concatenate(_leading(results, _BULK)))
    outputs = np.concatenate(results)
    usable = np.isfinite(outputs)
    points, outputs, weights = points[usable], outputs[usable], weights[usable[FITTED_POINTS:]]
    check_size(outputs)
    marginals = model._marginals[: model._active]
    if is_constant(outputs):
        index, coefficients, left = np.zeros((1, len(marginals)), dtype=np.int64), outputs[:1], 0.0
    else:
        columns = fitted_columns(model)
        tables = [polynomial_basis(marginals[j]).evaluate(points[:, j]) for j in columns]
        centre, scale = outputs[:_BULK].mean(), np.ptp(outputs[:_BULK]) or np.ptp(outputs)
        check_span(scale)
        if np.ptp(outputs) / MAX_SQUARED > scale:
            raise ModelError(
                f"Most outputs span {scale:.3g}, but in the inputs' tails they span {np.ptp(outputs):.3g}; "
                "bound the inputs, or study the output's logarithm."
            )
        has_tails = not all(marginals[j].is_uniform for j in columns)
        left, degrees, coefficients = _best_round(tables, (outputs - centre) / scale, weights, has_tails)
        index = np.zeros((len(degrees), len(marginals)), dtype=np.int64)
        index[:, columns] = degrees
        coefficients, left = coefficients * scale, left * float(scale) * float(scale)
        coefficients[0] += centre
    bases = tuple(map(polynomial_basis, marginals, index.max(axis=0).tolist()))
    return Surrogate(ProductSum(bases, index, coefficients), left, outputs[:_BULK])


def _best_round(
    tables: Sequence[Floats], outputs: Floats, weights: Floats, has_tails: bool
) -> tuple[float, Ints, Floats]:
    """The error, terms and coefficients of the round that best predicts the last ``len(weights)`` outputs.

    Terms that cancel at every point can be huge in the tails beyond them, where no held-out point would
    notice. The jackknife variance of their coefficients does, so it counts in the error.
    """
    search, found = Search(tables, [np.arange(len(table)) for table in tables]), []
    sizes, patience = (_SLOW_START + _SIZES, 3) if has_tails else (_SIZES, 1)
    for terms, coefficients in search.rounds(outputs, np.arange(FITTED_POINTS), sizes, _PRICES):
        values = term_values(tables, terms)
        residuals, fitted = outputs - coefficients @ values, values[:, :FITTED_POINTS]
        left = float(weights @ residuals[FITTED_POINTS:] ** 2)
        if has_tails:
            influence = np.linalg.inv(fitted @ fitted.T) @ fitted
            spare = np.maximum(1 - np.einsum("ij,ij->j", influence, fitted), 1e-6)
            left += float(np.sum((influence * residuals[:FITTED_POINTS] / spare) ** 2))
        found.append((left, terms, coefficients))
        errors = [each[0] for each in found]
        has_stalled = min(errors[-patience:]) > 0.9 * min(errors[:-patience], default=math.inf)
        if has_stalled or left < EXACT * outputs.var():
            break
    return min(found, key=lambda each: each[0])


def _leading(pieces: Sequence[Floats], rows: int) -> list[Floats]:
    ends = itertools.accumulate(map(len, pieces))
    return [piece for piece, end in zip(pieces, ends, strict=True) if end <= rows]
