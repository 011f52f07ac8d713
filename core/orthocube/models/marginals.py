"""One view of every kind of input distribution: the map from the unit interval to its own units."""

import copyreg
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from orthocube._common import Floats
from orthocube.models.distributions import inside
from orthocube.models.foreign import is_counting
from orthocube.models.inputs import Input, check_inverse
from orthocube.models.recognition import ends_of, inverse_of, named

_MOST_JUMPS = 1024
_WORTH_A_TABLE = 4 * _MOST_JUMPS
"""SciPy searches for each quantile of a discrete input, which takes thirty times as long as a look-up."""
_NEAR_A_JUMP = 1e-9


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

    @property
    def has_tails(self) -> bool:
        """Whether it is continuous and unbounded."""
        return not self.bounded and self.jumps is None

    def __call__(self, u: Floats) -> Floats:
        if not self.is_uniform:
            u = inside(u)
        if self.jumps is None or np.size(u) < _WORTH_A_TABLE:
            return np.asarray(self.inverse(u), dtype=np.float64)
        edges, table = self._steps
        values = table[np.searchsorted(edges, u)]
        if (unsure := np.isnan(values)).any():
            values[unsure] = self.inverse(u[unsure])
        return np.asarray(values)

    @cached_property
    def _steps(self) -> tuple[Floats, Floats]:
        """Stretches of the unit interval, and the value on each; NaN near a jump, or where it changes."""
        ends = np.array([0.0, *(self.jumps or ()), 1.0])
        is_wide = np.diff(ends) > 4 * _NEAR_A_JUMP
        edges = np.column_stack([ends[:-1] + _NEAR_A_JUMP, ends[1:] - _NEAR_A_JUMP])[is_wide]
        first, last = np.asarray(self.inverse(edges.ravel()), dtype=np.float64).reshape(-1, 2).T
        table = np.full(edges.size + 1, np.nan)
        table[1::2] = np.where(first == last, first, np.nan)
        return edges.ravel(), table


UNIT = Marginal(_Uniform(0.0, 1.0))


def marginal(name: str, distribution: Any) -> Marginal:
    """Read whatever ``Input.of`` takes. One distribution gives one marginal, however it was declared."""
    inverse = None if isinstance(distribution, Input) else inverse_of(distribution)
    if inverse is None:
        item = distribution if isinstance(distribution, Input) else Input.of(name, distribution)
        return _of_input(item, item.ppf)
    if hasattr(distribution, "icdf"):
        _keep_normals_whole()
    check_inverse(name, inverse)
    if (known := named(distribution)) is not None:
        item = Input(name, *known)
        # Far out in its tails, SciPy's frozen beta distribution can warn and give a wrong quantile.
        # Its search for a count's may never end.
        is_unsafe = item.distribution == "beta" or is_counting(item.distribution)
        return _of_input(item, item.ppf if is_unsafe else inverse)
    low, high = ends_of(distribution, inverse)
    bounded = math.isfinite(high - low)
    if bounded and _is_straight(inverse):
        return Marginal(_Uniform(low, high))
    return Marginal(inverse, bounded, _jumps(distribution, inverse))


def _of_input(item: Input, inverse: Callable[[Floats], Any]) -> Marginal:
    low, high = item.support()
    if item.distribution == "uniform":
        return Marginal(_Uniform(low, high))
    edges = item.edges if item.atoms is not None and item.atoms <= _MOST_JUMPS else None
    return Marginal(inverse, math.isfinite(high - low), None if edges is None else tuple(edges[1:-1]))


def _is_straight(inverse: Callable[[Floats], Any]) -> bool:
    """Whether the quantiles lie on a rising line, to rounding. No run of equal steps meets these shares."""
    shares = np.concatenate([[0.0], np.sqrt(np.linspace(1e-6, 1 - 1e-6, 17)), [1.0]])
    values = np.asarray(inverse(shares), dtype=np.float64)
    span = values[-1] - values[0]
    return bool(span > 0 and np.abs(values[0] + span * shares - values).max() <= 1e-12 * span)


def _keep_normals_whole() -> None:
    """SciPy's ``Normal(mu=, sigma=)`` unpickles as the standard normal, which a worker would silently use."""
    from scipy.stats import Normal

    copyreg.pickle(Normal, lambda normal: (_blank_normal, (), vars(normal)))


def _blank_normal() -> Any:
    from scipy.stats import Normal

    _keep_normals_whole()
    return object.__new__(Normal)


def _jumps(distribution: Any, inverse: Callable[[Floats], Any]) -> tuple[float, ...] | None:
    """A distribution is discrete if its inverse is flat somewhere; its steps are then at its cdf's values."""
    coarse = np.linspace(0.01, 0.99, 9)
    if not hasattr(distribution, "cdf") or (inverse(coarse) != inverse(coarse + 1e-7)).all():
        return None
    values = np.unique(inverse(np.linspace(2.0**-53, 1 - 1e-9, 16 * _MOST_JUMPS)))
    steps = np.asarray(distribution.cdf(values))
    return tuple(steps[steps < 1 - 1e-12]) if len(values) <= _MOST_JUMPS else None
