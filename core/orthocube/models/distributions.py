"""The distributions that an input can have: their parameters, rules and quantiles."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any

import numpy as np
from scipy import special

from orthocube._common import Floats

# An unbounded input is read at these probabilities instead of 0 and 1, so that it stays finite.
_EDGE = 2.0**-53
_LARGEST_EXPONENT = 700.0
_LARGEST_INTEGER = 1e15
_POSITIVE = ("sd", "sigma", "alpha", "beta", "shape", "scale")
"""The parameters that must be above 0 in every family that has them."""


@dataclass(frozen=True)
class Distribution:
    """One family of distributions.

    Attributes
    ----------
    name : str
        The word that selects the family, in Python and in files.
    parameters : mapping of str to str
        Each parameter's name and meaning, in order.
    defaults : tuple
        Valid values for the parameters, to start a form with.
    """

    name: str
    parameters: Mapping[str, str]
    defaults: tuple[float | str, ...]
    ppf: Callable[..., Floats] = field(repr=False)
    cdf: Callable[..., Floats] = field(repr=False)
    support: Callable[..., tuple[float, float]] = field(repr=False)
    fault: Callable[..., str | None] = field(repr=False)
    """Says which rule the parameters break, if any."""


def _family(
    name: str,
    parameters: Mapping[str, str],
    defaults: tuple[float | str, ...],
    quantile: Callable[..., Floats],
    cdf: Callable[..., Floats],
    rule: Callable[..., str | None] = lambda *values: None,
    positive: str = "",
) -> Distribution:
    """A family whose support and checks follow from its quantile function and its parameters' names.

    ``rule`` is a check of the family's own, and ``positive`` names one more parameter that must be above 0.
    """

    def ppf(u: Floats, *values: float) -> Floats:
        return quantile(u if "low" in parameters else inside(u), *values)

    @np.errstate(all="ignore")
    def support(*values: float, margin: float = 0.0) -> tuple[float, float]:
        named = dict(zip(parameters, values, strict=False))
        if "low" in named:
            return named["low"], named["high"]
        low, high = quantile(np.array([margin, 1 - margin]), *values).tolist()
        return low, high

    def fault(*values: float) -> str | None:
        named = dict(zip(parameters, values, strict=False))
        for key, value in named.items():
            if key in (*_POSITIVE, positive) and value <= 0:
                return f"{key} must be above 0; got {value:g}"
        if "low" in named and not named["low"] < named["high"]:
            return f"low must be below high; got {named['low']:g} and {named['high']:g}"
        if broken := rule(*values):
            return broken
        low, high = support(*values, margin=_EDGE)
        is_usable = 0 < high - low < math.inf or name == "constant"
        return None if is_usable else "these parameters are too extreme to compute with; check their units"

    return Distribution(name, parameters, defaults, ppf, cdf, support, fault)


def inside(u: Floats) -> Floats:
    """Probabilities moved just off 0 and 1."""
    return np.asarray(np.clip(u, _EDGE, 1 - _EDGE))


def standard_normal(u: Floats) -> Floats:
    """Normal scores, which are finite even at 0 and 1."""
    return np.asarray(special.ndtri(inside(u)))


def _between(share: Floats, low: float, high: float) -> Floats:
    return np.minimum(low + share * (high - low), high)


def _share(x: Floats, low: float, high: float) -> Floats:
    return np.asarray((np.clip(x, low, high) - low) / (high - low))


def _truncated(mean: float, sd: float, low: float, high: float) -> Any:
    from scipy import stats  # Slow to import, and no other family needs it.

    return stats.truncnorm((low - mean) / sd, (high - mean) / sd, mean, sd)


def _truncated_fault(mean: float, sd: float, low: float, high: float) -> str | None:
    if max(low - mean, mean - high) > 30 * sd:
        return "low and high leave no probability: they lie over 30 sd from the mean"
    return "sd is so large that this is a uniform input; use that" if sd > 1e6 * (high - low) else None


def _lognormal_ppf(u: Floats, mu: float, sigma: float) -> Floats:
    return np.exp(mu + sigma * special.ndtri(u))


def _lognormal_cdf(x: Floats, mu: float, sigma: float) -> Floats:
    return np.asarray(special.ndtr((np.log(np.maximum(x, 5e-324)) - mu) / sigma))


def _lognormal_fault(mu: float, sigma: float) -> str | None:
    overflow = f"mu={mu:g} and sigma={sigma:g} overflow; give the mean and sd of the logarithm"
    return overflow if abs(mu) + 9 * sigma > _LARGEST_EXPONENT else None


def _of_logarithm(mean: float, sd: float) -> tuple[float, float]:
    """The mu and sigma of the lognormal distribution that has this mean and sd."""
    variance = math.log1p((sd / mean) * (sd / mean))
    return math.log(mean) - variance / 2, math.sqrt(variance)


def _triangular_ppf(u: Floats, low: float, mode: float, high: float) -> Floats:
    peak = (mode - low) / (high - low)
    return _between(np.where(u < peak, np.sqrt(u * peak), 1 - np.sqrt((1 - u) * (1 - peak))), low, high)


def _triangular_cdf(x: Floats, low: float, mode: float, high: float) -> Floats:
    peak, share = (mode - low) / (high - low), _share(x, low, high)
    return np.where(share < peak, share**2 / (peak or 1), 1 - (1 - share) ** 2 / (1 - peak or 1))


def _triangular_fault(low: float, mode: float, high: float) -> str | None:
    outside = f"mode must lie between low and high; got {mode:g} outside {low:g} to {high:g}"
    return None if low <= mode <= high else outside


def _integers_fault(low: float, high: float) -> str | None:
    rule = f"low and high must be whole numbers of at most 15 digits; got {low:g} and {high:g}"
    return rule if low % 1 or high % 1 or max(abs(low), abs(high)) > _LARGEST_INTEGER else None


_RANGE = {"low": "the smallest value", "high": "the largest value"}

_FAMILIES = (
    _family("uniform", _RANGE, (0, 1), _between, _share),
    _family(
        "normal",
        {"mean": "the mean", "sd": "the standard deviation"},
        (0, 1),
        lambda u, mean, sd: mean + sd * special.ndtri(u),
        lambda x, mean, sd: special.ndtr((x - mean) / sd),
    ),
    _family(
        "truncated-normal",
        {"mean": "the mean before truncation", "sd": "the standard deviation before truncation", **_RANGE},
        (0, 1, -2, 2),
        lambda u, mean, sd, low, high: np.clip(_truncated(mean, sd, low, high).ppf(u), low, high),
        lambda x, *parameters: _truncated(*parameters).cdf(x),
        rule=_truncated_fault,
    ),
    _family(
        "lognormal",
        {"mu": "the mean of the natural logarithm", "sigma": "the standard deviation of the logarithm"},
        (0, 0.5),
        _lognormal_ppf,
        _lognormal_cdf,
        rule=_lognormal_fault,
    ),
    _family(
        "lognormal-mean-sd",
        {"mean": "the mean of the input itself", "sd": "the standard deviation of the input itself"},
        (1, 0.5),
        lambda u, mean, sd: _lognormal_ppf(u, *_of_logarithm(mean, sd)),
        lambda x, mean, sd: _lognormal_cdf(x, *_of_logarithm(mean, sd)),
        positive="mean",
    ),
    _family(
        "log-uniform",
        _RANGE,
        (1, 100),
        lambda u, low, high: np.clip(np.exp(_between(u, math.log(low), math.log(high))), low, high),
        lambda x, low, high: _share(np.log(np.maximum(x, low)), math.log(low), math.log(high)),
        positive="low",
    ),
    _family(
        "triangular",
        {"low": _RANGE["low"], "mode": "the most likely value", "high": _RANGE["high"]},
        (0, 0.5, 1),
        _triangular_ppf,
        _triangular_cdf,
        rule=_triangular_fault,
    ),
    _family(
        "beta",
        {"alpha": "the first shape parameter", "beta": "the second shape parameter", **_RANGE},
        (2, 2, 0, 1),
        lambda u, a, b, low, high: _between(np.asarray(special.betaincinv(a, b, u)), low, high),
        lambda x, a, b, low, high: special.betainc(a, b, _share(x, low, high)),
    ),
    _family(
        "weibull",
        {"shape": "the shape, often called k", "scale": "the scale: 63 % of the values are below it"},
        (2, 1),
        lambda u, shape, scale: scale * (-np.log1p(-u)) ** (1 / shape),
        lambda x, shape, scale: -np.expm1(-((np.maximum(x, 0) / scale) ** shape)),
    ),
    _family(
        "gamma",
        {"shape": "the shape, often called k", "scale": "the scale, which is 1 / rate"},
        (2, 1),
        lambda u, shape, scale: scale * special.gammaincinv(shape, u),
        lambda x, shape, scale: special.gammainc(shape, np.maximum(x, 0) / scale),
    ),
    _family(
        "exponential",
        {"mean": "the mean, which is 1 / rate"},
        (1,),
        lambda u, mean: -mean * np.log1p(-u),
        lambda x, mean: -np.expm1(-np.maximum(x, 0) / mean),
        positive="mean",
    ),
    _family(
        "gumbel",
        {"location": "the most likely value of the maximum", "scale": "the scale, which is 0.78 sd"},
        (0, 1),
        lambda u, location, scale: location - scale * np.log(-np.log(u)),
        lambda x, location, scale: np.exp(-np.exp((location - x) / scale)),
    ),
    _family(
        "integers",
        {"low": "the smallest whole number", "high": "the largest whole number, which is included"},
        (1, 5),
        lambda u, low, high: np.minimum(low + np.floor(u * (high - low + 1)), high),
        lambda x, low, high: _share(np.floor(x), low - 1, high),
        rule=_integers_fault,
    ),
    # The functions of a categorical input take the numbers that stand for its labels, in rising order.
    _family(
        "categories",
        {"labels": "two or more choices, equally likely unless they have weights"},
        ("a", "b"),
        lambda u, *codes: np.take(codes, (np.nan_to_num(u) * len(codes)).astype(int), mode="clip") + 0 * u,
        lambda x, *codes: np.where(np.isnan(x), x, np.searchsorted(codes, x, side="right") / len(codes)),
        rule=lambda *codes: None if len(codes) > 1 else "give at least two labels",
    ),
    _family(
        "constant",
        {"value": "the value in every run"},
        (1,),
        lambda u, value: 0 * u + value,
        lambda x, value: np.heaviside(x - value, 1),
    ),
)

DISTRIBUTIONS: Mapping[str, Distribution] = MappingProxyType({family.name: family for family in _FAMILIES})
"""Every family that an ``Input`` can have, by name."""
