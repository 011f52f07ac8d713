"""The plain average of the runs, and its error by the best method that they allow."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np

from orthocube._common import Floats, Ints
from orthocube.analysis.runs import Runs
from orthocube.designs.audit import Audit, audit
from orthocube.errors import OrthocubeError
from orthocube.models.inputs import Input
from orthocube.variance import intervals
from orthocube.variance.single_design import Grid, joint_grids, main_grids, residual_estimate

_FEWEST_RUNS = 5
Ends = tuple[float, float] | None


@dataclass(frozen=True, eq=False, repr=False)
class Uncertainty:
    """The error of the plain average, and where it comes from. `Analysis` documents the fields."""

    interval_basis: str
    interval_label: str
    standard_error: float | None = None
    _degrees_of_freedom: int = 0
    is_skew_corrected: bool = False
    interval: Ends = None


def two_values(outputs: Floats) -> Ends:
    """The values that stand for no and for yes, if the finite outputs have no others."""
    outputs = outputs[np.isfinite(outputs)]
    low, high = float(outputs.min()), float(outputs.max())
    if np.isin(outputs, (0, 1)).all():
        return 0.0, 1.0
    return (low, high) if low < high and np.isin(outputs, (low, high)).all() else None


def with_interval(outputs: Floats, mean: float, error: Uncertainty, ends: Ends) -> Uncertainty:
    """The error with the 95 % interval that suits these outputs.

    ``ends`` are the output's `two_values`: of all of a curve, since a pulse that ends at 0 is not a flag.
    """
    n, count = len(outputs), error._degrees_of_freedom + 1
    if (size := error.standard_error) is None:
        return error
    critical, has_replicates = intervals.student(count - 1), error.interval_basis == "replicates"
    if has_replicates:
        step = float(intervals.widest_step(outputs, count))
        size = max(size, step * intervals.share_of_a_step(count, n) / critical)
    if ends is None:
        is_skewed = intervals.is_skewed(skew := intervals.skewness(outputs), n)
        label = error.interval_label + "; stretched towards the output's long tail" * is_skewed
        interval = intervals.stretched(mean, size, critical, skew, n)
        return replace(error, interval_label=label, is_skew_corrected=is_skewed, interval=interval)
    (no, yes), events = ends, int(np.count_nonzero(outputs == ends[1]))
    margin = critical * size / (yes - no) if has_replicates else 0.0
    low, high = intervals.of_events(events, n, margin)
    if not intervals.has_enough_events(events, n, margin):
        label = f"from the count of {events:,} in {n:,} runs (Clopper and Pearson), ignoring any balance"
        error = Uncertainty("binomial", label, float(outputs.std(ddof=1)) / math.sqrt(n), n - 1)
    return replace(error, interval=(min(no + (yes - no) * low, mean), max(no + (yes - no) * high, mean)))


def uncertainty(
    runs: Runs, outputs: Floats, replicates: Ints | None, twins: Ints | None, tolerance: Any
) -> Uncertainty:
    """From replicates or mirrored pairs, with means weighted by their sizes; else from the one design."""
    worked = np.isfinite(outputs)
    kept = outputs[worked]
    kinds = {"independent replicates": replicates, "mirrored pairs, taken as independent": twins}
    for kind, groups in kinds.items():
        if groups is not None and (count := len(np.unique(groups[worked]))) > 1:
            totals = np.bincount(np.unique(groups[worked], return_inverse=True)[1], kept - kept.mean())
            error = math.sqrt(count / (count - 1) * float(totals @ totals)) / len(kept)
            return Uncertainty("replicates", f"from {count:,} {kind}", error, count - 1)
    # Any runs are balanced in their own distribution. Only levels that were run equally often show a design.
    if any(item.weights or not item.labels for item in compress(runs.inputs, runs.is_assumed)):
        return as_independent(kept, "no distribution was stated that the runs could balance")
    if not worked.all():
        return as_independent(kept, "the failed runs upset any balance")
    return from_one_design(audit(runs.points, tolerance=tolerance), outputs, runs.inputs)


def mirrored_pairs(points: Floats) -> Ints | None:
    """Each run's pair, from 0, if every run has a twin on the far side of the centre; else None.

    Antithetic pairs have that, and so do fold-over Latin hypercubes. A grid or one input does not count.
    """
    n, order = len(points), np.argsort(points[:, 0])
    if points.shape[1] < 2 or len(np.unique(points[:, 0])) < max(n, _FEWEST_RUNS):
        return None
    ranks = np.argsort(order)
    is_mirrored = np.allclose(points[order] + points[order[::-1]], 1, rtol=0, atol=0.25 / n)
    return np.minimum(ranks, n - 1 - ranks) if is_mirrored else None


def as_independent(outputs: Floats, reason: str) -> Uncertainty:
    """The i.i.d. formula."""
    n = len(outputs)
    if n < _FEWEST_RUNS:
        return Uncertainty("none", f"no interval: it takes at least {_FEWEST_RUNS} runs")
    error = float(outputs.std(ddof=1)) / math.sqrt(n)
    return Uncertainty("iid", f"from the formula for independent runs, since {reason}", error, n - 1)


def from_one_design(found: Audit, outputs: Floats, inputs: Sequence[Input]) -> Uncertainty:
    """Owen's (4.1) on what the points balance, or the i.i.d. formula if they balance nothing."""
    main, joint = main_grids(found), joint_grids(found)
    latin = list(found.latin_inputs)
    for j, item in enumerate(inputs):
        if (atoms := item.atoms) is not None and atoms < found.n and (edges := item.edges) is not None:
            strata = item.atom_at(found.points[:, j])
            # A Latin hypercube gives each value its share of the runs, but for a stratum at either end.
            if np.abs(np.bincount(strata, minlength=atoms) - found.n * np.diff(edges)).max() < 2:
                main[j], latin[j] = Grid(atoms, strata, item.labels is None, edges), True
    if not all(latin) and not joint:
        return as_independent(outputs, "the design is not Latin")
    try:
        estimate = residual_estimate(main, joint, outputs, found.strength if joint else 1, cautious=True)
    except OrthocubeError:
        reason = "there are too few to credit the design's balance; it errs on the wide side"
        return as_independent(outputs, reason)
    fitted = "main effects" if estimate.order < 2 else "main effects and balanced interactions"
    label = f"from one design by Owen's (4.1), allowing for {fitted}; it usually errs on the wide side"
    return Uncertainty("owen", label, estimate.standard_error, estimate.degrees_of_freedom)
