"""The course as static pages, from the same screens as the tab. ``static/course.js`` is their script."""

from collections.abc import Iterator
from typing import Any

from orthocube_app.lessons import checking, contents, course, prose
from orthocube_app.lessons.course import Place
from orthocube_app.lessons.exhibit import Exhibit
from orthocube_app.lessons.exhibit_box import ExhibitBox
from orthocube_app.lessons.screen import screen
from orthocube_app.lessons.step import Choices, Lesson, Step
from orthocube_app.lessons.thumbnails import thumbnail_of
from orthocube_app.web import form, standalone, words

INDEX = "index.html"

_SCRIPT, _SCRIPTS = "course.js", "scripts"


def pages(seed: int) -> Iterator[tuple[str, str]]:
    """Each file's path in the folder, and its text."""
    for name, text in standalone.shared_files(_SCRIPT).items():
        yield f"{_SCRIPTS}/{name}", text
    stored: dict[Step, words.Html] = {}
    for lesson in (*course.lessons(), course.tour()):
        for step in lesson.steps:
            if step not in stored:
                stored[step] = _screens(step, seed)
        yield _file_of(lesson), _page(course.title_of(lesson), _lesson(lesson, stored))
    thumbnails = {lesson.name: thumbnail_of(lesson.cover.asked) for lesson in course.lessons()}
    yield INDEX, _page("Orthocube: lessons on sampling designs", contents.html(thumbnails, _link))


def page_count() -> int:
    """The lessons, the tour and the contents."""
    return len(course.lessons()) + 2


def _page(title: str, body: words.Html) -> str:
    return standalone.page(title, form.group(body, kind="lessons"), script=_SCRIPT, folder=_SCRIPTS)


def _file_of(lesson: Lesson) -> str:
    return f"{lesson.name}.html"


def _link(place: Place, content: words.Html, kind: str) -> words.Html:
    return words.tag(
        "a", content, href=f"{_file_of(place.lesson)}#{place.number}".removesuffix("#1"), class_=kind
    )


def _lesson(lesson: Lesson, stored: dict[Step, words.Html]) -> words.Html:
    steps = (
        words.tag(
            "section",
            _number(k, len(lesson.steps)),
            contents.bookmark(Place(lesson, k)),
            stored[step],
            id=k,
            class_="step",
            data_asked=step.cases.index(step.asked),
        )
        for k, step in enumerate(lesson.steps, 1)
    )
    index, ends = words.tag("a", "Contents", href=INDEX), []
    for end, by, relation, wording in ((1, -1, "prev", "‹ {}"), (len(lesson.steps), 1, "next", "{} ›")):
        if place := Place(lesson, end).moved(by):
            title = wording.format(course.title_of(place.lesson))
            ends.append(words.tag("a", title, href=f"{_file_of(place.lesson)}#{place.number}", rel=relation))
    top = form.controls(index, form.checkbox("Show all answers", "all", False))
    learnt = contents.learnt(_link) if lesson is course.tour() else ""
    return words.join([top, *steps, learnt, form.controls(index, *ends)])


def _number(k: int, count: int) -> words.Html:
    """A step fills the window, so a link shows that more lie below."""
    onward = words.tag("a", "Next step ↓", href=f"#{k + 1}") if k < count else ""
    return words.paragraph(words.join([f"Step {k} of {count}", onward]), "number")


def _screens(step: Step, seed: int) -> words.Html:
    """The question as it first shows, then each answer in a template, then their figures."""
    exhibits = [case.finished(seed) for case in step.cases]
    for case, exhibit in zip(step.cases, exhibits, strict=True):
        checking.require_fit(step, case, exhibit)
    asked = exhibits[step.cases.index(step.asked)]
    figures: list[Any] = []

    def drawn(number: int, *, is_open: bool) -> words.Html:
        box, case = ExhibitBox(), step.cases[number]
        box.show(case, exhibits[number], None if is_open else step.given)
        figures.extend(box.figures)
        return screen(step, case, box, asked.numbers if is_open else None)

    question = drawn(step.cases.index(step.asked), is_open=False)
    answers = [words.tag("template", drawn(k, is_open=True), data_screen=k) for k in range(len(step.cases))]
    return words.join([question, _without_scripts(step, asked), *answers, standalone.figure_data(figures)])


def _without_scripts(step: Step, exhibit: Exhibit) -> words.Html:
    """The choices and a folded answer, which the style sheet shows only if no script has run."""
    known = {**step.asked.givens, **exhibit.numbers}
    choices = step.guess.choices if isinstance(step.guess, Choices) else ()
    listed = (words.tag("li", prose.sentence(choice.text, known)) for choice in choices)
    claim = words.tag("h3", prose.sentence(step.claim, known))
    answer = form.fold("The answer", claim, prose.paragraphs(step.answer, known))
    return form.group(words.tag("ul", *listed) if choices else "", answer, kind="scriptless")
