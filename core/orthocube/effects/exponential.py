"""A fit to an output's logarithm, brought back to a sum of products in the output's own units."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from orthocube._common import Floats
from orthocube.effects.fitted import Axis, even_points, values_of
from orthocube.effects.moments import moments
from orthocube.effects.sparse import as_polynomial
from orthocube.models.marginals import Marginal
from orthocube.models.products import Basis, ProductSum

_PROBES = 512
_FAR = 1e-3
"""Beyond this probability no run has been, and the exponential of a polynomial could do anything."""
_SCORES = np.linspace(-6, 6, 121)
_MOST_BEND = 0.5
"""Past this gap in the logarithm, a polynomial's curve in a far tail is its own and not the function's."""


class Exponential(NamedTuple):
    """A sum of products, and what was given up to make it one.

    Attributes:
        lost: the mean square of its difference from the exponential.
        drift: the shares by which its mean and its mean square would move if the far tails went otherwise.
    """

    terms: ProductSum
    lost: float
    drift: Floats


def exponential(logs: ProductSum, axes: Sequence[Axis], factor: float, runs: int) -> Exponential:
    """``factor`` × exp(logs) as a sum of products, for a fit to so many runs.

    The exponential of the main effects is one product. That of the rest is near 1, and is fitted afresh.
    """
    means = np.array([moments(basis).mean[logs.index[:, j]] for j, basis in enumerate(logs.bases)])
    level = float(logs.coefficients @ means.prod(axis=0))
    mains = []
    for j, (basis, axis) in enumerate(zip(logs.bases, axes, strict=True)):
        weights = logs.coefficients * np.delete(means, j, axis=0).prod(axis=0)
        by_function = np.bincount(logs.index[:, j], weights).astype(float)
        mains.append(_MainEffect.of(basis, by_function, level, axis, runs))
    probes = even_points(_PROBES, len(axes))
    product = np.prod([main(u) for main, u in zip(mains, probes.T, strict=True)], axis=0)
    additive = level + sum(main.logarithm(u) for main, u in zip(mains, probes.T, strict=True))
    ratio = np.exp(np.clip(values_of(logs, probes) - additive, -60, 60))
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
    terms = ProductSum(bases, index, np.append(0.0, size * rest.coefficients))
    return Exponential(terms, lost, np.sum([main.drift() for main in mains], axis=0))


@dataclass(frozen=True, eq=False)
class _MainEffect:
    """The exponential of one input's main effect. Far out in a tail, the effect goes straight on.

    A discrete or bounded input's follows the fit past the last run, but only between that and staying level.

    Attributes:
        far: the probability at either end from which that applies.
    """

    basis: Basis
    weights: Floats
    level: float
    marginal: Marginal
    far: float

    @classmethod
    def of(cls, basis: Basis, weights: Floats, level: float, axis: Axis, runs: int) -> "_MainEffect":
        is_thin = not (axis.marginal.has_tails or axis.is_unordered or axis.marginal.is_uniform)
        return cls(basis, weights, level, axis.marginal, max(_FAR, 1 / runs) if is_thin else _FAR)

    def logarithm(self, u: Floats) -> Floats:
        """The main effect as it was fitted."""
        return np.asarray(self.weights @ self.basis.evaluate(u)[: len(self.weights)] - self.level)

    def __call__(self, u: Floats) -> Floats:
        inner = np.clip(u, self.far, 1 - self.far)
        low, middle, high = self.logarithm(np.array([self.far, 0.5, 1 - self.far]))
        beyond = np.abs(ndtri(np.clip(u, 1e-16, 1 - 1e-16)) / ndtri(self.far)) - 1
        onward = np.where(u < 0.5, low - middle, high - middle) * np.maximum(beyond, 0)
        effect = self.logarithm(inner)
        if not self.marginal.has_tails:
            least, most = np.minimum(onward, 0) - _MOST_BEND, np.maximum(onward, 0) + _MOST_BEND
            onward = np.clip(self.logarithm(u) - effect, least, most)
        return np.asarray(np.exp(np.clip(effect + onward, -60, 60)))

    def drift(self) -> Floats:
        """The shares of its mean and mean square by which its far ends differ from another likely course."""
        u, weights = ndtr(_SCORES), np.exp(-(_SCORES**2) / 2)
        own = self(u)
        is_count = self.marginal.jumps is not None and self.far > _FAR
        other = self._going_straight(u) if is_count else self.logarithm(u)
        bend = np.clip(other - np.log(own), -_MOST_BEND, _MOST_BEND)
        parts = [(weights * own**power, np.expm1(power * bend)) for power in (1, 2)]
        return np.array([np.average(np.abs(change), weights=mass) for mass, change in parts])

    def _going_straight(self, u: Floats) -> Floats:
        """The logarithm, if it kept its last slope past the runs. A polynomial through counts soon bends."""
        inner = np.clip(u, self.far, 1 - self.far)
        nearer = np.where(u < 0.5, 0.25, 0.75)
        step = self.marginal(inner) - self.marginal(nearer)
        slope = (self.logarithm(inner) - self.logarithm(nearer)) / np.where(step == 0, np.inf, step)
        return np.asarray(self.logarithm(inner) + slope * (self.marginal(u) - self.marginal(inner)))


def _times(main: _MainEffect, basis: Basis, u: Floats) -> Floats:
    return np.vstack([np.ones(len(u)), main(u) * basis.evaluate(u)])
