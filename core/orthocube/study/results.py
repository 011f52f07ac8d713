"""Giving a study its outputs: from a table or a file, to the runs that they belong to."""

import os
from dataclasses import replace
from typing import Any

import numpy as np

from orthocube._common import Ints
from orthocube.errors import OrthocubeError
from orthocube.files.columns import matching
from orthocube.files.columns.joining import with_outputs
from orthocube.files.disk import Source
from orthocube.files.options import AmbiguousFileError, ReadOptions, check_options
from orthocube.files.results import ResultsFile, SetAside, results_of
from orthocube.files.runs import Runs, open_runs
from orthocube.files.tables.table import Column
from orthocube.notes import Note
from orthocube.planning.route import not_run
from orthocube.study import labels, merging, pairing
from orthocube.study.contents import Contents, S
from orthocube.study.tables import column_of, frame_of

_STRAY = 2
"""Other runs do not replace over so many times as many finished ones."""


def taken(study: S, source: Any, options: ReadOptions, output: str | None, second: Source | None) -> S:
    """The study with the outputs of any kind of source. Its default output stays, unless one is named."""
    check_options(options)
    if output is not None or isinstance(source, ResultsFile):
        study = replace(study, output_name=None)
    if isinstance(source, ResultsFile):
        return _with_results(study, source)
    runs, index = _opened(study, source, options)
    runs = runs._replace(table=with_outputs(runs.table, second, options))
    is_stated = bool(options.roles or options.columns)
    # A study that knows its inputs only from a table takes another table as a new start.
    is_new = study.assumed and len(runs.table.columns) > len(study.names)
    if (
        study.design is None
        or is_stated
        or is_new
        or second
        or not labels.has_outputs_alone(study, runs.table)
    ):
        return _with_results(study, _read(study, runs, options, output))
    table, rows = labels.beside_inputs(study, runs.table, index)
    found = results_of(Runs(table, study.inputs), replace(options, kind="array"), output)
    if found.replicates is not None and study.replicates is not None:
        _check_replicates(found.replicates, study.replicates[rows])
    return _merged(study, found, np.arange(len(rows)), rows, [])


def _opened(study: Contents, source: Any, options: ReadOptions) -> tuple[Runs, Column | None]:
    """The table, and a DataFrame's index."""
    if isinstance(source, bytes | bytearray | str | os.PathLike) or hasattr(source, "read"):
        return open_runs(source, study.inputs, options), None
    frame = frame_of(source, [item.name for item in study.inputs])
    index = None if frame.index is None else column_of("", 0, frame.index)
    return Runs(frame.as_table(options.decimal), study.inputs), index


def _read(study: Contents, runs: Runs, options: ReadOptions, output: str | None) -> ResultsFile:
    """A range that came from earlier runs places those runs again, but does not bind any others."""
    if not study.assumed:
        return results_of(runs, options, output)
    named = matching.by_name(runs.table.columns, study.varying)
    if len(named) == len(study.names):
        try:
            found = results_of(runs, options, output)
            if not found.assumed and (
                study.design is None or pairing.Comparison(study, found.values).matches
            ):
                return found
        except AmbiguousFileError:
            raise
        except OrthocubeError:
            pass  # If the table is at fault, and not the range, the second reading says so.
        options = replace(options, columns=options.columns or matching.as_choice(list(named)))
    stated = tuple(item for item in study.inputs if item.name not in study.assumed)
    return results_of(runs._replace(inputs=stated), options, output)


def _check_replicates(theirs: Ints, ours: Ints) -> None:
    if not np.array_equal(theirs - 1, np.unique(ours, return_inverse=True)[1]):
        raise OrthocubeError(
            "The results' replicates are not in the design's order; add the inputs' columns."
        )


def _with_results(study: S, found: ResultsFile) -> S:
    if study.design is None:
        return replaced(study, found, [])
    finished = np.any([y.has_value for y in study.outputs.values()] or np.zeros((1, study.design.n)), axis=0)
    reason = "These runs are not the design's"
    if found.inputs == study.inputs:
        compared = pairing.Comparison(study, found.values)
        if pairs := compared.matches and pairing.paired(*compared.matches, found.all_outputs, finished):
            return _merged(study, found, *pairs, compared.rounding_note())
        compared.refuse_other_units()
        finished &= compared.absent()
        reason = "Some runs are here twice, with different outputs" if compared.matches else reason
    lost = int(finished.sum())
    if set(found.names) == set(study.names) and lost > _STRAY * len(found.values):
        raise OrthocubeError(
            f"These rows are not the design's runs, and to take its place they would drop {lost:,} finished "
            "runs. Give a retry the design's own values, or add the rows to the study's table and give them "
            "all. To analyse them alone, start a new study."
        )
    text = f"{reason}, so they have taken its place." + f" That drops {lost:,} finished runs." * bool(lost)
    return replaced(study, found, [Note("replaced-design", text, is_warning=True)])


def replaced(study: S, found: ResultsFile, notes: list[Note]) -> S:
    """The study with these runs for its design. Other inputs make it another study."""
    if found.inputs != study.inputs:
        study = type(study)(found.inputs, correlations=found.correlations, assumed=found.assumed)
    shared = ("design", "replicates", "values", "tolerance", "output_name", "set_aside")
    return replace(
        study,
        **{name: getattr(found, name) for name in shared},
        outputs={output.name: output for output in found.all_outputs},
        notes=(*found.notes, *notes, *not_run(found.all_outputs[0])),
    )


def _merged(study: S, found: ResultsFile, used: Ints, rows: Ints, notes: list[Note]) -> S:
    """The study with the ``used`` rows of the results, which are these ``rows`` of its design."""
    assert study.design is not None
    n, notes = study.design.n, [*found.notes, *notes]
    if spare := len(found.values) - len(used):
        notes.append(Note("retried", f"Left out {spare:,} of the rows, since other rows hold the same runs."))
    elif (np.diff(rows) < 0).any():
        notes.append(Note("reordered", "The rows are in another order; runs are numbered as in the design."))
    if found.replicates is not None and len(rows) == n:
        study = replace(study, replicates=found.replicates[used][np.argsort(rows)])
    aside = dict(study.set_aside)
    for name, (role, cells) in found.set_aside.items():
        column = padded(aside.get(name, SetAside(role, cells[:0])), n).cells
        column = column if column.dtype == cells.dtype else padded(SetAside(role, cells[:0]), n).cells
        column[rows] = cells[used]
        aside[name] = SetAside(role, column)
    outputs = [
        replace(y, values=y.values[used], unrun=tuple(np.flatnonzero(np.isin(used, y.unrun))))
        for y in found.all_outputs
    ]
    marked = {name: flags[used] for name, flags in found.marked.items()}
    new = merging.merged(replace(study, set_aside=aside), rows, outputs, notes, marked)
    index = matching.find_name(list(new.outputs), found.output_name)
    is_kept = study.output_name or index is None or any(n.code == "other-function" for n in new.notes)
    return new if is_kept else replace(new, output_name=list(new.outputs)[index or 0])


def padded(column: SetAside, n: int) -> SetAside:
    """A copy of the column, with blank cells up to n."""
    blank = np.full(n - len(column.cells), "" if column.cells.dtype == object else np.nan, column.cells.dtype)
    return SetAside(column.role, np.concatenate([column.cells, blank]))
