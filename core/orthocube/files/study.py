"""A study of one output as plain parts. ``orthocube.Study`` has the same parts, and every step besides."""

import os
from dataclasses import dataclass

import numpy as np

from orthocube._common import Floats, Ints, floats
from orthocube.designs.design import Design
from orthocube.errors import OrthocubeError
from orthocube.files import study_format
from orthocube.files.answering import analyze_output
from orthocube.files.contents import Contents
from orthocube.files.disk import Source, read_bytes, write_file
from orthocube.files.options import DEFAULT_OPTIONS
from orthocube.models.inputs import Input
from orthocube.planning.analysis import Analysis
from orthocube.planning.output import Output

_FAMILIES_OF_VERSION_1 = {
    *("uniform", "normal", "truncated-normal", "lognormal", "log-uniform"),
    *("triangular", "beta", "integers", "categories"),
}


@dataclass(frozen=True, eq=False, kw_only=True)
class SavedStudy:
    """A study at any stage. Its parts are checked against each other when it is made.

    Attributes:
        inputs: the named inputs.
        correlations: their (d, d) Spearman correlations, or None.
        formula: the function as typed, or None.
        builtin: or else the name of a test function, as `get_model` takes it, or None.
        design: all of the runs in the unit cube, or None.
        replicates: each run's replicate, a whole number, or None.
        outputs: each run's output, NaN where it failed, or None.
        output_name: what the output is called.
    """

    inputs: tuple[Input, ...] = ()
    correlations: Floats | None = None
    formula: str | None = None
    builtin: str | None = None
    design: Design | None = None
    replicates: Ints | None = None
    outputs: Floats | None = None
    output_name: str = "y"

    def __post_init__(self) -> None:
        checked = self._contents()
        vars(self).update(
            inputs=checked.inputs,
            correlations=checked.correlations,
            replicates=checked.replicates,
            outputs=next((output.values for output in checked.outputs.values()), None),
        )

    def _contents(self) -> Contents:
        outputs = {}
        if self.outputs is not None:
            values = floats("outputs", self.outputs)
            if self.design is None or values.shape != (self.design.n,):
                raise OrthocubeError(
                    f"outputs must hold one number for each run of the design; got {values.size:,}."
                )
            name = self.output_name if self.output_name.strip() else "y"
            outputs = {name: Output(name, values)}
        return Contents(
            self.inputs,
            correlations=self.correlations,
            formula=self.formula,
            builtin=self.builtin,
            design=self.design,
            replicates=self.replicates,
            outputs=outputs,
        )

    def analyze(self) -> Analysis:
        """What the study's runs say about its output."""
        return analyze_output(self._contents(), None)

    def to_json(self) -> bytes:
        """The study as strict JSON: of version 1, unless an input is of a kind that came later."""
        if all(item.distribution in _FAMILIES_OF_VERSION_1 and item.weights is None for item in self.inputs):
            return study_format.written_as_version_1(self._contents(), self.outputs, self.output_name)
        return study_format.written(self._contents())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the study to ``path``, whole or not at all."""
        write_file(path, self.to_json())

    @classmethod
    def load(cls, source: Source, *, max_bytes: int = DEFAULT_OPTIONS.max_bytes) -> "SavedStudy":
        """Read a study from a path or from bytes. Every part is checked, its guarantees included.

        Of several outputs it takes the one that was chosen, or else the last.
        """
        data = study_format.parsed(read_bytes(source, max_bytes))
        with study_format.checking():
            found = Contents(**study_format.fields_of(data))
        name = found.output_name or next(reversed(list(found.outputs)), "y")
        return cls(
            inputs=found.inputs,
            correlations=found.correlations,
            formula=found.formula,
            builtin=found.builtin,
            design=found.design,
            replicates=found.replicates,
            outputs=np.array(found.outputs[name].per_run) if found.outputs else None,
            output_name=data["output_name"] if data["version"] == 1 else name,
        )
