"""Runs with their outputs, read from a file."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from orthocube._common import Floats, Ints, listed, read_only
from orthocube._display import Printable, Summary
from orthocube.designs.audit import audit
from orthocube.designs.design import Design
from orthocube.errors import OrthocubeError
from orthocube.files.columns import roles
from orthocube.files.columns.meaning import NO_COLUMNS, Columns
from orthocube.files.columns.placing import Placed, holds_measurements, place
from orthocube.files.disk import Source, read_bytes
from orthocube.files.inputs import embedded_inputs
from orthocube.files.options import DEFAULT_OPTIONS, ReadOptions
from orthocube.files.tables.cells import BLANK, TEXT
from orthocube.files.tables.table import Column, Table, read_table, titles
from orthocube.models.inputs import Input
from orthocube.planning.analysis import Analysis, analyze
from orthocube.planning.output import Output

_FAILURE = re.compile(r"fail|err|crash|abort|timed? ?out|diverge|converge", re.IGNORECASE)


@dataclass(frozen=True, eq=False, repr=False)
class ResultsFile(Printable):
    """What a file of results holds.

    Attributes:
        inputs: the given or assumed distributions.
        values: (n, d) in the inputs' own units.
        design: the runs in the unit cube, with the guarantees that counting found.
        outputs: (n,), NaN for each run that failed.
        output_name: the name of their column.
        replicates: each run's replicate, from 1, if the file says; else None.
        tolerance: for each input, how far rounding in the file may have moved its points.
        notes: what was skipped and assumed, and which runs failed.
    """

    inputs: tuple[Input, ...]
    values: Floats
    design: Design
    outputs: Floats
    output_name: str
    replicates: Ints | None
    tolerance: Floats
    notes: tuple[str, ...]
    all_outputs: tuple[Output, ...] = ()
    assumed: tuple[str, ...] = ()
    correlations: Floats | None = None
    columns: Columns = NO_COLUMNS

    @property
    def names(self) -> tuple[str, ...]:
        """The inputs' names."""
        return tuple(item.name for item in self.inputs)

    @property
    def failed(self) -> tuple[int, ...]:
        """The runs, from 0, that have no finite output."""
        return tuple(np.flatnonzero(np.isnan(self.outputs)).tolist())

    def analyze(self, *, design: Design | None = None, correlated: bool = False) -> Analysis:
        """What the runs say about the output. The arguments are those of `orthocube.planning.analyze`."""
        return analyze(
            self.design.points,
            self.outputs,
            inputs=self.inputs,
            replicate=self.replicates,
            design=design,
            correlated=correlated,
            tolerance=self.tolerance,
        )

    def _summary(self) -> Summary:
        rows = [[item.name, item.description] for item in self.inputs]
        return Summary(
            f"{self.design.n:,} runs of {self.output_name}", ["input", "distribution"], rows, self.notes
        )


def read_results(
    source: Source,
    inputs: Sequence[Input] | None = None,
    options: ReadOptions = DEFAULT_OPTIONS,
    *,
    output: str | None = None,
    outputs_source: Source | None = None,
) -> ResultsFile:
    """Read runs and their outputs. Failed runs are kept, with an output of NaN.

    Args:
        inputs: matched to the columns by name. Without them, the notes say what was assumed.
        output: the output's column, by name or by number from 1; by default the last that could be one.
    """
    data = read_bytes(source, options.max_bytes)
    table = read_table(data, options)
    notes = list(table.notes)
    inputs = inputs or embedded_inputs(data, options, notes)
    stated = roles.stated_columns(table, inputs, options.columns)
    replicate = roles.replicate_column(table, stated or [])
    groups = roles.replicate_groups(table, replicate)
    taken = [replicate] if replicate else []
    target = _output_column(table, output, [*taken, *(stated or [])], groups)
    if len(table.columns) == len(taken) + 1 or table.n < 2:
        raise OrthocubeError("Results need at least two runs, and a column for each input beside the output.")
    columns = stated or roles.guessed_columns(table, [*taken, target], groups, notes)
    if stated and (unused := [c for c in table.columns if c not in (*stated, *taken, target)]):
        notes.append(f"Set aside {titles(unused)}: not among the inputs.")
    if output is None and _is_in_doubt(table, target, columns, known=bool(inputs)):
        notes.append(f"Took {target.title} as the output; name another if that is wrong.")
    if inputs and (stated is None or options.columns is not None):
        notes += roles.paired_by_position(columns, inputs, chosen=stated is not None)
    placed = place(table, columns, inputs, groups)
    notes += placed.notes
    outputs = _outputs(table, target, notes)
    found = audit(_by_quantile(placed, notes), tolerance=placed.tolerance)
    return ResultsFile(
        inputs=placed.inputs,
        values=placed.values,
        design=Design(found.points, array=found.array, is_latin=found.is_latin),
        outputs=outputs,
        output_name=target.name or "y",
        replicates=read_only(groups + 1) if replicate else None,
        tolerance=placed.tolerance,
        notes=tuple(notes),
        all_outputs=(Output(target.name or "y", outputs),),
        assumed=() if inputs else tuple(item.name for item in placed.inputs),
    )


def _output_column(table: Table, name: str | None, taken: Sequence[Column], groups: Ints) -> Column:
    if name is not None:
        column = roles.named_column(table, name)
        if column in taken:
            raise OrthocubeError(
                f"The {column.title} is an input or labels replicates; choose another output."
            )
        return column
    for column in reversed(table.columns):
        words = (column.states == TEXT).any() and not holds_measurements(column)
        words = words and not np.isfinite(column.values).any()
        remarks = (column.states == BLANK).all() and column.name.lower().startswith(
            ("note", "comment", "remark")
        )
        if column not in taken and not (
            words or remarks or (column.is_numeric and roles.is_run_label(column, [], groups))
        ):
            return column
    raise OrthocubeError(
        "The file has no column of outputs; add one beside the inputs, with a number for each run."
    )


def _is_in_doubt(table: Table, target: Column, columns: Sequence[Column], *, known: bool) -> bool:
    """Whether the names or the order of the columns suggest another output."""
    if known:
        return len(table.columns) > len(columns) + 1
    if target.name and roles.has_generic_names([*columns, target]):
        return True
    return target is not table.columns[-1] or roles.is_named_as_output(table.columns[0])


def _outputs(table: Table, column: Column, notes: list[str]) -> Floats:
    for run in np.flatnonzero(column.states == TEXT).tolist():
        text = column.text[run]
        if any(c.isdigit() for c in text) and not _FAILURE.search(text):
            raise table.fault(
                column, run, "which is not a plain number; correct it, or write NaN for a failed run"
            )
    failed = np.flatnonzero(~np.isfinite(column.values))
    if len(failed) == table.n:
        raise OrthocubeError(
            f"The output, {column.title}, holds no numbers; fill it in, or choose another output. "
            "If it holds formulas, save the workbook from a spreadsheet first."
        )
    if len(failed):
        notes.append(f"No finite output on line {listed(table.lines[failed])}: those runs count as failed.")
    return read_only(np.where(np.isfinite(column.values), column.values, np.nan))


def _by_quantile(placed: Placed, notes: list[str]) -> Floats:
    """Place doubtful inputs by their own quantiles. Ranks would make any column look Latin."""
    points = placed.points.copy()
    shares = np.linspace(0, 1, 2 + math.isqrt(len(points)))
    for j in placed.doubtful:
        points[:, j] = np.interp(placed.values[:, j], np.quantile(placed.values[:, j], shares), shares)
    if names := listed(placed.inputs[j].name for j in placed.doubtful):
        notes.append(
            f"That fits {names} badly, so the values' own quantiles were used; better, give the inputs."
        )
    return points
