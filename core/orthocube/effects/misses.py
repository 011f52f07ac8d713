"""Where a fit's misses lie. Noise would spread them evenly; a kink, a jump or a peak does not."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from orthocube._common import Floats, Ints

_FEWEST_NEAR = 7
"""The runs round one are a tenth of all, and at least so many."""
_WAVE_RUNS, _WAVE_CELLS, _BY_CHANCE = 200, 2048, 0.05
_EVEN_TO_RANDOM, _FOR_RANDOM = (1.25, 1.7), 1.5
"""The steps between values have a mean square of 7/6 if Latin, and of 2 if random, in units of their mean.
The calibration benchmark chose the factor."""
_EXTREME_SHARE, _FEWEST_EXTREME, _MOST_EXTREME = 0.06, 2, 8


class Trial(NamedTuple):
    """How a fit does at the most extreme runs when it has seen none of them.

    A few runs past a jump vouch for each other while they are left out one at a time.

    Attributes:
        error: the sum of its squared misses there, over the number of all runs. The fit's own error is taken
            to be no less, since it will do no better at the extremes that no run reached.
        shortfall: those misses, as a share of how far those runs lie beyond the others.
    """

    error: float
    shortfall: float


def try_extremes(outputs: Floats, misses_without: Callable[[Ints], Floats]) -> Trial:
    """``misses_without`` gives the misses at some rows of a fit to all the others."""
    count = min(max(round(_EXTREME_SHARE * len(outputs)), _FEWEST_EXTREME), _MOST_EXTREME)
    rows, others = np.split(np.argsort(-np.abs(outputs - np.median(outputs)), kind="stable"), [count])
    beyond = outputs[rows] - np.clip(outputs[rows], outputs[others].min(), outputs[others].max())
    missed, reached = math.hypot(*misses_without(rows)), math.hypot(*beyond)
    return Trial(missed**2 / len(outputs), missed / reached if reached else math.inf)


class Pattern(NamedTuple):
    """Each of the first two is 1 for even misses.

    Attributes:
        extremity: how many standard deviations from the mean lie the outputs of the runs that hold them.
        blindness: how many times the typical miss to expect where the fit's variance lies.
        along: (d,): for each input, about the share of their variance that lies in its main effect.
        by_level: for each run, by rising output, how many times the typical miss are those round it.
    """

    extremity: float
    blindness: float
    along: Floats
    by_level: Floats


def pattern(points: Floats, misses: Floats, scores: Floats, probe_scores: Floats, doubts: Floats) -> Pattern:
    """Scores are outputs in standard deviations from the mean: the runs', and the fit's at even probes.

    Args:
        doubts: at each probe, how many times the mean squared miss to expect.
    """
    scaled = misses / (np.abs(misses).max() or 1)
    extremity = math.sqrt(float(scaled**2 @ scores**2) / (float(scaled @ scaled) or 1))
    blindness = math.sqrt(float(probe_scores**2 @ doubts) / (float(probe_scores @ probe_scores) or 1))
    # Runs that are neighbours in one input are unrelated in the others, so they share only its main effect.
    ordered = (scaled - scaled.mean())[np.argsort(points, axis=0, kind="stable")]
    along = np.einsum("ij,ij->j", ordered[1:], ordered[:-1]) / (float(ordered[:, 0] @ ordered[:, 0]) or 1)
    along = np.maximum(along, _in_waves(points[:_WAVE_RUNS], scaled[:_WAVE_RUNS]))
    squares = scaled[np.argsort(scores, kind="stable")] ** 2
    window = np.ones(min(len(squares), max(_FEWEST_NEAR, len(squares) // 10)))
    near = np.convolve(squares, window, "same") / np.convolve(np.ones(len(squares)), window, "same")
    return Pattern(extremity, blindness, along, np.sqrt(near / (squares.mean() or 1)))


def _in_waves(points: Floats, misses: Floats) -> Floats:
    """For each input, the share of the misses in one wave along it, if that is too much for chance; else 0.

    A ripple that is too fast for neighbouring runs to share is otherwise taken for noise.
    """
    n, centred = len(misses), misses - misses.mean()
    shares = []
    for u in points.T:
        places = np.bincount((u * _WAVE_CELLS).astype(int), centred)
        power = np.abs(np.fft.rfft(places, 4 * _WAVE_CELLS)[4 : 4 * n]) ** 2
        shares.append(2 * power.max() / (n * float(centred @ centred) or 1))
    chance = 1 - (_BY_CHANCE / n) ** (2 / max(n - 3, 1))
    return np.where(np.array(shares) > chance, shares, 0.0)


def for_gaps(points: Floats) -> float:
    """A factor for the errors of a fit's mean and indices, from 1 for a Latin design to 1.5 for random runs.

    Misses cancel along an input whose values are evenly spread. Random values leave gaps, which none checks.
    """
    steps = [np.diff(np.unique(u)) for u in points.T]
    ratios = [np.mean(step**2) / step.mean() ** 2 for step in steps if len(step) >= _FEWEST_NEAR]
    return float(np.interp(np.mean(ratios), _EVEN_TO_RANDOM, (1, _FOR_RANDOM))) if ratios else 1.0


def degrees_of_freedom(misses: Floats) -> float:
    """Those of their mean square, which are few if a few of them hold most of it."""
    squares = (misses / (np.abs(misses).max() or 1)) ** 2
    unevenness = float(squares @ squares) / max(float(squares.sum()) ** 2, 1e-300) - 1 / len(misses)
    return min(len(misses) - 1.0, 2 / max(unevenness, 1e-9) + 2)
