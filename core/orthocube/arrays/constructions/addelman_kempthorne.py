"""The Addelman-Kempthorne array OA(2q², 2q + 1, q, 2) for odd prime powers."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from orthocube._common import Ints
from orthocube.arrays.field import finite_field, is_prime_power
from orthocube.arrays.plan import Plan


def columns(q: int) -> Iterator[Ints]:
    """Two halves, each with a row for every (x, y). Only the last column has the coincidence defect."""
    field = finite_field(q)
    add, times = field.add, field.multiply
    x, y = np.arange(q)[:, None], np.arange(q)
    v = field.powers[1]  # a generator is never a square
    shift = times(field.subtract(v, 1), field.inverse(4 % field.p))

    def halves(first: Ints, second: Ints) -> Ints:
        return np.concatenate([np.broadcast_to(half, (q, q)).ravel() for half in (first, second)])

    yield halves(y, y)
    for m in range(1, q):
        line = add(x, times(m, y))
        yield halves(line, add(line, times(shift, field.inverse(times(v, m)))))
    for m in range(q):
        parabola = times(x, add(x, m))
        yield halves(add(y, parabola), add(y, add(times(v, parabola), times(shift, times(m, m)))))
    yield halves(x, x)


def plans(limit: int) -> Iterator[Plan]:
    """One for each q. Without the defect, counting alone fixes the patterns in which rows match."""
    for q in filter(is_prime_power, range(3, math.isqrt(limit // 2) + 1, 2)):
        yield Plan("addelman-kempthorne", 2 * q * q, ((q, 2 * q + 1),), 2, partial(columns, q), alike=2 * q)
