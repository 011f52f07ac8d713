"""The reading to propose for a table that does not say which columns are its inputs.

Values cannot tell a cause from an effect, so the user confirms whatever is proposed as an output.
"""

import math
from collections.abc import Sequence
from functools import partial
from itertools import takewhile

import numpy as np

from orthocube.files.columns import headings, levels
from orthocube.files.tables.table import Column

_FEWEST_STRATIFIED = 12
"""Fewer values are often evenly spread by chance."""


def counts_rows(columns: Sequence[Column]) -> bool:
    """Whether the first column counts the rows, and is not just the sorted column of a Latin hypercube."""
    first = columns[0].values
    if len(columns) < 3 or np.array_equal(np.sort(columns[1].values), first):
        return False
    return len(first) > 2 and first[0] in (0, 1) and bool(np.all(np.diff(first) == 1))


def _is_designed(column: Column, *, may_have_gaps: bool) -> bool:
    """Whether a column is a factor, or is as even as in a Latin hypercube, perhaps with runs missing."""
    if levels.holds_words(column) or levels.is_factor(column):
        return True
    n, ordered = len(column.values), np.sort(column.values)
    if n < _FEWEST_STRATIFIED or not np.abs(ordered).max() < 1e150:
        return False
    gap = np.abs(ordered - np.linspace(ordered[0], ordered[-1], n)).max()
    return bool(gap <= np.ptp(ordered) * max(1.5 / n, may_have_gaps * 0.5 / math.sqrt(n)))


def proposed_inputs(columns: Sequence[Column], *, has_results: bool) -> list[Column]:
    """The designed columns at one end; else, in results, all but the last column or numbered set."""
    named = [column for column in columns if headings.curve_point(column) or headings.repeated_name(column)]
    others = [column for column in columns if column not in named] or list(columns)
    is_designed = partial(_is_designed, may_have_gaps=has_results)
    first, last = (list(takewhile(is_designed, side)) for side in (others, others[::-1]))
    if 2 <= len(first) < len(others):
        return first
    if not has_results or len(others) < len(columns):
        return others
    factors = takewhile(levels.is_factor, others)
    swept = list(takewhile(lambda column: not np.ptp(np.bincount(levels.codes(column))), factors))
    if 0 < len(swept) < len(others):
        return swept
    if 2 <= len(last) == len(others) - 1:
        return last[::-1]
    stem = _stem(others[-1])
    series = list(takewhile(lambda column: stem and _stem(column) == stem, others[:0:-1]))
    return others[: -len(series) if series and _stem(others[0]) != stem else -1]


def proposed_repeats(outputs: Sequence[Column]) -> list[Column]:
    """The columns with headings such as "Trial 1" and "Trial 2"."""
    found = [column for column in outputs if _stem(column).endswith(("trial", "rep", "repeat", "run"))]
    return found if len(found) > 1 else []


def proposed_time(
    inputs: list[Column], labels: list[Column], outputs: list[Column], may_be_input: bool
) -> Column | None:
    """The column that the rows of each run go through, where runs have several rows.

    With ``may_be_input`` it can be an input that is named like a time, if another input was sampled.
    """
    times = [column for column in inputs if may_be_input and headings.is_named(column, headings.TIME)]
    sampled, others = [column for column in inputs if column not in times], [*times, *outputs]
    for extra in ([], *([label] for label in labels)) if sampled and others[1:] else ():
        key = levels.settings([*sampled, *extra])
        if 2 * (key.max() + 1) > len(key):
            break
        for column in sorted(others, key=lambda column: not headings.is_named(column, headings.TIME)):
            place = levels.codes(column)
            recurs = column is not others[-1] and place.max() < np.bincount(key).max()
            differs = len(np.unique(key * len(key) + place)) == len(key)
            if differs and (recurs or headings.is_named(column, headings.TIME)):
                is_sampled = key.max() + 1 in map(levels.distinct, sampled)
                return column if is_sampled or column not in times else None
    return None


def _stem(column: Column) -> str:
    return (headings.numbering(column) or ("",))[0].lower()
