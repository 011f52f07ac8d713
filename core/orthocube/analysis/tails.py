"""Quantiles, and the probability of passing a limit, from the runs alone."""

import math

import numpy as np
from scipy.special import bdtr

from orthocube._common import Bools, Floats
from orthocube.analysis.figures import Figure
from orthocube.variance.intervals import share_interval


def quantile_of_runs(outputs: Floats, share: float, weights: Floats | None) -> Figure:
    """Between two order statistics. With too few runs beyond it, that end is infinite."""
    n = int(_effective_size(outputs, weights))
    below = bdtr(np.arange(n + 1), n, share)
    first, last = np.searchsorted(below, 0.025, side="right"), np.searchsorted(below, 0.975) + 1
    places = np.clip([(first - 0.5) / n, (last - 0.5) / n, share], 0, 1)
    low, high, middle = np.quantile(outputs, places, weights=weights, method="inverted_cdf").tolist()
    low, high = low if first else -math.inf, high if last <= n else math.inf
    middle = float(np.quantile(outputs, share)) if weights is None else middle
    return Figure(min(max(middle, low), high), (low, high), "average", _label(weights))


def probability_of_runs(is_event: Bools, weights: Floats | None) -> Figure:
    """The share of the runs, with Clopper and Pearson's interval."""
    share, n = float(np.average(is_event, weights=weights)), _effective_size(is_event, weights)
    return Figure(share, share_interval(round(share * n, 9), round(n, 9)), "average", _label(weights))


def _effective_size(runs: Floats | Bools, weights: Floats | None) -> float:
    """Kish's effective sample size."""
    return len(runs) if weights is None else max(float(weights.sum() ** 2 / (weights @ weights)), 1.0)


def _label(weights: Floats | None) -> str:
    return "from the runs alone" + ("" if weights is None else ", with each level weighted by its chance")
