"""The parameters of a family that has a given mean and standard deviation."""

import math
from collections.abc import Callable

import numpy as np

from orthocube.errors import OrthocubeError

_WEIBULL_SHAPES = (0.1, 1e4)
"""These span an sd from 1/8,000 of the mean to 400 times it."""


def _uniform(mean: float, sd: float) -> tuple[float, float]:
    return mean - math.sqrt(3) * sd, mean + math.sqrt(3) * sd


def _gumbel(mean: float, sd: float) -> tuple[float, float]:
    scale = sd * math.sqrt(6) / math.pi
    return mean - np.euler_gamma * scale, scale


def _gamma(mean: float, sd: float) -> tuple[float, float]:
    _require_positive(mean, sd)
    return (mean / sd) * (mean / sd), sd * sd / mean


def _weibull(mean: float, sd: float) -> tuple[float, float]:
    from scipy.optimize import brentq

    def miss(shape: float) -> float:
        return math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape) - math.log1p(ratio * ratio)

    _require_positive(mean, sd)
    ratio = sd / mean
    if not miss(_WEIBULL_SHAPES[0]) > 0 > miss(_WEIBULL_SHAPES[1]):
        raise OrthocubeError("that sd is extreme for a Weibull with that mean; give its shape and scale.")
    shape = float(brentq(miss, *_WEIBULL_SHAPES))
    return shape, mean / math.gamma(1 + 1 / shape)


def _require_positive(mean: float, sd: float) -> None:
    if min(mean, sd) <= 0:
        raise OrthocubeError(f"its mean and sd must be above 0; got {mean:g} and {sd:g}.")


BY_MOMENTS: dict[str, Callable[[float, float], tuple[float, float]]] = {
    "uniform": _uniform,
    "gumbel": _gumbel,
    "gamma": _gamma,
    "weibull": _weibull,
}
"""Each gives the parameters in the registry's order."""
