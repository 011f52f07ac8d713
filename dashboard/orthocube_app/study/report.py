"""A study's answers as one page that needs no server, in the words, tables and figures of step 4."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import orthocube as oc
from orthocube import planning
from orthocube_app.study import tasks
from orthocube_app.study.answer import method, sentences, setting, tables
from orthocube_app.study.figures import Figures
from orthocube_app.web import form, standalone, words

T = TypeVar("T")

MOST_OUTPUTS = 6
"""That are set out in full, at about two printed pages each. The overview has them all."""
_WIDEST = 5
"""Inputs side by side in the overview."""
_LISTED_FAILURES = 30
_NAMED_OUTPUTS = 3
"""In the title."""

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


def _written(request: Request, answers: Answers, overview: Rows) -> bytes:
    study, drawn = request.study, list[Any]()
    analyses = [found for found in answers.values() if not isinstance(found, str)]
    details, methods = [], {}
    for analysis in analyses:
        figures = Figures(is_titled=True)
        figures.turn_to(analysis)
        tails, asked = _tails(analysis, request.questions)
        failures = tables.failures(study, analysis, _LISTED_FAILURES)
        parts = figures.runs(), *figures.details(words.Html(), tails, failures)
        details.append(_section(f"Results for {words.cut(analysis.output, 60)}", *parts))
        methods[analysis.output] = method.of_analysis(analysis, asked)
        drawn += figures.figures
    warned = {text for analysis in analyses for text in analysis.warnings}
    body = words.tag(
        "article",
        words.paragraph(_scope(study, answers), "caption"),
        _summary(answers),
        _section("Every output", tables.overview(study.names, overview, _WIDEST)) if overview else "",
        _section("Inputs", setting.inputs(study)),
        _section("Design", setting.design(study, list(answers)), setting.notes(study, warned)),
        *details,
        _section("Method", method.with_references(method.of_design(study), methods)),
        words.tag("footer", form.caption("Made with Orthocube {}.", oc.__version__)),
        class_="report results",
    )
    title = _title(list(study.outputs) if request.is_of_all else [request.output], request.output)
    page = standalone.page(title, words.join([body, standalone.figure_data(drawn)]))
    return page.encode(errors="replace")


def _section(title: str, *parts: words.Html) -> words.Html:
    return words.tag("section", words.tag("h2", title), *parts)


def _title(outputs: Sequence[str], first: str) -> str:
    if len(outputs) > _NAMED_OUTPUTS or (len(outputs) > 1 and sum(map(len, outputs)) > 60):
        return f"Study report: {words.cut(first, 60)} and {words.counted(len(outputs) - 1, 'other output')}"
    return f"Study report: {', '.join(words.cut(name, 60) for name in dict.fromkeys([first, *outputs]))}"


def _scope(study: oc.Study, answers: Answers) -> str:
    assert study.design is not None
    runs = words.counted(study.design.n - study.pending, "run")
    told = f"{runs} of {words.counted(len(study.varying), 'varying input')}. Every interval is at 95 %."
    if len(answers) == len(study.outputs):
        return told
    limit = ", which is the most that a report takes" if len(answers) == MOST_OUTPUTS else ""
    return f"{told} Of the study's {len(study.outputs):,} outputs, this sets out {len(answers)}{limit}."


def _summary(answers: Answers) -> words.Html:
    """Each headline over its warnings. One that they all share is given once, under the first."""
    each = [[found] if isinstance(found, str) else found.warnings for found in answers.values()]
    shared = [text for text in each[0] if len(each) > 1 and all(text in other for other in each)]
    parts: list[words.Html] = []
    for (name, found), own in zip(answers.items(), each, strict=True):
        if isinstance(found, str):
            headline = form.group(
                words.tag("h2", f"There is no answer for {words.cut(name, 60)}"), kind="headline"
            )
        else:
            headline = sentences.headline(found)
        warnings = [text for text in own if text not in shared]
        if not parts:
            warnings += [words.say("<b>For this output and those below:</b> {}", text) for text in shared]
        parts.append(form.group(headline, form.remarks(warnings, "warning"), kind="answer"))
    return words.join(parts)


def _tails(analysis: planning.Analysis, questions: Questions) -> tuple[words.Html, method.Asked]:
    """The quantiles and the probabilities, in sentences and as figures."""
    if not tasks.has_tails(analysis):
        return words.Html(), method.Asked([], [])
    shares = questions.shares or [tasks.USUAL_SHARE]
    limits = questions.limits.get(analysis.output) or [("above", tasks.usual_limit(analysis))]
    quantiles = {share: analysis.quantile(share) for share in shares}
    chances = {(side, limit): tasks.chance(analysis, side, limit) for side, limit in limits}
    marks = [limit for _, limit in limits]
    told = form.group(
        *(sentences.quantile(analysis, share, figure, marks) for share, figure in quantiles.items()),
        *(sentences.probability(analysis, *limit, figure) for limit, figure in chances.items()),
        kind="tails",
    )
    return told, method.Asked(list(quantiles.values()), list(chances.values()))
