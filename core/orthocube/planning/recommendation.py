"""The designs that a budget of runs can buy, and which of them to choose."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from orthocube._common import MAX_INPUTS, Floats, Ints, Seed, generator, takes_rng, whole
from orthocube._display import Printable, Summary, prints_anywhere
from orthocube.arrays.finder import ArraySpec, find_arrays
from orthocube.designs.dependence import induce_correlation
from orthocube.designs.design import Design
from orthocube.designs.methods import METHODS
from orthocube.designs.sampling import sample
from orthocube.errors import OrthocubeError
from orthocube.models.model import Model, as_model
from orthocube.variance.predict import predict_variance

MAX_BUDGET = 100_000
_REPLICATES = 5


@prints_anywhere
@dataclass(frozen=True)
class Option:
    """One way to spend the runs.

    Attributes:
        method: ``"lhs"`` or ``"oa-lhs"``.
        n, d: the runs and inputs of each replicate.
        array: the array beneath an ``"oa-lhs"``; else None.
        replicates: how many independent designs are drawn.
        standard_error: predicted for the mean of all the runs; None without a model.
        basis: of that prediction, as in ``predict_variance``.
    """

    method: str
    n: int
    d: int
    array: ArraySpec | None = None
    replicates: int = 1
    standard_error: float | None = None
    basis: str | None = None

    @property
    def runs(self) -> int:
        """The number of runs in all."""
        return self.n * self.replicates

    @property
    def label(self) -> str:
        """Such as "OA-based Latin hypercube, 49 runs, 7 levels"."""
        size = f"{self.replicates} × {self.n:,}" if self.replicates > 1 else f"{self.n:,}"
        words = f"{METHODS[self.method].title}, {size} run{'s' * (self.runs > 1)}"
        if self.array is None:
            return words
        return f"{words}, {_levels(self.array)} levels" + f", strength {self.array.strength}" * (
            self.array.strength > 2
        )

    @property
    def guarantee(self) -> str:
        """What the design promises, in plain words."""
        words = f"Each input has one run in each of {self.n:,} equally likely slices."
        if self.array is not None:
            inputs = "pair of" if self.array.strength == 2 else f"set of {self.array.strength}"
            words += (
                f" Every {inputs} inputs is covered evenly on a grid of {_levels(self.array)} slices a side."
            )
        if self.replicates > 1:
            words += f" That holds in each of {self.replicates} repeats, whose spread gives the error bar."
        return words

    @takes_rng
    def designs(self, *, rng: Seed = None, correlation: ArrayLike | None = None) -> tuple[Design, ...]:
        """Draw one design for each replicate, with these Spearman correlations if any are given."""
        random = generator(rng)
        array = None if self.array is None else self.array.build()
        drawn = [sample(self.method, self.n, self.d, array=array, rng=random) for _ in range(self.replicates)]
        if correlation is None:
            return tuple(drawn)
        return tuple(induce_correlation(design, correlation, rng=random) for design in drawn)

    @takes_rng
    def draw(self, *, rng: Seed = None, correlation: ArrayLike | None = None) -> tuple[Floats, Ints]:
        """The same designs as (runs, d) unit-cube points, and each run's replicate, from 1."""
        points = np.vstack([design.points for design in self.designs(rng=rng, correlation=correlation)])
        return points, np.repeat(np.arange(1, self.replicates + 1), self.n)


@dataclass(frozen=True, repr=False)
class Recommendation(Printable):
    """A few designs near a budget. Get one from ``recommend``.

    Attributes:
        budget: the runs available.
        options: by rising number of runs. Some may be over the budget.
        recommended: the option to take; never over the budget.
        reason: why.
        notes: why a prediction or a kind of design is missing, if one is.
    """

    budget: int
    options: tuple[Option, ...]
    recommended: Option
    reason: str
    notes: tuple[str, ...] = ()

    def _summary(self) -> Summary:
        def verdict(option: Option) -> str:
            return (
                "recommended" if option == self.recommended else "over budget" * (option.runs > self.budget)
            )

        rows = [
            [option.label, option.runs, option.standard_error, verdict(option)] for option in self.options
        ]
        header = ["design", "runs", "standard error", ""]
        return Summary(f"Designs for {self.budget:,} runs", header, rows, [self.reason, *self.notes])


def recommend(d: int, budget: int, *, model: Model | None = None, correlated: bool = False) -> Recommendation:
    """List the designs near ``budget`` runs of ``d`` inputs, and choose one within it.

    With a ``model``, the choice has the smallest predicted error of the mean. Without one it suits a
    smooth function whose interactions are mostly between pairs. ``correlated`` inputs get only plain
    Latin hypercubes, since inducing a correlation undoes an array's balance.
    """
    d, budget = whole("d", d, high=MAX_INPUTS), whole("budget", budget, high=MAX_BUDGET)
    if model is not None and as_model(model).d != d:
        raise OrthocubeError(f"d={d} differs from the {model.d} inputs of the model; use d={model.d}.")
    if correlated and budget <= d:
        raise OrthocubeError(f"{d} correlated inputs take at least {d + 1} runs; the budget is {budget}.")
    specs = [] if correlated or d < 2 else find_arrays(d, max_runs=max(2 * budget, 4 * d + 8))
    options = [
        Option("lhs", budget, d),
        *_with_arrays(specs, budget),
        *_replicated(specs, d, budget, correlated),
    ]
    notes = []
    if model is not None and correlated:
        notes.append("Errors are predicted only for independent inputs.")
    elif model is not None:
        try:
            options = [_predicted(option, model) for option in options]
        except OrthocubeError as error:
            notes.append(f"No errors could be predicted. {error}")
    affordable = [option for option in options if option.runs <= budget]
    best = min(affordable, key=lambda option: (option.standard_error or 0, _typical_variance(option)))
    if budget < 5 * d:
        notes.append(f"To learn which of {d} inputs matter, plan on {5 * d} runs or more.")
    reason = _reason(best, options[0], correlated)
    return Recommendation(budget, tuple(sorted(options, key=lambda o: o.runs)), best, reason, tuple(notes))


def _levels(spec: ArraySpec) -> str:
    low, high = min(spec.levels), max(spec.levels)
    return str(low) if low == high else f"{low} to {high}"


def _typical_variance(option: Option) -> float:
    """The variance of the mean, up to a factor, if pairs hold 95 % of the interactions.

    A grid of q levels resolves 1 − 1/q² of a straight line and 1 − 5/q² of a parabola; this takes 2/q².
    """
    left = 1.0
    if option.array is not None:
        resolved = float(np.mean(1 - 2 / np.square(option.array.levels)))
        left -= 0.95 * resolved**2 + 0.05 * resolved**3 * (option.array.strength > 2)
    return (left + 10 / option.n**2) / option.runs


def _option(spec: ArraySpec, replicates: int = 1) -> Option:
    return Option("oa-lhs", spec.n, spec.d, spec, replicates)


def _with_arrays(specs: Sequence[ArraySpec], budget: int) -> list[Option]:
    """The best three sizes within the budget, and the first beyond it that is clearly better still."""
    ranked = sorted((_option(s) for s in specs if budget / 2 <= s.n <= budget), key=_typical_variance)
    # The best of each strength comes first: which of them wins depends on the function.
    leaders = {option.array.strength: option for option in reversed(ranked) if option.array is not None}
    within: dict[int, Option] = {}
    for option in [*sorted(leaders.values(), key=_typical_variance)[:2], *ranked]:
        within.setdefault(option.n, option)
    over = sorted((_option(s) for s in specs if s.n > budget), key=lambda o: (o.n, _typical_variance(o)))
    bar = 0.9 * _typical_variance(ranked[0]) if ranked else math.inf
    better = [option for option in over if _typical_variance(option) < bar]
    return [*list(within.values())[:3], *(better or over)[:1]]


def _replicated(specs: Sequence[ArraySpec], d: int, budget: int, correlated: bool) -> list[Option]:
    count = min(_REPLICATES, budget // (d + 1 if correlated else 2))
    if count < 2:
        return []
    arrays = [
        _option(spec, budget // spec.n) for spec in specs if max(count - 1, 2) <= budget // spec.n <= 10
    ]
    return [min([Option("lhs", budget // count, d, None, count), *arrays], key=_typical_variance)]


def _predicted(option: Option, model: Model) -> Option:
    array = None if option.array is None else option.array.build()
    prediction = predict_variance(model, option.method, option.n, array=array)
    error = math.sqrt(prediction.variance / option.replicates)
    return replace(option, standard_error=error, basis=prediction.basis)


def _reason(best: Option, plain: Option, correlated: bool) -> str:
    spare = plain.runs - best.runs
    left = f" It leaves {spare:,} run{'s' * (spare > 1)} spare." if spare else ""
    if best.standard_error and plain.standard_error:
        words = f"It has the smallest predicted standard error within the budget, {best.standard_error:.3g}"
        versus = f", against {plain.standard_error:.3g} for a plain Latin hypercube of {plain.runs:,} runs"
        return f"{words}{versus * (best != plain)}.{left}"
    if correlated:
        return "Correlations would undo an array's balance, so one Latin hypercube uses the runs best."
    if best.array is None:
        return "No array within the budget would balance more than a Latin hypercube of all the runs does."
    return (
        "It balances pairs of inputs as well as single ones, which for a smooth function removes more "
        f"error than anything else within the budget.{left}"
    )
