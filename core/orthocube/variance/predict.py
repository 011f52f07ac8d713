"""The variance of the estimated mean at finite n: by theory where it holds, or else by simulation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from orthocube._common import takes_rng, whole
from orthocube._display import Printable, Summary
from orthocube.arrays.array import OrthogonalArray
from orthocube.designs.method import Plan
from orthocube.designs.methods import Sampler
from orthocube.designs.plan import make_plan
from orthocube.designs.row_pairs import RowPairs
from orthocube.effects.decomposition import Anova, anova
from orthocube.effects.expansion import expand
from orthocube.effects.moments import moments
from orthocube.effects.probing import affordable_runs, probed_residual
from orthocube.effects.truth import Truth
from orthocube.errors import LimitError, ModelError
from orthocube.models.model import Model, as_model
from orthocube.notes import Note
from orthocube.variance.by_pairs import ORDERS, variance_by_order
from orthocube.variance.simulation import ENOUGH, simulate

_MOST_RUNS = 2_000_000
_MOST_CELL_MEANS = 100_000_000
"""Cells × functions, over all inputs: under a gigabyte. Halton's cells can far outnumber its runs."""
_MOST_RESIDUAL = 0.025
"""The most that the surrogate's residual, taken as noise, may add to a prediction. It is a quarter of the
10 % that is tolerated, to leave room for the residual's covariance with the fit."""
_MOST_IN_TAILS = 0.0025
"""In a tail the residual can follow the fit exactly, and (1 + √0.0025)² is the whole 10 %."""
_KINK_CELLS = 200
"""One centre in q can sit right on a kink such as x = y, where the residual is far above its average.
So a centred design takes the residual to be this number over q times as large, and at least twice."""
_ROUNDING = 1e-18
"""A fit that leaves this share of the variance leaves only rounding."""
_JUMPS = "The formula can jump, which no fit is sure to see."
_UNSEEN = "The runs showed no variance, but rarer runs may have some."
_NO_NOTE = Note("none", "")


@dataclass(frozen=True, repr=False)
class Prediction(Printable):
    """The variance and bias of the mean of one design's outputs, from `predict_variance`.

    Attributes
    ----------
    variance : float
        The variance of that mean, over the design's randomization.
    bias : float
        Its expectation less the true mean; 0 unless the design is centred or from your own sampler.
    bias_error : float
        The standard error of a bias that was measured; else 0.
    basis : str
        ``"exact"``; ``"surrogate"``, exact for a close fit to the function; ``"simulated"``, measured to
        about 5 % unless it ``is_rough``; or ``"asymptotic"``, the variance of the effects that the design
        does not balance, over n, which is rough.
    by_order : tuple[float, ...]
        The parts of ``variance`` due to effects of order 1, 2, 3, and 4 or more. The split of a simulated
        variance is only rough.
    note : Note
        Why theory does not give the variance; empty if it does.

    Examples
    --------
    >>> import orthocube as oc
    >>> model = oc.Model.from_formula("x * y", {"x": (0, 1), "y": (0, 1)})
    >>> found = oc.predict_variance(model, "random", n=100)
    >>> round(found.rmse, 4), found.bias, found.is_rough
    (0.022, 0.0, False)
    """

    variance: float
    bias: float
    basis: str
    by_order: tuple[float, ...]
    note: Note = _NO_NOTE
    bias_error: float = 0.0
    _is_imprecise: bool = False

    @property
    def is_rough(self) -> bool:
        """Whether this is an asymptote, which can be off by any factor, or a simulation worse than 5 %."""
        return self.basis == "asymptotic" or self._is_imprecise

    @property
    def rmse(self) -> float:
        """The root mean squared error, which counts both variance and bias."""
        return math.sqrt(self.variance + self.bias**2)

    def _summary(self) -> Summary:
        bias = f"{self.bias:.3g}" + f" ± {self.bias_error:.2g}" * bool(self.bias_error)
        numbers = f"variance {self.variance:.6g}, bias {bias}, RMSE {self.rmse:.4g}"
        basis = f"{self.basis}, and rough" if self.is_rough else self.basis
        return Summary(f"Prediction ({basis}): {numbers}", notes=[self.note] if self.note else [])


@dataclass(frozen=True)
class Theory:
    """The theoretical prediction for one design, and whether it is reliable.

    Attributes:
        prediction: the result, or the limit for large n if there is a ``doubt``.
        doubt: why the result is not reliable; empty if it is.
        split: the best guess at ``by_order``, in any units.
    """

    prediction: Prediction
    doubt: str = ""
    split: tuple[float, ...] = ()

    def measured(
        self, variance: float, bias: tuple[float, float], how: str, rough: bool = False
    ) -> Prediction:
        """The prediction that a simulation gives in its place."""
        total = sum(self.split)
        shares = [part / total for part in self.split] if total else [0.0] * (ORDERS - 1) + [1.0]
        orders = tuple(variance * share for share in shares)
        note = Note("simulated", f"{self.doubt} {how}", is_warning=rough)
        return Prediction(variance, bias[0], "simulated", orders, note, bias[1], rough)


@takes_rng
def predict_variance(
    model: Model,
    method: Sampler,
    n: int | None = None,
    *,
    array: OrthogonalArray | None = None,
    strength: int | None = None,
    centered: bool = False,
    per_cell: int = 1,
    slices: int = 4,
    tent: bool = False,
    z: Sequence[int] | None = None,
) -> Prediction:
    """Predict the variance and bias of the mean of a model's output over one design.

    The result comes from theory where that holds. Otherwise a cheap function is simulated, with the same
    result every time, and a slow one gets the limit for large n, which is rough.

    Parameters
    ----------
    model : Model
        The function and its inputs.
    method : str, Method or callable
        A method's name or a sampler of your own, as in ``sample``.
    n : int, optional
        The number of runs. With ``array`` it may be left out.
    array : OrthogonalArray, optional
        The array of ``"oa"`` or ``"oa-lhs"``. By default, the one of n rows with the most levels.
    strength : int, optional
        The strength of that default array: 2 unless given, or 1 if d is 1.
    centered : bool, default False
        Put each run at the centre of its cell. A method with no cells ignores this.
    per_cell : int, default 1
        The runs in each cell of a ``"stratified"`` grid.
    slices : int, default 4
        The number of Latin hypercubes that make up a ``"sliced-lhs"``.
    tent : bool, default False
        Fold a ``"lattice"`` by the tent, 1 − |2x − 1|.
    z : sequence of int, optional
        The generating vector of a ``"lattice"``. By default it is built component by component.

    Returns
    -------
    Prediction
        The variance, the bias, and the ``basis`` on which they rest.

    References
    ----------
    Owen, A. B. (1994). Lattice sampling revisited: Monte Carlo variance of means over randomized orthogonal
    arrays. Annals of Statistics 22, 930–945.

    Stein, M. (1987). Large sample properties of simulations using Latin hypercube sampling. Technometrics 29,
    143–151.

    Examples
    --------
    >>> import orthocube as oc
    >>> model = oc.Model.from_formula("x * y", {"x": (0, 1), "y": (0, 1)})
    >>> random, latin = (oc.predict_variance(model, name, n=25) for name in ("random", "lhs"))
    >>> round(random.variance / latin.variance, 1), latin.basis
    (6.7, 'exact')
    """
    plan = make_plan(method, n, as_model(model).d, array, strength, centered, per_cell, slices, tent, z)
    found = theory(model, plan)
    if not found.doubt or (plan.method.is_predictable and not affordable_runs(model)):
        return found.prediction
    try:
        simulated = simulate(model, plan)
    except (LimitError, ModelError) as fault:
        if not plan.method.is_predictable:
            raise type(fault)(f"{found.doubt} {fault} Measure it with variance_study.") from None
        note = Note("asymptotic", f"{found.prediction.note} {fault}", is_warning=True)
        return replace(found.prediction, note=note)
    how = f"So it was simulated, with a standard error of {simulated.error:.1%}."
    if simulated.is_rough:
        how = f"So it was simulated, but only roughly: its standard error is {simulated.error:.0%} or more."
    bias = measured_bias(plan, simulated.mean, simulated.variance / simulated.designs, anova(model))
    return found.measured(simulated.variance, bias, how, simulated.is_rough)


def measured_bias(plan: Plan, mean: float, variance: float, truth: Anova | Truth) -> tuple[float, float]:
    """A design's bias and its standard error, from the mean of its estimates and that mean's variance."""
    may_be_biased = plan.centered or not plan.method.is_predictable
    return (mean - truth.mean, math.sqrt(variance + truth.mean_error**2)) if may_be_biased else (0.0, 0.0)


def theory(model: Model, plan: Plan, may_run: bool = True) -> Theory:
    """The formula for the function or its fit, and whether to believe it.

    ``anova`` does not probe a function that takes a run at a time. With ``may_run``, this probes it.
    """
    parts = anova(model)
    residual = parts._left
    if may_run and not model.vectorized and affordable_runs(model):
        residual = max(residual, probed_residual(model, parts._terms))
    if plan.method.is_independent:
        return Theory(_independent(parts, plan.n, residual))
    if plan.method._pairs is None:
        return _result(parts, plan, f"No theory covers {plan.method.name}.", [0.0] * ORDERS, 0.0)
    if parts.is_constant:
        return _result(parts, plan, _UNSEEN if residual else "", [0.0] * ORDERS, 0.0)
    most = _MOST_RESIDUAL if all(marginal.bounded for marginal in model._marginals) else _MOST_IN_TAILS
    pairs = plan.method._pairs(plan, len(parts._terms.bases))
    cells = [math.prod(radices) for radices in pairs.radices or [()] * len(parts._terms.bases)]
    whole("n for a prediction", min(plan.n, max(cells)), high=_MOST_RUNS)
    try:
        orders, bias = _formula(parts, plan, pairs, cells)
    except LimitError as fault:
        return _result(parts, plan, str(fault), _effects_above(parts, _strength(plan), plan.n), 0.0)
    if plan.centered:
        most = min(most, _MOST_RESIDUAL / max(2, _KINK_CELLS / min(cells)))
    # If every draw gives the same runs, the variance is 0 whatever the function.
    is_fixed = plan.centered and pairs.balanced >= len(cells)
    if is_fixed or residual <= max(_ROUNDING * parts.variance, most * plan.n * sum(orders)):
        return _result(parts, plan, "", orders, bias)
    orders[-1] += parts.unexplained * parts.variance / plan.n
    share = f"{residual / parts.variance:.2g}" if residual < parts.variance else "most"
    doubt = f"The fit leaves {share} of the variance, too much for this prediction."
    return _result(parts, plan, _JUMPS if math.isinf(residual) else doubt, orders, bias)


def _formula(parts: Anova, plan: Plan, pairs: RowPairs, cells: list[int]) -> tuple[list[float], float]:
    """The variance by order, and the bias, of the sum of products."""
    if np.dot(cells, [len(column.mean) for column in parts._whole]) > _MOST_CELL_MEANS:
        raise LimitError("The design has too many cells to integrate over.")
    bases = parts._terms.bases
    columns = [moments(basis, count, plan.centered) for basis, count in zip(bases, cells, strict=True)]
    if not all(np.isfinite(column.cell_means).all() for column in columns):
        raise ModelError("The function has no finite output at the centre of a cell; do not centre the runs.")
    expansion = expand(parts._terms, parts._whole, columns) if plan.centered else parts._expansion
    bias = expansion.mean - parts._expansion.mean
    if abs(bias) < 1e-13 * (abs(parts.mean) + math.sqrt(parts.variance)):
        bias = 0.0
    try:
        with np.errstate(over="raise"):
            orders = variance_by_order(expansion, columns, pairs, plan.n)
    except FloatingPointError:
        raise ModelError("The outputs are too large to sum their squares; use other units.") from None
    orders[orders < 1e-26 * parts.variance] = 0
    return orders.tolist(), bias


def _independent(parts: Anova, n: int, residual: float) -> Prediction:
    """Independent runs give the function's variance over n, as accurately as that variance is known."""
    known = Prediction(parts.variance / n, 0.0, parts.basis, tuple(_effects_above(parts, 0, n)))
    if residual <= _MOST_IN_TAILS * parts.variance:
        return known
    error = max(parts.variance_error, residual - parts._left if residual > parts._left else 0)
    share = error / parts.variance if parts.variance else math.inf
    text = f"The function's variance was measured, with a standard error of {share:.1%}."
    note = Note("simulated", _UNSEEN if parts.is_constant else text, is_warning=share > ENOUGH)
    return replace(known, basis="simulated", note=note, _is_imprecise=note.is_warning)


def _result(parts: Anova, plan: Plan, doubt: str, orders: list[float], bias: float) -> Theory:
    if not doubt:
        return Theory(Prediction(sum(orders), bias, parts.basis, tuple(orders)))
    limit = _effects_above(parts, _strength(plan), plan.n)
    note = Note("asymptotic", f"{doubt} This is only a rough figure, the limit for large n.", is_warning=True)
    return Theory(Prediction(sum(limit), bias, "asymptotic", tuple(limit), note), doubt, tuple(orders))


def _strength(plan: Plan) -> int:
    """The highest order of effect that the design is sure to remove as it grows."""
    is_stratified = plan.method.is_latin or plan.method._sequence is not None
    return int(is_stratified) if plan.array is None else plan.array.strength


def _effects_above(parts: Anova, strength: int, n: int) -> list[float]:
    orders = np.pad(parts.by_order, (0, ORDERS)) / n
    orders[:strength] = 0
    rest = orders[ORDERS - 1 :].sum() + parts.unexplained * parts.variance / n
    return [*orders[: ORDERS - 1].tolist(), float(rest)]
