"""Stratified sampling with strata of any size and any number of runs in each: section 8.2."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from orthocube._common import MAX_RUNS, MAX_VALUES, Floats, Ints, Seed, floats, generator, takes_rng, whole
from orthocube._display import Result, Summary
from orthocube.errors import OrthocubeError

_MOST_STRATA = 4096
_ROUNDING = 1e-9
_SHOWN = 16


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Strata(Result):
    """Boxes that fill the unit cube without overlapping. A box's volume is its probability.

    Parameters
    ----------
    lower : array_like
        (strata, d): each box's lower corner.
    upper : array_like
        (strata, d): each box's upper corner.

    References
    ----------
    McKay, M. D., Beckman, R. J. and Conover, W. J. (1979). A comparison of three methods for selecting values
    of input variables in the analysis of output from a computer code. Technometrics 21, 239–245.

    Examples
    --------
    >>> from orthocube.papers import mckay
    >>> mckay.Strata([[0], [0.75]], [[0.75], [1]]).probabilities.tolist()
    [0.75, 0.25]
    """

    lower: Floats
    upper: Floats

    def __init__(self, lower: ArrayLike, upper: ArrayLike) -> None:
        low, high = floats("lower", lower).copy(), floats("upper", upper).copy()
        if low.ndim != 2 or low.size == 0 or low.shape != high.shape:
            raise OrthocubeError(
                f"lower and upper must both have shape (strata, d); got {low.shape} and {high.shape}."
            )
        whole("The number of strata", len(low), high=_MOST_STRATA)
        if not (proper := ((low >= 0) & (low < high) & (high <= 1)).all(axis=1)).all():
            rule = "every input needs 0 ≤ lower < upper ≤ 1"
            raise OrthocubeError(f"Stratum {np.argmin(proper)} is not a box in the unit cube; {rule}.")
        for i in range(len(low) - 1):
            shared = np.minimum(high[i], high[i + 1 :]) - np.maximum(low[i], low[i + 1 :])
            if (meets := (shared > _ROUNDING).all(axis=1)).any():
                raise OrthocubeError(
                    f"Strata {i} and {i + 1 + np.argmax(meets)} overlap; move an edge until they only touch."
                )
        vars(self).update(lower=low, upper=high)
        self.__post_init__()
        if abs((total := self.probabilities.sum()) - 1) > _ROUNDING:
            raise OrthocubeError(
                f"The strata's probabilities must sum to one, but sum to {total:.10g}; "
                "add or resize strata until they fill the unit cube."
            )

    @classmethod
    def grid(cls, shares: Iterable[ArrayLike]) -> "Strata":
        """Make strata by cutting each input into intervals.

        Parameters
        ----------
        shares : iterable of array_like
            For each input, its intervals' probabilities, which sum to one.

        Returns
        -------
        Strata
            The boxes of the grid. The last input changes fastest from one to the next.

        Examples
        --------
        >>> from orthocube.papers import mckay
        >>> strata = mckay.Strata.grid([[0.9, 0.1], [1]])
        >>> strata.upper.tolist()
        [[0.9, 1.0], [1.0, 1.0]]
        """
        columns = [floats("shares", column) for column in shares] if isinstance(shares, Iterable) else []
        if not columns or any(column.ndim != 1 or not (column > 0).all() for column in columns):
            raise OrthocubeError("shares must list positive numbers for each input, as in [[0.9, 0.1], [1]].")
        whole("The number of strata", math.prod(map(len, columns)), low=0, high=_MOST_STRATA)
        intervals = []
        for j, column in enumerate(columns):
            if abs(column.sum() - 1) > _ROUNDING:
                raise OrthocubeError(f"shares[{j}] must sum to one, but sums to {column.sum():.10g}.")
            intervals.append(list(itertools.pairwise([0.0, *np.cumsum(column[:-1]), 1.0])))
        boxes = np.array(list(itertools.product(*intervals)))
        return cls(boxes[..., 0], boxes[..., 1])

    @property
    def probabilities(self) -> Floats:
        """(strata,): the paper's pᵢ."""
        return np.asarray((self.upper - self.lower).prod(axis=1))

    def _summary(self) -> Summary:
        rows = [
            [i, " × ".join(f"[{a:g}, {b:g}]" for a, b in zip(self.lower[i], self.upper[i], strict=True)), p]
            for i, p in enumerate(self.probabilities[:_SHOWN])
        ]
        notes = ["... the rest is in .lower and .upper"] if len(self.lower) > _SHOWN else []
        return Summary(f"{len(self.lower):,} strata", ["stratum", "box", "probability"], rows, notes)


@dataclass(frozen=True, eq=False, repr=False)
class StratifiedSample(Result):
    """Runs drawn stratum by stratum. Their plain mean is biased unless the allocation is proportional.

    Attributes
    ----------
    points : ndarray
        (n, d) in the unit cube, or (replicates, n, d).
    weights : ndarray
        (n,), pᵢ/nᵢ for each run. Pass them to the estimators.
    stratum : ndarray
        (n,), the stratum of each run, from 0.

    Examples
    --------
    >>> from orthocube.papers import mckay
    >>> strata = mckay.Strata.grid([[0.9, 0.1], [1]])
    >>> mckay.stratified_sample(strata, [2, 1], rng=1).stratum.tolist()
    [0, 0, 1]
    """

    points: Floats
    weights: Floats
    stratum: Ints

    def _summary(self) -> Summary:
        return Summary(
            f"Stratified sample: {len(self.weights):,} runs in {self.stratum[-1] + 1:,} strata",
            notes=[f"Weights run from {self.weights.min():.4g} to {self.weights.max():.4g}."],
        )


@takes_rng
def stratified_sample(
    strata: Strata, counts: ArrayLike = 1, *, replicates: int | None = None, rng: Seed = None
) -> StratifiedSample:
    """Draw independent uniform runs in each stratum.

    ``moment(model(drawn.points), weights=drawn.weights)`` is then the unbiased estimator of section 8.2.

    Parameters
    ----------
    strata : Strata
        The boxes that divide the unit cube.
    counts : array_like, default 1
        The number of runs in each stratum, or one number for all strata.
    replicates : int, optional
        If given, the points are a batch of this many independent samples.
    rng : int or numpy.random.Generator, optional
        The seed, or a generator to draw from.

    Returns
    -------
    StratifiedSample
        The points, and the weights that make their mean unbiased.

    References
    ----------
    McKay, M. D., Beckman, R. J. and Conover, W. J. (1979). A comparison of three methods for selecting values
    of input variables in the analysis of output from a computer code. Technometrics 21, 239–245.

    Examples
    --------
    >>> from orthocube.papers import mckay
    >>> strata = mckay.Strata.grid([[0.9, 0.1], [1]])
    >>> drawn = mckay.stratified_sample(strata, [3, 1], rng=1)
    >>> drawn.points.shape, drawn.weights.round(2).tolist()
    ((4, 2), [0.3, 0.3, 0.3, 0.1])
    """
    runs = allocation(strata, counts)
    stratum = np.repeat(np.arange(len(runs)), runs)
    batch = () if replicates is None else (whole("replicates", replicates),)
    shape = (*batch, len(stratum), strata.lower.shape[1])
    whole("replicates × runs × inputs", math.prod(shape), high=MAX_VALUES)
    points = strata.lower[stratum] + (strata.upper - strata.lower)[stratum] * generator(rng).random(shape)
    weights = (strata.probabilities / runs)[stratum]
    return StratifiedSample(points, weights, stratum)


def allocation(strata: Strata, counts: ArrayLike) -> Ints:
    """(strata,): the runs in each stratum, checked."""
    if not isinstance(strata, Strata):
        raise OrthocubeError("strata must be a Strata; use Strata(lower, upper) or Strata.grid(shares).")
    runs, size = floats("counts", counts), len(strata.lower)
    are_whole = np.isfinite(runs) & (runs >= 1) & (runs == runs.round())
    if runs.shape not in ((), (size,)) or not are_whole.all():
        raise OrthocubeError(
            f"counts must be {size:,} whole numbers from 1, since every stratum needs a run, or one for all."
        )
    runs = np.broadcast_to(runs, size)
    whole("The number of runs", int(runs.sum()), high=MAX_RUNS)
    return runs.astype(np.int64)
