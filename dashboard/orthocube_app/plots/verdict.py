"""The one verdict on a design: which inputs are Latin, and which pairs are balanced on which grid."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

import orthocube as oc
from orthocube_app.plots.occupancy import MOST_LEVELS, Ints, cells_of, coarse_levels, fine_strata

_BY_CHANCE = 5
"""A Latin hypercube often balances a few contrasts by luck, such as the one of a 2 × 2 grid."""


@dataclass(frozen=True)
class Verdict:
    """What counting shows, over all inputs and all pairs.

    Attributes:
        levels: each input's strata on the grid. A pair is judged on its own two.
        not_latin: the inputs that leave one of their n strata empty.
        balanced: the pairs whose cells all hold an even share of the runs.
        worst: the unbalanced pair with the most empty cells, and then the most uneven counts; or nothing.
        empty: how many cells that pair leaves empty.
    """

    levels: tuple[int, ...]
    not_latin: tuple[int, ...]
    balanced: tuple[tuple[int, int], ...]
    worst: tuple[int, ...]
    empty: int

    @property
    def contrasts(self) -> int:
        """The degrees of freedom of the two-input interactions that are balanced."""
        return sum((self.levels[i] - 1) * (self.levels[j] - 1) for i, j in self.balanced)


def judge(design: oc.Design, levels: Sequence[int] = ()) -> Verdict:
    """Count the runs on the grid of ``levels``, or else on the design's own.

    That is the grid of the array that it was built from. Any other points get about one run to a cell,
    unless they hide an array that balances clearly more contrasts.
    """
    if levels or (design.array is not None and design.method != "given"):
        return _count(design, tuple(levels) or coarse_levels(design))
    square = _count(design, coarse_levels(oc.Design(design.points)))
    array = design.array or oc.audit(design).array
    if array is None or array.levels == square.levels or max(array.levels) > MOST_LEVELS:
        return square
    hidden = _count(design, array.levels)
    return hidden if hidden.contrasts > square.contrasts + _BY_CHANCE else square


def _count(design: oc.Design, levels: tuple[int, ...]) -> Verdict:
    pairs = list(itertools.combinations(range(design.d), 2))
    is_known = design.strength >= 2 and design.levels == levels  # The array's pairs were counted already.
    faults = {} if is_known else _faults(np.ascontiguousarray(cells_of(design, levels).T), levels)
    worst = max(faults, key=faults.__getitem__, default=None)
    fine = () if design.is_latin else fine_strata(design).T
    not_latin = tuple(j for j, column in enumerate(fine) if np.bincount(column).max() > 1)
    balanced = tuple(pair for pair in pairs if pair not in faults)
    return Verdict(levels, not_latin, balanced, worst or (), faults[worst][0] if worst else 0)


def _faults(strata: Ints, levels: tuple[int, ...]) -> dict[tuple[int, int], tuple[int, int]]:
    """For each unbalanced pair of these (d, n) strata: its empty cells or, with none, its counts' range."""
    faults = {}
    for j, level in enumerate(levels):
        for i, cell in enumerate(strata[:j] * level + strata[j]):
            counts = np.bincount(cell, minlength=levels[i] * level)
            if empty := counts.size - int(np.count_nonzero(counts)):
                faults[i, j] = empty, 0
            elif (spread := int(np.ptp(counts))) > 1:
                faults[i, j] = 0, spread
    return faults
