"""Checking what ``analyze`` is given, in any of the forms that it takes."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from orthocube._common import Floats, Ints, are_positions, choose, floats, named_columns, unit_points
from orthocube.designs.design import Design
from orthocube.errors import OrthocubeError
from orthocube.models.inputs import Input, Inputs, as_inputs, varying
from orthocube.models.tables import columns_for
from orthocube.notes import Note
from orthocube.planning import frames
from orthocube.planning.figures import warning

_LARGEST_OUTPUT = 1e100


def checked_outputs(outputs: ArrayLike, n: int) -> Floats:
    """(n,), of which at least one is finite, and none too large or too small to square."""
    values = floats("outputs", outputs)
    if values.shape not in ((n,), (n, 1)):
        raise OrthocubeError(f"outputs must have shape ({n},), one for each run; got {values.shape}.")
    sizes = np.abs(values[np.isfinite(values)])
    if not sizes.size:
        raise OrthocubeError(f"All {n:,} runs failed: none has a finite output. Check the output column.")
    if sizes.max() > _LARGEST_OUTPUT or 0 < sizes.max() < 1 / _LARGEST_OUTPUT:
        raise OrthocubeError(
            f"The largest output is {sizes.max():g} in size, but must be from 1e-100 to 1e100; "
            "change its units, or blank it if it marks a failed run."
        )
    return values.ravel()


def unit_runs(
    points: Any, inputs: Inputs | None, names: Sequence[str] | None, others: Sequence[object]
) -> tuple[Floats, Sequence[Input], tuple[str, ...], list[Note]]:
    """The points in the unit cube, their inputs and names, and any doubts. ``others`` may name columns."""
    described = None if inputs is None else varying(as_inputs(inputs))
    labels = None if names is None else tuple(map(str, names))
    doubts: list[Note] = []
    if (table := named_columns(points)) is not None and not are_positions(table):
        for other in others:
            if isinstance(other, str):
                named_column(points, other, "A column's name")
                table.pop(other, None)
        wanted = labels or tuple(table)
        if described is not None and not (labels and set(labels) <= set(table)):
            wanted = tuple(item.name for item in described)
        columns = columns_for(table, wanted) or []
        if described is None:
            points, labels = np.column_stack(columns), wanted
        elif len(columns) == len(described):
            if set(wanted) == {item.name for item in described}:
                described = tuple(sorted(described, key=lambda item: wanted.index(item.name)))
            points, doubts = frames.placed(columns, described)
    unit = unit_points(points)
    d = unit.shape[1]
    if described is None:
        described = tuple(Input(f"x{j + 1}") for j in range(d))
    if len(described) != d:
        raise OrthocubeError(
            f"inputs must hold {d} Input objects that vary, one for each column of points; "
            f"got {len(described)}."
        )
    if labels is not None and len(labels) != d:
        raise OrthocubeError(f"names must have {d} entries, one for each column; got {len(labels)}.")
    return unit, described, labels or tuple(item.name for item in described), doubts


def named_column(points: Any, given: Any, what: str) -> Any:
    """The column that ``given`` names, if it is a name and the points have names; else ``given``."""
    table = named_columns(points) if isinstance(given, str) else None
    return given if table is None else choose(what, given, table)


def order_doubts(points: Any, outputs: Any) -> Iterator[Note]:
    """pandas would pair rows by their labels, so say when that differs from pairing them in order."""
    if hasattr(points, "iloc") and hasattr(outputs, "iloc"):
        ours, theirs = list(points.index), list(outputs.index)
        if ours != theirs and set(ours) == set(theirs):
            yield (
                warning(
                    "index-order",
                    "The points and the outputs have the same index in different orders, and were paired by "
                    "position. To pair them by index, pass outputs.loc[points.index].",
                )
            )


def replicate_groups(replicate: ArrayLike, run_numbers: Ints) -> Ints:
    """Each run's replicate, from 0."""
    n = len(run_numbers)
    labels: NDArray[Any] = np.ma.filled(np.ma.asarray(replicate, dtype=object), "")
    if labels.shape != (n,):
        raise OrthocubeError(f"replicate must have shape ({n},), a label for each run; got {labels.shape}.")
    text = np.char.strip(labels.astype(str))
    if len(blank := np.flatnonzero(np.isin(text, ["", "nan", "None", "<NA>", "NaT"]))):
        raise OrthocubeError(
            f"Run {run_numbers[blank[0]] + 1} has no replicate label; label every run, or none."
        )
    return np.unique(text, return_inverse=True)[1]


def design_rows(design: Design, unit: Floats, inputs: Sequence[Input]) -> Ints | None:
    """Each run's row in the design, or None if they are other points."""
    if not isinstance(design, Design):
        raise OrthocubeError(
            f"design must be a Design; got {type(design).__name__}. Use audit(points).design."
        )
    if design.points.shape != unit.shape:
        return None
    is_continuous = np.array([item.atoms is None for item in inputs])

    def snapped(points: Floats) -> Floats:
        pairs = zip(points.T, inputs, strict=True)
        return np.column_stack([u if item.atoms is None else item.atom_at(u) for u, item in pairs])

    ours, theirs = snapped(unit), snapped(design.points)
    keys = np.argsort(is_continuous, kind="stable")
    matched = np.empty(len(unit), dtype=np.int64)
    matched[np.lexsort(ours.T[keys])] = np.lexsort(theirs.T[keys])
    for rows in (np.arange(len(unit)), matched):
        if np.abs(theirs[rows] - ours).max() <= 0.5 / len(unit):
            return rows
    return None
