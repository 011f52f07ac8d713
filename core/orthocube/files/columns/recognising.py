"""Columns that are known on sight: labels of the runs, and outputs by name."""

import re
from collections.abc import Sequence

import numpy as np

from orthocube._common import Ints
from orthocube.files.columns import evidence, naming
from orthocube.files.columns.formats import is_dakota
from orthocube.files.columns.naming import is_named
from orthocube.files.columns.placing import holds_labels
from orthocube.files.tables.cells import BLANK, folded
from orthocube.files.tables.table import Column, Table

_FEWEST_RUNS = 5
"""Two columns that change together through fewer values than this may do so by chance."""
_MOST_TRIED = 4
"""The columns that identify a run come first."""


def is_run_label(column: Column, table: Table, groups: Ints) -> bool:
    """Whether the column only numbers, names or files the runs."""
    n = table.n
    if is_dakota(table) and (column.position == 1 or table.names[column.position - 1] == "interface"):
        return True
    if column.is_numeric and not evidence.is_whole(column):
        return False
    if is_named(column, naming.BOOKKEEPING):
        if "seed" in folded(column.name):
            return column.is_numeric
        # Blocks are numbered in turn. A block of 16, 32 or 64 is a size.
        if not column.is_numeric:
            return True
        spare = 2 if column.values.min() <= 1 else 1
        return bool(np.ptp(column.values / 2) * 2 / spare <= evidence.distinct(column))
    count = evidence.distinct(column)
    if is_named(column, naming.RUN) or is_named(column, naming.MAYBE_RUN):
        counts_up = is_dense(column) and float(column.values.min()) in (0, 1)
        is_sure = is_named(column, naming.RUN) or count >= _FEWEST_RUNS or not evidence.is_balanced(column)
        is_last = column is table.columns[-1]
        if count >= n / int(groups.max() + 1) and (is_dense(column) or not is_last):
            return True
        return (is_sure and (counts_up or (not column.is_numeric and count >= _FEWEST_RUNS))) or (
            counts_up and bool(re.match("repeat|measurement|reading", folded(column.name)))
        )
    if not column.is_numeric:
        return n > 3 and 2 * count > n + 1 and holds_labels(column)
    if n < 3 or column is table.columns[-1] or is_named(column, naming.SETTING):
        return False
    if not column.name and column.position == 1 and all(table.names[1:2]):
        return count == n  # The index that R and pandas write.
    if is_dense(column) and count == n and is_named(column, naming.NUMBERING):
        return True
    # A Latin hypercube of whole numbers may be sorted by one of its columns.
    following = table.columns[column.position]
    is_latin = np.array_equal(np.sort(following.values), column.values)
    return _counts_rows(column, groups) and not (is_latin and not is_named(following, naming.RUN))


def is_dense(column: Column) -> bool:
    """Whether its numbers fill over half of their range, as those of a count do."""
    return column.is_numeric and bool(np.ptp(column.values / 2) < evidence.distinct(column))  # No overflow.


def is_named_label(column: Column) -> bool:
    """Whether its heading, or the lack of one, marks it as a label, and not only its values."""
    patterns = (naming.RUN, naming.MAYBE_RUN, naming.BOOKKEEPING, naming.NUMBERING)
    return not column.name or not column.is_numeric or any(is_named(column, each) for each in patterns)


def may_be_treatment(column: Column) -> bool:
    """Whether a column of words could be a factor: each run has one, they recur, and none is a verdict."""
    if not evidence.is_factor(column) or not np.all(column.states != BLANK):
        return False
    words, counts = {folded(text) for text in set(column.text)}, np.bincount(evidence.codes(column))
    if len(counts) < 2 or 2 * len(counts) > len(column.values) or any(map(naming.OUTCOME.fullmatch, words)):
        return False
    if is_named(column, naming.REMARK) or words <= {"true", "false", "yes", "no"}:
        return evidence.is_balanced(column) and not is_named(column, naming.OUTCOME)
    return True


def _counts_rows(column: Column, groups: Ints) -> bool:
    before, after = column.values[:-1], column.values[1:]
    restarts = (np.diff(groups) != 0) & (after < before)
    starts_well = (
        column.values[0] in (0, 1) if column.position <= 2 else len(after) >= evidence.FEWEST_FOR_LATIN
    )
    return starts_well and bool(np.all((after == before + 1) | restarts))


def named_outputs(columns: Sequence[Column]) -> list[Column]:
    """The columns whose headings mark them as outputs, such as "Response2", "y", "Trial 1" or "y @ 0.5"."""
    names = [folded(naming.without_unit(column.name)) for column in columns]
    found = [column for column in columns if _is_plainly_output(column)]
    end = len(columns)
    while end and (columns[end - 1] in found or is_named(columns[end - 1], naming.SHORT_RESPONSE)):
        end -= 1
    # A single letter may only continue the inputs' names: x, y or e, f.
    if 0 < end < len(names) and len(names[end]) == len(names[end - 1]) == 1:
        end += ord(names[end]) - ord(names[end - 1]) == 1
    if end and not (names[:end] == ["x1"] and names[end:] == ["y1"]):
        found += columns[end:]
    start = next((j for j, name in enumerate(names) if not re.fullmatch(r"y ?\d*", name)), 0)
    if not {"x", "z"} & set(names):
        found += columns[:start]
    return found if len(set(found)) < len(columns) else []


def _is_plainly_output(column: Column) -> bool:
    is_marked = (
        is_named(column, naming.RESPONSE)
        or _is_score(column)
        or naming.is_our_series(column)
        or (naming.repeat_of(column) is not None and "#" not in column.name)
    )
    # "Output size" may be a factor.
    is_setting = " " in folded(column.name) and evidence.is_factor(column) and evidence.is_balanced(column)
    return is_marked and not holds_labels(column) and (naming.is_our_series(column) or not is_setting)


def _is_score(column: Column) -> bool:
    one_group = np.zeros(len(column.values), np.int64)
    return is_named(column, naming.SCORE) and not evidence.is_laid_out(column, one_group)


def repeated_runs(columns: Sequence[Column], labels: Sequence[Column]) -> Ints | None:
    """Each row's run, if runs have several rows each: the points of a curve, or repeated measurements."""
    for column in [*labels, *columns[:_MOST_TRIED]]:
        count = evidence.distinct(column)
        if count < _FEWEST_RUNS or 3 * count > 2 * len(column.values):
            continue
        key = evidence.codes(column)
        others = [c for c in columns if c is not column and not evidence.is_crossed(c, key)]
        steady = [c for c in others if evidence.is_constant_within(c, key)]
        if not steady or len(steady) == len(others) or steady[:2] != others[: min(2, len(others) - 1)]:
            continue
        if column in labels or any(evidence.distinct(other) == count for other in steady):
            return key
    return None
