"""A whole study in one JSON file, which holds the points themselves and needs no random stream."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from orthocube._common import Floats, Ints, floats, read_only
from orthocube._display import prints_anywhere
from orthocube.arrays.array import OrthogonalArray
from orthocube.designs.design import Design
from orthocube.designs.strata import array_cells
from orthocube.errors import OrthocubeError
from orthocube.files.disk import Source, read_bytes, write_file
from orthocube.files.inputs import checked_correlations, checked_inputs
from orthocube.files.options import DEFAULT_OPTIONS
from orthocube.files.tables.decoding import decode
from orthocube.models.catalogue import get_model
from orthocube.models.formula import parse_formula
from orthocube.models.inputs import Input
from orthocube.planning.analysis import Analysis, analyze

FORMAT, VERSION = "orthocube-study", 1
_KINDS = {dict: "an object", list: "a list", str: "text", bool: "true or false", int: "a whole number"}


@prints_anywhere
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
        inputs = checked_inputs(self.inputs)
        if self.formula is not None and self.builtin is not None:
            raise OrthocubeError("A study has a formula or a built-in function, not both; drop one.")
        if self.formula is not None:
            parse_formula(self.formula, [item.name for item in inputs])
        if self.builtin is not None:
            get_model(self.builtin, d=len(inputs) or None)
        if self.design is not None and self.design.d != len(inputs):
            raise OrthocubeError(
                f"The design has {self.design.d} columns, but there are {len(inputs)} inputs."
            )
        replicates, outputs = self._per_run("replicates"), self._per_run("outputs")
        if replicates is not None and not np.all(
            (np.abs(replicates) < 2**53) & (replicates == replicates.round())
        ):
            raise OrthocubeError("replicates must be whole numbers, one for each run.")
        vars(self).update(
            inputs=inputs,
            correlations=checked_correlations(self.correlations, len(inputs)),
            replicates=None if replicates is None else read_only(replicates.astype(np.int64)),
            outputs=None if outputs is None else read_only(np.where(np.isfinite(outputs), outputs, np.nan)),
        )

    def _per_run(self, name: str) -> Floats | None:
        if getattr(self, name) is None:
            return None
        values = floats(name, getattr(self, name))
        if self.design is None or values.shape != (self.design.n,):
            raise OrthocubeError(
                f"{name} must hold one number for each run of the design; got {values.size:,}."
            )
        return values

    def analyze(self) -> Analysis:
        """What the study's runs say about its output."""
        if self.design is None or self.outputs is None:
            raise OrthocubeError("The study has no outputs yet; run its design and add the results.")
        correlated = self.correlations is not None
        # Points from a rounded file keep the balance that was found when they were read.
        tolerance = 0.25 / self.design.n if self.design.strength else None
        return analyze(
            self.design,
            self.outputs,
            inputs=self.inputs,
            replicate=self.replicates,
            correlated=correlated,
            tolerance=tolerance,
        )

    def to_json(self) -> bytes:
        """The study as strict JSON, in which a failed run's output is null."""
        outputs = None if self.outputs is None else [None if y != y else y for y in self.outputs.tolist()]
        parts = {
            "format": FORMAT,
            "version": VERSION,
            "inputs": [item.to_dict() for item in self.inputs],
            "correlations": None if self.correlations is None else self.correlations.tolist(),
            "formula": self.formula,
            "builtin": self.builtin,
            "design": None if self.design is None else _design_data(self.design),
            "replicates": None if self.replicates is None else self.replicates.tolist(),
            "outputs": outputs,
            "output_name": self.output_name,
        }
        lines = (f' "{key}": {json.dumps(value, allow_nan=False)}' for key, value in parts.items())
        return ("{\n" + ",\n".join(lines) + "\n}\n").encode()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the study to ``path``, whole or not at all."""
        write_file(path, self.to_json())

    @classmethod
    def load(cls, source: Source, *, max_bytes: int = DEFAULT_OPTIONS.max_bytes) -> "SavedStudy":
        """Read a study from a path or from bytes. Every part is checked, its guarantees included."""
        contents = read_bytes(source, max_bytes)
        try:
            data = json.loads(decode(contents, None, []))
        except OrthocubeError:
            raise OrthocubeError("The file is not a saved study, which is JSON in UTF-8.") from None
        except (ValueError, RecursionError) as error:
            place = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
            raise OrthocubeError(f"The file is not a saved study: its JSON breaks{place}.") from None
        if not isinstance(data, dict) or data.get("format") != FORMAT:
            raise OrthocubeError("The file is JSON but not a saved study; choose one that Orthocube saved.")
        if (version := data.get("version")) != VERSION:
            raise OrthocubeError(
                f"The study has version {version!r:.20}, but this Orthocube reads {VERSION}; upgrade it."
            )
        try:
            design = _part(data, "design", dict, optional=True)
            return cls(
                inputs=tuple(map(_input, _part(data, "inputs", list))),
                design=None if design is None else _design(design),
                output_name=_part(data, "output_name", str),
                **{key: _part(data, key, str, optional=True) for key in ("formula", "builtin")},
                **{
                    key: _part(data, key, list, optional=True)
                    for key in ("correlations", "replicates", "outputs")
                },
            )
        except (OrthocubeError, OverflowError) as error:
            raise OrthocubeError(f"The saved study is damaged: {error}") from None


def _design_data(design: Design) -> dict[str, object]:
    array = design.array and {"construction": design.array.construction, "table": design.array.table.tolist()}
    return {
        "method": design.method,
        "is_latin": bool(design.is_latin),
        "strength": int(design.strength),
        "centered": bool(design.centered),
        "notes": list(design.notes),
        "array": array,
        "points": design.points.tolist(),
    }


def _part(data: object, key: str, kind: type, *, optional: bool = False) -> Any:
    value = data.get(key) if isinstance(data, Mapping) else None
    if type(value) is not kind and not (optional and value is None):
        raise OrthocubeError(f"{key!r} must be {_KINDS[kind]}.")
    return value


def _input(data: object) -> Input:
    return Input(_part(data, "name", str), _part(data, "distribution", str), _part(data, "parameters", list))


def _design(data: Mapping[str, Any]) -> Design:
    stored, array = _part(data, "array", dict, optional=True), None
    if stored is not None:
        counted = OrthogonalArray.from_table(floats("table", _part(stored, "table", list)))
        array = OrthogonalArray(
            counted.table, counted.levels, counted.strength, _part(stored, "construction", str)
        )
    design = Design(
        _part(data, "points", list),
        method=_part(data, "method", str),
        array=array,
        is_latin=_part(data, "is_latin", bool),
        centered=_part(data, "centered", bool),
        notes=tuple(map(str, _part(data, "notes", list))),
    )
    if array is not None and array.table.shape != design.points.shape:
        raise OrthocubeError("its array and its points differ in size.")
    # A design that came from a rounded file may lie a little astray.
    centres = (np.arange(design.n)[:, None] + 0.5) / design.n
    reach = (0.5 + np.clip(0.005 * design.n, 0.25, 0.5) + 1e-9) / design.n
    if design.is_latin and np.abs(np.sort(design.points, axis=0) - centres).max() > reach:
        raise OrthocubeError("its points are said to be Latin, but are not.")
    claimed = _part(data, "strength", int)
    strength = design.strength
    if array is not None and strength:
        strength = min(
            strength, OrthogonalArray.from_table(array_cells(design.points, array.levels)).strength
        )
    if strength < claimed:
        raise OrthocubeError(f"its points are said to have strength {claimed}, but have {strength}.")
    return design
