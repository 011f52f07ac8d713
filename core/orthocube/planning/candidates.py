"""The designs to consider for a budget, and the one to take when nothing is known of the function.

tests/benchmarks/bench_recommend.py measures that choice against the others, and set its thresholds.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import TypeAlias

import numpy as np

from orthocube.arrays.finder import ArraySpec, find_arrays
from orthocube.designs.methods import METHODS
from orthocube.planning.option import Option

Jumps: TypeAlias = tuple[float, ...] | None
"""Where in (0, 1) an input of few values jumps to its next value; None for any other input."""

MAX_LEVELS = 32
"""An array with more levels takes over 1,000 runs, by when any fine grid does nearly as well."""
_REPLICATES = 5
"""Fewer give too loose an error bar; more leave each design too small to balance much."""
_MAX_OPTIMIZED_RUNS, _MAX_LATTICE_RUNS = 1_000, 10_000
"""Optimising a larger design, or finding a larger lattice's variance, takes too long to wait for."""


def candidates(inputs: Sequence[Jumps], budget: int, correlated: bool = False) -> list[Option]:
    """The designs near the budget. The first is the unbiased default, and one may be over the budget."""
    d, option, rank = len(inputs), partial(_option, inputs), partial(_typical_variance, inputs)
    # A few runs less may give each category its exact share.
    step = 1 if correlated else math.lcm(*(_own_levels(jumps) or 1 for jumps in inputs))
    latin = min(option("lhs", budget), option("lhs", budget // step * step or budget), key=rank)
    can_balance = d > 1 and not correlated  # Inducing a correlation undoes any joint balance.
    specs = _arrays(inputs, max(2 * budget, 4 * d + 8)) if can_balance else []
    arrays = sorted((option("oa-lhs", spec.n, spec) for spec in specs), key=rank)
    # An array that matches every input may be far smaller than the budget, and still the best.
    near = [each for each in arrays if each.n <= budget and (2 * each.n >= budget or len(each.matched) == d)]
    # Which array is best depends on the function, so three sizes and every strength are kept.
    by_size = sorted({each.n: each for each in reversed(near)}.values(), key=rank)
    by_strength = {each.array.strength: each for each in reversed(near) if each.array}
    found = sorted(dict.fromkeys([latin, *by_strength.values(), *by_size[:3]]), key=rank)
    better = [each for each in arrays if each.n > budget and (not near or rank(each) < 0.9 * rank(near[0]))]
    found += sorted(better, key=lambda each: each.n)[:1]
    if can_balance and budget >= 4:
        n = 1 << (budget.bit_length() - 1)
        prefers_sobol = not any(inputs) and (n >= 512 or n >= max(64, 0.75 * budget))
        found.insert(0 if prefers_sobol else len(found), option("sobol", n))
        found.append(Option("halton", budget, d))
        if budget <= _MAX_OPTIMIZED_RUNS:
            found.append(replace(latin, optimize="discrepancy"))
    if (count := min(_REPLICATES, budget // (d + 1 if correlated else 2))) > 1:
        small = [each for each in arrays if max(count - 1, 2) <= budget // each.n <= 2 * _REPLICATES]
        replicated = [replace(each, replicates=budget // each.n) for each in small]
        found.append(min([replace(option("lhs", budget // count), replicates=count), *replicated], key=rank))
    return found


def default_choice(inputs: Sequence[Jumps], budget: int, options: Sequence[Option]) -> Option:
    """Which of the ``candidates`` to take without a function.

    Optimising about halves the error of a small design, but its bias grows with the inputs and runs.
    """
    d, unbiased = len(inputs), options[0]
    suits_values = unbiased.array is not None and len(unbiased.matched) == sum(map(bool, inputs)) > 1
    is_small = (d <= 5 and budget <= 300) or (d <= 20 and budget <= 48 and not any(inputs))
    return next((each for each in options if each.optimize and is_small and not suits_values), unbiased)


def specialists(d: int, budget: int) -> list[Option]:
    """Designs whose merit depends so much on the function that only its prediction can favour them."""
    if d < 2 or not 4 <= budget <= _MAX_LATTICE_RUNS:
        return []
    # With the tent, an even number of runs come in mirrored pairs, of which a fit can use only half.
    found = [Option("lattice", budget, d), Option("lattice", budget - 1 + budget % 2, d, tent=True)]
    for name in ("soa-lhs", "antithetic", "sliced-lhs"):
        found += [Option(name, n, d) for n in METHODS[name].sizes(d, max_runs=budget)[-1:]]
    return found


def _option(inputs: Sequence[Jumps], method: str, n: int, array: ArraySpec | None = None) -> Option:
    strata = [n] * len(inputs) if array is None else array.levels
    matched = tuple(j for j, jumps in enumerate(inputs) if _is_matched(jumps, strata[j]))
    return Option(method, n, len(inputs), array, matched=matched)


def _arrays(inputs: Sequence[Jumps], max_runs: int) -> list[ArraySpec]:
    """The usual arrays, and those with the inputs' own levels and 2 to 16 for a continuous input."""
    own = [_own_levels(jumps) for jumps in inputs]
    specs = find_arrays(len(inputs), max_runs=max_runs)
    # Three levels are always asked for, since the arrays of 36 and 54 runs are offered no other way.
    fillers = range(2, 17) if any(own) else [3]
    for levels in dict.fromkeys(tuple(q or filler for q in own) for filler in fillers):
        if math.prod(sorted(levels)[-2:]) <= max_runs:
            specs += find_arrays(len(inputs), levels=levels, max_runs=max_runs)
    return specs


def _typical_variance(inputs: Sequence[Jumps], option: Option) -> float:
    """The variance of a Latin design's mean on a typical function, up to a factor.

    Main effects are taken to hold five times the variance of the interactions, of which pairs hold 95 %,
    triples 4 %, and all of the inputs together the rest. Full factorials come first, and the smallest.
    """
    if option.is_factorial:
        return -1 / option.runs

    def resolved(strata: Sequence[int]) -> float:
        return sum(map(resolved_share, inputs, strata)) / option.d

    interactions = 1.0
    if option.array is not None:
        share, has_triples = resolved(option.array.levels), option.array.strength >= min(3, option.d)
        interactions -= 0.95 * share**2 + 0.04 * share**3 * has_triples
    return (interactions + 5 * (1 - resolved([option.n] * option.d))) / option.runs


@lru_cache(maxsize=4096)
def resolved_share(jumps: Jumps, strata: int) -> float:
    """The share of the variance of an input's typical effect that lies between so many equal strata.

    With q strata it is 1 − 1/q² for a straight line and 1 − 5/q² for a parabola, so a continuous input
    gets 1 − 2/q². For an input of few values it is the average over all contrasts between them.
    """
    if jumps is None:
        return max(0.0, 1 - 2 / strata**2)
    overlaps = np.diff(np.clip(np.array([0, *jumps, 1])[:, None] * strata - np.arange(strata), 0, 1), axis=0)
    overlaps = overlaps[overlaps.any(axis=1)]  # A value of no probability has no effect.
    between = float(np.sum(overlaps**2 / overlaps.sum(axis=1, keepdims=True))) - 1
    return 1.0 if _is_matched(jumps, strata) else between / max(len(overlaps) - 1, 1)


def _is_matched(jumps: Jumps, strata: int) -> bool:
    """Whether each of the input's values fills whole strata, allowing for rounding in a sum of weights."""
    return jumps is not None and all(abs(x * strata - round(x * strata)) < 1e-9 for x in jumps)


def _own_levels(jumps: Jumps) -> int | None:
    """The fewest strata that match: 3 for three categories, and 4 if their weights are 2, 1 and 1."""
    return next((q for q in range(2, MAX_LEVELS + 1) if _is_matched(jumps, q)), None)
