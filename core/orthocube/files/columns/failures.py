"""Runs that failed although their outputs are numbers: as the user marks them, or else a question."""

import re
from collections.abc import Sequence

import numpy as np

from orthocube._common import Bools, Floats, listed
from orthocube.errors import OrthocubeError
from orthocube.files.columns import levels, matching
from orthocube.files.options import AmbiguousFileError
from orthocube.files.tables.cells import folded, number, quoted
from orthocube.files.tables.table import Column, Table
from orthocube.notes import Note

_RULE = re.compile(r"(.+?)(!=|==?)(.*)", re.DOTALL)
"""A part of ``ReadOptions.failed`` that compares a column with a value."""
_NINES = re.compile(r"-9{3,}(\.(0|9+|25))?|9{4,}(\.(0|9+))?")
_HUGE = 1e20
"""With `_NINES`, the usual codes for a missing value, such as -999, -999.25 and 1e30."""
_FAR = 3
"""A code lies over this many times the range of the other outputs away from them."""


class Marks:
    """The rules in ``ReadOptions.failed``, such as "-1", "converged=False", "state=oom|killed" and "none".

    By default Optuna's pruned trials have failed, since their values are only from part of the way.
    """

    def __init__(self, table: Table, failed: str | None) -> None:
        is_optuna = "state" in table.names and any(name.startswith("params_") for name in table.names)
        is_pruned = is_optuna and "PRUNED" in table.columns[table.names.index("state")].text
        parts = filter(None, map(str.strip, (failed or "state=PRUNED" * is_pruned).split(";")))
        self.rules = ["none" if folded(part) == "none" else part for part in parts]
        self.codes, self.statuses, self.notes = list[float](), dict[Column, Bools](), list[Note]()
        for part in (part for part in self.rules if part != "none"):
            codes = [code for cell in part.split("|") if (code := number(cell)) is not None]
            if rule := _RULE.fullmatch(part):
                column = matching.named_column(table.columns, rule[1])
                wanted = set(map(_meaning, rule[3].split("|")))
                holds = {text: _meaning(text) in wanted for text in set(column.text)}
                rows = np.array([holds[text] for text in column.text]) != (rule[2] == "!=")
                self.statuses[column] = rows | self.statuses.get(column, False)
                self._count(part, rows, f" The {column.title} holds {listed(map(quoted, sorted(holds)))}.")
            elif len(codes) <= part.count("|"):
                forms = "a number such as -1, a column's value such as converged=False or code!=0, or none"
                raise OrthocubeError(f"failed must be {forms}; got {quoted(part)}.")
            else:
                self.codes += codes
                if not any(np.isin(column.values, codes).any() for column in table.columns):
                    self._count(part, np.zeros(table.n, bool), "")

    def _count(self, rule: str, rows: Bools, hint: str) -> None:
        if rows.all():
            raise OrthocubeError(f"failed={quoted(rule)} matches all {len(rows):,} rows.{hint}")
        text = f"failed={quoted(rule)} matches {rows.sum():,} of the {len(rows):,} rows."
        self.notes.append(Note("marked-failed", text + hint * (not rows.any()), is_warning=not rows.any()))

    def failed_in(self, column: Column, values: Floats) -> Bools:
        """The rows that are marked. A flag's 0 is a result, and so is a flag that itself marks the runs."""
        is_flag = levels.is_flag(values)
        marked = [rows for status, rows in self.statuses.items() if not (is_flag and status is column)]
        failed: Bools = np.any([np.isin(values, [] if is_flag else self.codes), *marked], axis=0)
        question = far_off(f"The {column.title}", np.where(failed, np.nan, values), self.rules)
        if question and "none" not in self.rules:
            raise question
        return failed


def far_off(title: str, values: Floats, rules: Sequence[str] = ()) -> AmbiguousFileError | None:
    """The question whether a far-off value marks a failed run, if there is one.

    Args:
        values: a number, or a row of them, for each run.
        rules: those that were already given, which each answer repeats.
    """
    if not (codes := _failure_codes(values)):
        return None
    written = "|".join(repr(code).removesuffix(".0") for code in codes)
    runs = listed(np.unique(np.nonzero(np.isin(values, codes))[0]) + 1)
    question = f"{title} has {written} in run {runs}, far from the other runs."
    yes, no = (";".join([*rules, last]) for last in (written, "none"))
    return AmbiguousFileError(question, "failed", {yes: "those runs failed", no: "those are results"})


def _failure_codes(values: Floats) -> list[float]:
    """The far-off values, such as -999 and 1e30, that programs write for a failed run."""
    found = np.unique(values[np.isfinite(values)])
    ends = np.unique([*found[:2], *found[-2:]]).tolist()
    suspects = [x for x in ends if abs(x) >= _HUGE or _NINES.fullmatch(repr(x))]
    rest = np.setdiff1d(found, suspects)
    if not len(rest) or np.abs(rest).max() > _HUGE**0.5:
        return []
    reach = _FAR * np.ptp(rest)
    # Beside values that are all positive, -999 is out of place however widely they range.
    low, high = rest[0] - reach if rest[0] < 0 else 0, max(rest[-1] + reach, 2 * rest[-1])
    return [x for x in suspects if not low <= x <= high]


def _meaning(cell: str) -> str | float:
    """A key under which cells are equal whatever their case. True and False are also 1 and 0."""
    value = number(cell)
    return {"true": 1.0, "false": 0.0}.get(folded(cell), folded(cell)) if value is None else value
