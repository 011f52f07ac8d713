"""The strength-1 arrays of Owen's (1994) Examples 2 and 5, with a few sizes of each for the finder."""

from collections.abc import Iterator
from functools import partial
from itertools import islice

import numpy as np

from orthocube._common import Ints
from orthocube.arrays.constructions import bose
from orthocube.arrays.plan import Plan

_JOINED_WIDTH = 32


def _diagonal_columns(q: int) -> Iterator[Ints]:
    symbols = np.arange(q)
    return (np.concatenate([symbols, (symbols + j) % q]) for j in range(q))


def _subarray_columns(q: int, index: int) -> Iterator[Ints]:
    return (column[: index * q] for column in islice(bose.columns(q), 1, None))


def _joined_columns(q: int, orthogonal: int, latin: int) -> Iterator[Ints]:
    yield from islice(bose.columns(q), orthogonal)
    yield from [np.arange(q * q)] * latin


def diagonal(q: int) -> Plan:
    """OA(2q, q, q, 1): a diagonal, then the diagonal shifted by j in column j."""
    return Plan("owen-diagonal", 2 * q, ((q, q),), 1, partial(_diagonal_columns, q))


def subarray(q: int, index: int) -> Plan:
    """OA(λq, q, q, 1): the rows of Bose's array that are below λ in one column, without that column."""
    groups = ((q, bose.width(q) - 1),)
    return Plan("owen-subarray", index * q, groups, 1, partial(_subarray_columns, q, index))


def joined(q: int, orthogonal: int, latin: int) -> Plan:
    """Columns of Bose's array at q levels, then Latin columns at q² levels."""
    groups = ((q, orthogonal), (q * q, latin))
    return Plan("owen-joined", q * q, groups, 1, partial(_joined_columns, q, orthogonal, latin))


def diagonal_plans(limit: int) -> Iterator[Plan]:
    """Example 2, first construction."""
    return (diagonal(q) for q in (4, 5, 8, 10, 16, 32) if 2 * q <= limit)


def subarray_plans(limit: int) -> Iterator[Plan]:
    """Example 2, second construction."""
    sizes = ((4, 2), (5, 3), (8, 2), (8, 4), (16, 2), (32, 2))
    return (subarray(q, index) for q, index in sizes if index * q <= limit)


def joined_plans(limit: int) -> Iterator[Plan]:
    """Example 5, with three of Bose's columns or all of them."""
    for q in (3, 4, 5, 7, 9, 11, 13):
        if q * q <= limit:
            yield from (joined(q, k, _JOINED_WIDTH - k) for k in (3, q + 1))
