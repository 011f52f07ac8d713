"""Drawing, improving and analysing Your study's runs in the pool. It must not import Panel or Bokeh."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

import orthocube as oc
from orthocube import planning
from orthocube.files import SavedStudy
from orthocube_app.jobs.tasks import largest_effects
from orthocube_app.study.reading import NOT_RUN

CRITERIA = {
    "maximin": ("min_distance", min),
    "discrepancy": ("discrepancy", max),
    "correlation": ("max_correlation", max),
}
"""Each criterion's measure in an audit, and how to pick the worst of several replicates."""


@dataclass(frozen=True, eq=False)
class Answer:
    """An analysis, and its largest effects with their shares."""

    analysis: planning.Analysis
    effects: list[tuple[tuple[int, ...], float]]


def draw(study: SavedStudy, option: planning.Option, seed: int) -> SavedStudy:
    """The study with a fresh design of this kind."""
    parts = option.designs(rng=seed, correlation=study.correlations)
    replicates = np.repeat(np.arange(1, len(parts) + 1), option.n) if len(parts) > 1 else None
    design = parts[0]
    if len(parts) > 1:
        stacked = oc.audit(np.vstack([part.points for part in parts])).design
        design = replace(stacked, notes=tuple(dict.fromkeys(note for part in parts for note in part.notes)))
    return replace(study, design=design, replicates=replicates, outputs=None)


def _parts(study: SavedStudy) -> Sequence[slice | np.ndarray]:
    labels = study.replicates
    return [slice(None)] if labels is None else [np.flatnonzero(labels == k) for k in np.unique(labels)]


def measure(study: SavedStudy, criterion: str) -> float | None:
    """How good the design is by this criterion, or its worst replicate; None where that is undefined."""
    assert study.design is not None
    name, worst = CRITERIA[criterion]
    values = [getattr(oc.audit(study.design.points[rows]), name) for rows in _parts(study)]
    return None if None in values else float(worst(values))


def improve(study: SavedStudy, criterion: str, seed: int) -> SavedStudy:
    """One round of optimising. Each replicate is improved on its own, so that they stay independent."""
    old, random = study.design, np.random.default_rng(seed)
    assert old is not None
    points, notes = old.points.copy(), list(old.notes)
    for rows in _parts(study):
        start = old if study.replicates is None else oc.audit(points[rows]).design
        better = oc.optimize(start, criterion=criterion, rng=random)
        if not np.array_equal(better.points, start.points):
            points[rows] = better.points
            notes += better.notes
    design = old if study.replicates is None else oc.audit(points).design
    return replace(study, design=replace(design, points=points, notes=tuple(dict.fromkeys(notes))))


def extend(study: SavedStudy, n: int, seed: int) -> SavedStudy:
    """The study with n runs in all. The outputs that it has stay with their runs."""
    assert study.design is not None
    design = oc.extend(study.design, n=n, rng=np.random.default_rng([seed, n]))
    if study.outputs is None:
        return replace(study, design=design)
    outputs = np.concatenate([study.outputs, np.full(n - study.design.n, np.nan)])
    notes = tuple(dict.fromkeys([*design.notes, NOT_RUN]))
    return replace(study, design=replace(design, notes=notes), outputs=outputs)


def evaluate(study: SavedStudy, model: oc.Model) -> SavedStudy:
    """The study with the function's outputs."""
    assert study.design is not None
    outputs = model(study.design.points)
    if outputs.ndim != 1:
        raise oc.OrthocubeError("The function returns a curve; a study takes one output for each run.")
    notes = tuple(note for note in study.design.notes if note != NOT_RUN)
    name = "y"
    while name in model.names:
        name += "'"
    return replace(study, design=replace(study.design, notes=notes), outputs=outputs, output_name=name)


def answer(study: SavedStudy) -> Answer:
    """Everything that the step of results shows."""
    analysis = study.analyze()
    _ = analysis.total, analysis.second_order  # They are cached, so the page need not compute them.
    return Answer(analysis, [] if analysis.effects is None else largest_effects(analysis.effects))
