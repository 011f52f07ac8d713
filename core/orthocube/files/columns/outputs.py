"""From the columns that hold measurements to outputs, with one row for each run."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from orthocube._common import Bools, Floats, Ints
from orthocube.analysis.output import Output
from orthocube.errors import OrthocubeError
from orthocube.files.columns import headings, levels
from orthocube.files.columns.failures import Marks
from orthocube.files.columns.matching import free_name
from orthocube.files.columns.placing import numbers
from orthocube.files.columns.roles import CURVE, INPUT, LABEL, OUTPUT, REPEAT, REPLICATE, TIME, Roles
from orthocube.files.tables.cells import TEXT
from orthocube.files.tables.table import Column, Table, titles
from orthocube.notes import Note

_SAYS_FAILED = re.compile(r"fail|err|crash|abort|timed? ?out|diverge|converge", re.IGNORECASE)
_MOST_SPARE = 10
"""Padding the runs to an equal number of rows may use this many times the memory of the table."""


class Measured(NamedTuple):
    """An output, the columns that it came from, and the rows that the user marked as failed."""

    output: Output
    columns: list[Column]
    marked: Bools


def gather(roles: Roles, marks: Marks, wanted: Column | None, notes: list[Note]) -> list[Measured]:
    """Each output, with a row for each of the table's."""
    series: dict[tuple[str, str | int], list[Column]] = {}
    for column in roles.having(OUTPUT, REPEAT, CURVE):
        role = roles.of[column]
        ours = (headings.curve_point(column) or [headings.repeated_name(column)])[0]
        stem = ours or (headings.numbering(column) or [""])[0]
        series.setdefault((role, column.position if role == OUTPUT else stem), []).append(column)
    if wanted is not None and roles.of[wanted] in (REPEAT, CURVE):  # One part was asked for by its heading.
        series[OUTPUT, wanted.position] = [wanted]
    found: list[Measured] = []
    names = [column.name for column in roles.having(INPUT)]
    unnamed = [column for column in roles.having(OUTPUT) if not column.name]
    for k, ((role, key), columns) in enumerate(series.items(), 1):
        default = f"y{unnamed.index(columns[0]) + 1}" if columns[0] in unnamed and unnamed[1:] else "y"
        names.append(free_name((columns[0].name if role == OUTPUT else str(key)) or default, names))
        try:
            raw = [_numbers(roles.table, column) for column in columns]
        except OrthocubeError as fault:
            # An output that cannot be read stops nothing, unless it may be the one that is meant.
            if wanted in columns or (wanted is None and k == len(series)):
                raise
            notes.append(Note("set-aside", f"Set aside {titles(columns)}. {fault}"))
            continue
        marked = np.column_stack([marks.failed_in(*pair) for pair in zip(columns, raw, strict=True)])
        output = _output(names[-1], role, columns, np.where(marked, np.nan, np.column_stack(raw)))
        found.append(Measured(output, columns, np.asarray(marked.any(axis=1))))
    if not found:
        raise OrthocubeError("The table has no column of outputs; add one. Write pass or fail as 1 and 0.")
    return found


def _numbers(table: Table, column: Column) -> Floats:
    """Words mark a failed run. Text with a number in it may be a result, unless it tells of a failure."""
    if (flag := levels.yes_or_no(column)) is not None:
        return flag
    bad = column.states == TEXT
    words = column.take(np.flatnonzero(bad)).text
    bad[bad] = [bool(re.search(r"\d", text) and not _SAYS_FAILED.search(text)) for text in words]
    table.refuse(column, bad, "which is not a plain number; correct it, or write NaN if it failed")
    if np.isnan(column.values).all() and (column.states == TEXT).any():
        raise OrthocubeError(f"The {column.title} holds words; write an outcome as 1 and 0.")
    return column.values


def _output(name: str, role: str, columns: Sequence[Column], values: Floats) -> Output:
    if role != CURVE:
        return Output(name, values[:, 0] if role == OUTPUT else values)
    points = [headings.curve_point(column) or headings.numbering(column) for column in columns]
    times = np.array([point[-1] for point in points if point], dtype=np.float64)
    if len(np.unique(times)) < len(columns):
        times = np.arange(1.0, len(columns) + 1)
    order, over = np.argsort(times), (headings.curve_point(columns[0]) or ("", "time"))[1]
    return Output(name, values[:, order], times[order], over)


def runs_of_rows(roles: Roles, kind: str | None) -> Ints:
    """Each row's run, from 0. A run has several rows if they are the points of a curve, or repeats.

    Args:
        kind: ``"design"`` if rows with the same inputs are repeats, ``"array"`` if they are runs. By default
            they are repeats of sampled points, and runs of a factorial.
    """
    n, inputs = roles.table.n, roles.having(INPUT)
    for time in roles.having(TIME):
        for extra in ([], *([column] for column in roles.having(REPLICATE, LABEL))):
            key = levels.settings([*inputs, *extra])
            if levels.settings([*inputs, *extra, time]).max() + 1 == n and (key.max() + 1 < n or not extra):
                return key
        raise OrthocubeError(f"Two rows have the same inputs and {time.title}; add a column of run numbers.")
    key = levels.settings(inputs)
    runs = int(key.max()) + 1
    if kind is None and 3 * runs <= 2 * n:
        # In a factorial, each factor has far fewer levels than there are settings.
        sampled = sum(4 * levels.distinct(column) > 3 * runs for column in inputs)
        kind = "design" if sampled > 1 or sampled * runs > levels.MOST_LEVELS else "array"
    return key if kind == "design" and not roles.having(CURVE, REPEAT) else np.arange(n)


def folded(output: Output, key: Ints, roles: Roles) -> Output:
    """The output with one row for each run: a curve over the column of times, or else repeats."""
    first = np.unique(key, return_index=True)[1]
    if np.array_equal(output.per_run, output.per_run[first][key], equal_nan=True):
        return Output(output.name, output.per_run[first])
    time = next(iter(roles.having(TIME)), None)
    order = np.argsort(key, kind="stable")
    at, place = None, (np.arange(len(key)) - np.searchsorted(key[order], key[order]))[np.argsort(order)]
    if time is not None:
        at, place = np.unique(numbers(roles.table, time), return_inverse=True)
    if len(first) * (place.max() + 1) > _MOST_SPARE * len(key):
        raise OrthocubeError("The runs differ too much in their times or repeats; give each the same ones.")
    values = np.full((len(first), place.max() + 1), np.nan)
    values[key, place] = output.per_run
    whole = Output(output.name, values, at, (time and time.name) or "time")
    # Repeats of which no run has two that worked are one measurement, and the tries that failed.
    is_single = time is None and np.isfinite(values).sum(axis=1).max() == 1
    return Output(output.name, whole.per_run) if is_single else whole
