"""Drawing and improving a study's design, which may be several replicates, and when not to."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from orthocube._common import MAX_RUNS, MAX_VALUES, Floats, Ints, Progress, Seed, generator, whole
from orthocube.designs.audit import audit
from orthocube.designs.dependence import induce_correlation
from orthocube.designs.design import Design
from orthocube.designs.methods import Sampler
from orthocube.designs.optimize import MAX_OPTIMIZED_RUNS, optimize
from orthocube.designs.plan import DesignOptions, make_plan
from orthocube.designs.sampling import sample
from orthocube.errors import LimitError
from orthocube.study.contents import Contents

NO_DESIGN = "The study has no design yet; draw one first."
UNDOES_CORRELATIONS = "Optimising would undo the correlations of the inputs."


class Request(NamedTuple):
    """How each replicate is made."""

    method: Sampler
    n: int | None
    d: int
    options: DesignOptions
    criterion: str | None
    correlations: Floats | None


def drawn(request: Request, replicates: int, rng: Seed, progress: Progress | None) -> list[Design]:
    """Independent designs from one stream of random numbers."""
    count, random = whole("replicates", replicates, high=MAX_RUNS), generator(rng)
    plan = make_plan(request.method, request.n, request.d, **request.options)
    if count * plan.n * plan.d > MAX_VALUES:
        raise LimitError(
            f"{count:,} × {plan.n:,} runs is past the limit of {MAX_VALUES:,} values; draw fewer."
        )
    parts = []
    for k in range(count):
        report = _within(progress, k, count)
        design = sample(plan.method, request.n, request.d, rng=random, **request.options)
        if request.criterion:
            design = optimize(design, criterion=request.criterion, rng=random, progress=report)
        if request.correlations is not None:
            design = induce_correlation(design, request.correlations, rng=random)
        parts.append(design)
        report(1.0)
    return parts


def stacked(parts: Sequence[Design]) -> tuple[Design, Ints | None]:
    """All of the runs as one design, and each run's replicate, from 1, if there are several."""
    if len(parts) == 1:
        return parts[0], None
    design = audit(np.vstack([part.points for part in parts])).design
    notes = tuple(note for part in parts for note in part.notes)
    return replace(design, history=parts[0].history, notes=notes), np.repeat(
        np.arange(1, len(parts) + 1), parts[0].n
    )


def why_not_optimize(study: Contents) -> str:
    """Empty if it can be done."""
    if study.design is None:
        return NO_DESIGN
    if _finished(study) == study.design.n or (study.outputs and study.replicates is not None):
        return "This design has results, and optimising would move its runs. Extend it, or draw a new one."
    if study.correlations is not None:
        return UNDOES_CORRELATIONS
    largest = study.design.n if study.replicates is None else np.unique_counts(study.replicates).counts.max()
    return f"Optimising takes up to {MAX_OPTIMIZED_RUNS:,} runs." if largest > MAX_OPTIMIZED_RUNS else ""


def _finished(study: Contents) -> int:
    """How many runs there are up to the last that has been made."""
    made = (np.delete(np.arange(len(y.values)), y.unrun) for y in study.outputs.values())
    return max((int(rows[-1]) + 1 for rows in made), default=0)


def why_not_extend(study: Contents) -> str:
    """Empty if it can be done."""
    if study.design is None:
        return NO_DESIGN
    if study.correlations is not None or study.replicates is not None:
        return (
            "Added runs would keep neither correlations nor replicates. Draw the same design with another "
            "seed, and label its runs as new replicates in the results."
        )
    return ""


def optimized(study: Contents, criterion: str, rng: Seed, effort: float, progress: Progress | None) -> Design:
    """Each replicate is improved on its own, so that they stay independent."""
    old, random = study.design, generator(rng)
    assert old is not None
    if study.replicates is None:
        start = replace(old, fixed=max(old.fixed, _finished(study)))
        return optimize(start, criterion=criterion, rng=random, effort=effort, progress=progress)
    points, notes, labels = old.points.copy(), list(old.notes), np.unique(study.replicates)
    for k, label in enumerate(labels):
        rows, report = study.replicates == label, _within(progress, k, len(labels))
        better = optimize(points[rows], criterion=criterion, rng=random, effort=effort, progress=report)
        points[rows] = better.points
        notes += better.notes
    return replace(audit(points).design, history=(*old.history, *better.history), notes=tuple(notes))


def _within(progress: Progress | None, k: int, count: int) -> Progress:
    """Report the progress of the k-th of several equal parts."""
    return lambda share: None if progress is None else progress((k + share) / count)
