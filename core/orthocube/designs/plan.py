"""A checked request for a design: the method, its size, and the array it rests on."""

import numbers
from bisect import bisect_left
from dataclasses import dataclass, replace
from typing import TypedDict

import numpy as np

from orthocube._common import MAX_INPUTS, MAX_RUNS, choose, listed, whole
from orthocube.arrays.array import OrthogonalArray, as_array
from orthocube.arrays.finder import orthogonal_array
from orthocube.designs.methods import METHODS, Method
from orthocube.errors import OrthocubeError


class DesignOptions(TypedDict, total=False):
    """The options that ``sample`` documents, which every function that draws designs takes."""

    array: OrthogonalArray | None
    strength: int | None
    centered: bool
    per_cell: int


@dataclass(frozen=True, eq=False)
class Plan:
    """Everything about a design but its random numbers."""

    method: Method
    n: int
    d: int
    array: OrthogonalArray | None
    centered: bool


def make_plan(
    method: str,
    n: int | None,
    d: int | None,
    *,
    array: OrthogonalArray | None = None,
    strength: int | None = None,
    centered: bool = False,
    per_cell: int = 1,
    **unknown: object,
) -> Plan:
    """Check a request, and find its array. It never changes n or d."""
    chosen = choose("method", method, METHODS)
    for option in unknown:
        choose("A design option", option, DesignOptions.__annotations__)
    if not isinstance(centered, numbers.Integral | np.bool_):
        raise OrthocubeError(f"centered must be True or False; got {centered!r}.")
    if not chosen.takes_array and (array is not None or strength is not None):
        takers = listed(repr(other.name) for other in METHODS.values() if other.takes_array)
        raise OrthocubeError(f"array= and strength= apply only to {takers}; drop them for {method!r}.")
    per_cell = whole("per_cell", per_cell)
    if per_cell > 1 and chosen._own_array is None:
        raise OrthocubeError(f"per_cell= applies only to 'stratified'; drop it for {method!r}.")
    if array is not None:
        array = _fitted(chosen, array, n, d, strength)
        return Plan(chosen, array.n, array.d, array, bool(centered))
    n, d = whole("n", n, high=MAX_RUNS), whole("d", d, high=MAX_INPUTS)
    if chosen.takes_array:
        array = orthogonal_array(d, n=n, strength=min(d, 2) if strength is None else strength)
    else:
        _check_size(chosen, n, d, per_cell)
    if chosen._own_array is not None:
        array = chosen._own_array(n // per_cell, d)
        if per_cell > 1:
            array = replace(array, table=np.repeat(array.table, per_cell, axis=0))
    return Plan(chosen, n, d, array, bool(centered) and chosen.can_center)


def _check_size(method: Method, n: int, d: int, per_cell: int) -> None:
    sizes = method.sizes(d, max_runs=MAX_RUNS // per_cell)
    place = bisect_left(sizes, n / per_cell)
    if place < len(sizes) and sizes[place] * per_cell == n:
        return
    nearest = [f"{size * per_cell:,}" for size in sizes[max(place - 1, 0) : place + 1]]
    way_out = (
        f"the nearest {'sizes are' if len(nearest) > 1 else 'size is'} {listed(nearest)}"
        if nearest
        else f"no such size is within the limit of {MAX_RUNS:,} runs, so use 'lhs' or fewer inputs"
    )
    rule = method.size_rule + (f", times per_cell={per_cell}" if per_cell > 1 else "")
    raise OrthocubeError(f"n={n} does not suit {method.name!r} with d={d}: {rule}; {way_out}.")


def _fitted(
    method: Method, array: OrthogonalArray, n: int | None, d: int | None, strength: int | None
) -> OrthogonalArray:
    """The first d columns of the caller's array, once it agrees with the other arguments."""
    array = as_array(array, None if d is None else whole("d", d))
    if n is not None and whole("n", n) != array.n:
        raise OrthocubeError(f"n={n} differs from the {array.n} rows of {array.label}; leave n out.")
    if strength is not None and whole("strength", strength) > array.strength:
        raise OrthocubeError(f"strength={strength} is more than {array.label} has; leave strength out.")
    if method.is_latin and array.strength == 0:
        raise OrthocubeError(
            f"{method.name!r} needs every symbol equally often in each column, which {array.label} "
            "lacks; use 'oa', which takes any table."
        )
    return array
