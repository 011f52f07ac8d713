"""An input from numbers that are given by name, which may be other than its family's own parameters."""

import math

import numpy as np

from orthocube._common import listed
from orthocube.errors import OrthocubeError
from orthocube.files.tables.cells import quoted
from orthocube.models.distributions import DISTRIBUTIONS
from orthocube.models.inputs import Input

RANGES = ("uniform", "log-uniform", "integers")
_STAND_INS = """
    normal mean mu; normal mean location; normal sd sigma; normal sd scale; triangular mode value;
    exponential mean scale; constant value mean; constant value low; any mean value
"""
"""A family, one of its parameters, and the number that serves for it when it is not given."""
_FAR = 9
"""A normal input is never drawn this many sd from its mean, so a bound there is no bound."""


def build_input(name: str, family: str, numbers: dict[str, float], ordered: list[float]) -> Input:
    """The input that has these named numbers, and these first parameters. A bound applies or is refused."""
    if family not in DISTRIBUTIONS or len(ordered) > len(DISTRIBUTIONS[family].parameters):
        return _uncut(Input(name, family, ordered), numbers)
    named = dict(zip(DISTRIBUTIONS[family].parameters, ordered, strict=False))
    if clashes := [key for key in named if numbers.get(key, named[key]) != named[key]]:
        raise OrthocubeError(f"Input {quoted(name)} has two values for {listed(clashes)}; keep one.")
    given = _completed(family, numbers | named)
    low, high = given.get("low", -math.inf), given.get("high", math.inf)
    if family in RANGES and low == high:
        return Input(name, "constant", [low])
    if family == "normal" and {"mean", "sd"} <= set(given) and (low, high) != (-math.inf, math.inf):
        family, reach = "truncated-normal", _FAR * given["sd"]
        given["low"] = min(given["mean"], high) - reach if math.isinf(low) else low
        given["high"] = max(given["mean"], low) + reach if math.isinf(high) else high
    if not set(DISTRIBUTIONS[family].parameters) & set(given) and {"mean", "sd"} <= set(given):
        family = "lognormal-mean-sd" if family == "lognormal" else family
        given |= _by_moments(family, given["mean"], given["sd"])
    item = Input(name, family, {key: given[key] for key in DISTRIBUTIONS[family].parameters if key in given})
    return item if item.is_constant and "value" in numbers else _uncut(item, given)


def _uncut(item: Input, given: dict[str, float]) -> Input:
    """Refuse a bound that cuts the distribution, since ignoring the bound would sample the wrong values."""
    (first, last), low, high = item.support(), given.get("low", -math.inf), given.get("high", math.inf)
    if low > first or high < last or (item.is_constant and -math.inf < low < high < math.inf):
        raise OrthocubeError(f"Input {quoted(item.name)} ({item.distribution}) takes no bounds; remove them.")
    return item


def _completed(family: str, given: dict[str, float]) -> dict[str, float]:
    """The numbers, with those that follow from them and those that have a default."""
    if family == "beta" and not {"low", "high"} & set(given):
        given |= {"low": 0.0, "high": 1.0}
    if given.get("rate"):
        given.setdefault("scale", 1 / given["rate"])
    if given.get("variance", 0) > 0:
        given.setdefault("sd", math.sqrt(given["variance"]))
    for whose, key, other in map(str.split, _STAND_INS.split(";")):
        if other in given and whose in ("any", family.removeprefix("truncated-")):
            given.setdefault(key, given[other])
    return {"sd": given["cv"] * abs(given["mean"])} | given if {"cv", "mean"} <= set(given) else given


def _by_moments(family: str, mean: float, sd: float) -> dict[str, float]:
    """The parameters that give this mean and standard deviation; none for a family with no such rule."""
    from scipy.optimize import brentq

    def excess(shape: float) -> float:
        return math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape) - math.log1p(sd / mean * sd / mean)

    if family == "gumbel":
        scale = sd * math.sqrt(6) / math.pi
        return {"location": mean - np.euler_gamma * scale, "scale": scale}
    if family == "gamma" and min(mean, sd) > 0:
        return {"shape": mean / sd * mean / sd, "scale": sd * sd / mean}
    # These shapes span an sd from 400 times the mean to 1/8,000 of it.
    if family == "weibull" and min(mean, sd) > 0 and excess(0.1) > 0 > excess(1e4):
        shape = float(brentq(excess, 0.1, 1e4))
        return {"shape": shape, "scale": mean / math.gamma(1 + 1 / shape)}
    return {}
