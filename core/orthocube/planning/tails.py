"""Quantiles, and the probability of passing a limit: from the runs, or from a fit where that is surer."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import bdtr, ndtri

from orthocube._common import Bools, Floats
from orthocube.planning.figures import Figure
from orthocube.variance.intervals import share_interval

_FEWEST_ON_A_GRID = 4
_LOCAL = 1.5
"""How far a fit's error near one level of the output exceeds what the runs near it would suggest."""
_MOST_AVERAGED = 121
"""More runs no longer average out a fit's error: what is left is its smoothing of a kink or a jump."""


def quantile_of_runs(ordered: Floats, share: float, weights: Floats | None, blur: float) -> Figure:
    """Between two order statistics. With too few runs beyond it, that end is infinite.

    ``blur`` is the probability that may be counted on the wrong side of it, as a grid's cells are.
    """
    estimate = float(np.quantile(ordered, share))
    n = len(ordered) if weights is None else int(_worth(weights))
    below = bdtr(np.arange(n + 1), n, share)
    first, last = int(np.searchsorted(below, 0.025, side="right")) - 1, int(np.searchsorted(below, 0.975))
    if blur:
        first, last = min(first, math.floor(n * (share - blur))), max(last, math.floor(n * (share + blur)))
    lows = highs = ordered
    if weights is not None:
        places = np.append(np.arange(n + 1) / n, share)
        *edges, estimate = np.quantile(ordered, places, weights=weights, method="inverted_cdf").tolist()
        lows, highs = np.array(edges[:-1]), np.array(edges[1:])
    low, high = float(lows[first]) if first >= 0 else -math.inf, float(highs[last]) if last < n else math.inf
    return Figure(min(max(estimate, low), high), (low, high), "average", _label(weights))


def probability_of_runs(is_event: Bools, weights: Floats | None, blur: float) -> Figure:
    """The share of the runs, to within a grid's ``blur``."""
    share = float(np.average(is_event, weights=weights))
    if weights is None:
        ends = share_interval(int(is_event.sum()), len(is_event))
    else:
        ends = share_interval(share * _worth(weights), _worth(weights))
    ends = min(ends[0], max(share - blur, 0.0)), max(ends[1], min(share + blur, 1.0))
    return Figure(share, ends, "average", _label(weights))


def _worth(weights: Floats) -> float:
    """How many runs of equal weight these are worth."""
    return max(float(weights.sum() ** 2 / (weights @ weights)), 1.0)


def _label(weights: Floats | None) -> str:
    return "from the runs alone" + ("" if weights is None else ", with each level weighted by its chance")


@dataclass(frozen=True)
class Grid:
    """Evenly spaced values, such as a count's, to which a smooth fit's must be rounded."""

    start: float
    step: float

    @classmethod
    def of(cls, ordered: Floats) -> "Grid | None":
        """The one on which outputs lie, if several of them are tied."""
        distinct = np.unique(ordered)
        if not _FEWEST_ON_A_GRID <= len(distinct) < len(ordered) - 1:
            return None
        step = float(f"{np.diff(distinct).min():.9g}")
        places = (distinct - distinct[0]) / step
        return cls(float(distinct[0]), step) if np.abs(places - places.round()).max() < 1e-4 else None

    def nearest(self, values: Floats) -> Floats:
        """To nine decimals of a step, so that 3 × 0.1 is not above 0.3."""
        on_grid = self.start + self.step * np.round((values - self.start) / self.step)
        return np.round(on_grid, 9 - math.floor(math.log10(self.step)))


@dataclass(frozen=True, eq=False)
class Simulated:
    """Many outputs of a fit, in rising order, and a band round them in which the true quantiles lie.

    Attributes:
        reach: the fit's typical error times the critical value, at each of the outputs.
        runs: how many it was fitted to.
        grid: the values that the output can take, if it has steps.
    """

    outputs: Floats
    reach: Floats
    runs: int
    basis: str
    label: str
    grid: Grid | None

    def _with_band(self) -> list[Floats]:
        lines = [self.outputs, *self._band()]
        return lines if self.grid is None else list(map(self.grid.nearest, lines))

    def _band(self) -> tuple[Floats, Floats]:
        count = len(self.outputs)
        shares = (np.arange(count) + 0.5) / count
        # Errors average out over the runs near a level, which in a tail are few or none.
        near = 1 + min(self.runs, _MOST_AVERAGED) * np.minimum(shares, 1 - shares) / 2
        extrapolation = np.maximum(1, np.abs(ndtri(shares)) / abs(ndtri(1 / (self.runs + 1)))) ** 3
        reach = _LOCAL * self.reach * extrapolation / np.sqrt(near)
        places, slack = (
            np.arange(count),
            np.ceil(1 + 1.5 * np.sqrt(count * shares * (1 - shares))).astype(int),
        )
        padded = np.concatenate([[-np.inf], self.outputs, [np.inf]])
        low, high = (padded[np.clip(places + way * slack + 1, 0, count + 1)] + way * reach for way in (-1, 1))
        return np.maximum.accumulate(low), np.minimum.accumulate(high[::-1])[::-1]

    def quantile(self, share: float) -> Figure:
        """The output below which this share lies."""
        place = min(int(share * len(self.outputs)), len(self.outputs) - 1)
        middle, low, high = (float(line[place]) for line in self._with_band())
        return Figure(middle, (low, high), self.basis, self.label)

    def probability(self, limit: float, *, above: bool) -> Figure:
        """The share that lies strictly beyond the limit."""
        ends = [float(np.mean(y > limit if above else y < limit)) for y in self._with_band()]
        return Figure(ends[0], (min(ends[1:]), max(ends[1:])), self.basis, self.label)


def misplaced(at_runs: Floats, everywhere: Floats, level: float, weights: Floats | None) -> bool:
    """Whether the runs would be wrong about the chance of passing this level, even if a fit were the truth.

    Runs that were picked by hand, or crowd round an optimum, often are. The arguments are the fit's values.
    """
    low, high = probability_of_runs(at_runs > level, weights, 0.0).interval or (0, 1)
    return not low <= np.mean(everywhere > level) <= high


def surer(of_runs: Figure, of_fit: Figure, *, is_close: bool) -> Figure:
    """The fit's figure if its interval is the narrower, and the runs do not contradict it.

    A close fit agrees with every run, so a contradiction says only that the runs are not a fair sample.
    """
    if of_fit.interval is None or of_runs.interval is None:
        return of_runs
    (low, high), (first, last) = of_fit.interval, of_runs.interval
    is_narrower = high - low < last - first or (
        first <= low and high <= last and (low, high) != (first, last)
    )
    if low <= last and first <= high:
        return of_fit if is_narrower else of_runs
    return of_fit if is_close else of_runs
