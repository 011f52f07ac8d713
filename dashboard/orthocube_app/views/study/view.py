"""The frame of the tab: the row of steps, the step on show, and the way from a control to its action."""

from functools import partial
from typing import Any

import orthocube as oc
from orthocube_app.jobs.study_files import MAX_UPLOAD
from orthocube_app.state.desk import Desk
from orthocube_app.state.visit import Visit
from orthocube_app.views.base import View, box
from orthocube_app.views.study.check import CheckStep
from orthocube_app.views.study.design import DesignStep
from orthocube_app.views.study.figures import Figures
from orthocube_app.views.study.function import FunctionStep
from orthocube_app.views.study.inputs import InputsStep
from orthocube_app.views.study.results import ResultsStep
from orthocube_app.views.study.saving import SavingStep
from orthocube_app.views.study.step import Action, Step
from orthocube_app.web import form, words

_LONGEST_FIELD = 20_000
_NEXT = {"inputs": "function", "function": "design", "design": "results", "results": "saving"}


class StudyView(View):
    """Six steps, one on show at a time."""

    uses_sidebar = False

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        desk = self.desk = Desk(visit, self._redraw)
        self._design, self._results = DesignStep(desk), ResultsStep(desk)
        self._steps: dict[str, Step] = {
            "inputs": InputsStep(desk),
            "function": FunctionStep(desk),
            "design": self._design,
            "results": self._results,
            "check": CheckStep(desk),
            "saving": SavingStep(desk),
        }
        self._actions: dict[str, Action] = {
            "step": self._go,
            "stop": lambda _: desk.stop(),
            "undo": lambda _: desk.take_back(),
        }
        self._form, self._tables = form.Form(self.act, MAX_UPLOAD), form.Form(self.act)
        self._figures: Figures | None = None
        self._below = box()
        self.layout = box(self._form, self._below, width="100%", max_width="1600px", margin_inline="auto")
        self._shown = "inputs"

    def restore(self, text: str) -> None:
        """Bring back the study that the browser kept across a reload."""
        self.desk.restore(text)

    def act(self, action: str, value: Any) -> None:
        """Do what a control asks, and show the outcome."""
        self.visit.guard(partial(self._act, action, value))()

    def _act(self, action: str, value: Any) -> None:
        step, _, action = action.partition("/")
        name, *places = action.split()
        handler = (self._steps[step].actions if step else self._actions)[name]
        self.visit.bridge.error = ""
        try:
            if isinstance(value, str) and len(value) > _LONGEST_FIELD:
                raise oc.LimitError(
                    f"A field takes up to {_LONGEST_FIELD:,} characters, and a formula 2,000."
                )
            handler(value, *map(int, places))
        finally:
            self._redraw()

    def _go(self, step: str) -> None:
        self.desk.fields["step"] = step
        self.desk.keep()

    def leave(self) -> None:
        self._design.options.leave()

    def _redraw(self) -> None:
        if self.visit.settings.tab == "study":
            self.update()

    def update(self) -> None:
        wanted = self.desk.fields["step"]
        self._shown = wanted if wanted in self._steps else "inputs"
        step = self._steps[self._shown]
        if step is not self._design:
            self.leave()
        body = form.section(self._shown, step.html())
        self._form.html = words.join([self._row_of_steps(), self._heading(step), self._notices(), body])
        answer = self._results.answer if step is self._results else None
        if answer is not None:
            if self._figures is None:
                self._figures = Figures(self)
                for plot in self.plots:
                    plot.set_dark(self.visit.dark)
            self._figures.update(answer, self.desk.study.output_name)
            self._tables.html = self._results.tables()
            if not self._below.objects:
                self._below.objects = [self._figures.layout, self._tables]
        self._below.visible = answer is not None

    def _row_of_steps(self) -> words.Html:
        buttons = (
            words.say(
                '<button data-action="step" value="{}" aria-current="{}">'
                "<b>{}. {}</b> <small>{}</small></button>",
                *(key, "step" if key == self._shown else "false", number, step.title, step.status()),
            )
            for number, (key, step) in enumerate(self._steps.items(), 1)
        )
        return words.say('<nav aria-label="Steps">{}</nav>', words.join(buttons))

    def _heading(self, step: Step) -> words.Html:
        busy, following = self.desk.busy, _NEXT.get(self._shown)
        working = busy and form.controls(
            busy.label, words.progress_bar(busy.share), form.button("Stop", "stop")
        )
        return form.group(
            words.say('<h2>{}</h2><div role="status">{}</div>', step.heading, working or ""),
            form.button(f"Next: {self._steps[following].title}", "step", following) if following else "",
            kind="controls heading",
        )

    def _notices(self) -> words.Html:
        undo = self.desk.undo
        too_large = (
            "These runs are too many for the browser to keep across a reload. Save the study in step 6."
        )
        return form.group(
            form.controls(words.paragraph(undo.message, "note"), form.button("Undo", "undo")) if undo else "",
            words.paragraph(too_large, "warning") if self.desk.is_too_large_to_keep else "",
        )
