"""Checking what ``analyze`` and ``predict`` are given, in any of the forms that they take."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from orthocube._common import Floats, Ints, are_positions, choose, floats, listed, named_columns, unit_points
from orthocube.analysis.figures import warning
from orthocube.analysis.output import Output
from orthocube.analysis.sample import unevenness
from orthocube.designs.design import Design
from orthocube.errors import OrthocubeError
from orthocube.models.inputs import Input, Inputs, as_inputs, varying
from orthocube.models.tables import columns_for
from orthocube.notes import Note

_LARGEST_OUTPUT = 1e100


def checked_output(points: Any, given: ArrayLike | Output, n: int) -> Output:
    """An output of n runs, of which at least one worked, and none is too large or too small to square."""
    name = given if isinstance(given, str) else getattr(given, "name", None)
    values = (
        given.per_run if isinstance(given, Output) else floats("outputs", column(points, given, "outputs"))
    )
    if values.shape not in ((n,), (n, 1)):
        raise OrthocubeError(f"outputs must have shape ({n},), one for each run; got {values.shape}.")
    if not (sizes := np.abs(values[np.isfinite(values)])).size:
        raise OrthocubeError(f"All {n:,} runs failed: none has a finite output. Check the output column.")
    if sizes.max() > _LARGEST_OUTPUT or 0 < sizes.max() < 1 / _LARGEST_OUTPUT:
        raise OrthocubeError(
            f"The largest output is {sizes.max():g} in size, but must be from 1e-100 to 1e100; "
            "change its units, or blank it if it marks a failed run."
        )
    name = name if isinstance(name, str) and name.strip() else "y"
    return given if isinstance(given, Output) else Output(name, values.ravel())


def unit_runs(
    points: Any, inputs: Inputs | None, names: Sequence[str] | None, others: Sequence[Any]
) -> tuple[Floats, Sequence[Input], tuple[str, ...], list[Note]]:
    """The points in the unit cube, their inputs and names, and any doubts.

    ``others`` are the outputs and the replicates, which may name columns of the points.
    """
    described = None if inputs is None else varying(as_inputs(inputs))
    labels, doubts = None if names is None else tuple(map(str, names)), list[Note]()
    ours, theirs = (list(each.index) if hasattr(each, "iloc") else [] for each in (points, others[0]))
    if ours != theirs and set(ours) == set(theirs):  # pandas would pair rows by their labels.
        text = (
            "The points and the outputs have the same index in different orders, and were paired by position."
        )
        doubts.append(
            warning("index-order", f"{text} To pair them by index, pass outputs.loc[points.index].")
        )
    if (table := named_columns(points)) is not None and not are_positions(table):
        for other in (other for other in others if isinstance(other, str)):
            column(points, other, "A column's name")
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
            points = _placed(columns, described, doubts)
    unit = unit_points(points)
    d = unit.shape[1]
    described = tuple(Input(f"x{j + 1}") for j in range(d)) if described is None else described
    for what, given in (
        ("inputs must hold {} Input objects that vary", described),
        ("names must have {} entries", labels),
    ):
        if given is not None and len(given) != d:
            raise OrthocubeError(f"{what.format(d)}, one for each column of points; got {len(given)}.")
    return unit, described, labels or tuple(item.name for item in described), doubts


def _placed(columns: Sequence[NDArray[Any]], inputs: Sequence[Input], doubts: list[Note]) -> Floats:
    """The runs in the unit cube. Named columns are in the inputs' own units, or else are probabilities."""
    values, readings = own_values(columns, inputs), {}
    is_numeric = all(column.dtype.kind in "iuf" for column in columns)
    if is_numeric and values.min() >= 0 and values.max() <= 1:
        readings["probabilities"] = values
    try:
        own = np.column_stack([item.to_unit(x) for item, x in zip(inputs, values.T, strict=True)])
        readings = {"the inputs' own units": own} | readings
    except OrthocubeError:
        if not readings:
            raise
    gaps = {name: unevenness(points, inputs) for name, points in readings.items()}
    best = min(gaps, key=lambda name: gaps[name].sum())
    is_unclear = [name for name in gaps if gaps[name].max() <= 1] != [best]
    if (
        is_unclear
        and "probabilities" in gaps
        and not np.allclose(readings.get("the inputs' own units", -1), values)
    ):
        text = f"The values could be probabilities or in the inputs' own units. They were read as {best}"
        doubts.append(warning("ambiguous-units", f"{text}; a plain array is always read as probabilities."))
    return readings[best]


def settings(table: Any, names: Sequence[str]) -> list[NDArray[Any]]:
    """A column for each name: from a table, a mapping, a DataFrame's row, records, or rows in that order."""
    if isinstance(table, list) and table and all(isinstance(row, Mapping) for row in table):
        table = {key: [row.get(key) for row in table] for key in table[0]}
    if hasattr(table, "items"):
        cells = {key: np.atleast_1d(values) for key, values in table.items()}
        rows = max(map(len, cells.values()), default=0)
        table = {key: values.repeat(rows) if len(values) == 1 else values for key, values in cells.items()}
    columns = columns_for(table, names)
    return columns or [np.array(x.tolist()) for x in np.atleast_2d(np.array(table, object)).T]


def own_values(columns: Sequence[NDArray[Any]], inputs: Sequence[Input]) -> Floats:
    """(n, d) values as ``Input.ppf`` gives them, which for a word is its position among the labels."""
    found = []
    for cells, item in zip(columns, inputs, strict=True):
        if item.is_text and cells.dtype.kind not in "iuf":
            words, labels = [str(word).strip() for word in cells], item.labels or ()
            for run, word in ((run, word) for run, word in enumerate(words, 1) if word not in labels):
                raise OrthocubeError(
                    f"Run {run} has {item.name} = {word!r}, but its labels are {listed(labels)}; "
                    "correct the value or the labels."
                )
            cells = np.array(list(map(labels.index, words)))
        found.append(floats(f"Column {item.name!r}", cells))
    return np.column_stack(found)


def column(points: Any, given: Any, what: str) -> Any:
    """The column that ``given`` names, if it is a name and the points have names; else ``given``."""
    table = named_columns(points) if isinstance(given, str) else None
    return given if table is None else choose(what, given, table)


def replicate_groups(replicate: ArrayLike | None, run_numbers: Ints) -> Ints:
    """Each run's replicate, from 0."""
    n = len(run_numbers)
    labels: NDArray[Any] = np.ma.filled(
        np.ma.asarray([0] * n if replicate is None else replicate, object), ""
    )
    if labels.shape != (n,):
        raise OrthocubeError(f"replicate must have shape ({n},), a label for each run; got {labels.shape}.")
    text = np.char.strip(labels.astype(str))
    if len(blank := run_numbers[np.isin(text, ["", "nan", "None", "<NA>", "NaT"])]):
        raise OrthocubeError(f"Run {blank[0] + 1} has no replicate label; label every run, or none.")
    return np.unique(text, return_inverse=True)[1]


def design_rows(design: Design, unit: Floats, inputs: Sequence[Input]) -> Ints | None:
    """Each run's row in the design, or None if they are other points."""
    if not isinstance(design, Design):
        raise OrthocubeError(
            f"design must be a Design; got {type(design).__name__}. Use audit(points).design."
        )
    if design.points.shape != unit.shape:
        return None
    ours, theirs = (
        np.array(
            [u if item.atoms is None else item.atom_at(u) for u, item in zip(points.T, inputs, strict=True)]
        )
        for points in (unit, design.points)
    )
    keys = np.argsort([item.atoms is None for item in inputs], kind="stable")
    for rows in (np.arange(len(unit)), np.lexsort(theirs[keys])[np.argsort(np.lexsort(ours[keys]))]):
        if np.abs(theirs[:, rows] - ours).max() <= 0.5 / len(unit):
            return rows
    return None
