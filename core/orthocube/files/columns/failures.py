"""Runs that may have failed although their outputs are numbers: a question, or a note."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from orthocube._common import listed
from orthocube.errors import OrthocubeError
from orthocube.files.columns import endings, evidence, naming
from orthocube.files.columns.marks import NONE
from orthocube.files.columns.meaning import CURVE, IGNORED, OUTPUT, REPEAT
from orthocube.files.columns.roles import Roles
from orthocube.files.options import AmbiguousFileError
from orthocube.files.tables.cells import quoted
from orthocube.files.tables.table import Column


def review(roles: Roles, wanted: Column | None) -> list[str]:
    """Notes on the runs that were marked as failed, or that perhaps should be.

    Raises:
        AmbiguousFileError: a status calls runs failed, and their outputs look like stand-ins.
    """
    marks = roles.marks
    if marks.status is not None and marks.rows is not None:
        said = _cells(marks.status, marks.rows)
        if not said:
            cells = listed(map(quoted, sorted(set(marks.status.text))))
            return [f"No run is marked as failed: {marks.status.title} holds only {cells}."]
        if marks.rows.all():
            raise OrthocubeError(f"By {marks.status.title} every run failed; check the value of failed.")
        return [f"The runs whose {marks.status.title} is {listed(map(quoted, said))} count as failed."]
    if marks.codes or not marks.finds_codes:
        return []
    statuses = {c: rows for c in roles.having(IGNORED, OUTPUT) if (rows := endings.failed_rows(c)).any()}
    results = [
        column
        for column in roles.having(OUTPUT, REPEAT, CURVE)
        if not (
            column in statuses or evidence.is_flag(column.values) or naming.is_named(column, naming.ASIDE)
        )
    ]
    if not results:
        return []
    has_output = np.isfinite(evidence.measured(results[-1]))
    notes = []
    for status, rows in statuses.items():
        if (rows & has_output).any():
            notes.append(_about_status(status, rows, has_output, () if wanted is status else results))
    return notes or _about_stand_ins(results)


def _cells(column: Column, rows: NDArray[np.bool_]) -> list[str]:
    return sorted({column.text[row] for row in np.flatnonzero(rows).tolist()})


def _about_status(
    status: Column, rows: NDArray[np.bool_], has_output: NDArray[np.bool_], results: Sequence[Column]
) -> str:
    cells = _cells(status, rows)
    rule = f"{status.name if status.name and '=' not in status.name else status.position}={'|'.join(cells)}"
    said = listed(map(quoted, _cells(status, rows & has_output)))
    fact = f"The {status.title} says {said} of {np.sum(rows & has_output):,} of the runs that have an output"
    for column in reversed(results):
        if endings.holds_stand_ins(column, rows):
            found = listed(map(quoted, _cells(column, rows & ~column.gaps)), 3)
            raise AmbiguousFileError(
                f"{fact}, and {column.title} has {found} for them, unlike the others.",
                "failed",
                {rule: "those runs failed", NONE: "their outputs are results"},
            )
    return f"{fact}, and those outputs were used. To drop them, mark failed runs by {rule}."


def _about_stand_ins(results: Sequence[Column]) -> list[str]:
    """With no status, a run that is all zeros may be a result, so it only earns a note."""
    for code in endings.STAND_INS:
        rows = np.all([column.values == code for column in results], axis=0)
        is_plain = len(results) > 1 or evidence.lie_apart(results[0].values, rows, 1)
        if rows.any() and is_plain and endings.holds_stand_ins(results[-1], rows):
            return [
                f"Every output is {code} in run {listed(np.flatnonzero(rows) + 1)}, and was used. "
                f"If those runs gave no result, mark failed runs by {code}."
            ]
    return []
