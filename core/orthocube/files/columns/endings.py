"""Columns that tell how each run ended, and so are neither inputs nor results."""

import re
from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from orthocube._common import Floats
from orthocube.files.columns import evidence, naming, verdicts
from orthocube.files.columns.marks import Marks
from orthocube.files.columns.placing import holds_labels
from orthocube.files.tables.cells import folded
from orthocube.files.tables.table import Column

_MOST_OUTCOMES = 6
_FEWEST_FINISHED = 8
"""Fewer runs can share a value by chance."""
_STATUS = re.compile(r"(.* )?(state|status)|(exit|return) ?code|termination( .*)?")
_UNFINISHED = re.compile(
    r"(fail|err|crash|abort|diverg|prun|kill|cancel|stop)(ed|led|ped|or|ure)?|(not |non|un)converged"
    r"|timed? ?out|running|invalid|infeasible|unsuccessful|oom|(cuda )?out of memory|segfault"
)
_OF_A_RUN = r"((is|has|was|did|run|job|sim|simulation|solver|solve|case) )*"
_FINISHED_FLAG = re.compile(
    rf"{_OF_A_RUN}(ok|done|finished|solved|valid|feasible|(succe|complete|converg)\w*)( flag)?\??"
)
_UNFINISHED_FLAG = re.compile(rf"{_OF_A_RUN}({_UNFINISHED.pattern})( flag)?\??")
_CODE = re.compile(r"(exit|return|error|err) ?code|exit status|rc|ierr")
"""0 is success. MATLAB's `exitflag` follows another convention."""
_MAYBE_CODE = re.compile(r"code|status")
"""These are taken for exit codes only where most runs have 0."""
_MESSAGE = re.compile(r"(error|err|exception|failure)s?( (message|msg|text|reason))?|traceback")
STAND_INS = (0, -1)
"""What scripts write for a run that gave nothing, besides the codes that `evidence` knows on sight."""
_GAP = 0.5
"""A floor that the output reaches has values just above it. A stand-in leaves this share of their range."""


def holds_outcomes(column: Column) -> bool:
    """Whether it holds only words such as "ok" and "failed", and not evenly as a factor would."""
    if column.is_numeric or evidence.distinct(column) > _MOST_OUTCOMES:
        return False
    if evidence.is_even(column) and not naming.is_named(column, _STATUS):
        return False
    words = {folded(text) for text in set(column.text)} - {""}
    return bool(words) and all(naming.OUTCOME.fullmatch(w) or _UNFINISHED.fullmatch(w) for w in words)


def reports(
    columns: Sequence[Column], outputs: Collection[Column], marks: Marks
) -> dict[Column, list[Column]]:
    """Each column that only mirrors the gaps or stand-ins in others, with those, which must be outputs.

    A choice of method also mirrors the gaps in a setting that only one method has. So either the gaps are in
    what is likely an output, or the mirror is where a status would be, or is named like one.
    """
    numbers = [column for column in columns if not holds_labels(column)]
    gaps = {column: _gaps(column, marks) for column in numbers}
    gaps = {column: gap for column, gap in gaps.items() if gap.any() and np.sum(~gap) >= _FEWEST_FINISHED}
    found = {}
    for column in columns if gaps else ():
        if column in outputs or naming.is_named(column, naming.SETTING) or evidence.is_even(column):
            continue
        mirrored = [other for other, gap in gaps.items() if other is not column and mirrors(column, gap)]
        is_likely = any(other in outputs or other is numbers[-1] for other in mirrored)
        if mirrored and (is_likely or column is columns[-1] or _is_status(column)):
            found[column] = mirrored
    leaves_an_input = set(columns).difference(outputs, found, *found.values())
    return found if leaves_an_input else {}


def _gaps(column: Column, marks: Marks) -> NDArray[np.bool_]:
    values = np.where(np.isin(column.values, marks.codes_in(column)), np.nan, column.values)
    suspects = values == (None if marks.is_complete else stand_in(values))
    return np.asarray(~np.isfinite(values) | (suspects & are_few(suspects)))


def are_few(rows: NDArray[np.bool_]) -> bool:
    """Whether they are under half. A value that most runs share, with no status, is a result."""
    return bool(2 * rows.sum() < len(rows))


def mirrors(column: Column, gap: NDArray[np.bool_]) -> bool:
    """Whether it has one word, or a 0 or 1, in every run without a gap, and in no other."""
    usual = int(gap.argmin())
    if column.is_numeric:
        return column.values[usual] in (0, 1) and np.array_equal(column.values != column.values[usual], gap)
    return np.array_equal(evidence.codes(column) != evidence.codes(column)[usual], gap)


def _is_status(column: Column) -> bool:
    is_named = any(naming.is_named(column, name) for name in (_STATUS, naming.REMARK, naming.OUTCOME))
    return is_named or holds_outcomes(column)


def failed_rows(column: Column) -> NDArray[np.bool_]:
    """The runs that it calls failed, if it is a status: in words, as a flag, or as an exit code."""
    rows = np.zeros(len(column.values), np.bool_)
    flag = verdicts.as_flag(column)
    values, has_numbers = (flag or column).values, flag is not None or column.is_numeric
    if has_numbers and _is_exit_code(column, values):
        rows = np.isfinite(values) & (values != 0)
    elif holds_messages(column):
        rows = np.array([bool(text) for text in column.text])
    elif has_numbers and evidence.is_flag(values):
        is_good, is_bad = (naming.is_named(column, name) for name in (_FINISHED_FLAG, _UNFINISHED_FLAG))
        rows = values == is_bad if is_good or is_bad else rows
    elif holds_outcomes(column):
        words = {text for text in set(column.text) if _UNFINISHED.fullmatch(folded(text))}
        rows = np.array([text in words for text in column.text])
    return np.zeros_like(rows) if rows.all() else rows


def _is_exit_code(column: Column, values: Floats) -> bool:
    # A status of 0 and 1 could mean either.
    is_likely = naming.is_named(column, _MAYBE_CODE) and are_few(values != 0) and not evidence.is_flag(values)
    return (is_likely or naming.is_named(column, _CODE)) and not evidence.has_fractions(column)


def holds_messages(column: Column) -> bool:
    """Whether it is called "error" or the like, and has words in a few runs and nothing in the others."""
    if column.is_numeric or not naming.is_named(column, _MESSAGE):
        return False
    return are_few(np.array([bool(text) for text in column.text]))


def stand_in(values: Floats) -> float | None:
    """A value at one end that may stand for no result: after a gap, and 0, -1 or repeated."""
    found = np.unique(values[np.isfinite(values)])
    for code in found[[0, -1]].tolist() if len(found) > _MOST_OUTCOMES else ():
        rows = values == code
        is_likely = code in STAND_INS or rows.sum() > 2
        is_apart = evidence.lie_apart(values, rows, _GAP) or (code == -1 and found[1] > 0)
        if (is_likely and is_apart) or _is_penalty(values, rows):
            return float(code)
    return None


def _is_penalty(values: Floats, rows: NDArray[np.bool_]) -> bool:
    return rows.sum() > 1 and evidence.lie_apart(values, rows)


def holds_stand_ins(values: Floats, rows: NDArray[np.bool_]) -> bool:
    """Whether these runs only repeat values that the others lack, or values far from the others'."""
    theirs, others = values[rows & np.isfinite(values)], values[~rows & np.isfinite(values)]
    if not len(theirs) or len(np.unique(others)) < 2:
        return False
    codes, counts = np.unique(theirs, return_counts=True)
    # Each way of failing may have its own, but an output with few values has no spare ones.
    are_codes = len(codes) == 1 or len(codes) <= _MOST_OUTCOMES < len(np.unique(others))
    are_codes = are_codes and bool(np.all((counts > 1) | np.isin(codes, STAND_INS)))
    return (are_codes and not np.isin(codes, others).any()) or evidence.lie_apart(values, rows)


def filled_in(columns: Sequence[Column], rows: NDArray[np.bool_]) -> list[Column]:
    """The measurements that have one stand-in in all of these failed runs, and so are outputs."""
    finished = np.flatnonzero(~rows)

    def is_filled(column: Column) -> bool:
        found = np.unique(column.values[rows])
        # Two runs that fail at an input's bound share a value too, but it is no unlikely one.
        is_unlikely = found[0] in STAND_INS or _is_penalty(column.values, rows)
        return len(found) == 1 and is_unlikely and holds_stand_ins(column.values, rows)

    if not rows.any() or len(finished) < _FEWEST_FINISHED:
        return []
    # The first column is an input, unless these runs left no trace in the last.
    last = columns[-1].values[rows]
    start = 0 if 1 < len(last) == len(np.unique(last[np.isfinite(last)])) else 1
    return [c for c in columns[start:] if is_filled(c) and not evidence.is_factor(c.take(finished))]
