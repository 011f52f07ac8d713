"""The reasons to doubt a fit or a table of factors. Any warning among them makes an analysis rough."""

import itertools
from collections.abc import Iterator, Sequence
from functools import lru_cache, reduce

import numpy as np
from scipy.linalg import orth

from orthocube._common import Floats, listed
from orthocube.analysis.average import two_values
from orthocube.analysis.factorial import CURVATURE, MOST_LEVELS, ROUNDING, Layout
from orthocube.analysis.factors import Factorial
from orthocube.analysis.figures import Finding, warning
from orthocube.analysis.fitted import Fitted
from orthocube.analysis.runs import Runs, is_thin
from orthocube.effects.heavy_tails import has_infinite_variance
from orthocube.models.inputs import Input
from orthocube.notes import Note
from orthocube.surrogates import tuning
from orthocube.surrogates.candidate import EXACT

_MATTERS = 1e-3
"""The share of the variance from which an effect counts as part of the fit."""


def about_fit(model: Fitted) -> Iterator[Note]:
    """Where the runs show too little of an input, and where the fit does not follow the outputs."""
    runs, spread = model.runs, float(model.outputs.var())
    columns = list(zip(runs.inputs, runs.names, model.points.T, runs.axes, strict=True))
    if thin := listed(
        name for i, name, u, _ in columns if i.atoms and not runs.is_assumed.all() and is_thin(i, u)
    ):
        text = f"Some values of {thin} have too few runs that worked to show what other inputs do there."
        yield warning("few-runs", text)
    if hidden := listed((" × ".join(runs.names[j] for j in effect) for effect in _aliased(model)), 3):
        text = f"Too few combinations were run to show {hidden}, so the fit guesses at the rest."
        yield warning(
            "aliased", f"{text} A design that varies the inputs together, or a larger one, would show it."
        )
    # An effect follows its input into a tail if clamping the input there moves an index by a hundredth.
    is_followed = model.fit.box[0] == 0 if model.shifts[1, 1:].max() < 0.01 else np.ones(len(columns), bool)
    for (item, name, _, axis), is_used in zip(columns, is_followed & (model.total > _MATTERS), strict=True):
        if is_used and not axis.scale.bounded and _has_heavy_tail(item):
            text = f"The output follows {name} into a tail too long to measure. Its variance may be infinite."
            yield warning("extrapolated", text)
    if model.missed > EXACT and (model.unseen > 0.5 or model.variance > 30 * spread):
        yield warning(
            "extrapolated", "Most of the fit's variance lies where there are no runs, so it is only a guess."
        )
    if two_values(model.outputs) is not None:
        yield warning("poor-fit", "The output is yes or no, which no smooth fit follows well.")
    elif model.q_squared < tuning.POOR_FIT:
        yield warning(
            "poor-fit",
            f"The fit is poor: it predicts {max(model.q_squared, 0):.0%} of the variance of runs it has "
            "not seen, so the indices are rough and effects may be missing. The runs are too few for "
            "this output, or it is noisy or jumps.",
        )
    elif model.missed > EXACT and model.fit.extreme_error > tuning.EXTREME_ERROR * spread:
        yield warning(
            "extreme-residuals",
            "Made without the runs that have the most extreme outputs, the fit misses them. A jump, a kink "
            "or a peak may lie there, or a long tail, and so few runs cannot show how large it is.",
        )


@lru_cache(maxsize=256)
def _has_heavy_tail(item: Input) -> bool:
    return has_infinite_variance(lambda u: item.ppf(u[:, 0]), 1)


def _aliased(model: Fitted) -> Iterator[tuple[int, ...]]:
    """The main effects and pairs of which over a quarter is, at the runs, a sum of the fit's other effects.

    Cross-validation passes such a fit, however close. Only inputs whose values recur can have this fault.
    """
    runs, points, tables = model.runs, model.points[:5000], dict[tuple[int, ...], Floats]()
    for j in np.argsort(-model.total).tolist():
        if (
            1
            < (count := runs.levels[j])
            <= (MOST_LEVELS if runs.axes[j].is_unordered else 0.75 * len(points))
        ):
            degree = count - 1 if runs.axes[j].is_unordered else min(count - 1, 2)
            tables[j,] = runs.axes[j].up_to(degree).evaluate(points[:, j])[1:]
    mains = [effect[0] for effect in tables]
    for pair in itertools.combinations(
        sorted([j for j in mains if model.total[j] > _MATTERS][:MOST_LEVELS]), 2
    ):
        parts = (tables[j,][: None if runs.axes[j].is_unordered else 1] for j in pair)
        tables[pair] = reduce(lambda a, b: (a[:, None] * b).reshape(-1, len(points)), parts)
    used = [e for e in tables if (model.second_order[e] if e[1:] else model.total[e]) > _MATTERS]
    for effect, own in tables.items():
        span = orth(np.vstack([np.ones(len(points)), *(tables[e] for e in used if e != effect)]).T)
        if np.linalg.matrix_rank(own - own @ span @ span.T, tol=1e-4 * len(points) ** 0.5) < 0.75 * len(own):
            yield effect


def about_table(model: Factorial, runs: Runs, findings: Sequence[Finding]) -> Iterator[Note]:
    """What a balanced table of factors cannot tell."""
    layout, table = model.layout, model.layout.table
    last, freedom = table.rows[-1], table.error_degrees_of_freedom
    columns = zip(runs.names, runs.inputs, layout.values, strict=True)
    if partly := listed(name for name, item, values in columns if len(values) < (item.atoms or 0)):
        yield warning(
            "few-runs", f"Some values of {partly} were never run; the answers are for those that were."
        )
    if last.inputs == CURVATURE and last.share > ROUNDING and (last.p or 0) < 0.05:
        yield warning(
            "aliased",
            "The centre points show curvature, but cannot tell which input curves, so the indices "
            "leave it out. Runs that move one factor at a time from the centre would tell.",
        )
    if (model.q_squared or 0) < 0:
        text = "The table predicts a run that it has not seen no better than the average does"
        yield Note(
            "poor-table", f"{text}, so go by the intervals and the F tests, and not by the shares alone."
        )
    active = [finding.inputs[0] for finding in findings if len(finding.inputs) == 1]
    fraction = "The runs are a fraction of all combinations"
    if not freedom and (last.share > ROUNDING or not layout.has_every_combination):
        doubt = f"the output has no noise; if it has, {last.name} may be only that"
        doubt = doubt if layout.has_every_combination else "the factors neither interact nor have noise"
        text = f"No runs are left to test against. The shares are exact if {doubt}."
        yield warning("aliased", f"{text} Repeat some runs to find out.")
    elif not layout.has_every_combination and (suspect := next(layout.suspects(active), None)):
        factor, first, second = (runs.names[j] for j in suspect)
        text = f"cannot tell the effect of {factor} from an interaction of {first} and {second}"
        yield warning("aliased", f"{fraction}, and {text}. Other combinations would show which it is.")
    elif not layout.has_every_combination:
        yield Note("fractional", f"{fraction}, so an interaction may pass for a factor.")


def table_remarks(layout: Layout) -> Iterator[Note]:
    """How to read the F tests of any table."""
    if not layout.table.error_degrees_of_freedom and layout.table.rows[0].f is not None:
        yield Note(
            "additive-model",
            "The F tests are the additive model's: they take the interactions for the error.",
        )
    if layout.lacks_fit():
        text = (
            "Repeats scatter less than the table's error, so it holds interactions that may hide an effect."
        )
        yield Note("lack-of-fit", text)
