"""Variances of a sum of products, as sums over pairs of its terms.

Write each factor as its mean plus a part with mean zero. The product of two terms then expands into one
piece for each subset of inputs, which is that subset's ANOVA effect; the empty subset is the squared mean.
Leaving it out, where others would subtract it, is what keeps small variances accurate.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from orthocube._common import Floats, Ints
from orthocube.effects.moments import Moments
from orthocube.models.products import ProductSum, Values

_NEGLIGIBLE_MEAN = 1e-11


@dataclass(frozen=True, eq=False)
class Expansion:
    """The pairs of terms that can covary.

    Attributes:
        mean: the function's mean.
        left, right: (d, pairs), the two terms' factors.
        weights: (pairs,), the product of their coefficients, doubled where the terms differ.
        means: (d, pairs), the product of the two factors' means.
    """

    mean: float
    left: Ints
    right: Ints
    weights: Values
    means: Values

    def gather(self, j: int, matrix: Values) -> Values:
        """(pairs,): each pair's entry in a matrix over input j's functions."""
        return np.asarray(matrix[self.left[j], self.right[j]])

    def by_order(self, kernels: Sequence[Values], orders: int) -> Floats:
        """(orders, ...): the effects of order 1, 2, ..., the last with all higher orders added in.

        ``kernels[j]`` is (..., pairs): the covariance of each pair's factors of input j.
        """
        shape = np.broadcast_shapes(*(kernel.shape for kernel in kernels))
        state = np.zeros((orders + 1, *shape), dtype=np.result_type(self.weights, self.means, *kernels))
        state[0] = self.weights
        for mean, kernel in zip(self.means, kernels, strict=True):
            raised = state * kernel
            state *= mean
            state[1:] += raised[:-1]
            state[-1] += raised[-1]
        return np.asarray(state[1:].sum(axis=-1).real)

    def effect(self, inputs: Sequence[int], kernels: Sequence[Values]) -> float:
        """The part that belongs to exactly these inputs."""
        factors = self.means.astype(np.result_type(self.means, *kernels))
        for j in inputs:
            factors[j] = kernels[j]
        return float((self.weights @ factors.prod(axis=0)).real)


def contrasts(whole: Moments) -> NDArray[np.bool_]:
    """Which of an input's functions have mean zero."""
    return np.asarray(np.abs(whole.mean) <= _NEGLIGIBLE_MEAN * np.sqrt(np.abs(np.diag(whole.within))))


def expand(terms: ProductSum, whole: Sequence[Moments], grid: Sequence[Moments] | None = None) -> Expansion:
    """Pair the terms under the uniform measure, or under a ``grid`` of cell centres.

    A contrast in one term and a constant in the other make the pair vanish. Skipping such pairs leaves
    a few thousand of a polynomial's million.
    """
    index, coefficients = terms.index, terms.coefficients
    is_contrast = [contrasts(column) for column in whole]
    if grid is not None:
        for j, column in enumerate(grid):
            index, coefficients = _split_off_means(index, coefficients, j, column.mean * is_contrast[j])
    columns = range(len(whole))
    means = np.array([((grid or whole)[j].mean * ~is_contrast[j])[index[:, j]] for j in columns])
    contrast = np.array([is_contrast[j][index[:, j]] for j in columns], dtype=np.float32)
    clash = contrast.T @ (index.T == 0).astype(np.float32) > 0
    a, b = np.nonzero(np.triu(~(clash | clash.T)))
    return Expansion(
        float((coefficients @ means.prod(axis=0)).real),
        index[a].T.copy(),
        index[b].T.copy(),
        coefficients[a] * coefficients[b] * np.where(a == b, 1, 2),
        means[:, a] * means[:, b],
    )


def _split_off_means(index: Ints, coefficients: Values, j: int, means: Values) -> tuple[Ints, Values]:
    """On a grid a contrast has a mean after all; move it to a term of its own, constant in input j."""
    shifted = np.flatnonzero(np.abs(means[index[:, j]]) > 1e-15)
    extra = index[shifted]
    amounts = np.concatenate([coefficients, coefficients[shifted] * means[extra[:, j]]])
    extra[:, j] = 0
    merged, place = np.unique(np.vstack([index, extra]), axis=0, return_inverse=True)
    totals = np.zeros(len(merged), dtype=amounts.dtype)
    np.add.at(totals, place.ravel(), amounts)
    return merged, totals
