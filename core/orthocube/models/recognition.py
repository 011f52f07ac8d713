"""Describing a SciPy distribution of either generation by a name and plain numbers."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from orthocube._common import Floats
from orthocube.models.distributions import DISTRIBUTIONS
from orthocube.models.foreign import NEGLIGIBLE, QUANTILES, SCIPY, foreign_family, scipy_generator

_PROBES = np.array([1e-6, 1e-3, 0.03, 0.1, 0.25, 0.4, 0.5, 0.6, 0.75, 0.9, 0.97, 1 - 1e-3, 1 - 1e-6])
_SAME = 1e-9
"""Quantiles this close, as a share of their range, differ only by rounding."""
_MOST_PAIRS = 600
"""A table of this many quantiles still fits in one cell of a spreadsheet."""
_MOST_VALUES = 10_000
"""With more values than this, a discrete distribution is as good as continuous."""


class Declared(NamedTuple):
    """The arguments of an ``Input``, after its name."""

    distribution: str
    parameters: tuple[float, ...]
    weights: tuple[float, ...] | None = None


def inverse_of(thing: Any) -> Callable[[Floats], Any] | None:
    """A distribution's quantile function, under either of SciPy's names for it."""
    return getattr(thing, "ppf", None) or getattr(thing, "icdf", None)


@np.errstate(all="ignore")
def ends_of(thing: Any, inverse: Callable[[Floats], Any]) -> tuple[float, float]:
    """The smallest and largest values. A mixture's quantiles at 0 and 1 are finite even if these are not."""
    support = getattr(thing, "support", None)
    low, high = support() if callable(support) else inverse(np.array([0.0, 1.0]))
    return float(low), float(high)


@np.errstate(all="ignore")
def approximated(thing: Any, inverse: Callable[[Floats], Any]) -> Declared:
    """For a distribution that is not ``identified``: the family with its quantiles, or else a table."""
    ends = ends_of(thing, inverse)
    return _matched(inverse, ends) or _tabulated(inverse, ends)


def _is_valid(found: Declared) -> bool:
    is_finite = all(map(math.isfinite, found.parameters))
    return is_finite and DISTRIBUTIONS[found.distribution].fault(*found.parameters) is None


@np.errstate(all="ignore")
def identified(thing: Any, inverse: Callable[[Floats], Any]) -> Declared | None:
    """A distribution that gives its name or lists its values. Our own family is preferred to SciPy's."""
    if (theirs := _scipy_name(thing)) is None:
        return _listed(thing, inverse)
    ours = _renamed(theirs.distribution.partition(SCIPY)[2], theirs.parameters)
    return ours if ours is not None and _is_valid(ours) else theirs


def _scipy_name(thing: Any) -> Declared | None:
    match type(thing).__name__ if type(thing).__module__.startswith(SCIPY) else None:
        case "Binomial":
            return Declared(f"{SCIPY}binom", (float(thing.n), float(thing.p), 0.0))
        case "Uniform":
            return Declared("uniform", (float(thing.a), float(thing.b)))
    generator = getattr(thing, "dist", thing)
    name = f"{SCIPY}{getattr(generator, 'name', '')}"
    family = foreign_family(name)
    if family is None or type(generator) is not type(scipy_generator(name)):
        return None
    given = dict(zip(family.parameters, getattr(thing, "args", ()), strict=False))
    given = {"loc": 0, "scale": 1} | given | getattr(thing, "kwds", {})
    if any(np.ndim(value) or not math.isfinite(value) for value in given.values()):
        return None
    return Declared(name, tuple(float(given[key]) for key in family.parameters))


def _renamed(name: str, parameters: tuple[float, ...]) -> Declared | None:
    match name, parameters:
        case "norm", [loc, scale]:
            return Declared("normal", (loc, scale))
        case "uniform", [loc, scale]:
            return Declared("uniform", (loc, loc + scale))
        case "truncnorm", [a, b, loc, scale]:
            return Declared("truncated-normal", (loc, scale, loc + a * scale, loc + b * scale))
        case "lognorm", [sigma, 0, scale]:
            return Declared("lognormal", (math.log(scale), sigma))
        case "loguniform" | "reciprocal", [a, b, 0, scale]:
            return Declared("log-uniform", (a * scale, b * scale))
        case "triang", [peak, loc, scale]:
            return Declared("triangular", (loc, loc + peak * scale, loc + scale))
        case "beta", [a, b, loc, scale]:
            return Declared("beta", (a, b, loc, loc + scale))
        case "weibull_min", [shape, 0, scale]:
            return Declared("weibull", (shape, scale))
        case "gamma" | "erlang", [shape, 0, scale]:
            return Declared("gamma", (shape, scale))
        case "expon", [0, scale]:
            return Declared("exponential", (scale,))
        case "gumbel_r", [loc, scale]:
            return Declared("gumbel", (loc, scale))
        case "randint", [low, beyond, loc]:
            return Declared("integers", (low + loc, beyond + loc - 1))
    return None


def _listed(thing: Any, inverse: Callable[[Floats], Any]) -> Declared | None:
    """A discrete distribution with no name, as weighted categories."""
    # SciPy's continuous distributions may have a pmf too, so go by whether the quantiles are flat.
    if not hasattr(thing, "pmf") or (inverse(_PROBES[2:-2]) != inverse(_PROBES[2:-2] + 1e-7)).all():
        return None
    if hasattr(generator := getattr(thing, "dist", thing), "xk"):
        shift = inverse(np.array(0.5)) - generator.ppf(0.5)
        values, weights = generator.xk + shift, generator.pk
    else:
        first, last = inverse(np.array([NEGLIGIBLE, 1 - NEGLIGIBLE]))
        if not last - first < _MOST_VALUES:
            return None
        values = np.arange(first, last + 1)
        weights = thing.pmf(values)
    values, weights = values[weights > 0], weights[weights > 0]
    if len(values) == 1:
        return Declared("constant", (float(values[0]),))
    return Declared("categories", tuple(values.tolist()), tuple(weights.tolist()))


def _matched(inverse: Callable[[Floats], Any], ends: tuple[float, float]) -> Declared | None:
    """The family that has the same quantiles, as "normal" has those of ``2 * Normal() + 1``."""
    wanted = np.asarray(inverse(_PROBES), dtype=np.float64)
    for name, parameters in _candidates(wanted, *ends):
        # Twelve figures undo the rounding of the arithmetic that found them.
        tidy = Declared(name, tuple(float(f"{x:.12g}") for x in parameters))
        for found in (tidy, Declared(name, tuple(map(float, parameters)))):
            family = DISTRIBUTIONS[name]
            if _is_valid(found) and np.allclose(family.support(*found.parameters), ends, _SAME, 0):
                errors = np.abs(family.ppf(_PROBES, *found.parameters) - wanted)
                if np.all(errors <= _SAME * (np.abs(wanted - np.median(wanted)) + np.ptp(wanted[4:9]))):
                    return found
    return None


def _candidates(wanted: Floats, low: float, high: float) -> Iterator[tuple[str, tuple[float, ...]]]:
    """For each family, the only parameters with which it could have these quantiles."""

    def line(scores: Floats, values: Floats) -> tuple[float, float]:
        slope = (values[-3] - values[2]) / (scores[-3] - scores[2])
        return values[6] - slope * scores[6], slope

    def solved(name: str, start: tuple[float, ...], *fixed: float) -> tuple[str, tuple[float, ...]]:
        from scipy.optimize import least_squares

        def residuals(factors: Floats) -> Floats:
            found = DISTRIBUTIONS[name].ppf(_PROBES, *(factors * start), *fixed)
            return np.asarray((found - wanted) / np.ptp(wanted))

        try:
            factors = least_squares(residuals, np.ones(len(start)), xtol=1e-15, ftol=1e-15, gtol=None).x
        except ValueError:
            factors = np.full(len(start), np.nan)
        return name, (*(factors * start), *fixed)

    median, sd = line(ndtri(_PROBES), wanted)
    if math.isfinite(high - low):
        yield "uniform", (low, high)
        yield "log-uniform", (low, high)
        yield "triangular", (low, low + 2 * (median - low) ** 2 / (high - low), high)
        yield "triangular", (low, high - 2 * (high - median) ** 2 / (high - low), high)
        yield solved("beta", (2, 2), low, high)
        yield solved("truncated-normal", (median or sd, sd), low, high)
    elif low == 0:
        yield "exponential", (median / math.log(2),)
        yield "lognormal", line(ndtri(_PROBES), np.log(wanted))
        log_scale, slope = line(np.log(-np.log1p(-_PROBES)), np.log(wanted))
        yield "weibull", (1 / slope, np.exp(log_scale))
        yield solved("gamma", (1 + (median / sd) ** 2, sd**2 / (median + sd)))
    else:
        yield "normal", (median, sd)
        yield "gumbel", line(-np.log(-np.log(_PROBES)), wanted)


def _tabulated(inverse: Callable[[Floats], Any], ends: tuple[float, float]) -> Declared:
    """Quantiles at even normal scores, then more wherever the curve through them is furthest off."""

    def at(shares: Floats) -> Floats:
        values = np.asarray(inverse(shares), dtype=np.float64)
        return np.column_stack([shares, values])[np.isfinite(values)]

    def table_of(pairs: Floats) -> tuple[float, ...]:
        return tuple(np.column_stack([pairs[:, 0], np.maximum.accumulate(pairs[:, 1])]).ravel().tolist())

    far = -ndtri(NEGLIGIBLE)
    pairs = np.vstack([[0, ends[0]], at(ndtr(np.linspace(-far, far, _MOST_PAIRS // 3))), [1, ends[1]]])
    pairs = pairs[np.isfinite(pairs[:, 1])]
    if QUANTILES.fault(*table_of(pairs)):
        return Declared(QUANTILES.name, table_of(pairs))
    known: dict[float, float] = {}
    # Twenty rounds narrow a jump between two parts of a mixture to a probability of about 1e-8.
    for _ in range(20):
        middles = (pairs[1:, 0] + pairs[:-1, 0]) / 2
        known |= dict(at(np.setdiff1d(middles, list(known))).tolist())
        values = np.array([known.get(share, np.nan) for share in middles.tolist()])
        errors = np.abs(QUANTILES.ppf(middles, *table_of(pairs)) - values) * np.sqrt(np.diff(pairs[:, 0]))
        errors[np.isnan(errors) | (np.diff(pairs[:, 0]) < NEGLIGIBLE)] = 0
        worst = np.argsort(-errors)[: _MOST_PAIRS // 31]
        worst = worst[errors[worst] > 0]
        pairs = np.insert(pairs, worst + 1, np.column_stack([middles, values])[worst], axis=0)
    return Declared(QUANTILES.name, table_of(pairs))
