"""The standard test functions of sensitivity analysis."""

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from orthocube._common import Floats
from orthocube.models.building import exact_model, numbers_option, power
from orthocube.models.model import Model
from orthocube.models.products import product_sum


def _ishigami(x: Floats, a: float, b: float) -> Floats:
    return np.sin(x[:, 0]) * (1 + b * np.square(np.square(x[:, 2]))) + a * np.square(np.sin(x[:, 1]))


def _sine(u: Floats, k: int) -> Floats:
    return np.sin(np.pi * (2 * u - 1)) ** k


def ishigami(a: float = 7.0, b: float = 0.1) -> Model:
    """sin x₁ + a sin² x₂ + b x₃⁴ sin x₁ on [−π, π]³."""
    a, b = (float(numbers_option(name, value, 1, -math.inf)[0]) for name, value in (("a", a), ("b", b)))
    sine, fourth = partial(_sine, k=1), partial(power, k=4, low=-np.pi, high=np.pi)
    terms = product_sum(3, [(1, {0: sine}), (a, {1: partial(_sine, k=2)}), (b, {0: sine, 2: fourth})])
    return exact_model(
        partial(_ishigami, a=a, b=b),
        terms,
        f"sin x1 + {a:g} sin² x2 + {b:g} x3⁴ sin x1. The third input acts only together with the first.",
        "Ishigami and Homma (1990)",
        (-np.pi, np.pi),
    )


def _vee(x: Floats, a: float | Floats) -> Floats:
    return (np.abs(4 * x - 2) + a) / (1 + a)


def _sobol_g(x: Floats, a: Floats) -> Floats:
    return np.asarray(_vee(x, a).prod(axis=1))


def sobol_g(d: int, a: ArrayLike | None = None) -> Model:
    """Π (|4x − 2| + a) / (1 + a). By default a is 0, 1, 4.5, 9, and 99 from there on."""
    weights = numbers_option("a", ([0, 1, 4.5, 9] + [99] * d)[:d] if a is None else a, d)
    terms = product_sum(d, [(1, {j: partial(_vee, a=weights[j]) for j in range(d)})], breaks=[0.5])
    return exact_model(
        partial(_sobol_g, a=weights),
        terms,
        "A product of V-shaped factors, (|4x − 2| + a) / (1 + a). The larger a, the less x matters.",
        "Saltelli and Sobol' (1995)",
    )


def _friedman(x: Floats) -> Floats:
    x1, x2, x3, x4, x5 = x.T
    return np.asarray(10 * np.sin(np.pi * x1 * x2) + 20 * (x3 - 0.5) ** 2 + 10 * x4 + 5 * x5)


def friedman() -> Model:
    """10 sin(πx₁x₂) + 20(x₃ − ½)² + 10x₄ + 5x₅."""
    # The sine's Taylor series is a sum of products; past the 31st power its terms are below rounding.
    odd = {k: partial(power, k=k) for k in range(1, 33, 2)}
    sine = [(10 * (-1) ** (k // 2) * np.pi**k / math.factorial(k), {0: g, 1: g}) for k, g in odd.items()]
    rest = [(20, {2: partial(power, k=2, low=-0.5, high=0.5)}), (10, {3: odd[1]}), (5, {4: odd[1]})]
    return exact_model(
        _friedman,
        product_sum(5, [*sine, *rest]),
        "10 sin(π x1 x2) + 20 (x3 − ½)² + 10 x4 + 5 x5. Additive but for one pair.",
        "Friedman, Grosse and Stuetzle (1983)",
    )
