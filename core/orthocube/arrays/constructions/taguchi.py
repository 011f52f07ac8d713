"""The arrays of Taguchi's list that no general construction here reaches, all of two and three levels.

They are offered only when levels or this construction are asked for, so a size alone never selects one.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from orthocube._common import Ints
from orthocube.arrays.constructions import addelman_kempthorne, full_factorial, hadamard
from orthocube.arrays.plan import Plan, grouped

NAME = "taguchi"

_HALVES = ("001100110011", "001101011100", "010101100101", "010110010110")
"""The first four columns, in dictionary order, that halve each third of 12 rows and each other's halves."""
_PLANAR = (0, 0, 0, 0, 1, 1, 2, 0, 1, 2, 1, 0)
"""The first f from Z₂ × Z₂ × Z₃ to Z₃, in dictionary order, with f(x + g) − f(x) balanced for all g ≠ 0."""


def _twelve_runs() -> Iterator[Ints]:
    """3¹2⁴."""
    yield np.arange(12) // 4
    yield from (np.array([int(digit) for digit in column]) for column in _HALVES)


def _eighteen_runs() -> Iterator[Ints]:
    """2¹3⁷."""
    yield np.arange(18) // 9
    yield from addelman_kempthorne.columns(3)


def _scheme_of_twelve() -> Ints:
    """A difference scheme: any two of its columns differ by 0, 1 and 2 equally often. It is f(x + g)."""
    group = (2, 2, 3)
    elements = np.indices(group).reshape(3, 12)
    sums = np.ravel_multi_index(tuple(elements[:, :, None] + elements[:, None]), group, mode="wrap")
    return np.asarray(np.take(_PLANAR, sums), dtype=np.int64)


def _scheme_of_eighteen() -> Ints:
    """The Kronecker sum of the scheme of order 6 within the 18-run array, and the multiplication table."""
    table = np.column_stack(list(addelman_kempthorne.columns(3)))[:, :6]
    # Within a block of three runs a column counts up or down; times that step, every column counts up.
    six = table[::3] * (table[1] - table[0])
    three = np.outer(range(3), range(3))
    return np.asarray(six[:, None, :, None] + three[:, None, :], dtype=np.int64).reshape(18, 18)


def _developed(blocks: Callable[[], Iterator[Ints]], scheme: Callable[[], Ints]) -> Iterator[Ints]:
    """Each row of the scheme becomes a block of three runs, and any array on the blocks adds its columns."""
    yield from (np.repeat(column, 3) for column in blocks())
    yield from ((column[:, None] + np.arange(3)).ravel() % 3 for column in scheme().T)


def plans(limit: int) -> Iterator[Plan]:
    """L12 (3¹2⁴), the two L36 (2¹¹3¹² and 2⁴3¹³, one column more than his), 4¹3¹³, and L54 (2¹3²⁵)."""
    on_twelve = partial(_developed, scheme=_scheme_of_twelve)
    arrays = (
        (12, [3] + [2] * 4, _twelve_runs),
        (36, [2] * 11 + [3] * 12, partial(on_twelve, partial(hadamard.columns, 12))),
        (36, [3] + [2] * 4 + [3] * 12, partial(on_twelve, _twelve_runs)),
        (36, [4] + [3] * 13, partial(on_twelve, partial(full_factorial.columns, (4, 3)))),
        (54, [2] + [3] * 25, partial(_developed, _eighteen_runs, _scheme_of_eighteen)),
    )
    for n, levels, columns in arrays:
        if n <= limit:
            yield Plan(NAME, n, grouped(levels), 2, columns, alike=0, listed=False)
