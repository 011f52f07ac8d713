"""A design's cells as lists of digits, which is all that its exact variance depends on.

Every method scrambles each digit at random, given the digits before it. So two runs are related, in one
column, only by how many leading digits they share.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from orthocube._common import Ints
from orthocube.arrays.array import OrthogonalArray
from orthocube.arrays.matches import match_patterns


@dataclass(frozen=True, eq=False)
class Digits:
    """How the first d columns of a design are cut, and how its runs meet in them.

    Attributes:
        radices: for each column, the radix of each digit. Their product is its number of cells.
        balanced: any so many columns hold each combination of their cells equally often.
        pairs: groups the ordered pairs of different runs. It gives (P, d), how many leading digits a
            group's pairs share in each column, and (P,), the groups' sizes, which sum to n(n − 1).
    """

    radices: tuple[tuple[int, ...], ...]
    balanced: int
    pairs: Callable[[], tuple[Ints, Ints]]


def of_random_runs(n: int, d: int, array: OrthogonalArray | None) -> Digits:
    """No digits: the whole cube is one cell."""
    return Digits(((),) * d, d, partial(_sharing_nothing, n, d))


def of_array(n: int, d: int, array: OrthogonalArray | None) -> Digits:
    """Owen's design has one digit, the array's symbol."""
    assert array is not None
    return Digits(tuple((q,) for q in array.levels[:d]), array.strength, partial(_matches, array, d))


def of_latin_design(n: int, d: int, array: OrthogonalArray | None) -> Digits:
    """A Latin hypercube has one digit of radix n. Tang's has the symbol, then a place among its runs."""
    if array is None:
        return Digits(((n,),) * d, 1, partial(_sharing_nothing, n, d))
    return Digits(tuple((q, n // q) for q in array.levels[:d]), 1, partial(_matches, array, d))


def _sharing_nothing(n: int, d: int) -> tuple[Ints, Ints]:
    return np.zeros((1, d), dtype=np.int64), np.array([n * (n - 1)])


def _matches(array: OrthogonalArray, d: int) -> tuple[Ints, Ints]:
    patterns, counts = match_patterns(array, range(d))
    return patterns.astype(np.int64), counts
