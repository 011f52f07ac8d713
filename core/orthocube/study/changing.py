"""Giving a study other inputs, or its columns other roles.

What belongs to an input follows its name. Runs are placed anew by reading the study's own table again.
"""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from orthocube._common import listed
from orthocube.errors import OrthocubeError
from orthocube.files.columns import roles as meaning
from orthocube.files.columns.matching import free_name
from orthocube.files.columns.roles import Roles, Runs
from orthocube.files.export import output_headings, run_columns
from orthocube.files.options import ReadOptions
from orthocube.files.results import SetAside, results_of
from orthocube.models.inputs import Input
from orthocube.notes import Note
from orthocube.study.contents import Contents, S
from orthocube.study.merging import open_questions, replaced
from orthocube.study.tables import table_of

_ROLES = {"single": meaning.OUTPUT, "curve": meaning.CURVE, "repeats": meaning.REPEAT}


def own_roles(study: Contents) -> Roles:
    """The replicates, the inputs that vary, the outputs, and then the columns that were set aside."""
    outputs = list(study.outputs.values())
    cells = run_columns(study.varying, study._real_values, study.replicates, outputs)
    roles = [meaning.REPLICATE] * (study.replicates is not None) + [meaning.INPUT] * len(study.names)
    roles += [_ROLES[output.kind] for output in outputs for _ in output_headings(output)]
    for name, column in study.set_aside.items():
        cells[free_name(name, list(cells))] = column.cells
        roles.append(column.role)
    table = table_of(cells)
    return Roles(table, meaning.RESULT_ROLES, dict(zip(table.columns, roles, strict=True)))


def with_columns(study: S, columns: meaning.Columns, failed: str | None) -> S:
    """The same runs with these roles. A stated distribution is kept while its column is not an input."""
    table = own_roles(study).table
    names = {name for name, role in zip(table.names, columns.roles, strict=False) if role == meaning.INPUT}
    known = [*(item for item in study.inputs if item.name not in study.assumed), *study.former_inputs]
    stated = tuple(item for item in known if item.is_constant or item.name in names)
    options = columns.applied(ReadOptions(kind="array", failed=f"{failed or ''};none"))
    found = results_of(Runs(table, stated), options)
    is_same_size = len(found.values) == table.n
    outputs, aside = [], dict(found.set_aside)
    for output in found.all_outputs:
        old = study.outputs.get(output.name, output)
        unrun = np.intersect1d(study.unrun, np.flatnonzero(~output.has_value)) if is_same_size else ()
        over = old.time_name if old.kind == output.kind else output.time_name
        outputs.append(replace(output, time_name=over, formula=old.formula, unrun=tuple(unrun)))
        if is_same_size and (found.marked[output.name] & old.has_value).any():
            name = free_name(f"{old.name} before marking", table.names)
            aside[name] = SetAside(meaning.IGNORED, old.per_run)
    chosen = next((y.name for y in outputs if y.name == study.output_name), found.output_name)
    found = replace(found, all_outputs=tuple(outputs), output_name=chosen, set_aside=aside)
    new = replaced(study, found, [] if failed else open_questions(study))
    if is_same_size and names == set(study.names):
        shared = ("replicates", "outputs", "output_name", "set_aside", "notes")
        return replace(study, **{name: getattr(new, name) for name in shared})
    return _correlated(replace(new, former_inputs=tuple(i for i in known if i not in stated)), study)


def with_inputs(old: S, fresh: S, keeps_correlations: bool) -> S:
    """The fresh study, with all of the old one that still applies."""
    named = _renamed(old, fresh)
    if keeps_correlations and fresh.correlations is None:
        fresh = _correlated(fresh, named)
    if set(named.names) == set(fresh.names):
        fresh = _with_runs(named, fresh)
    if old.outputs and not fresh.outputs:
        note = f"The runs and their {listed(old.outputs)} are dropped: they were made for other inputs."
        fresh = replace(fresh, notes=(*fresh.notes, Note("dropped-runs", note, is_warning=True)))
    # A test function takes its inputs by position.
    before, after = ([item.name for item in study.inputs] for study in (named, fresh))
    is_in_place = len(before) == len(after) and all(a == after[j] for j, a in enumerate(before) if a in after)
    with suppress(OrthocubeError):
        return replace(fresh, formula=old.formula, builtin=old.builtin if is_in_place else None)
    return fresh


def _renamed(old: S, fresh: Contents) -> S:
    """The old study, renamed. A new name for the same distribution in the same place is a rename."""
    before, after = ({item.name for item in study.inputs} for study in (old, fresh))
    inputs, assumed = list(old.inputs), list(old.assumed)
    for j, (was, now) in enumerate(zip(old.inputs, fresh.inputs, strict=False)):
        if was.name not in after and now.name not in before and Input.of(now.name, was) == now:
            inputs[j] = now
            assumed = [now.name if name == was.name else name for name in assumed]
    former = tuple(item for item in old.former_inputs if item.name not in after)
    return replace(old, inputs=tuple(inputs), assumed=tuple(assumed), former_inputs=former, formula=None)


def _pairs(study: Contents) -> dict[tuple[str, ...], float]:
    """Each correlation that is not zero, by its inputs' names."""
    names, matrix = study.names, np.eye(1) if study.correlations is None else study.correlations
    return {tuple(sorted((names[j], names[k]))): matrix[j, k] for j, k in np.argwhere(np.triu(matrix, 1))}


def _correlated(new: S, old: Contents) -> S:
    """The new study, with the old one's correlations between the inputs that both have."""
    names, pairs = set(new.names), _pairs(old)
    kept: Any = {pair: value for pair, value in pairs.items() if names.issuperset(pair)}
    lost = listed(" with ".join(pair) for pair in pairs if pair not in kept)
    text = f"The correlation of {lost} is gone, as one of each pair is."
    notes = [Note("dropped-correlations", text, is_warning=True)] if lost else []
    return replace(new, correlations=kept or None, notes=(*new.notes, *notes))


def _with_runs(old: S, fresh: S) -> S:
    """The old runs, if only the order changed; or if they came from a file, and the new inputs allow them."""
    if old.design is not None and set(old.inputs) == set(fresh.inputs) and _pairs(old) == _pairs(fresh):
        design, order = old.design, [old.names.index(name) for name in fresh.names]
        if order != sorted(order):
            array = None if design.array is None else design.array.select(order)
            design = replace(design, points=design.points[:, order], array=array)
        moved = {key: x[..., order] for key in ("values", "tolerance") if (x := vars(old)[key]) is not None}
        return replace(old, inputs=fresh.inputs, correlations=fresh.correlations, design=design, **moved)
    if old.outputs and old.values is not None and len(old.values) == old._design.n:
        own = own_roles(old)
        assumed = tuple(i.name for i in fresh.varying if i.name in old.assumed and i in old.inputs)
        options = own.shown().applied(ReadOptions(kind="array", failed="none"))
        with suppress(OrthocubeError):
            found = results_of(Runs(own.table, fresh.inputs), options)
            new = replaced(fresh, replace(found, all_outputs=tuple(old.outputs.values()), notes=()), [])
            return replace(new, output_name=old.output_name, assumed=assumed, former_inputs=old.former_inputs)
    return fresh
