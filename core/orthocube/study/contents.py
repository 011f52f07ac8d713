"""What a study holds, and the rules by which its parts fit each other."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from orthocube._common import Floats, Ints, choose, floats, listed, read_only
from orthocube.designs.design import Design
from orthocube.errors import OrthocubeError
from orthocube.files.export import real_values
from orthocube.files.inputs.own import checked_correlations
from orthocube.files.results import SetAside
from orthocube.models.catalogue import get_model
from orthocube.models.formula import parse_formula
from orthocube.models.inputs import Input, as_inputs, varying
from orthocube.notes import Note, as_notes
from orthocube.planning.output import Output


@dataclass(frozen=True, eq=False, repr=False)
class Contents:
    """The fields of ``Study``, which documents them. They are checked when it is made."""

    inputs: tuple[Input, ...] = ()
    correlations: Floats | None = field(default=None, kw_only=True)
    formula: str | None = field(default=None, kw_only=True)
    builtin: str | None = field(default=None, kw_only=True)
    design: Design | None = field(default=None, kw_only=True)
    replicates: Ints | None = field(default=None, kw_only=True)
    outputs: Mapping[str, Output] = field(default_factory=dict, kw_only=True)
    output_name: str | None = field(default=None, kw_only=True)
    values: Floats | None = field(default=None, kw_only=True)
    tolerance: Floats | None = field(default=None, kw_only=True)
    assumed: tuple[str, ...] = field(default=(), kw_only=True)
    set_aside: Mapping[str, SetAside] = field(default_factory=dict, kw_only=True)
    notes: tuple[Note, ...] = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        inputs = as_inputs(self.inputs) if self.inputs else ()
        vars(self).update(inputs=inputs, outputs=_by_name(self.outputs), notes=as_notes(self.notes))
        vars(self).update(correlations=checked_correlations(self.correlations, self.names))
        self._check_function()
        self._check_runs()
        self._check_outputs()

    @property
    def varying(self) -> tuple[Input, ...]:
        """The inputs that are not constants: one for each column of the design."""
        return tuple(varying(self.inputs))

    @property
    def names(self) -> tuple[str, ...]:
        """The names of those inputs."""
        return tuple(item.name for item in self.varying)

    @property
    def unrun(self) -> tuple[int, ...]:
        """The runs, from 0, that have not been made yet while others have outputs. They have not failed."""
        return self.outputs[self._default_output].unrun if self.outputs else ()

    @property
    def pending(self) -> int:
        """How many those are."""
        return len(self.unrun)

    @property
    def _default_output(self) -> str:
        return self.output_name or list(self.outputs)[-1]

    @property
    def _real_values(self) -> Floats:
        """(n, d) in the own units of the inputs that vary. A label stands as its position."""
        assert self.design is not None
        return real_values(self.inputs, self.design.points, self.values)

    def _check_function(self) -> None:
        if self.formula is not None and self.builtin is not None:
            raise OrthocubeError("A study has a formula or a built-in function, not both; drop one.")
        if self.formula is not None:
            parse_formula(self.formula, [item.name for item in self.inputs])
        if self.builtin is not None:
            get_model(self.builtin, d=len(self.inputs) or None)

    def _check_runs(self) -> None:
        design, d = self.design, len(self.names)
        if design is not None and not isinstance(design, Design):
            raise OrthocubeError("design must be a Design; oc.audit(points).design makes one of any points.")
        if design is not None and design.d != d:
            raise OrthocubeError(f"The design has {design.d} columns, but there are {d} inputs.")
        n = 0 if design is None else design.n
        if self.replicates is not None:
            labels = floats("replicates", self.replicates)
            if labels.shape != (n,) or not n:
                raise OrthocubeError(
                    f"replicates must hold one number for each run of the design; got {labels.size:,}."
                )
            if not np.all((np.abs(labels) < 2**53) & (labels == labels.round())):
                raise OrthocubeError("replicates must be whole numbers, one for each run.")
            vars(self).update(replicates=read_only(labels.astype(np.int64)))
        if self.values is not None:
            values = floats("values", self.values)
            if values.shape[1:] != (d,) or len(values) > n or not np.isfinite(values).all():
                raise OrthocubeError(f"values must hold {d} numbers for each of the first runs.")
            for item, column in zip(self.varying, values.T, strict=True):
                if item.is_text:
                    item.to_unit(column)  # A position with no label is refused.
            vars(self).update(values=read_only(values.copy()))
        if self.tolerance is not None:
            tolerance = floats("tolerance", self.tolerance)
            if tolerance.shape != (d,) or not np.all((tolerance >= 0) & (tolerance < 1)):
                raise OrthocubeError("tolerance must hold a number from 0 to below 1 for each input.")
            vars(self).update(tolerance=read_only(tolerance.copy()))

    def _check_outputs(self) -> None:
        n = 0 if self.design is None else self.design.n
        for name, output in self.outputs.items():
            if len(output.values) != n:
                raise OrthocubeError(
                    f"The output {name!r} must hold one number for each run of the design; "
                    f"got {len(output.values):,}."
                )
        if self.output_name is not None:
            choose("output_name", self.output_name, self.outputs)
        if any(len(output.unrun) == n for output in self.outputs.values()):
            raise OrthocubeError("No run has an output yet; add a number for each run that is finished.")
        if any(column.cells.shape != (n,) for column in self.set_aside.values()):
            raise OrthocubeError("Each column of set_aside must hold one cell for each run.")


S = TypeVar("S", bound=Contents)


def _by_name(outputs: Mapping[str, Output | ArrayLike] | Iterable[Output]) -> dict[str, Output]:
    given: list[Any]
    if isinstance(outputs, Mapping):
        given = [y if isinstance(y, Output) else Output(name, floats(name, y)) for name, y in outputs.items()]
    else:
        given = list(outputs)
    if not all(isinstance(output, Output) for output in given):
        raise OrthocubeError("outputs must map each output's name to its values, as in {'cost': [...]}.")
    named = {output.name: output for output in given}
    if len(named) < len(given):
        raise OrthocubeError(f"Each output needs its own name; got {listed(y.name for y in given)}.")
    return named
