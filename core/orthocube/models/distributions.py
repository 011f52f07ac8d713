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


@dataclass(frozen=True)
class Distribution:
    """One family of distributions.

    Attributes:
        name: the word that selects it, in Python and in files.
        parameters: each parameter's name and its meaning, in the order that they are given.
        defaults: valid values for the parameters, to start a form with.
    """

    name: str
    parameters: Mapping[str, str]
    defaults: tuple[float | str, ...]
    ppf: Callable[..., Floats] = field(repr=False)
    cdf: Callable[..., Floats] = field(repr=False)
    support: Callable[..., tuple[float, float]] = field(repr=False)
    fault: Callable[..., str | None] = field(repr=False)
    """Says which rule the parameters break, if any."""


def _range_fault(low: float, high: float) -> str | None:
    if not low < high:
        return f"low must be below high; got {low:g} and {high:g}"
    return None if math.isfinite(high - low) else "low and high are too far apart; use larger units"


def _positive_fault(**values: float) -> str | None:
    return next((f"{name} must be above 0; got {x:g}" for name, x in values.items() if x <= 0), None)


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
    if fault := _positive_fault(sd=sd) or _range_fault(low, high):
        return fault
    if max(low - mean, mean - high) > 30 * sd:
        return "low and high leave no probability: they lie over 30 sd from the mean"
    return "sd is so large that this is a uniform input; use that" if sd > 1e6 * (high - low) else None


def _lognormal_fault(mu: float, sigma: float) -> str | None:
    if abs(mu) + 9 * sigma > _LARGEST_EXPONENT:
        return f"mu={mu:g} and sigma={sigma:g} overflow; give the mean and sd of the logarithm"
    return _positive_fault(sigma=sigma)


def _lognormal_ppf(u: Floats, mu: float, sigma: float) -> Floats:
    return np.exp(mu + sigma * standard_normal(u))


def _lognormal_cdf(x: Floats, mu: float, sigma: float) -> Floats:
    return np.asarray(special.ndtr((np.log(np.maximum(x, 5e-324)) - mu) / sigma))


def _of_logarithm(mean: float, sd: float) -> tuple[float, float]:
    """The mu and sigma of the lognormal distribution that has this mean and sd."""
    variance = math.log1p((sd / mean) * (sd / mean))
    return math.log(mean) - variance / 2, math.sqrt(variance)


def _moments_fault(mean: float, sd: float) -> str | None:
    if fault := _positive_fault(mean=mean, sd=sd):
        return fault
    is_extreme = _lognormal_fault(*_of_logarithm(mean, sd)) is not None
    return f"mean={mean:g} and sd={sd:g} are too extreme to compute with; check them" if is_extreme else None


def _weibull_ppf(u: Floats, shape: float, scale: float) -> Floats:
    return np.asarray(scale * (-np.log1p(-inside(u))) ** (1 / shape))


def _gamma_ppf(u: Floats, shape: float, scale: float) -> Floats:
    return np.asarray(scale * special.gammaincinv(shape, inside(u)))


def _gumbel_ppf(u: Floats, location: float, scale: float) -> Floats:
    return np.asarray(location - scale * np.log(-np.log(inside(u))))


def _overflow_fault(ppf: Callable[..., Floats], *parameters: float) -> str | None:
    with np.errstate(all="ignore"):
        low, high = map(float, ppf(np.array([0.0, 1.0]), *parameters))
    return (
        None if 0 < high - low < math.inf else "these parameters are too extreme to compute with; check them"
    )


def _positive(*parameters: float) -> tuple[float, float]:
    return 0.0, math.inf


def _triangular_ppf(u: Floats, low: float, mode: float, high: float) -> Floats:
    peak = (mode - low) / (high - low)
    return _between(np.where(u < peak, np.sqrt(u * peak), 1 - np.sqrt((1 - u) * (1 - peak))), low, high)


def _triangular_cdf(x: Floats, low: float, mode: float, high: float) -> Floats:
    peak, share = (mode - low) / (high - low), _share(x, low, high)
    return np.where(share < peak, share**2 / (peak or 1), 1 - (1 - share) ** 2 / (1 - peak or 1))


def _triangular_fault(low: float, mode: float, high: float) -> str | None:
    outside = f"mode must lie between low and high; got {mode:g} outside {low:g} to {high:g}"
    return _range_fault(low, high) or (None if low <= mode <= high else outside)


def _integers_fault(low: float, high: float) -> str | None:
    if low % 1 or high % 1 or max(abs(low), abs(high)) > _LARGEST_INTEGER:
        return f"low and high must be whole numbers of at most 15 digits; got {low:g} and {high:g}"
    return _range_fault(low, high)


def _atom(u: Floats, count: float) -> Floats:
    return np.minimum(np.floor(u * count), count - 1)


def _bounds(*parameters: float) -> tuple[float, float]:
    return parameters[-2], parameters[-1]


_RANGE = {"low": "the smallest value", "high": "the largest value"}

_FAMILIES = (
    Distribution("uniform", _RANGE, (0, 1), _between, _share, _bounds, _range_fault),
    Distribution(
        "normal",
        {"mean": "the mean", "sd": "the standard deviation"},
        (0, 1),
        lambda u, mean, sd: mean + sd * standard_normal(u),
        lambda x, mean, sd: special.ndtr((x - mean) / sd),
        lambda mean, sd: (-math.inf, math.inf),
        lambda mean, sd: _positive_fault(sd=sd) or _range_fault(mean - 9 * sd, mean + 9 * sd),
    ),
    Distribution(
        "truncated-normal",
        {"mean": "the mean before truncation", "sd": "the standard deviation before truncation", **_RANGE},
        (0, 1, -2, 2),
        lambda u, *p: np.clip(_truncated(*p).ppf(u), *_bounds(*p)),
        lambda x, *p: _truncated(*p).cdf(x),
        _bounds,
        _truncated_fault,
    ),
    Distribution(
        "lognormal",
        {"mu": "the mean of the natural logarithm", "sigma": "the standard deviation of the logarithm"},
        (0, 0.5),
        _lognormal_ppf,
        _lognormal_cdf,
        _positive,
        _lognormal_fault,
    ),
    Distribution(
        "lognormal-mean-sd",
        {"mean": "the mean of the input itself", "sd": "the standard deviation of the input itself"},
        (1, 0.5),
        lambda u, mean, sd: _lognormal_ppf(u, *_of_logarithm(mean, sd)),
        lambda x, mean, sd: _lognormal_cdf(x, *_of_logarithm(mean, sd)),
        _positive,
        _moments_fault,
    ),
    Distribution(
        "log-uniform",
        _RANGE,
        (1, 100),
        lambda u, low, high: np.clip(np.exp(_between(u, math.log(low), math.log(high))), low, high),
        lambda x, low, high: _share(np.log(np.maximum(x, low)), math.log(low), math.log(high)),
        _bounds,
        lambda low, high: _positive_fault(low=low) or _range_fault(low, high),
    ),
    Distribution(
        "triangular",
        {"low": _RANGE["low"], "mode": "the most likely value", "high": _RANGE["high"]},
        (0, 0.5, 1),
        _triangular_ppf,
        _triangular_cdf,
        lambda low, mode, high: (low, high),
        _triangular_fault,
    ),
    Distribution(
        "beta",
        {"alpha": "the first shape parameter", "beta": "the second shape parameter", **_RANGE},
        (2, 2, 0, 1),
        lambda u, a, b, low, high: _between(np.asarray(special.betaincinv(a, b, u)), low, high),
        lambda x, a, b, low, high: special.betainc(a, b, _share(x, low, high)),
        _bounds,
        lambda a, b, low, high: _positive_fault(alpha=a, beta=b) or _range_fault(low, high),
    ),
    Distribution(
        "weibull",
        {"shape": "the shape, often called k", "scale": "the scale: 63 % of the values are below it"},
        (2, 1),
        _weibull_ppf,
        lambda x, shape, scale: -np.expm1(-((np.maximum(x, 0) / scale) ** shape)),
        _positive,
        lambda k, scale: _positive_fault(shape=k, scale=scale) or _overflow_fault(_weibull_ppf, k, scale),
    ),
    Distribution(
        "gamma",
        {"shape": "the shape, often called k", "scale": "the scale, which is 1 / rate"},
        (2, 1),
        _gamma_ppf,
        lambda x, shape, scale: special.gammainc(shape, np.maximum(x, 0) / scale),
        _positive,
        lambda k, scale: _positive_fault(shape=k, scale=scale) or _overflow_fault(_gamma_ppf, k, scale),
    ),
    Distribution(
        "exponential",
        {"mean": "the mean, which is 1 / rate"},
        (1,),
        lambda u, mean: _weibull_ppf(u, 1, mean),
        lambda x, mean: -np.expm1(-np.maximum(x, 0) / mean),
        _positive,
        lambda mean: _positive_fault(mean=mean) or _overflow_fault(_weibull_ppf, 1, mean),
    ),
    Distribution(
        "gumbel",
        {"location": "the most likely value of the maximum", "scale": "the scale, which is 0.78 sd"},
        (0, 1),
        _gumbel_ppf,
        lambda x, location, scale: np.exp(-np.exp((location - x) / scale)),
        lambda location, scale: (-math.inf, math.inf),
        lambda location, scale: _positive_fault(scale=scale) or _overflow_fault(_gumbel_ppf, location, scale),
    ),
    Distribution(
        "integers",
        {"low": "the smallest whole number", "high": "the largest whole number, which is included"},
        (1, 5),
        lambda u, low, high: low + _atom(u, high - low + 1),
        lambda x, low, high: _share(np.floor(x), low - 1, high),
        _bounds,
        _integers_fault,
    ),
    # The functions of a categorical input take the numbers that stand for its labels, in rising order.
    Distribution(
        "categories",
        {"labels": "two or more choices, equally likely unless they have weights"},
        ("a", "b"),
        lambda u, *codes: np.where(
            np.isnan(u), u, np.take(codes, _atom(np.nan_to_num(u), len(codes)).astype(int))
        ),
        lambda x, *codes: np.where(np.isnan(x), x, np.searchsorted(codes, x, side="right") / len(codes)),
        lambda *codes: (codes[0], codes[-1]),
        lambda *codes: None if len(codes) > 1 else "give at least two labels",
    ),
    Distribution(
        "constant",
        {"value": "the value in every run"},
        (1,),
        lambda u, value: np.asarray(0 * u + value),
        lambda x, value: np.where(np.isnan(x), x, x >= value),
        lambda value: (value, value),
        lambda value: None,
    ),
)

DISTRIBUTIONS: Mapping[str, Distribution] = MappingProxyType({family.name: family for family in _FAMILIES})
"""Every family that an ``Input`` can have, by name."""
