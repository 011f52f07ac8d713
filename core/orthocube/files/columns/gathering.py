"""From the columns that hold measurements to outputs, with one row for each run."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from orthocube._common import Floats, Ints, listed
from orthocube.errors import OrthocubeError
from orthocube.files.columns import evidence, failures, naming, verdicts
from orthocube.files.columns.meaning import CURVE, IGNORED, LABEL, OUTPUT, REPEAT, REPLICATE, TIME
from orthocube.files.columns.placing import numbers
from orthocube.files.columns.roles import Roles
from orthocube.files.options import AmbiguousFileError
from orthocube.files.tables.cells import TEXT
from orthocube.files.tables.table import Column, titles
from orthocube.planning.output import Output

_FAILURE = re.compile(r"fail|err|crash|abort|timed? ?out|diverge|converge", re.IGNORECASE)
_MOST_SPARE = 10
"""Folded rows may take this many times the room that they had, where some runs have far more than others."""

Gathered = dict[Output, list[Column]]


def gather(roles: Roles, wanted: Column | None, notes: list[str]) -> Gathered:
    """Each output, with a row for each of the table's, and the columns that it came from."""
    notes += failures.review(roles, wanted)
    parts: dict[tuple[str, str | int], list[Column]] = {}
    for column in roles.having(OUTPUT, REPEAT, CURVE):
        role = roles.of[column]
        parts.setdefault((role, _series_name(column, role)), []).append(column)
    found: Gathered = {}
    taken = {column.name for column in roles.inputs}
    unnamed = [column for column in roles.having(OUTPUT) if not column.name]
    faults = []
    for (role, series), columns in parts.items():
        first = columns[0]
        name = str(series) if role != OUTPUT else first.name
        if not name:
            name = f"y{unnamed.index(first) + 1}" if len(unnamed) > 1 and first in unnamed else "y"
        while name in taken:
            name += "'"
        taken.add(name)
        try:
            found[_output(roles, name, role, columns, notes)] = columns
        except OrthocubeError as fault:
            # One that cannot be read stops nothing, unless it may be the one that is meant.
            if wanted in columns or (wanted is None and columns is list(parts.values())[-1]):
                raise
            faults.append(f"Set aside {titles(columns)}. {fault}")
    notes += faults
    if not found:
        raise OrthocubeError(
            "The file has no column of outputs; add one beside the inputs, with a number for each run."
            + verdicts.advice(roles.having(IGNORED))
        )
    return found


def _series_name(column: Column, role: str) -> str | int:
    """What the columns of one output have in common."""
    if role == REPEAT:
        return naming.repeat_of(column) or ""
    if role == CURVE:
        point = naming.point_of(column)
        return point[0] if point else ""
    return column.position


def _output(roles: Roles, name: str, role: str, columns: list[Column], notes: list[str]) -> Output:
    values = np.column_stack([measurements(roles, column, notes) for column in columns])
    if np.isnan(values).all():
        if advice := verdicts.advice(columns):
            raise OrthocubeError(f"The output holds words, not numbers.{advice}")
        raise OrthocubeError(
            f"The output, {titles(columns)}, holds no numbers; fill it in, or choose another output. "
            "If it holds formulas, save the workbook from a spreadsheet first."
        )
    if role == OUTPUT:
        return Output(name, values[:, 0])
    if role == REPEAT:
        notes.append(f"Took {titles(columns)} as repeated measurements of {name!r}.")
        return Output(name, values)
    points = [point for column in columns if (point := naming.point_of(column))]
    times, over = np.arange(1.0, len(columns) + 1), "time"
    if len({point[2] for point in points}) == len(columns):
        times, over = np.array([point[2] for point in points]), points[0][1]
    notes.append(f"Took {titles(columns)} as the curve {name!r}.")
    order = np.argsort(times)
    return Output(name, values[:, order], times[order], over)


def measurements(roles: Roles, column: Column, notes: list[str]) -> Floats:
    """A column's values, with NaN for each run that failed."""
    marks = roles.marks
    if pair := verdicts.pair_of(column):
        notes.append(f"Read {pair[0]} as 1 and {pair[1]} as 0 in {column.title}.")
        return marks.applied(column, verdicts.as_numbers(column, pair))
    for run in np.flatnonzero(column.states == TEXT).tolist():
        text = column.text[run]
        if any(c.isdigit() for c in text) and not _FAILURE.search(text):
            raise roles.table.fault(
                column, run, "which is not a plain number; correct it, or write NaN for a failed run"
            )
    for code in marks.codes_in(column):
        runs = listed(np.flatnonzero(column.values == code) + 1)
        notes.append(f"Took {code:g} in {column.title} as the mark of a failed run: run {runs}.")
    return marks.applied(column)


def fold(roles: Roles, outputs: Gathered, kind: str | None, notes: list[str]) -> tuple[Ints, Gathered]:
    """Join the rows of each run, where a run has several. Returns each run's first row, and the outputs.

    Args:
        kind: ``"design"`` if rows with the same inputs are known to be repeats, ``"array"`` if they are runs.
    """
    table, times = roles.table, roles.having(TIME)
    key = _curve_runs(roles, times[0]) if times else evidence.settings(roles.inputs)
    rows = np.unique(key, return_index=True)[1]
    if not times and not _are_repeats(roles, outputs, key, kind, notes):
        return np.arange(table.n), outputs
    if times:
        at, place = np.unique(numbers(table, times[0]), return_inverse=True)
        notes.append(f"The {table.n:,} rows are {len(rows):,} runs, each a curve over {times[0].title}.")
    else:
        order = np.argsort(key, kind="stable")
        place = np.empty(table.n, np.int64)
        place[order] = np.arange(table.n) - np.searchsorted(key[order], key[order])
        sizes = np.bincount(key)
        each = f", {sizes.min():,} to {sizes.max():,} of each" if np.ptp(sizes) else ""
        notes.append(f"The {table.n:,} rows are repeated measurements of {len(rows):,} runs{each}.")
    shape = (len(rows), int(place.max()) + 1)
    if shape[0] * shape[1] > _MOST_SPARE * table.n:
        raise OrthocubeError("The runs differ too much in their times or repeats; give each the same ones.")
    folded: Gathered = {}
    for output, columns in outputs.items():
        values = np.full(shape, np.nan)
        values[key, place] = output.per_run
        if np.array_equal(output.per_run, output.per_run[rows][key], equal_nan=True):
            folded[Output(output.name, output.per_run[rows])] = columns
        elif times:
            folded[Output(output.name, values, at, times[0].name or "time")] = columns
        else:
            folded[replace(output, values=values)] = columns
    return rows, folded


def _curve_runs(roles: Roles, time: Column) -> Ints:
    """Each row's run: its inputs, and a label too where two runs have the same inputs."""
    table = roles.table
    numbers(table, time)
    extras: Sequence[list[Column]] = [[], *([column] for column in roles.having(REPLICATE, LABEL))]
    for extra in extras:
        key = evidence.settings([*roles.inputs, *extra])
        pairs = key * table.n + evidence.codes(time)
        if len(np.unique(pairs)) == table.n and (key.max() + 1 < table.n or not extra):
            return key
    pairs = evidence.settings([*roles.inputs, time])
    again = int(np.setdiff1d(np.arange(table.n), np.unique(pairs, return_index=True)[1])[0])
    raise table.fault(time, again, "as has an earlier row with the same inputs; add a column of run numbers")


def _are_repeats(roles: Roles, outputs: Gathered, key: Ints, kind: str | None, notes: list[str]) -> bool:
    """Whether sampled points were each measured several times. A factorial's repeats stay runs."""
    runs, n = int(key.max()) + 1, roles.table.n
    if runs == n or any(output.kind != "single" for output in outputs):
        return False
    if kind is not None:
        return kind == "design"
    if 3 * runs > 2 * n:
        return False
    # In a factorial, even a central composite one, each factor has far fewer levels than there are settings.
    sampled = [column for column in roles.inputs if 4 * evidence.distinct(column) > 3 * runs]
    if evidence.are_equal_groups(key):
        return len(sampled) > 1 or (len(sampled) == 1 and runs > evidence.FEWEST_FOR_LATIN)
    if len(sampled) < 2:  # The values of one column tie by chance.
        return False
    shared = f"The {n:,} rows fall unevenly on {runs:,} settings of {titles(roles.inputs)}"
    if roles.are_guessed:
        choices = {"array": "each row is a run", "design": "the rows of a setting are repeats of one run"}
        raise AmbiguousFileError(f"{shared}.", "kind", choices)
    if roles.are_stated:
        notes.append(f"{shared}. Each row was kept as a run; the kind 'design' makes them repeats.")
    return not roles.are_stated
