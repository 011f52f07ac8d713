"""A fit to an output's logarithm, brought back to a sum of products in the output's own units."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import ndtri

from orthocube._common import Floats
from orthocube.effects.fitted import Axis, even_points, values_of
from orthocube.effects.moments import moments
from orthocube.effects.sparse import as_polynomial
from orthocube.models.products import Basis, ProductSum

_PROBES = 512
_FAR = 1e-3
"""Beyond this probability no run has been, and the exponential of a polynomial could do anything."""


def exponential(logs: ProductSum, axes: Sequence[Axis], factor: float) -> tuple[ProductSum, float]:
    """``factor`` × exp(logs) as a sum of products, and the mean square that this loses.

    The exponential of the main effects is one product. That of the rest is near 1, and is fitted afresh.
    """
    means = np.array([moments(basis).mean[logs.index[:, j]] for j, basis in enumerate(logs.bases)])
    level = float(logs.coefficients @ means.prod(axis=0))
    mains = []
    for j, (basis, axis) in enumerate(zip(logs.bases, axes, strict=True)):
        weights = logs.coefficients * np.delete(means, j, axis=0).prod(axis=0)
        mains.append(_MainEffect.of(basis, np.bincount(logs.index[:, j], weights).astype(float), level, axis))
    probes = even_points(_PROBES, len(axes))
    product = np.prod([main(u) for main, u in zip(mains, probes.T, strict=True)], axis=0)
    ratio = np.exp(np.clip(values_of(logs, probes) - level, -60, 60)) / product
    is_additive = np.ptp(ratio) < 1e-9
    rest = as_polynomial(probes, np.ones(_PROBES) if is_additive else ratio, axes)
    size = factor * math.exp(level)
    lost = float(np.mean((size * product * (ratio - values_of(rest, probes))) ** 2))
    bases = tuple(
        replace(basis, evaluate=partial(_times, main, basis))
        for main, basis in zip(mains, rest.bases, strict=True)
    )
    # The first term is the constant that every sum of products starts with.
    index = np.vstack([np.zeros_like(rest.index[:1]), rest.index + 1])
    return ProductSum(bases, index, np.append(0.0, size * rest.coefficients)), lost


@dataclass(frozen=True, eq=False)
class _MainEffect:
    """The exponential of one input's main effect. Far out in a tail, the effect goes straight on."""

    basis: Basis
    weights: Floats
    level: float
    has_tails: bool

    @classmethod
    def of(cls, basis: Basis, weights: Floats, level: float, axis: Axis) -> "_MainEffect":
        return cls(basis, weights, level, not axis.marginal.bounded and axis.marginal.jumps is None)

    def _effect(self, u: Floats) -> Floats:
        return np.asarray(self.weights @ self.basis.evaluate(u)[: len(self.weights)] - self.level)

    def __call__(self, u: Floats) -> Floats:
        if not self.has_tails:
            return np.exp(np.clip(self._effect(u), -60, 60))
        inner = np.clip(u, _FAR, 1 - _FAR)
        low, middle, high = self._effect(np.array([_FAR, 0.5, 1 - _FAR]))
        beyond = np.abs(ndtri(np.clip(u, 1e-16, 1 - 1e-16)) / ndtri(_FAR)) - 1
        onward = np.where(u < 0.5, low - middle, high - middle) * np.maximum(beyond, 0)
        return np.asarray(np.exp(np.clip(self._effect(inner) + onward, -60, 60)))


def _times(main: _MainEffect, basis: Basis, u: Floats) -> Floats:
    return np.vstack([np.ones(len(u)), main(u) * basis.evaluate(u)])
