"""What each kind of fit to runs gives, so that they can be compared."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from orthocube._common import Bools, Floats, Ints, read_only
from orthocube.models.products import ProductSum
from orthocube.surrogates.axes import Axis

EXACT = 1e-9
"""A fit that leaves a smaller share of the variance cannot be bettered."""
_VALUES_AT_A_TIME = 1 << 18


class Candidate(NamedTuple):
    """A fit to the leading runs, for outputs of about unit size.

    Attributes:
        basis: what kind it is.
        axes: the inputs, on the scales that it uses.
        terms: the fitted function.
        runs: how many it was fitted to.
        left: its own estimate of the residual variance.
        residuals: leave-one-out residuals of the leading runs, with the terms or length scales kept.
        optimism: a factor for their mean square, since those terms or length scales were chosen on all runs.
        held_out: computes the residuals of some of those runs from a fit that saw none of them.
        validated_runs: how many leading runs those are.
        instability: how many times larger its error is over the inputs' whole distribution than among the
            runs, since its coefficients are uncertain: Chapelle, Vapnik and Bengio (2002).
    """

    basis: str
    axes: Sequence[Axis]
    terms: ProductSum
    runs: int
    left: float
    residuals: Floats
    optimism: float
    held_out: Callable[[Bools], Floats]
    validated_runs: int
    instability: float = 1.0

    @property
    def error(self) -> float:
        """The mean squared error to expect at a new point."""
        return self.optimism * float(np.mean(self.residuals**2) + 1e-300)

    def by_folds(self, fold: Ints) -> Floats:
        """Each leading run's residual, from a fit without its fold."""
        residuals = np.empty(len(fold))
        for k in np.unique(fold):
            residuals[fold == k] = self.held_out(fold == k)
        return residuals


def doubt(constant: float, error: float) -> float:
    """The share of an extrapolation that may be wrong, for a fit that leaves this share of the variance."""
    return min(1.0, constant * math.sqrt(error)) if error > EXACT else 0.0


def values_of(terms: ProductSum, points: Floats) -> Floats:
    """A fit's values, in pieces that stay in the processor's cache."""
    step = max(64, _VALUES_AT_A_TIME // max(len(terms.index), 32))
    return np.concatenate([terms(points[start : start + step]) for start in range(0, len(points), step)])


@lru_cache(maxsize=8)
def even_points(count: int, d: int) -> Floats:
    """Always the same scrambled Sobol' points, at which to look at a fit."""
    from scipy.stats import qmc

    return read_only(np.asarray(qmc.Sobol(d, rng=1).random(count) + 2.0**-32))
