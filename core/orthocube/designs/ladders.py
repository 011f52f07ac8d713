"""Sequences of comparable designs of growing size, for stepping through and for drawing curves."""

import math
import operator
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from orthocube._common import MAX_INPUTS, MAX_RUNS, takes_rng, whole
from orthocube.arrays.finder import ArraySpec, array_by_key, find_arrays
from orthocube.designs.methods import Sampler, as_method
from orthocube.designs.plan import checked_options, options_of
from orthocube.designs.samplers.own import accepted_sizes
from orthocube.errors import OrthocubeError

_SIZES, _LOWEST, _HIGHEST = 8, 9, 1000
_LISTED_RUNS = 10_000


def array_family(spec: ArraySpec, d: int | None = None) -> tuple[ArraySpec, ...]:
    """List the arrays that are like a given one, in growing sizes.

    They share its construction and strength, and no column's levels fall as n grows. Where the construction
    has enough of them they also share its index, or else the power k in n = levels^k, or else its levels.

    Parameters
    ----------
    spec : ArraySpec
        An array from `find_arrays`.
    d : int, optional
        The number of columns; by default, that of ``spec``.

    Returns
    -------
    tuple of ArraySpec
        One array of each size, smallest first, up to 10,000 runs or the size of ``spec``.

    Examples
    --------
    >>> import orthocube as oc
    >>> [spec.n for spec in oc.array_family(oc.array_by_key("bose-49-7x8-2", 4))[:5]]
    [9, 16, 25, 49, 64]
    """
    if not isinstance(spec, ArraySpec):
        raise OrthocubeError(f"The array must be one that find_arrays describes; got {type(spec).__name__}.")
    return _family(spec, spec.d if d is None else whole("d", d, high=MAX_INPUTS))


def _traits(spec: ArraySpec) -> tuple[int, float, float, frozenset[int]]:
    """The array's strength, index, power and levels, whatever d is."""
    wide = replace(spec, d=min(spec.width, spec.n.bit_length()))
    index = spec.n / math.prod(wide.levels[: wide.strength])
    return wide.strength, index, round(math.log(spec.n, wide.levels[-1]), 9), frozenset(wide.levels)


@lru_cache(maxsize=256)
def _family(spec: ArraySpec, d: int) -> tuple[ArraySpec, ...]:
    found = find_arrays(d, strength=None, construction=spec.construction, max_runs=max(_LISTED_RUNS, spec.n))
    own, traits = _traits(spec), {other: _traits(other) for other in found}
    alike = [other for other in found if traits[other][0] == own[0] or other.strength == d < own[0]] or found
    start = array_by_key(spec.key, d) if d <= spec.width else None
    choices = [[other for other in alike if traits[other][k] == own[k]] for k in (1, 2, 3)]
    chains = [_chain(choice, start) for choice in (*choices, alike)]
    return max(chains, key=lambda chain: min(len(chain), 3))


def _chain(specs: Sequence[ArraySpec], start: ArraySpec | None) -> tuple[ArraySpec, ...]:
    """The arrays that extend ``start`` both ways with n rising and no column's levels falling."""

    def precedes(small: ArraySpec, large: ArraySpec) -> bool:
        return small.n < large.n and all(map(operator.le, small.levels, large.levels))

    chain = [start] if start else list(specs[:1])
    for other in specs:
        if precedes(chain[-1], other):
            chain.append(other)
    for other in sorted(specs, key=lambda other: -other.n):
        if precedes(other, chain[0]):
            chain.insert(0, other)
    return tuple(chain)


@takes_rng
def study_sizes(
    method: Sampler,
    d: int,
    *,
    through: int | None = None,
    array: ArraySpec | None = None,
    strength: int | None = None,
    per_cell: int = 1,
    slices: int = 4,
    tent: bool = False,
    z: Sequence[int] | None = None,
) -> list[int | ArraySpec]:
    """Choose about eight sizes that a method allows, evenly spaced on a log scale from 9 to 1,000 runs.

    A sampler of your own is tried at each size, and at a few sizes near any that it refuses.

    Parameters
    ----------
    method : str, Method or callable
        A method's name or a sampler of your own, as in ``sample``.
    d : int
        The number of inputs.
    through : int, optional
        A size to reach, and to include if the method allows it.
    array : ArraySpec, optional
        For a method that takes arrays, use this array's family.
    strength : int, optional
        Without ``array``, use arrays of index one and this strength; 2 unless given.
    per_cell : int, default 1
        The runs in each cell of a ``"stratified"`` grid.
    slices : int, default 4
        The number of Latin hypercubes that make up a ``"sliced-lhs"``.
    tent : bool, default False
        Fold a ``"lattice"`` by the tent, 1 − |2x − 1|.
    z : sequence of int, optional
        The generating vector of a ``"lattice"``. By default it is built component by component.

    Returns
    -------
    list of int or ArraySpec
        The sizes in rising order, as arrays for a method that takes them.

    Examples
    --------
    >>> import orthocube as oc
    >>> oc.study_sizes("sobol", d=3)
    [8, 16, 32, 64, 128, 256, 512, 1024]
    """
    chosen, d = as_method(method), whole("d", d, high=MAX_INPUTS)
    through = None if through is None else whole("through", through, high=MAX_RUNS)
    low, high = min(_LOWEST, through or _LOWEST), max(_HIGHEST, through or 0)
    most = max(_LISTED_RUNS, high)
    if not chosen.takes_array:
        options = options_of(chosen, checked_options(per_cell, slices, tent, z))
        sizes = chosen.sizes(d, max_runs=most, **options)
        if not sizes:
            raise OrthocubeError(f"{chosen.name!r} needs over {most:,} runs for d={d}: {chosen.size_rule}.")
        if chosen._best_sizes is not None:
            best = chosen._best_sizes(d, sizes[-1])
            sizes = [n for n in sizes if n in best or n == through]
        spaced = _spaced(sizes, low, high, through)
        return list(spaced if chosen.is_predictable else accepted_sizes(chosen, d, spaced))
    if array is not None:
        family: Sequence[ArraySpec] = array_family(array, d)
    else:
        t = min(d, 2) if strength is None else strength
        found = find_arrays(d, strength=t, max_runs=most)
        family = [spec for spec in found if {spec.n} == {q**t for q in spec.levels}] or found
        if d == t == 1:
            return list(_spaced(range(2, high + 1), low, high, through))
    by_size = {spec.n: spec for spec in reversed(family)}
    if not by_size:
        raise OrthocubeError(f"No such array has d={d} columns within {most:,} runs; lower the strength.")
    return [by_size[n] for n in _spaced(sorted(by_size), low, high, through)]


def _spaced(sizes: Sequence[int], low: int, high: int, through: int | None) -> list[int]:
    """The sizes nearest to a geometric sequence. The range grows if it holds fewer than three."""
    available = np.asarray(sizes)
    top = max(1.05 * high, min(available[:3].max(), 4 * high), available[0])
    available = available[available <= top]
    logs = np.log(available)
    targets = np.linspace(math.log(max(low, available[0])), logs[-1], _SIZES)
    picked = {int(available[np.abs(logs - target).argmin()]) for target in targets}
    if through is not None and through in available:
        picked = {n for n in picked if abs(math.log(n / through)) > 0.25} | {through}
    return sorted(picked)
