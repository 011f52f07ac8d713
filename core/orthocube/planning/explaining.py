"""Explaining one output by the inputs: by the classical table or by a fit, with the reasons to doubt it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from orthocube._common import Floats, listed
from orthocube.effects.decomposition import Anova
from orthocube.effects.dependent import Copula, in_parts
from orthocube.effects.from_runs import MOST_FITTED_INPUTS, fit_runs
from orthocube.effects.grids import FEW_LEVELS
from orthocube.effects.runs_fit import RunsFit
from orthocube.effects.surrogate import is_constant
from orthocube.notes import Note
from orthocube.planning.empirical import sampling_error
from orthocube.planning.factorial import CURVATURE, FactorTable, Layout
from orthocube.planning.factors import Factorial
from orthocube.planning.figures import Figure, Finding, has_warning, rounding_margin, warning
from orthocube.planning.indices import Indices, from_fit
from orthocube.planning.misgivings import about_combinations, about_inputs, about_outputs, is_wild
from orthocube.planning.runs import Runs
from orthocube.variance.intervals import student

LABELS = {
    "polynomial": "from a polynomial fitted to the runs",
    "gaussian-process": "from a Gaussian process fitted to the runs",
    "log-polynomial": "from a polynomial fitted to the output's logarithm",
    "log-gaussian-process": "from a Gaussian process fitted to the output's logarithm",
}

_FEWEST_FITTED = 8
_LAST_DIGITS = 2e-14
_PROCESS_AVERAGE = 0.8
"""A process's error is enlarged for single points, and only this share of it is needed for a mean."""
_NO_INTERACTION = 1e-12
_FAR_OUT = 2e-4
"""The probability of the tails where a fit is a guess. Their variance moves a mean by so much."""


@dataclass(eq=False)
class Explanation:
    """Whatever could be learnt. A warning among the notes makes an analysis rough."""

    effects: Anova | None = None
    indices: Indices | None = None
    q_squared: float | None = None
    fit: RunsFit | None = None
    factors: FactorTable | None = None
    weighted_mean: Figure | None = None
    notes: list[Note] = field(default_factory=list)


def explain(runs: Runs, outputs: Floats) -> Explanation:
    """``outputs`` are (n,), or (n, repeats), with NaN for what failed."""
    table = outputs.reshape(len(outputs), -1)
    rows, measured = np.nonzero(np.isfinite(table))[0], table[np.isfinite(table)]
    if len(measured) > 1 and is_constant(measured):
        doubt = "The output is constant in these runs, so there is no variance to split."
        return Explanation(notes=[warning("constant-output", f"{doubt} A rare value may be unseen.")])
    if len(measured) > 1 and measured.std() < _LAST_DIGITS * abs(measured.mean()):
        doubt = "The output varies only in its last digits, where rounding hides the effects."
        return Explanation(notes=[warning("last-digits", f"{doubt} Have the model leave out its offset.")])
    worked = np.unique(rows)
    points, means = runs.points[worked], np.nanmean(table[worked], axis=1)
    if len(rows) < 2 or not Layout.suits(runs.values[rows]):
        return _by_fit(runs, points, means)
    layout = Layout(runs.values[rows], measured, runs.names)
    are_factors = all(
        item.atoms is not None or len(levels.values) <= FEW_LEVELS
        for item, levels in zip(runs.inputs, layout.table.levels, strict=True)
    )
    if layout.is_balanced and are_factors and runs.copula is None:
        told = _by_table(runs, layout)
    else:
        told = replace(_by_fit(runs, points, means), factors=layout.table)
    if not layout.table.error_degrees_of_freedom and layout.table.rows[0].f is not None:
        text = "The F tests are the additive model's: they take the interactions for the error."
        told.notes.append(Note("additive-model", text))
    if layout.lacks_fit():
        text = (
            "Repeats scatter less than the table's error, so it holds interactions that may hide an effect."
        )
        told.notes.append(Note("lack-of-fit", text))
    return told


def _by_table(runs: Runs, layout: Layout) -> Explanation:
    table, factorial = layout.table, Factorial(layout, runs.inputs)
    effects = factorial.effects()
    indices = factorial.indices(effects)
    told = Explanation(effects, indices, factors=table)
    if factorial.is_weighted:
        told.weighted_mean = factorial.mean(effects)
    if freedom := table.error_degrees_of_freedom:
        # In a balanced design every run has the same leverage, so leaving one out needs no new fit.
        n = int(table.levels[0].counts.sum())
        told.q_squared = 1 - table.error_share * (n / freedom) ** 2
    told.notes += _table_notes(runs, layout, factorial, indices.findings, told.q_squared)
    return told


def _table_notes(
    runs: Runs, layout: Layout, factorial: Factorial, findings: Sequence[Finding], q_squared: float | None
) -> Iterator[Note]:
    last, freedom = layout.table.rows[-1], layout.table.error_degrees_of_freedom
    columns = zip(runs.names, runs.inputs, layout.table.levels, strict=True)
    if partly := listed(name for name, item, levels in columns if len(levels.values) < (item.atoms or 0)):
        yield warning(
            "unseen-values", f"Some values of {partly} were never run; the answers are for those that were."
        )
    if last.inputs == CURVATURE and last.share >= _NO_INTERACTION and (last.p or 0) < 0.05:
        yield warning(
            "curvature",
            "The centre points show curvature, but cannot tell which input curves, so the indices "
            "leave it out. Runs that move one factor at a time from the centre would tell.",
        )
    if (q_squared or 0) < 0:
        yield Note(
            "poor-table",
            "The table predicts a run that it has not seen no better than the average does, so go by "
            "the intervals and the F tests, and not by the shares alone.",
        )
    if layout.has_every_combination:
        if not freedom and last.share >= _NO_INTERACTION:
            yield warning(
                "no-error-term",
                "No runs are left to test against. The shares are exact if the output has no noise; "
                f"if it has, {last.name} may be only that. Repeat some runs to find out.",
            )
        return
    active = [finding.inputs[0] for finding in findings if len(finding.inputs) == 1]
    if freedom and (suspect := next(factorial.suspects(active), None)):
        factor, first, second = (runs.names[j] for j in suspect)
        yield warning(
            "aliased",
            f"The runs are a fraction of all combinations, and cannot tell the effect of {factor} from "
            f"an interaction of {first} and {second}. The shares hold if no factors interact; other "
            "combinations would show that, and repeats would not.",
        )
    elif freedom:
        yield Note(
            "fractional",
            "The runs are a fraction of all combinations, so an interaction may pass for a factor.",
        )
    else:
        yield warning(
            "no-error-term",
            "No runs are left to test against. The shares are exact if the factors neither interact nor "
            "have noise; repeat some runs to find out.",
        )


def _by_fit(runs: Runs, points: Floats, outputs: Floats) -> Explanation:
    n, d = points.shape
    least = max(_FEWEST_FITTED, d + 2)
    if d > MOST_FITTED_INPUTS:
        text = f"Effects are estimated for up to {MOST_FITTED_INPUTS} inputs; these runs have {d}."
        return Explanation(notes=[warning("no-fit", text)])
    if n < least:
        take = "1 input takes" if d == 1 else f"{d} inputs take"
        text = f"The runs are too few to estimate effects: {take} at least {least}, not {n}."
        return Explanation(notes=[warning("no-fit", text)])
    try:
        with np.errstate(all="ignore"):
            fit = None if is_constant(outputs) else fit_runs(points, outputs, runs.names, runs.axes)
    except (np.linalg.LinAlgError, ArithmeticError, ValueError):
        fit = None
    if fit is None or not math.isfinite(fit.error + fit.effects.variance + fit.effects.mean + fit.q_squared):
        text = "No fit could be made to these runs, so there is only their plain average."
        return Explanation(notes=[warning("no-fit", text)])
    for item, u in zip(runs.inputs, points.T, strict=True):
        # Nothing relates one word to another, so a fit could only make up the missing one's effect.
        if item.is_text and (absent := set(range(item.atoms or 0)) - set(item.atom_at(u).tolist())):
            labels = listed(repr(item.choices[k]) for k in sorted(absent))
            text = f"No finished run has {item.name} = {labels}, so the indices are unknown."
            unseen = warning("unseen-values", f"{text} Make some, or drop that label.")
            return Explanation(fit=fit, notes=[unseen])
    judged = replace(fit, unseen=math.inf) if is_wild(fit, outputs) else fit
    notes = [*about_inputs(fit, runs, points), *about_combinations(fit, runs, points)]
    notes += about_outputs(judged, outputs)
    indices = from_fit(judged, runs.axes, runs.copula, sampling_error(fit, runs))
    return Explanation(fit.effects, indices, fit.q_squared, fit, notes=notes)


def best_mean(told: Explanation, copula: Copula | None) -> Figure | None:
    """The integral of the fit, if nothing casts doubt on it; or a table's weighted mean."""
    if (fit := told.fit) is None:
        return told.weighted_mean
    if has_warning(told.notes):
        return None
    error = fit.error * (_PROCESS_AVERAGE if fit.basis.endswith("process") else 1)
    mean, variance = fit.effects.mean, max(error, fit.trial.error) / fit.runs
    if copula is not None:
        parts = in_parts(fit(copula.points()))
        mean, variance = float(parts.mean()), variance + float(parts.var(ddof=1)) / len(parts)
    variance += _FAR_OUT * fit.unseen * fit.effects.variance
    rounding = rounding_margin(mean, fit.effects.variance)
    margin = fit.gaps * (student(fit.freedom) * math.sqrt(variance) + fit.overshoot.mean) + rounding
    return Figure(mean, (mean - margin, mean + margin), fit.basis, LABELS[fit.basis])
