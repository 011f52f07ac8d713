"""The Bose-Bush array OA(λq², λq + 1, q, 2), where λ and q are powers of one prime."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from orthocube._common import Ints
from orthocube.arrays.field import factorize, finite_field, is_prime_power
from orthocube.arrays.plan import Plan, powers

MAX_INDEX = 32


def columns(q: int, index: int) -> Iterator[Ints]:
    """Row (i, k) holds φ(ij) + k in column j and φ(i) in the last, with i and j in GF(λq).

    φ keeps an element's low digits, which is additive. For λ = 2, only the last column has the
    coincidence defect.
    """
    large, small = finite_field(index * q), finite_field(q)
    i = np.arange(index * q)
    for j in range(index * q):
        yield small.add(large.multiply(i, j)[:, None] % q, np.arange(q)).ravel()
    yield np.repeat(i % q, q)


def plans(limit: int) -> Iterator[Plan]:
    """Every index λ up to `MAX_INDEX`."""
    for q in filter(is_prime_power, range(2, math.isqrt(limit // 2) + 1)):
        p = factorize(q)[0][0]
        for index in (p**k for k in powers(p, min(MAX_INDEX, limit // q**2), start=1)):
            yield Plan("bose-bush", index * q * q, ((q, index * q + 1),), 2, partial(columns, q, index))
