"""Counting the distinct values of columns."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orthocube._common import Floats, Ints
from orthocube.files.tables.cells import NUMBER, TEXT
from orthocube.files.tables.table import Column

MOST_LEVELS = 32
"""Factors in use have no more levels than this."""
_WITH_UNIT = re.compile(r"[^\w#]{0,3}\d+([.,]\d+)?([eE][-+]?\d+)? ?([^\d\s][^\d]{0,6}\d?)?")
_YES_OR_NO = {"yes": 1.0, "true": 1.0, "no": 0.0, "false": 0.0, "": np.nan}


def cells(column: Column) -> NDArray[Any]:
    """The column's numbers, or its text if it has any words."""
    return np.array(column.text, dtype=object) if (column.states == TEXT).any() else column.values


def codes(column: Column) -> Ints:
    """Each cell's place among the column's distinct values."""
    return np.unique(cells(column), return_inverse=True)[1]


def distinct(column: Column) -> int:
    """How many different cells the column has."""
    return int(codes(column).max()) + 1


def settings(columns: Sequence[Column]) -> Ints:
    """A number for each row, from 0 in order of appearance, shared by rows that agree in these columns."""
    key = codes(columns[0])
    for column in columns[1:]:
        if key.max() + 1 == len(key):
            break
        key = np.unique(key * len(key) + codes(column), return_inverse=True)[1]
    first = np.unique(key, return_index=True)[1]
    return np.argsort(np.argsort(first))[key]


def is_whole(column: Column) -> bool:
    """Whether none of the column's numbers has a fraction."""
    return not np.any(column.values > np.floor(column.values))


def in_unit_cube(columns: Sequence[Column]) -> bool:
    """Whether every cell is a number from 0 to 1."""
    return all(np.all((column.values >= 0) & (column.values <= 1)) for column in columns)


def is_factor(column: Column) -> bool:
    """Whether a column has a few recurring values, such as a central composite design's five in nine runs."""
    counts = np.bincount(codes(column))
    count, n = len(counts), len(column.values)
    is_few = count <= MOST_LEVELS or not column.is_numeric or np.ptp(counts) == 0
    return bool(is_few and 2 * np.sum(counts == 1) <= max(count, 4) and 2 * count <= n + 1)


def has_units(column: Column) -> bool:
    """Whether the column holds varied numbers with text attached, such as "5 kN", which cannot be read."""
    some = column.take(np.flatnonzero(column.states == TEXT)[:200]).text if not column.gaps.all() else ()
    return 2 * len({text for text in some if _WITH_UNIT.fullmatch(text[:60])}) > len(some)


def holds_words(column: Column) -> bool:
    """Whether the column holds words, or is a factor of numbers and words such as 1, 2 and "many"."""
    if column.is_numeric:
        return bool(np.sum(column.states == TEXT) > 1 and is_factor(column))
    return not has_units(column)


def is_measured(column: Column) -> bool:
    """Whether the column can be an output: some run has a number, or the cells say yes or no."""
    return bool((column.states == NUMBER).any()) or yes_or_no(column) is not None or has_units(column)


def yes_or_no(column: Column) -> Floats | None:
    """1 and 0, with NaN for a gap, if the column holds only yes and no, or true and false."""
    if (column.states == NUMBER).any() or column.gaps.all():
        return None
    words = ["" if gap else text.lower() for text, gap in zip(column.text, column.gaps, strict=True)]
    return np.array([_YES_OR_NO[word] for word in words]) if set(words) <= set(_YES_OR_NO) else None


def is_flag(values: Floats) -> bool:
    """Whether the values are only 0 and 1, or never change."""
    found = np.unique(values[np.isfinite(values)])
    return len(found) < 2 or found.tolist() == [0, 1]
