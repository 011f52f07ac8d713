"""MacNeish's product: q₁q₂ levels in n₁n₂ runs, from arrays at q₁ and at q₂."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from orthocube._common import Ints
from orthocube.arrays.constructions import (
    addelman_kempthorne,
    bose,
    bose_bush,
    bush,
    hadamard,
    rao_hamming,
    zero_sum,
)
from orthocube.arrays.field import factorize, is_prime_power
from orthocube.arrays.plan import Plan, powers

_FACTORS = (
    bose.plans,
    bush.plans,
    zero_sum.plans,
    addelman_kempthorne.plans,
    rao_hamming.plans,
    bose_bush.plans,
    hadamard.plans,
)


def columns(factors: Sequence[Plan]) -> Iterator[Ints]:
    """A row is one row of each factor, and its symbol in a column is theirs taken together."""
    for parts in zip(*(factor.columns() for factor in factors), strict=False):
        column = np.zeros(1, dtype=np.int64)
        for factor, part in zip(factors, parts, strict=True):
            column = np.add.outer(column * factor.groups[0][0], part).ravel()
        yield column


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


def plans(limit: int) -> Iterator[Plan]:
    """For each q that is not a prime power, and each strength, the smallest product of each width."""
    by_levels = defaultdict(list)
    offered = (plan for source in _FACTORS for plan in source(limit // 4))
    for plan in sorted(offered, key=lambda plan: (plan.n, -plan.width)):
        by_levels[plan.groups[0][0]].append(plan)
    for q in range(6, math.isqrt(limit) + 1):
        if is_prime_power(q):
            continue
        for t in powers(q, limit):
            choices = [[plan for plan in by_levels[p**k] if plan.strength >= t] for p, k in factorize(q)]
            for factors in _widening(choices, limit):
                if min(factor.strength for factor in factors) == t:
                    yield Plan(
                        "product",
                        math.prod(factor.n for factor in factors),
                        ((q, min(factor.width for factor in factors)),),
                        t,
                        partial(columns, factors),
                        alike=min(factor.alike for factor in factors),
                    )
