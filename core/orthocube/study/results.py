"""Giving a study its outputs: from a table or a file, to the runs that they belong to."""

import os
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from orthocube._common import Ints
from orthocube.errors import OrthocubeError
from orthocube.files.columns import headings
from orthocube.files.columns.matching import as_choice, by_name, find_name
from orthocube.files.columns.roles import Runs, is_label
from orthocube.files.disk import Source
from orthocube.files.export import run_columns
from orthocube.files.options import ReadOptions
from orthocube.files.results import ResultsFile, SetAside, results_of
from orthocube.files.runs import open_runs, refuse_shuffled, run_labels, with_outputs
from orthocube.files.tables.table import Column, Table
from orthocube.notes import Note
from orthocube.study import matching, merging, tables
from orthocube.study.contents import Contents, S

_STRAY = 2
"""New runs cannot replace finished runs that outnumber them by more than this factor."""


def taken(study: S, source: Any, options: ReadOptions, output: str | None, second: Source | None) -> S:
    """The study with the outputs of any kind of source. Its default output stays, unless one is named."""
    if output is not None or isinstance(source, ResultsFile):
        study = replace(study, output_name=None)
    if isinstance(source, ResultsFile):
        return _with_results(study, source)
    if isinstance(source, bytes | bytearray | str | os.PathLike) or hasattr(source, "read"):
        runs, index = open_runs(source, study.inputs, options, second), list[Column]()
    else:
        table, index = tables.read(source, [item.name for item in study.inputs], options.decimal)
        runs = Runs(with_outputs(table, second, options), study.inputs)
    if study.design is None or options.roles or options.columns or second or _has_inputs(study, runs.table):
        return _with_results(study, _read(study, runs, options, output))
    return _with_outputs_alone(study, runs.table, index, options, output)


def _has_inputs(study: Contents, table: Table) -> bool:
    """Whether any column is an input: by its name, or as one of the first of several nameless ones.

    A study that knows its inputs only from a table takes another table as wide as a new start.
    """
    columns, d = [column for column in table.columns if not is_label(column, table)], len(study.names)
    is_nameless = len(columns) > d and all(headings.is_named(c, headings.GENERIC) for c in columns[:d])
    is_new = study.assumed and len(table.columns) > d
    return bool(is_nameless or is_new or by_name(table.columns, study.varying))


def _read(study: Contents, runs: Runs, options: ReadOptions, output: str | None) -> ResultsFile:
    """A range that came from earlier runs places those runs again, but does not bind any others."""
    if not study.assumed:
        return results_of(runs, options, output)
    if len(named := by_name(runs.table.columns, study.varying)) == len(study.names):
        # If the table is at fault, and not the range, the second reading says so.
        with suppress(OrthocubeError):
            found = results_of(runs, options, output)
            if not found.assumed and (not study.design or matching.Comparison(study, found.values).has_all):
                return found
        options = replace(options, columns=options.columns or as_choice(list(named)))
    stated = tuple(item for item in study.inputs if item.name not in study.assumed)
    return results_of(runs._replace(inputs=stated), options, output)


def _with_outputs_alone(
    study: S, table: Table, index: list[Column], options: ReadOptions, output: str | None
) -> S:
    """Put the design's own inputs before the table's columns, and read the whole."""
    runs, how = matching.by_labels(study, table.n, [*run_labels(table), *index])
    if np.all(np.diff(runs) == 1):
        refuse_shuffled(table, "call that column 'run' if it numbers them, and otherwise add their inputs")
    matching.refuse_renamed_inputs(study, table.columns)
    ours = tables.table_of(run_columns(study.varying, study._real_values[runs], None, ())).columns
    theirs = [replace(c, name=c.name or "run") if is_label(c, table) else c for c in table.columns]
    numbered = tuple(replace(column, position=j) for j, column in enumerate([*ours, *theirs], 1))
    whole = Runs(replace(table, columns=numbered), study.inputs)
    found = results_of(whole, replace(options, kind="array"), output)
    labels = None if study.replicates is None else np.unique(study.replicates[runs], return_inverse=True)[1]
    if labels is not None and found.replicates is not None and (found.replicates - 1 != labels).any():
        raise OrthocubeError("The results' replicates are not in the design's order; add the inputs too.")
    note = Note("outputs-alone", f"The results have none of the inputs, so their runs were {how}.")
    found = replace(found, notes=(note, *found.notes))
    return _merged(study, found, merging.match_of(runs, study._design.n), [])


def _with_results(study: S, found: ResultsFile) -> S:
    if study.design is None:
        return merging.replaced(study, found, [])
    finished = np.any([y.has_value for y in study.outputs.values()] or np.zeros((1, study.design.n)), axis=0)
    reason = "These runs are not the design's"
    if found.inputs == study.inputs:
        compared = matching.Comparison(study, found.values)
        if (match := compared.match(np.column_stack(found.all_outputs), finished)) is not None:
            return _merged(study, found, match, compared.rounding_note())
        compared.refuse_other_units()
        finished &= compared.absent()
        reason = "Some runs are here twice, with different outputs" if compared.has_all else reason
    lost = int(finished.sum())
    if set(found.names) == set(study.names) and lost > _STRAY * len(found.values):
        raise OrthocubeError(
            f"These rows are not the design's runs, and to take its place they would drop {lost:,} finished "
            "runs. Give a retry the design's own values, or add the rows to the study's table and give them "
            "all. To analyse them alone, start a new study."
        )
    text = f"{reason}, so they have taken its place." + f" That drops {lost:,} finished runs." * bool(lost)
    return merging.replaced(study, found, [Note("replaced-design", text, is_warning=True)])


def _merged(study: S, found: ResultsFile, match: Ints, notes: list[Note]) -> S:
    """The study with the results' outputs, replicates and other columns, for the runs that have a row."""
    used, notes = match[match >= 0], [*found.notes, *notes]
    if spare := len(found.values) - len(used):
        notes.append(Note("retried", f"Left out {spare:,} of the rows, since other rows hold the same runs."))
    elif (np.diff(used) < 0).any():
        notes.append(Note("reordered", "The rows are in another order; runs are numbered as in the design."))
    if found.replicates is not None and match.min() >= 0:
        study = replace(study, replicates=found.replicates[match])
    aside = dict(study.set_aside)
    for name, (role, cells) in found.set_aside.items():
        column = merging.cells_at(cells, match)
        if name in aside and aside[name].cells.dtype == cells.dtype:
            column = np.where(match < 0, aside[name].cells, column)
        aside[name] = SetAside(role, column)
    new = merging.merged(replace(study, set_aside=aside), match, found.all_outputs, notes, found.marked)
    index = find_name(list(new.outputs), found.output_name)
    is_kept = study.output_name or index is None or any(note.code == "other-function" for note in new.notes)
    return new if is_kept else replace(new, output_name=list(new.outputs)[index or 0])
