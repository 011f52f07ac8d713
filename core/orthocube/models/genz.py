"""Genz's six families of integrands. ``a`` sets how hard each input is, and ``w`` shifts the feature."""

import math
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from orthocube._common import Floats
from orthocube.models.building import exact_model, numbers_option
from orthocube.models.model import Model
from orthocube.models.products import Values, product_sum

_CITATION = "Genz (1984)"
_SHIFT = 0.4


def _difficulty(d: int, a: ArrayLike | None, first: float) -> Floats:
    """By default the inputs matter less and less: first, first / 2, first / 3, ..."""
    return numbers_option("a", first / np.arange(1, d + 1) if a is None else a, d)


def _exponential(x: Floats, rate: complex) -> Values:
    return np.asarray(np.exp(rate * x))


def _oscillatory(x: Floats, a: Floats, phase: float) -> Floats:
    return np.asarray(np.cos(phase + (x * a).sum(axis=1)))


def oscillatory(d: int, a: ArrayLike | None = None, w: float = _SHIFT) -> Model:
    """cos(2πw + Σ a x)."""
    rates, phase = _difficulty(d, a, 4), 2 * np.pi * float(numbers_option("w", w, 1, high=1)[0])
    terms = [
        (np.exp(i * phase) / 2, {j: partial(_exponential, rate=i * rates[j]) for j in range(d)})
        for i in (1j, -1j)
    ]
    function = partial(_oscillatory, a=rates, phase=phase)
    return exact_model(function, product_sum(d, terms), "A plane wave: cos(2πw + Σ a x).", _CITATION)


def _corner_peak(x: Floats, a: Floats) -> Floats:
    return np.asarray((1 + (x * a).sum(axis=1)) ** -(len(a) + 1))


def corner_peak(d: int, a: ArrayLike | None = None) -> Model:
    """(1 + Σ a x) to the power −(d + 1)."""
    rates = _difficulty(d, a, 4 / (d + 1))
    # s^-(d+1) is the integral of t^d exp(-ts) / d! over t > 0, and exp(-ts) is a product over the inputs.
    # In log t the trapezoid rule converges geometrically, so a few dozen terms reach rounding.
    shape = d + 1
    step = min(0.2, 0.6 / np.sqrt(shape))
    reach = 36 / shape + 9 / np.sqrt(shape)
    log_t = np.log(shape) + np.arange(-reach - np.log1p(rates.sum()), np.log1p(reach), step)
    t = np.exp(log_t)
    weights = step * np.exp(shape * log_t - t - math.lgamma(shape))
    terms = [
        (weight, {j: partial(_exponential, rate=-node * rates[j]) for j in range(d)})
        for node, weight in zip(t, weights, strict=True)
    ]
    description = "A peak in one corner: (1 + Σ a x) to the power −(d + 1)."
    return exact_model(partial(_corner_peak, a=rates), product_sum(d, terms), description, _CITATION)


def _product(x: Floats, factors: Mapping[int, Callable[[Floats], Floats]]) -> Floats:
    return np.asarray(math.prod(factor(x[:, j]) for j, factor in factors.items()))


def _separable(factor: Callable[..., Floats], a: Floats, w: ArrayLike, description: str) -> Model:
    w = numbers_option("w", w, len(a), high=1)
    factors = {j: partial(factor, a=a[j], w=w[j]) for j in range(len(a))}
    terms = product_sum(len(a), [(1, factors)], breaks=np.unique(w).tolist())
    return exact_model(partial(_product, factors=factors), terms, description, _CITATION)


def _lorentzian(x: Floats, a: float, w: float) -> Floats:
    return a**2 / (1 + (a * (x - w)) ** 2)


def product_peak(d: int, a: ArrayLike | None = None, w: ArrayLike = _SHIFT) -> Model:
    """Π 1 / (a⁻² + (x − w)²)."""
    rates = numbers_option("a", 1 + 4 / np.arange(1, d + 1) if a is None else a, d)
    return _separable(_lorentzian, rates, w, "An inner peak: Π 1 / (a⁻² + (x − w)²).")


def _bell(x: Floats, a: float, w: float) -> Floats:
    return np.exp(-((a * (x - w)) ** 2))


def gaussian(d: int, a: ArrayLike | None = None, w: ArrayLike = _SHIFT) -> Model:
    """exp(−Σ a² (x − w)²)."""
    return _separable(_bell, _difficulty(d, a, 4), w, "A bell: exp(−Σ a² (x − w)²).")


def _tent(x: Floats, a: float, w: float) -> Floats:
    return np.exp(-a * np.abs(x - w))


def continuous(d: int, a: ArrayLike | None = None, w: ArrayLike = _SHIFT) -> Model:
    """exp(−Σ a |x − w|)."""
    return _separable(_tent, _difficulty(d, a, 5), w, "A peak with kinks: exp(−Σ a |x − w|).")


def _cliff(x: Floats, a: float, w: float) -> Floats:
    return np.asarray(np.exp(a * x) * (x <= w))


def discontinuous(d: int, a: ArrayLike | None = None, w: ArrayLike = 0.7) -> Model:
    """exp(Σ a x) where x₁ ≤ w₁ and x₂ ≤ w₂, else 0."""
    edges = np.where(np.arange(d) < 2, numbers_option("w", w, d, high=1), 1.0)
    description = "A slope with a cliff: exp(Σ a x), cut to 0 once x1 or x2 passes w."
    return _separable(_cliff, _difficulty(d, a, 1.5), edges, description)
