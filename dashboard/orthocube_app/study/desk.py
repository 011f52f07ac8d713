"""One visitor's study in progress. The study's own rules are ``oc.Study``'s; this is what the page adds."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import orthocube as oc
from orthocube_app.state.settings import OWN, Own
from orthocube_app.state.visit import Visit
from orthocube_app.study.keeping import Kept, Notepad, pack, unpack
from orthocube_app.study.limits import unfit_for_tabs
from orthocube_app.study.models import EXAMPLE, model_of, study_of
from orthocube_app.study.reading import Checked
from orthocube_app.study.work import Work

_QUICK_VALUES = 5000
"""Up to this size, writing what the browser keeps is too quick to need the pool."""


@dataclass(frozen=True, eq=False)
class Undo:
    """What a change set aside, and the study before it."""

    message: str
    study: oc.Study


class Desk:
    """The study changes whole, in ``commit``, or not at all.

    Attributes:
        study: as it stands.
        notepad: what is typed or chosen outside the study. ``note`` changes it.
        checked: anyone's array or design, as last uploaded.
        undo: the way back from the last change that set something aside.
        work: the job that is about to change the study.
        served: the function that the server was started with.
    """

    def __init__(self, visit: Visit) -> None:
        self.visit, self.work = visit, Work(visit)
        self.served = visit.scene.own.model
        self.study = EXAMPLE if self.served is None else study_of(self.served)
        self.notepad = Notepad(formula=self.study.formula or "")
        self.checked: Checked | None = None
        self.undo: Undo | None = None
        self.is_too_large_to_keep = False

    @property
    def model(self) -> oc.Model | None:
        """The study's function, if it has one."""
        return model_of(self.study, self.served)

    @property
    def is_example(self) -> bool:
        """Whether the study is still the opening example, with no runs."""
        return self.study.inputs == EXAMPLE.inputs and self.study.design is None

    @property
    def has_own_inputs(self) -> bool:
        """Whether the visitor gave the inputs, rather than the example or a guess from a file of runs."""
        return not self.is_example and set(self.study.assumed) != set(self.study.names)

    def note(self, **changes: Any) -> None:
        """Change fields of the notepad."""
        self.notepad = replace(self.notepad, **changes)
        self._keep()

    def commit(self, study: oc.Study, *, lost: str = "") -> None:
        """Make this the study. ``lost`` says what that sets aside, and lets it be undone."""
        was_busy, old = self.work.drop(), self.study
        if lost:
            self.undo = Undo(lost, old)
        elif study.design is not old.design:
            self.undo = None
        # A formula of the visitor's that no longer reads stays in its field, to be corrected.
        if study.formula != old.formula and (study.formula or old.formula == EXAMPLE.formula):
            self.notepad = replace(self.notepad, formula=study.formula or "")
        self.study = study
        self._share()
        if was_busy:
            self.visit.fail("The study changed, so the work in progress was stopped. Start it again.")

    def take_back(self) -> None:
        """Undo the last change that set something aside."""
        if (undo := self.undo) is not None:
            self.commit(undo.study)
            self.undo = None

    def set_inputs(self, fresh: oc.Study) -> None:
        """Take that study's inputs and correlations, and say what they set aside."""
        old = self.study
        study = old.with_inputs(fresh.inputs, fresh.correlations)
        if study.inputs == old.inputs and _listed(study.correlations) == _listed(old.correlations):
            return
        if self.notepad.formula.strip() and not formula_fault(study, self.notepad.formula):
            study = study.with_formula(self.notepad.formula)
        lost = []
        if old.design is not None and study.design is None:
            lost.append("the design and its results" if old.outputs else "the design")
        had_function = old.formula not in (None, EXAMPLE.formula) or old.builtin
        # An earlier loss of runs matters more than this one of a formula, whose text is still in its field.
        holds_runs = self.undo is not None and self.undo.study.design is not None and old.design is None
        if had_function and not (study.formula or study.builtin) and not holds_runs:
            lost.append("the function")
        self.commit(study, lost=f"The inputs changed, which set aside {' and '.join(lost)}." if lost else "")

    def set_formula(self, text: str) -> None:
        """Take a formula if it reads, or with blank text drop the function. The other tabs turn to it."""
        self.note(formula=text)
        if formula_fault(self.study, text) is None:
            self.note(shares_function=True)
            self.commit(self.study.with_formula(text))
            if self.study.formula is not None:
                self.show_function()

    def show_function(self, **changes: Any) -> None:
        """Make the study's function the one in the other tabs."""
        if (model := self.model) is not None:
            self.note(shares_function=True)
            self.visit.offer({"function": OWN, "d": max(model.d, 2), **changes}, model=model)

    def show_design(self, **changes: Any) -> None:
        """Make the study's design, with its function if it has one, the one in the other tabs."""
        self.note(shown="study")
        if self.model is not None:
            self.note(shares_function=True)
            changes["function"] = OWN
        self._share(method=OWN, **changes)

    def show_checked(self, **changes: Any) -> None:
        """Make the uploaded array or design the one in the other tabs, if they can show it."""
        if self.checked is None or self.checked.unfit_for_tabs:
            self._share()
        elif self.checked.kind == "array":
            self._share(array=OWN, method="oa-lhs", **changes)
        else:
            self.note(shown="checked")
            self._share(method=OWN, **changes)

    def _offered(self) -> Own:
        """What the other tabs may use."""
        model = self.model if self.notepad.shares_function or self.served is not None else None
        offered, shown = (
            Own(model=model or self.served),
            self.study if self.notepad.shown == "study" else None,
        )
        if (found := self.checked) is not None and not found.unfit_for_tabs:
            if found.kind == "array":
                offered = replace(offered, array=found.design.array, array_names=found.study.names)
            elif self.notepad.shown == "checked":
                shown = found.study
        if shown is not None and shown.design is not None and not unfit_for_tabs(shown.design):
            offered = replace(offered, design=shown.design, design_names=shown.names)
        return offered

    def _share(self, **changes: Any) -> None:
        """Bring the other tabs and the browser's copy up to date."""
        self._keep()
        now, offered = vars(self.visit.scene.own), vars(self._offered())
        fresh = {name: thing for name, thing in offered.items() if not _is_same(thing, now[name])}
        if fresh or changes:
            self.visit.offer(changes, **fresh)

    def _keep(self) -> None:
        """Give the browser what it needs to bring all of this back after a reload."""
        whole = Kept(self.study, self.checked, self.notepad)
        kept = whole.trimmed()
        self.is_too_large_to_keep = kept is not whole
        hold = partial(setattr, self.visit.bridge, "keep")
        if kept.size <= _QUICK_VALUES:
            self.visit.runner.stop("keep")
            hold(pack(kept))
        else:
            self.visit.runner.call("keep", partial(pack, kept), hold)

    def restore(self, text: str) -> None:
        """Take back what the browser kept. A bad text changes nothing, and the visitor is told."""

        def take(kept: Kept) -> None:
            self.study, self.checked, self.notepad, self.undo = kept.study, kept.checked, kept.notepad, None
            self._share()
            self.visit.open_awaited_link()

        def refuse(reason: str) -> None:
            self.visit.open_awaited_link()
            self.visit.fail(f"The study that this browser tab held could not be restored. {reason}")

        # In the pool, since even a short text can take seconds: its array's strength is counted again.
        self.work.call("Restoring your study…", partial(unpack, text), take, refuse)


def formula_fault(study: oc.Study, text: str) -> oc.OrthocubeError | None:
    """Why the text is no formula in the study's inputs; None if it is one, or is blank."""
    try:
        oc.Study(study.inputs).with_formula(text)
    except oc.OrthocubeError as error:
        return error
    return None


def _listed(matrix: Any) -> object:
    return None if matrix is None else matrix.tolist()


def _is_same(one: object, other: object) -> bool:
    return one == other if isinstance(one, tuple) else one is other
