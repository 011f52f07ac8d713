"""The first step in reading runs: their table, and the inputs that the caller or the file gives."""

from dataclasses import dataclass

from orthocube._common import Floats
from orthocube.errors import OrthocubeError
from orthocube.files.columns.formats import with_blank_levels
from orthocube.files.disk import Source, read_bytes
from orthocube.files.inputs import embedded_inputs
from orthocube.files.options import ReadOptions, check_options
from orthocube.files.tables.table import Table, read_table
from orthocube.models.inputs import Input, Inputs, as_inputs, varying


@dataclass(frozen=True)
class Runs:
    """A table whose columns have no roles yet, and what is known of its inputs."""

    table: Table
    inputs: tuple[Input, ...] | None
    correlations: Floats | None = None
    notes: tuple[str, ...] = ()


def open_runs(source: Source, inputs: Inputs | None, options: ReadOptions) -> Runs:
    """Read the table. Given inputs come before those that an exported workbook carries."""
    check_options(options)
    data = read_bytes(source, options.max_bytes)
    table = read_table(data, options)
    if inputs and (given := as_inputs(inputs)):
        if not varying(given):
            raise OrthocubeError("Every input is a constant; give at least one that varies.")
        return Runs(table, given)
    notes: list[str] = []
    if own := embedded_inputs(data, options, notes):
        return Runs(table, own.inputs, own.correlations, tuple(notes))
    return Runs(with_blank_levels(table), None)
