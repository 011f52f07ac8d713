"""Arrays made to order for given levels, by collapsing, reordering and crossing the catalogue's."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from orthocube._common import Ints
from orthocube.arrays.constructions import full_factorial, linear_code, taguchi
from orthocube.arrays.constructions.product import crossed
from orthocube.arrays.field import factorize
from orthocube.arrays.plan import Plan, grouped
from orthocube.arrays.registry import catalogue

_OWN_KEYS = {taguchi.NAME: taguchi.plans, linear_code.NAME: linear_code.plans}
"""The constructions whose collapsed arrays keep their name, and are never called "mixed"."""


def _assign(parent: Plan, levels: Sequence[int]) -> list[int] | None:
    """For each wanted column, a different one of the parent's whose levels it divides, if there are any."""
    free, start = [], 0
    for q, count in parent.groups:
        free.append((q, iter(range(start, start + count))))
        start += count
    free.sort(key=lambda group: group[0])
    chosen = [0] * len(levels)
    for j in sorted(range(len(levels)), key=lambda j: -levels[j]):
        source = next((k for q, spare in free if q % levels[j] == 0 for k in spare), None)
        if source is None:
            return None
        chosen[j] = source
    return chosen


def _collapsed_columns(parent: Plan, chosen: Sequence[int], levels: Sequence[int]) -> Iterator[Ints]:
    """The parent's columns are computed only as far as those asked for reach."""
    wanted, source, waiting = set(chosen), enumerate(parent.columns()), {}
    for k, q in zip(chosen, levels, strict=True):
        while k not in waiting:
            place, column = next(source)
            if place in wanted:
                waiting[place] = column
        yield waiting.pop(k) % q


def _collapsed(parents: Iterable[Plan], name: str, levels: tuple[int, ...], strength: int) -> Iterator[Plan]:
    """Merging a column's symbols into equal groups keeps the strength."""
    groups, multiple = grouped(levels), math.lcm(*levels)
    for parent in parents:
        if parent.n % multiple or parent.strength < strength or parent.width < len(levels):
            continue
        if chosen := _assign(parent, levels):
            columns = partial(_collapsed_columns, parent, chosen, levels)
            yield Plan(name, parent.n, groups, min(parent.strength, len(levels)), columns, alike=0)


def _crossed_columns(parts: Sequence[tuple[Plan, tuple[int, ...]]]) -> Iterator[Ints]:
    """A factor that has no share in a column's levels gives it a column of zeros."""
    sources = [(iter(plan.columns()), np.zeros(plan.n, dtype=np.int64)) for plan, _ in parts]
    for levels in zip(*(shares for _, shares in parts), strict=True):
        taken = [next(source) if q > 1 else zeros for (source, zeros), q in zip(sources, levels, strict=True)]
        yield crossed(taken, levels)


def _crossed(levels: tuple[int, ...], strength: int, limit: int) -> Iterator[Plan]:
    """The product of one array for each prime, which carries that prime's share of every column."""
    primes = sorted({p for q in set(levels) for p, _ in factorize(q)})
    if len(primes) == 1:
        return
    parts = []
    for p in primes:
        shares = tuple(p ** dict(factorize(q)).get(p, 0) for q in levels)
        own = tuple(q for q in shares if q > 1)
        plans = _general(own, min(strength, len(own)), limit)
        if not plans:
            return
        parts.append((min(plans, key=lambda plan: plan.n), shares))
    if (n := math.prod(plan.n for plan, _ in parts)) <= limit:
        proven = min((plan.strength for plan, _ in parts if plan.strength < plan.width), default=len(levels))
        alike = min(plan.alike for plan, _ in parts)
        yield Plan("mixed", n, grouped(levels), proven, partial(_crossed_columns, parts), alike=alike)


def _general(levels: tuple[int, ...], strength: int, limit: int) -> list[Plan]:
    """A "mixed" key names the first of these that fits it, so their order and their parents must stay."""
    parents = (plan for plan in catalogue(limit) if plan.construction not in _OWN_KEYS)
    factorial = [full_factorial.plan(levels)] if math.prod(levels) <= limit else []
    return [*factorial, *_collapsed(parents, "mixed", levels, strength), *_crossed(levels, strength, limit)]


def tailored(levels: tuple[int, ...], strength: int, limit: int) -> list[Plan]:
    """Arrays of up to ``limit`` runs with exactly these levels, in this order, and at least this strength."""
    found = _general(levels, strength, limit)
    for name, plans in _OWN_KEYS.items():
        found += _collapsed(plans(limit), name, levels, strength)
    return found
