"""The first step in reading runs: their table, what is known of their inputs, and each column's role."""

from dataclasses import dataclass, replace

from orthocube._common import Floats, choose
from orthocube.errors import OrthocubeError
from orthocube.files.columns import matching
from orthocube.files.columns.joining import join, read_outputs
from orthocube.files.columns.meaning import Columns
from orthocube.files.columns.roles import Roles, assign
from orthocube.files.disk import Source, read_bytes
from orthocube.files.inputs import embedded_inputs, input_columns
from orthocube.files.options import DEFAULT_OPTIONS, ReadOptions, check_options
from orthocube.files.tables.table import Column, Table, read_table
from orthocube.models.inputs import Input, Inputs, as_inputs, varying
from orthocube.notes import Note


@dataclass(frozen=True)
class Runs:
    """A table whose columns have no roles yet, and its known inputs, if any.

    Attributes:
        joined: how many of the table's last columns came from a file of outputs.
    """

    table: Table
    inputs: tuple[Input, ...] = ()
    correlations: Floats | None = None
    joined: int = 0

    def roles(self, options: ReadOptions, *, has_results: bool, output: Column | None = None) -> Roles:
        """Each column's role, with any question."""
        return assign(
            self.table, self.inputs, options, has_results=has_results, output=output, joined=self.joined
        )

    def column(self, name: str | None) -> Column | None:
        """The column with this name or number, if there is one."""
        return None if name is None else matching.find_column(self.table.columns, name, or_number=True)

    def with_outputs(self, source: Source | None, options: ReadOptions) -> "Runs":
        """The same runs beside the outputs in a second file, if one is given."""
        if source is None:
            return self
        table = join(self.table, read_outputs(read_bytes(source, options.max_bytes), options))
        return replace(self, table=table, joined=len(table.columns) - len(self.table.columns))


def open_runs(source: Source, inputs: Inputs | None, options: ReadOptions) -> Runs:
    """Read the table. Given inputs come before those that an exported workbook carries."""
    check_options(options)
    data = read_bytes(source, options.max_bytes)
    table = read_table(data, options)
    if inputs and (given := as_inputs(inputs)):
        if not varying(given):
            raise OrthocubeError("Every input is a constant; give at least one that varies.")
        return Runs(table, given)
    notes: list[Note] = []
    own = embedded_inputs(data, options, notes)
    return (
        Runs(replace(table, notes=(*table.notes, *notes)), own.inputs, own.correlations)
        if own
        else Runs(table)
    )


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
    choose("holds", holds, dict.fromkeys(("results", "design", "inputs")))
    if holds == "inputs":
        return input_columns(read_bytes(source, options.max_bytes), options)
    runs = open_runs(source, inputs, options).with_outputs(outputs_source, options)
    return runs.roles(options, has_results=holds == "results").shown()
