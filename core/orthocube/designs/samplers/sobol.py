"""Sobol' points under a random linear scramble and digital shift."""

from collections.abc import Sequence
from functools import lru_cache, partial

import numpy as np
from numpy.typing import NDArray

from orthocube._common import Ints
from orthocube.designs.cells import Cells, Column, random_words
from orthocube.designs.filling import by_cells
from orthocube.designs.method import Method, Plan
from orthocube.designs.sequences import DigitalSequence, depth


@lru_cache(maxsize=32)
def sobol_directions(n: int, d: int) -> NDArray[np.uint32]:
    """(log₂ n, d): the cells of the points whose exclusive-ors make up SciPy's first n Sobol' points."""
    from scipy.stats import qmc

    engine = qmc.Sobol(d, scramble=False)
    rows = [engine.fast_forward(2**k - engine.num_generated).random(1)[0] for k in range(n.bit_length() - 1)]
    return (np.reshape(rows, (len(rows), d)) * n).astype(np.uint32)


def scrambled_net(rng: np.random.Generator, count: int, directions: NDArray[np.uint32]) -> Cells:
    """One Sobol' coordinate under a random linear scramble and digital shift (Matoušek 1998)."""
    digits = len(directions)
    bit = np.uint32(1) << np.arange(digits, dtype=np.uint32)
    noise = random_words(rng, count, digits + 1, np.uint32)
    # Each digit keeps itself and flips a random choice of the finer ones.
    flips = bit | noise[:, :digits] & (bit - np.uint32(1))
    uses = (directions[:, None] & bit) > 0
    scrambled = np.bitwise_xor.reduce(flips[:, None, :] * uses, axis=2)
    cells = np.empty((count, 1 << digits), dtype=np.uint32)
    cells[:, 0] = noise[:, digits] & np.uint32((1 << digits) - 1)
    for k in range(digits):
        np.bitwise_xor(cells[:, : 1 << k], scrambled[:, k, None], out=cells[:, 1 << k : 2 << k])
    return cells


def _column(plan: Plan, j: int) -> Column:
    return plan.n, lambda rng, count: scrambled_net(rng, count, sobol_directions(plan.n, plan.d)[:, j])


def _powers_of_two(d: int, most: int) -> Sequence[int]:
    return [2**k for k in range(most.bit_length())]


def _sobol_cells(n: int, d: int, j: int) -> Ints:
    found = np.zeros(1, dtype=np.int64)
    for direction in sobol_directions(2 ** depth(n, 2), d)[:, j]:
        found = np.concatenate([found, found ^ direction])
    return found[:n]


def _binary(j: int) -> int:
    return 2


def _sobol_pairs(n: int) -> Ints:
    """A net is a group under exclusive-or, so each of its n runs sees the others as the origin does."""
    return np.full(n - 1, n)


_SEQUENCE = DigitalSequence("Sobol'", _binary, _sobol_cells, _sobol_pairs, is_latin=True)

SOBOL = Method(
    name="sobol",
    title="Scrambled Sobol'",
    label="Sobol'",
    family="Quasi-Monte Carlo",
    colour="#d55e00",
    marker="inverted_triangle",
    promise="A randomized digital net: Latin, and balanced in many binary boxes besides.",
    is_latin=True,
    structure="The joint balance of the Sobol' points",
    size_rule="n must be a power of 2",
    _fill=partial(by_cells, _column),
    _pairs=_SEQUENCE.row_pairs,
    _sizes=_powers_of_two,
    _stages=_SEQUENCE.stages,
    _sequence=_SEQUENCE,
)
