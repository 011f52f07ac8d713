"""An input as the numerical code sees it: a map from the unit interval to the input's own units."""

import copyreg
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from orthocube._common import Floats
from orthocube.models.distributions import inside
from orthocube.models.inputs import exact_input
from orthocube.models.recognition import ends_of, inverse_of

_MOST_JUMPS = 1024


@dataclass(frozen=True, eq=False)
class Marginal:
    """An input's quantile function, and what quadrature needs to know about it.

    ``jumps`` are the places in (0, 1) where a discrete input steps from one value to the next.
    """

    inverse: Callable[[Floats], Any]
    bounded: bool = True
    jumps: tuple[float, ...] | None = None

    @property
    def is_uniform(self) -> bool:
        """Whether the input is a plain (low, high) range."""
        return getattr(self.inverse, "func", None) is _stretched

    def __call__(self, u: Floats) -> Floats:
        return np.asarray(self.inverse(u if self.is_uniform else inside(u)), dtype=np.float64)


def marginal(name: str, distribution: Any) -> Marginal:
    """The marginal of anything that ``Input.of`` takes. A distribution is never replaced by a table."""
    if hasattr(distribution, "icdf"):
        _register_normal()
    if (item := exact_input(name, distribution)) is None:
        inverse: Any = inverse_of(distribution)
        return Marginal(inverse, all(map(math.isfinite, ends_of(distribution, inverse))))
    low, high = item.support()
    if item.distribution == "uniform":
        return Marginal(partial(_stretched, low, high))
    edges = item.edges if item.atoms is not None and item.atoms <= _MOST_JUMPS else None
    return Marginal(item.ppf, math.isfinite(high - low), None if edges is None else tuple(edges[1:-1]))


def _stretched(low: float, high: float, u: Floats) -> Floats:
    return low + (high - low) * u


def _register_normal() -> None:
    """SciPy's ``Normal(mu=, sigma=)`` unpickles as the standard normal, which a worker would silently use."""
    from scipy.stats import Normal

    copyreg.pickle(Normal, lambda normal: (_blank_normal, (), vars(normal)))


def _blank_normal() -> Any:
    from scipy.stats import Normal

    _register_normal()
    return object.__new__(Normal)


UNIT = marginal("u", (0, 1))
