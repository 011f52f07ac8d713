"""Drawing designs: cells from the method, then a place within each cell."""

from typing import Unpack

import numpy as np

from orthocube._common import MAX_VALUES, Floats, Seed, generator, takes_rng, whole
from orthocube.designs.cells import Cells, draws_for, random_words, shuffled_by, word_type
from orthocube.designs.design import Design
from orthocube.designs.plan import DesignOptions, Plan, make_plan
from orthocube.errors import LimitError

_CHUNK = 1 << 15
"""Values drawn at a time: the temporaries then stay in the processor's cache."""


@takes_rng
def sample(
    method: str,
    n: int | None = None,
    d: int | None = None,
    *,
    rng: Seed = None,
    **options: Unpack[DesignOptions],
) -> Design:
    """Draw n runs of d inputs. Unless ``centered``, each run is uniform on the unit cube.

    Args:
        method: ``"random"``, ``"stratified"`` or ``"lhs"`` (McKay, Beckman and Conover 1979), ``"oa"``
            (Owen 1994), ``"oa-lhs"`` (Tang 1993), ``"sobol"`` or ``"halton"``.
        n, d: runs and inputs. With ``array`` they may be left out, and a smaller d takes its first columns.
        rng: a seed or a ``numpy.random.Generator``.
        array: the array for ``"oa"`` and ``"oa-lhs"``. By default, the one of n rows with the most levels.
        strength: the strength of that default array; 2 unless given.
        centered: put each run at the centre of its cell. ``"random"`` and ``"halton"`` ignore it.
        per_cell: runs in each cell of a ``"stratified"`` grid; 1 unless given.

    Raises:
        OrthocubeError: if the method cannot have this size. The message names the nearest that it can.
    """
    plan = make_plan(method, n, d, **options)
    points = draw(plan, 1, generator(rng))[0]
    return Design(
        points, method=method, array=plan.array, is_latin=plan.method.is_latin, centered=plan.centered
    )


@takes_rng
def replicate(
    method: str,
    n: int | None = None,
    d: int | None = None,
    *,
    replicates: int,
    rng: Seed = None,
    **options: Unpack[DesignOptions],
) -> Floats:
    """Draw independent designs in one batch, of shape (replicates, n, d). Arguments are as in ``sample``."""
    return draw(make_plan(method, n, d, **options), whole("replicates", replicates), generator(rng))


def draw(plan: Plan, replicates: int, rng: np.random.Generator) -> Floats:
    """(replicates, n, d) points. Each input is contiguous in memory, which suits vectorised functions."""
    n, d = plan.n, plan.d
    if replicates * n * d > MAX_VALUES:
        raise LimitError(
            f"{replicates:,} × {n:,} runs of {d} inputs is past the limit of {MAX_VALUES:,} values in one "
            "call; draw fewer at a time, or use estimate(), which works in chunks."
        )
    points = np.empty((d, replicates, n))
    if plan.method._column is None:
        rng.random(out=points)
    elif plan.method.name == "lhs" and replicates == 1 and n < _CHUNK:
        step = _CHUNK // n
        for start in range(0, d, step):
            _latin_columns(rng, plan.centered, points[start : start + step, 0])
    else:
        step = max(1, _CHUNK // n)
        for j in range(d):
            levels, draw_cells = plan.method._column(n, d, plan.array, j)
            for start in range(0, replicates, step):
                block = points[j, start : start + step]
                cells = draw_cells(rng, len(block))
                for part in (np.s_[:, first : first + _CHUNK] for first in range(0, n, _CHUNK)):
                    out = block[part]
                    offsets = None if plan.centered else random_words(rng, len(out), out.shape[1], np.uint32)
                    _place(cells[part], levels, offsets, out)
    return points.transpose(1, 2, 0)


def _latin_columns(rng: np.random.Generator, centered: bool, out: Floats) -> None:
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
