"""The designs that a budget of runs can buy, and which of them to choose."""

import math
import numbers
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from orthocube._common import MAX_INPUTS, whole
from orthocube._display import Printable, Summary
from orthocube.errors import LimitError, OrthocubeError
from orthocube.models.inputs import Inputs, as_inputs, varying
from orthocube.models.marginals import marginal
from orthocube.models.model import Model, as_model
from orthocube.notes import Note
from orthocube.planning import reasons
from orthocube.planning.few_values import Steps, steps_of
from orthocube.planning.option import Option
from orthocube.planning.shortlist import Shortlist
from orthocube.planning.weighing import Scales

__all__ = ["Option", "Recommendation", "recommend"]

MAX_BUDGET = 100_000
_RUNS_AN_INPUT, _FEWEST_TO_LEARN = 5, 20
"""With fewer, a fit can rarely tell which inputs matter."""
_FIRST_TRY = 32
"""A power of 2, so that the search for a size meets each size of Sobol' points."""
_CLOSE = 1.1
"""That search stops within 10 %, since a simulated error is known only to about 5 %."""


@dataclass(frozen=True, repr=False)
class Recommendation(Printable):
    """A few designs near a budget. Get one from ``recommend``.

    Attributes:
        budget: the runs available; or, if an error was asked for, the runs that reach it.
        options: by rising number of runs. Some may be over the budget.
        recommended: the option to take; never over the budget.
        reason: why.
        notes: why a prediction or a kind of design is missing, if one is.
    """

    budget: int
    options: tuple[Option, ...]
    recommended: Option
    reason: str
    notes: tuple[Note, ...] = ()

    def _summary(self) -> Summary:
        rows = [
            [option.label, option.runs, _error_cell(option), self._verdict(option)] for option in self.options
        ]
        header = ["design", "runs", "standard error", ""]
        return Summary(f"Designs for {self.budget:,} runs", header, rows, [self.reason, *self.notes])

    def _verdict(self, option: Option) -> str:
        if option == self.recommended:
            return "recommended"
        return "takes more runs" if option.runs > self.budget else ""


def _error_cell(option: Option) -> object:
    if option.is_rough:
        return f"{option.standard_error:.2g} (rough)"
    if option.bias is not None:
        return f"{option.standard_error:.2g} (with bias)"
    return option.standard_error


def recommend(
    d: int | Inputs | None = None,
    budget: int | None = None,
    *,
    model: Model | None = None,
    correlated: bool = False,
    inputs: Inputs | None = None,
    error: float | None = None,
) -> Recommendation:
    """List the designs near ``budget`` runs and choose one within it, or find the runs for an ``error``.

    Args:
        d: the number of inputs, or the inputs themselves. ``inputs`` or ``model`` can give it instead.
        budget: the runs available.
        model: with one, the choice has the smallest predicted error of the mean. Without one, or if the
            predictions are only rough, it is what did best on a range of test functions.
        correlated: such inputs get only plain Latin hypercubes, since inducing a correlation undoes any
            joint balance.
        inputs: as for ``Model``; by default the model's. Arrays are matched to those with few values.
        error: in place of a budget, the standard error of the mean to reach. It needs a ``model``.
    """
    steps = _steps(d, inputs, model)
    if (budget is None) == (error is None):
        raise OrthocubeError("Give one of budget, the runs you can afford, and error, the error to reach.")
    if error is not None:
        return _for_error(steps, error, model, correlated)
    budget = whole("budget", budget, high=MAX_BUDGET)
    if correlated and budget <= (count := len(steps)):
        raise OrthocubeError(
            f"{count} correlated inputs take at least {count + 1} runs; the budget is {budget}."
        )
    shortlist = Shortlist(steps, budget, correlated)
    if model is None:
        return _without_function(shortlist)
    if correlated:
        return _without_function(
            shortlist, Note("no-prediction", "Errors are predicted only for independent inputs.")
        )
    try:
        return _with_function(shortlist, Scales(model))
    except OrthocubeError as fault:
        return _without_function(shortlist, Note("no-prediction", f"No errors could be predicted. {fault}"))


def _steps(d: int | Inputs | None, inputs: Inputs | None, model: Model | None) -> tuple[Steps, ...]:
    """One entry for each input that varies, once all that was said of them agrees."""
    if isinstance(d, Iterable) and not isinstance(d, str) and getattr(d, "shape", None) != ():
        if inputs is not None:
            raise OrthocubeError("Give the inputs once: in place of d, or as inputs=.")
        d, inputs = None, d
    count = None if d is None else whole("d", d, high=MAX_INPUTS)
    if inputs is not None:
        steps = steps_of([marginal(item.name, item) for item in varying(as_inputs(inputs))])
        if not steps:
            raise OrthocubeError("Every input is a constant; give at least one a range or a distribution.")
        if count not in (None, len(steps)):
            raise OrthocubeError(f"d={count} differs from the {len(steps)} inputs that vary; leave d out.")
        count = len(steps)
    elif model is not None:
        steps = steps_of(as_model(model)._marginals)
    elif count is not None:
        steps = (None,) * count
    else:
        raise OrthocubeError("Give the number of inputs d, the inputs themselves, or a model.")
    if model is not None and count not in (None, as_model(model).d):
        raise OrthocubeError(f"d={count} differs from the {model.d} inputs of the model; use d={model.d}.")
    return steps


def _without_function(shortlist: Shortlist, *notes: Note) -> Recommendation:
    best = shortlist.choice
    reason = reasons.usual_reason(best, shortlist.correlated)
    return _listed(shortlist.budget, shortlist.options, best, reason, notes)


def _with_function(shortlist: Shortlist, scales: Scales) -> Recommendation:
    best = scales.best(shortlist)
    if best.is_rough or best.is_factorial:
        reason = reasons.usual_reason(best, correlated=False)
    else:
        reason = reasons.weighed_reason(best, scales.weighed(shortlist.latin), scales.shows_bias(best))
    options = [scales.weighed(option) for option in shortlist.options]
    notes = [reasons.BLIND] if any(map(scales.is_blind, options)) else []
    if not best.is_factorial:
        notes += reasons.rare_values(scales.rarity(), best.runs)
    return _listed(shortlist.budget, options, best, reason, notes)


def _for_error(
    steps: tuple[Steps, ...], error: object, model: Model | None, correlated: bool
) -> Recommendation:
    if isinstance(error, bool) or not isinstance(error, numbers.Real) or not 0 < float(error) < math.inf:
        raise OrthocubeError(f"error must be a number above 0, in the output's units; got {error!r}.")
    if model is None:
        raise OrthocubeError("The runs for an error depend on the function; give one, or give a budget.")
    if correlated:
        raise OrthocubeError("Errors are predicted only for independent inputs; give a budget instead.")
    scales = Scales(model)
    best = _fewest_runs(steps, float(error), scales)
    options = [scales.weighed(option) for option in Shortlist(steps, best.runs).options]
    return _listed(best.runs, options, best, reasons.size_reason(best, float(error)))


def _fewest_runs(steps: tuple[Steps, ...], error: float, scales: Scales) -> Option:
    """Raise the budget until its best design reaches the error, then close in from both sides."""
    too_few, budget, enough = 1, _FIRST_TRY, None
    while enough is None or enough.runs > max(too_few + 1, _CLOSE * too_few):
        best, least = scales.reaching(Shortlist(steps, budget), error)
        excess = least / error
        if best is not None:
            enough = best
        elif budget == MAX_BUDGET:
            raise LimitError(
                f"An error of {error:g} takes over the limit of {MAX_BUDGET:,} runs, which give "
                f"about {least:.2g}; ask for a larger one."
            )
        else:
            too_few = budget
        if enough is None:
            # Errors fall about as fast as 1/n at best, so a longer leap would often overshoot.
            budget = min(MAX_BUDGET, budget << round(math.log2(min(max(excess, 2), 64))))
        else:
            budget = max(too_few + 1, math.isqrt(too_few * enough.runs))
    return enough


def _listed(
    budget: int, options: Sequence[Option], best: Option, reason: str, notes: Sequence[Note] = ()
) -> Recommendation:
    """One option of each kind keeps the list short: the choice, or else the best within the budget."""
    kinds: dict[object, Option] = {}
    for option in [best, *sorted(options, key=_sound_error)]:
        kind = (option.method, option.optimize, option.replicates > 1, option.runs > budget)
        kinds.setdefault(kind, option)
    shown = sorted(kinds.values(), key=lambda option: option.runs)
    remarks = list(notes)
    if any(option.is_rough for option in shown):
        remarks.append(reasons.ROUGH)
    if best.standard_error is not None and any(option.standard_error is None for option in shown):
        remarks.append(
            Note(
                "optimized-not-measured",
                "The optimised design was not weighed: measuring its error would take too long.",
            )
        )
    enough = max(_RUNS_AN_INPUT * best.d, _FEWEST_TO_LEARN)
    if best.runs < enough and best.d > max(len(best.matched), 1):
        remarks.append(
            Note("few-runs", f"To learn which of {best.d} inputs matter, plan on {enough} runs or more.")
        )
    why = f"{reason} {reasons.spare_runs(best, budget)}".strip()
    return Recommendation(budget, tuple(shown), best, why, tuple(remarks))


def _sound_error(option: Option) -> float:
    return math.inf if option.standard_error is None or option.is_rough else option.standard_error
