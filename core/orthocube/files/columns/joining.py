"""Outputs that come in a file of their own, as SALib's do, put beside their runs."""

from dataclasses import replace

import numpy as np

from orthocube._common import Ints, listed
from orthocube.errors import OrthocubeError
from orthocube.files.columns import headings, levels
from orthocube.files.columns.matching import find_column
from orthocube.files.columns.roles import is_label
from orthocube.files.disk import Source
from orthocube.files.options import ReadOptions
from orthocube.files.tables.cells import quoted
from orthocube.files.tables.table import Column, Table, read_table
from orthocube.notes import Note

_PREFIX = "In the file of outputs: "


def with_outputs(runs: Table, source: Source | None, options: ReadOptions) -> Table:
    """The table beside any file of outputs, which shares only the limit, encoding and decimal mark."""
    if source is None:
        return runs
    shared = ReadOptions(max_bytes=options.max_bytes, encoding=options.encoding, decimal=options.decimal)
    try:
        outputs = read_table(source, shared)
    except OrthocubeError as error:
        if getattr(error, "option", "") == "decimal":
            raise
        raise OrthocubeError(f"{_PREFIX}{getattr(error, 'question', error)}") from None
    return _joined(runs, outputs)


def run_labels(table: Table) -> list[Column]:
    """The columns that say which run each row is."""
    return [c for c in table.columns if is_label(c, table) and not headings.is_named(c, headings.SEED)]


def _joined(runs: Table, outputs: Table) -> Table:
    """Both tables side by side, matched by their run labels, or else by order.

    A run that has no row of outputs is blank, and comes last.
    """
    shared = {c: twin for c in outputs.columns if c.name and (twin := find_column(runs.columns, c.name))}
    ours = [column for column in run_labels(runs) if levels.distinct(column) == runs.n]
    keys = [(shared.get(theirs) or ours[0], theirs) for theirs in run_labels(outputs) if ours]
    if keys:
        left, right = _matched_rows(*max(keys, key=lambda pair: bool(pair[1].name)))
    elif runs.n == outputs.n:
        left = right = np.arange(runs.n)
    else:
        raise OrthocubeError(
            f"There are {runs.n:,} runs, but {outputs.n:,} rows of outputs. Write NaN for each run that "
            "failed, or give both files a column called 'run'."
        )
    for theirs, mine in shared.items():
        # Six figures is what most programs write by default.
        same = np.isclose(theirs.values[right], mine.values[left], rtol=1e-5, equal_nan=True) | (right < 0)
        if not same.all():
            raise OrthocubeError(
                f"Both files have {mine.title}, but they differ in run {left[same.argmin()] + 1:,}; "
                "put the rows in the same order, or remove the column from one file."
            )
    added = [c for c in outputs.columns if c not in shared and c not in run_labels(outputs)]
    columns = [*(column.take(left) for column in runs.columns), *(column.take(right) for column in added)]
    how = Note("joined", f"Matched the outputs to the runs {'by their labels' if keys else 'in order'}.")
    notes = (*runs.notes, *(note.prefixed(_PREFIX) for note in outputs.notes), how)
    numbered = tuple(replace(column, position=j) for j, column in enumerate(columns, 1))
    return Table(numbered, runs.lines[left], notes, joined=len(added))


def _matched_rows(ours: Column, theirs: Column) -> tuple[Ints, Ints]:
    """Pairs of rows, in the order of the runs. A run with no outputs is paired with -1."""
    mine, yours = (c.values.tolist() if ours.is_numeric else c.text for c in (ours, theirs))
    place = {label: row for row, label in enumerate(mine)}
    if unknown := [quoted(theirs.text[row]) for row, label in enumerate(yours) if label not in place]:
        raise OrthocubeError(
            f"The file of outputs has {listed(unknown)} in {theirs.title}, but there is no such run; "
            "correct one file or the other."
        )
    found = np.array([place[label] for label in yours])
    order, absent = np.argsort(found, kind="stable"), np.setdiff1d(np.arange(len(mine)), found)
    return np.append(found[order], absent), np.append(order, np.full(len(absent), -1))
