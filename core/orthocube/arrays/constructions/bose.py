"""Bose's OA(q², q + 1, q, 2) for prime powers, and three columns of it for any q."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from orthocube._common import Ints
from orthocube.arrays.field import finite_field, is_prime_power
from orthocube.arrays.plan import Plan


def width(q: int) -> int:
    """Without a field there is only the cyclic Latin square."""
    return q + 1 if is_prime_power(q) else 3


def columns(q: int) -> Iterator[Ints]:
    """Row (x, y) holds x, y, and x + my for each m other than 0."""
    x, y = np.divmod(np.arange(q * q), q)
    yield from (x, y)
    if is_prime_power(q):
        yield from (finite_field(q).dot([1, m]) for m in range(1, q))
    else:
        yield (x + y) % q


def plans(limit: int) -> Iterator[Plan]:
    """One for each q."""
    for q in range(2, math.isqrt(limit) + 1):
        yield Plan("bose", q * q, ((q, width(q)),), 2, partial(columns, q))
