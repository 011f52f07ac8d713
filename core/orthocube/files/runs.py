"""The first step in reading runs: their table, what is known of their inputs, and each column's role."""

from dataclasses import replace
from typing import NamedTuple

from orthocube._common import Floats, choose
from orthocube.files.columns.joining import with_outputs
from orthocube.files.columns.meaning import DESIGN_ROLES, RESULT_ROLES, Columns
from orthocube.files.columns.roles import assign
from orthocube.files.disk import Source, read_bytes
from orthocube.files.inputs.reading import embedded_inputs, read_listing
from orthocube.files.inputs.roles import column_roles
from orthocube.files.options import DEFAULT_OPTIONS, ReadOptions, check_options
from orthocube.files.tables.table import Table, read_table
from orthocube.models.inputs import Input, Inputs, as_inputs
from orthocube.notes import Note


class Runs(NamedTuple):
    """A table whose columns have no roles yet, and what is known of its inputs."""

    table: Table
    inputs: tuple[Input, ...] = ()
    correlations: Floats | None = None


def open_runs(
    source: Source, inputs: Inputs | None, options: ReadOptions, second: Source | None = None
) -> Runs:
    """Read the table, with any second file of outputs. Given inputs override a workbook's own."""
    check_options(options)
    data = read_bytes(source, options.max_bytes)
    table = with_outputs(read_table(data, options), second, options)
    if inputs:
        return Runs(table, as_inputs(inputs))
    if own := embedded_inputs(data, options):
        note = Note("embedded-inputs", "Took the inputs from the workbook's own sheet of them.")
        return Runs(replace(table, notes=(*table.notes, note)), own.inputs, own.correlations)
    return Runs(table)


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
    check_options(options)
    choices = choose("holds", holds, {"results": RESULT_ROLES, "design": DESIGN_ROLES, "inputs": ()})
    if holds == "inputs":
        return column_roles(read_listing(source, options), options.roles)
    table, known, _ = open_runs(source, inputs, options, outputs_source)
    return assign(table, known, options, choices, None).shown()
