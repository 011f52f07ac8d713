"""The full factorial: every combination of levels once, so its strength is its width."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from orthocube._common import Ints
from orthocube.arrays.plan import Plan, grouped, powers


def columns(levels: Sequence[int]) -> Iterator[Ints]:
    """The first column changes slowest."""
    place = math.prod(levels)
    rows = np.arange(place)
    for q in levels:
        place //= q
        yield rows // place % q


def plan(levels: tuple[int, ...]) -> Plan:
    """The factorial of any levels."""
    return Plan("full-factorial", math.prod(levels), grouped(levels), len(levels), partial(columns, levels))


def plans(limit: int) -> Iterator[Plan]:
    """The factorials with equal levels."""
    for q in range(2, math.isqrt(limit) + 1):
        yield from (plan((q,) * d) for d in powers(q, limit))
