"""What a caller says marks a failed run whose outputs are numbers."""

import re
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from orthocube._common import Floats, listed
from orthocube.errors import OrthocubeError
from orthocube.files.columns import evidence, matching
from orthocube.files.tables.cells import folded, number, quoted
from orthocube.files.tables.table import Column, Table

NONE = "none"
_RULE = re.compile(r"(.+?)(!=|==?)(.*)", re.DOTALL)


@dataclass
class Marks:
    """What marks a failed run, besides an output that is no number.

    Attributes:
        text: as the caller wrote it.
        codes: the outputs that do.
        statuses: the columns that do, each in some rows.
        is_complete: whether nothing else does, not even -999.
        notes: what was marked.
    """

    text: str = ""
    codes: list[float] = field(default_factory=list)
    statuses: dict[Column, NDArray[np.bool_]] = field(default_factory=dict)
    is_complete: bool = False
    notes: list[str] = field(default_factory=list)

    def codes_in(self, column: Column) -> list[float]:
        """The column's values that mark a failure. A flag's 0 is an answer, whatever 0 means elsewhere."""
        stated = [] if evidence.is_flag(column.values) else [c for c in self.codes if c in column.values]
        found = [] if self.is_complete else evidence.failure_codes(column.values).tolist()
        return list(dict.fromkeys([*stated, *found]))

    def applied(self, column: Column, values: Floats | None = None) -> Floats:
        """The column's values, with NaN for each run that failed. A flag that says so is still an answer."""
        values = column.values if values is None else values
        is_lost = ~np.isfinite(values) | np.isin(values, self.codes_in(column))
        for status, rows in self.statuses.items():
            if status is not column or not evidence.is_flag(values):
                is_lost |= rows
        return np.where(is_lost, np.nan, values)

    def plus(self, rule: str) -> str:
        """The caller's text, with one more rule."""
        return f"{self.text};{rule}" if self.text else rule


def stated(table: Table, failed: str | None) -> Marks:
    """The marks that `ReadOptions.failed` gives."""
    marks = Marks(failed or "")
    for part in filter(str.strip, marks.text.split(";")):
        if folded(part) == NONE:
            marks.is_complete = True
        elif rule := _RULE.fullmatch(part):
            _add_status(marks, matching.named_column(table, rule[1]), rule[3], is_equal=rule[2] != "!=")
        else:
            marks.codes += map(_code, part.split("|"))
    return marks


def _code(text: str) -> float:
    if (code := number(text)) is None:
        raise OrthocubeError(
            "failed must be a number such as -1, a column's value such as converged=False or code!=0, "
            f"or none; got {quoted(text)}."
        )
    return code


def _add_status(marks: Marks, column: Column, cells: str, *, is_equal: bool) -> None:
    found = {cell: _holding(column, cell) for cell in cells.split("|")}
    rows = np.any(list(found.values()), axis=0) == is_equal
    held = listed(map(quoted, sorted(set(column.text))))
    if rows.all():
        raise OrthocubeError(f"By {column.title} every run failed; it holds {held}. Correct failed.")
    if absent := [quoted(cell) for cell, where in found.items() if not where.any()]:
        marks.notes.append(f"No run has {' or '.join(absent)} in {column.title}, which holds {held}.")
    if rows.any():
        said = listed(map(quoted, column.cells_in(rows)))
        marks.notes.append(f"The runs with {said} in {column.title} count as failed.")
        marks.statuses[column] = rows | marks.statuses.get(column, rows)


def _holding(column: Column, cell: str) -> NDArray[np.bool_]:
    """The rows that hold this cell, whatever its case. True and False are also 1 and 0."""

    def meaning(text: str) -> str | float:
        value = number(text)
        return {"true": 1.0, "false": 0.0}.get(folded(text), folded(text)) if value is None else value

    same = {text for text in set(column.text) if meaning(text) == meaning(cell)}
    return np.array([text in same for text in column.text])
