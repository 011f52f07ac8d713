"""A sparse polynomial that stands in for a function which is not a sum of products."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from orthocube._common import Floats, Ints, whole
from orthocube.effects.polynomials import polynomial_basis
from orthocube.models.model import Model, scalar_outputs
from orthocube.models.products import ProductSum, Values, term_values

FITTED_POINTS, HELD_OUT_POINTS = 4096, 2048

_MOST_INPUTS = 100
_MOST_TERMS = 600
_TERMS_A_ROUND = 150
_FIRST_CANDIDATES = 1500
_CLOSE_ENOUGH = 1e-9
"""The unexplained share at which fitting stops."""


def is_constant(outputs: Floats) -> bool:
    """Whether the outputs differ by no more than rounding."""
    return bool(np.ptp(outputs) <= 8 * np.finfo(np.float64).eps * np.abs(outputs).max())


def fit_surrogate(model: Model) -> tuple[ProductSum, float]:
    """The fit, and the variance that it leaves on points it has not seen."""
    from scipy.stats import qmc

    d = whole("d for a fitted ANOVA", model._active, high=_MOST_INPUTS)
    points = np.full((FITTED_POINTS + HELD_OUT_POINTS, model.d), 0.5)
    points[:FITTED_POINTS, :d] = qmc.Sobol(d, rng=1).random(FITTED_POINTS)
    points[FITTED_POINTS:, :d] = qmc.Sobol(d, rng=2).random(HELD_OUT_POINTS)
    outputs = scalar_outputs(model, points)
    marginals = model._marginals[:d]
    if is_constant(outputs):
        index, coefficients, left = np.zeros((1, d), dtype=np.int64), outputs[:1], 0.0
    else:
        tables = [polynomial_basis(marginal).evaluate(points[:, j]) for j, marginal in enumerate(marginals)]
        centre, scale = outputs.mean(), np.ptp(outputs)
        index, coefficients, left = _grow(tables, (outputs - centre) / scale)
        coefficients, left = coefficients * scale, left * float(scale) ** 2
        coefficients[0] += centre
    bases = tuple(map(polynomial_basis, marginals, index.max(axis=0).tolist()))
    return ProductSum(bases, index, coefficients), left


def _grow(tables: Sequence[Floats], outputs: Floats) -> tuple[Ints, Floats, float]:
    """Add the terms that best match the residual, refit, and drop the idle ones, while that pays."""
    fitted = slice(FITTED_POINTS)
    rough = [table[:, fitted].astype(np.float32) for table in tables]
    top = np.array([len(table) - 1 for table in tables])
    low_degree = _low_degree_terms(top)
    index = np.zeros((1, len(tables)), dtype=np.int64)
    residual = outputs[fitted] - outputs[fitted].mean()
    best = (index, np.array([outputs.mean()]), float(outputs.var()))
    for _ in range(12):
        known = set(map(tuple, index.tolist()))
        candidates = np.array(sorted((low_degree | _neighbours(index, top)) - known), dtype=np.int64)
        if not len(candidates) or len(index) >= _MOST_TERMS:
            break
        gains = _gains(rough, candidates, residual)
        order = np.argsort(-gains)[: min(_TERMS_A_ROUND, _MOST_TERMS - len(index))]
        index = np.vstack([index, candidates[order]])
        values = term_values(tables, index)
        kept, coefficients = _pruned_fit(values[:, fitted], outputs[fitted])
        index, errors = index[kept], outputs - coefficients @ values[kept]
        residual, left = errors[fitted], float(np.mean(errors[FITTED_POINTS:] ** 2))
        gain = 1 - left / best[2]
        if gain > 0:
            best = (index, coefficients, left)
        if gain < 0.1 or left < _CLOSE_ENOUGH * outputs.var():
            break
    return best


def _gains(tables: Sequence[Values], candidates: Ints, residual: Floats) -> Floats:
    """How much of the residual each candidate would explain alone."""
    unit = (residual / (np.abs(residual).max() or 1)).astype(np.float32)
    gains = []
    for start in range(0, len(candidates), 64):
        values = term_values(tables, candidates[start : start + 64])
        gains.append((values @ unit) ** 2 / (np.einsum("ij,ij->i", values, values) + 1))
    return np.concatenate(gains)


def _pruned_fit(values: Floats, outputs: Floats) -> tuple[Ints, Floats]:
    """Least squares, then again without the terms that chance alone would have made as large."""
    gram, targets = values @ values.T / len(outputs), values @ outputs / len(outputs)
    gram[np.diag_indices_from(gram)] += 1e-13 * gram.diagonal().max()
    coefficients = cho_solve(cho_factor(gram), targets)
    noise = 4 * np.mean((outputs - coefficients @ values) ** 2) / len(outputs)
    useful = coefficients**2 * gram.diagonal() > max(noise, 1e-20)
    useful[0] = True
    kept = np.flatnonzero(useful)
    return kept, cho_solve(cho_factor(gram[np.ix_(kept, kept)]), targets[kept])


def _low_degree_terms(top: Ints) -> set[tuple[int, ...]]:
    """Every term up to the highest total degree that keeps them few. They find pure interactions."""
    d = len(top)
    degree = 2
    while degree < top.sum() and math.comb(d + degree + 1, d) <= _FIRST_CANDIDATES:
        degree += 1
    picks = itertools.combinations_with_replacement(range(d + 1), degree)
    terms = np.array([np.bincount(pick, minlength=d + 1)[:d] for pick in picks])
    return set(map(tuple, terms[(terms <= top).all(axis=1)].tolist()))


def _neighbours(index: Ints, top: Ints) -> set[tuple[int, ...]]:
    """Terms a degree above one in use, or two: a symmetric function has only every other degree."""
    unit = np.eye(len(top), dtype=np.int64)
    above = (index[:, None] + unit).reshape(-1, len(top))
    further = (index[:, None] + 2 * unit)[(index > 0) | (np.count_nonzero(index, axis=1) <= 2)[:, None]]
    terms = np.vstack([above, further])
    return set(map(tuple, terms[(terms <= top).all(axis=1)].tolist()))
