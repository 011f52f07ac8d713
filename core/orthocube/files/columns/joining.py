"""Outputs that come in a file of their own, as SALib's do, put beside their runs."""

import re
from dataclasses import replace

import numpy as np

from orthocube._common import Ints, listed
from orthocube.errors import OrthocubeError
from orthocube.files.columns import evidence, naming
from orthocube.files.columns.matching import find_column
from orthocube.files.columns.recognising import is_run_label
from orthocube.files.options import AmbiguousFileError, ReadOptions
from orthocube.files.tables.cells import BLANK, NUMBER, quoted
from orthocube.files.tables.table import Column, Table, read_column, read_table, titles
from orthocube.files.tables.workbook import is_workbook

_SEVERAL_CELLS = re.compile(rb"[,;\t|\x00]|[\dn] +[-+.\dn]")


def read_outputs(data: bytes, options: ReadOptions) -> Table:
    """The table in a file of outputs, which shares only the limit, encoding and decimal mark."""
    shared = ReadOptions(max_bytes=options.max_bytes, encoding=options.encoding, decimal=options.decimal)
    try:
        if is_workbook(data) or _SEVERAL_CELLS.search(data, data.find(b"\n") + 1):
            return read_table(data, shared)
        return read_column(data, shared)
    except AmbiguousFileError as error:
        if error.option in ("encoding", "decimal"):
            raise
        raise OrthocubeError(
            f"In the file of outputs: {error.question} Save just the outputs as CSV, under a header."
        ) from None
    except OrthocubeError as error:
        raise type(error)(f"In the file of outputs: {error}") from None


def join(runs: Table, outputs: Table) -> Table:
    """Both tables side by side, matched by a column of run labels that they share, or else by order."""
    shared = {
        theirs: ours for theirs in outputs.columns if theirs.name and (ours := find_column(runs, theirs.name))
    }
    key = _shared_label(runs, outputs, shared)
    notes = [*runs.notes, *(f"In the file of outputs: {note}" for note in outputs.notes)]
    if key:
        left, right = _matched_rows(runs, outputs, *key)
        notes.append(f"Matched the outputs to the runs by {key[0].title}.")
    elif runs.n == outputs.n:
        left = right = np.arange(runs.n)
        notes.append("Matched the outputs to the runs in order.")
    else:
        raise OrthocubeError(
            f"There are {runs.n:,} runs, but {outputs.n:,} rows of outputs. Write NaN for each run that "
            "failed, or give both files a column called 'run'."
        )
    for theirs, ours in shared.items():
        # Six figures is what most programs write by default.
        same = np.isclose(theirs.values[right], ours.values[left], rtol=1e-5, equal_nan=True) | (right < 0)
        if not same.all():
            raise OrthocubeError(
                f"Both files have {titles([ours])}, but they differ in run {left[same.argmin()] + 1:,}; "
                "put the rows in the same order, or remove the column from one file."
            )
    added = [c.take(right) for c in outputs.columns if c not in shared and not (key and c is key[1])]
    if not added:
        raise OrthocubeError("The file of outputs has no column that the file of runs lacks; give another.")
    columns = [*(column.take(left) for column in runs.columns), *added]
    return Table(
        tuple(replace(column, position=j) for j, column in enumerate(columns, 1)),
        runs.lines[left],
        tuple(notes),
    )


def _shared_label(runs: Table, outputs: Table, shared: dict[Column, Column]) -> tuple[Column, Column] | None:
    """The column that names each run, in the table of runs and in that of outputs."""
    pairs = [(ours, theirs) for theirs, ours in shared.items()]
    ours, theirs = runs.columns[0], outputs.columns[0]
    # The first columns may be called "run" and "run_id", or be the nameless index that pandas writes.
    are_indices = not ours.name and not theirs.name and any(runs.names) and any(outputs.names)
    if len(outputs.columns) > 1 and (are_indices or naming.is_named(theirs, naming.RUN)):
        pairs.append((ours, theirs))
    for ours, theirs in pairs:
        if evidence.distinct(ours) == runs.n and is_run_label(ours, runs, np.zeros(runs.n, np.int64)):
            return ours, theirs
    return None


def _matched_rows(runs: Table, outputs: Table, ours: Column, theirs: Column) -> tuple[Ints, Ints]:
    """Pairs of rows, in the order of the runs. A run with no outputs is paired with -1."""
    by_number = (ours.states == NUMBER).all() and np.isin(theirs.states, (NUMBER, BLANK)).all()
    mine, yours = (c.values.tolist() if by_number else c.text for c in (ours, theirs))
    place = {label: row for row, label in enumerate(mine)}
    if unknown := [quoted(theirs.text[row]) for row, label in enumerate(yours) if label not in place]:
        raise OrthocubeError(
            f"The file of outputs has {listed(unknown)} in {theirs.title}, but there is no such run; "
            "correct one file or the other."
        )
    found = np.array([place[label] for label in yours])
    absent = np.setdiff1d(np.arange(runs.n), found)
    left, right = np.append(found, absent), np.append(np.arange(outputs.n), np.full(len(absent), -1))
    order = np.argsort(left, kind="stable")
    return left[order], right[order]
