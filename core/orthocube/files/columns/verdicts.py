"""Outputs that are written in words, such as yes and no."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from orthocube._common import Floats
from orthocube.files.tables.cells import BLANK, NUMBER, TEXT, quoted
from orthocube.files.tables.table import Column

_PAIRS = (("yes", "no"), ("true", "false"))
"""Which of pass and fail is the event is not for a reader to say, and "fail" also marks a lost run."""


def pair_of(column: Column) -> tuple[str, str] | None:
    """The words for 1 and 0, if the column holds those and nothing else but gaps."""
    if (column.states == NUMBER).any():
        return None
    found = {column.text[run].lower() for run in np.flatnonzero(column.states == TEXT).tolist()}
    return next((pair for pair in _PAIRS if found and found <= set(pair)), None)


def as_numbers(column: Column, pair: tuple[str, str]) -> Floats:
    """1 and 0, with NaN for a gap."""
    meanings = dict(zip(pair, (1.0, 0.0), strict=True))
    return np.array([meanings.get(text.lower(), np.nan) for text in column.text])


def as_flag(column: Column) -> Column | None:
    """The column with 1 and 0 as its values, if it is yes or no."""
    pair = pair_of(column)
    return None if pair is None else replace(column, values=as_numbers(column, pair))


def advice(columns: Iterable[Column]) -> str:
    """A sentence to add to a refusal, on the last of these that holds two other words; else ""."""
    for column in reversed(list(columns)):
        if (column.states == NUMBER).any() or not (column.states == TEXT).any() or pair_of(column):
            continue
        found = sorted({column.text[run].lower() for run in np.flatnonzero(column.states != BLANK).tolist()})
        if len(found) == 2:
            both = " and ".join(map(quoted, found))
            return f" To analyse {column.title}, recode its {both} as 1 and 0, with 1 for the event to count."
    return ""
