"""What every fit to finished runs takes and gives."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import ndtr

from orthocube._common import Floats, Ints
from orthocube.effects.polynomials import polynomial_basis
from orthocube.models.marginals import Marginal
from orthocube.models.products import Basis, ProductSum

EXACT = 1e-9
"""A fit that leaves a smaller share of the variance cannot be bettered."""

_DEGREE, _CALM_DEGREE, _RAW_DEGREE = 12, 3, 2
_FAR_SCORES, _TAME = np.array([-7.0, -6.4, 6.4, 7.0]), 2.0
"""A tail that grows less between those normal scores has the moments that a square's variance needs."""
_THIN = 1e-3
"""The probability of a count's first or last value."""
_VALUES_AT_A_TIME = 1 << 18


@dataclass(frozen=True, eq=False)
class Axis:
    """One input as a fit sees it.

    Attributes:
        is_unordered: whether it is categorical, so that its values are only the same or not.
        is_raw: whether polynomials are in its own values, and not in its normal score.
        degree: the highest that an ordered input's polynomials have.
        is_logarithm: whether ``marginal`` is that of the input's logarithm.
        is_skewed: whether its values are all that is known of it, and their logarithms are more symmetric.
    """

    marginal: Marginal
    is_unordered: bool
    is_raw: bool = False
    degree: int = _DEGREE
    is_logarithm: bool = False
    is_skewed: bool = False

    @cached_property
    def polynomials(self) -> Basis:
        """All that a fit may use. Every contrast of a category counts as being of degree 1."""
        if self.is_unordered:
            return polynomial_basis(self.marginal)
        return self.up_to(_CALM_DEGREE if self.is_thin_count and not self.is_logarithm else self.degree)

    @property
    def is_thin_count(self) -> bool:
        """Whether it is discrete, with a tail that runs seldom reach. High powers of it run wild there."""
        jumps = self.marginal.jumps
        return bool(jumps and not self.is_unordered and min(jumps[0], 1 - jumps[-1]) < _THIN)

    def up_to(self, degree: int) -> Basis:
        """Its polynomials up to this degree."""
        return polynomial_basis(self.marginal, degree, raw=self.is_raw)

    def raw(self) -> "Axis":
        """The same in its own values, if those differ from its normal score and their tails are not wild."""
        if not self.marginal.has_tails:
            return self
        try:
            gaps = np.abs(self.marginal(ndtr(_FAR_SCORES)) - self.marginal(np.array([0.5])))
        except ValueError:  # SciPy's search for so far a quantile can fail.
            return self
        is_normal = np.allclose(gaps / np.abs(_FAR_SCORES), gaps[0] / abs(_FAR_SCORES[0]), rtol=1e-3, atol=0)
        is_tame = gaps[0] < _TAME * gaps[1] and gaps[3] < _TAME * gaps[2]
        return replace(self, is_raw=True, degree=_RAW_DEGREE) if is_tame and not is_normal else self

    def calm(self) -> "Axis":
        """The same, without the high powers that run wild in its tails, if it has any."""
        return self if self.marginal.bounded else replace(self, degree=min(self.degree, _CALM_DEGREE))


@dataclass(frozen=True, eq=False)
class Fitted:
    """A fit, and how well it predicts.

    Attributes:
        basis: what kind it is.
        terms: the fitted function.
        runs: how many it was fitted to.
        residuals: of the leading runs, from the fit itself.
        left: the variance that it does not explain, by its own account.
        misses: of the leading runs, each from a fit that did not see it.
        optimism: by how much their mean square is likely to be too small.
        misses_with_half: computes the same for fits to half of the runs.
        misses_without: computes those of some leading runs, given their rows, from a fit to the others.
        doubt: computes how many times that mean square to expect at each of some points.
        checked: if the misses are too hopeful so far, computes the fit with honest ones.
    """

    basis: str
    terms: ProductSum
    runs: int
    residuals: Floats
    left: float
    misses: Floats
    optimism: float
    misses_with_half: Callable[[], Floats]
    misses_without: Callable[[Ints], Floats]
    doubt: Callable[[Floats], Floats] = lambda points: np.ones(len(points))
    checked: Callable[[], "Fitted"] | None = None

    @property
    def error(self) -> float:
        """The mean squared error to expect at a new point."""
        return self.optimism * float(np.mean(self.misses**2))


def values_of(terms: ProductSum, points: Floats) -> Floats:
    """A fit's values, in pieces that stay in the processor's cache."""
    step = max(64, _VALUES_AT_A_TIME // len(terms.index))
    return np.concatenate([terms(points[start : start + step]) for start in range(0, len(points), step)])


@lru_cache(maxsize=8)
def even_points(count: int, d: int) -> Floats:
    """Always the same scrambled Sobol' points, at which to look at a fit."""
    from scipy.stats import qmc

    points: Floats = qmc.Sobol(d, rng=1).random(count) + 2.0**-32
    points.flags.writeable = False
    return points
