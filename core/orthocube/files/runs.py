"""The first step in reading runs: their table, what is known of their inputs, and each column's role."""

from dataclasses import replace
from typing import NamedTuple

from orthocube._common import Floats, choose
from orthocube.errors import OrthocubeError
from orthocube.files.columns.joining import with_outputs
from orthocube.files.columns.meaning import DESIGN_ROLES, RESULT_ROLES, Columns
from orthocube.files.columns.roles import assign
from orthocube.files.disk import Source, read_bytes
from orthocube.files.inputs import embedded_inputs, input_columns
from orthocube.files.options import DEFAULT_OPTIONS, ReadOptions, check_options
from orthocube.files.tables.table import Table, read_table
from orthocube.models.inputs import Input, Inputs, as_inputs, varying
from orthocube.notes import Note


class Runs(NamedTuple):
    """A table whose columns have no roles yet, and what is known of its inputs."""

    table: Table
    inputs: tuple[Input, ...] = ()
    correlations: Floats | None = None


def open_runs(
    source: Source, inputs: Inputs | None, options: ReadOptions, second: Source | None = None
) -> Runs:
    """Read the table, with any second file of outputs. Given inputs come before those in our workbook."""
    check_options(options)
    data, notes = read_bytes(source, options.max_bytes), list[Note]()
    table = with_outputs(read_table(data, options), second, options)
    if inputs and (given := as_inputs(inputs)):
        if not varying(given):
            raise OrthocubeError("Every input is a constant; give at least one that varies.")
        return Runs(table, given)
    if own := embedded_inputs(data, options, notes):
        return Runs(replace(table, notes=(*table.notes, *notes)), own.inputs, own.correlations)
    return Runs(table)


def read_columns(
    source: Source,
    inputs: Inputs | None = None,
    options: ReadOptions = DEFAULT_OPTIONS,
    *,
    holds: str = "results",
    outputs_source: Source | None = None,
) -> Columns:
    """Each column's role and first values. Where a reader would ask, this gives its proposal, in doubt.

    Args:
        holds: ``"results"``, ``"design"`` or ``"inputs"``: which reader the file is meant for.
        outputs_source: a second file with the outputs of the results, whose columns come last.
    """
    check_options(options)
    choices = choose("holds", holds, {"results": RESULT_ROLES, "design": DESIGN_ROLES, "inputs": ()})
    if holds == "inputs":
        return input_columns(read_bytes(source, options.max_bytes), options)
    table, known, _ = open_runs(source, inputs, options, outputs_source)
    return assign(table, known, options, choices).shown()
