"""What the rank method of section 5 keeps, and what it costs, on a pair of inputs that lie along a U.

The example is ours. x is uniform on (−1, 1), and y is distributed as x² and stays close to it: the normal
scores of |x| and √y have correlation 0.95. By symmetry the rank correlation of x and y is zero.
The quantity estimated is the scatter, E(y − x²)².
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import ndtr, ndtri

from orthocube._common import Floats, Ints, Seed, generator, takes_rng, whole, wholes
from orthocube._display import Result, Summary
from orthocube.designs.dependence import dependent_lhs, induce_correlation
from orthocube.designs.measures import correlations
from orthocube.designs.sampling import sample
from orthocube.errors import OrthocubeError

_CLOSENESS = 0.95
_NOISE = math.sqrt(1 - _CLOSENESS**2)
_MOST_DRAWS = 5_000_000
_UNIFORM = [(0.0, 1.0)] * 2


def _draw(shape: tuple[int, ...], random: np.random.Generator) -> Floats:
    """(*shape, 2) independent draws, on the unit square."""
    u = random.random(shape)
    score = _CLOSENESS * ndtri(np.abs(2 * u - 1)) + _NOISE * random.standard_normal(shape)
    return np.stack([u, ndtr(score)], axis=-1)


def _in_units(points: Floats) -> Floats:
    return np.stack([2 * points[..., 0] - 1, points[..., 1] ** 2], axis=-1)


def _scatter(values: Floats) -> Floats:
    return np.asarray(np.mean((values[..., 1] - values[..., 0] ** 2) ** 2, axis=-1))


@cache
def _true_scatter() -> float:
    nodes, weights = np.polynomial.hermite_e.hermegauss(80)
    first = nodes[:, None]
    squares = (ndtr(_CLOSENESS * first + _NOISE * nodes) ** 2 - ndtr(first) ** 2) ** 2
    return float(weights @ squares @ weights / weights.sum() ** 2)


@dataclass(frozen=True, eq=False, repr=False)
class UShape(Result):
    """Three (n, 2) samples of x and y with the same marginals and nearly the same rank correlation.

    Attributes
    ----------
    draws : ndarray
        Independent draws from the joint distribution.
    stein : ndarray
        The Latin hypercube that ``dependent_lhs`` makes of them.
    iman_conover : ndarray
        A Latin hypercube that ``induce_correlation`` gave their rank correlation.
    rank_correlation : float
        The rank correlation of the draws.
    truth : float
        The true scatter, E(y − x²)².

    Examples
    --------
    >>> from orthocube.papers import stein
    >>> stein.u_shape(50, rng=1).stein.shape
    (50, 2)
    """

    draws: Floats
    stein: Floats
    iman_conover: Floats
    rank_correlation: float
    truth: float

    @property
    def scatter(self) -> dict[str, float]:
        """Each sample's estimate of ``truth``, by the name of its attribute."""
        return {name: float(_scatter(getattr(self, name))) for name in ("draws", "stein", "iman_conover")}

    def _summary(self) -> Summary:
        return Summary(
            f"{len(self.draws):,} runs along a U, with rank correlation {self.rank_correlation:.2f}",
            ["sample", "mean of (y − x²)²"],
            [("truth", self.truth), *self.scatter.items()],
        )


@takes_rng
def u_shape(n: int = 200, *, rng: Seed = None) -> UShape:
    """Draw inputs with y close to x², a dependence that Stein's method keeps and rank correlation loses.

    Parameters
    ----------
    n : int, default 200
        The number of runs.
    rng : int or numpy.random.Generator, optional
        The seed, or a generator to draw from.

    Returns
    -------
    UShape
        The original draws, and the Latin hypercube that each method makes.

    References
    ----------
    Stein, M. (1987). Large sample properties of simulations using Latin hypercube sampling. Technometrics 29,
    143–151.

    Iman, R. L. and Conover, W. J. (1982). A distribution-free approach to inducing rank correlation among
    input variables. Communications in Statistics B 11, 311–334.

    Examples
    --------
    >>> from orthocube.papers import stein
    >>> scatter = stein.u_shape(rng=1).scatter
    >>> scatter["iman_conover"] > 5 * scatter["stein"]
    True
    """
    n, random = whole("n", n, low=3, high=_MOST_DRAWS), generator(rng)
    draws = _draw((n,), random)
    target = correlations(draws.argsort(axis=0).argsort(axis=0).astype(np.float64))
    stein = dependent_lhs(draws, _UNIFORM, rng=random)
    matched = induce_correlation(sample("lhs", n, 2, rng=random), target, rng=random).points
    return UShape(
        _in_units(draws), _in_units(stein), _in_units(matched), float(target[0, 1]), _true_scatter()
    )


@dataclass(frozen=True, eq=False, repr=False)
class DependenceBias(Result):
    """The error of ``dependent_lhs`` in estimating the scatter of the U. Arrays follow ``sizes``.

    Attributes
    ----------
    truth : float
        The true scatter, E(y − x²)².
    bias, standard_error : ndarray
        The mean estimate less the truth, and that figure's simulation error.
    rmse, random_rmse : ndarray
        The root mean squared error, and that of the independent draws it began with.

    Examples
    --------
    >>> from orthocube.papers import stein
    >>> found = stein.dependence_bias([5, 50], replicates=200, rng=1)
    >>> found.sizes.tolist(), found.rmse.shape
    ([5, 50], (2,))
    """

    sizes: Ints
    truth: float
    bias: Floats
    standard_error: Floats
    rmse: Floats
    random_rmse: Floats

    def _summary(self) -> Summary:
        title = f"Bias and RMSE of dependent_lhs, where the truth is {self.truth:.4g}"
        return self._table(title, "sizes", "bias", "standard_error", "rmse", "random_rmse")


@takes_rng
def dependence_bias(
    sizes: Iterable[int] = (5, 10, 20, 50, 100, 200), *, replicates: int = 2000, rng: Seed = None
) -> DependenceBias:
    """Measure the bias of `dependent_lhs` at small n (section 5), on the inputs of `u_shape`.

    Parameters
    ----------
    sizes : iterable of int, default (5, 10, 20, 50, 100, 200)
        The numbers of runs.
    replicates : int, default 2000
        The samples to simulate at each size.
    rng : int or numpy.random.Generator, optional
        The seed, or a generator to draw from.

    Returns
    -------
    DependenceBias
        The bias and the root mean squared error at each size.

    References
    ----------
    Stein, M. (1987). Large sample properties of simulations using Latin hypercube sampling. Technometrics 29,
    143–151.

    Examples
    --------
    >>> from orthocube.papers import stein
    >>> found = stein.dependence_bias([5, 50], replicates=200, rng=1)
    >>> bool(found.bias[0] > found.bias[1] > 0)
    True
    """
    if not (counts := wholes("sizes", sizes)):
        raise OrthocubeError(f"sizes must list numbers of runs, as in (5, 20, 100); got {sizes!r}.")
    replicates, random, truth = whole("replicates", replicates, low=2), generator(rng), _true_scatter()
    whole("replicates × the sum of the sizes", replicates * sum(counts), high=_MOST_DRAWS)
    errors, plain = np.empty((2, len(counts), replicates))
    for i, n in enumerate(counts):
        draws = _draw((replicates, n), random)
        errors[i] = _scatter(_in_units(dependent_lhs(draws, _UNIFORM, rng=random))) - truth
        plain[i] = _scatter(_in_units(draws)) - truth
    bias, error = errors.mean(axis=1), errors.std(axis=1, ddof=1) / math.sqrt(replicates)
    rmse, random_rmse = np.sqrt(np.mean(np.square([errors, plain]), axis=2))
    return DependenceBias(np.array(counts), truth, bias, error, rmse, random_rmse)
