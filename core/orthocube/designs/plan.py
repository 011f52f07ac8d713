"""A checked request for a design: the method, its size, and the array it rests on."""

import numbers
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from typing import Any, TypedDict

import numpy as np

from orthocube._common import MAX_INPUTS, MAX_RUNS, listed, takes_rng, whole, wholes
from orthocube.arrays.array import OrthogonalArray, as_array
from orthocube.arrays.finder import nearest_sizes, orthogonal_array
from orthocube.designs.method import Method, Plan
from orthocube.designs.methods import METHODS, Sampler, as_method
from orthocube.errors import OrthocubeError


class DesignOptions(TypedDict, total=False):
    """The options that ``sample`` documents, which every function that draws designs takes."""

    array: OrthogonalArray | None
    strength: int | None
    centered: bool
    per_cell: int
    slices: int
    tent: bool
    z: Sequence[int] | None


@takes_rng
def make_plan(
    method: Sampler,
    n: int | None,
    d: int | None,
    array: OrthogonalArray | None = None,
    strength: int | None = None,
    centered: bool = False,
    per_cell: int = 1,
    slices: int = 4,
    tent: bool = False,
    z: Sequence[int] | None = None,
) -> Plan:
    """Check a request, and find its array. It never changes n or d."""
    chosen, given = as_method(method), checked_options(per_cell, slices, tent, z)
    options, centered = options_of(chosen, given), _switch("centered", centered) and chosen.can_center
    for owner in METHODS.values():
        for name, default in owner.options.items():
            if name not in options and given[name] != default:
                raise OrthocubeError(f"{name}= applies only to {owner.name!r}; drop it for {chosen.name!r}.")
    if not chosen.takes_array and (array is not None or strength is not None):
        takers = listed(repr(other.name) for other in METHODS.values() if other.takes_array)
        raise OrthocubeError(f"array= and strength= apply only to {takers}; drop them for {chosen.name!r}.")
    if array is not None:
        array = _fitted(chosen, array, n, d, strength)
        return Plan(chosen, array.n, array.d, array, centered, options)
    n, d = whole("n", n, high=MAX_RUNS), whole("d", d, high=MAX_INPUTS)
    if chosen.takes_array:
        array = orthogonal_array(d, n=n, strength=min(d, 2) if strength is None else strength)
    elif not chosen.size_warning(n, d):
        _check_size(chosen, n, d, options)
    if chosen._own_array is not None:
        array = chosen._own_array(n, d, **options)
    return Plan(chosen, n, d, array, centered, options)


def _switch(name: str, value: object) -> bool:
    if not isinstance(value, numbers.Integral | np.bool_):
        raise OrthocubeError(f"{name} must be True or False; got {value!r}.")
    return bool(value)


def checked_options(per_cell: object, slices: object, tent: object, z: object) -> dict[str, Any]:
    """The options that belong to one method each, by name."""
    counts = {"per_cell": whole("per_cell", per_cell), "slices": whole("slices", slices)}
    return {**counts, "tent": _switch("tent", tent), "z": None if z is None else tuple(wholes("z", z))}


def options_of(method: Method, given: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the `checked_options` that this method takes."""
    return {name: given[name] for name in method.options}


def _check_size(method: Method, n: int, d: int, options: Mapping[str, Any]) -> None:
    # The next size is seldom far off, and listing all of the arrays up to the limit takes a second.
    for most in (max(8 * n, 10_000), MAX_RUNS):
        sizes = method.sizes(d, max_runs=most, **options)
        if (place := bisect_left(sizes, n)) < len(sizes):
            break
    if place < len(sizes) and sizes[place] == n:
        return
    nearest = [f"{size:,}" for size in sizes[max(place - 1, 0) : place + 1]]
    too_large = f"no such size is within the limit of {MAX_RUNS:,} runs, so use 'lhs' or fewer inputs"
    way_out = nearest_sizes(nearest) if nearest else too_large
    raise OrthocubeError(f"n={n} does not suit {method.name!r} with d={d}: {method.size_rule}; {way_out}.")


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
