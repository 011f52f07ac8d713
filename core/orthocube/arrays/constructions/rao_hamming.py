"""The Rao-Hamming array OA(q^k, (q^k − 1)/(q − 1), q, 2) for prime powers."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import product

from orthocube._common import Ints
from orthocube.arrays.field import finite_field, is_prime_power
from orthocube.arrays.plan import Plan, powers


def columns(q: int, k: int) -> Iterator[Ints]:
    """A row is a vector x, and a column is c · x for one c whose first non-zero entry is 1.

    The unit vectors come first, so that k columns already tell all rows apart. Their first sum
    follows, which lets a count of the strength stop at once.
    """
    field = finite_field(q)
    first = [[int(i == j) for i in range(k)] for j in range(k)] + [[1, 1] + [0] * (k - 2)]
    yield from map(field.dot, first)
    for zeros in range(k):
        for tail in product(range(q - 1, -1, -1), repeat=k - zeros - 1):
            if (c := [0] * zeros + [1, *tail]) not in first:
                yield field.dot(c)


def plans(limit: int) -> Iterator[Plan]:
    """Every k from 2."""
    for q in filter(is_prime_power, range(2, math.isqrt(limit) + 1)):
        for k in powers(q, limit):
            yield Plan("rao-hamming", q**k, ((q, (q**k - 1) // (q - 1)),), 2, partial(columns, q, k))
