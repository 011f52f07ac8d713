"""One view of every kind of input distribution: the map from the unit interval to its own units."""

import copyreg
import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from orthocube._common import Floats
from orthocube.errors import OrthocubeError

_EDGE = 2.0**-53
_MOST_JUMPS = 1024


@dataclass(frozen=True)
class _Uniform:
    low: float
    high: float

    def __call__(self, u: Floats) -> Floats:
        return self.low + (self.high - self.low) * u


@dataclass(frozen=True, eq=False)
class Marginal:
    """An input's inverse distribution function, and what quadrature needs to know of it.

    ``jumps`` are the places in (0, 1) where a discrete input steps from one value to the next.
    """

    inverse: Callable[[Floats], Any]
    bounded: bool = True
    jumps: tuple[float, ...] | None = None

    @property
    def is_uniform(self) -> bool:
        """Whether it is a plain (low, high) range."""
        return isinstance(self.inverse, _Uniform)

    def __call__(self, u: Floats) -> Floats:
        if not self.is_uniform:
            u = np.clip(u, _EDGE, 1 - _EDGE)
        return np.asarray(self.inverse(u), dtype=np.float64)


UNIT = Marginal(_Uniform(0.0, 1.0))


def marginal(name: str, distribution: Any) -> Marginal:
    """Read a (low, high) pair, an ``Input``, or a SciPy distribution of either generation."""
    if isinstance(distribution, tuple | list | np.ndarray):
        return _range(name, list(distribution))
    inverse = getattr(distribution, "ppf", None) or getattr(distribution, "icdf", None)
    if inverse is None:
        raise OrthocubeError(
            f"Input {name!r} must be a (low, high) pair or a SciPy distribution; got {distribution!r}."
        )
    if hasattr(distribution, "icdf"):
        _keep_normals_whole()
    try:
        with np.errstate(all="ignore"):
            probe = np.asarray(inverse(np.array([0.0, 0.25, 0.75, 1.0])), dtype=np.float64)
    except (TypeError, ValueError):
        probe = np.empty(0)
    if probe.shape != (4,) or not np.isfinite(probe[1:3]).all():
        raise OrthocubeError(
            f"Input {name!r} has missing or impossible parameters, so it gives no values; "
            "give one number for each, with a positive scale and low below high."
        )
    return Marginal(inverse, bool(np.isfinite(probe).all()), _jumps(distribution, inverse))


def _keep_normals_whole() -> None:
    """SciPy's ``Normal(mu=, sigma=)`` unpickles as the standard normal, which a worker would silently use."""
    from scipy.stats import Normal

    copyreg.pickle(Normal, lambda normal: (_blank_normal, (), vars(normal)))


def _blank_normal() -> Any:
    from scipy.stats import Normal

    _keep_normals_whole()
    return object.__new__(Normal)


def _range(name: str, pair: list[Any]) -> Marginal:
    if len(pair) != 2 or not all(isinstance(end, numbers.Real) and math.isfinite(end) for end in pair):
        raise OrthocubeError(f"Input {name!r} must be two finite numbers, (low, high); got {pair!r}.")
    low, high = map(float, pair)
    if low >= high:
        raise OrthocubeError(f"Input {name!r} needs low below high; got ({low:g}, {high:g}).")
    return Marginal(_Uniform(low, high))


def _jumps(distribution: Any, inverse: Callable[[Floats], Any]) -> tuple[float, ...] | None:
    """A distribution is discrete if its inverse is flat somewhere; its steps are then at its cdf's values."""
    if atoms := getattr(distribution, "atoms", None):
        return tuple(np.arange(1, atoms) / atoms) if atoms <= _MOST_JUMPS else None
    coarse = np.linspace(0.01, 0.99, 9)
    if not hasattr(distribution, "cdf") or (inverse(coarse) != inverse(coarse + 1e-7)).all():
        return None
    values = np.unique(inverse(np.linspace(_EDGE, 1 - 1e-9, 16 * _MOST_JUMPS)))
    steps = np.asarray(distribution.cdf(values))
    return tuple(steps[steps < 1 - 1e-12]) if len(values) <= _MOST_JUMPS else None
