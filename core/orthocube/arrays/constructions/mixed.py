"""Mixed-level arrays of strength 2, from difference schemes and by expanding columns."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice

import numpy as np

from orthocube._common import Ints
from orthocube.arrays.constructions import (
    addelman_kempthorne,
    bose,
    bose_bush,
    full_factorial,
    hadamard,
    rao_hamming,
)
from orthocube.arrays.field import factorize
from orthocube.arrays.plan import Plan, grouped

_MAX_RUNS, _MAX_LISTED_RUNS = 4_096, 50

_Columns = Callable[[], Iterable[Ints]]


def _scheme_columns(developed: _Columns, q: int, blocks: int, split: tuple[int, ...]) -> Iterator[Ints]:
    """Each block of q rows holds every symbol of a developed column, so the block is a further factor."""
    yield from (np.repeat(column, q) for column in full_factorial.columns(split))
    yield from islice(developed(), blocks)


def _expanded_columns(p: int, k: int, kept: int) -> Iterator[Ints]:
    """Bose's array at p^k levels, with each later column's symbols replaced by the rows of an array."""
    inner = list(rao_hamming.columns(p, k))
    for j, column in enumerate(bose.columns(p**k)):
        yield from [column] if j < kept else (part[column] for part in inner)


def _schemes(limit: int) -> Iterator[tuple[_Columns, int, int]]:
    """Square difference schemes, developed: their columns, their levels and their order."""
    for plan in (*bose_bush.plans(limit), *addelman_kempthorne.plans(limit)):
        q = plan.groups[0][0]
        if q > 2:
            yield plan.columns, q, plan.n // q
    for order in hadamard.orders(min(64, limit // 2)):
        yield partial(hadamard.folded_columns, order), 2, order


def _plan(n: int, levels: Sequence[int], columns: _Columns) -> Plan:
    is_listed = n <= _MAX_LISTED_RUNS and max(levels) < 8
    return Plan("mixed", n, grouped(levels), 2, columns, alike=0, listed=is_listed)


def plans(limit: int) -> Iterator[Plan]:
    """Among them 4¹2⁴ in 8 runs, and Taguchi's L18 (2¹3⁷), L32 (2¹4⁹) and L50 (2¹5¹¹)."""
    limit = min(limit, _MAX_RUNS)
    for developed, q, blocks in _schemes(limit):
        splits = [(blocks,), (blocks // q, q)] if q > 2 and blocks != q * q else [(blocks,)]
        for split in splits:
            columns = partial(_scheme_columns, developed, q, blocks, split)
            yield _plan(blocks * q, split + (q,) * blocks, columns)
    for q in (4, 8, 9, 16):
        ((p, k),) = factorize(q)
        for kept in range(1, q + 1) if q * q <= limit else ():
            levels = (q,) * kept + (p,) * ((q + 1 - kept) * (q - 1) // (p - 1))
            yield _plan(q * q, levels, partial(_expanded_columns, p, k, kept))
