"""OA(q^k, d, q, t) from a k × d matrix over GF(q) in which any t columns are independent.

The runs are all the combinations of the matrix's rows. Such a matrix is the parity-check matrix of a
linear code of distance t + 1 (Hedayat, Sloane and Stufken 1999, chapter 4).
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import TypeAlias

import numpy as np

from orthocube._common import Ints
from orthocube.arrays.field import finite_field, is_prime_power
from orthocube.arrays.plan import Plan

NAME = "linear-code"

_Matrix: TypeAlias = Callable[[], Iterator[list[int]]]
"""Yields a matrix's columns."""

_POLYNOMIAL_CODES = (
    (2, 8, 4, "110101"),
    (2, 11, 4, "1010011"),
    (2, 17, 4, "10011100"),  # the quadratic-residue code
    (2, 22, 4, "110100001"),
    (2, 31, 4, "1001011011"),  # a BCH code
    (2, 65, 4, "101001110010"),  # Zetterberg's code
    (2, 23, 6, "10101110001"),  # Golay's codes
    (3, 11, 4, "10212"),
)
"""A prime q, d, t, and x^k modulo the code's generator polynomial, as coefficients from the constant up."""


def _remainders(q: int, d: int, overflow: str) -> Iterator[list[int]]:
    """The first d powers of x, modulo the generator polynomial."""
    column = [1] + [0] * (len(overflow) - 1)
    for _ in range(d):
        yield column
        column = [(low + column[-1] * int(c)) % q for low, c in zip([0, *column[:-1]], overflow, strict=True)]


def _extended(d: int, overflow: str) -> Iterator[list[int]]:
    """A parity bit gives a binary code of even t one more column and one more unit of strength."""
    yield [1] + [0] * len(overflow)
    yield from ([1, *column] for column in _remainders(2, d, overflow))


def _quadric(q: int) -> Iterator[list[int]]:
    """The q² + 1 points of an elliptic quadric, of which no three are on a line.

    The form is a(a + b) − cb², which is irreducible when c is no x(x + 1). The first four points are
    independent, so that four columns already tell all rows apart.
    """
    field, x = finite_field(q), np.arange(q)
    c = int(np.setdiff1d(x, field.multiply(x, field.add(x, 1)))[0])
    yield [0, 0, 0, 1]
    for a, b in sorted(product(range(q), repeat=2), key=max):
        form = field.subtract(field.multiply(a, field.add(a, b)), field.multiply(c, field.multiply(b, b)))
        yield [1, a, b, int(form)]


def _columns(q: int, matrix: _Matrix) -> Iterator[Ints]:
    return map(finite_field(q).dot, matrix())


def _codes(limit: int) -> Iterator[tuple[int, int, int, int, _Matrix]]:
    """Each code's q, k, d, t and matrix."""
    for q in filter(is_prime_power, range(3, math.isqrt(math.isqrt(limit)) + 1)):
        yield q, 4, q * q + 1, 3, partial(_quadric, q)
    for q, d, t, overflow in _POLYNOMIAL_CODES:
        yield q, len(overflow), d, t, partial(_remainders, q, d, overflow)
    for q, d, t, overflow in _POLYNOMIAL_CODES:
        if q == 2:
            yield q, len(overflow) + 1, d + 1, t + 1, partial(_extended, d, overflow)


def plans(limit: int) -> Iterator[Plan]:
    """The elliptic quadrics, the polynomial codes, and the extensions of those that are binary."""
    for q, k, d, t, matrix in _codes(limit):
        if q**k <= limit:
            yield Plan(NAME, q**k, ((q, d),), t, partial(_columns, q, matrix))
