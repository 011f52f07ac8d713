"""The course as static pages, from the same screens as the tab. ``static/course.js`` is their script."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from orthocube_app.jobs.opening import open_pool
from orthocube_app.jobs.runner import few_at_a_time
from orthocube_app.lessons import checking, contents, prose
from orthocube_app.lessons.course import Course, Place, places
from orthocube_app.lessons.exhibit import Exhibit
from orthocube_app.lessons.exhibit_box import ExhibitBox
from orthocube_app.lessons.screen import screen
from orthocube_app.lessons.step import Case, Choices, Lesson, Step
from orthocube_app.lessons.thumbnails import thumbnail_of
from orthocube_app.web import form, standalone, words

_SCRIPT, _SCRIPTS = "course.js", "scripts"


def pages(
    course: Course, seed: int, faults: list[str], progress: Callable[[float], None]
) -> Iterator[tuple[str, str]]:
    """Each file's path in the folder, and its text. A step that fails shows its fault, and adds it here."""

    def page(title: str, body: words.Html) -> str:
        whole = words.tag("div", body, class_="lessons", data_course=course.key)
        return standalone.page(title, whole, script=_SCRIPT, folder=_SCRIPTS)

    def run(step: Step) -> dict[Case, Exhibit] | str:
        try:
            return {case: [*checking.exhibits(step, case, seed, job)][-1] for case in step.cases}
        except checking.Fault as fault:
            return str(fault)

    steps = dict.fromkeys(step for lesson in (*course.lessons, course.tour) for step in lesson.steps)
    screens: dict[Step, words.Html] = {}
    with open_pool(None, None) as pool, pool.job() as job:  # Workers run ahead while this process draws.
        for step, found in zip(steps, few_at_a_time(run, steps), strict=True):
            faults += [found] if isinstance(found, str) else []
            screens[step] = (
                words.paragraph(found, "warning") if isinstance(found, str) else _screens(step, found)
            )
            progress(len(screens) / len(steps))
    for name, text in standalone.shared_files(_SCRIPT).items():
        yield f"{_SCRIPTS}/{name}", text
    for lesson in (each for each in (*course.lessons, course.tour) if each.steps):
        yield f"{lesson.name}.html", page(course.title_of(lesson), _lesson(course, lesson, screens))
    thumbnails = {each.name: thumbnail_of(each.steps[each.cover - 1].asked, {}) for each in course.lessons}
    yield "index.html", page(course.title, contents.html(course, thumbnails, _link))


def _link(place: Place, content: words.Html, kind: str) -> words.Html:
    address = f"{place.lesson.name}.html#{place.number}"
    return words.tag("a", content, href=address.removesuffix("#1"), class_=kind)


def _lesson(course: Course, lesson: Lesson, screens: Mapping[Step, words.Html]) -> words.Html:
    steps = (
        words.tag("section", _heading(at), screens[at.step], id=at.number, class_="step")
        for at in places(lesson)
    )
    index, ends = words.tag("a", "Contents", href="index.html"), []
    for end, by, relation, wording in ((1, -1, "prev", "‹ {}"), (len(lesson.steps), 1, "next", "{} ›")):
        if place := course.moved(Place(lesson, end), by):
            title = wording.format(course.title_of(place.lesson))
            ends.append(words.tag("a", title, href=f"{place.lesson.name}.html#{place.number}", rel=relation))
    top = form.controls(index, form.checkbox("Show all answers", "all", False))
    learnt = contents.learnt(course, _link) if lesson is course.tour else ""
    return words.join([top, *steps, learnt, form.controls(index, *ends)])


def _heading(at: Place) -> words.Html:
    """A step fills the window, so a link shows that more lie below."""
    k, count = at.number, len(at.lesson.steps)
    onward = words.tag("a", "Next step ↓", href=f"#{k + 1}") if k < count else ""
    return words.paragraph(words.join([f"Step {k} of {count}", onward]), "number") + contents.bookmark(at)


def _screens(step: Step, exhibits: Mapping[Case, Exhibit]) -> words.Html:
    """The question as it first shows, then each answer in a template, then their figures."""
    asked, figures = exhibits[step.asked], dict[Any, None]()

    def drawn(case: Case, *, is_open: bool) -> words.Html:
        (box := ExhibitBox()).show(case, exhibits[case], None if is_open else step.given)
        figures.update(dict.fromkeys(box.figures))
        return screen(step, case, box, asked.numbers if is_open else None)

    question = drawn(step.asked, is_open=False)
    answers = [
        words.tag("template", drawn(case, is_open=True), data_screen=k, data_asked=case is step.asked)
        for k, case in enumerate(step.cases)
    ]
    data = (standalone.stored(figure).data for figure in figures)
    return words.join([question, _without_scripts(step, asked), *answers, *data])


def _without_scripts(step: Step, exhibit: Exhibit) -> words.Html:
    """The choices and a folded answer, which the style sheet shows only if no script has run."""
    known = {**step.asked.givens, **exhibit.numbers}
    choices = step.guess.choices if isinstance(step.guess, Choices) else ()
    listed = (words.tag("li", prose.sentence(choice.text, known)) for choice in choices)
    claim = words.tag("h3", prose.sentence(step.claim, known))
    answer = form.fold("The answer", claim, prose.paragraphs(step.answer, known))
    return form.group(words.tag("ul", *listed) if choices else "", answer, kind="scriptless")
