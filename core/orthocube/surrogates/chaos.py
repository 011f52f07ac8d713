"""Sparse polynomial chaos, fitted to runs that were already made."""

import math
from collections.abc import Sequence

import numpy as np

from orthocube._common import Bools, Floats, Ints
from orthocube.models.products import ProductSum, term_values
from orthocube.surrogates import tuning
from orthocube.surrogates.axes import Axis
from orthocube.surrogates.candidate import Candidate, values_of
from orthocube.surrogates.sparse import Search

_SEARCHED_RUNS, _SIZES, _CHUNK = 1500, (80,) * 6, 20_000


def fit_chaos(points: Floats, outputs: Floats, axes: Sequence[Axis]) -> Candidate:
    """Choose terms on the leading runs, and fit them to all. A held-out run has no say in either."""
    tables = (axis.table(u) for axis, u in zip(axes, points[:_SEARCHED_RUNS].T, strict=True))
    search, head = Search(*zip(*tables, strict=True)), outputs[:_SEARCHED_RUNS]

    def held_out(is_held: Bools) -> Floats:
        if is_held.all():
            return head
        *_, (index, coefficients) = search.rounds(head, np.flatnonzero(~is_held), _SIZES)
        return np.asarray((head - coefficients @ term_values(search.tables, index))[is_held])

    *_, (index, _) = search.rounds(head, np.arange(len(head)), _SIZES)
    terms = _least_squares(points, outputs, axes, index)
    left = float(np.sum((outputs - values_of(terms, points)) ** 2)) / (len(outputs) - len(index))
    span, triangle = np.linalg.qr(term_values(search.tables, index).T)
    spare = 1 - np.einsum("ij,ij->i", span, span)
    residuals = (head - span @ (head @ span)) / np.maximum(spare, 1e-9)
    luck = max(tuning.LUCK * search.prices(index[1:]).sum() / (len(head) - len(index)), 1.0)
    # Any term would fit a run that has one to itself, and no other run checks it.
    optimism = math.exp(min(luck, 100)) if spare.min() > 1e-4 else 1e100
    instability = float(1 + np.sum(np.linalg.inv(triangle) ** 2)) / (1 + len(index) / len(head))
    return Candidate(
        "polynomial", axes, terms, len(outputs), left, residuals, optimism, held_out, len(head), instability
    )


def _least_squares(points: Floats, outputs: Floats, axes: Sequence[Axis], index: Ints) -> ProductSum:
    bases = tuple(axis.up_to(int(degree)) for axis, degree in zip(axes, index.max(axis=0), strict=True))
    gram, targets = np.zeros((len(index), len(index))), np.zeros(len(index))
    for start in range(0, len(outputs), _CHUNK):
        rows = slice(start, start + _CHUNK)
        values = term_values([basis.evaluate(points[rows, j]) for j, basis in enumerate(bases)], index)
        gram, targets = gram + values @ values.T, targets + values @ outputs[rows]
    return ProductSum(bases, index.astype(np.int64), np.linalg.lstsq(gram, targets)[0])
