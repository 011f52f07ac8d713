"""Counting runs in the cells of a grid, and judging the counts against what a design would promise."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

import orthocube as oc

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]

MOST_LEVELS = 200
"""The most strata of one input on a design's own grid. A link with hand-placed runs holds no more."""

EMPTY, SHORT, PROMISED, CROWDED = range(4)
STATE_COLOURS = ("#e0413a55", "#8a8a8a40", "#3aa76d1f", "#f0d00066")
"""Pink, grey, green and yellow. They are translucent, so that they suit both themes."""


@dataclass(frozen=True, eq=False)
class Occupancy:
    """How many runs each cell holds, and how many an even spread would give it."""

    counts: Ints
    expected: float

    @property
    def states(self) -> NDArray[np.uint8]:
        """EMPTY, SHORT, PROMISED or CROWDED for each cell. A fractional share may round either way."""
        counts = self.counts
        states = np.full(counts.shape, PROMISED, dtype=np.uint8)
        states[counts < math.floor(self.expected)] = SHORT
        states[counts > math.ceil(self.expected)] = CROWDED
        states[counts == 0] = EMPTY
        return states

    @property
    def empty(self) -> int:
        """How many cells hold no run."""
        return int(self.counts.size - np.count_nonzero(self.counts))

    @property
    def is_balanced(self) -> bool:
        """Whether every cell holds its share."""
        low, high = max(math.floor(self.expected), 1), math.ceil(self.expected)
        return bool(self.counts.min() >= low and self.counts.max() <= high)

    @property
    def verdict(self) -> str:
        """A few characters for a panel's corner."""
        return "✓" if self.is_balanced else f"{self.empty} empty" if self.empty else "uneven"


def occupancy(strata: Ints, levels: Sequence[int]) -> Occupancy:
    """Count (n, k) strata on the grid with these levels."""
    cells = math.prod(levels)
    counts = np.bincount(np.ravel_multi_index(tuple(strata.T), tuple(levels)), minlength=cells)
    return Occupancy(counts.reshape(levels), len(strata) / cells)


def runs_held(counts: Ints) -> str:
    """Such as "exactly one run" or "2 or 3 runs"."""
    low, high = int(counts.min()), int(counts.max())
    if low == high:
        return "exactly one run" if high == 1 else f"exactly {high:,} runs"
    return f"{low:,} or {high:,} runs" if high == low + 1 else f"from {low:,} to {high:,} runs"


def strata_of(points: Floats, levels: Sequence[int] | int) -> Ints:
    """``Design.cells`` for bare points, which may be a batch of shape (replicates, n, d)."""
    return oc.Design(points.reshape(-1, points.shape[-1])).cells(levels).reshape(points.shape)


def fine_strata(design: oc.Design) -> Ints:
    """Each run's place among n strata, allowing for the rounding of a file."""
    if design.method != "given":
        return design.cells(design.n)
    if design.is_latin:
        return design.points.argsort(axis=0, kind="stable").argsort(axis=0)
    return oc.audit(design).strata


def cells_of(design: oc.Design, levels: Sequence[int]) -> Ints:
    """Each run's strata on a grid. On the grid of a file's array, rounding moves no run out of its cell."""
    is_read = design.method == "given" and design.levels == tuple(levels)
    return design.strata if is_read else design.cells(levels)


def coarse_levels(*designs: oc.Design) -> tuple[int, ...]:
    """The grid to judge pairs on: the first array among the designs, else about one run to a cell."""
    n, d = designs[0].n, designs[0].d
    side = max(2, math.isqrt(n) if n & (n - 1) else 2 ** (n.bit_length() - 1 >> 1))
    side = side if d > 1 else min(n, MOST_LEVELS)
    array = next((design.array for design in designs if design.array is not None), None)
    if array is None:
        return (side,) * d
    if array.strength >= 2 and max(array.levels) <= MOST_LEVELS:
        return array.levels
    # A Latin column of an array would make a grid with far more cells than runs.
    return tuple(q if 1 < q < n and q ** min(d, 2) <= max(4 * n, 256) else side for q in array.levels)
