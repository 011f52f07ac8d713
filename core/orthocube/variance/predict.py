"""The exact variance of the estimated mean at finite n.

This is Owen's (1994) Theorem 2, extended from cell centres to jittered points and to Tang's designs.
docs/mathematics.md derives it.
"""

import math
from dataclasses import dataclass
from typing import Unpack

import numpy as np

from orthocube._common import whole
from orthocube._display import Printable, Summary
from orthocube.designs.plan import DesignOptions, Plan, make_plan
from orthocube.effects.decomposition import Anova, anova
from orthocube.effects.expansion import expand
from orthocube.effects.moments import moments
from orthocube.errors import LimitError, ModelError
from orthocube.models.model import Model, as_model
from orthocube.variance.by_digits import ORDERS, variance_by_order

_ORDERS = ORDERS
_MOST_CELLS = 2_000_000
_MOST_LEFT = 0.025
"""The most that the surrogate's residual, taken as noise, may add to a prediction. It is a quarter of the
10 % that is tolerated, to leave room for the residual's covariance with the fit."""
_MOST_LEFT_IN_TAILS = 0.0025
"""In a tail the residual can follow the fit exactly, and (1 + √0.0025)² is the whole 10 %."""
_KINK_CELLS = 200
"""One centre in q can sit right on a kink such as x = y, where the residual is far above its average.
So a centred design takes the residual to be this number over q times as large, and at least twice."""


@dataclass(frozen=True, repr=False)
class Prediction(Printable):
    """What theory expects of the mean of one design's outputs.

    Attributes:
        variance: of that mean, over the design's randomization.
        bias: its expectation less the true mean; 0 unless the design is centred.
        basis: ``"exact"``; ``"surrogate"``, exact for a close fit to the function; or ``"asymptotic"``,
            the variance of the effects that the design does not balance, over n.
        by_order: the parts of ``variance`` due to effects of order 1, 2, 3, and 4 or more.
        note: why the basis is asymptotic, when it is.
    """

    variance: float
    bias: float
    basis: str
    by_order: tuple[float, ...]
    note: str = ""

    @property
    def is_rough(self) -> bool:
        """Whether it is only an asymptote, which can be off by any factor at this n."""
        return self.basis == "asymptotic"

    @property
    def rmse(self) -> float:
        """The root mean squared error, which counts both variance and bias."""
        return math.sqrt(self.variance + self.bias**2)

    def _summary(self) -> Summary:
        numbers = f"variance {self.variance:.6g}, bias {self.bias:.3g}, RMSE {self.rmse:.4g}"
        return Summary(f"Prediction ({self.basis}): {numbers}", notes=[self.note] if self.note else [])


def predict_variance(
    model: Model, method: str, n: int | None = None, **options: Unpack[DesignOptions]
) -> Prediction:
    """The variance and bias of the mean over one design, by theory alone. Options are as in ``sample``."""
    return predict(model, make_plan(method, n, as_model(model).d, **options))


def predict(model: Model, plan: Plan) -> Prediction:
    """``predict_variance`` for a request that is already checked."""
    parts = anova(model)
    if parts.is_constant:
        return Prediction(0.0, 0.0, parts.basis, (0.0,) * _ORDERS)
    most = _MOST_LEFT if all(marginal.bounded for marginal in model._marginals) else _MOST_LEFT_IN_TAILS
    if plan.method._column is None:
        return _independent_runs(parts, plan.n, most)
    bases = parts._terms.bases
    digits = plan.method._digits(plan.n, len(bases), plan.array)
    cells = [math.prod(radices) for radices in digits.radices]
    whole("n for a prediction", max(cells), high=_MOST_CELLS)
    columns = [moments(basis, count, plan.centered) for basis, count in zip(bases, cells, strict=False)]
    expansion = expand(parts._terms, parts._whole, columns) if plan.centered else parts._expansion
    bias = expansion.mean - parts.mean
    if abs(bias) < 1e-13 * (abs(parts.mean) + math.sqrt(parts.variance)):
        bias = 0.0
    try:
        with np.errstate(over="raise"):
            orders = variance_by_order(expansion, columns, digits, plan.n)
    except FloatingPointError:
        raise ModelError(
            f"The outputs are too large for their squares to be summed over {plan.n:,} runs; use other units."
        ) from None
    except LimitError:
        return _asymptote(parts, plan, bias, "This array's rows match in too many patterns to count.")
    orders[orders < 1e-26 * parts.variance] = 0
    left = parts.unexplained * parts.variance / plan.n
    if plan.centered:
        most = min(most, _MOST_LEFT / max(2, _KINK_CELLS / min(cells[: len(bases)])))
    if parts.unexplained > 1e-18 and left > most * orders.sum() and not _is_fixed(plan, len(bases)):
        reason = (
            f"The fit leaves {parts.unexplained:.2g} of the variance, too much for a prediction this small."
        )
        return _asymptote(parts, plan, bias, reason)
    return Prediction(float(orders.sum()), bias, parts.basis, tuple(orders.tolist()))


def _independent_runs(parts: Anova, n: int, most: float) -> Prediction:
    orders = _effects_above(parts, 0, n)
    if parts.unexplained <= most:
        return Prediction(parts.variance / n, 0.0, parts.basis, orders)
    note = f"The fit leaves {parts.unexplained:.2g} of the variance, so the variance itself is an estimate."
    return Prediction(parts.variance / n, 0.0, "asymptotic", orders, note)


def _strength(plan: Plan) -> int:
    return int(plan.method.is_latin) if plan.array is None else plan.array.strength


def _is_fixed(plan: Plan, active: int) -> bool:
    """Whether every draw gives the same runs, so that the variance is 0 whatever the function."""
    return plan.centered and (1 if plan.method.is_latin else _strength(plan)) >= active


def _effects_above(parts: Anova, strength: int, n: int) -> tuple[float, ...]:
    orders = np.pad(parts.by_order, (0, _ORDERS)) / n
    orders[:strength] = 0
    rest = orders[_ORDERS - 1 :].sum() + parts.unexplained * parts.variance / n
    return (*orders[: _ORDERS - 1].tolist(), float(rest))


def _asymptote(parts: Anova, plan: Plan, bias: float, reason: str) -> Prediction:
    orders = _effects_above(parts, _strength(plan), plan.n)
    return Prediction(sum(orders), bias, "asymptotic", orders, f"{reason} This is the limit for large n.")
