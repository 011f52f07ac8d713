"""A step as HTML, before or after its answer. The tab and the exported pages both show this."""

import math
from collections.abc import Mapping

from orthocube_app.lessons import guess, prose
from orthocube_app.lessons.exhibit import Chart, Grid
from orthocube_app.lessons.exhibit_box import ExhibitBox
from orthocube_app.lessons.step import Case, Step
from orthocube_app.plots.occupancy import coarse_levels
from orthocube_app.state.scene import Scene
from orthocube_app.state.settings import Own
from orthocube_app.views.strata import cell_key
from orthocube_app.web import form, words


def screen(
    step: Step, case: Case, box: ExhibitBox, asked: Mapping[str, float] | None, status: str = ""
) -> words.Html:
    """The prose beside the figure.

    Args:
        box: holds the figure. That may be of another case, or missing, while the pool works.
        asked: the numbers of the case that the question is about; None until the step is opened.
        status: a progress bar, an error or a notice.
    """
    is_chart = box.exhibit is not None and isinstance(box.exhibit.pictures[-1], Chart)
    marked = box.figures[-1] if is_chart and box.case is step.asked else None
    shown = box.case if box.case in step.cases else case
    question = words.say("<p><b>{}</b>{}</p>", *_question(step, shown))
    title = prose.sentence(step.title, shown.givens)
    text = form.group(
        words.tag("h2", title),
        form.group(prose.paragraphs(step.setup, shown.givens), kind="setup"),
        form.group(question, guess.element(step, asked, marked), kind="question"),
        form.group(*_answer(step, shown, box, asked) if asked is not None else (), kind="told"),
        kind="prose",
    )
    above = form.group(
        _control(step, case) if asked is not None else form.group(),
        form.group(status, kind="status"),
        kind="above",
    )
    is_drawn = box.exhibit is not None and box.case is shown
    caption = _caption(step, box, is_open=asked is not None) if is_drawn else None
    figure = form.group(above, box.html(caption, words.as_text(words.safe(title))), kind="evidence")
    chosen = f" {step.control}: {shown.name}." if step.control else ""
    subject = form.subject(words.as_text(prose.sentence(step.setup, shown.givens)) + chosen)
    return form.group(text, figure, subject, kind="body" if asked is None else "body opened")


def _question(step: Step, shown: Case) -> tuple[words.Html, str]:
    """As it was asked; and for which value of the control, unless that is on show or in its words."""
    asked = prose.sentence(step.question, step.asked.givens)
    is_clear = shown is step.asked or asked != prose.sentence(step.question, shown.givens)
    return asked, "" if is_clear else f" (This was asked with “{step.control}” set to “{step.asked.name}”.)"


def _answer(step: Step, case: Case, box: ExhibitBox, asked: Mapping[str, float]) -> list[words.Html]:
    exhibit, answer = box.exhibit, words.Html()
    if exhibit is not None and box.case is case and exhibit.progress == 1:
        answer = prose.paragraphs(step.answer, {**case.givens, **exhibit.numbers})
    formulas = prose.paragraphs(step.formulas, case.givens)
    folds = (
        guess.wrong_answers(step, asked),
        form.fold("Formulas", formulas, key=step.link) if formulas else "",
    )
    return [
        words.tag("h3", prose.sentence(step.claim, case.givens), class_="claim"),
        form.group(answer, kind="answer"),
        form.group(*folds, kind="folds"),
    ]


def _control(step: Step, case: Case) -> words.Html:
    if not step.control:
        return form.group()
    names = {str(k): each.name for k, each in enumerate(step.cases)}
    buttons = form.segments(step.control, "case", names, str(step.cases.index(case)))
    return form.group(words.tag("b", step.control), buttons, kind="control")


def _caption(step: Step, box: ExhibitBox, *, is_open: bool) -> words.Html:
    """How to read the figure, where it comes from, and whose work a re-created simulator is."""
    case, exhibit = box.case, box.exhibit
    assert case is not None and exhibit is not None
    grids = [picture for picture in exhibit.pictures if isinstance(picture, Grid)]
    can_fall_short = any(
        grid.design.n > math.prod((grid.levels or coarse_levels(grid.design))[:2]) for grid in grids
    )
    parts = [
        prose.sentence(step.key, case.givens),
        prose.sentence(step.caption, case.givens) if is_open else "",
        words.tag("i", step.source) if is_open else "",
        words.say("<span class='cells'>{}</span>", cell_key(too_few=can_fall_short)) if grids else "",
    ]
    _, *credit = Scene(case.settings, Own()).model.description.partition("A re-creation:")
    return words.join(
        [words.paragraph(words.join(parts, " "), "caption"), words.paragraph("".join(credit), "note")]
    )
