"""Strength 1 in any number of runs: identical columns, which permuting their symbols makes independent."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from orthocube._common import MAX_INPUTS, Ints
from orthocube.arrays.plan import Plan, grouped


def columns(n: int, levels: Sequence[int]) -> Iterator[Ints]:
    """Each column counts through its symbols, again and again."""
    return (np.arange(n) % q for q in levels)


def plan(n: int, levels: tuple[int, ...]) -> Plan:
    """With n levels in every column, this is the array of a Latin hypercube."""
    if len(set(levels)) == 1:
        levels = levels[:1] * MAX_INPUTS
    return Plan("latin", n, grouped(levels), 1, partial(columns, n, levels))
