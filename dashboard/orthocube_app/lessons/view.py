"""The Lessons tab: a claim, a question, and the live figure that answers it."""

from dataclasses import asdict
from functools import partial

import orthocube as oc
from orthocube_app.lessons import course, prose
from orthocube_app.lessons.course import Step
from orthocube_app.lessons.exhibit import Exhibit, Grid
from orthocube_app.lessons.exhibit_box import ExhibitBox
from orthocube_app.state.scene import Scene
from orthocube_app.state.settings import TABS, Own
from orthocube_app.state.visit import Visit
from orthocube_app.views.base import View
from orthocube_app.views.strata import KEY
from orthocube_app.web import form, words


class LessonsView(View):
    """One step at a time. A step brings its own settings, and takes only the seed from the visitor's."""

    uses_sidebar = False

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._box = ExhibitBox()
        self.actions = {
            "move": lambda by: self._move(int(by)),
            "open": lambda _: self._open_tab(),
            "fold": lambda value: setattr(self, "_folds_answers", value == "1"),
        }
        self._step = course.lessons()[0].steps[0]
        self._key: object = None
        self._exhibit: Exhibit | None = None
        self._is_working, self._folds_answers, self._error = False, False, ""

    def update(self) -> None:
        now = self.visit.settings
        step = course.find(now.lesson) or course.lessons()[0].steps[0]
        if step is not self._step:
            self._step, self._exhibit = step, None
        if (step.link, now.seed) != self._key:
            self._key, self._is_working, self._error = (step.link, now.seed), True, ""
            self.visit.runner.start("lesson", partial(step.run, now.seed), self._show, self._finish)

    def leave(self) -> None:
        if self.visit.runner.stop("lesson"):
            self._key = None

    def _move(self, by: int) -> None:
        links = list(course.steps())
        self.visit.change(lesson=links[min(max(links.index(self._step.link) + by, 0), len(links) - 1)])

    def _open_tab(self) -> None:
        kept = {"lesson": self._step.link, "seed": self.visit.settings.seed}
        self.visit.change(**{**asdict(self._step.settings), **kept})

    def _show(self, exhibit: Exhibit) -> None:
        self._box.show(exhibit)
        self._exhibit, self.plots = exhibit, self._box.plots

    def _finish(self, error: str | None) -> None:
        self._is_working = False
        if error is not None:
            self._key, self._exhibit, self._error = None, None, error

    def html(self) -> words.Html:
        caption = None if self._exhibit is None else _caption(self._step, self._exhibit)
        exhibit = self._box.html(caption, words.as_text(prose.sentence(self._step.claim, self._step.givens)))
        return words.join([self._controls(), form.group(self._prose(), exhibit, kind="body")])

    def _controls(self) -> words.Html:
        step, lesson, links = self._step, course.lesson_of(self._step), list(course.steps())
        titles = {each.steps[0].link: f"{k}. {each.title}" for k, each in enumerate(course.lessons(), 1)}
        steps = {each.link: str(k) for k, each in enumerate(lesson.steps, 1)}
        return form.controls(
            form.choice("", "set lesson", titles, lesson.steps[0].link, name="Lesson"),
            form.button("Previous", "move", -1, disabled=step.link == links[0]),
            form.segments("Step", "set lesson", steps, step.link),
            form.button("Next", "move", 1, kind="main", disabled=step.link == links[-1]),
            form.group(kind="gap"),
            form.button("Redraw", "redraw", disabled=bool(self._exhibit and not self._exhibit.is_random)),
            form.copy_button("Copy link", "link"),
            form.button(f"Open in {TABS[step.settings.tab]}", "open"),
            form.checkbox("Fold answers", "fold", self._folds_answers),
        )

    def _prose(self) -> words.Html:
        step, exhibit, asked = self._step, self._exhibit, self.visit.settings.lesson
        notice = "" if course.find(asked) else f"There is no step “{asked}”, so this is the first."
        answer, status = words.Html(), words.paragraph(self._error, "warning")
        if exhibit is not None and exhibit.progress == 1:
            answer = prose.paragraphs(step.answer, {**step.givens, **exhibit.numbers})
        if self._is_working:
            status = words.progress_bar(exhibit.progress if exhibit and exhibit.progress < 1 else None)
        formulas = prose.paragraphs(step.formulas, step.givens)
        return form.group(
            form.group(words.paragraph(notice, "warning"), _heading(step), kind="large"),
            form.group(status, kind="status"),
            form.fold(
                "Answer",
                form.group(answer, kind="large answer"),
                is_open=not self._folds_answers,
                key=step.link,
            ),
            form.fold("Formulas", formulas, key=step.link) if formulas else "",
            kind="prose",
        )


def _heading(step: Step) -> words.Html:
    claim, question = prose.sentence(step.claim, step.givens), prose.sentence(step.question, step.givens)
    return words.say("<h2>{}</h2><p><b>Predict.</b> {}</p>", claim, question)


def _caption(step: Step, exhibit: Exhibit) -> words.Html:
    """How to read the figure, where it comes from, and whose work a re-created simulator is."""
    has_cells = any(isinstance(picture, Grid) for picture in exhibit.pictures)
    parts = [
        prose.sentence(step.caption, step.givens),
        "" if exhibit.is_random else "Nothing here is random, so there is nothing to redraw.",
        words.say("<i>{}</i>", course.lesson_of(step).source),
        words.say("<br>{}", KEY) if has_cells else "",
    ]
    is_recreation = oc.MODELS[step.settings.function].group == "Re-creations"
    about = Scene(step.settings, Own()).model.description if is_recreation else ""
    label = about[about.find("A re-creation") :] if "A re-creation" in about else about
    return words.join([words.paragraph(words.join(parts, " "), "caption"), words.paragraph(label, "note")])
