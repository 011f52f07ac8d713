"""What a study holds, and the rules by which its parts fit each other."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, TypeVar

import numpy as np

from orthocube._common import Floats, Ints, choose, floats, listed, read_only
from orthocube.analysis.output import Output
from orthocube.designs.design import Design
from orthocube.errors import OrthocubeError
from orthocube.files.inputs.own import checked_correlations
from orthocube.files.results import SetAside
from orthocube.models.catalogue import get_model
from orthocube.models.formula import parse_formula
from orthocube.models.inputs import Input, as_inputs, real_values, varying
from orthocube.notes import Note, as_notes

NO_DESIGN = "The study has no design yet; draw one first."


@dataclass(frozen=True, eq=False, repr=False)
class Contents:
    """The fields of ``Study``, which documents them. They are checked when it is made."""

    inputs: tuple[Input, ...] = ()
    _: KW_ONLY
    correlations: Floats | None = None
    formula: str | None = None
    builtin: str | None = None
    design: Design | None = None
    replicates: Ints | None = None
    outputs: Mapping[str, Output] = field(default_factory=dict)
    output_name: str | None = None
    values: Floats | None = None
    tolerance: Floats | None = None
    assumed: tuple[str, ...] = ()
    set_aside: Mapping[str, SetAside] = field(default_factory=dict)
    former_inputs: tuple[Input, ...] = ()
    notes: tuple[Note, ...] = ()

    def __post_init__(self) -> None:
        inputs = as_inputs(self.inputs) if self.inputs else ()
        vars(self).update(inputs=inputs, outputs=_by_name(self.outputs), notes=as_notes(self.notes))
        vars(self).update(correlations=checked_correlations(self.correlations, self.names))
        if self.formula is not None and self.builtin is not None:
            raise OrthocubeError("A study has a formula or a built-in function, not both; drop one.")
        if self.formula is not None:
            parse_formula(self.formula, [item.name for item in inputs])
        if self.builtin is not None:
            get_model(self.builtin, d=len(inputs) or None)
        if self.output_name is not None:
            choose("output_name", self.output_name, self.outputs)
        self._check_runs()

    @property
    def varying(self) -> tuple[Input, ...]:
        """The inputs that are not constants: one for each column of the design."""
        return varying(self.inputs)

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the inputs that vary."""
        return tuple(item.name for item in self.varying)

    @property
    def unrun(self) -> tuple[int, ...]:
        """The runs, from 0, that have not been made yet while others have outputs. They have not failed."""
        return self.outputs[self._default_output].unrun if self.outputs else ()

    @property
    def pending(self) -> int:
        """The number of runs in ``unrun``."""
        return len(self.unrun)

    @property
    def _default_output(self) -> str:
        return self.output_name or list(self.outputs)[-1]

    @property
    def _design(self) -> Design:
        """The design, for a step that needs one."""
        if self.design is None:
            raise OrthocubeError(NO_DESIGN)
        return self.design

    @property
    def _real_values(self) -> Floats:
        """(n, d) in the own units of the inputs that vary. A label stands as its position."""
        values = real_values(self.inputs, self._design.points)
        return values if self.values is None else np.vstack([self.values, values[len(self.values) :]])

    def _check_runs(self) -> None:
        if not isinstance(self.design, Design | None):
            raise OrthocubeError("design must be a Design; oc.audit(points).design makes one of any points.")
        n, d = (0, len(self.names)) if self.design is None else self.design.shape
        if d != len(self.names):
            raise OrthocubeError(f"The design has {d} columns, but there are {len(self.names)} inputs.")
        self._lock("replicates", "a whole number for each run", lambda x: x.shape == (n,) and _are_whole(x))
        self._lock("values", f"{d} numbers for each first run", lambda x: x.shape[1:] == (d,) and len(x) <= n)
        self._lock("tolerance", f"{d} shares below 1", lambda x: x.shape == (d,) and not np.floor(x).any())
        if self.replicates is not None:
            vars(self).update(replicates=read_only(self.replicates.astype(np.int64)))
        for j, item in enumerate(self.varying):
            if item.is_text and self.values is not None:
                item.to_unit(self.values[:, j])  # A position with no label is refused.
        sizes = [(name, y.values.shape[:1]) for name, y in self.outputs.items()]
        for name, size in [*sizes, *((name, column.cells.shape) for name, column in self.set_aside.items())]:
            if size != (n,):
                raise OrthocubeError(f"{name!r} must hold one number for each run; the design has {n:,}.")
        if any(len(output.unrun) == n for output in self.outputs.values()):
            raise OrthocubeError("No run has an output yet; add a number for each run that is finished.")

    def _lock(self, name: str, rule: str, holds: Callable[[Floats], bool]) -> None:
        """Keep a read-only copy of a field's finite numbers, if it has any, or say which rule they break."""
        if getattr(self, name) is not None:
            array = vars(self)[name] = read_only(floats(name, getattr(self, name)).copy())
            if not (np.isfinite(array).all() and holds(array)):
                raise OrthocubeError(f"{name} must hold {rule}; got an array of shape {array.shape}.")


S = TypeVar("S", bound=Contents)


def _are_whole(labels: Floats) -> bool:
    return len(labels) > 0 and bool(np.all((np.abs(labels) < 2**53) & (labels == labels.round())))


def _by_name(given: Mapping[str, Any] | Iterable[Output]) -> dict[str, Output]:
    if isinstance(given, Mapping):
        given = [y if isinstance(y, Output) else Output(name, y) for name, y in given.items()]
    outputs = list(given)
    if not all(isinstance(output, Output) for output in outputs):
        raise OrthocubeError("outputs must map each output's name to its values, as in {'cost': [...]}.")
    if len(named := {output.name: output for output in outputs}) < len(outputs):
        raise OrthocubeError(f"Each output needs its own name; got {listed(y.name for y in outputs)}.")
    return named
