"""Tasks for the pool, besides ``oc.Study``'s own methods. This module must not import Panel or Bokeh."""

import math

import numpy as np

import orthocube as oc
from orthocube import planning
from orthocube_app.study.answer import overview

USUAL_SHARE = 0.95
"""The quantile that is given until another is asked for."""


def output_on_show(study: oc.Study) -> str:
    """The name of the output that step 4 and ``orthocube analyze`` describe. By default it is the last."""
    return study.output_name or next(reversed([*study.outputs]), "")


def have_same_runs(one: oc.Study, other: oc.Study) -> bool:
    """Whether both have a design, with the same points."""
    if one.design is None or other.design is None:
        return False
    return np.array_equal(one.design.points, other.design.points)


def measure(study: oc.Study, criterion: str) -> dict[str, float]:
    """The design's scores on the criterion, by label. Each is the worst over the replicates."""
    assert study.design is not None
    labels = np.zeros(study.design.n) if study.replicates is None else study.replicates
    audits, found = [oc.audit(study.design.points[labels == k]) for k in np.unique(labels)], {}
    for name, label in oc.CRITERIA[criterion].measures.items():
        if None not in (values := [getattr(audit, name) for audit in audits]):
            found[label] = min(values) if name == "min_distance" else max(values)
    return found


def analysis_or_reason(study: oc.Study, output: str) -> planning.Analysis | str:
    """One output's analysis, or why it has none."""
    try:
        return study.analyze(output)
    except oc.OrthocubeError as error:
        return str(error)


def overview_row(study: oc.Study, output: str) -> overview.Row | str:
    """One output's row of the overview, or why it has none."""
    return overview.row(analysis_or_reason(study, output))


def has_tails(analysis: planning.Analysis) -> bool:
    """Whether quantiles and limits mean anything for this output."""
    return not (analysis.is_constant or analysis.is_yes_or_no)


def usual_limit(analysis: planning.Analysis) -> float:
    """A round number that about a tenth of the runs pass, and that lies below the usual quantile."""
    tenth, usual = np.quantile(analysis.outputs, [0.9, USUAL_SHARE]).tolist()
    first = -math.floor(math.log10((analysis.standard_deviation or 1) / 2))
    limits = [round(float(tenth), first + more) for more in range(4)]
    return next((limit for limit in limits if limit < usual), limits[-1])


def chance(analysis: planning.Analysis, side: str, limit: float) -> planning.Figure:
    """The probability of being "above" or "below" a limit."""
    return analysis.probability(above=limit) if side == "above" else analysis.probability(below=limit)


def tails(
    analysis: planning.Analysis, share: float, side: str, limit: float
) -> tuple[planning.Figure, planning.Figure]:
    """A quantile, and the probability of being on one side of a limit."""
    return analysis.quantile(share), chance(analysis, side, limit)
