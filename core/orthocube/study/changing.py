"""Giving a study other inputs: what belongs to an input follows its name."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from orthocube._common import listed
from orthocube.errors import OrthocubeError
from orthocube.files.contents import Contents
from orthocube.files.inputs import InputsFile, read_inputs
from orthocube.models.inputs import Input
from orthocube.study.results import S, placed_anew
from orthocube.study.tables import Frame, frame_of

KEEP = "keep"


def listed_inputs(table: Any) -> InputsFile:
    """The inputs in a DataFrame that has a row for each, read as a file of them is."""
    frame = frame_of(table, (), "value")
    if frame.index is not None and table.index.name is None and frame.index.dtype.kind not in "iuf":
        frame = Frame({"name": frame.index, **frame.columns})
    return read_inputs(frame.as_csv())


def with_inputs(old: S, fresh: S, keeps_correlations: bool) -> S:
    """The fresh study, with all of the old one that still applies."""
    names = _new_names(old, fresh)
    if keeps_correlations and fresh.correlations is None:
        fresh = _with_correlations(old, fresh, names)
    is_same_size = len(fresh.inputs) == len(old.inputs)
    # A test function takes its inputs by position.
    has_moved = any(
        names.get(a.name, b.name) != b.name for a, b in zip(old.inputs, fresh.inputs, strict=False)
    )
    builtin = old.builtin if is_same_size and not has_moved else None
    if len(old.names) == len(fresh.names) and set(map(names.get, old.names)) == set(fresh.names):
        fresh = _with_runs(_arranged(old, fresh, names), fresh)
    if old.outputs and not fresh.outputs:
        note = f"The runs and their {listed(old.outputs)} are dropped: they were made for other inputs."
        fresh = replace(fresh, notes=(*fresh.notes, note))
    try:
        return replace(fresh, formula=old.formula, builtin=builtin)
    except OrthocubeError:
        return fresh


def _new_names(old: Contents, fresh: Contents) -> dict[str, str]:
    """What each old input is called now. One is renamed if its like has its place, under a new name."""
    before, after = ({item.name for item in study.inputs} for study in (old, fresh))
    names = {name: name for name in before & after}
    for was, now in zip(old.inputs, fresh.inputs, strict=False):
        if was.name not in after and now.name not in before and Input.of(now.name, was) == now:
            names[was.name] = now.name
    return names


def _with_correlations(old: Contents, fresh: S, names: dict[str, str]) -> S:
    if old.correlations is None:
        return fresh
    pairs, lost = {}, []
    for j, k in np.argwhere(np.triu(old.correlations, 1)).tolist():
        first, second = names.get(old.names[j]), names.get(old.names[k])
        if first in fresh.names and second in fresh.names:
            pairs[first, second] = old.correlations[j, k]
        else:
            lost.append(f"{old.names[j]} with {old.names[k]}")
    notes = [f"The correlation of {listed(lost)} is gone, as one of each pair is."] if lost else []
    correlations: Any = pairs or None
    return replace(fresh, correlations=correlations, notes=(*fresh.notes, *notes))


def _arranged(old: S, fresh: Contents, names: dict[str, str]) -> S:
    """The old study under the fresh one's names, and in its order."""
    place = {item.name: k for k, item in enumerate(fresh.inputs)}
    renamed = [Input.of(names.get(item.name, item.name), item) for item in old.inputs]
    order = np.argsort([place[names[name]] for name in old.names])
    design = old.design
    if design is not None and (np.diff(order) < 0).any():
        array = None if design.array is None else design.array.select(order.tolist())
        design = replace(design, points=design.points[:, order], array=array)
    return replace(
        old,
        inputs=tuple(sorted(renamed, key=lambda item: place.get(item.name, len(place)))),
        correlations=None if old.correlations is None else old.correlations[np.ix_(order, order)],
        formula=None,
        builtin=None,
        design=design,
        values=None if old.values is None else old.values[:, order],
        tolerance=None if old.tolerance is None else old.tolerance[order],
        assumed=tuple(names.get(name, name) for name in old.assumed),
    )


def _with_runs(old: S, fresh: S) -> S:
    before, after = (None if s.correlations is None else s.correlations.tolist() for s in (old, fresh))
    if old.inputs == fresh.inputs and before == after:
        return old
    if old.outputs and old.values is not None and not old.pending:
        with suppress(OrthocubeError):
            return placed_anew(old, fresh)
    return fresh
