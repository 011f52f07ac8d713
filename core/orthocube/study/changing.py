"""Giving a study other inputs: what belongs to an input follows its name."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from orthocube._common import listed
from orthocube.errors import OrthocubeError
from orthocube.files.inputs.reading import InputsFile, read_inputs
from orthocube.files.options import ReadOptions
from orthocube.files.results import results_of
from orthocube.files.runs import Runs
from orthocube.models.inputs import Input
from orthocube.notes import Note
from orthocube.study import results, roles
from orthocube.study.contents import Contents, S
from orthocube.study.tables import Frame, frame_of

KEEP = "keep"


def listed_inputs(table: Any) -> InputsFile:
    """The inputs in a DataFrame that has a row for each, read as a file of them is."""
    frame = frame_of(table, ())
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
        fresh = replace(fresh, notes=(*fresh.notes, Note("dropped-runs", note, is_warning=True)))
    try:
        return replace(fresh, formula=old.formula, builtin=builtin)
    except OrthocubeError:
        return fresh


def carried_over(old: Contents, new: S) -> S:
    """The new study, with the old one's correlations between the inputs that both have."""
    return (
        new
        if new.correlations is not None
        else _with_correlations(old, new, {name: name for name in old.names})
    )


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
    text = f"The correlation of {listed(lost)} is gone, as one of each pair is."
    notes = [Note("dropped-correlations", text, is_warning=True)] if lost else []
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
        return replace(old, inputs=fresh.inputs)  # Their units may differ.
    if old.design is not None and old.outputs and old.values is not None and len(old.values) == old.design.n:
        with suppress(OrthocubeError):
            return _placed_anew(old, fresh)
    return fresh


def _placed_anew(old: Contents, fresh: S) -> S:
    """The runs that came from a file, under the fresh study's distributions."""
    own = roles.own_roles(old)
    options = own.shown().applied(ReadOptions(kind="array", failed="none"))
    found = results_of(Runs(own.table, fresh.inputs), options, None)
    assumed = tuple(item.name for item in fresh.varying if item.name in old.assumed and item in old.inputs)
    found = replace(found, assumed=assumed, all_outputs=tuple(old.outputs.values()), notes=())
    return replace(results.replaced(fresh, found, []), output_name=old.output_name, assumed=assumed)
