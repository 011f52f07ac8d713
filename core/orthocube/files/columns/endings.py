"""Columns that tell how each run ended, and so are neither inputs nor results."""

import re
from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from orthocube._common import listed
from orthocube.files.columns import evidence, naming
from orthocube.files.columns.placing import holds_labels
from orthocube.files.tables.cells import folded, quoted
from orthocube.files.tables.table import Column

_MOST_OUTCOMES = 6
_FEWEST_FINISHED = 8
"""Fewer runs can share a value by chance."""
_STATUS = re.compile(r"(.* )?(state|status)|(exit|return) ?code")
_UNFINISHED = re.compile(
    r"(fail|err|crash|abort|diverg|prun|kill|cancel|stop)(ed|led|ped|or|ure)?|(not |non|un)converged"
    r"|timed? ?out|running"
)


def holds_outcomes(column: Column) -> bool:
    """Whether it holds only words such as "ok" and "failed", and not evenly as a factor would."""
    if column.is_numeric or evidence.distinct(column) > _MOST_OUTCOMES:
        return False
    if evidence.is_even(column) and not naming.is_named(column, _STATUS):
        return False
    words = {folded(text) for text in set(column.text)} - {""}
    return bool(words) and all(naming.OUTCOME.fullmatch(w) or _UNFINISHED.fullmatch(w) for w in words)


def reports(columns: Sequence[Column], outputs: Collection[Column]) -> dict[Column, list[Column]]:
    """Each column that only mirrors the gaps in others, with those others, which must then be outputs.

    A choice of method also mirrors the gaps in a setting that only one method has. So either the gaps are in
    what is likely an output, or the mirror is where a status would be, or is named like one.
    """
    numbers = [column for column in columns if not holds_labels(column)]
    gaps = {column: np.isnan(evidence.measured(column)) for column in numbers}
    gaps = {column: gap for column, gap in gaps.items() if gap.any() and np.sum(~gap) >= _FEWEST_FINISHED}
    found = {}
    for column in columns if gaps else ():
        if column in outputs or naming.is_named(column, naming.SETTING) or evidence.is_even(column):
            continue
        mirrored = [other for other, gap in gaps.items() if other is not column and _mirrors(column, gap)]
        is_likely = any(other in outputs or other is numbers[-1] for other in mirrored)
        if mirrored and (is_likely or column is columns[-1] or _is_status(column)):
            found[column] = mirrored
    leaves_an_input = set(columns).difference(outputs, found, *found.values())
    return found if leaves_an_input else {}


def _mirrors(column: Column, gap: NDArray[np.bool_]) -> bool:
    """Whether it has one word, or a 0 or 1, in every run without a gap, and in no other."""
    usual = int(gap.argmin())
    if column.is_numeric:
        return column.values[usual] in (0, 1) and np.array_equal(column.values != column.values[usual], gap)
    return np.array_equal(evidence.codes(column) != evidence.codes(column)[usual], gap)


def _is_status(column: Column) -> bool:
    is_named = any(naming.is_named(column, name) for name in (_STATUS, naming.REMARK, naming.OUTCOME))
    return is_named or holds_outcomes(column)


def unfinished(columns: Sequence[Column], has_output: NDArray[np.bool_]) -> list[str]:
    """A note for each of these columns that calls runs unfinished although they have an output."""
    notes = []
    for column in filter(holds_outcomes, columns):
        words = {text for text in set(column.text) if _UNFINISHED.fullmatch(folded(text))}
        rows = [row for row in np.flatnonzero(has_output).tolist() if column.text[row] in words]
        if rows:
            said = listed(quoted(word) for word in sorted({column.text[row] for row in rows}))
            notes.append(
                f"The {column.title} says {said} of {len(rows):,} of the runs that have an output, and those "
                "outputs were used. Blank them if they should count as failed."
            )
    return notes
