"""The frame of the tab: the row of steps, the step on show, and the way from a control to its action."""

from typing import Any

import orthocube as oc
from orthocube_app.state.visit import Visit
from orthocube_app.study.desk import Desk
from orthocube_app.study.limits import MAX_FIELD
from orthocube_app.study.steps.check import CheckStep
from orthocube_app.study.steps.design import DesignStep
from orthocube_app.study.steps.function import FunctionStep
from orthocube_app.study.steps.inputs import InputsStep
from orthocube_app.study.steps.results import ResultsStep
from orthocube_app.study.steps.saving import SavingStep
from orthocube_app.study.steps.step import Step
from orthocube_app.views.base import View
from orthocube_app.web import form, words

_NEXT = {"inputs": "function", "function": "design", "design": "results", "results": "saving"}


class StudyView(View):
    """Six steps, one on show at a time."""

    uses_sidebar = False

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        desk = self.desk = Desk(visit)
        self._design, self._results = DesignStep(desk), ResultsStep(desk)
        self._steps: dict[str, Step] = {
            "inputs": InputsStep(desk),
            "function": FunctionStep(desk),
            "design": self._design,
            "results": self._results,
            "check": CheckStep(desk),
            "saving": SavingStep(desk),
        }
        self.actions = {
            "step": self._go,
            "stop": lambda _: desk.work.stop(),
            "undo": lambda _: desk.take_back(),
        }
        self._shown = "inputs"

    @property
    def figures(self) -> list[Any]:
        return self._results.figures

    def act(self, action: str, value: Any) -> None:
        if action == "restore":
            self.desk.restore(value)
            return
        if isinstance(value, str) and len(value) > MAX_FIELD:
            raise oc.LimitError(f"A field takes up to {MAX_FIELD:,} characters, and a formula 2,000.")
        step, _, action = action.rpartition("/")
        self.visit.fail("")
        form.perform(self._steps[step].actions if step else self.actions, action, value)

    def _go(self, step: str) -> None:
        self.desk.note(step=step)

    def leave(self) -> None:
        self._design.options.leave()

    def html(self) -> words.Html:
        wanted = self.desk.notepad.step
        self._shown = wanted if wanted in self._steps else "inputs"
        step = self._steps[self._shown]
        if step is not self._design:
            self.leave()
        body = form.section(self._shown, step.html())
        return words.join([self._row_of_steps(), self._heading(step), self._notices(), body])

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
        busy, following = self.desk.work.busy, _NEXT.get(self._shown)
        working = busy and form.controls(
            busy.label, words.progress_bar(busy.share), form.button("Stop", "stop")
        )
        return form.group(
            words.say('<h2>{}</h2><div role="status">{}</div>', step.heading, working or ""),
            form.section(self._shown, self._results.tools()) if step is self._results else "",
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
