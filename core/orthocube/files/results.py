"""Runs with their outputs, read from a file."""

import math
from dataclasses import dataclass

import numpy as np

from orthocube._common import Floats, Ints, listed, read_only
from orthocube._display import Printable, Summary
from orthocube.designs.audit import audit
from orthocube.designs.design import Design
from orthocube.errors import OrthocubeError
from orthocube.files.columns import evidence, matching, naming
from orthocube.files.columns.assigning import assign, check_inputs
from orthocube.files.columns.gathering import Gathered, fold, gather, measurements
from orthocube.files.columns.joining import join, read_outputs
from orthocube.files.columns.meaning import CURVE, NO_COLUMNS, OUTPUT, REPEAT, REPLICATE, Columns
from orthocube.files.columns.placing import Placed, place
from orthocube.files.columns.roles import Roles
from orthocube.files.disk import Source, read_bytes
from orthocube.files.opening import Runs, open_runs
from orthocube.files.options import DEFAULT_OPTIONS, ReadOptions
from orthocube.files.tables.cells import quoted
from orthocube.files.tables.table import Column, Table
from orthocube.models.inputs import Input, Inputs, varying
from orthocube.planning.analysis import Analysis, analyze
from orthocube.planning.output import Output


@dataclass(frozen=True, eq=False, repr=False)
class ResultsFile(Printable):
    """What a file of results holds.

    Attributes:
        inputs: the given or assumed distributions, with any given constants.
        values: (n, d) in their own units, for the inputs that vary.
        design: the runs in the unit cube, with the guarantees that counting found.
        outputs: (n,) for the chosen output, NaN for each run that failed.
        output_name: its name.
        replicates: each run's replicate, from 1, if the file says; else None.
        tolerance: for each input, how far rounding in the file may have moved its points.
        notes: what was skipped and assumed, and which runs failed.
        all_outputs: every output, with its curves or repeats.
        assumed: the inputs whose distributions were assumed from their values.
        correlations: the inputs' rank correlations, if the file is a workbook that carries them.
        columns: what each column was taken to mean.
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
        """The names of the inputs that vary."""
        return tuple(item.name for item in varying(self.inputs))

    @property
    def failed(self) -> tuple[int, ...]:
        """The runs, from 0, that have no finite output."""
        return tuple(np.flatnonzero(np.isnan(self.outputs)).tolist())

    def analyze(self, *, design: Design | None = None, correlated: bool = False) -> Analysis:
        """What the runs say about the output. The arguments are those of `orthocube.planning.analyze`."""
        # The whole output has its curve or repeats, but ``outputs`` decides if a caller has replaced it.
        whole = (
            item
            for item in self.all_outputs
            if item.name == self.output_name and np.array_equal(item.per_run, self.outputs, equal_nan=True)
        )
        return analyze(
            self.design.points,
            next(whole, self.outputs),
            inputs=self.inputs,
            replicate=self.replicates,
            design=design,
            correlated=correlated,
            correlations=self.correlations,
            tolerance=self.tolerance,
        )

    def _summary(self) -> Summary:
        rows = [[item.name, item.description] for item in self.inputs]
        return Summary(
            f"{self.design.n:,} runs of {self.output_name}", ["input", "distribution"], rows, self.notes
        )


def read_results(
    source: Source,
    inputs: Inputs | None = None,
    options: ReadOptions = DEFAULT_OPTIONS,
    *,
    output: str | None = None,
    outputs_source: Source | None = None,
) -> ResultsFile:
    """Read runs and their outputs. Failed runs are kept, with an output of NaN.

    Args:
        inputs: matched to the columns by name. Without them, the notes say what was assumed.
        output: by name or by its column's number from 1; by default the last that is not a flag.
        outputs_source: a second file that holds the outputs, matched by a column of run labels or by order.

    Raises:
        AmbiguousFileError: the file can be read in several ways; the error holds the choices.
    """
    runs = open_runs(source, inputs, options)
    roles, wanted = result_roles(runs, options, output, outputs_source)
    if roles.table.n < 2 or len(roles.table.columns) - len(roles.having(REPLICATE)) < 2:
        raise OrthocubeError("Results need at least two runs, and a column for each input beside the output.")
    check_inputs(roles)
    if wanted is not None and roles.of[wanted] not in (OUTPUT, REPEAT, CURVE):
        raise OrthocubeError(
            f"The {wanted.title} is an input or labels the runs (its role is {roles.of[wanted]!r}); "
            "choose another output."
        )
    notes = [*roles.table.notes, *runs.notes, *roles.notes]
    rows, outputs = fold(roles, gather(roles, wanted, notes), options.kind, notes)
    chosen = _chosen(outputs, output, wanted, roles, notes)
    if np.isnan(chosen.per_run).any():
        lines = listed(roles.table.lines[rows][np.isnan(chosen.per_run)])
        lack = "No result" if roles.marks.rules else "No finite output"
        notes.append(f"{lack} on line {lines}: those runs count as failed.")
    groups = np.unique(roles.groups()[rows], return_inverse=True)[1]
    placed = _placed(runs, roles, rows, groups, notes)
    found = audit(_by_quantile(placed, notes), tolerance=placed.tolerance)
    # Where each run's repeats were labelled as replicates, folding has left only the first label.
    has_replicates = roles.having(REPLICATE) and (groups.any() or len(rows) == roles.table.n)
    return ResultsFile(
        inputs=runs.inputs or placed.inputs,
        values=placed.values,
        design=Design(found.points, array=found.array, is_latin=found.is_latin),
        outputs=read_only(chosen.per_run),
        output_name=chosen.name,
        replicates=read_only(groups + 1) if has_replicates else None,
        tolerance=placed.tolerance,
        notes=tuple(notes),
        all_outputs=tuple(outputs),
        assumed=() if runs.inputs else tuple(item.name for item in placed.inputs),
        correlations=runs.correlations,
        columns=roles.shown(),
    )


def result_roles(
    runs: Runs, options: ReadOptions, output: str | None, outputs_source: Source | None
) -> tuple[Roles, Column | None]:
    """The roles in a table of results, and the column that ``output`` names, if it names just one."""
    table = runs.table
    if outputs_source is not None:
        table = join(table, read_outputs(read_bytes(outputs_source, options.max_bytes), options))
    wanted = None
    if output is not None:
        numbered = {str(column.position): column for column in table.columns}
        wanted = matching.find_column(table, output.strip()) or numbered.get(output.strip())
    joined = len(table.columns) - len(runs.table.columns)
    return assign(table, runs.inputs, options, has_results=True, output=wanted, joined=joined), wanted


def _chosen(
    outputs: Gathered, name: str | None, wanted: Column | None, roles: Roles, notes: list[str]
) -> Output:
    every = list(outputs)
    if name is None:
        finished = max(int(np.isfinite(output.per_run).sum()) for output in every)
        last = max(reversed(every), key=lambda output: _standing(output, outputs[output][0], finished))
        if others := listed(quoted(other.name) for other in every if other is not last):
            notes.append(f"Took {quoted(last.name)} as the output; the file also has {others}.")
            if len(alike := _alike(last, every)) > 1:
                notes.append(
                    f"If {listed(map(quoted, alike))} repeat one measurement, give them the role 'repeat'."
                )
        elif outputs[last][-1] is not roles.table.columns[-1]:
            notes.append(f"Took {outputs[last][0].title} as the output; name another if that is wrong.")
        return last
    if wanted is not None:
        whole = next(output for output, columns in outputs.items() if wanted in columns)
        if len(outputs[whole]) == 1 or whole.values.shape[1:] != (len(outputs[whole]),):
            return whole
        # One repeat, or one point of a curve, was asked for by its own heading.
        single = Output(wanted.name or f"column {wanted.position}", measurements(roles, wanted, []))
        outputs[single] = [wanted]
        return single
    if (index := matching.find_name([output.name for output in every], name.strip())) is None:
        raise OrthocubeError(
            f"There is no column {quoted(name)}; the outputs are {listed(quoted(o.name) for o in every)}, "
            f"and the inputs {listed(quoted(c.name) if c.name else c.position for c in roles.inputs)}."
        )
    return every[index]


def _alike(chosen: Output, every: list[Output]) -> list[str]:
    """The outputs with about the name, level and spread of the chosen one, as its repeats would have."""
    singles = [o for o in every if o.kind == chosen.kind == "single" and np.all(np.abs(o.per_run) < 1e150)]
    singles = [o for o in singles if naming.stem(o.name) == naming.stem(chosen.name)]
    if chosen not in singles:
        return []
    level, spread = chosen.per_run.mean(), chosen.per_run.std()
    return [
        o.name
        for o in singles
        if abs(o.per_run.mean() - level) < spread and spread < 2 * o.per_run.std() < 4 * spread
    ]


def _standing(output: Output, column: Column, finished: int) -> tuple[bool, ...]:
    """A flag or a cost says how a run went, and a column with no heading or few cells is often working."""
    is_result = not naming.is_named(column, naming.ASIDE)
    is_filled = 2 * np.sum(np.isfinite(output.per_run)) >= finished
    return not evidence.is_code(output.per_run), is_result, bool(is_filled), bool(column.name)


def _placed(runs: Runs, roles: Roles, rows: Ints, groups: Ints, notes: list[str]) -> Placed:
    table, columns = roles.table, roles.inputs
    given = varying(runs.inputs) if runs.inputs else None
    if given:
        columns = matching.paired(columns, given, notes, chosen=roles.are_stated)
    if len(rows) < table.n:
        columns = [column.take(rows) for column in columns]
        table = Table(tuple(columns), table.lines[rows], ())
    placed = place(table, columns, given, groups)
    notes += placed.notes
    return placed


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
