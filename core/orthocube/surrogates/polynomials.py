"""Polynomials that are orthonormal under one input's distribution."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import ndtri

from orthocube._common import Floats
from orthocube.models.marginals import UNIT, Marginal
from orthocube.models.products import Basis
from orthocube.surrogates.quadrature import quadrature

_END = 3e-8
_HIGHEST_DEGREE = 24
_HIGHEST_UNBOUNDED_DEGREE = 8
"""Beyond this, a polynomial's variance lies in tails that a few thousand points never visit."""


@dataclass(frozen=True, eq=False)
class _Recurrence:
    """p[k + 1] = ((z − shifts[k]) p[k] − scales[k − 1] p[k − 1]) / scales[k], at z = variable(u)."""

    variable: Callable[[Floats], Floats]
    shifts: tuple[float, ...]
    scales: tuple[float, ...]

    def __call__(self, u: Floats) -> Floats:
        z = self.variable(u)
        table = np.ones((len(self.shifts) + 1, len(u)))
        for k, (shift, scale) in enumerate(zip(self.shifts, self.scales, strict=True)):
            np.multiply(z - shift, table[k], out=table[k + 1])
            if k:
                table[k + 1] -= self.scales[k - 1] * table[k - 1]
            table[k + 1] /= scale
        return table


def _off_the_ends(marginal: Marginal, u: Floats) -> Floats:
    """Nearer to its ends than this, SciPy's inverse of a beta distribution can warn, and be wrong."""
    return marginal(np.clip(u, _END, 1 - _END))


def smooth_scale(marginal: Marginal) -> Marginal:
    """The scale on which functions of this input tend to be smooth."""
    if marginal.jumps is not None:
        return marginal
    if not marginal.bounded:
        return Marginal(ndtri, bounded=False)
    inner = Marginal(partial(_off_the_ends, marginal))
    low, middle, near, nearer, high = inner(np.array([0, 0.5, 1 - 1e-4, 1 - 1e-5, 1]))
    spans_decades = middle - low < 0.2 * (high - low) and high - nearer < 0.11 * (high - near)
    return UNIT if spans_decades else marginal if marginal.is_uniform else inner


def polynomial_basis(marginal: Marginal = UNIT, degree: int = _HIGHEST_DEGREE, *, raw: bool = False) -> Basis:
    """Polynomials of degree 0, 1, ... up to ``degree``, or as far as the input can tell them apart.

    They are Legendre's for a uniform input, and Hermite's in the normal score for an unbounded one.

    Args:
        raw: in the input's own values instead, whose moments must then be finite.
    """
    variable = marginal if raw else smooth_scale(marginal)
    jumps = marginal.jumps
    degree = min(degree, _HIGHEST_DEGREE if marginal.bounded else _HIGHEST_UNBOUNDED_DEGREE)
    if jumps is not None:
        degree = min(degree, len(jumps))
    steep = jumps is None and not variable.is_uniform
    nodes, weights = quadrature(Basis(np.ones_like, jumps or (), steep), np.array([0.0, 1.0]), 12)
    z = variable(nodes)
    shifts: list[float] = []
    scales: list[float] = []
    previous, current = np.zeros_like(z), np.ones_like(z)
    for _ in range(degree):
        shifts.append(float(weights @ (z * current**2)))
        following = (z - shifts[-1]) * current - (scales[-1] if scales else 0) * previous
        scales.append(float(np.sqrt(weights @ following**2)))
        previous, current = current, following / scales[-1]
    return Basis(_Recurrence(variable, tuple(shifts), tuple(scales)), jumps or (), steep)
