"""The Lessons tab: a claim, a question, and the live figure that answers it."""

from dataclasses import asdict
from functools import partial

import panel_material_ui as pmui

import orthocube as oc
from orthocube_app.lessons import course, prose
from orthocube_app.lessons.course import Step
from orthocube_app.lessons.exhibit import Exhibit, Grid
from orthocube_app.state.scene import Scene
from orthocube_app.state.settings import MAX_SEED, TABS, Own
from orthocube_app.state.visit import Visit
from orthocube_app.views.base import HEIGHT, View, box, button, folded, select, set_options, wrap
from orthocube_app.views.exhibit import ExhibitBox
from orthocube_app.views.strata import KEY
from orthocube_app.web import words
from orthocube_app.web.components import COPIES_LINK, Text

_BODY = f"calc({HEIGHT} - 56px)"


class LessonsView(View):
    """One step at a time. A step brings its own settings, and takes only the seed from the visitor's."""

    uses_sidebar = False

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        titles = {f"{k}. {lesson.title}": lesson.name for k, lesson in enumerate(course.lessons(), 1)}
        self._lesson = select("Lesson", options=titles, sizing_mode=None, width=310, margin=(6, 10))
        self._steps = pmui.RadioButtonGroup(size="small", margin=(6, 6), align="center")
        place = {"align": "center", "margin": (6, 4)}
        self._previous, self._next = button("Previous", **place), button("Next", variant="contained", **place)
        self._redraw, link = button("Redraw", **place), button("Copy link", css_classes=COPIES_LINK, **place)
        self._onward = button("Open", **place)
        self._fold = pmui.Switch(label="Fold answers", size="small", align="center", margin=(6, 10, 6, 16))
        self._question, self._answer, self._formulas = Text(), Text(margin=0), Text(margin=0)
        self._status = Text(margin=(0, 10))
        self._answer_fold, self._formula_fold = (
            folded("Answer", self._answer),
            folded("Formulas", self._formulas),
        )
        self._exhibit = ExhibitBox(flex="5 1 640px", min_width="0", height=f"min({_BODY}, 72cqw)")
        visit.on(self._lesson, lambda name: visit.change(lesson=f"{name}.1"))
        visit.bind(self._steps, "lesson")
        visit.on(self._fold, lambda _: self._fold_answer())
        visit.on_click(self._previous, partial(self._move, -1))
        visit.on_click(self._next, partial(self._move, 1))
        visit.on_click(self._redraw, lambda: visit.change(seed=(visit.settings.seed + 1) % (MAX_SEED + 1)))
        visit.on_click(self._onward, self._open_tab)
        text = box(
            self._question, self._status, self._answer_fold, self._formula_fold,
            flex="3 1 350px", min_width="0", max_height=_BODY, overflow_y="auto",
        )  # fmt: skip
        for part in text:
            part.styles = {"flex": "none", "min-height": "20px"}
        tools = (self._redraw, link, self._onward, self._fold)
        self.layout = box(
            wrap(self._lesson, self._previous, self._steps, self._next, box(flex="1 1 0"), *tools),
            wrap(text, self._exhibit.layout),
        )
        self._step: Step | None = None
        self._key: object = None

    def update(self) -> None:
        now = self.visit.settings
        step = course.find(now.lesson) or course.lessons()[0].steps[0]
        notice = "" if course.find(now.lesson) else f"There is no step “{now.lesson}”, so this is the first."
        self._question.html = _large(words.join([words.paragraph(notice, "warning"), _heading(step)]))
        if step is not self._step:
            self._step = step
            self._turn_to(step)
        if (step.link, now.seed) != self._key:
            self._key = (step.link, now.seed)
            self._status.html = words.progress_bar(None)
            work = partial(step.run, now.seed)
            self.visit.runner.start("lesson", work, partial(self._show, step), self._finish)

    def leave(self) -> None:
        if self.visit.runner.stop("lesson"):
            self._key = None

    def _turn_to(self, step: Step) -> None:
        lesson, links = course.lesson_of(step), list(course.steps())
        self._lesson.value = lesson.name
        set_options(self._steps, {str(k): each.link for k, each in enumerate(lesson.steps, 1)}, step.link)
        self._previous.disabled, self._next.disabled = step.link == links[0], step.link == links[-1]
        self._onward.label = f"Open in {TABS[step.settings.tab]}"
        self._answer.html, self._formulas.html = "", prose.paragraphs(step.formulas, step.givens)
        self._formula_fold.param.update(active=[], visible=bool(step.formulas))
        self._fold_answer()
        self._exhibit.reveal(False)

    def _fold_answer(self) -> None:
        self._answer_fold.active = [] if self._fold.value else [0]

    def _move(self, by: int) -> None:
        assert self._step is not None
        links = list(course.steps())
        self.visit.change(lesson=links[min(max(links.index(self._step.link) + by, 0), len(links) - 1)])

    def _open_tab(self) -> None:
        assert self._step is not None
        kept = {"lesson": self._step.link, "seed": self.visit.settings.seed}
        self.visit.change(**{**asdict(self._step.settings), **kept})

    def _show(self, step: Step, exhibit: Exhibit) -> None:
        self._exhibit.show(exhibit, _caption(step, exhibit), self.visit.dark)
        self.plots, self._redraw.disabled = self._exhibit.plots, not exhibit.is_random
        if exhibit.progress < 1:
            self._status.html, self._answer.html = words.progress_bar(exhibit.progress), ""
        else:
            self._status.html = ""
            self._answer.html = _large(prose.paragraphs(step.answer, {**step.givens, **exhibit.numbers}))

    def _finish(self, error: str | None) -> None:
        if error is not None:
            self._key, self._answer.html, self._redraw.disabled = None, "", False
            self._status.html = words.paragraph(error, "warning")
            self._exhibit.reveal(False)


def _large(content: words.Html) -> words.Html:
    """For the back of the room."""
    return words.say('<div style="font-size: 1.14em">{}</div>', content)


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
