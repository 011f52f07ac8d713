"""Giving a study its outputs: from a table or a file, to the runs that they belong to."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from orthocube._common import Floats, Ints, choose, listed
from orthocube.designs.audit import audit
from orthocube.designs.design import Design
from orthocube.errors import OrthocubeError
from orthocube.files.columns import matching, naming
from orthocube.files.columns.joining import read_outputs
from orthocube.files.contents import Contents
from orthocube.files.disk import Source, read_bytes
from orthocube.files.options import ReadOptions, check_options
from orthocube.files.results import ResultsFile, read_results
from orthocube.files.tables.table import Column, Table, read_table
from orthocube.planning.frames import _numbers
from orthocube.planning.output import Output
from orthocube.study.pairing import Comparison, paired
from orthocube.study.reading import Runs, names_an_input, outputs_alone, runs_of
from orthocube.study.tables import column_of, frame_of

S = TypeVar("S", bound=Contents)

OTHER_RUNS = "These runs are not the design's, so they have taken its place."
_REPEATED_RUNS = (
    "Some runs are here twice, with different outputs, so these rows have taken the design's place."
)
_NEARLY_LATIN = 0.85
"""The share of their strata that such runs fill. Random ones fill about 63 %."""
_STRAY = 2
"""Other runs do not replace over so many times as many finished ones."""


def taken(study: S, source: Any, options: ReadOptions, output: str | None, second: Source | None) -> S:
    """The study with the outputs of any kind of source."""
    check_options(options)
    if isinstance(source, ResultsFile):
        # A file that is read again with other roles must leave nothing of its first reading.
        return _from_file(study, source, keep=False)
    if isinstance(source, bytes | bytearray | str | os.PathLike) or hasattr(source, "read"):
        return _from_bytes(study, read_bytes(source, options.max_bytes), options, output, second)
    frame = frame_of(source, [item.name for item in study.inputs], lone_name(study, is_whole=True))
    if not study.inputs or second is not None:
        return _from_bytes(study, frame.as_csv(), options, output, second)
    table = frame.as_table(options.decimal)
    if options.columns or options.roles or names_an_input(study, table):
        return _from_table(study, table, options, output)
    index = None if frame.index is None else column_of("", 0, frame.index)
    return _alone(study, table, index, options, output)


def _from_bytes(study: S, data: bytes, options: ReadOptions, output: str | None, second: Source | None) -> S:
    try:
        found = read_results(data, study.inputs or None, options, output=output, outputs_source=second)
    except OrthocubeError:
        if second is not None or study.design is None:
            raise
        if table := _table_of_outputs(study, data, options):
            return _alone(study, table, None, options, output)
        if table := _table_of_one_run(study, data, options):
            return _from_table(study, table, options, output)
        raise
    return _from_file(study, found)


def _from_table(study: S, table: Table, options: ReadOptions, output: str | None) -> S:
    runs = runs_of(study, table, options, output)
    return _choosing(_with_runs(study, runs), output, runs.outputs)


def _table_of_one_run(study: Contents, data: bytes, options: ReadOptions) -> Table | None:
    """One run is too few to be results, but can be a design's retry."""
    try:
        table = read_table(data, options)
    except OrthocubeError:
        return None
    return table if table.n == 1 and names_an_input(study, table) else None


def _table_of_outputs(study: Contents, data: bytes, options: ReadOptions) -> Table | None:
    """The file's table, if it has none of the inputs and so could hold the outputs of the design's runs."""
    assert study.design is not None
    if options.columns or options.roles:
        return None
    try:
        has_layout = options.sheet or options.table or options.header or options.delimiter
        table = read_table(data, options) if has_layout else read_outputs(data, options)
    except OrthocubeError:
        return None
    d = len(study.names)
    could_be_runs = table.n != study.design.n or naming.has_generic_names(table.columns[:d])
    if names_an_input(study, table) or (len(table.columns) > max(d, 2) and could_be_runs):
        return None
    *others, last = table.columns
    return replace(table, columns=(*others, replace(last, name=last.name or lone_name(study, is_whole=True))))


def _alone(study: S, table: Table, index: Column | None, options: ReadOptions, output: str | None) -> S:
    rows, outputs, notes = outputs_alone(study, table, index, options, output)
    return _choosing(_given(study, rows, outputs, notes, keep=True), output, outputs)


def _choosing(study: S, output: str | None, given: Sequence[Output]) -> S:
    """The default output is the one named, or else a lone one that joins others, as a file's is."""
    if output is None:
        has_joined = len(given) == 1 < len(study.outputs) and study.output_name is None
        return replace(study, output_name=given[0].name) if has_joined else study
    names = list(study.outputs)
    found = matching.find_name(names, output)
    return replace(
        study, output_name=choose("output", output if found is None else names[found], study.outputs).name
    )


def _from_file(study: S, found: ResultsFile, *, keep: bool = True) -> S:
    if found.inputs != study.inputs:
        study = type(study)(found.inputs, correlations=found.correlations, assumed=tuple(found.assumed))
    runs = Runs(found.values, found.design, found.tolerance, found.replicates, found.all_outputs, found.notes)
    return replace(_with_runs(study, runs, keep=keep), output_name=found.output_name)


def _with_runs(study: S, runs: Runs, *, keep: bool = True) -> S:
    notes, outputs = list(runs.notes), [_without_retries(output) for output in runs.outputs]
    if study.design is None:
        return _in_place(study, runs, outputs, notes)
    compared = Comparison(study, runs.values)
    matches = compared.matches()
    pairs = None if matches is None else paired(*matches, outputs)
    if pairs is None:
        compared.refuse_other_units()
        why = OTHER_RUNS if matches is None else _REPEATED_RUNS
        return _in_place(study, runs, outputs, [*notes, why + _loss(study, compared, runs, refuses=keep)])
    notes += compared.rounding_note()
    used, rows = pairs
    if spare := len(runs.values) - len(used):
        notes.append(
            f"Left out {spare:,} of the rows: other rows hold the same runs, with all their outputs."
        )
    elif (np.diff(rows) < 0).any():
        notes.append("The rows are in another order; runs are numbered as in the design.")
    if runs.replicates is not None and len(rows) == study.design.n:
        study = replace(study, replicates=runs.replicates[used][np.argsort(rows)])
    return _given(study, rows, [replace(y, values=y.values[used]) for y in outputs], notes, keep=keep)


def _loss(study: Contents, compared: Comparison, runs: Runs, *, refuses: bool) -> str:
    """What goes with the design. A few stray rows are more likely a retry than a new study."""
    is_finished = np.any([np.isfinite(output.per_run) for output in study.outputs.values()], axis=0)
    lost = int(np.sum(compared.absent() & is_finished))
    if refuses and lost > _STRAY * len(runs.values):
        raise OrthocubeError(
            f"These rows are not the design's runs, and to take its place they would drop {lost:,} finished "
            "runs. Give a retry the design's own values, or add the rows to to_frame() and give them all; "
            "to analyse them alone, use Study(study.inputs).with_results."
        )
    return f" That drops {lost:,} finished runs." if lost else ""


def _in_place(study: S, runs: Runs, outputs: Sequence[Output], notes: Sequence[str]) -> S:
    """The study with these runs for its design."""
    design = runs.design
    if not isinstance(design, Design):
        found = audit(design, tolerance=runs.tolerance)
        columns = zip(study.varying, found.strata.T, strict=True)
        filled = [len(np.unique(strata)) / found.n for item, strata in columns if item.atoms is None]
        # Levels and random runs were never meant to be Latin, so where they are not is no news.
        design = found.design if min(filled, default=0) >= _NEARLY_LATIN else replace(found.design, notes=())
    return replace(
        study,
        design=design,
        replicates=runs.replicates,
        values=runs.values,
        tolerance=runs.tolerance,
        outputs={output.name: output for output in outputs},
        output_name=None,
        pending=0,
        notes=tuple(notes),
    )


def _without_retries(output: Output) -> Output:
    """Repeats of which no run has two that worked are one measurement, and the tries that failed."""
    if output.kind == "repeats" and np.isfinite(output.values).sum(axis=1).max() == 1:
        return Output(output.name, output.per_run)
    return output


def _given(study: S, rows: Ints, outputs: Sequence[Output], notes: Sequence[str], *, keep: bool) -> S:
    """As ``placed``, but added runs whose rows are still blank go on waiting."""
    assert study.design is not None
    n, notes = study.design.n, list(notes)
    has_output = np.isfinite(np.column_stack([output.values for output in outputs])).any(axis=1)
    pending = min(study.pending, n - 1 - int(rows[has_output].max(initial=-1)))
    if missing := n - pending - int(np.sum(rows < n - pending)):
        fate = "keep the outputs that they had" if study.outputs else "count as failed"
        notes.append(f"{missing:,} of the design's runs are not among these, and {fate}.")
    if pending:
        notes.append(
            f"The last {pending:,} of the design's runs have no output yet, and are still to be made."
        )
    return replace(placed(study, rows, outputs, notes, keep=keep), pending=pending)


def placed(study: S, rows: Ints, outputs: Sequence[Output], notes: Sequence[str], *, keep: bool) -> S:
    """The study with these outputs for these of its runs. The other runs keep theirs.

    Args:
        keep: whether the study's other outputs stay even if these are for every run.
    """
    assert study.design is not None
    n = study.design.n
    is_whole = len(rows) == n
    merged = dict(study.outputs) if keep or not is_whole else {}
    for output in outputs:
        old = None if is_whole else merged.get(output.name)
        if old is not None and _form(old) != _form(output):
            raise OrthocubeError(
                f"{output.name!r} has another form than in the earlier runs; give all of them."
            )
        values = np.full((n, *output.values.shape[1:]), np.nan) if old is None else old.values.copy()
        values[rows] = output.values
        merged[output.name] = replace(output, values=values)
    if dropped := [name for name in study.outputs if name not in merged]:
        notes = [*notes, f"These outputs have taken the place of {listed(dropped)}."]
    pending = min(study.pending, n - 1 - int(rows.max()))
    chosen = study.output_name if study.output_name in merged else None
    return replace(study, outputs=merged, output_name=chosen, pending=pending, notes=tuple(notes))


def _form(output: Output) -> object:
    return output.values.shape[1:], None if output.times is None else output.times.tolist()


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
    runs = Runs(
        np.column_stack(columns), design, old.tolerance, old.replicates, list(old.outputs.values()), ()
    )
    assumed = tuple(item.name for item in fresh.varying if item.name in old.assumed and item in old.inputs)
    return replace(_with_runs(fresh, runs), output_name=old.output_name, assumed=assumed)


def padded(output: Output, added: int) -> Output:
    """The output with room for more runs."""
    gap: Floats = np.full((added, *output.values.shape[1:]), np.nan)
    return replace(output, values=np.concatenate([output.values, gap]))


def lone_name(study: Contents, *, is_whole: bool) -> str:
    """The name for an output that has none. Only some of the runs go on with the one that the others have."""
    if study.outputs and not is_whole:
        return study.output_name or next(reversed(list(study.outputs)))
    return free_name([item.name for item in study.inputs])


def free_name(names: Sequence[str]) -> str:
    """y, with as many primes as tell it from these."""
    name = "y"
    while any(matching.find_name([name], other) is not None for other in names):
        name += "'"
    return name
