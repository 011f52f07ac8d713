"""Qian's (2012) sliced Latin hypercube: each block of n / slices consecutive runs is Latin too."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from orthocube._common import Ints
from orthocube.designs.cells import Cells, Column, random_words, short_shuffles, word_type
from orthocube.designs.design import Design
from orthocube.designs.filling import by_cells
from orthocube.designs.method import Method, Plan, Stage, centred, jittered
from orthocube.designs.row_pairs import Integrals, RowPairs, alike
from orthocube.designs.sorting import sorted_rows


def _column(plan: Plan, j: int) -> Column:
    n, slices = plan.n, plan.options["slices"]
    size = n // slices
    dtype, mask = word_type(n), (1 << (n - 1).bit_length()) - 1
    # Short slices are sorted in one row, if a word has room for the slice above its random bits.
    together = slices if word_type(n * slices, slices) is np.uint32 else 1
    top = 8 * np.dtype(dtype).itemsize - (together - 1).bit_length()
    labels = (
        np.arange(0, n, slices, dtype=dtype) | (np.arange(slices, dtype=dtype)[:, None] % together) << top
    )

    def cells(rng: np.random.Generator, count: int) -> Cells:
        """The slices share out each coarse stratum. A sort by the random bits above a cell shuffles them."""
        words = random_words(rng, count, n, dtype).reshape(count, slices, size)
        words &= dtype((1 << top) - 1 - mask)
        words += labels
        words += short_shuffles(rng, count * size, slices).reshape(count, size, slices).transpose(0, 2, 1)
        found = sorted_rows(words.reshape(-1, together * size), together)
        found &= dtype(mask)
        return found.reshape(count, n)

    return n, cells


def _pairs(plan: Plan, d: int) -> RowPairs:
    n, slices = plan.n, plan.options["slices"]
    size = n // slices

    def matrices(j: int, column: Integrals) -> list[Any]:
        """Two runs of one slice, two of different slices, and a run with itself."""
        coarse, fine = column.between(size), column.among(size, slices)
        return [-coarse / max(size - 1, 1), -fine / max(n - size, 1), coarse + fine]

    return RowPairs(alike(d, [n * (size - 1), n * (n - size)]), matrices, ((n,),) * d, 1)


def _multiples(d: int, most: int, slices: int) -> Sequence[int]:
    return range(slices, most + 1, slices)


def _exchangeable(design: Design) -> Ints:
    return np.column_stack([np.asarray(design.slices)] * design.d)


def _stages(design: Design) -> list[Stage]:
    n, size = design.n, design.n // design.options["slices"]
    wide = f"Each slice is a Latin hypercube of its own, with one run in each of {size:,} wide strata."
    narrow = f"The slices share out each wide stratum, so that together they fill all {n:,} narrow ones."
    return [centred("Slices", wide, design, size), centred("Latin", narrow, design, n), jittered(design)]


SLICED = Method(
    name="sliced-lhs",
    title="Sliced Latin hypercube",
    label="Sliced Latin",
    family="Stratified and Latin",
    colour="#a0526a",
    marker="triangle_pin",
    promise="A Latin hypercube that splits into smaller ones, to be run in batches.",
    options={"slices": 4},
    is_latin=True,
    structure="The division into Latin slices",
    size_rule="n must be a multiple of slices",
    _fill=partial(by_cells, _column),
    _pairs=_pairs,
    _sizes=_multiples,
    _stages=_stages,
    _exchangeable=_exchangeable,
)
