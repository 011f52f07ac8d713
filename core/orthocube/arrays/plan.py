"""An array that a construction offers: its shape and a way to build it, with nothing built yet."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, groupby, islice, repeat
from typing import TypeAlias

import numpy as np

from orthocube._common import MAX_INPUTS, Ints
from orthocube.arrays.array import OrthogonalArray
from orthocube.arrays.counting import count_strength

Groups: TypeAlias = tuple[tuple[int, int], ...]
"""Levels as runs of (q, how many columns), since an array may offer millions of columns."""


def grouped(levels: Iterable[int]) -> Groups:
    """Turn one level a column into runs."""
    return tuple((q, len(list(run))) for q, run in groupby(levels))


def powers(q: int, limit: int, start: int = 2) -> Iterator[int]:
    """The exponents k from ``start`` for which q^k is within ``limit``."""
    while q**start <= limit:
        yield start
        start += 1


@dataclass(frozen=True)
class Plan:
    """One array at its full width.

    Attributes:
        construction: the construction's key in the registry.
        strength: what the construction proves.
        columns: yields the columns in order, so that only those wanted are computed.
        alike: up to how many columns `OrthogonalArray.rows_alike` holds.
        listed: whether the finder lists it when no levels or construction are given.
    """

    construction: str
    n: int
    groups: Groups
    strength: int
    columns: Callable[[], Iterable[Ints]] = field(compare=False, repr=False)
    alike: int = field(default=MAX_INPUTS, compare=False, kw_only=True)
    listed: bool = field(default=True, compare=False, kw_only=True)

    @cached_property
    def width(self) -> int:
        """The number of columns at full width."""
        return sum(count for _, count in self.groups)

    @property
    def key(self) -> str:
        """Such as "bose-49-7x8-2": construction, runs, levels and strength. Share links hold it."""
        levels = ".".join(f"{q}x{count}" for q, count in self.groups)
        return f"{self.construction}-{self.n}-{levels}-{self.strength}"

    def levels(self, d: int) -> tuple[int, ...]:
        """The levels of the first ``d`` columns."""
        if d <= self.groups[0][1]:
            return (self.groups[0][0],) * d
        return tuple(islice(chain.from_iterable(repeat(*group) for group in self.groups), d))

    def build(self, d: int) -> OrthogonalArray:
        """The first ``d`` columns, whose strength may count higher than the whole array's."""
        table, levels = np.empty((self.n, d), dtype=np.int64), self.levels(d)
        for j, column in zip(range(d), self.columns(), strict=False):
            table[:, j] = column
        strength = count_strength(table, levels, known=min(self.strength, d))
        return OrthogonalArray(table, levels, strength, self.construction, rows_alike=d <= self.alike)
