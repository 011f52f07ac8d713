"""The zero-sum array OA(q^t, t + 1, q, t), for any q."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from orthocube._common import Ints
from orthocube.arrays.constructions import full_factorial
from orthocube.arrays.plan import Plan, powers


def columns(q: int, strength: int) -> Iterator[Ints]:
    """A full factorial, and the column that makes each row sum to 0 mod q."""
    total = np.zeros(q**strength, dtype=np.int64)
    for column in full_factorial.columns((q,) * strength):
        total += column
        yield column
    yield -total % q


def plans(limit: int) -> Iterator[Plan]:
    """Every strength from 2."""
    for q in range(2, math.isqrt(limit) + 1):
        for t in powers(q, limit):
            yield Plan("zero-sum", q**t, ((q, t + 1),), t, partial(columns, q, t))
