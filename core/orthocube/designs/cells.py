"""Which cell each run occupies in one column, for a batch of independent replicates.

Every function here returns integers of shape (replicates, n).
"""

import math
from collections.abc import Callable
from functools import cache
from itertools import permutations, product
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from orthocube.designs.sorting import sorted_rows

Cells = NDArray[np.unsignedinteger[Any]]
WordType = type[np.unsignedinteger[Any]]
Column: TypeAlias = tuple[int, Callable[[np.random.Generator, int], Cells]]
"""How many cells a column has, and how to draw the cells of so many replicates."""

_NARROW_BITS = 10
_MOST_LISTED = 8
"""The 40,320 orders of eight positions still fit in the processor's cache."""
_SHORT_ROW = 128
"""A shorter row costs more to start on than to sort."""


def random_words(rng: np.random.Generator, count: int, n: int, dtype: WordType) -> Cells:
    """Uniform random words. Drawing 64 bits at a time and splitting them halves the cost of 32."""
    size = draws_for(count * n, dtype)
    if type(rng.bit_generator) is np.random.PCG64:  # The default gives the same numbers sooner this way.
        draws = rng.bit_generator.random_raw(size)
    else:
        draws = rng.integers(2**64, size=size, dtype=np.uint64)
    return draws.view(dtype)[: count * n].reshape(count, n)


def draws_for(words: int, dtype: WordType) -> int:
    """How many draws of 64 bits give so many words."""
    return -(-words * np.dtype(dtype).itemsize // 8)


def word_type(n: int, blocks: int = 1) -> WordType:
    """The words that `shuffled` draws."""
    label_bits = (n // blocks - 1).bit_length() + (blocks - 1).bit_length()
    return np.uint32 if label_bits <= _NARROW_BITS else np.uint64


def shuffled(rng: np.random.Generator, count: int, n: int, blocks: int = 1) -> Cells:
    """Positions 0..m-1 in random order within each of ``blocks`` equal stretches of m = n / blocks."""
    return shuffled_by(random_words(rng, count, n, word_type(n, blocks)), blocks)


def shuffled_by(words: Cells, blocks: int = 1) -> Cells:
    """`shuffled`, from random words that it overwrites.

    Each word holds its block, then random bits, then its position, so one sort does every shuffle. For
    short rows that is several times faster than ``Generator.permuted``. Two words tie in their random
    bits with probability 2⁻²² at most, which no simulation can detect.
    """
    dtype, size = words.dtype.type, words.shape[1] // blocks
    position_bits, block_bits = (size - 1).bit_length(), (blocks - 1).bit_length()
    top = 8 * words.itemsize - block_bits
    labels: Cells = np.arange(size, dtype=np.uint32)
    if block_bits:
        block: Cells = np.arange(blocks, dtype=dtype)
        labels = (labels | block[:, None] << dtype(top)).ravel()
    words &= dtype((1 << top) - (1 << position_bits))
    words |= labels
    words = sorted_rows(words, blocks)
    words &= dtype((1 << position_bits) - 1)
    return words


def short_shuffles(rng: np.random.Generator, count: int, n: int) -> Cells:
    """`shuffled`, for many short rows. Several are made at a time, and the shortest come from a list."""
    if n > _MOST_LISTED:
        together = max(1, _SHORT_ROW // n)
        found = shuffled(rng, -(-count // together), together * n, together)
    else:
        orders = _orders(n)
        found = orders.take(rng.integers(len(orders), size=-(-count * n // orders.shape[1])), axis=0)
    return found.reshape(-1, n)[:count]


@cache
def _orders(n: int) -> Cells:
    """Every way to order n positions several times over, one in each row."""
    together = max(1, 14 // math.factorial(n).bit_length())  # Up to 2¹⁴ rows, unless one order needs more.
    found = np.array(list(product(permutations(range(n)), repeat=together)), dtype=np.uint8)
    return found.reshape(len(found), -1)


def spread_symbols(rng: np.random.Generator, count: int, slots: NDArray[Any], levels: int) -> Cells:
    """A balanced column, relabelled and then spread over all n strata: Tang (1993), section 2.

    ``slots`` gives each row's place when the rows are sorted by their symbol.
    """
    n = len(slots)
    size = n // levels
    cells = shuffled(rng, count, n, levels)
    cells += np.repeat(shuffled(rng, count, levels) * cells.dtype.type(size), size, axis=1)
    return cells.take(slots, axis=1)
