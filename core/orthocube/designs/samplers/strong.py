"""He and Tang's (2013) Latin hypercube from a strong orthogonal array of strength 3.

From an array of strength 3 with columns a₁ … a_m, column j < m has the digits (a_j, a_m, a_j′), where j′ is
the next column before m, cyclically. Every pair of inputs then fills a q² × q and a q × q² grid, and every
triple a q × q × q grid.

All columns share the digit a_m, so a pair fills only one in q of its q² × q² cells. Past q⁴ runs that costs
about as much as the balance gains, and its cost grows with n. Those sizes can be drawn, but are not listed.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache, partial

import numpy as np

from orthocube._common import Ints
from orthocube.arrays.array import OrthogonalArray
from orthocube.arrays.finder import ArraySpec, find_arrays
from orthocube.arrays.matches import match_patterns
from orthocube.designs.cells import Cells, Column, short_shuffles
from orthocube.designs.design import Design
from orthocube.designs.filling import by_cells
from orthocube.designs.method import Method, Plan, Stage, centred, jittered
from orthocube.designs.row_pairs import RowPairs, by_digits
from orthocube.notes import Note


@lru_cache(maxsize=64)
def _arrays(d: int, most: int) -> Mapping[int, ArraySpec]:
    """For each size, the array of strength 3 with a spare column that has the most levels."""
    found = [s for s in find_arrays(max(d, 2) + 1, strength=3, max_runs=most) if len(set(s.levels)) == 1]
    best: dict[int, ArraySpec] = {}
    for spec in sorted(found, key=lambda spec: (spec.n, -spec.levels[0])):
        best.setdefault(spec.n, spec)
    return best


@lru_cache(maxsize=4)
def _source(n: int, d: int) -> OrthogonalArray:
    return _arrays(d, n)[n].build()


def _digit_columns(array: OrthogonalArray, j: int) -> list[int]:
    return [j, array.d - 1, (j + 1) % (array.d - 1)]


def _symbols(array: OrthogonalArray, j: int) -> Ints:
    """Column j of the strong array, from 0 to q³ − 1."""
    return np.asarray(array.table[:, _digit_columns(array, j)] @ array.levels[0] ** np.array([2, 1, 0]))


def _column(plan: Plan, j: int) -> Column:
    array = _source(plan.n, plan.d)
    q, slots = array.levels[0], np.empty(plan.n, dtype=np.intp)
    slots[np.argsort(_symbols(array, j), kind="stable")] = np.arange(plan.n)

    def cells(rng: np.random.Generator, count: int) -> Cells:
        """Permute each digit afresh for every value of the digits before it."""
        found: Cells = np.zeros(count, dtype=np.uint32)
        for radix in [q, q, q] + [plan.n // q**3] * (plan.n > q**3):
            digits = short_shuffles(rng, len(found), radix).ravel()
            found = np.repeat(found * np.uint32(radix), radix)
            found += digits
        return found.reshape(count, -1).take(slots, axis=1, mode="clip")  # That spares a check of each slot.

    return plan.n, cells


def _pairs(plan: Plan, d: int) -> RowPairs:
    array = _source(plan.n, plan.d)
    q = array.levels[0]

    def kinds() -> tuple[Ints, Ints]:
        agree, counts = match_patterns(array, range(array.d))
        digits = agree[:, [_digit_columns(array, j) for j in range(d)]]
        return digits.cumprod(axis=2).sum(axis=2), counts

    return by_digits([(q, q, q, plan.n // q**3)] * d, 1, kinds)


def _first_digits(n: int, d: int) -> OrthogonalArray:
    return _source(n, d).select(range(d))


def _sizes(d: int, most: int) -> Sequence[int]:
    return [n for n, spec in _arrays(d, most).items() if d == 1 or n <= spec.levels[0] ** 4]


def _size_warning(n: int, d: int) -> Note | None:
    if n not in _arrays(d, n) or n in _sizes(d, n):
        return None
    q = _arrays(d, n)[n].levels[0]
    text = (
        f"With only {q} levels for {n:,} runs, each pair of inputs fills just {q**3:,} of its {q**4:,} "
        "cells, and may be covered far worse than by random runs. Use 'oa-lhs' or 'sobol' instead."
    )
    return Note("poor-size", text, is_warning=True)


def _best_sizes(d: int, most: int) -> Sequence[int]:
    """The sizes at which the array has more levels than any smaller one."""
    found: dict[int, int] = {}
    for n, spec in _arrays(d, most).items():
        if spec.levels[0] > max(found.values(), default=0):
            found[n] = spec.levels[0]
    return list(found)


def _exchangeable(design: Design) -> Ints:
    return design.cells(design.levels[0] ** 2)


def _stages(design: Design) -> list[Stage]:
    (n, d), array = design.shape, _source(*design.shape)
    q, symbols = array.levels[0], np.column_stack([_symbols(array, j) for j in range(d)])
    split = f"Two other columns split each level. Every pair now fills {q * q} × {q} cells, both ways."
    return [
        Stage("Array", f"An array that balances triples on {q} levels.", (array.table[:, :d] + 0.5) / q),
        Stage("Strong", split, (symbols + 0.5) / q**3),
        centred("Scrambled", "Strata swap places at random, which keeps that balance.", design, n),
        jittered(design),
    ]


STRONG = Method(
    name="soa-lhs",
    title="Strong-array Latin hypercube",
    label="Strong array",
    family="Orthogonal arrays",
    colour="#3d5cff",
    marker="square_pin",
    promise="A Latin hypercube that balances triples on a coarse grid, and pairs on finer ones.",
    is_latin=True,
    structure="The balance of pairs on the strong array's finer grids",
    size_rule="n must be the size of an array of strength 3 with d + 1 columns and enough levels",
    _fill=partial(by_cells, _column),
    _pairs=_pairs,
    _sizes=_sizes,
    _best_sizes=_best_sizes,
    _size_warning=_size_warning,
    _own_array=_first_digits,
    _stages=_stages,
    _exchangeable=_exchangeable,
)
