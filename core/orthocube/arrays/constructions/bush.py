"""Bush's OA(q^t, q + 1, q, t) for prime powers and t ≤ q, with one more column for t = 3 and even q."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import islice

from orthocube._common import Ints
from orthocube.arrays.field import finite_field, is_prime_power
from orthocube.arrays.plan import Plan, powers


def columns(q: int, strength: int) -> Iterator[Ints]:
    """A row is a polynomial of degree below t: its value at each element, then its top coefficient."""
    field = finite_field(q)
    for x in range(q):
        terms = [1]
        while len(terms) < strength:
            terms.append(int(field.multiply(terms[-1], x)))
        yield field.dot(terms)
    yield field.dot([0] * (strength - 1) + [1])
    if strength == 3 and q % 2 == 0:
        yield field.dot([0, 1, 0])


def plans(limit: int) -> Iterator[Plan]:
    """Every strength from 2 to q."""
    for q in filter(is_prime_power, range(2, math.isqrt(limit) + 1)):
        for t in islice(powers(q, limit), q - 1):
            yield Plan("bush", q**t, ((q, q + 1 + (t == 3 and q % 2 == 0)),), t, partial(columns, q, t))
