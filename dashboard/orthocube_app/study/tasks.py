"""What Your study asks of the pool besides ``oc.Study``'s own steps. It must not import Panel or Bokeh."""

import math
from dataclasses import dataclass

import numpy as np

import orthocube as oc
from orthocube import planning
from orthocube.formatting import Rounded
from orthocube_app.study.answer.sentences import as_mean, is_fixed

USUAL_SHARE = 0.95
"""The quantile that is given until another is asked for."""


@dataclass(frozen=True, eq=False)
class Glance:
    """What the overview shows of one output. Two hundred whole analyses would be too much to hold.

    ``findings`` has the main effects that were found, and ``most`` the largest that each may be.
    ``is_extended`` says that they rest on a fit in a region where failures cluster.
    """

    mean: Rounded
    findings: dict[int, planning.Finding]
    is_rough: bool
    is_constant: bool
    most: tuple[float, ...]
    is_extended: bool

    @classmethod
    def of(cls, analysis: planning.Analysis) -> "Glance":
        """That much of an analysis."""
        alone = {finding.inputs[0]: finding for finding in analysis.findings if len(finding.inputs) == 1}
        mean = as_mean(analysis, analysis.best.estimate, analysis.best.interval)
        ends = analysis.first_order_interval
        most = (1.0,) * len(analysis.names) if ends is None else tuple(ends[:, 1].tolist())
        is_extended = bool(analysis.failed_where and analysis.fit_basis)
        is_rough = analysis.is_rough and not is_fixed(analysis)
        return cls(mean, alone, is_rough, analysis.is_constant, most, is_extended)


def output_on_show(study: oc.Study) -> str:
    """The name of the output that step 4 describes."""
    return study.output_name or next(iter(study.outputs), "")


def have_same_runs(one: oc.Study, other: oc.Study) -> bool:
    """Whether both have a design, with the same points."""
    if one.design is None or other.design is None:
        return False
    return np.array_equal(one.design.points, other.design.points)


def measure(study: oc.Study, criterion: str) -> dict[str, float]:
    """Those of the criterion's measures that are defined, by label, each at its worst replicate."""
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


def glance(study: oc.Study, output: str) -> Glance | str:
    """One output's row of the overview, or why it has none."""
    found = analysis_or_reason(study, output)
    return found if isinstance(found, str) else Glance.of(found)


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
    """A quantile, and that probability."""
    return analysis.quantile(share), chance(analysis, side, limit)
