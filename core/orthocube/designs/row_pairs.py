"""How a design's runs are related in pairs, which is all that its exact variance depends on.

Each kind of row pair has, for every column, a matrix: the covariance of that input's functions between
the two runs. docs/mathematics.md derives the variance from them.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from orthocube._common import Ints

Kinds = Callable[[], tuple[Ints, Ints]]


class Integrals(Protocol):
    """Covariances of one input's functions, from which a method builds its matrices."""

    def between(self, groups: int | None = None) -> NDArray[Any]:
        """The covariance of their means in the column's cells, or in so many equal groups of cells."""

    def among(self, groups: int, parts: int) -> NDArray[Any]:
        """The increase in ``between`` when each of ``groups`` is cut into ``parts``."""

    def lagged(self, n: int, *, tent: bool) -> NDArray[Any]:
        """(n, ...): between x and x + h/n modulo 1 for each h, perhaps with the tent applied to both."""


@dataclass(frozen=True, eq=False)
class RowPairs:
    """The kinds of row pair in the first d columns of a design.

    Attributes:
        kinds: gives (P, d), each kind's matrix in each column, and (P,), how many ordered pairs of different
            runs are of that kind. Pairs of independent runs may be left out.
        matrices: gives the matrices of column j. The last is that of a run with itself.
        radices: for each column, the radices of the digits that number its cells. Each run is placed within
            its cell independently. None if the design has no such cells.
        balanced: any this many columns hold each combination of their cells equally often.
    """

    kinds: Kinds
    matrices: Callable[[int, Integrals], Sequence[NDArray[Any]] | NDArray[Any]]
    radices: tuple[tuple[int, ...], ...] | None = None
    balanced: int = 0


def by_digits(radices: Sequence[Sequence[int]], balanced: int, kinds: Kinds) -> RowPairs:
    """For a design that scrambles each digit at random, given the digits before it.

    Two runs are then related, in one column, only by how many leading digits they share, which is what
    ``kinds`` gives.
    """
    digits = tuple(map(tuple, radices))
    return RowPairs(kinds, partial(_by_shared_digits, digits), digits, balanced)


def _by_shared_digits(radices: Sequence[Sequence[int]], j: int, column: Integrals) -> list[NDArray[Any]]:
    """Two runs have in common what their shared digits decide. The next is drawn without replacement."""
    dtype = np.promote_types(column.between(1).dtype, np.longdouble)
    shared, matrices = np.zeros_like(column.between(1), dtype=dtype), []
    for k, radix in enumerate(radices[j]):
        added = column.among(math.prod(radices[j][:k]), radix).astype(dtype)
        matrices.append(shared - added / max(radix - 1, 1))
        shared = shared + added
    return [*matrices, shared]


def alike(d: int, counts: Sequence[int]) -> Kinds:
    """Kinds of which the k-th has the k-th matrix in every column."""
    return lambda: (np.repeat(np.arange(len(counts))[:, None], d, axis=1), np.array(counts))
