"""A fit to an output's logarithm, brought back to a sum of products in the output's own units."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from orthocube._common import Floats
from orthocube.models.products import Basis, ProductSum
from orthocube.surrogates.axes import Axis
from orthocube.surrogates.candidate import even_points, values_of
from orthocube.surrogates.chaos import fit_chaos
from orthocube.surrogates.quadrature import UNIT_INTERVAL, quadrature

_PROBES = 512


def conditional_means(terms: ProductSum) -> tuple[float, list[Floats]]:
    """The mean; and for each input, the weights of its functions in the mean given that input."""
    means = np.empty(terms.index.T.shape)
    for j, basis in enumerate(terms.bases):
        nodes, weights = quadrature(basis, UNIT_INTERVAL, 6)
        means[j] = (basis.evaluate(nodes) @ weights)[terms.index[:, j]]
    others = (terms.coefficients * np.delete(means, j, axis=0).prod(axis=0) for j in range(len(means)))
    return float(terms.coefficients @ means.prod(axis=0)), [
        np.bincount(*each).astype(float) for each in zip(terms.index.T, others, strict=True)
    ]


def exponential(logs: ProductSum, axes: Sequence[Axis], factor: float) -> tuple[ProductSum, float]:
    """``factor`` × exp(logs) as a sum of products, and the mean square of its difference from that.

    The exponential of the main effects is one product. That of the rest is near 1, and is fitted afresh.
    """
    level, weights = conditional_means(logs)
    mains = [partial(_main_effect, *each, level) for each in zip(logs.bases, weights, strict=True)]
    probes = even_points(_PROBES, len(axes))
    additive = level + sum(main(u) for main, u in zip(mains, probes.T, strict=True))
    ratio = np.exp(np.clip(values_of(logs, probes) - additive, -60, 60).round(11))
    rest, product = fit_chaos(probes, ratio, axes).terms, factor * np.exp(additive)
    lost = float(np.mean((product * (ratio - values_of(rest, probes))) ** 2))
    bases = []
    for main, own, basis, axis in zip(mains, logs.bases, rest.bases, axes, strict=True):
        calm = basis if axis.scale.is_uniform else axis.continued(basis, 1 / _PROBES, 1 - 1 / _PROBES, 0)
        bases.append(replace(own, evaluate=partial(_times, main, calm)))
    # The first term is the constant that every sum of products starts with.
    index = np.vstack([np.zeros_like(rest.index[:1]), rest.index + 1])
    return ProductSum(tuple(bases), index, np.append(0.0, factor * math.exp(level) * rest.coefficients)), lost


def _main_effect(basis: Basis, weights: Floats, level: float, u: Floats) -> Floats:
    return np.asarray(np.clip(weights @ basis.evaluate(u) - level, -60, 60))


def _times(main: partial[Floats], basis: Basis, u: Floats) -> Floats:
    return np.vstack([np.ones(len(u)), np.exp(main(u)) * basis.evaluate(u)])
