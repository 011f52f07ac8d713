"""The frame of the tab: the row of steps, the open step, and the dispatch of actions."""

from typing import Any

import orthocube as oc
from orthocube_app.state.visit import Visit
from orthocube_app.study.figures import warm_up
from orthocube_app.study.limits import MAX_FIELD
from orthocube_app.study.session import Session
from orthocube_app.study.steps.check_dialog import CheckDialog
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
    """Five steps, one on show at a time; and the dialog that checks a file, which opens over any tab."""

    uses_sidebar = False

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        session = self.session = Session(visit)
        self._design, self._results = DesignStep(session), ResultsStep(session)
        self._steps: dict[str, Step] = {
            "inputs": InputsStep(session),
            "function": FunctionStep(session),
            "design": self._design,
            "results": self._results,
            "saving": SavingStep(session),
        }
        self.actions = {
            "step": lambda step: session.remember(step=step),
            "stop": lambda _: session.work.stop(),
            "undo": lambda _: session.undo(),
        }
        self.check, self.lookups = CheckDialog(session), [self._design.options.advice]

    @property
    def stored(self) -> words.Html:
        return self._results.answer.value.data if self._results.answer.value else words.Html()

    def act(self, action: str, value: Any) -> None:
        if action == "restore":
            self.session.restore(value)
            return
        if isinstance(value, str) and len(value) > MAX_FIELD:
            raise oc.LimitError(f"A field takes up to {MAX_FIELD:,} characters, and a formula 2,000.")
        step, _, action = action.rpartition("/")
        self.visit.fail("")
        self.visit.runner.pool.job().submit(warm_up)  # The pool remembers it, and so runs it only once.
        owner = self.check if step == "check" else self._steps[step] if step else self
        form.perform(owner.actions, action, value)

    def html(self) -> words.Html:
        session = self.session
        shown = session.fields.step if session.fields.step in self._steps else "inputs"
        step, following = self._steps[shown], _NEXT.get(shown)
        if step is not self._design:
            self.leave()
        row_of_steps = self._row_of_steps(shown)  # First, since a step's status brings it up to date.
        body = form.section(shown, step.html())
        heading = form.group(
            words.tag("h2", step.heading),
            form.group(session.work.html("stop"), kind="working"),
            form.section(shown, self._results.tools()) if step is self._results else "",
            form.button(f"Next: {self._steps[following].title}", "step", following) if following else "",
            kind="controls heading",
        )
        too_large = "The browser cannot keep so many runs across a reload. Save the study in step 5."
        notices = form.group(
            words.paragraph(session.notice, "note"),
            words.paragraph(too_large, "warning") if session.is_too_large_to_store else "",
        )
        return words.join([row_of_steps, heading, notices, body])

    def _row_of_steps(self, shown: str) -> words.Html:
        buttons = []
        for number, (key, step) in enumerate(self._steps.items(), 1):
            label = words.say("<b>{}. {}</b> <small>{}</small>", number, step.title, step.status())
            state = "step" if key == shown else "false"
            buttons.append(words.tag("button", label, data_action="step", value=key, aria_current=state))
        history = self.session.history
        last = words.say("<b>↶ Undo</b> <small>{}</small>", history[-1][0] if history else "Nothing to undo")
        undo = form.button(last, "undo", kind="undo", disabled=not history or bool(self.session.work.running))
        return words.tag("nav", *buttons, undo, aria_label="Steps")
