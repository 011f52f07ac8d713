"""Runs that may have failed although their outputs are numbers: a question, or a note."""

import shlex
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from orthocube._common import listed
from orthocube.files.columns import endings, evidence, naming
from orthocube.files.columns.marks import NONE
from orthocube.files.columns.meaning import CURVE, IGNORED, OUTPUT, REPEAT
from orthocube.files.columns.roles import Roles
from orthocube.files.options import AmbiguousFileError
from orthocube.files.tables.cells import quoted
from orthocube.files.tables.table import Column

_VAST = 100
"""A function may well jump to a plateau. One this many times the other outputs' range away is a penalty."""


def review(roles: Roles, wanted: Column | None) -> list[str]:
    """Notes on the runs that were marked as failed, or that perhaps should be.

    Raises:
        AmbiguousFileError: some runs' outputs look like stand-ins, and more than their value says so.
    """
    others = roles.having(IGNORED, OUTPUT)
    statuses = {column: rows for column in others if (rows := endings.failed_rows(column)).any()}
    results = [
        column
        for column in roles.having(OUTPUT, REPEAT, CURVE)
        if not (
            column in statuses or evidence.is_flag(column.values) or naming.is_named(column, naming.ASIDE)
        )
    ]
    if roles.marks.is_complete or not results:
        return roles.marks.notes
    main = wanted if wanted in results else results[-1]
    has_output = np.isfinite(roles.marks.applied(main))
    notes = [
        _about_status(roles, status, rows, rows & has_output, [] if wanted is status else [*results, main])
        for status, rows in statuses.items()
        if (rows & has_output).any()
    ]
    return [
        *roles.marks.notes,
        *notes,
        *_about_stand_in(roles, main, results, may_ask=wanted in (None, main)),
    ]


def _about_status(
    roles: Roles, status: Column, rows: NDArray[np.bool_], used: NDArray[np.bool_], results: Sequence[Column]
) -> str:
    rule = roles.marks.plus(_rule(status, status.cells_in(rows)), status, rows)
    said = listed(map(quoted, status.cells_in(used)))
    fact = f"The {status.title} says {said} for {used.sum():,} of the runs that have an output"
    for column in reversed(results):
        if endings.holds_stand_ins(roles.marks.applied(column), rows):
            found = listed(map(quoted, column.cells_in(used & ~column.gaps)), 3)
            raise _question(roles, f"{fact}, and only they have {found} in {column.title}.", rule)
    return f"{fact}, and those outputs were used. To drop them, {_how(rule)}."


def _about_stand_in(roles: Roles, main: Column, results: Sequence[Column], *, may_ask: bool) -> list[str]:
    """With no status, a 0 may well be a result. So it takes a column that bears it out, or a wide gap."""
    values = roles.marks.applied(main)
    code = endings.stand_in(values)
    if code is None:
        shared = (c for c in endings.STAND_INS if all(c in column.values for column in results))
        code = next(shared, None) if len(results) > 1 else None
        if code is None or not all(np.all(column.values[values == code] == code) for column in results):
            return []
    rows = values == code
    is_a_level = any(evidence.singles_out(column, rows) for column in roles.inputs)
    if is_a_level or not endings.holds_stand_ins(values, rows) or not (code or endings.are_few(rows)):
        return []
    written = repr(float(code)).removesuffix(".0")
    rule = roles.marks.plus(_rule(main, [written]))
    fact = f"The {main.title} has {written} in run {listed(np.flatnonzero(rows) + 1)}, unlike the other runs"
    others = [
        column for column in roles.having(IGNORED, OUTPUT) if column not in (main, *roles.marks.statuses)
    ]
    mirror = next((column for column in others if endings.mirrors(column, rows)), None)
    if may_ask and endings.stand_in(values) is not None:
        if mirror is not None and endings.are_few(rows):
            raise _question(roles, f"{fact}, and {mirror.title} marks the same runs.", rule)
        if code and evidence.lie_apart(values, rows, _VAST):
            raise _question(roles, f"{fact} and far from them.", rule)
    return [f"{fact}. If those runs gave no result, {_how(rule)}."]


def _rule(column: Column, cells: Sequence[str]) -> str:
    name = column.name if column.name and not set(column.name) & set("=;") else column.position
    if not endings.holds_messages(column):
        return f"{name}={'|'.join(cells)}"
    return f"{name}!="


def _how(rule: str) -> str:
    """It is in quotes wherever a shell would take it apart."""
    return f"mark failed runs by {shlex.quote(rule)} (the option failed)"


def _question(roles: Roles, fact: str, rule: str) -> AmbiguousFileError:
    choices = {rule: "those runs failed", roles.marks.plus(NONE): "those are results"}
    return AmbiguousFileError(fact, "failed", choices)
