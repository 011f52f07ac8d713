"""One visitor's study in progress: what it holds, how it changes, and who must hear of a change."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

import orthocube as oc
from orthocube.files import SavedStudy
from orthocube_app.state.settings import MAX_INPUTS, MAX_RUNS, OWN
from orthocube_app.state.visit import Visit
from orthocube_app.study.keeping import Kept, pack, unpack
from orthocube_app.study.models import EXAMPLE, from_formula, inputs_of, model_of
from orthocube_app.study.reading import Checked, Floats

T = TypeVar("T")

_QUICK_VALUES = 5000
"""Up to this size, writing what the browser keeps is too quick to need the pool."""


@dataclass
class Busy:
    """The job that is about to change the study, and what to do if it is stopped."""

    label: str
    share: float | None = None
    on_stop: Callable[[], None] | None = None


@dataclass(frozen=True, eq=False)
class Undo:
    """What a change set aside, and the study before it."""

    message: str
    study: SavedStudy
    values: Floats | None


def unfit_for_tabs(design: oc.Design, *, as_array: bool = False) -> str:
    """Why the other tabs cannot show these runs; nothing if they can."""
    if 2 <= design.n <= MAX_RUNS and design.d >= 2 and (as_array or design.d <= MAX_INPUTS):
        return ""
    return (
        f"The other tabs take 2 to {MAX_RUNS:,} runs of 2 to {MAX_INPUTS} inputs, so they cannot show these "
        f"{design.n:,} runs of {design.d:,}. The Python library can use them."
    )


class Desk:
    """The study is always valid: it changes whole, in ``commit``, or not at all.

    Attributes:
        values: the first runs exactly as a file gave them, if one did.
        checked: anyone's array or design, as last uploaded.
        served: the function that the server was started with.
        fields: what is typed or chosen outside the study. "shown" says whose design the other tabs have,
            and "shared" that they have the function.
    """

    def __init__(self, visit: Visit) -> None:
        self.visit = visit
        self.served = visit.scene.own.model
        self.study = EXAMPLE if self.served is None else SavedStudy(inputs=inputs_of(self.served)[0])
        self.values: Floats | None = None
        self.checked: Checked | None = None
        self.busy: Busy | None = None
        self.undo: Undo | None = None
        self.is_too_large_to_keep = False
        self.fields = {
            "step": "inputs",
            "formula": self.study.formula or "",
            "budget": "60",
            "seed": "1",
            "shown": "",
            "shared": "",
        }

    @property
    def model(self) -> oc.Model | None:
        """The study's function, if it has one."""
        return model_of(self.study, self.served)

    @property
    def is_example(self) -> bool:
        """Whether the study is still the opening example, with no runs."""
        return self.study.inputs == EXAMPLE.inputs and self.study.design is None

    def commit(self, study: SavedStudy, *, lost: str = "", values: Floats | None = None) -> None:
        """Make this the study. ``lost`` says what that sets aside, and lets it be undone."""
        if self.busy is not None:
            self.stop(quietly=True)
            stopped = "The study changed, so the work in progress was stopped. Start it again."
        else:
            stopped = ""
        if lost:
            self.undo = Undo(lost, self.study, self.values)
        elif study.design is not self.study.design:
            self.undo = None
        if study.formula != self.study.formula and (study.formula or self.study.formula == EXAMPLE.formula):
            self.fields["formula"] = study.formula or ""
        self.study, self.values = study, values
        self._share()
        if stopped:
            self.visit.fail(stopped)

    def set_inputs(self, inputs: tuple[oc.Input, ...], correlations: Floats | None) -> None:
        """Change the inputs, keeping the runs if only names changed, and the formula if it still reads."""
        old = self.study
        is_renaming = np.array_equal(correlations, old.correlations) and [  # type: ignore[arg-type]
            (item.distribution, item.parameters) for item in inputs
        ] == [(item.distribution, item.parameters) for item in old.inputs]
        if is_renaming and inputs == old.inputs:
            return
        formula = next((text for text in (self.fields["formula"], old.formula) if _reads(text, inputs)), None)
        builtin = old.builtin if formula is None and len(inputs) == len(old.inputs) else None
        study = replace(old, formula=None) if is_renaming else SavedStudy()
        study = replace(study, inputs=inputs, correlations=correlations, formula=formula, builtin=builtin)
        lost = []
        if old.design is not None and not is_renaming:
            lost.append("the design" if old.outputs is None else "the design and its results")
        if (old.formula not in (None, EXAMPLE.formula) or old.builtin) and not (formula or builtin):
            lost.append("the function")
        message = f"The inputs changed, which set aside {' and '.join(lost)}." if lost else ""
        # An earlier loss of runs matters more than this one of a formula, whose text is still in its field.
        if self.undo is not None and self.undo.study.design is not None and old.design is None:
            message = ""
        self.commit(study, lost=message, values=self.values if is_renaming else None)

    def set_formula(self, text: str) -> None:
        """Take a formula, or with blank text drop the function. The other tabs turn to it."""
        self.fields["formula"] = text
        study = replace(self.study, formula=(text.strip() and text) or None, builtin=None)
        self.fields["shared"] = "yes"
        self.commit(study, values=self.values)
        if study.formula is not None:
            self.show_function()

    def take_back(self) -> None:
        """Undo the last change that set something aside."""
        if (undo := self.undo) is not None:
            self.commit(undo.study, values=undo.values)
            self.undo = None

    def show_function(self, **changes: Any) -> None:
        """Make the study's function the one in the other tabs."""
        if (model := self.model) is not None:
            self.fields["shared"] = "yes"
            self.keep()
            self.visit.offer({"function": OWN, "d": max(model.d, 2), **changes}, model=model)

    def show_design(self, **changes: Any) -> None:
        """Make the study's design, with its function if it has one, the one in the other tabs."""
        self.fields["shown"] = "study"
        if self.model is not None:
            self.fields["shared"], changes["function"] = "yes", OWN
        self._share({"method": OWN, **changes})

    def show_checked(self, **changes: Any) -> None:
        """Make the uploaded array or design the one in the other tabs, if they can show it."""
        if self.checked is None or self._checked_is_unfit():
            self._share()
        elif self.checked.kind == "array":
            self._share({"array": OWN, "method": "oa-lhs", **changes})
        else:
            self.fields["shown"] = "checked"
            self._share({"method": OWN, **changes})

    def _checked_is_unfit(self) -> bool:
        found = self.checked
        return found is None or bool(unfit_for_tabs(found.design, as_array=found.kind == "array"))

    def _share(self, changes: Mapping[str, Any] | None = None) -> None:
        """Bring the other tabs and the browser's copy up to date."""
        found = None if self._checked_is_unfit() else self.checked
        is_array = found is not None and found.kind == "array"
        sources = {"study": self.study, "checked": found.study if found and not is_array else None}
        source = sources.get(self.fields["shown"])
        design = source.design if source and source.design and not unfit_for_tabs(source.design) else None
        names = tuple(item.name for item in source.inputs) if source and design else ()
        is_served = (
            self.served is not None
            and self.study.formula is None
            and self.study.inputs == inputs_of(self.served)[0]
        )
        is_shared = (self.fields["shared"] or self.served is not None) and not is_served
        wanted = {
            "model": (self.model if is_shared else None) or self.served,
            "array": found.design.array if found and is_array else None,
            "design": design,
        }
        own = self.visit.scene.own
        fresh: dict[str, Any] = {
            key: thing for key, thing in wanted.items() if thing is not getattr(own, key)
        }
        self.keep()
        if fresh or changes or names != own.design_names:
            columns = tuple(item.name for item in found.study.inputs) if found and is_array else ()
            self.visit.offer(changes, **fresh, design_names=names, array_names=columns)

    def start(
        self,
        busy: Busy,
        work: Callable[[Executor], Iterable[T]],
        show: Callable[[T], None],
        failed: Callable[[str], None] | None = None,
        finished: Callable[[], None] | None = None,
    ) -> None:
        """Run a job that may change the study, in place of any other. ``show`` gets what it yields."""

        def done(error: str | None) -> None:
            self.busy = None
            if error is not None:
                (failed or self.visit.fail)(error)
            elif finished is not None:
                finished()

        self.busy = busy
        self.visit.runner.start("desk", work, show, done)

    def call(
        self,
        label: str,
        task: Callable[[], T],
        take: Callable[[T], None],
        failed: Callable[[str], None] | None = None,
    ) -> None:
        """Run one call in the pool as such a job, and ``take`` its result."""
        results: list[T] = []
        self.start(
            Busy(label),
            lambda executor: [executor.submit(task).result()],
            results.append,
            failed,
            lambda: take(results[0]),
        )

    def stop(self, *, quietly: bool = False) -> None:
        """Stop that job."""
        busy, self.busy = self.busy, None
        self.visit.runner.stop("desk")
        if busy is not None and busy.on_stop is not None and not quietly:
            busy.on_stop()

    def keep(self) -> None:
        """Give the browser what it needs to bring all of this back after a reload."""
        whole = Kept(self.study, self.checked, dict(self.fields))
        kept = whole.trimmed()
        self.is_too_large_to_keep = kept is not whole
        hold = partial(setattr, self.visit.bridge, "keep")
        if kept.size <= _QUICK_VALUES:
            self.visit.runner.stop("keep")
            hold(pack(kept))
        else:
            self.visit.runner.call("keep", partial(pack, kept), hold)

    def restore(self, text: str) -> None:
        """Take back what ``keep`` gave. A bad text changes nothing, and the visitor is told."""
        visit = self.visit

        def work(executor: Executor) -> list[Kept]:
            # Even a short text can take seconds to check, since its array's strength is counted again.
            return [executor.submit(unpack, text).result()]

        def take(kept: Kept) -> None:
            self.study, self.checked, self.values, self.undo = kept.study, kept.checked, None, None
            self.fields["formula"] = kept.study.formula or ""
            self.fields |= {name: value for name, value in kept.fields.items() if name in self.fields}
            self._share()
            visit.open_awaited_link()

        def refuse(reason: str) -> None:
            visit.open_awaited_link()
            visit.fail(f"The study that this browser tab held could not be restored. {reason}")

        self.start(Busy("Restoring your study…"), work, take, refuse)


def _reads(formula: str | None, inputs: tuple[oc.Input, ...]) -> bool:
    try:
        return bool(formula and from_formula(formula, inputs))
    except oc.OrthocubeError:
        return False
