"""A checked request for a design: the method, its size, and the array it rests on."""

import numbers
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from typing import Any, TypedDict

import numpy as np

from orthocube._common import MAX_INPUTS, MAX_RUNS, choose, listed, whole
from orthocube.arrays.array import OrthogonalArray, as_array
from orthocube.arrays.finder import orthogonal_array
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


def make_plan(
    method: Sampler,
    n: int | None,
    d: int | None,
    *,
    array: OrthogonalArray | None = None,
    strength: int | None = None,
    centered: bool = False,
    **others: Any,
) -> Plan:
    """Check a request, and find its array. It never changes n or d."""
    chosen = as_method(method)
    options, centered = _own_options(chosen, others), _switch("centered", centered) and chosen.can_center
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


def _own_options(method: Method, given: Mapping[str, Any]) -> dict[str, Any]:
    """The method's options, each of its default's kind. Another's is refused unless it is unchanged."""
    options = dict(method.options)
    for name, value in given.items():
        choose("A design option", name, DesignOptions.__annotations__)
        owner = next(other for other in METHODS.values() if name in other.options)
        usual = owner.options[name]
        if usual is not None:
            value = _switch(name, value) if isinstance(usual, bool) else whole(name, value)
        elif value is not None:
            value = tuple(whole(f"Each entry of {name}", entry) for entry in np.ravel(value).tolist())
        if name in options:
            options[name] = value
        elif value != usual:
            raise OrthocubeError(f"{name}= applies only to {owner.name!r}; drop it for {method.name!r}.")
    return options


def _check_size(method: Method, n: int, d: int, options: Mapping[str, Any]) -> None:
    # The next size is seldom far off, and listing all of the arrays up to the limit takes a second.
    for most in (max(8 * n, 10_000), MAX_RUNS):
        sizes = method.sizes(d, max_runs=most, **options)
        if (place := bisect_left(sizes, n)) < len(sizes):
            break
    if place < len(sizes) and sizes[place] == n:
        return
    nearest = [f"{size:,}" for size in sizes[max(place - 1, 0) : place + 1]]
    way_out = (
        f"the nearest {'sizes are' if len(nearest) > 1 else 'size is'} {listed(nearest)}"
        if nearest
        else f"no such size is within the limit of {MAX_RUNS:,} runs, so use 'lhs' or fewer inputs"
    )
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
