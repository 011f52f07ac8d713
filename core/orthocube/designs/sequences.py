"""Digital sequences: their digits, and how to recognise and continue one from its scrambled points."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from orthocube._common import Floats, Ints
from orthocube.designs.design import Design
from orthocube.designs.method import Plan, Stage, centred, jittered
from orthocube.designs.row_pairs import RowPairs, by_digits
from orthocube.designs.strata import cells


def depth(n: int, base: int) -> int:
    """The fewest digits that give each of n runs a cell of its own."""
    return next(k for k in range(n.bit_length() + 1) if base**k >= n)


@dataclass(frozen=True)
class DigitalSequence:
    """An endless list of points, of which a design scrambles the first n.

    Attributes:
        name: the name of the sequence's inventor.
        base: takes j to the base of column j's digits.
        unscrambled: takes (n, d, j) to the cells of column j's first n points, by ``depth`` digits.
        pairs_like: takes n to (n − 1,): how many ordered pairs of runs share the digits that each later
            run shares with the first, which is the origin.
        is_latin: whether its designs fill every cell of each column.
    """

    name: str
    base: Callable[[int], int]
    unscrambled: Callable[[int, int, int], Ints]
    pairs_like: Callable[[int], Ints]
    is_latin: bool = False

    def row_pairs(self, plan: Plan, d: int) -> RowPairs:
        """The row pairs in the design's first d columns."""
        radices = [(base,) * depth(plan.n, base) for base in map(self.base, range(d))]
        return by_digits(radices, int(self.is_latin), partial(self._pairs, plan.n, d))

    def stages(self, design: Design) -> list[Stage]:
        """The raw points, their scrambled cells, and the design."""
        n, d = design.shape
        counts = np.array([base ** depth(n, base) for base in map(self.base, range(d))])
        raw = np.column_stack([self.unscrambled(n, d, j) for j in range(d)])
        first = f"The first {n:,} {self.name} points, before anything is random."
        swapped = "Strata swap places at random, at every scale. Watch the balanced cells stay balanced."
        scrambled = centred("Scrambled", swapped, design, counts.tolist())
        return [Stage("Raw", first, raw / counts), scrambled, jittered(design)]

    def _pairs(self, n: int, d: int) -> tuple[Ints, Ints]:
        shared = np.empty((n - 1, d), dtype=np.uint8)
        for j, base in enumerate(map(self.base, range(d))):
            powers = base ** np.arange(depth(n, base), dtype=np.int64)
            shared[:, j] = len(powers) - np.searchsorted(powers, self.unscrambled(n, d, j)[1:], side="right")
        _, first, group = np.unique(shared.view(f"V{d}").ravel(), return_index=True, return_inverse=True)
        return shared[first].astype(np.int64), np.bincount(group, self.pairs_like(n)).astype(np.int64)

    def begins_with(self, points: Floats) -> bool:
        """Whether these are the sequence's first points, in order, under some scramble."""
        n, d = points.shape
        for j, base in enumerate(map(self.base, range(d))):
            plain, seen = self.unscrambled(n, d, j), cells(points[:, j], base ** depth(n, base))
            for _ in range(depth(n, base)):
                # A scramble renames the cells of each grid, one to one.
                names = np.zeros(plain.max() + 1, dtype=np.int64)
                names[plain] = seen
                if (names[plain] != seen).any() or len(np.unique(seen)) < len(np.unique(plain)):
                    return False
                plain, seen = plain // base, seen // base
        return True

    def continued(self, old: Floats, n: int, j: int, rng: np.random.Generator) -> tuple[Ints, int]:
        """Column j's cells for the runs after ``old``, up to n, and how many cells the column has.

        The old points show part of the scramble. The rest is drawn afresh, among the digits left free.
        """
        base = self.base(j)
        count = base ** depth(n, base)
        plain, seen = self.unscrambled(n, old.shape[1], j), cells(old[:, j], count)
        scrambled = np.zeros(n, dtype=np.int64)
        for k in range(depth(n, base)):
            width = count // base ** (k + 1)
            prefix, digit = np.divmod(plain // width, base)
            known = np.full((base**k, base), -1, dtype=np.int32)
            known[prefix[: len(old)], digit[: len(old)]] = seen // width % base
            scrambled = scrambled * base + _completed(known, rng)[prefix, digit]
        return scrambled[len(old) :], count


def _completed(known: Ints, rng: np.random.Generator) -> Ints:
    """Make each row a permutation, by filling its places of −1 with its unused digits in random order."""
    is_open, keys = known < 0, rng.random(known.shape)
    keys[np.nonzero(~is_open)[0], known[~is_open]] = np.inf
    unused_first = np.argsort(keys, axis=1)
    return np.where(is_open, np.take_along_axis(unused_first, is_open.cumsum(axis=1) - 1, axis=1), known)
