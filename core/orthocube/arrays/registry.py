"""The registry of constructions, and the catalogue of arrays that they offer."""

from collections.abc import Callable, Iterable
from functools import cache, partial
from typing import NamedTuple

from orthocube.arrays.constructions import (
    addelman_kempthorne,
    bose,
    bose_bush,
    bush,
    full_factorial,
    hadamard,
    linear_code,
    mixed,
    owen,
    product,
    rao_hamming,
    taguchi,
    tang,
    zero_sum,
)
from orthocube.arrays.plan import Plan


class Construction(NamedTuple):
    """A name to show, and the arrays offered up to a number of runs."""

    title: str
    plans: Callable[[int], Iterable[Plan]]


_FACTORS = {
    "bose": Construction("Bose", bose.plans),
    "tang": Construction("Tang's example", tang.plans),
    "bush": Construction("Bush", bush.plans),
    "zero-sum": Construction("Zero sum", zero_sum.plans),
    "full-factorial": Construction("Full factorial", full_factorial.plans),
    "addelman-kempthorne": Construction("Addelman-Kempthorne", addelman_kempthorne.plans),
    "rao-hamming": Construction("Rao-Hamming", rao_hamming.plans),
    "bose-bush": Construction("Bose-Bush", bose_bush.plans),
    "hadamard": Construction("Hadamard", hadamard.plans),
}
"""The constructions whose arrays can be the factors of a product."""

CONSTRUCTIONS = _FACTORS | {
    "product": Construction("Product", partial(product.plans, [each.plans for each in _FACTORS.values()])),
    "mixed": Construction("Mixed levels", mixed.plans),
    taguchi.NAME: Construction("Taguchi", taguchi.plans),
    linear_code.NAME: Construction("Linear code", linear_code.plans),
    "owen-diagonal": Construction("Owen's Example 2, diagonal", owen.diagonal_plans),
    "owen-subarray": Construction("Owen's Example 2, subarray", owen.subarray_plans),
    "owen-joined": Construction("Owen's Example 5", owen.joined_plans),
    "latin": Construction("Latin", lambda limit: ()),  # Every n has one, so the finder makes them on request.
}
"""In order of preference: where two give the same array, the finder names the first."""

TIERS = (10_000, 100_000, 1_000_000, 10_000_000)
"""The catalogue is drawn up only as far as the first of these sizes that a request needs."""


@cache
def _tier(limit: int) -> tuple[Plan, ...]:
    plans = (plan for construction in CONSTRUCTIONS.values() for plan in construction.plans(limit))
    return tuple(sorted(plans, key=lambda plan: plan.n))


def catalogue(limit: int) -> list[Plan]:
    """Every array of up to ``limit`` runs, smallest first, then in order of preference."""
    return [plan for plan in _tier(next(size for size in TIERS if size >= limit)) if plan.n <= limit]
