"""A study's own table, whose columns' roles can be seen and changed at any time."""

from dataclasses import replace

import numpy as np

from orthocube.errors import OrthocubeError
from orthocube.files.columns.meaning import (
    CURVE,
    IGNORED,
    INPUT,
    OUTPUT,
    REPEAT,
    REPLICATE,
    RESULT_ROLES,
    Columns,
)
from orthocube.files.columns.outputs import free_name
from orthocube.files.columns.roles import Roles
from orthocube.files.export import output_headings, run_columns
from orthocube.files.options import ReadOptions
from orthocube.files.results import SetAside, results_of
from orthocube.files.runs import Runs
from orthocube.study import results
from orthocube.study.contents import Contents, S
from orthocube.study.tables import Frame

_ROLES = {"single": OUTPUT, "curve": CURVE, "repeats": REPEAT}


def own_roles(study: Contents) -> Roles:
    """The replicates, the inputs that vary, the outputs, and then the columns that were set aside."""
    outputs = list(study.outputs.values())
    cells = run_columns(study.varying, study._real_values, study.replicates, outputs)
    roles = [REPLICATE] * (study.replicates is not None) + [INPUT] * len(study.names)
    roles += [_ROLES[output.kind] for output in outputs for _ in output_headings(output)]
    for name, column in study.set_aside.items():
        cells[free_name(name, list(cells))] = column.cells
        roles.append(column.role)
    table = Frame(cells).as_table()
    return Roles(table, RESULT_ROLES, dict(zip(table.columns, roles, strict=True)))


def with_columns(study: S, columns: Columns, failed: str | None) -> S:
    """Read the study's own table again, with these roles."""
    if not study.outputs or not isinstance(columns, Columns):
        raise OrthocubeError("with_columns takes a changed copy of the columns of a study that has outputs.")
    table = own_roles(study).table
    names = {name for name, role in zip(table.names, columns.roles, strict=False) if role == INPUT}
    stated = tuple(i for i in study.inputs if i.is_constant or i.name in names - set(study.assumed))
    options = columns.applied(ReadOptions(kind="array", failed=f"{failed or ''};none"))
    found = results_of(Runs(table, stated), options, None)
    is_same_size = len(found.values) == table.n
    outputs, aside = [], dict(found.set_aside)
    for output in found.all_outputs:
        old = study.outputs.get(output.name, output)
        unrun = np.intersect1d(study.unrun, np.flatnonzero(~output.has_value)) if is_same_size else ()
        over = old.time_name if old.kind == output.kind else output.time_name
        outputs.append(replace(output, time_name=over, formula=old.formula, unrun=tuple(unrun)))
        if is_same_size and (found.marked[output.name] & old.has_value).any():
            aside[free_name(f"{old.name} before marking", table.names)] = SetAside(IGNORED, old.per_run)
    chosen = next((y.name for y in outputs if y.name == study.output_name), found.output_name)
    found = replace(found, all_outputs=tuple(outputs), output_name=chosen, set_aside=aside)
    new = results.replaced(study, found, [])
    if is_same_size and names == set(study.names):
        shared = ("replicates", "outputs", "output_name", "set_aside", "notes")
        return replace(study, **{name: getattr(new, name) for name in shared})
    return new
