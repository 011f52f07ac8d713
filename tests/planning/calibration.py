"""How an analysis is judged against the truth, for the pooled test and for the calibration benchmark.

calibration.json holds two things for each function. Its truths come from `Case.truth`, which takes a minute
for all; a test checks a few of them. Its reference figures are those of release 0.1.0, with which the gate
compares: the shares of 200 designs that were rough and that missed; and the median widths and mean index
errors of 25 designs.
"""

import json
from pathlib import Path

import numpy as np

SIZES = (25, 49, 121)
KINDS = ("mean", "best", "first", "total", "quantile", "probability")
STORED = json.loads(Path(__file__).with_name("calibration.json").read_text("utf-8"))
TRUTH_ERROR = 0.002
"""What the brute force may be off by: in an index, or in standard deviations for the mean and a quantile."""


def truths(case):
    """What is stored of a function. The probability is that of passing the limit."""
    mean, first, total, sample = case.truth
    limit, quantile = np.quantile(sample, [0.9, 0.95])
    tail = {"quantile": quantile, "limit": limit, "probability": np.mean(sample > limit)}
    return {"mean": mean, "sd": sample.std(), **tail, "first": first.tolist(), "total": total.tolist()}


def judged(name, found):
    """For each kind of interval, which of them miss the truth, and its width: of indices, the largest's."""
    truth = STORED[name]["truth"]
    slack, first, total = TRUTH_ERROR * truth["sd"], np.array(truth["first"]), np.array(truth["total"])
    kinds = {
        "mean": (found.interval, truth["mean"], slack / 10),
        "best": (found.best.interval, truth["mean"], slack / 10),
        "first": (found.first_order_interval, first, TRUTH_ERROR * np.sqrt(first + 1e-4)),
        "total": (found.total_interval, total, TRUTH_ERROR * np.sqrt(total + 1e-4)),
        "quantile": (found.quantile(0.95).interval, truth["quantile"], slack),
        "probability": (found.probability(above=truth["limit"]).interval, truth["probability"], 0),
    }
    misses, widths = {}, {}
    for kind, (interval, value, allowed) in kinds.items():
        low, high = np.atleast_2d(interval).T
        misses[kind] = (value < low - allowed) | (value > high + allowed)
        widths[kind] = (high - low)[first.argmax() if kind in ("first", "total") else 0]
    return misses, widths
