"""The first step in reading runs: their table, any second file of outputs, and their known inputs."""

from dataclasses import replace

import numpy as np

from orthocube._common import Ints, choose
from orthocube.errors import OrthocubeError
from orthocube.files.columns import headings, levels
from orthocube.files.columns.matching import find_column
from orthocube.files.columns.roles import DESIGN_ROLES, RESULT_ROLES, Columns, Runs, assign, is_label
from orthocube.files.disk import Source, read_bytes
from orthocube.files.inputs.reading import embedded_inputs, read_listing
from orthocube.files.inputs.roles import column_roles
from orthocube.files.options import DEFAULT_OPTIONS, ReadOptions, check_options
from orthocube.files.tables.table import Column, Table, read_table
from orthocube.models.inputs import Inputs, as_inputs
from orthocube.notes import Note

_PREFIX = "In the file of outputs: "


def open_runs(
    source: Source, inputs: Inputs | None, options: ReadOptions, second: Source | None = None
) -> Runs:
    """Read the table, with any second file of outputs. Given inputs override a workbook's own."""
    check_options(options)
    data = read_bytes(source, options.max_bytes)
    table = with_outputs(read_table(data, options), second, options)
    if not inputs and (own := embedded_inputs(data, options)):
        note = Note("embedded-inputs", "Took the inputs from the workbook's own sheet of them.")
        return Runs(replace(table, notes=(*table.notes, note)), own.inputs, own.correlations)
    return Runs(table, as_inputs(inputs) if inputs else ())


def read_columns(
    source: Source,
    inputs: Inputs | None = None,
    options: ReadOptions = DEFAULT_OPTIONS,
    *,
    holds: str = "results",
    outputs_source: Source | None = None,
) -> Columns:
    r"""Show each column's role and first values. Where a reader would ask, this gives its proposal instead.

    Parameters
    ----------
    source : str, path, file or bytes
        Text, or an xlsx, xls or ods workbook.
    inputs : mapping or sequence of Input, optional
        Known inputs, which are matched to the columns by name.
    options : ReadOptions, optional
        How to read the file.
    holds : {"results", "design", "inputs"}, default "results"
        Which reader the file is meant for.
    outputs_source : str, path, file or bytes, optional
        A second file with the outputs of the results, whose columns come last.

    Returns
    -------
    Columns
        Its ``doubts`` say which roles are only proposed.

    Examples
    --------
    >>> from orthocube import files
    >>> files.read_columns(b"run,load,y\n1,4.5,10\n2,5.5,12\n").roles
    ('label', 'input', 'output')
    """
    choices = choose("holds", holds, {"results": RESULT_ROLES, "design": DESIGN_ROLES, "inputs": ()})
    if holds == "inputs":
        return column_roles(read_listing(source, options), options.roles)
    return assign(open_runs(source, inputs, options, outputs_source), options, choices, None).shown()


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


def refuse_shuffled(table: Table, advice: str) -> None:
    """Refuse to take rows in order if their labels, or a first column that counts them, have another."""
    counts = [column for column in table.columns[:-1][:1] if np.all(np.diff(np.sort(column.values)) == 1)]
    for column in (*run_labels(table), *counts):
        table.refuse(column, column.values > np.sort(column.values), f"as if the runs are shuffled; {advice}")


def _joined(runs: Table, outputs: Table) -> Table:
    """Both tables side by side, matched by their run labels, or else by order.

    A run that has no row of outputs is blank, and comes last.
    """
    shared = {c: twin for c in outputs.columns if c.name and (twin := find_column(runs.columns, c.name))}
    ours = [column for column in run_labels(runs) if levels.distinct(column) == runs.n]
    keys = [(shared.get(theirs) or ours[0], theirs) for theirs in run_labels(outputs) if ours]
    if keys:
        left, right = _matched_rows(outputs, *max(keys, key=lambda pair: bool(pair[1].name)))
    elif runs.n == outputs.n:
        refuse_shuffled(outputs, "sort the rows, or number the runs of both files in a column called 'run'")
        left = right = np.arange(runs.n)
    else:
        advice = "Write NaN for each run that failed, or give both files a column called 'run'."
        raise OrthocubeError(f"There are {runs.n:,} runs, but {outputs.n:,} rows of outputs. {advice}")
    for theirs, mine in shared.items():
        # Six figures is what most programs write by default.
        same = np.isclose(theirs.values[right], mine.values[left], rtol=1e-5, equal_nan=True) | (right < 0)
        problem = "but the file of outputs differs; put the rows in one order, or keep the column in one file"
        runs.refuse(mine, np.isin(np.arange(runs.n), left[~same]), problem)
    added = [c for c in outputs.columns if c not in shared and c not in run_labels(outputs)]
    columns = [*(column.take(left) for column in runs.columns), *(column.take(right) for column in added)]
    how = Note("joined", f"Matched the outputs to the runs {'by their labels' if keys else 'in order'}.")
    notes = (*runs.notes, *(note.prefixed(_PREFIX) for note in outputs.notes), how)
    numbered = tuple(replace(column, position=j) for j, column in enumerate(columns, 1))
    return Table(numbered, runs.lines[left], notes, joined=len(added))


def _matched_rows(table: Table, ours: Column, theirs: Column) -> tuple[Ints, Ints]:
    """Pairs of rows, in the order of the runs. A run with no outputs is paired with -1."""
    mine, yours = (c.values.tolist() if ours.is_numeric else c.text for c in (ours, theirs))
    place = {label: row for row, label in enumerate(mine)}
    found = np.array([place.get(label, -1) for label in yours])
    table.refuse(theirs, found < 0, "of the file of outputs, but there is no such run; correct either file")
    order, absent = np.argsort(found, kind="stable"), np.setdiff1d(np.arange(len(mine)), found)
    return np.append(found[order], absent), np.append(order, np.full(len(absent), -1))
