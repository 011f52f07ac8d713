"""A whole study in one JSON file, which holds the points themselves and needs no random stream.

docs/files.md gives both versions. Version 1 has one output; version 2 has any number, and what a file of
runs said of them.
"""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from orthocube._common import Floats, Ints, floats
from orthocube.arrays.array import OrthogonalArray
from orthocube.designs.design import Design
from orthocube.designs.strata import array_cells
from orthocube.errors import OrthocubeError
from orthocube.files.contents import Contents
from orthocube.files.tables.decoding import decode
from orthocube.models.inputs import Input
from orthocube.planning.output import Output

FORMAT, VERSION = "orthocube-study", 2
_KINDS = {dict: "an object", list: "a list", str: "text", bool: "true or false", int: "a whole number"}

NOT_RUN = "The added runs have no outputs yet, and count as failed until you upload all of the results."
"""The note by which version 1 marked pending runs."""


def written(study: Contents) -> bytes:
    """Strict JSON, one part a line, in which a failed run's output is null."""
    return _lines(
        {
            **_common_parts(study, VERSION),
            "outputs": [_output_data(output) for output in study.outputs.values()],
            "output_name": study.output_name,
            "pending": study.pending,
            "values": _listed(study.values),
            "tolerance": _listed(study.tolerance),
            "assumed": list(study.assumed),
            "notes": list(study.notes),
        }
    )


def written_as_version_1(study: Contents, outputs: Floats | None, output_name: str) -> bytes:
    """For a study of one output that version 1 can hold."""
    values = None if outputs is None else _with_nulls(outputs)
    return _lines({**_common_parts(study, 1), "outputs": values, "output_name": output_name})


def _common_parts(study: Contents, version: int) -> dict[str, object]:
    return {
        "format": FORMAT,
        "version": version,
        "inputs": [item.to_dict() for item in study.inputs],
        "correlations": _listed(study.correlations),
        "formula": study.formula,
        "builtin": study.builtin,
        "design": None if study.design is None else _design_data(study.design),
        "replicates": _listed(study.replicates),
    }


def _lines(parts: Mapping[str, object]) -> bytes:
    lines = (f' "{key}": {json.dumps(value, allow_nan=False)}' for key, value in parts.items())
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()


def parsed(contents: bytes) -> dict[str, Any]:
    """The JSON of a saved study of a version that can be read."""
    try:
        data = json.loads(decode(contents, None, []))
    except OrthocubeError:
        raise OrthocubeError("The file is not a saved study, which is JSON in UTF-8.") from None
    except (ValueError, RecursionError) as error:
        place = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise OrthocubeError(f"The file is not a saved study: its JSON breaks{place}.") from None
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise OrthocubeError("The file is JSON but not a saved study; choose one that Orthocube saved.")
    if (version := data.get("version")) not in (1, VERSION):
        raise OrthocubeError(
            f"The study has version {version!r:.20}, but this Orthocube reads 1 and {VERSION}; upgrade it."
        )
    return data


@contextmanager
def checking() -> Iterator[None]:
    """Say of any fault in the parts that it is the file's."""
    try:
        yield
    except (OrthocubeError, OverflowError) as error:
        raise OrthocubeError(f"The saved study is damaged: {error}") from None


def fields_of(data: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of ``Contents``. The design's guarantees are counted again."""
    stored = _part(data, "design", dict, optional=True)
    design = None if stored is None else _design(stored)
    common = {
        "inputs": tuple(map(_input, _part(data, "inputs", list))),
        "design": design,
        **{key: _part(data, key, str, optional=True) for key in ("formula", "builtin")},
        **{key: _part(data, key, list, optional=True) for key in ("correlations", "replicates")},
    }
    if data["version"] == 1:
        return common | _outputs_of_version_1(data, design)
    return common | {
        "outputs": [_output(output) for output in _part(data, "outputs", list)],
        "output_name": _part(data, "output_name", str, optional=True),
        "pending": _part(data, "pending", int),
        **{key: _part(data, key, list, optional=True) for key in ("values", "tolerance")},
        **{key: tuple(map(str, _part(data, key, list))) for key in ("assumed", "notes")},
    }


def _outputs_of_version_1(data: Mapping[str, Any], design: Design | None) -> dict[str, Any]:
    name, values = _part(data, "output_name", str), _part(data, "outputs", list, optional=True)
    if values is None:
        return {}
    output = Output(name if name.strip() else "y", values)
    if output.kind != "single":
        raise OrthocubeError("outputs must hold one number for each run of the design.")
    finished = np.flatnonzero(np.isfinite(output.values))
    was_extended = design is not None and NOT_RUN in design.notes and len(finished) > 0
    return {"outputs": [output], "pending": int(len(values) - 1 - finished[-1]) if was_extended else 0}


def _design_data(design: Design) -> dict[str, object]:
    array = design.array and {"construction": design.array.construction, "table": design.array.table.tolist()}
    return {
        "method": design.method,
        "is_latin": bool(design.is_latin),
        "strength": int(design.strength),
        "centered": bool(design.centered),
        "notes": list(design.notes),
        **({"fixed": design.fixed} if design.fixed else {}),
        "array": array,
        "points": design.points.tolist(),
    }


def _part(data: object, key: str, kind: type, *, optional: bool = False) -> Any:
    value = data.get(key) if isinstance(data, Mapping) else None
    if type(value) is not kind and not (optional and value is None):
        raise OrthocubeError(f"{key!r} must be {_KINDS[kind]}.")
    return value


def _input(data: object) -> Input:
    weights = _part(data, "weights", list, optional=True)
    return Input(
        _part(data, "name", str),
        _part(data, "distribution", str),
        _part(data, "parameters", list),
        weights=weights,
    )


def _with_nulls(values: Floats) -> Any:
    return np.where(np.isnan(values), None, values).tolist()  # type: ignore[call-overload]


def _listed(values: Floats | Ints | None) -> Any:
    return None if values is None else values.tolist()


def _output_data(output: Output) -> dict[str, object]:
    curve = {} if output.times is None else {"times": output.times.tolist(), "time_name": output.time_name}
    return {"name": output.name, **curve, "values": _with_nulls(output.values)}


def _output(data: object) -> Output:
    return Output(
        _part(data, "name", str),
        _part(data, "values", list),
        _part(data, "times", list, optional=True),
        _part(data, "time_name", str, optional=True) or "time",
    )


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
        fixed=_part(data, "fixed", int, optional=True) or 0,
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
