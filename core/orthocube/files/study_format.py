"""A whole study in one JSON file, which holds the points themselves and needs no random stream.

Only the latest version is written. An earlier one is upgraded as it is read; docs/formats.md gives each.
"""

import json
import re
from collections.abc import Mapping
from dataclasses import fields
from typing import Any, get_args

import numpy as np

from orthocube._common import floats
from orthocube.analysis.output import Output
from orthocube.arrays.array import OrthogonalArray
from orthocube.designs.design import Design, Step
from orthocube.designs.strata import array_cells
from orthocube.errors import OrthocubeError
from orthocube.files.columns.roles import IGNORED, LABEL
from orthocube.files.results import SetAside
from orthocube.models.inputs import Input
from orthocube.notes import Note

FORMAT, VERSION = "orthocube-study", 3
_KINDS = {dict: "an object", list: "a list", str: "text", bool: "true or false", int: "a whole number"}
_ACTIONS = get_args(Step.__annotations__["action"])
_OLD_NOTES = {
    "optimized": r"Optimised for (?P<criterion>\w+)",
    "extended": r"Extended from (?P<n>\d[\d,]{0,12}) to",
    "correlated": r"Reordered towards",
    "not-latin": r".*not Latin",
    "not-run": r"The added runs have no outputs yet",
}
"""Versions 1 and 2 had no codes and no history, so their notes are known by how they began."""


def written(study: Any) -> bytes:
    """A `Study` as strict JSON, one part a line, in which a missing output is null."""
    parts = {"format": FORMAT, "version": VERSION, **_fields(study), "outputs": list(study.outputs.values())}
    parts["set_aside"] = [{"name": name, **column._asdict()} for name, column in study.set_aside.items()]
    lines = (f' "{key}": {json.dumps(part, allow_nan=False, default=_plain)}' for key, part in parts.items())
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()


def _fields(thing: Any) -> dict[str, Any]:
    """The fields of a study or a design. Its notes keep their codes."""
    notes = [{"text": note, **vars(note)} for note in thing.notes]
    return {field.name: getattr(thing, field.name) for field in fields(thing)} | {"notes": notes}


def _plain(thing: Any) -> Any:
    """An array, a design, an input or an output, as data that JSON can hold."""
    if isinstance(thing, np.ndarray):
        return (np.ma.masked_invalid(thing) if thing.dtype.kind == "f" else thing).tolist()
    if isinstance(thing, Design):
        array = thing.array and {"construction": thing.array.construction, "table": thing.array.table}
        history = [step._asdict() for step in thing.history]
        return _fields(thing) | {"strength": thing.strength, "history": history, "array": array}
    return thing.to_dict() if isinstance(thing, Input) else vars(thing)


def parsed(contents: bytes) -> dict[str, Any]:
    """The JSON of a saved study of a version that can be read."""
    try:
        data = json.loads(contents)
    except (ValueError, RecursionError) as error:
        place = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise OrthocubeError(f"The file is not a saved study: its JSON breaks{place}.") from None
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise OrthocubeError("The file is JSON but not a saved study; choose one that Orthocube saved.")
    if (version := data.get("version")) not in (1, 2, VERSION):
        raise OrthocubeError(f"The study has version {version!r:.20}; upgrade Orthocube to read it.")
    return data


def fields_of(data: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of `Study`. The design's guarantees are counted again."""
    data = data if data["version"] == VERSION else _upgraded(data)
    design = _part(data, "design", dict, optional=True)
    return {
        **_parts(data, {}, formula=str, builtin=str, output_name=str),
        **_parts(data, {}, correlations=list, replicates=list, values=list, tolerance=list),
        "inputs": tuple(map(_input, _part(data, "inputs", list))),
        "former_inputs": tuple(map(_input, _part(data, "former_inputs", list, optional=True) or ())),
        "design": None if design is None else _design(design),
        "outputs": [_output(output) for output in _part(data, "outputs", list)],
        "assumed": tuple(map(str, _part(data, "assumed", list))),
        "set_aside": {_part(part, "name", str): _set_aside(part) for part in _part(data, "set_aside", list)},
        "notes": _notes(data),
    }


def _upgraded(data: Mapping[str, Any]) -> dict[str, Any]:
    """Version 1 had one output. Version 2 counted the runs at the end that were not yet made."""
    design, codes = _part(data, "design", dict, optional=True), []
    if design is not None:
        notes, history, n = [], [], len(_part(design, "points", list))
        for text in reversed(list(map(str, _part(design, "notes", list)))):
            matches = ((code, re.match(start, text)) for code, start in _OLD_NOTES.items())
            code, found = next(((code, m.groupdict()) for code, m in matches if m), ("text", {}))
            n = int(found["n"].replace(",", "")) if "n" in found else n
            codes.append(code)
            notes += [{"text": text, "code": code}] * (code != "not-run")
            history += [{**found, "action": code, "n": n}] * (code in _ACTIONS)
        design = design | {"notes": notes[::-1], "history": history[::-1]}
    if data["version"] == 1:
        name, values = _part(data, "output_name", str), _part(data, "outputs", list, optional=True)
        gaps = [value is None for value in reversed(values or ())]
        pending = gaps.index(False) if "not-run" in codes and False in gaps else 0
        outputs = [] if values is None else [{"name": name if name.strip() else "y", "values": values}]
        data = {**data, "outputs": outputs, "pending": pending, "output_name": None}
    sizes = [(y, len(_part(y, "values", list))) for y in _part(data, "outputs", list)]
    return {
        "assumed": [],
        **data,
        "design": design,
        "outputs": [y | {"unrun": list(range(max(n - _part(data, "pending", int), 0), n))} for y, n in sizes],
        "notes": [{"text": text, "code": "text"} for text in _part(data, "notes", list, optional=True) or ()],
        "set_aside": [],
    }


def _part(data: object, key: str, kind: type, *, optional: bool = False) -> Any:
    value = data.get(key) if isinstance(data, Mapping) else None
    if type(value) is not kind and not (optional and value is None):
        raise OrthocubeError(f"{key!r} must be {_KINDS[kind]}.")
    return value


def _parts(data: object, required: Mapping[str, type], **optional: type) -> dict[str, Any]:
    """Some parts of an object, each of its own kind. An optional part that is null or absent is left out."""
    kinds = optional | dict(required)
    found = {key: _part(data, key, kind, optional=key in optional) for key, kind in kinds.items()}
    return {key: value for key, value in found.items() if value is not None}


def _input(data: object) -> Input:
    parts = _parts(data, {"name": str, "distribution": str, "parameters": list}, weights=list, unit=str)
    return Input(**parts)


def _notes(data: object) -> tuple[Note, ...]:
    notes = _part(data, "notes", list)
    return tuple(Note(**_parts(note, {"code": str, "text": str}, is_warning=bool)) for note in notes)


def _set_aside(data: object) -> SetAside:
    cells, role = _part(data, "cells", list), LABEL if _part(data, "role", str) == LABEL else IGNORED
    is_text = all(isinstance(cell, str) for cell in cells)
    return SetAside(role, np.array(cells, dtype=object) if is_text else floats("cells", cells))


def _output(data: object) -> Output:
    parts = _parts(data, {"name": str, "values": list}, times=list, time_name=str, formula=str)
    return Output(**parts, unrun=tuple(floats("unrun", _part(data, "unrun", list)).ravel()))


def _design(data: Mapping[str, Any]) -> Design:
    array = None
    if stored := _part(data, "array", dict, optional=True):
        counted = OrthogonalArray.from_table(floats("table", _part(stored, "table", list)))
        construction = _part(stored, "construction", str)
        array = OrthogonalArray(counted.table, counted.levels, counted.strength, construction)
    kinds = {"points": list, "method": str, "is_latin": bool, "centered": bool}
    parts = _parts(data, kinds, fixed=int, options=dict)
    steps = (_parts(step, {"action": str, "n": int}, criterion=str) for step in _part(data, "history", list))
    design = Design(**parts, array=array, history=tuple(Step(**step) for step in steps), notes=_notes(data))
    if array is not None and array.table.shape != design.points.shape:
        raise OrthocubeError("its array and its points differ in size.")
    # A design that came from a rounded file may lie a little astray.
    centres = (np.arange(design.n)[:, None] + 0.5) / design.n
    reach = (0.5 + np.clip(0.005 * design.n, 0.25, 0.5) + 1e-9) / design.n
    if design.is_latin and np.abs(np.sort(design.points, axis=0) - centres).max() > reach:
        raise OrthocubeError("its points are said to be Latin, but are not.")
    claimed, strength = _part(data, "strength", int), design.strength
    if array is not None and strength:
        cells = array_cells(design.points, array.levels)
        strength = min(strength, OrthogonalArray.from_table(cells).strength)
    if strength < claimed:
        raise OrthocubeError(f"its points are said to have strength {claimed}, but have {strength}.")
    return design
