"""The registry of sampling methods. Each describes itself, so callers need no per-method branches."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType

import numpy as np

from orthocube._common import MAX_INPUTS, MAX_RUNS, whole
from orthocube.arrays.array import OrthogonalArray
from orthocube.arrays.finder import find_arrays
from orthocube.designs import cells, digits
from orthocube.designs.cells import Column
from orthocube.designs.halton import HALTON, halton_column
from orthocube.designs.sequences import SOBOL, DigitalSequence


def _any_size(d: int, most: int) -> Sequence[int]:
    return range(1, most + 1)


def _grid_sizes(d: int, most: int) -> Sequence[int]:
    if d == 1:
        return range(2, most + 1)
    return [k**d for k in range(2, int(most ** (1 / d)) + 2) if k**d <= most]


def _array_sizes(d: int, most: int) -> Sequence[int]:
    return sorted({spec.n for spec in find_arrays(d, max_runs=most)}) if d > 1 else range(2, most + 1)


def _powers_of_two(d: int, most: int) -> Sequence[int]:
    return [2**k for k in range(most.bit_length())]


def _grid(n: int, d: int) -> OrthogonalArray:
    side = round(n ** (1 / d))
    table = np.indices((side,) * d).reshape(d, n).T
    return OrthogonalArray(table, (side,) * d, d, "full-factorial")


def _latin_column(n: int, d: int, array: OrthogonalArray | None, j: int) -> Column:
    if array is None:
        return n, lambda rng, count: cells.shuffled(rng, count, n)
    slots = np.empty(n, dtype=np.intp)
    slots[np.argsort(array.table[:, j], kind="stable")] = np.arange(n)
    return n, lambda rng, count: cells.spread_symbols(rng, count, slots, array.levels[j])


def _array_column(n: int, d: int, array: OrthogonalArray | None, j: int) -> Column:
    assert array is not None
    symbols, levels = np.ascontiguousarray(array.table[:, j]), array.levels[j]
    return levels, lambda rng, count: cells.permuted_symbols(rng, count, symbols, levels)


def _sobol_column(n: int, d: int, array: OrthogonalArray | None, j: int) -> Column:
    return n, lambda rng, count: cells.scrambled_net(rng, count, cells.sobol_directions(n, d)[:, j])


@dataclass(frozen=True)
class Method:
    """A way to place n runs in the unit cube.

    Attributes:
        name: what ``sample`` calls it.
        title: what people call it.
        promise: what it guarantees, in a sentence.
        is_latin: whether each input has one run in each of n strata.
        takes_array: whether ``array=`` and ``strength=`` apply.
        is_predictable: whether ``predict_variance`` covers it, as it does every method here.
        size_rule: which sizes it takes, in words; empty if it takes any.
        can_center: whether ``centered=True`` moves its runs to the centres of a grid; if not, it is ignored.
    """

    name: str
    title: str
    promise: str
    is_latin: bool = False
    takes_array: bool = False
    is_predictable: bool = True
    size_rule: str = ""
    can_center: bool = True
    _sizes: Callable[[int, int], Sequence[int]] = field(default=_any_size, repr=False)
    _own_array: Callable[[int, int], OrthogonalArray] | None = field(default=None, repr=False)
    _column: Callable[[int, int, OrthogonalArray | None, int], Column] | None = field(
        default=None, repr=False
    )
    _digits: Callable[[int, int, OrthogonalArray | None], digits.Digits] = field(
        default=digits.of_random_runs, repr=False
    )
    _sequence: DigitalSequence | None = field(default=None, repr=False)

    def sizes(self, d: int, *, max_runs: int = 10_000) -> Sequence[int]:
        """The sample sizes that work with d inputs and default options, in rising order."""
        return self._sizes(whole("d", d, high=MAX_INPUTS), min(whole("max_runs", max_runs, low=0), MAX_RUNS))


METHODS: Mapping[str, Method] = MappingProxyType(
    {
        method.name: method
        for method in (
            Method(
                "random", "Random", "Every run is drawn on its own; nothing is balanced.", can_center=False
            ),
            Method(
                "stratified",
                "Stratified grid",
                "The cube is cut into a grid, with the same number of runs in every cell.",
                size_rule="n must be k to the power d, for a grid of k ≥ 2 cells a side",
                _sizes=_grid_sizes,
                _own_array=_grid,
                _digits=digits.of_array,
                _column=_array_column,
            ),
            Method(
                "lhs",
                "Latin hypercube",
                "Each input, taken alone, has one run in each of n equal strata.",
                is_latin=True,
                _column=_latin_column,
                _digits=digits.of_latin_design,
            ),
            Method(
                "oa",
                "Randomized array",
                "Inputs are balanced together on the coarse grid of an orthogonal array.",
                takes_array=True,
                size_rule="n must be the size of an orthogonal array",
                _sizes=_array_sizes,
                _column=_array_column,
                _digits=digits.of_array,
            ),
            Method(
                "oa-lhs",
                "OA-based Latin hypercube",
                "A Latin hypercube whose inputs are also balanced together on an array's coarse grid.",
                is_latin=True,
                takes_array=True,
                size_rule="n must be the size of an orthogonal array",
                _sizes=_array_sizes,
                _column=_latin_column,
                _digits=digits.of_latin_design,
            ),
            Method(
                "sobol",
                "Scrambled Sobol'",
                "A randomized digital net: Latin, and balanced in many binary boxes besides.",
                is_latin=True,
                size_rule="n must be a power of 2",
                _sizes=_powers_of_two,
                _column=_sobol_column,
                _digits=SOBOL.digits,
                _sequence=SOBOL,
            ),
            Method(
                "halton",
                "Scrambled Halton",
                "A randomized sequence of any length, which cuts each input by a prime of its own.",
                can_center=False,
                _column=halton_column,
                _digits=HALTON.digits,
                _sequence=HALTON,
            ),
        )
    }
)
