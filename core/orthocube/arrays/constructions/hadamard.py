"""Two-level arrays from Hadamard matrices: OA(4k, 4k − 1, 2, 2), and folded over, OA(8k, 4k, 2, 3)."""

from collections.abc import Callable, Iterator
from functools import cache, partial

import numpy as np

from orthocube._common import Ints
from orthocube.arrays.field import finite_field, is_prime_power
from orthocube.arrays.plan import Plan

MAX_ORDER = 1_024
"""Enough for the most columns that a design may have."""


def _sylvester() -> Ints:
    return np.array([[1, 1], [1, -1]])


def _conference(q: int) -> Ints:
    """The quadratic character of a − b over GF(q), bordered with ones."""
    field, elements = finite_field(q), np.arange(q)
    character = np.where(elements == 0, 0, 1 - 2 * (field.logs % 2))
    core = character[field.subtract(elements[:, None], elements)]
    return np.block([[0, np.ones(q, np.int64)], [np.full((q, 1), character[field.p - 1]), core]])


def _paley_one(q: int) -> Ints:
    return _conference(q) + np.eye(q + 1, dtype=np.int64)


def _paley_two(q: int) -> Ints:
    diagonal = np.kron(np.eye(q + 1, dtype=np.int64), [[1, -1], [-1, -1]])
    return np.asarray(np.kron(_conference(q), _sylvester()) + diagonal, dtype=np.int64)


def _product(first: int, second: int) -> Ints:
    return np.asarray(np.kron(_matrix(first), _matrix(second)), dtype=np.int64)


@cache
def _recipes() -> dict[int, Callable[[], Ints]]:
    """How to make the matrix of each order that these constructions reach."""
    recipes: dict[int, Callable[[], Ints]] = {2: _sylvester}
    for order in range(4, MAX_ORDER + 1, 4):
        factor = next((k for k in recipes if order % k == 0 and order // k in recipes), None)
        if order.bit_count() > 1 and is_prime_power(order - 1):
            recipes[order] = partial(_paley_one, order - 1)
        elif order % 8 == 4 and is_prime_power(order // 2 - 1):
            recipes[order] = partial(_paley_two, order // 2 - 1)
        elif factor:
            recipes[order] = partial(_product, order // factor, factor)
    return recipes


def _matrix(order: int) -> Ints:
    """A Hadamard matrix whose first row and column are all ones."""
    signs = _recipes()[order]()
    signs = signs * signs[:, :1]
    return signs * signs[:1]


def columns(order: int) -> Iterator[Ints]:
    """Every column but the constant one."""
    yield from (1 - _matrix(order).T[1:]) // 2


def folded_columns(order: int) -> Iterator[Ints]:
    """Each row, followed by its opposite."""
    for column in (1 - _matrix(order).T) // 2:
        yield (column[:, None] ^ np.arange(2)).ravel()


def orders(limit: int) -> list[int]:
    """The orders from 4 to ``limit`` that have a matrix here."""
    return [order for order in _recipes() if 4 <= order <= limit]


def plans(limit: int) -> Iterator[Plan]:
    """Plain and folded. The rows of Sylvester's, whose orders are powers of 2, form a group."""
    for k in orders(limit):
        alike = k if k.bit_count() == 1 else 0
        yield Plan("hadamard", k, ((2, k - 1),), 2, partial(columns, k), alike=alike)
        if 2 * k <= limit:
            yield Plan("hadamard", 2 * k, ((2, k),), 3, partial(folded_columns, k), alike=alike)
