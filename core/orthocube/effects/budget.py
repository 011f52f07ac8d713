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

    Attributes
    ----------
    estimate : float
        The function's average over the runs.
    truth : float
        The function's mean, as in `anova`.
    effects : mapping
        Each effect's average over the runs, by its inputs' column numbers: ``effects[(0, 2)]``. It has every
        main effect and pair, and the higher orders that ``Anova.effects`` lists.
    rest : float
        What the other effects add, with whatever a surrogate leaves.
    usual : mapping
        For each of ``effects``, the standard deviation of its average over as many random runs.
    basis : str
        ``"exact"`` or ``"surrogate"``, as in `anova`.
    names : tuple of str
        The inputs, in column order.

    Examples
    --------
    >>> import orthocube as oc
    >>> model = oc.Model.from_formula("x * y", {"x": (0, 1), "y": (0, 1)})
    >>> budget = oc.error_budget(model, [[0.9, 0.9], [0.7, 0.5]])
    >>> round(budget.estimate - budget.truth, 6), round(sum(budget.effects.values()), 6)
    (0.33, 0.33)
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

    Parameters
    ----------
    model : Model
        A function of independent inputs, with one number for its output.
    points : array or Design
        (n, d) in the unit cube.

    Returns
    -------
    ErrorBudget

    References
    ----------
    Stein (1987), Technometrics 29, 143–151. Tang (1993), JASA 88, 1392–1397.

    Examples
    --------
    >>> import orthocube as oc
    >>> model = oc.Model.from_formula("x * y", {"x": (0, 1), "y": (0, 1)})
    >>> budget = oc.error_budget(model, oc.sample("lhs", n=10, d=2, centered=True, rng=1))
    >>> abs(budget.effects[0,]) < 1e-12
    True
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
