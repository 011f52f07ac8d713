"""Where runs failed, and what that does to each figure of an answer."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln

from orthocube._common import Floats, Ints, listed
from orthocube._display import to_figures
from orthocube.notes import Note
from orthocube.planning.figures import warning
from orthocube.planning.runs import Runs

_CHANCE = 0.01
"""Failures that strike at random are said to cluster in fewer studies than this."""


def region(runs: Runs, failed: NDArray[np.bool_]) -> str:
    """Such as "a is 0.4 to 1", if failures gather there beyond chance; else ""."""
    least, found = _CHANCE / len(runs.names), ""
    if not failed.any():
        return found
    for name, item, values in zip(runs.names, runs.inputs, runs.values.T, strict=True):
        levels, place, counts = np.unique(values, return_inverse=True, return_counts=True)
        for first, end, tries in _stretches(np.bincount(place, failed) - failed.mean() * counts):
            chance = tries * _chance(failed, (first <= place) & (place < end))
            if chance < least:
                least, inside = chance, levels[first:end]
                if item.labels and item.is_text:
                    found = f"{name} is {listed(item.labels[int(level)] for level in inside)}"
                else:
                    ends = to_figures([inside[0], inside[-1]], float(np.ptp(levels)), least=3)
                    found = f"{name} is {' to '.join(dict.fromkeys(ends))}"
    return found


def _stretches(excess: Floats) -> Iterator[tuple[int, int, float]]:
    """The levels with most excess at the bottom, at the top and anywhere; and how many such there are."""
    count, sums = len(excess), np.r_[0, np.cumsum(excess)]
    yield 0, int(sums.argmax()), 2 * count
    yield int(sums.argmin()), count, 2 * count
    end = int((sums - np.minimum.accumulate(sums)).argmax())
    yield int(sums[: end + 1].argmin()), end, count * (count + 1) / 2


def _chance(failed: NDArray[np.bool_], inside: NDArray[np.bool_]) -> float:
    """That so many of the failures, or more, would fall among these runs: Fisher's exact test."""
    n, total, size = len(failed), int(failed.sum()), int(inside.sum())
    hits = np.arange(np.count_nonzero(failed & inside), min(total, size) + 1)
    ways = _log_ways(size, hits) + _log_ways(n - size, total - hits) - _log_ways(n, total)
    return math.fsum(np.exp(ways))


def _log_ways(n: int, k: int | Ints) -> Floats:
    return np.asarray(gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1))


def notes(failed: Ints, n: int, where: str, *, is_fitted: bool) -> list[Note]:
    """Which runs failed, given their numbers from 0, and which figures leave them out."""
    if not len(failed):
        return []
    told = f"{len(failed):,} of {n:,} runs failed: run {listed(failed + 1, 20)}. "
    if where:
        told += f"Failures cluster where {where}. "
    told += "The mean, quantiles and probabilities" if is_fitted else "The figures"
    told += " describe only the survivors"
    told += "." if where else ", and are biased if failure depends on the inputs."
    if is_fitted:
        told += " Any indices and main effects are a fit's, extended even to where runs failed."
    return [warning("failed-runs", told)]
