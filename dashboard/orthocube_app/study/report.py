"""A study's answers as one page that needs no server, in the words, tables and figures of step 4."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar

import numpy as np

import orthocube as oc
from orthocube import planning
from orthocube_app.jobs.runner import few_at_a_time
from orthocube_app.study import tasks
from orthocube_app.study.answer import overview, sentences, setting, tables
from orthocube_app.study.draft import correlated_pairs
from orthocube_app.study.figures import Figures, painted, subject
from orthocube_app.study.steps.shapes import shape
from orthocube_app.web import form, standalone, words

T = TypeVar("T")

MOST_OUTPUTS = 6
"""How many outputs are set out in full, at about two printed pages each. The overview has them all."""
_WIDEST = 5
"""Inputs side by side in the overview."""
_LISTED_FAILURES = 30


@dataclass(frozen=True, eq=False)
class Request:
    """What to report.

    Attributes:
        output: the one that comes first.
        is_of_all: whether the others follow, with their overview.
        shares: the quantiles to give, of every output. By default, the one that step 4 opens with.
        limits: by output, each a side, "above" or "below", and a number, or None for step 4's own.
        known: the analysis of ``output`` and its charts, if they have been made already.
        has_overview: whether there is an overview even if the other outputs do not follow.
    """

    study: oc.Study
    output: str
    is_of_all: bool = True
    shares: Sequence[float] = ()
    limits: Mapping[str, Sequence[tuple[str, float | None]]] = field(default_factory=dict)
    known: Figures | None = None
    has_overview: bool = False


def make(
    request: Request, executor: Executor | None = None, progress: Callable[[float], None] = lambda _: None
) -> bytes:
    """The report as HTML. The executor gets a few outputs at a time."""

    def call(task: Callable[..., T], *given: object) -> T:
        return task(*given) if executor is None else executor.submit(task, *given).result()

    study, names = request.study, list(dict.fromkeys([request.output, *request.study.outputs]))
    in_full = names[: MOST_OUTPUTS if request.is_of_all else 1]
    wanted = names if request.is_of_all or request.has_overview else in_full

    def answer(name: str) -> Figures | overview.Row | str:
        if name not in in_full:
            return call(tasks.overview_row, study, name)
        if name == request.output and request.known:
            return request.known
        found = call(tasks.analysis_or_reason, study, name)
        return found if isinstance(found, str) else call(painted, found)

    answers, rows = dict[str, Figures | str](), dict[str, overview.Row | str]()
    for name, found in zip(wanted, (few_at_a_time if executor else map)(answer, wanted), strict=True):
        rows[name] = overview.row(found.analysis) if isinstance(found, Figures) else found
        answers |= {name: found} if name in in_full and isinstance(found, Figures | str) else {}
        progress(len(rows) / (len(wanted) + 1))
    if all(isinstance(row, str) for row in rows.values()):
        raise oc.OrthocubeError(str(rows[request.output]))
    ordered = {name: rows[name] for name in study.outputs if name in rows}
    return call(_written, replace(request, known=None), answers, ordered)


class _Result(NamedTuple):
    """One output's analysis, its figures and tables as HTML, and what was asked of its tails."""

    analysis: planning.Analysis
    details: words.Html
    quantiles: list[planning.Figure]
    probabilities: list[planning.Figure]


def _written(request: Request, made: Mapping[str, Figures | str], rows: overview.Rows) -> bytes:
    """Fill in the templates in ``web/templates/report``. ``made`` has each output's charts, or why not."""
    study = request.study
    assert study.design is not None
    answers = {name: found if isinstance(found, str) else found.analysis for name, found in made.items()}
    drawn = [found for found in made.values() if not isinstance(found, str)]
    results = [_result(request, replace(figures, is_titled=True)) for figures in drawn]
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
        overview=len(rows) > 1 and overview.table(study.names, rows, _WIDEST),
        pairs=sorted(correlated_pairs(study).items(), key=lambda pair: -abs(pair[1])),
        failed={name: len(study.outputs[name].failed) for name in answers},
        figure_data=words.join(figures.data for figures in drawn),
    )
    title = f"Study report: {words.cut(request.output, 60)}"
    if request.is_of_all and len(study.outputs) > 1:
        title += f" and {words.counted(len(study.outputs) - 1, 'other output')}"
    return standalone.page(title, body).encode(errors="replace")


def _result(request: Request, figures: Figures) -> _Result:
    analysis, quantiles, chances = figures.analysis, {}, {}
    if tasks.has_tails(analysis):
        quantiles = {p: analysis.quantile(p) for p in request.shares or [tasks.USUAL_SHARE]}
        for side, asked in request.limits.get(analysis.output) or [("above", None)]:
            limit = tasks.usual_limit(analysis) if asked is None else asked
            chances[side, limit] = tasks.chance(analysis, side, limit)
    marks = [limit for _, limit in chances]
    tails = form.group(
        *(sentences.quantile(analysis, share, figure, marks) for share, figure in quantiles.items()),
        *(sentences.probability(analysis, *limit, figure) for limit, figure in chances.items()),
        kind="tails",
    )
    failures = tables.failures(request.study, analysis, _LISTED_FAILURES)
    details = words.join([*figures.details(tails, failures), subject(request.study, analysis)])
    return _Result(analysis, details, [*quantiles.values()], [*chances.values()])
