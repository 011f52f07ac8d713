"""The designs worth weighing for a budget, and the one to take when nothing is known of the function.

tests/benchmarks/bench_recommend.py measures that choice against the others, and set its thresholds.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from orthocube.arrays.finder import ArraySpec, find_arrays
from orthocube.designs.methods import METHODS
from orthocube.planning.few_values import Steps, is_matched, own_levels, resolved
from orthocube.planning.option import Option

_REPLICATES = 5
"""Fewer give an error bar too loose to use; more leave each design too small to balance much."""
_MOST_CONTENDING_RUNS = 10_000
"""The exact variance of a larger lattice takes too long to wait for."""
_MOST_OPTIMIZED_RUNS = 1_000
"""Optimising this many takes seconds, and its gain fades."""
_FEW_INPUTS, _FEW_INPUTS_RUNS = 5, 300
"""Up to both, optimising about halves the error. Its bias grows with the inputs."""
_FEW_RUNS, _FEW_RUNS_INPUTS = 48, 20
"""Up to both it gains too, since arrays are coarse. With more runs its bias can be ten times their error."""
_SOBOL_SHARES = ((512, 0.5), (64, 0.75))
"""From so many runs, Sobol' points beat the best array if they use this share of the budget."""
_CONTINUOUS_LEVELS = range(2, 17)
"""Tried for continuous inputs beside those of few values. Past 16 a finer grid resolves under 1 % more."""


@dataclass(frozen=True)
class Shortlist:
    """The candidates of each kind, for inputs with these steps."""

    steps: tuple[Steps, ...]
    budget: int
    correlated: bool = False

    @property
    def options(self) -> list[Option]:
        """All of them. Some are over the budget."""
        others = (self.next_array, self.sobol, self.halton, self.optimized, self.replicated)
        return [self.latin, *self.arrays, *(option for option in others if option)]

    @cached_property
    def contenders(self) -> list[Option]:
        """Methods whose merit depends so much on the function that only its prediction can favour them."""
        if not self._can_spread or self.budget > _MOST_CONTENDING_RUNS:
            return []
        # With the tent, an even number of runs come in mirrored pairs, of which a fit can use only half.
        odd = self.budget - 1 + self.budget % 2
        found = [self._plain("lattice", self.budget), replace(self._plain("lattice", odd), tent=True)]
        for name in ("soa-lhs", "antithetic", "sliced-lhs"):
            found += [
                Option(name, n, self._d) for n in METHODS[name].sizes(self._d, max_runs=self.budget)[-1:]
            ]
        return found

    @cached_property
    def choice(self) -> Option:
        """The one to take without a function."""
        if self.optimized is None or self._array_suits_values:
            return self.unbiased_choice
        has_few_inputs = self._d <= _FEW_INPUTS and self.budget <= _FEW_INPUTS_RUNS
        has_few_runs = self.budget <= _FEW_RUNS and self._d <= _FEW_RUNS_INPUTS and not any(self.steps)
        return self.optimized if has_few_inputs or has_few_runs else self.unbiased_choice

    @cached_property
    def unbiased_choice(self) -> Option:
        """The same, of those that are not optimised."""
        if self.sobol and not any(self.steps):
            n = self.sobol.n
            if any(n >= least and n >= share * self.budget for least, share in _SOBOL_SHARES):
                return self.sobol
        return self._best_balanced

    @cached_property
    def latin(self) -> Option:
        """Of all the runs, or of a few less if that gives each category its exact share."""
        if self.correlated:
            return self._plain("lhs", self.budget)
        step = math.lcm(*(own_levels(steps) or 1 for steps in self.steps))
        sizes = {self.budget, self.budget // step * step or self.budget}
        return min((self._plain("lhs", n) for n in sizes), key=self._rank)

    @cached_property
    def arrays(self) -> list[Option]:
        """The best three sizes within the budget, best first."""
        ranked = sorted((option for option in self._on_arrays if self._is_near(option)), key=self._rank)
        # The best of each strength comes first: which of them wins depends on the function.
        leaders = {option.array.strength: option for option in reversed(ranked) if option.array is not None}
        within: dict[int, Option] = {}
        for option in [*sorted(leaders.values(), key=self._rank)[:2], *ranked]:
            within.setdefault(option.n, option)
        return list(within.values())[:3]

    @cached_property
    def next_array(self) -> Option | None:
        """The first beyond the budget that is clearly better than those within it."""
        over = [option for option in self._on_arrays if option.n > self.budget]
        bar = 0.9 * self._typical_variance(self.arrays[0]) if self.arrays else math.inf
        better = [option for option in over if self._typical_variance(option) < bar]
        return min(better, key=lambda option: (option.n, self._rank(option)), default=None)

    @cached_property
    def sobol(self) -> Option | None:
        """The largest power of 2 within the budget."""
        return self._plain("sobol", 1 << (self.budget.bit_length() - 1)) if self._can_spread else None

    @cached_property
    def halton(self) -> Option | None:
        """Of all the runs."""
        return Option("halton", self.budget, self._d) if self._can_spread else None

    @cached_property
    def optimized(self) -> Option | None:
        """The Latin hypercube with its discrepancy lowered, which is the criterion that bounds the error."""
        if not self._can_spread or self.budget > _MOST_OPTIMIZED_RUNS:
            return None
        return replace(self.latin, optimize="discrepancy")

    @cached_property
    def replicated(self) -> Option | None:
        """About five smaller designs, whose spread measures their error."""
        count = min(_REPLICATES, self.budget // (self._d + 1 if self.correlated else 2))
        if count < 2:
            return None
        repeats = [replace(self._plain("lhs", self.budget // count), replicates=count)]
        for option in self._on_arrays:
            if max(count - 1, 2) <= self.budget // option.n <= 2 * _REPLICATES:
                repeats.append(replace(option, replicates=self.budget // option.n))
        return min(repeats, key=self._rank)

    @property
    def _best_balanced(self) -> Option:
        return min([self.latin, *self.arrays], key=self._rank)

    @property
    def _array_suits_values(self) -> bool:
        """Whether several inputs have few values, and the best array balances each pair of them exactly."""
        best = self._best_balanced
        return best.array is not None and len(best.matched) == sum(map(bool, self.steps)) > 1

    @property
    def _d(self) -> int:
        return len(self.steps)

    @property
    def _can_spread(self) -> bool:
        """Whether there is any joint balance to gain. A correlation would undo it."""
        return not self.correlated and self._d > 1 and self.budget >= 4

    @cached_property
    def _on_arrays(self) -> list[Option]:
        if self.correlated or self._d < 2:
            return []
        d, most = self._d, max(2 * self.budget, 4 * self._d + 8)
        own = [own_levels(steps) for steps in self.steps]
        # Three levels are asked for by name, since the arrays of 36 and 54 runs are offered no other way.
        fillers = _CONTINUOUS_LEVELS if any(own) else [3]
        wanted = dict.fromkeys(tuple(q or filler for q in own) for filler in fillers)
        specs = find_arrays(d, max_runs=most)
        for levels in wanted:
            if math.prod(sorted(levels)[-2:]) <= most:
                specs += find_arrays(d, levels=levels, max_runs=most)
        return [self._on_array(spec) for spec in specs]

    def _matched(self, slices: Sequence[int]) -> tuple[int, ...]:
        return tuple(j for j, steps in enumerate(self.steps) if steps and is_matched(steps, slices[j]))

    def _plain(self, method: str, n: int) -> Option:
        return Option(method, n, self._d, matched=self._matched([n] * self._d))

    def _on_array(self, spec: ArraySpec) -> Option:
        return Option("oa-lhs", spec.n, self._d, spec, matched=self._matched(spec.levels))

    def _is_near(self, option: Option) -> bool:
        """An array that matches every input may be far smaller than the budget, and still the best."""
        return option.n <= self.budget and (2 * option.n >= self.budget or len(option.matched) == self._d)

    def _rank(self, option: Option) -> tuple[float, int]:
        return self._typical_variance(option), option.runs

    def _typical_variance(self, option: Option) -> float:
        """The variance of a Latin design's mean, up to a factor.

        Main effects are taken to hold five times the variance of the interactions, of which pairs hold
        95 %, triples 4 %, and all of the inputs together the rest.
        """
        if option.is_factorial:
            return 0.0
        left = 1.0
        if option.array is not None:
            share = self._resolved(option.array.levels)
            left -= 0.95 * share**2
            if option.array.strength >= min(3, self._d):
                left -= 0.04 * share**3
        return (left + 5 * (1 - self._resolved([option.n] * self._d))) / option.runs

    def _resolved(self, slices: Sequence[int]) -> float:
        kinds = Counter(zip(self.steps, slices, strict=True))
        return sum(count * resolved(*kind) for kind, count in kinds.items()) / self._d
