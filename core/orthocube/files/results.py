"""Runs with their outputs, read from a file or a table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from orthocube._common import Bools, Floats, Ints, listed, read_only
from orthocube._display import Printable, Summary
from orthocube.analysis.answer import Analysis
from orthocube.analysis.output import Output
from orthocube.analysis.route import analyze_runs
from orthocube.designs.audit import audit
from orthocube.designs.design import Design
from orthocube.errors import OrthocubeError
from orthocube.files.columns import levels, matching, outputs, placing
from orthocube.files.columns.failures import Marks
from orthocube.files.columns.roles import INPUT, REPLICATE, RESULT_ROLES, Columns, Roles, Runs, assign
from orthocube.files.disk import Source
from orthocube.files.options import DEFAULT_OPTIONS, ReadOptions
from orthocube.files.runs import open_runs
from orthocube.files.tables.cells import BLANK, quoted
from orthocube.files.tables.table import Column
from orthocube.models.inputs import Input, Inputs, varying
from orthocube.notes import Note


class SetAside(NamedTuple):
    """A column that is neither an input nor an output: its role, and each run's number or text."""

    role: str
    cells: NDArray[Any]


@dataclass(frozen=True, eq=False, repr=False)
class ResultsFile(Printable):
    r"""What a file of results holds. Get one from `read_results`.

    Attributes
    ----------
    inputs : tuple of Input
        The given distributions, with any constants. An input that was not given has the range or the levels
        of its values.
    assumed : tuple of str
        The names of the inputs that were not given.
    correlations : ndarray or None
        The inputs' rank correlations, if the file is a workbook that carries them.
    values, points : ndarray
        (n, d) for the inputs that vary, in their own units and in the unit cube.
    tolerance : ndarray
        For each input, how far rounding in the file may have moved its points.
    replicates : ndarray or None
        Each run's replicate, from 1, if the file says.
    all_outputs : tuple of Output
        Every output, with its curves or repeats.
    output_name : str
        The output that ``analyze`` takes.
    marked : mapping of str to ndarray
        For each output, the runs that ``ReadOptions.failed`` marked as failed.
    set_aside : mapping
        The other columns, by name.
    columns : Columns
        What each column was taken to mean.
    notes : tuple of Note
        What was skipped or set aside.

    Examples
    --------
    >>> from orthocube import files
    >>> found = files.read_results(b"load,y\n4.5,10\n5.5,12\n", {"load": (4, 6)})
    >>> found.points.tolist(), found.outputs.tolist()
    ([[0.25], [0.75]], [10.0, 12.0])
    """

    inputs: tuple[Input, ...]
    assumed: tuple[str, ...]
    correlations: Floats | None
    values: Floats
    points: Floats
    tolerance: Floats
    replicates: Ints | None
    all_outputs: tuple[Output, ...]
    output_name: str
    marked: Mapping[str, Bools]
    set_aside: Mapping[str, SetAside]
    columns: Columns
    notes: tuple[Note, ...]

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the inputs that vary."""
        return tuple(item.name for item in varying(self.inputs))

    @cached_property
    def design(self) -> Design:
        """The runs in the unit cube, with the balance that counting finds under the stated distributions."""
        if any(item.atoms is None and item.name in self.assumed for item in self.inputs):
            return Design(self.points)
        return replace(audit(self.points, tolerance=self.tolerance).design, notes=())

    @property
    def outputs(self) -> Floats:
        """(n,) for the chosen output, with NaN for each run that has none."""
        return self._output.per_run

    @property
    def failed(self) -> tuple[int, ...]:
        """The runs, from 0, that were made and gave no finite output."""
        return self._output.failed

    @property
    def _output(self) -> Output:
        return next(output for output in self.all_outputs if output.name == self.output_name)

    def analyze(self) -> Analysis:
        r"""Analyse the chosen output. A `Study` of the same file gives the same answer.

        Returns
        -------
        Analysis
            The mean, the sensitivity indices and their intervals.

        Examples
        --------
        >>> from orthocube import files
        >>> files.read_results(b"load,y\n4.5,10\n5.5,12\n", {"load": (4, 6)}).analyze().mean
        11.0
        """
        return analyze_runs(self, self._output)

    def _summary(self) -> Summary:
        rows = [[item.name, item.description] for item in self.inputs]
        title = f"{len(self.points):,} runs of {self.output_name}"
        return Summary(title, ["input", "distribution"], rows, self.notes)


def read_results(
    source: Source,
    inputs: Inputs | None = None,
    options: ReadOptions = DEFAULT_OPTIONS,
    *,
    output: str | None = None,
    outputs_source: Source | None = None,
) -> ResultsFile:
    r"""Read runs and their outputs. Failed runs are kept, with an output of NaN.

    Parameters
    ----------
    source : str, path, file or bytes
        Text, or an xlsx, xls or ods workbook.
    inputs : mapping or sequence of Input, optional
        Matched to the columns by name. Without them, the analysis describes the runs as they are.
    options : ReadOptions, optional
        How to read the file.
    output : str, optional
        The output to analyse, by name or by its column's number from 1. By default, the last that is not a
        flag.
    outputs_source : str, path, file or bytes, optional
        A second file that holds the outputs, matched by a column of run labels or by order.

    Returns
    -------
    ResultsFile

    Raises
    ------
    AmbiguousFileError
        If the file does not say which columns are inputs, or can be read in several ways.

    Examples
    --------
    >>> from orthocube import files
    >>> found = files.read_results(b"load,cost\n4.5,10\n5,NaN\n5.5,12\n", {"load": (4, 6)})
    >>> found.output_name, found.failed
    ('cost', (1,))
    """
    return results_of(open_runs(source, inputs, options, outputs_source), options, output)


def results_of(runs: Runs, options: ReadOptions, output: str | None = None) -> ResultsFile:
    """The results in a table."""
    wanted = matching.find_column(runs.table.columns, output, or_number=True) if output else None
    roles = assign(runs, options, RESULT_ROLES, wanted)
    notes = [*runs.table.notes, *roles.confirmed()]
    marks = Marks(runs.table, options.failed)
    measured = outputs.gather(roles, marks, wanted, notes)
    key = outputs.runs_of_rows(roles, options.kind)
    rows = np.unique(key, return_index=True)[1]
    every = [each.output for each in measured]
    if len(rows) < len(key):
        every = [outputs.folded(each, key, roles) for each in every]
        notes.append(Note("folded", f"The {len(key):,} rows hold {len(rows):,} runs."))
    # The runs after the last one that has any output, or any sign of failure, are still to be made.
    is_filled = np.any([c.states != BLANK for each in measured for c in each.columns], axis=0)
    last = key[is_filled | np.any([each.marked for each in measured], axis=0)].max(initial=-1)
    every = [replace(each, unrun=tuple(range(last + 1, len(rows)))) for each in every]

    table = replace(runs.table, lines=runs.table.lines[rows])
    inputs, assumed = _inputs(runs, roles, notes)
    groups = np.unique(roles.groups()[rows], return_inverse=True)[1]
    values, points, tolerance = placing.place(table, {c.take(rows): i for c, i in inputs.items()}, groups)
    # Where each run's repeats were labelled as replicates, folding has left only the first label.
    has_replicates = roles.having(REPLICATE) and (groups.any() or len(rows) == len(key))
    return ResultsFile(
        inputs=(*runs.inputs, *(item for item in inputs.values() if item.name in assumed)),
        assumed=assumed,
        correlations=runs.correlations,
        values=values,
        points=points,
        tolerance=tolerance,
        replicates=read_only(groups + 1) if has_replicates else None,
        all_outputs=tuple(every),
        output_name=_chosen(measured, output, wanted),
        marked={each.output.name: np.bincount(key, each.marked) > 0 for each in measured},
        set_aside={c.heading: SetAside(roles.of[c], levels.cells(c)[rows]) for c in roles.set_aside()},
        columns=roles.shown(),
        notes=(*notes, *marks.notes),
    )


def _inputs(runs: Runs, roles: Roles, notes: list[Note]) -> tuple[dict[Column, Input], tuple[str, ...]]:
    """Each input column's distribution, and the names of those that were not stated."""
    pairs = matching.paired(roles.having(INPUT), varying(runs.inputs))
    if in_order := [i.name for c, i in pairs.items() if i and matching.find_column([c], i.name) is None]:
        notes.append(Note("in-order", f"The input columns were taken in order as {listed(in_order)}."))
    inputs = {c: item or placing.observed(c, runs.table, j) for j, (c, item) in enumerate(pairs.items())}
    return inputs, tuple(inputs[column].name for column, item in pairs.items() if item is None)


def _chosen(measured: Sequence[outputs.Measured], name: str | None, wanted: Column | None) -> str:
    """The output that was asked for; or else the last, of those that most look like a result."""
    if name is None:
        return max(reversed(measured), key=_standing).output.name
    names = [each.output.name for each in measured]
    by_column = (k for k, each in enumerate(measured) if each.columns == [wanted])
    if (index := next(by_column, matching.find_name(names, name.strip()))) is None:
        fault = f"output must be one of the outputs, {listed(map(quoted, names))}; got {quoted(name)}."
        raise OrthocubeError(f"{fault} To analyse another column, state the columns' roles.")
    return names[index]


def _standing(found: outputs.Measured) -> tuple[bool, ...]:
    """Rank the outputs. A flag, a column with no heading and a mostly empty column are seldom the result."""
    values = found.output.per_run
    return not levels.is_flag(values), bool(found.columns[0].name), 2 * len(found.output.failed) < len(values)
