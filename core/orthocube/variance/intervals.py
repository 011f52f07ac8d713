"""Intervals for a mean: Student's, and those of yes-or-no and skewed outputs, which it would get wrong."""

import math

import numpy as np
from scipy.special import betaincinv, stdtrit

from orthocube._common import Floats

_ENOUGH_EVENTS = 30
"""With fewer of either outcome, the spread of a few replicates says too little of the error."""
_SKEWED = 50
"""Cochran's rule asks for 25 runs for each unit of squared skewness. This is twice that, because the samples
that mislead are those that missed the tail, and so look less skewed than they are."""


def student(degrees_of_freedom: float) -> float:
    """How many standard errors a 95 % interval reaches to either side."""
    return float(stdtrit(degrees_of_freedom, 0.975))


def share_interval(events: float, runs: float) -> tuple[float, float]:
    """Clopper and Pearson's 95 % interval for a probability. A design's balance only raises its coverage."""
    low = float(betaincinv(events, runs - events + 1, 0.025)) if events else 0.0
    high = float(betaincinv(events + 1, runs - events, 0.975)) if events < runs else 1.0
    return low, high


def has_enough_events(events: int, runs: int, margin: float) -> bool:
    """Whether the margin that replicates give a probability can be trusted."""
    return margin > 0 and min(events, runs - events) >= _ENOUGH_EVENTS


def of_events(events: int, runs: int, margin: float) -> tuple[float, float]:
    """An interval for a probability: from the replicates' margin if that is reliable, else the count."""
    if has_enough_events(events, runs, margin):
        return max(events / runs - margin, 0.0), min(events / runs + margin, 1.0)
    return share_interval(events, runs)


def widest_step(outputs: Floats, replicates: int) -> Floats:
    """The widest gap between the sorted outputs of some replicates, down each column.

    It must have two runs on either side, and one in every other replicate: a long tail's gaps are no steps.
    """
    least = max(2, replicates // 2)
    inner = np.sort(outputs, axis=0)[least - 1 : len(outputs) - least + 1]
    with np.errstate(over="ignore"):
        return np.asarray(np.diff(inner, axis=0).max(axis=0, initial=0.0))


def share_of_a_step(replicates: int, runs: int) -> float:
    """How much of a step in the output an interval must reach, however well the replicates agree.

    The run whose stratum holds the step may have fallen on the same side of it in every one of them.
    """
    return share_interval(0, replicates)[1] * replicates / runs


def skewness(outputs: Floats) -> float:
    """The third standardised moment; 0 for outputs that do not vary."""
    deviations = outputs - outputs.mean()
    size = float(np.abs(deviations).max())
    scaled = deviations / (size or 1)
    return float(np.mean(scaled**3) / np.mean(scaled**2) ** 1.5) if size else 0.0


def is_skewed(skew: float, runs: int) -> bool:
    """Whether the mean of so many runs is itself too skewed for a symmetric interval."""
    return abs(skew) > 1 and _SKEWED * skew**2 > runs


def stretched(mean: float, error: float, critical: float, skew: float, runs: int) -> tuple[float, float]:
    """Student's interval, stretched towards a long tail by Willink's (2005) cubic. It never shrinks."""
    low, high = mean - critical * error, mean + critical * error
    if not is_skewed(skew, runs):
        return low, high
    a = abs(skew) / (6 * math.sqrt(runs))
    reach = (1 - math.cbrt(1 - 6 * a * (critical + a))) / (2 * a) * error
    return (low, max(high, mean + reach)) if skew > 0 else (min(low, mean - reach), high)
