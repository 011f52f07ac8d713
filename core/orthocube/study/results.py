"""Giving a study its outputs: from a table or a file, to the runs that they belong to."""

import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from orthocube._common import Floats, Ints, listed, named_columns
from orthocube.designs.audit import audit
from orthocube.designs.design import Design
from orthocube.errors import OrthocubeError
from orthocube.files.contents import Contents
from orthocube.files.disk import Source
from orthocube.files.export import export_table
from orthocube.files.options import ReadOptions
from orthocube.files.results import ResultsFile, read_results
from orthocube.planning.frames import _numbers
from orthocube.planning.output import Output
from orthocube.study.frames import REPLICATE, outputs_of, real_values

S = TypeVar("S", bound=Contents)

OTHER_RUNS = "These runs are not the design's, so they have taken its place."
_SAME_POINT = 1e-3
"""How far a run may have moved in the unit cube, as by a spreadsheet's rounding, and be the same run."""


class _Runs(NamedTuple):
    """Finished runs, as a file or a table gave them."""

    values: Floats
    design: Design
    tolerance: Floats | None
    replicates: Ints | None
    outputs: Sequence[Output]
    notes: Sequence[str]


def taken(study: S, source: Any, options: ReadOptions, output: str | None, second: Source | None) -> S:
    """The study with the outputs of any kind of source."""
    if isinstance(source, bytes | bytearray | str | os.PathLike) or hasattr(source, "read"):
        source = read_results(source, study.inputs or None, options, output=output, outputs_source=second)
    if isinstance(source, ResultsFile):
        return _from_file(study, source)
    columns = named_columns(source)
    if columns is None:
        name = getattr(source, "name", None)
        is_named = isinstance(name, str) and all(name != item.name for item in study.inputs)
        columns = {str(name) if is_named else lone_name(study, np.size(source)): np.asanyarray(source)}
    if len({np.shape(column)[:1] for column in columns.values()}) != 1:
        raise OrthocubeError("The results must be columns of one length, with a row for each run.")
    has_inputs = not study.inputs or any(name in columns for name in study.names)
    study = _from_table(study, columns, options, output) if has_inputs else _alone(study, columns, source)
    return study if output is None else replace(study, output_name=output)


def _alone(study: S, columns: Mapping[str, NDArray[Any]], source: Any) -> S:
    """Outputs without their inputs are in the design's order, or in that of a pandas index."""
    notes: list[str] = []
    outputs = outputs_of({name: column for name, column in columns.items() if name != REPLICATE}, notes)
    n = 0 if study.design is None else study.design.n
    if not outputs or len(outputs[0].values) != n:
        raise OrthocubeError(
            f"The results have no column for {listed(study.names)}, so they must be outputs alone: "
            f"a number for each of the design's {n:,} runs."
        )
    index = np.asarray(source.index) if hasattr(source, "reindex") else np.arange(n)
    is_reordered = index.dtype.kind in "iu" and np.array_equal(np.sort(index), np.arange(n))
    notes.append("The results have none of the inputs, so their runs are taken to be the design's, in order.")
    return placed(study, index if is_reordered else np.arange(n), outputs, notes)


def _from_table(study: S, columns: Mapping[str, NDArray[Any]], options: ReadOptions, output: str | None) -> S:
    """With no inputs to go by, or with several rows for a run, it is read as a file would be."""
    if not study.inputs or _repeats_its_runs(study, columns):
        rows = zip(*(column.tolist() for column in columns.values()), strict=True)
        table = export_table(list(columns), rows)
        return _from_file(study, read_results(table, study.inputs or None, options, output=output))
    if missing := [name for name in study.names if name not in columns]:
        raise OrthocubeError(
            f"The results have no column for {listed(missing)}; they have {listed(columns)}."
        )
    others = {name: column for name, column in columns.items() if all(name != i.name for i in study.inputs)}
    labels, notes = others.pop(REPLICATE, None), list[str]()
    outputs = outputs_of(others, notes)
    if not outputs:
        raise OrthocubeError("The results have only the inputs; add a column of outputs.")
    values = np.column_stack([_numbers(columns[item.name], item) for item in study.varying])
    points = np.column_stack([item.to_unit(x) for item, x in zip(study.varying, values.T, strict=True)])
    if labels is not None and labels.dtype.kind not in "iu":
        labels = np.unique(labels.astype(str), return_inverse=True)[1] + 1
    return _with_runs(study, _Runs(values, Design(points), None, labels, outputs, notes))


def _repeats_its_runs(study: Contents, columns: Mapping[str, NDArray[Any]]) -> bool:
    """Whether it has several rows for a run, as a curve in long form does."""
    continuous = [item.name for item in study.varying if item.atoms is None and item.name in columns]
    if not continuous or any(column.ndim > 1 for column in columns.values()):
        return False
    rows = len(columns[continuous[0]])
    is_longer = study.design is None or rows > study.design.n
    present = [columns[name].tolist() for name in study.names if name in columns]
    return is_longer and len(set(zip(*present, strict=True))) <= rows / 2


def _from_file(study: S, found: ResultsFile) -> S:
    if found.inputs != study.inputs:
        study = type(study)(found.inputs, correlations=found.correlations, assumed=tuple(found.assumed))
    runs = _Runs(
        found.values, found.design, found.tolerance, found.replicates, found.all_outputs, found.notes
    )
    return replace(_with_runs(study, runs), output_name=found.output_name)


def _with_runs(study: S, runs: _Runs) -> S:
    rows, notes = _design_rows(study, runs), list(runs.notes)
    if rows is None:
        return replace(
            study,
            # A file's reader has counted their balance already, allowing for its rounding.
            design=audit(runs.design.points).design if runs.tolerance is None else runs.design,
            replicates=runs.replicates,
            values=runs.values,
            tolerance=runs.tolerance,
            outputs={output.name: output for output in runs.outputs},
            output_name=None,
            pending=0,
            notes=tuple(notes if study.design is None else [*notes, OTHER_RUNS]),
        )
    assert study.design is not None
    if (np.diff(rows) < 0).any():
        notes.append("The rows are in another order; runs are numbered as in the design.")
    if runs.replicates is not None and len(rows) == study.design.n:
        study = replace(study, replicates=runs.replicates[np.argsort(rows)])
    return placed(study, rows, runs.outputs, notes)


def _design_rows(study: Contents, runs: _Runs) -> Ints | None:
    """Each run's row in the design, or None if any has none."""
    from scipy.spatial import KDTree

    if study.design is None or runs.design.n > study.design.n:
        return None
    is_varying = [not item.is_constant for item in study.inputs]
    ours, theirs = (
        np.column_stack([item.cdf(x) for item, x in zip(study.varying, values.T, strict=True)])
        for values in (real_values(study)[:, is_varying], runs.values)
    )
    rounding = np.maximum(0 if runs.tolerance is None else 1.01 * runs.tolerance, _SAME_POINT)
    # A discrete value is the same or it is not.
    reach = np.where([item.atoms is None for item in study.varying], rounding, 1e-12)
    if len(theirs) == len(ours) and (np.abs(theirs - ours) <= reach).all():
        return np.arange(len(ours))
    distinct, group = np.unique(ours, axis=0, return_inverse=True)
    distance, nearest = KDTree(distinct / reach).query(theirs / reach, p=np.inf, distance_upper_bound=1.0)
    free: defaultdict[int, list[int]] = defaultdict(list)
    for row in reversed(range(len(ours))):
        free[int(group.flat[row])].append(row)
    try:
        return np.array([free[k].pop() for k in np.where(np.isfinite(distance), nearest, -1).tolist()])
    except IndexError:
        return None


def placed(study: S, rows: Ints, outputs: Sequence[Output], notes: Sequence[str]) -> S:
    """The study with these outputs for these of its runs. The other runs keep theirs."""
    assert study.design is not None
    n = study.design.n
    merged = {} if len(rows) == n else dict(study.outputs)
    for output in outputs:
        old = merged.get(output.name)
        if old is not None and (old.values.shape[1:] != output.values.shape[1:] or old.kind != output.kind):
            raise OrthocubeError(
                f"{output.name!r} has another form than in the earlier runs; give all of them."
            )
        values = np.full((n, *output.values.shape[1:]), np.nan) if old is None else old.values.copy()
        values[rows] = output.values
        merged[output.name] = replace(output, values=values)
    pending = min(study.pending, n - 1 - int(rows.max()))
    if missing := n - pending - len(rows):
        fate = "keep the outputs that they had" if study.outputs else "count as failed"
        notes = [*notes, f"{missing:,} of the design's runs are not among these, and {fate}."]
    chosen = study.output_name if study.output_name in merged else None
    return replace(study, outputs=merged, output_name=chosen, pending=pending, notes=tuple(notes))


def placed_anew(old: Contents, fresh: S) -> S:
    """The old study's runs and outputs under the fresh one's distributions."""
    assert old.values is not None and old.design is not None
    if len(old.values) < old.design.n:
        return fresh
    columns = []
    for before, after, values in zip(old.varying, fresh.varying, old.values.T, strict=True):
        words = np.array(before.labels)[values.astype(np.int64)] if before.is_text else values
        columns.append(_numbers(words, after))
    points = np.column_stack([item.to_unit(x) for item, x in zip(fresh.varying, columns, strict=True)])
    design = audit(points, tolerance=old.tolerance).design
    runs = _Runs(
        np.column_stack(columns), design, old.tolerance, old.replicates, list(old.outputs.values()), ()
    )
    assumed = tuple(item.name for item in fresh.varying if item.name in old.assumed and item in old.inputs)
    return replace(_with_runs(fresh, runs), output_name=old.output_name, assumed=assumed)


def padded(output: Output, added: int) -> Output:
    """The output with room for more runs."""
    gap: Floats = np.full((added, *output.values.shape[1:]), np.nan)
    return replace(output, values=np.concatenate([output.values, gap]))


def lone_name(study: Contents, count: int) -> str:
    """Runs that are added go on with the output that the others have."""
    if study.design is not None and count < study.design.n and study.outputs:
        return study.output_name or next(reversed(list(study.outputs)))
    name = "y"
    while any(item.name == name for item in study.inputs):
        name += "'"
    return name
