"""MacNeish's product: q₁q₂ levels in n₁n₂ runs, from arrays at q₁ and at q₂."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from orthocube._common import Ints
from orthocube.arrays.field import factorize, is_prime_power
from orthocube.arrays.plan import Plan, powers


def crossed(parts: Sequence[Ints], levels: Sequence[int]) -> Ints:
    """One column of a product, from a column of each factor. The first factor changes slowest."""
    return np.ravel(np.ravel_multi_index(np.ix_(*parts), levels))


def columns(factors: Sequence[Plan]) -> Iterator[Ints]:
    """A row is one row of each factor, and its symbol in a column is theirs taken together."""
    for parts in zip(*(factor.columns() for factor in factors), strict=False):
        yield crossed(parts, [factor.groups[0][0] for factor in factors])


def _product(factors: Sequence[Plan], q: int, strength: int) -> Plan:
    n, width = math.prod(factor.n for factor in factors), min(factor.width for factor in factors)
    alike = min(factor.alike for factor in factors)
    return Plan("product", n, ((q, width),), strength, partial(columns, factors), alike=alike)


def _widening(choices: list[list[Plan]], limit: int) -> Iterator[list[Plan]]:
    """The smallest factors, one from each list, for ever greater widths."""
    queues = [iter(plans) for plans in choices]
    try:
        factors = [next(queue) for queue in queues]
        while math.prod(factor.n for factor in factors) <= limit:
            yield list(factors)
            width = min(factor.width for factor in factors)
            for i, queue in enumerate(queues):
                while factors[i].width <= width:
                    factors[i] = next(queue)
    except StopIteration:
        return


def plans(sources: Iterable[Callable[[int], Iterable[Plan]]], limit: int) -> Iterator[Plan]:
    """For each q that is not a prime power, and each strength, the smallest product of each width."""
    by_levels = defaultdict(list)
    offered = (plan for source in sources for plan in source(limit // 4))
    for plan in sorted(offered, key=lambda plan: (plan.n, -plan.width)):
        by_levels[plan.groups[0][0]].append(plan)
    for q in range(6, math.isqrt(limit) + 1):
        if is_prime_power(q):
            continue
        for t in powers(q, limit):
            choices = [[plan for plan in by_levels[p**k] if plan.strength >= t] for p, k in factorize(q)]
            for factors in _widening(choices, limit):
                if min(factor.strength for factor in factors) == t:
                    yield _product(factors, q, t)
