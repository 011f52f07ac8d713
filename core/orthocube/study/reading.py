"""A table's runs and outputs, by the rules for a file. Outputs alone go to the runs that they name."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from orthocube._common import Floats, Ints, listed
from orthocube.designs.design import Design
from orthocube.errors import OrthocubeError
from orthocube.files.columns import asking, evidence, matching, naming, verdicts
from orthocube.files.columns.assigning import assign, check_inputs
from orthocube.files.columns.gathering import fold, gather
from orthocube.files.columns.meaning import CURVE, IGNORED, LABEL, OUTPUT, REPEAT, REPLICATE, TIME
from orthocube.files.columns.placing import place
from orthocube.files.columns.recognising import is_run_label
from orthocube.files.columns.roles import Roles
from orthocube.files.contents import Contents
from orthocube.files.options import ReadOptions
from orthocube.files.tables.table import Column, Table, titles
from orthocube.models.inputs import Input
from orthocube.planning.output import Output
from orthocube.study.frames import real_values
from orthocube.study.tables import column_of

_NUMBERED = re.compile(r"(\D*)(\d{1,15})(\D*)")
"""A label such as "7", "run07" or "case_7.out"."""
_ROUNDING = 5e-3
"""Values written to three figures are this close to their own."""
_WAY_OUT = "add the inputs' columns, or give the outputs in the design's order with no labels"


class Runs(NamedTuple):
    """Finished runs from a file or a table. ``design`` is bare points until its balance is counted."""

    values: Floats
    design: Design | Floats
    tolerance: Floats | None
    replicates: Ints | None
    outputs: Sequence[Output]
    notes: Sequence[str]


def names_an_input(study: Contents, table: Table) -> bool:
    """Whether any heading is that of an input that varies."""
    return any(
        matching.find_name([heading], name) is not None for name in study.names for heading in table.names
    )


def runs_of(study: Contents, table: Table, options: ReadOptions, output: str | None) -> Runs:
    """The runs in a table that has a column for each of the study's inputs."""
    missing = [name for name in study.names if matching.find_column(table, name) is None]
    if missing and options.columns is None and options.roles is None:
        raise OrthocubeError(
            f"The results have no column for {listed(missing)}; they have {listed(table.names)}."
        )
    notes: list[str] = []
    roles = _roles(table, study.inputs, options, output, notes)
    rows, outputs = fold(roles, gather(roles, None, notes), options.kind, notes)
    groups = np.unique(roles.groups()[rows], return_inverse=True)[1]
    paired = matching.paired(roles.inputs, study.varying, notes, chosen=roles.are_stated)
    columns = tuple(column.take(rows) for column in paired)
    found = place(replace(table, columns=columns, lines=table.lines[rows]), columns, study.varying, groups)
    has_replicates = roles.having(REPLICATE) and (groups.any() or len(rows) == table.n)
    return Runs(
        found.values, found.points, found.tolerance, groups + 1 if has_replicates else None, [*outputs], notes
    )


def _roles(
    table: Table, inputs: Sequence[Input], options: ReadOptions, output: str | None, notes: list[str]
) -> Roles:
    """A file's roles, except that an output need not vary: the table may hold only a few of the runs."""
    wanted = None if output is None else matching.find_column(table, output)
    # The points of a long curve all have one role, and weighing each against the others is slow.
    end = len(table.columns)
    while (
        not (options.roles or options.columns)
        and end > 2
        and all(map(naming.is_our_series, table.columns[end - 3 : end]))
    ):
        end -= 1
    roles = assign(
        replace(table, columns=table.columns[:end]), inputs, options, has_results=True, output=wanted
    )
    roles.table = table
    roles.give(OUTPUT, table.columns[end:])
    check_inputs(roles)
    if options.roles is None:
        constants = [matching.find_column(table, item.name) for item in inputs if item.is_constant]
        others = [column for column in roles.having(IGNORED) if column not in constants]
        steady = [column for column in others if column.is_numeric]
        roles.give(OUTPUT, steady)
        for column in () if roles.having(TIME) else roles.having(OUTPUT):
            if naming.is_our_series(column):
                roles.give(CURVE if naming.point_of(column) else REPEAT, [column])
        if words := [column for column in others if column not in steady]:
            notes.append(f"Set aside {titles(words)}: no numbers.")
        if labels := roles.having(LABEL):
            notes.append(f"Set aside {titles(labels)}: labels of the runs.")
        notes += asking.notes_on_blocks(roles)
    if not roles.having(OUTPUT, CURVE, REPEAT):
        raise OrthocubeError(
            "The results have no outputs; add a column with a number for each run."
            + verdicts.advice(roles.having(IGNORED))
        )
    return roles


def outputs_alone(
    study: Contents, table: Table, index: Column | None, options: ReadOptions, output: str | None
) -> tuple[Ints, list[Output], list[str]]:
    """Each row's run in the design, the outputs, and notes, for a table with none of the inputs."""
    groups = np.zeros(table.n, np.int64)
    labels = [c for c in table.columns if len(table.columns) > 1 and is_run_label(c, table, groups)]
    rest = [column for column in table.columns if column not in labels]
    numbering = list(filter(_may_number_runs, labels))
    rows, note = _rows(study, table.n, numbering if index is None else [*numbering, index])
    _refuse_renamed_inputs(study, rest)
    # The runs' numbers stand in for the inputs, so that the other columns get their usual roles.
    key = column_of("(the run)", 1, rows)
    columns = (key, *(replace(column, position=j) for j, column in enumerate(rest, 2)))
    inputs = [Input(key.name), *(item for item in study.inputs if item.is_constant)]
    notes = [*table.notes, note]
    if labels:
        notes.append(f"Set aside {titles(labels)}: labels of the runs.")
    roles = _roles(replace(table, columns=columns), inputs, ReadOptions(failed=options.failed), output, notes)
    if roles.having(REPLICATE) and study.replicates is not None:
        ours = np.unique(study.replicates[rows], return_inverse=True)[1]
        if not np.array_equal(roles.groups(), ours):
            raise OrthocubeError(f"The results' replicates are not in the design's order; {_WAY_OUT}.")
    return rows, list(gather(roles, None, notes)), notes


def _may_number_runs(column: Column) -> bool:
    """Seeds, blocks and remarks differ from run to run too, but do not say which run it is."""
    if naming.is_named(column, naming.BOOKKEEPING):
        return False
    is_called_so = any(naming.is_named(column, names) for names in (naming.RUN, naming.MAYBE_RUN))
    return is_called_so or not column.name or all(map(_NUMBERED.fullmatch, column.text))


def _rows(study: Contents, count: int, labels: Sequence[Column]) -> tuple[Ints, str]:
    """The runs that the rows are, and how that is known."""
    n = 0 if study.design is None else study.design.n
    # An index that counts from 0 is what any table has, whatever its rows are.
    telling = [column for column in labels if not np.array_equal(column.values, np.arange(count))]
    telling = telling or [column for column in labels if count == n and naming.is_named(column, naming.RUN)]
    if not n:
        raise OrthocubeError(
            f"The study has no design, so the results need a column for each input: {listed(study.names)}."
        )
    if count > n or (count < n and not telling):
        raise OrthocubeError(
            f"The results have no column for {listed(study.names)}, so they must be outputs alone: "
            f"a number for each of the design's {n:,} runs."
        )
    if not telling:
        note = "The results have none of the inputs, so their runs are taken to be the design's, in order."
        return np.arange(n), note
    stated = [column for column in labels if column in telling or naming.is_named(column, naming.RUN)]
    first, *others = (_numbered_rows(column, n) for column in stated)
    if not all(np.array_equal(first, other) for other in others):
        raise OrthocubeError(
            f"{listed(map(_title, stated))} number the runs differently; drop the one that is wrong."
        )
    return first, f"The results have none of the inputs, so their runs were found by {_title(stated[0])}."


def _numbered_rows(column: Column, n: int) -> Ints:
    found = [_NUMBERED.fullmatch(text) for text in column.text]
    numbers = np.array([int(match[2]) for match in found if match], dtype=np.int64)
    is_one_series = len({(match[1], match[3]) for match in found if match}) == 1
    if is_one_series and len(numbers) == len(found) == evidence.distinct(column) == len(
        set(numbers.tolist())
    ):
        # Only a run 0, or a run n, shows where the count starts.
        starts = [start for start in (0, 1) if start <= numbers.min() and numbers.max() < n + start]
        if len(starts) == 1:
            return numbers - starts[0]
        if len(numbers) == n and (np.diff(numbers) > 0).all():
            return np.arange(n)
    raise OrthocubeError(
        f"It is unclear which of the design's {n:,} runs {_title(column)} stands for; {_WAY_OUT}."
    )


def _title(column: Column) -> str:
    return column.title if column.position else "the index"


def _refuse_renamed_inputs(study: Contents, columns: Sequence[Column]) -> None:
    """Inputs under other names would pass for outputs, and their rows might be in any order."""
    ours = np.sort(real_values(study), axis=0)
    if len(columns) < max(2, len(study.names)) or len(columns[0].values) != len(ours):
        return
    theirs = {column: np.sort(column.values) for column in columns}
    found = {}
    for item, values in zip(study.inputs, ours.T, strict=True):
        if not (item.is_constant or item.is_text):
            near = _ROUNDING * np.ptp(values)
            same = [c for c in theirs if np.allclose(theirs[c], values, rtol=_ROUNDING, atol=near)]
            if not same:
                return
            found[item.name] = same[0]
            del theirs[same[0]]
    if found:
        raise OrthocubeError(
            f"The results have no column for {listed(study.names)}, but the values of {listed(found)} are in "
            f"{titles(list(found.values()))}; name each such column as its input."
        )
