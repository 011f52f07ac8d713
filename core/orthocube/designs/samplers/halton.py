"""Halton's (1960) sequence: column j of run i is i's digits in the j-th prime, read backwards."""

import math
from functools import cache, partial
from itertools import islice

import numpy as np

from orthocube._common import Ints
from orthocube.arrays.field import primes_from
from orthocube.designs.cells import Cells, Column, shuffled
from orthocube.designs.filling import by_cells
from orthocube.designs.method import Method, Plan
from orthocube.designs.sequences import DigitalSequence, depth


def prime(j: int) -> int:
    """The j-th prime, from 0."""
    return _primes(1 << j.bit_length())[j]


@cache
def _primes(how_many: int) -> list[int]:
    return list(islice(primes_from(2), how_many))


def _reversed_digits(n: int, d: int, j: int) -> Ints:
    base, rest, found = prime(j), np.arange(n), np.zeros(n, dtype=np.int64)
    for _ in range(depth(n, base)):
        rest, digit = np.divmod(rest, base)
        found = found * base + digit
    return found


def _scrambled(rng: np.random.Generator, replicates: int, n: int, base: int) -> Cells:
    """A nested scramble: each digit is permuted, then shifted by an amount drawn for the digits before it.

    Any two runs are then distributed as under Owen's (1995), at a cost that does not grow with the base.
    """
    found: Cells = np.zeros((replicates, 1), dtype=np.uint64)
    while (prefixes := found.shape[1]) < n:
        digits = shuffled(rng, replicates, base)[:, : math.ceil(n / prefixes), None].astype(np.uint16)
        shifts = rng.integers(base, size=(replicates, 1, prefixes), dtype=np.uint16)
        found = (found[:, None] * np.uint64(base) + (digits + shifts) % base).reshape(replicates, -1)
    return found[:, :n]


def _column(plan: Plan, j: int) -> Column:
    base = prime(j)
    return base ** depth(plan.n, base), lambda rng, replicates: _scrambled(rng, replicates, plan.n, base)


def _pairs_at_each_gap(n: int) -> Ints:
    """Runs i and i + g share as many digits as run g shares with the origin, for each of n − g runs i."""
    return 2 * (n - np.arange(1, n))


_SEQUENCE = DigitalSequence("Halton", prime, _reversed_digits, _pairs_at_each_gap)

HALTON = Method(
    name="halton",
    title="Scrambled Halton",
    label="Halton",
    family="Quasi-Monte Carlo",
    colour="#9a9a1e",
    marker="star",
    promise="A randomized sequence of any length, which cuts each input by a prime of its own.",
    can_center=False,
    structure="The joint balance of the Halton points",
    _fill=partial(by_cells, _column),
    _pairs=_SEQUENCE.row_pairs,
    _stages=_SEQUENCE.stages,
    _sequence=_SEQUENCE,
)
