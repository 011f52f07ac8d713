"""What Your study asks of the pool besides ``oc.Study``'s own steps. It must not import Panel or Bokeh."""

from dataclasses import dataclass

import numpy as np

import orthocube as oc
from orthocube import planning
from orthocube_app.jobs.tasks import largest_effects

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


def have_same_runs(one: oc.Study, other: oc.Study) -> bool:
    """Whether both have a design, with the same points."""
    if one.design is None or other.design is None:
        return False
    return np.array_equal(one.design.points, other.design.points)


def measure(study: oc.Study, criterion: str) -> float | None:
    """How good the design is by this criterion, or its worst replicate; None where that is undefined."""
    assert study.design is not None
    name, worst = CRITERIA[criterion]
    labels = np.zeros(study.design.n) if study.replicates is None else study.replicates
    values = [getattr(oc.audit(study.design.points[labels == k]), name) for k in np.unique(labels)]
    return None if None in values else float(worst(values))


def answer(study: oc.Study, output: str) -> Answer:
    """Everything that the step of results shows."""
    analysis = study.analyze(output)
    _ = analysis.total, analysis.second_order  # They are cached, so the page need not compute them.
    return Answer(analysis, [] if analysis.effects is None else largest_effects(analysis.effects))
