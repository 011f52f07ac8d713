"""Drawing a design that is made of cells: the method picks the cells, and this module the points in them."""

from collections.abc import Callable

import numpy as np

from orthocube._common import Floats
from orthocube.designs.cells import Cells, Column, draws_for, random_words, shuffled_by, word_type
from orthocube.designs.method import Plan

CHUNK = 1 << 15
"""Values drawn at a time: the temporaries then stay in the processor's cache."""


def by_cells(
    column: Callable[[Plan, int], Column], plan: Plan, rng: np.random.Generator, out: Floats
) -> None:
    """Fill (d, replicates, n) points, given how to draw the cells of each column."""
    step = max(1, CHUNK // plan.n)
    for j in range(plan.d):
        levels, draw_cells = column(plan, j)
        for start in range(0, out.shape[1], step):
            block = out[j, start : start + step]
            cells = draw_cells(rng, len(block))
            for part in (np.s_[:, first : first + CHUNK] for first in range(0, plan.n, CHUNK)):
                some = block[part]
                offsets = None if plan.centered else random_words(rng, len(some), some.shape[1], np.uint32)
                _place(cells[part], levels, offsets, some)


def latin_columns(rng: np.random.Generator, centered: bool, out: Floats) -> None:
    """Several columns of one Latin hypercube, each from the numbers that it would draw on its own.

    One at a time, short columns cost more in calls than in work.
    """
    (count, n), dtype = out.shape, word_type(out.shape[1])
    for_cells, for_offsets = draws_for(n, dtype), 0 if centered else draws_for(n, np.uint32)
    draws = random_words(rng, count, for_cells + for_offsets, np.uint64)
    cells = shuffled_by(np.ascontiguousarray(draws[:, :for_cells].view(dtype)[:, :n]))
    offsets = None if centered else np.ascontiguousarray(draws[:, for_cells:].view(np.uint32)[:, :n])
    _place(cells, n, offsets, out)


def _place(cells: Cells, levels: int, offsets: Cells | None, out: Floats) -> None:
    """Put a point in each cell: uniformly, by 32 random bits, or without them at its centre."""
    if offsets is None:
        np.add(cells, 0.5, out=out)
        out /= levels
        return
    # An odd multiple of 2^-bits is strictly inside its cell, by a margin that rounding cannot close.
    # So no point is on an edge, and no inverse distribution function meets 0 or 1.
    bits = min(32, 50 - levels.bit_length())
    if bits < 32:
        offsets >>= np.uint32(32 - bits)
    offsets |= np.uint32(1)
    np.multiply(offsets, 2.0**-bits, out=out)
    out += cells
    out *= 1 / levels
