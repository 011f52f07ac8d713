"""One design's error, split by ANOVA effect."""

from collections.abc import Mapping
from dataclasses import dataclass

from numpy.typing import ArrayLike

from orthocube._display import Printable, Summary
from orthocube.effects.decomposition import anova
from orthocube.models.model import Model, as_model, scalar_outputs
from orthocube.models.tables import unit_table

_PRINTED = 10


@dataclass(frozen=True, eq=False, repr=False)
class ErrorBudget(Printable):
    """Where a design's error comes from. ``effects`` and ``rest`` add up to ``estimate`` − ``truth``.

    Attributes:
        estimate: the function's average over the runs.
        truth: its mean, as in ``anova``.
        effects: each effect's average over the runs, by its inputs' column numbers: ``effects[(0, 2)]``.
            It has every main effect and pair, and the higher orders that ``Anova.effects`` lists.
        rest: what the effects that are not listed add, with whatever a surrogate leaves.
        usual: for each of ``effects``, its standard deviation over as many random runs.
        basis: ``"exact"`` or ``"surrogate"``, as in ``anova``.
        names: the inputs, in column order.
    """

    estimate: float
    truth: float
    effects: Mapping[tuple[int, ...], float]
    rest: float
    usual: Mapping[tuple[int, ...], float]
    basis: str
    names: tuple[str, ...]

    def _summary(self) -> Summary:
        present = [inputs for inputs in self.effects if self.usual[inputs] > 0]
        largest = sorted(present, key=lambda inputs: -abs(self.effects[inputs]))[:_PRINTED]
        rows: list[list[object]] = [
            [" × ".join(self.names[j] for j in inputs), self.effects[inputs], self.usual[inputs]]
            for inputs in largest
        ]
        error = self.estimate - self.truth
        if len(present) > _PRINTED or abs(self.rest) > 1e-9 * (abs(self.truth) + abs(error)):
            rows.append(["all others", error - sum(self.effects[inputs] for inputs in largest), ""])
        title = f"Error budget ({self.basis}): estimate {self.estimate:.6g}, true mean {self.truth:.6g}"
        return Summary(title, ["effect", "its part of the error", "usual for random runs"], rows)


def error_budget(model: Model, points: ArrayLike) -> ErrorBudget:
    """Split the error of a design's average among the function's ANOVA effects.

    A function is its mean plus its effects, so the split holds for any points, even ones placed by hand.
    A Latin design makes the main effects' parts nearly vanish (Stein 1987), and strength 2 the pairs'
    too (Tang 1993). The function is run at the points, and wherever ``anova`` needs it.

    Args:
        points: (n, d) in the unit cube, or a design.
    """
    runs = unit_table(points, as_model(model).names)
    estimate = float(scalar_outputs(model, runs).mean())
    parts = anova(model)
    pairs = [(i, j) for i in range(model.d) for j in range(i + 1, model.d)]
    listed = dict.fromkeys([*((j,) for j in range(model.d)), *pairs, *parts.effects])
    effects = dict(zip(listed, parts.averages(list(listed), runs).tolist(), strict=True))
    usual = {inputs: (parts.effects[inputs] / len(runs)) ** 0.5 for inputs in listed}
    rest = estimate - parts.mean - sum(effects.values())
    return ErrorBudget(estimate, parts.mean, effects, rest, usual, parts.basis, model.names)
