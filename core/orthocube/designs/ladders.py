"""Sequences of comparable designs of growing size, for stepping through and for drawing curves."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from orthocube._common import MAX_RUNS, choose, whole
from orthocube.arrays.finder import ArraySpec, array_by_key, find_arrays
from orthocube.designs.methods import METHODS
from orthocube.errors import OrthocubeError

_RUNGS, _LOWEST, _HIGHEST = 8, 9, 1000
_LISTED_RUNS = 10_000


@lru_cache(maxsize=256)
def array_family(spec: ArraySpec, d: int | None = None) -> tuple[ArraySpec, ...]:
    """The arrays like ``spec`` that have d columns and up to 10,000 runs, one of each size, smallest first.

    They share its construction and strength and, where the construction offers a choice, its index: as n
    grows their levels grow with it.
    """
    d = spec.d if d is None else d

    def shape(other: ArraySpec) -> tuple[int, float]:
        widest = array_by_key(other.key, min(other.width, other.n.bit_length()))
        return widest.strength, other.n / math.prod(widest.levels[: widest.strength])

    strength, index = shape(spec)
    found = find_arrays(d, strength=None, construction=spec.construction, max_runs=max(_LISTED_RUNS, spec.n))
    alike = [other for other in found if shape(other)[0] == strength or other.strength == d < strength]
    same_index = [other for other in alike if shape(other)[1] == index]
    by_size = {other.n: other for other in reversed(same_index if len(same_index) > 2 else alike or found)}
    if d <= spec.width:
        by_size[spec.n] = array_by_key(spec.key, d)
    return tuple(by_size[n] for n in sorted(by_size))


def study_sizes(
    method: str,
    d: int,
    *,
    through: int | None = None,
    array: ArraySpec | None = None,
    strength: int | None = None,
) -> list[int | ArraySpec]:
    """About eight sizes that the method allows, evenly spaced on a log scale from 9 to 1,000 runs.

    Args:
        through: a size to reach, and to include if the method allows it.
        array: for a method that takes arrays, use this one's family.
        strength: or else use arrays of index one and this strength; 2 unless given.
    """
    chosen, d = choose("method", method, METHODS), whole("d", d)
    through = None if through is None else whole("through", through, high=MAX_RUNS)
    low, high = min(_LOWEST, through or _LOWEST), max(_HIGHEST, through or 0)
    if not chosen.takes_array:
        sizes = chosen.sizes(d, max_runs=max(_LISTED_RUNS, high))
        if not sizes:
            raise OrthocubeError(
                f"{method!r} needs over {_LISTED_RUNS:,} runs for d={d}: {chosen.size_rule}."
            )
        return list(_spaced(sizes, low, high, through))
    if array is not None:
        family: Sequence[ArraySpec] = array_family(array, d)
    else:
        t = min(d, 2) if strength is None else strength
        found = find_arrays(d, strength=t, max_runs=max(_LISTED_RUNS, high))
        family = [spec for spec in found if {spec.n} == {q**t for q in spec.levels}] or found
        if d == t == 1:
            return list(_spaced(range(2, high + 1), low, high, through))
    by_size = {spec.n: spec for spec in reversed(family)}
    if not by_size:
        raise OrthocubeError(
            f"No such array has d={d} columns within {_LISTED_RUNS:,} runs; lower the strength."
        )
    return [by_size[n] for n in _spaced(sorted(by_size), low, high, through)]


def _spaced(sizes: Sequence[int], low: int, high: int, through: int | None) -> list[int]:
    """The sizes nearest to a geometric sequence. If few lie in range, it reaches up for three."""
    available = np.asarray(sizes)
    top = max(1.05 * high, min(available[:3].max(), 4 * high), available[0])
    available = available[available <= top]
    logs = np.log(available)
    targets = np.linspace(math.log(max(low, available[0])), logs[-1], _RUNGS)
    picked = {int(available[np.abs(logs - target).argmin()]) for target in targets}
    if through is not None and through in available:
        picked = {n for n in picked if abs(math.log(n / through)) > 0.25} | {through}
    return sorted(picked)
