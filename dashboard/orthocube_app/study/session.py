"""One visitor's study in progress. The rules are ``oc.Study``'s; this adds Undo and the other tabs."""

from dataclasses import replace
from functools import partial
from typing import Any

import orthocube as oc
from orthocube_app.state.settings import OWN, Own
from orthocube_app.state.visit import Visit
from orthocube_app.study import browser_storage as storage
from orthocube_app.study.background import Work
from orthocube_app.study.checking import Checked
from orthocube_app.study.limits import MAX_UNDO_STEPS, MAX_UNDO_VALUES, count_values, unfit_for_tabs
from orthocube_app.study.models import EXAMPLE, correlated, model_of, study_of
from orthocube_app.web import words

_QUICK_VALUES = 5000
"""Up to this size, writing the browser's copy is too quick to need the pool."""


class Session:
    """The study changes only through ``change``, and each change can be undone.

    Attributes:
        study: the current study.
        saved: the study as it was last saved or opened.
        history: for each change, oldest first, its description and the study before it.
        notice: what the last change set aside, or what to do after it.
        fields: the values of the other controls, which ``remember`` changes.
        checked: the array or design that was last uploaded for checking.
        work: the job that is about to change the study.
        served: the function that the server was started with.
    """

    def __init__(self, visit: Visit) -> None:
        self.visit, self.work = visit, Work(visit, "study")
        self.served = visit.scene.own.model
        self.study = EXAMPLE if self.served is None else study_of(self.served)
        self.saved: oc.Study | None = self.study
        self.history: list[tuple[str, oc.Study]] = []
        self.fields = storage.Fields(formula=self.study.formula or "")
        self.checked: Checked | None = None
        self.notice, self.is_too_large_to_store = "", False

    @property
    def model(self) -> oc.Model | None:
        """The study's function, if it has one."""
        return model_of(self.study, self.served)

    @property
    def is_example(self) -> bool:
        """Whether the study still has the opening example's inputs, and no runs."""
        return self.study.inputs == EXAMPLE.inputs and self.study.design is None

    def remember(self, **changes: Any) -> None:
        """Change some ``fields``, and give the browser what it needs to restore the session on a reload."""
        self.fields = replace(self.fields, **changes)
        bridge, runner = self.visit.bridge, self.visit.runner
        bridge.unsaved = self.study is not self.saved
        whole = storage.Stored(self.study, self.checked, self.fields, bridge.unsaved)
        stored = whole.trimmed()
        self.is_too_large_to_store = stored.study is not self.study
        if stored.size <= _QUICK_VALUES:
            runner.stop("keep")
            bridge.keep = storage.pack(stored)
        else:
            runner.call("keep", partial(storage.pack, stored), partial(setattr, bridge, "keep"))

    def change(self, action: str, study: oc.Study, *, is_new: bool = False, notice: str = "") -> None:
        """Make this the study, as one step that Undo takes back.

        Args:
            action: what the visitor did, as the subject of a sentence, such as "Taking a design".
            is_new: whether its runs have nothing to do with the old study's.
            notice: what to tell the visitor if nothing was set aside.
        """
        was_busy = self.work.running is not None
        self.work.stop()  # What the job has finished becomes a step of its own.
        if lost := _set_aside(self.study, study, is_new):
            self.notice = f"{action} set aside {lost}. Undo goes back, one step at a time."
        elif study.design is not None:
            self.notice = notice
        self.history = [*self.history, (action, self.study)][-MAX_UNDO_STEPS:]
        while len(self.history) > 1 and sum(count_values(old) for _, old in self.history) > MAX_UNDO_VALUES:
            del self.history[0]
        self._set(study)
        if was_busy:
            self.visit.fail("The study changed, so the work in progress was stopped. Start it again.")

    def undo(self) -> None:
        """Go back to the study before the last change."""
        if self.history and self.work.running is None:
            self.notice, study = "", self.history.pop()[1]
            if study.formula != self.study.formula:
                self.fields = replace(self.fields, formula=study.formula or "")
            self._set(study)

    def choose_output(self, name: str) -> None:
        """Show another output. That is no step for Undo, and nothing to save."""
        self.work.stop()
        study = self.study.with_output(name)
        self.saved = study if self.saved is self.study else self.saved
        self._set(study)

    def _set(self, study: oc.Study) -> None:
        # A formula of the visitor's that no longer applies stays in its field, to be corrected.
        if study.formula != self.study.formula and (study.formula or self.study.formula == EXAMPLE.formula):
            self.fields = replace(self.fields, formula=study.formula or "")
        self.study = study
        self.share()

    def show_function(self, **settings: Any) -> None:
        """Make the study's function the one in the other tabs."""
        if (model := self.model) is not None:
            self.fields = replace(self.fields, shares_function=True)
            self.share(function=OWN, d=max(model.d, 2), **settings)

    def show_design(self, **settings: Any) -> None:
        """Make the study's design, with its function if it has one, the one in the other tabs."""
        self.fields = replace(self.fields, shown="study", shares_function=True)
        self.share(method=OWN, **({"function": OWN} if self.model else {}), **settings)

    def _offered(self) -> Own:
        """The function, design and array that the other tabs may use."""
        model = self.model if self.fields.shares_function or self.served is not None else None
        if model is not None and self.study.correlations is not None:
            model = correlated(model)
        own = Own(model=model or self.served)
        design, names = self.study.design if self.fields.shown == "study" else None, self.study.names
        title = "Your study"
        if self.checked is not None and not self.checked.unfit_for_tabs:
            found = self.checked.found
            if found.kind == "array":
                own = replace(own, array=found.array, array_names=found.names)
            elif self.fields.shown == "checked":
                design, names, title = found.design, found.names, self.checked.file.name
        if design is None or unfit_for_tabs(design):
            return own
        return replace(own, design=design, design_names=names, design_title=title)

    def share(self, **settings: Any) -> None:
        """Bring the browser's copy and the other tabs up to date, and apply these settings."""
        self.remember()
        now, offered = vars(self.visit.scene.own), vars(self._offered())
        fresh = {name: thing for name, thing in offered.items() if not _is_same(thing, now[name])}
        if fresh or settings:
            self.visit.offer(settings, **fresh)

    def restore(self, text: str) -> None:
        """Restore the browser's copy. A damaged text changes nothing, and the visitor is told."""

        def take(stored: storage.Stored) -> None:
            self.study, self.checked, self.fields = stored.study, stored.checked, stored.fields
            self.saved = None if stored.is_unsaved else stored.study
            self.share()
            self.visit.open_awaited_link()

        def refuse(reason: str) -> None:
            self.visit.open_awaited_link()
            self.visit.fail(f"The study that this browser tab held could not be restored. {reason}")

        # In the pool, since even a short text can take seconds: its array's strength is counted again.
        self.work.call("Restoring your study…", partial(storage.unpack, text), take, refuse)


def _set_aside(old: oc.Study, new: oc.Study, is_new: bool) -> str:
    """What the old study has and the new one lacks, in words."""
    outputs = words.cut(", ".join(name for name in old.outputs if is_new or name not in new.outputs), 80)
    had_function = old.formula not in (None, EXAMPLE.formula) or old.builtin
    parts = {
        "the earlier inputs": is_new and old.inputs not in (new.inputs, EXAMPLE.inputs),
        "the function": had_function and not (new.formula or new.builtin),
        "the earlier design": old.design is not None and (is_new or new.design is None),
        f"the results for {outputs}": outputs,
    }
    lost = [part for part, is_lost in parts.items() if is_lost]
    return " and ".join(filter(None, [", ".join(lost[:-1]), *lost[-1:]]))


def _is_same(one: object, other: object) -> bool:
    return one == other if isinstance(one, tuple) else one is other
