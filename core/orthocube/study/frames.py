"""A study's runs as named columns, and named columns as outputs. pandas is imported only for a DataFrame."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orthocube._common import Floats, floats
from orthocube.errors import OrthocubeError
from orthocube.files.contents import Contents
from orthocube.planning.output import Output

REPLICATE = "replicate"
_PART = re.compile(r"(?P<name>.+) (?:@ (?P<time>[-+.e\d]+)|#\d+)")
"""The column of a curve at one time, or of one repeat."""


def real_values(study: Contents) -> Floats:
    """(n, inputs) in their own units, constants included. A label stands as its position."""
    assert study.design is not None
    values = np.empty((study.design.n, len(study.inputs)))
    columns = [k for k, item in enumerate(study.inputs) if not item.is_constant]
    for k, item in enumerate(study.inputs):
        values[:, k] = item.ppf(0.5 if item.is_constant else study.design.points[:, columns.index(k)])
    if study.values is not None:
        values[: len(study.values), columns] = study.values
    return values


def as_frame(study: Contents) -> Any:
    """The columns of an exported design."""
    try:
        import pandas
    except ImportError:
        raise OrthocubeError("to_frame needs pandas; install it, or use export().") from None
    columns: list[tuple[str, Any]] = [] if study.replicates is None else [(REPLICATE, study.replicates)]
    for item, values in zip(study.inputs, real_values(study).T, strict=True):
        if item.is_text:
            columns.append((item.name, np.array(item.labels, dtype=object)[values.astype(np.int64)]))
        else:
            is_whole = item.atoms and not (values % 1).any()
            columns.append((item.name, values.astype(np.int64) if is_whole else values))
    for output in study.outputs.values():
        columns += zip(_headings(output), output.values.reshape(len(output.values), -1).T, strict=True)
    if len(dict(columns)) < len(columns):
        raise OrthocubeError(f"An input is called {REPLICATE!r} or has an output's name; rename it.")
    return pandas.DataFrame(dict(columns))


def _headings(output: Output) -> list[str]:
    if output.times is not None:
        return [f"{output.name} @ {repr(time).removesuffix('.0')}" for time in output.times.tolist()]
    if output.kind == "repeats":
        return [f"{output.name} #{k + 1}" for k in range(output.values.shape[1])]
    return [output.name]


def outputs_of(columns: Mapping[str, NDArray[Any]], notes: list[str]) -> list[Output]:
    """Every column of numbers. Those of one curve, or of one output's repeats, are put together."""
    outputs: dict[str, Output] = {}
    parts: dict[str, list[tuple[float | None, Floats]]] = {}
    for name, column in columns.items():
        values = _numbers(column)
        if values is None:
            notes.append(f"Set aside {name!r}, which holds no numbers.")
        elif values.ndim == 2:
            outputs[name] = Output(name, values, np.arange(values.shape[1], dtype=float), "step")
        elif part := _PART.fullmatch(name):
            parts.setdefault(part["name"], []).append(
                (_number(part["time"]) if part["time"] else None, values)
            )
        else:
            outputs[name] = Output(name, values)
    for name, found in parts.items():
        if name in outputs:
            raise OrthocubeError(f"{name!r} names both a column and a curve or repeats; rename one.")
        is_curve = all(time is not None for time, _ in found)
        ordered = sorted(found, key=lambda part: part[0] or 0) if is_curve else found
        times = np.array([time for time, _ in ordered]) if is_curve else None
        outputs[name] = Output(name, np.column_stack([values for _, values in ordered]), times)
    return list(outputs.values())


def _numbers(column: NDArray[Any]) -> Floats | None:
    """A word or a gap among numbers is a failed run. Cells that hold lists make a curve."""
    if column.dtype.kind in "biuf":
        return floats("outputs", column)
    if column.dtype.kind not in "OUS":
        return None
    cells = column.tolist()
    if lengths := {len(cell) for cell in cells if np.ndim(cell) == 1}:
        if len(lengths) > 1:
            raise OrthocubeError("The curves differ in length; give each run as many values.")
        gap = [np.nan] * lengths.pop()
        return floats("outputs", [cell if np.ndim(cell) == 1 else gap for cell in cells])
    values = np.array([_number(cell) for cell in cells])
    return values if np.isfinite(values).any() else None


def _number(cell: Any) -> float:
    try:
        return float(cell)
    except (TypeError, ValueError):
        return np.nan
