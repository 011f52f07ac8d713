"""Choosing the few products of polynomials that fit a function's outputs."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from orthocube._common import Floats, Ints
from orthocube.models.products import Values

_MOST_TERMS = 600
_TERMS_A_ROUND = 150
_FIRST_CANDIDATES = 1500
_CLOSE_ENOUGH = 1e-9
"""The unexplained share at which fitting stops."""


class Fit(NamedTuple):
    """Each term's degree in each input, the terms' coefficients, and the variance that they leave."""

    degrees: Ints
    coefficients: Floats
    left: float


def sparse_fit(tables: Sequence[Floats], outputs: Floats, weights: Floats, has_tails: bool) -> Fit:
    """Fit the leading points, and judge by the last ``len(weights)``. ``outputs`` must be centred.

    Under a distribution with tails, terms that cancel on every point can be huge beyond them, where no
    held-out point would notice. The jackknife does, so it is then counted in what the fit leaves. A smooth
    function still does best with many terms, and a kinked one with only those that the jackknife confirms.
    """
    fit = _grow(tables, outputs, weights, has_tails, wary=False)
    if has_tails and fit.left > 1e3 * _CLOSE_ENOUGH * outputs.var():
        return min(fit, _grow(tables, outputs, weights, has_tails, wary=True), key=lambda fit: fit.left)
    return fit


def _grow(tables: Sequence[Floats], outputs: Floats, weights: Floats, has_tails: bool, wary: bool) -> Fit:
    """Add the terms that best match the residual, refit, and drop the idle ones, while that pays."""
    fitted, judged = slice(-len(weights)), slice(-len(weights), None)
    rough = [table[:, fitted].astype(np.float32) for table in tables]
    top = np.array([len(table) - 1 for table in tables], dtype=np.int8)
    low_degree = _low_degree_terms(top)
    index = np.zeros((1, len(tables)), dtype=np.int8)
    residual = outputs[fitted]
    spread = max(float(np.mean(residual**2)), float(weights @ outputs[judged] ** 2))
    best, misses = Fit(index.astype(np.int64), np.zeros(1), spread), 0
    values, gram = np.empty((_MOST_TERMS, len(outputs))), np.full((1, 1), float(len(residual)))
    values[0] = 1
    for _ in range(30 if wary else 12):
        candidates = _unseen(np.vstack([low_degree, _neighbours(index, top)]), index)
        room = min(_TERMS_A_ROUND, _MOST_TERMS - len(index), 4 + len(index) if wary else _MOST_TERMS)
        if not len(candidates) or len(index) > 0.9 * _MOST_TERMS:
            break
        added = candidates[np.argsort(-_gains(rough, candidates, residual))[:room]]
        for row, term in enumerate(_term_rows(tables, added), start=len(index)):
            values[row] = term
        index = np.vstack([index, added])
        gram = _extended(gram, values[: len(index), fitted])
        kept = (_confirmed if wary else _above_noise)(values[: len(index), fitted], gram, outputs[fitted])
        for row in np.flatnonzero(kept != np.arange(len(kept))).tolist():
            values[row] = values[kept[row]]
        index, gram, rows = index[kept], gram[np.ix_(kept, kept)], values[: len(kept)]
        coefficients = _solve(gram, rows[:, fitted] @ outputs[fitted])
        errors = outputs - coefficients @ rows
        residual, left = errors[fitted], float(weights @ errors[judged] ** 2)
        if has_tails:
            left += float(_jackknife(rows[:, fitted], gram, residual).sum())
        misses = misses + 1 if left > 0.9 * best.left else 0
        if left < best.left:
            best = Fit(index.astype(np.int64), coefficients, left)
        if misses > 2 * has_tails or left < _CLOSE_ENOUGH * spread:
            break
    return best


def _term_rows(tables: Sequence[Values], index: Values) -> Iterator[Values]:
    """Each non-constant term's values. A row at a time stays in the processor's cache."""
    terms, inputs = np.nonzero(index)
    factors = zip(terms.tolist(), inputs.tolist(), index[terms, inputs].tolist(), strict=True)
    for _, group in itertools.groupby(factors, key=lambda factor: factor[0]):
        first, *others = (tables[j][degree] for _, j, degree in group)
        yield math.prod(others, start=first)


def _gains(tables: Sequence[Values], candidates: Values, residual: Floats) -> Floats:
    """How much of the residual each candidate would explain alone, with no credit for what lies unseen."""
    unit = (residual / (np.abs(residual).max() or 1)).astype(np.float32)
    rows = _term_rows(tables, candidates)
    return np.array([float(row.dot(unit)) ** 2 / max(float(row.dot(row)), len(unit)) for row in rows])


def _extended(gram: Floats, values: Floats) -> Floats:
    """The Gram matrix of ``values``, given that of its leading rows."""
    known = len(gram)
    old, new = values[:known], values[known:]
    cross = new @ old.T
    return np.block([[gram, cross.T], [cross, new @ new.T]])


def _solve(gram: Floats, targets: Floats) -> Floats:
    ridge = 1e-13 * gram.diagonal().max() * np.eye(len(gram))
    return np.asarray(cho_solve(cho_factor(gram + ridge, check_finite=False), targets, check_finite=False))


def _jackknife(values: Floats, gram: Floats, residual: Floats) -> Floats:
    """Each coefficient's variance. The terms are orthonormal, so these add up to the fit's own variance."""
    influence = _solve(gram, np.eye(len(gram))) @ values
    influence *= residual / np.maximum(1 - np.einsum("ij,ij->j", influence, values), 1e-6)
    return np.asarray(np.einsum("ij,ij->i", influence, influence))


def _stands_out(coefficients: Floats, noise: Floats) -> Values:
    useful = coefficients**2 > np.maximum(4 * noise, 1e-20)
    useful[0] = True
    return useful


def _above_noise(values: Floats, gram: Floats, outputs: Floats) -> Ints:
    """The terms that are larger than a residual of even noise would have made them."""
    coefficients = _solve(gram, values @ outputs)
    noise = np.mean((outputs - coefficients @ values) ** 2) / gram.diagonal()
    return np.flatnonzero(_stands_out(coefficients, noise))


def _confirmed(values: Floats, gram: Floats, outputs: Floats) -> Ints:
    """The terms that stand out from their jackknife error. The vaguest go first, as they blur the rest."""
    kept = np.arange(len(values))
    for passes_left in range(4, -1, -1):
        rows, products = values[kept], gram[np.ix_(kept, kept)]
        coefficients = _solve(products, rows @ outputs)
        noise = _jackknife(rows, products, outputs - coefficients @ rows)
        useful = _stands_out(coefficients, noise)
        if useful.all():
            break
        kept = kept[useful | (noise < np.median(noise[~useful])) if passes_left else useful]
    return kept


def _low_degree_terms(top: Values) -> Values:
    """Every term up to the highest total degree that keeps them few. They find pure interactions."""
    d = len(top)
    degree = 2
    while degree < top.sum() and math.comb(d + degree + 1, d) <= _FIRST_CANDIDATES:
        degree += 1
    picks = np.array(list(itertools.combinations_with_replacement(range(d + 1), degree)))
    terms = np.eye(d + 1, d, dtype=np.int8)[picks].sum(axis=1, dtype=np.int8)
    return np.asarray(terms[(terms <= top).all(axis=1)])


def _neighbours(index: Values, top: Values) -> Values:
    """Terms a degree above one in use, or two: a symmetric function has only every other degree."""
    unit = np.eye(len(top), dtype=np.int8)
    above = (index[:, None] + unit).reshape(-1, len(top))
    further = (index[:, None] + 2 * unit)[(index > 0) | (np.count_nonzero(index, axis=1) <= 2)[:, None]]
    terms = np.vstack([above, further])
    return np.asarray(terms[(terms <= top).all(axis=1)])


def _unseen(terms: Values, known: Values) -> Values:
    """The distinct rows of ``terms`` that are not in ``known``."""
    both = np.vstack([known, terms])
    first = np.unique(both.view(f"V{both.shape[1]}").ravel(), return_index=True)[1]
    return np.asarray(both[first[first >= len(known)]])
