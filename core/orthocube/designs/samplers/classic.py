"""The methods of McKay, Beckman and Conover (1979), Tang (1993) and Owen (1994)."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from orthocube._common import Floats, Ints
from orthocube.arrays.array import OrthogonalArray
from orthocube.arrays.finder import find_arrays
from orthocube.arrays.matches import match_patterns
from orthocube.designs import cells
from orthocube.designs.filling import CHUNK, by_cells, latin_columns
from orthocube.designs.method import Method, Plan
from orthocube.designs.row_pairs import RowPairs, alike, by_digits


def _grid_sizes(d: int, most: int, per_cell: int) -> Sequence[int]:
    if d == 1:
        return range(2 * per_cell, most + 1, per_cell)
    return [k**d * per_cell for k in range(2, int(most ** (1 / d)) + 2) if k**d * per_cell <= most]


def _array_sizes(d: int, most: int) -> Sequence[int]:
    return sorted({spec.n for spec in find_arrays(d, max_runs=most)}) if d > 1 else range(2, most + 1)


def _grid(n: int, d: int, per_cell: int) -> OrthogonalArray:
    side = round((n // per_cell) ** (1 / d))
    table = np.indices((side,) * d).reshape(d, -1).T
    return OrthogonalArray(np.repeat(table, per_cell, axis=0), (side,) * d, d, "full-factorial")


def _independent(plan: Plan, rng: np.random.Generator, out: Floats) -> None:
    rng.random(out=out)


def _latin(plan: Plan, rng: np.random.Generator, out: Floats) -> None:
    if out.shape[1] > 1 or plan.n >= CHUNK:
        by_cells(_latin_column, plan, rng, out)
        return
    for start in range(0, plan.d, CHUNK // plan.n):
        latin_columns(rng, plan.centered, out[start : start + CHUNK // plan.n, 0])


def _latin_column(plan: Plan, j: int) -> cells.Column:
    n, array = plan.n, plan.array
    if array is None:
        return n, lambda rng, count: cells.shuffled(rng, count, n)
    # NumPy has a radix sort for narrow types.
    slots, symbols = np.empty(n, dtype=np.intp), array.table[:, j].astype(np.min_scalar_type(array.levels[j]))
    slots[np.argsort(symbols, kind="stable")] = np.arange(n)
    return n, lambda rng, count: cells.spread_symbols(rng, count, slots, array.levels[j])


def _array_column(plan: Plan, j: int) -> cells.Column:
    """An array's column with its symbols relabelled at random: Owen (1994), equation (2.1)."""
    assert plan.array is not None
    symbols, levels = np.ascontiguousarray(plan.array.table[:, j]), plan.array.levels[j]
    return levels, lambda rng, count: cells.shuffled(rng, count, levels).take(symbols, axis=1)


def _array_pairs(plan: Plan, d: int) -> RowPairs:
    """Owen's design has one digit, the array's symbol."""
    assert plan.array is not None
    radices = [(q,) for q in plan.array.levels[:d]]
    return by_digits(radices, plan.array.strength, partial(_matches, plan.array, d))


def _latin_pairs(plan: Plan, d: int) -> RowPairs:
    """A Latin hypercube has one digit of radix n. Tang's has the symbol, then a place among its runs."""
    n, array = plan.n, plan.array
    if array is None:
        return by_digits([(n,)] * d, 1, alike(d, [n * (n - 1)]))
    return by_digits([(q, n // q) for q in array.levels[:d]], 1, partial(_matches, array, d))


def _matches(array: OrthogonalArray, d: int) -> tuple[Ints, Ints]:
    patterns, counts = match_patterns(array, range(d))
    return patterns.astype(np.int64), counts


RANDOM = Method(
    name="random",
    title="Random",
    label="Random",
    family="Monte Carlo",
    colour="#8a8a8a",
    marker="plus",
    promise="Every run is drawn on its own; nothing is balanced.",
    can_center=False,
    _fill=_independent,
)
STRATIFIED = Method(
    name="stratified",
    title="Stratified grid",
    label="Stratified",
    family="Stratified and Latin",
    colour="#cc79a7",
    marker="square",
    promise="The cube is cut into a grid, with the same number of runs in every cell.",
    options={"per_cell": 1},
    size_rule="n must be k to the power d, times any per_cell, for a grid of k ≥ 2 cells a side",
    _fill=partial(by_cells, _array_column),
    _pairs=_array_pairs,
    _sizes=_grid_sizes,
    _own_array=_grid,
)
LHS = Method(
    name="lhs",
    title="Latin hypercube",
    label="Latin hypercube",
    family="Stratified and Latin",
    colour="#dd9200",
    marker="triangle",
    promise="Each input, taken alone, has one run in each of n equal strata.",
    is_latin=True,
    _fill=_latin,
    _pairs=_latin_pairs,
)
OA = Method(
    name="oa",
    title="Randomized array",
    label="Randomized array",
    family="Orthogonal arrays",
    colour="#009e73",
    marker="diamond",
    promise="Inputs are balanced together on the coarse grid of an orthogonal array.",
    takes_array=True,
    size_rule="n must be the size of an orthogonal array",
    _fill=partial(by_cells, _array_column),
    _pairs=_array_pairs,
    _sizes=_array_sizes,
)
OA_LHS = Method(
    name="oa-lhs",
    title="OA-based Latin hypercube",
    label="OA-based Latin",
    family="Orthogonal arrays",
    colour="#1f83d0",
    marker="circle",
    promise="A Latin hypercube whose inputs are also balanced together on an array's coarse grid.",
    is_latin=True,
    takes_array=True,
    size_rule="n must be the size of an orthogonal array",
    _fill=partial(by_cells, _latin_column),
    _pairs=_latin_pairs,
    _sizes=_array_sizes,
)
