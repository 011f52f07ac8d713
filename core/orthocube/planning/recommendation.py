"""Choosing a design for a budget of runs, or for a standard error, and saying why."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, partial

from orthocube._common import MAX_INPUTS, Progress, callback, is_real, whole
from orthocube._display import Printable, Summary
from orthocube.designs.methods import METHODS
from orthocube.errors import LimitError, OrthocubeError
from orthocube.models.inputs import Inputs, as_inputs, require_varying
from orthocube.models.marginals import marginal
from orthocube.models.model import Model, as_model
from orthocube.notes import Note, as_notes
from orthocube.planning.candidates import MAX_LEVELS, Jumps, candidates, default_choice, specialists
from orthocube.planning.option import Option
from orthocube.planning.prediction import rare_value_notes, require_predictable, with_error, with_theory

MAX_BUDGET = 100_000


@dataclass(frozen=True, repr=False)
class Recommendation(Printable):
    """A few designs near a budget. Get one from `recommend`.

    Attributes
    ----------
    budget : int
        The runs available; or, if an error was asked for, the runs that reach it.
    options : tuple of Option
        By rising number of runs. One may be over the budget.
    recommended : Option
        The option to take, which is never over the budget.
    reason : str
        Why that option was chosen.
    notes : tuple of Note
        Why a prediction is missing or was not used, and what the budget is too small for.

    Examples
    --------
    >>> from orthocube import planning
    >>> found = planning.recommend(8, 60)
    >>> found.budget, found.recommended.runs
    (60, 49)
    """

    budget: int
    options: tuple[Option, ...]
    recommended: Option
    reason: str
    notes: tuple[Note, ...] = ()

    def _summary(self) -> Summary:
        rows = [[option.label, option.runs, *self._cells(option)] for option in self.options]
        header = ["design", "runs", "standard error", ""]
        return Summary(f"Designs for {self.budget:,} runs", header, rows, [self.reason, *self.notes])

    def _cells(self, option: Option) -> tuple[object, str]:
        caveat = "rough" if option.is_rough else "with bias" if option.bias is not None else ""
        error = f"{option.standard_error:.2g} ({caveat})" if caveat else option.standard_error
        verdict = "takes more runs" if option.runs > self.budget else ""
        return error, "recommended" if option == self.recommended else verdict


def recommend(
    d: int | Inputs | None = None,
    budget: int | None = None,
    *,
    model: Model | None = None,
    correlated: bool = False,
    inputs: Inputs | None = None,
    error: float | None = None,
    progress: Progress | None = None,
) -> Recommendation:
    """List the designs near ``budget`` runs and choose one within it, or find the runs for an ``error``.

    Parameters
    ----------
    d : int or inputs, optional
        The number of inputs, or the inputs themselves. ``inputs`` or ``model`` can give it instead.
    budget : int, optional
        The runs available, up to 100,000.
    model : Model, optional
        With one, the choice has the smallest predicted error of the mean. Without one, or if it is too
        slow or its predictions are only rough, the choice is what did best on a range of test functions.
    correlated : bool, default False
        Such inputs get only plain Latin hypercubes, since inducing a correlation undoes any joint balance.
    inputs : optional
        As for ``Model``; by default the model's. Arrays are matched to those with few values.
    error : float, optional
        In place of a budget, the standard error of the mean to reach. It needs a ``model``.
    progress : callable, optional
        Called with about the share of the predictions that is done.

    Returns
    -------
    Recommendation

    Examples
    --------
    >>> recommend(8, 60).recommended.label
    'OA-based Latin hypercube, 49 runs, 7 levels'
    """
    jumps, report = _jumps(d, inputs, model), callback("progress", progress)
    if (budget is None) == (error is None):
        raise OrthocubeError("Give one of budget, the runs you can afford, and error, the error to reach.")
    if error is not None:
        if not is_real(error) or not 0 < error < math.inf:
            raise OrthocubeError(f"error must be a number above 0, in the output's units; got {error!r}.")
        if model is None or correlated:
            raise OrthocubeError("error needs a function of independent inputs; without one, give a budget.")
        return _for_error(jumps, float(error), model, report)
    budget = whole("budget", budget, high=MAX_BUDGET)
    if correlated and budget <= (count := len(jumps)):
        raise OrthocubeError(f"{count} correlated inputs take at least {count + 1} runs; got {budget}.")
    options, notes = candidates(jumps, budget, correlated), []
    if model is not None and correlated:
        notes = [Note("no-prediction", "Errors are predicted only for independent inputs.")]
    elif model is not None:
        try:
            return _by_prediction(options, budget, model, report)
        except OrthocubeError as fault:
            text = f"No errors could be predicted, so the design was chosen without the function. {fault}"
            notes = [Note("no-prediction", text)]
    best = default_choice(jumps, budget, options)
    return _listed(budget, options, best, _default_reason(best, correlated), *notes)


def _jumps(d: int | Inputs | None, inputs: Inputs | None, model: Model | None) -> list[Jumps]:
    """One entry for each input that varies, once the three arguments agree."""
    if isinstance(d, Iterable) and not isinstance(d, str) and getattr(d, "shape", None) != ():
        if inputs is not None:
            raise OrthocubeError("Give the inputs once: in place of d, or as inputs=.")
        d, inputs = None, d
    if inputs is not None:
        jumps = [marginal(item.name, item).jumps for item in require_varying(as_inputs(inputs))]
    elif d is not None and model is None:
        return [None] * whole("d", d, high=MAX_INPUTS)
    elif model is not None:
        jumps = [each.jumps for each in as_model(model)._marginals]
    else:
        raise OrthocubeError("Give the number of inputs d, the inputs themselves, or a model.")
    count = len(jumps)
    if d is not None and whole("d", d) != count:
        raise OrthocubeError(f"d={d} differs from the {count} inputs that vary; use d={count}.")
    if model is not None and as_model(model).d != count:
        raise OrthocubeError(f"inputs has {count} that vary, but the model has {model.d}; leave inputs out.")
    return [each if each and len(each) < MAX_LEVELS else None for each in jumps]


def _by_prediction(options: list[Option], budget: int, model: Model, report: Progress) -> Recommendation:
    """Take the best score within the budget. If the default has only a rough error, it stands."""
    require_predictable(model)
    listed = []
    for option in options:
        listed.append(with_error(model, option))
        report(len(listed) / (len(options) + 1))
    best, reason = listed[0], _default_reason(listed[0], correlated=False)
    if not best.is_rough and not best.is_factorial:
        others = [with_theory(model, option) for option in specialists(model.d, budget)]
        best = min((each for each in listed + others if each.runs <= budget), key=lambda each: each._score)
        reason = _predicted_reason(best, next(option for option in listed if option.method == "lhs"))
    notes = [] if best.is_factorial else rare_value_notes(model, best.runs)
    report(1.0)
    return _listed(budget, listed, best, reason, *notes)


def _for_error(jumps: list[Jumps], error: float, model: Model, report: Progress) -> Recommendation:
    """Raise the budget until an unbiased design reaches the error, then bisect to within 10 %."""
    try:
        require_predictable(model)
    except OrthocubeError as fault:
        raise type(fault)(f"{fault} Give a budget instead.") from None
    predicted, hopeful = cache(partial(with_error, model)), set(METHODS)
    # The budget starts as a power of 2, so that the search meets the sizes of Sobol' points.
    too_few, budget, best, tries = 1, 32, None, 0
    while best is None or best.runs > max(too_few + 1, 1.1 * too_few):
        default, *rest = candidates(jumps, budget)
        unbiased = [each for each in rest if each.n <= budget and each.replicates == 1 and not each.optimize]
        tried = [predicted(each) for each in unbiased if each.method in hopeful]
        tried += [with_theory(model, each) for each in specialists(model.d, budget) if each.method in hopeful]
        # A rough error counts only for the default, and only if no other design reaches the target.
        found = [predicted(default), *(each for each in tried if each._score < math.inf)]
        errors = {each: each.standard_error or 0 for each in found}
        if (least := min(errors.values())) <= error:
            best = min((each for each in found if errors[each] <= error), key=lambda each: each._score)
            # Every later budget is smaller, so a method that is far off now need not be simulated again.
            hopeful = {each.method for each in (*found, *tried) if (each.standard_error or 0) < 2 * error}
        elif (too_few := budget) == MAX_BUDGET:
            raise LimitError(f"error={error:g} is past the limit of {budget:,} runs, which give {least:.2g}.")
        if best is None:  # Errors seldom fall faster than 1/n, so this leap seldom overshoots.
            budget = min(MAX_BUDGET, budget << round(math.log2(min(max(least / error, 2), 64))))
        else:
            budget = max(too_few + 1, math.isqrt(too_few * best.runs))
        tries += 1
        report(1 - 0.75**tries)
    options = [predicted(option) for option in candidates(jumps, best.runs)]
    report(1.0)
    reason = f"An unbiased design needs about {best.runs:,} runs for a standard error of {error:g}."
    if best.is_rough:
        reason += " That is only a rough guide, and far fewer may do: replicates will measure the error."
    return _listed(best.runs, options, best, reason)


def _listed(budget: int, options: list[Option], best: Option, reason: str, *given: Note) -> Recommendation:
    """Show one option of each kind: the choice, or else the best."""
    kinds: dict[object, Option] = {}
    for each in [best, *sorted(options, key=lambda each: each._score)]:
        kinds.setdefault((each.method, each.optimize, each.replicates > 1, each.runs > budget), each)
    shown = tuple(sorted(kinds.values(), key=lambda each: each.runs))
    notes = [*(note for option in shown for note in option._notes), *given]
    # With fewer runs, a fit can rarely tell which inputs matter.
    if best.runs < (enough := max(5 * best.d, 20)) and best.d > max(len(best.matched), 1):
        text = f"To learn which of {best.d} inputs matter, plan on {enough} runs or more."
        notes.append(Note("few-runs", text))
    if spare := budget - best.runs:
        reason += f" It leaves {spare:,} {'run' if spare == 1 else 'runs'} spare."
    return Recommendation(budget, shown, best, reason, as_notes(notes))


def _default_reason(best: Option, correlated: bool) -> str:
    """Each claim about test functions is a row of tests/benchmarks/bench_recommend.py."""
    if correlated:
        return "Correlations would undo any joint balance, so it is one Latin hypercube of all the runs."
    if best.is_factorial or best.d == len(best.matched) == 1:
        return "It runs every case there is, so the mean has no error unless the function itself is noisy."
    caution = "For a given function, another design may do several times better."
    if best.optimize:
        typical = "an optimised design of about this size typically had the least error, bias included"
        return f"On test functions, {typical}. {caution}"
    if best.method == "lhs":
        return "No array within the budget is expected to do better than a Latin hypercube."
    rival = "a Latin hypercube" if best.array else "an array or a Latin hypercube"
    typical = f"on test functions such designs typically had less error than {rival}"
    return f"Its mean is unbiased, and {typical}. {caution}"


def _predicted_reason(best: Option, plain: Option) -> str:
    error = f"{best.standard_error:.2g} with its bias" if best.optimize else f"{best.standard_error:.3g}"
    words = f"Its predicted error is {error}"
    if not plain.is_rough and best.standard_error != plain.standard_error:
        words += f", against {plain.standard_error:.3g} for a plain Latin hypercube of {plain.runs:,} runs"
    return f"{words}. No design that was ranked within the budget is clearly better."
