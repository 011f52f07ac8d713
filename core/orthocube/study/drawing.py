"""Drawing and improving a study's design, which may be several replicates."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from orthocube._common import MAX_RUNS, MAX_VALUES, Ints, Progress, Seed, generator, whole
from orthocube.designs.audit import audit
from orthocube.designs.dependence import induce_correlation
from orthocube.designs.design import Design
from orthocube.designs.optimize import optimize
from orthocube.designs.plan import make_plan
from orthocube.designs.sampling import sample
from orthocube.errors import LimitError
from orthocube.study.contents import Contents


def parts_of(progress: Progress, count: int) -> Iterator[Progress]:
    """A report for each of several equal parts of the work. A part is done when the next is asked for."""
    for k in range(count):
        yield lambda share, k=k: progress((k + share) / count)  # type: ignore[misc]
        progress((k + 1) / count)


def drawn(
    study: Contents, request: dict[str, Any], count: int, criterion: str | None, rng: Seed, progress: Progress
) -> list[Design]:
    """Independent designs from one stream of random numbers. ``request`` is for ``sample``."""
    count, random, plan = whole("replicates", count, high=MAX_RUNS), generator(rng), make_plan(**request)
    if count * plan.n * plan.d > MAX_VALUES:
        raise LimitError(f"{count:,} × {plan.n:,} runs is past the limit of {MAX_VALUES:,} values.")
    parts = []
    for report in parts_of(progress, count):
        design = sample(**request, rng=random)
        if criterion:
            design = optimize(design, criterion=criterion, rng=random, progress=report)
        if study.correlations is not None:
            design = induce_correlation(design, study.correlations, rng=random)
        parts.append(design)
    return parts


def stacked(parts: Sequence[Design]) -> tuple[Design, Ints | None]:
    """All of the runs as one design, and each run's replicate, from 1, if there are several."""
    if len(parts) == 1:
        return parts[0], None
    design = audit(np.vstack([part.points for part in parts])).design
    notes = tuple(note for part in parts for note in part.notes)
    labels = np.repeat(np.arange(1, len(parts) + 1), parts[0].n)
    return replace(design, history=parts[0].history, notes=notes), labels


def finished(study: Contents) -> int:
    """How many runs there are up to the last that has been made."""
    made = (np.delete(np.arange(len(y.values)), y.unrun) for y in study.outputs.values())
    return max((int(rows[-1]) + 1 for rows in made), default=0)


def optimized(study: Contents, criterion: str, rng: Seed, effort: float, progress: Progress) -> Design:
    """Each replicate is improved on its own, so that they stay independent."""
    old, random = study._design, generator(rng)
    if study.replicates is None:
        start = replace(old, fixed=max(old.fixed, finished(study)))
        return optimize(start, criterion=criterion, rng=random, effort=effort, progress=progress)
    points, notes, labels = old.points.copy(), list(old.notes), np.unique(study.replicates)
    for report, label in zip(parts_of(progress, len(labels)), labels, strict=True):
        rows = study.replicates == label
        better = optimize(points[rows], criterion=criterion, rng=random, effort=effort, progress=report)
        points[rows] = better.points
        notes += better.notes
    return replace(audit(points).design, history=(*old.history, *better.history), notes=tuple(notes))
