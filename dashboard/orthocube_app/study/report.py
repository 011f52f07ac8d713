"""A study's answers as one page that needs no server, in the words, tables and figures of step 4."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

import orthocube as oc
from orthocube import planning
from orthocube_app.study import tasks
from orthocube_app.study.answer import sentences, setting, tables
from orthocube_app.study.figures import Figures, subject
from orthocube_app.study.steps.shapes import shape
from orthocube_app.web import form, standalone, words

T = TypeVar("T")

MOST_OUTPUTS = 6
"""That are set out in full, at about two printed pages each. The overview has them all."""
_WIDEST = 5
"""Inputs side by side in the overview."""
_LISTED_FAILURES = 30

Answers = Mapping[str, planning.Analysis | str]
"""Each output's analysis, or why it has none."""
Rows = Mapping[str, tasks.Glance | str]


@dataclass(frozen=True, eq=False)
class Questions:
    """What is asked of the tails. Where nothing is, the report asks what step 4 opens with.

    Attributes:
        shares: the quantiles to give, of every output.
        limits: by output, each a side, "above" or "below", and a number.
    """

    shares: Sequence[float] = ()
    limits: Mapping[str, Sequence[tuple[str, float]]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Request:
    """What to report.

    Attributes:
        output: the one that comes first.
        is_of_all: whether the others follow, with their overview.
        has_overview: whether there is an overview even if they do not.
        known: the analysis of ``output``, if it has been made already.
    """

    study: oc.Study
    output: str
    is_of_all: bool = True
    has_overview: bool = False
    questions: Questions = field(default_factory=Questions)
    known: planning.Analysis | None = None


def make(
    request: Request, executor: Executor | None = None, progress: Callable[[float], None] = lambda _: None
) -> bytes:
    """The report's file. The executor gets one task at a time, so that others' work comes in between."""

    def call(task: Callable[..., T], *given: object) -> T:
        return task(*given) if executor is None else executor.submit(task, *given).result()

    study = request.study
    names = list(dict.fromkeys([request.output, *study.outputs]))
    in_full = names[: MOST_OUTPUTS if request.is_of_all else 1]
    has_overview = len(names) > 1 and (request.is_of_all or request.has_overview)
    wanted = names if has_overview else in_full
    answers: dict[str, planning.Analysis | str] = {}
    rows: dict[str, tasks.Glance | str] = {}
    for done, name in enumerate(wanted, 1):
        if name in in_full:
            known = request.known if name == request.output else None
            found = answers[name] = known or call(tasks.analysis_or_reason, study, name)
            rows[name] = found if isinstance(found, str) else tasks.Glance.of(found)
        else:
            rows[name] = call(tasks.glance, study, name)
        progress(done / (len(wanted) + len(in_full)))
    if all(isinstance(row, str) for row in rows.values()):
        raise oc.OrthocubeError(str(rows[request.output]))
    overview = {name: rows[name] for name in study.outputs} if has_overview else {}
    # In one process, since Bokeh's names for figures are unique only within one.
    return call(_written, replace(request, known=None), answers, overview)


class _Result(NamedTuple):
    """One output's analysis, its figures and tables as HTML, and what was asked of its tails."""

    analysis: planning.Analysis
    details: words.Html
    quantiles: list[planning.Figure]
    probabilities: list[planning.Figure]
    figures: list[Any]


def _written(request: Request, answers: Answers, overview: Rows) -> bytes:
    """Fill in the templates in ``web/templates/report``."""
    study = request.study
    assert study.design is not None
    results = [_result(request, found) for found in answers.values() if not isinstance(found, str)]
    each = [() if isinstance(found, str) else found.warnings for found in answers.values()]
    notes = dict.fromkeys([*study.design.notes, *study.notes])
    body = standalone.render(
        "report/report.html",
        {"oc": oc, "sentences": sentences, "setting": setting, "shape": shape, "most_outputs": MOST_OUTPUTS},
        study=study,
        runs=np.delete(study.design.points, list(study.unrun), axis=0),
        is_latin=setting.is_latin(study),
        answers=answers,
        results=results,
        shared=[note for note in each[0] if len(each) > 1 and all(note in own for own in each)],
        notes=[note for note in notes if note.code != "merged" and not any(note in own for own in each)],
        overview=overview and tables.overview(study.names, overview, _WIDEST),
        figure_data=standalone.figure_data(figure for result in results for figure in result.figures),
    )
    title = f"Study report: {words.cut(request.output, 60)}"
    if request.is_of_all and len(study.outputs) > 1:
        title += f" and {words.counted(len(study.outputs) - 1, 'other output')}"
    return standalone.page(title, body).encode(errors="replace")


def _result(request: Request, analysis: planning.Analysis) -> _Result:
    quantiles, chances = {}, {}
    if tasks.has_tails(analysis):
        quantiles = {p: analysis.quantile(p) for p in request.questions.shares or [tasks.USUAL_SHARE]}
        limits = request.questions.limits.get(analysis.output) or [("above", tasks.usual_limit(analysis))]
        chances = {(side, limit): tasks.chance(analysis, side, limit) for side, limit in limits}
    marks = [limit for _, limit in chances]
    tails = form.group(
        *(sentences.quantile(analysis, share, figure, marks) for share, figure in quantiles.items()),
        *(sentences.probability(analysis, *limit, figure) for limit, figure in chances.items()),
        kind="tails",
    )
    figures = Figures(is_titled=True)
    figures.turn_to(analysis)
    failures = tables.failures(request.study, analysis, _LISTED_FAILURES)
    details = words.join(figures.details(words.Html(), words.Html(), tails, failures))
    details += subject(request.study, analysis)
    return _Result(analysis, details, [*quantiles.values()], [*chances.values()], figures.figures)
