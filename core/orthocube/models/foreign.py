"""Families outside the registry, held as plain numbers so that they can be saved.

``scipy.NAME`` takes SciPy's shapes, then loc and, if it is continuous, scale.
``quantiles`` takes a probability and its value, then the next probability and its value, and so on.
"""

import math
from functools import cache, lru_cache
from typing import Any

import numpy as np
from scipy.special import ndtr

from orthocube._common import Floats, read_only
from orthocube.models.distributions import Distribution, inside, standard_normal

SCIPY = "scipy."
NEGLIGIBLE = 1e-12
"""The probability left out of an endless tail. No design is large enough to land a run there."""
MOST_ATOMS = 2**20
"""The most values whose shares are listed: 8 MB of them."""

_FEW = 1024
"""With so few values, a look-up is as accurate as SciPy's search and thirty times as quick."""
_MOSTLY, _ROUNDING = 0.5, 1e-9
_TIE = 1e-14
"""A probability this near a sum of masses is that sum, as 0.5 is for many a binomial distribution."""
_HALVINGS = 60
"""Enough to narrow any range of normal scores to a float's precision."""


def foreign_family(name: object) -> Distribution | None:
    """The family with this name, if it is one of SciPy's or the table of quantiles."""
    if name == QUANTILES.name:
        return QUANTILES
    return _scipy_family(str(name)) if scipy_generator(str(name)) else None


def scipy_generator(name: str) -> Any:
    """``scipy.stats.poisson`` for "scipy.poisson"; None if SciPy has no such distribution."""
    if not name.startswith(SCIPY):
        return None
    from scipy import stats

    found = vars(stats).get(name.removeprefix(SCIPY))
    return found if isinstance(found, stats.rv_continuous | stats.rv_discrete) else None


def is_counting(name: str) -> bool:
    """Whether the name is that of one of SciPy's discrete families, whose values are 1 apart."""
    return hasattr(scipy_generator(name), "pmf")


@cache
def _scipy_family(name: str) -> Distribution:
    from scipy.stats import rv_discrete

    generator, counting = scipy_generator(name), is_counting(name)
    is_searched = counting and type(generator)._ppf is rv_discrete._ppf
    shapes = (generator.shapes or "").replace(",", " ").split()
    names = [*shapes, "loc"] if counting else [*shapes, "loc", "scale"]

    def ppf(u: Floats, *parameters: float) -> Floats:
        u = inside(np.minimum(u, 1 - NEGLIGIBLE) if counting else u)
        edges = counting_edges(name, parameters) if counting else None
        if edges is not None and (len(edges) <= _FEW or (is_searched and edges[-2] > _MOSTLY)):
            return _looked_up(name, parameters, u)
        return np.asarray(generator.ppf(u, *parameters))

    def cdf(x: Floats, *parameters: float) -> Floats:
        if counting:  # Between two of its values, SciPy's hypergeometric gives NaN.
            return np.asarray(generator.cdf(np.floor(x - parameters[-1] + _ROUNDING), *parameters[:-1]))
        return np.asarray(generator.cdf(x, *parameters))

    def support(*parameters: float) -> tuple[float, float]:
        with np.errstate(all="ignore"):
            low, high = generator.support(*parameters)
        return float(low), float(high)

    def fault(*parameters: float) -> str | None:
        try:
            low, high = support(*parameters)
        except (TypeError, ValueError, IndexError):
            low = high = math.nan
        return None if low <= high else "SciPy does not allow these parameters; see its manual"

    meanings = {key: f"SciPy's {key}" for key in names}
    return Distribution(name, meanings, (), ppf, cdf, support, fault)


def _looked_up(name: str, parameters: tuple[float, ...], u: Floats) -> Floats:
    """Quantiles from the list of edges. In a long tail, SciPy's search takes minutes or never ends."""
    generator, edges, shapes = scipy_generator(name), counting_edges(name, parameters), parameters[:-1]
    first, last = _first_count(name, parameters), len(edges) - 2
    places = np.searchsorted(edges[1:-1], u - _TIE).astype(np.float64)
    if len(edges) > MOST_ATOMS:  # The list was cut short, and so long a tail falls off as a power.
        tail = 1 - edges[-2]
        power = last * float(generator.pmf(first + last, *shapes)) / tail
        with np.errstate(all="ignore"):
            beyond = np.clip(np.ceil(last * (tail / (1 - u)) ** (1 / power)), last, _LARGEST_VALUE)
        places = np.where(places == last, beyond, places)
    return np.asarray(np.minimum(first + places, generator.support(*shapes)[1]) + parameters[-1] + 0 * u)


@lru_cache(maxsize=16)
def _first_count(name: str, parameters: tuple[float, ...]) -> float:
    return float(scipy_generator(name).ppf(inside(np.zeros(())), *parameters[:-1]))


@lru_cache(maxsize=16)
def counting_edges(name: str, parameters: tuple[float, ...]) -> Floats:
    """Where the unit interval passes from one value of a discrete SciPy family to the next."""
    frozen = scipy_generator(name)(*parameters[:-1])  # A shift such as 0.1 would only add rounding.
    first, count = _first_count(name, parameters), 1
    # Asking for the last quantile instead would exhaust the memory on a tail as heavy as Zipf's.
    while count < MOST_ATOMS and frozen.sf(first + count - 1) > NEGLIGIBLE:
        count *= 2
    ends = np.cumsum(frozen.pmf(first + np.arange(count)))[:-1]
    return read_only(np.concatenate([[0.0], ends[ends < 1 - NEGLIGIBLE], [1.0]]))


@lru_cache(maxsize=64)
def _curve(table: tuple[float, ...]) -> Any:
    """A rising cubic through the values, against normal scores, on which tails are nearly straight."""
    from scipy.interpolate import PchipInterpolator

    return PchipInterpolator(standard_normal(np.array(table[::2])), table[1::2])


def _table_ppf(u: Floats, *table: float) -> Floats:
    scores = standard_normal(np.clip(u, table[0], table[-2]))
    return np.asarray(np.clip(_curve(table)(scores), table[1], table[-1]))


def _table_cdf(x: Floats, *table: float) -> Floats:
    curve = _curve(table)
    low, high = np.full(x.shape, curve.x[0]), np.full(x.shape, curve.x[-1])
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_below = curve(middle) <= x
        low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
    return np.select([np.isnan(x), x < table[1], x >= table[-1]], [x, 0.0, 1.0], ndtr(low))


def _table_support(*table: float) -> tuple[float, float]:
    return table[1] if table[0] == 0 else -math.inf, table[-1] if table[-2] == 1 else math.inf


def _table_fault(*table: float) -> str | None:
    if len(table) < 4 or len(table) % 2:
        return "give two or more pairs of numbers, each a probability and then its value"
    shares, values = np.array(table[::2]), np.array(table[1::2])
    if shares.min() < 0 or shares.max() > 1 or (np.diff(standard_normal(shares)) <= 0).any():
        return "the probabilities must rise, and lie from 0 to 1"
    if (values[1:] < values[:-1]).any() or table[1] == table[-1]:
        return "the values must rise"
    return None if abs(table[1]) + abs(table[-1]) < _LARGEST_VALUE else "the values are too large"


_LARGEST_VALUE = 1e200
"""Leaves room for the cubics' coefficients, which divide by the cube of a small step."""

QUANTILES = Distribution(
    "quantiles",
    {"table": "a probability and its value, then the next pair, and so on"},
    (0, 0, 1, 1),
    _table_ppf,
    _table_cdf,
    _table_support,
    _table_fault,
)
