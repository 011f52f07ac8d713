"""What a caller says marks a failed run whose outputs are numbers."""

import difflib
import re
from collections import Counter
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
_ALIKE = 0.8
"""How like a word of the column a mark must be to pass for a slip of the hand."""


@dataclass
class Marks:
    """What marks a failed run, besides an output that is no number.

    Attributes:
        rules: those of the caller's that marked something, each with the column that it names.
        codes: the outputs that do.
        statuses: the columns that do, each in some rows.
        is_complete: whether nothing else does, not even -999.
        notes: what was marked.
    """

    rules: dict[str, Column | None] = field(default_factory=dict)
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

    def plus(self, rule: str, status: Column | None = None, rows: NDArray[np.bool_] | None = None) -> str:
        """The caller's rules and one more, which marks these rows. One that says the opposite is dropped."""
        before = None if status is None else self.statuses.get(status)
        is_opposed = before is not None and rows is not None and bool((rows | before).all())
        kept = [text for text, column in self.rules.items() if not (is_opposed and column is status)]
        return ";".join([*kept, rule])


def stated(table: Table, failed: str | None) -> Marks:
    """The marks that `ReadOptions.failed` gives."""
    marks = Marks()
    for part in filter(None, map(str.strip, _unquoted(failed or "").split(";"))):
        if folded(part) == NONE:
            marks.is_complete = True
        elif rule := _RULE.fullmatch(part):
            column = matching.named_column(table, rule[1])
            if _add_status(marks, column, rule[3], is_equal=rule[2] != "!="):
                marks.rules[part] = column
        elif _add_codes(marks, table, part):
            marks.rules[part] = None
    return marks


def _unquoted(text: str) -> str:
    """A note gives a rule in a shell's quotes, and those may be pasted with it."""
    text = text.strip()
    is_quoted = len(text) > 1 and text[0] == text[-1] == "'" and text.count("'") == 2
    return text[1:-1] if is_quoted else text


def _add_codes(marks: Marks, table: Table, text: str) -> bool:
    """Whether any run has one of these numbers."""
    codes = {cell.strip(): _code(cell) for cell in text.split("|")}
    absent = [cell for cell, code in codes.items() if not any(code in c.values for c in table.columns)]
    if absent:
        marks.notes.append(f"No run has {' or '.join(absent)} as an output, so that marks none as failed.")
    marks.codes += codes.values()
    return len(absent) < len(codes)


def _code(text: str) -> float:
    if (code := number(text)) is None:
        raise OrthocubeError(
            "failed must be a number such as -1, a column's value such as converged=False or code!=0, "
            f"or none; got {quoted(text)}."
        )
    return code


def _add_status(marks: Marks, column: Column, text: str, *, is_equal: bool) -> bool:
    """Whether the rule marks any run."""
    cells = [
        c for cell in text.split("|") for c in ([cell] if _holding(column, cell).any() else cell.split(","))
    ]
    found = {cell.strip(): _holding(column, cell) for cell in cells}
    rows = np.any(list(found.values()), axis=0) == is_equal
    held = listed(map(quoted, sorted(set(column.text))))
    absent = [cell for cell, where in found.items() if not where.any()]
    for cell in absent:
        if meant := _misspelt(column, cell, is_equal=is_equal):
            raise OrthocubeError(
                f"No run has {quoted(cell)} in {column.title}; did you mean {quoted(meant)}?"
            )
    marked = rows | marks.statuses.get(column, rows)
    if marked.all():
        raise OrthocubeError(
            f"By those marks every run failed; {column.title} holds {held}. Mark only what a failed run has."
        )
    if absent:
        marks.notes.append(
            f"No run has {' or '.join(map(quoted, absent))} in {column.title}, which holds {held}."
        )
    if rows.any():
        said = listed(map(quoted, column.cells_in(rows)))
        marks.notes.append(f"The runs with {said} in {column.title} count as failed.")
        marks.statuses[column] = marked
    return bool(rows.any())


def _misspelt(column: Column, cell: str, *, is_equal: bool) -> str | None:
    """The column's word that is a letter or so from this one.

    "error 2" is no slip for "error 3", nor is a word for failing one for the word that most runs have.
    """
    if any(map(str.isdigit, cell)):
        return None
    counts = Counter(column.text)
    usual = counts.most_common(1)[0][0] if is_equal else None
    words = {folded(word): word for word in counts if word != usual and abs(len(word) - len(cell)) < 2}
    return next(map(words.get, difflib.get_close_matches(folded(cell), words, 1, _ALIKE)), None)


def _holding(column: Column, cell: str) -> NDArray[np.bool_]:
    """The rows that hold this cell, whatever its case. True and False are also 1 and 0."""

    def meaning(text: str) -> str | float:
        value = number(text)
        return {"true": 1.0, "false": 0.0}.get(folded(text), folded(text)) if value is None else value

    same = {text for text in set(column.text) if meaning(text) == meaning(cell)}
    return np.array([text in same for text in column.text])
