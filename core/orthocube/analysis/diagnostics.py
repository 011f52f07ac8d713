"""The reasons to doubt a fit or a table of factors. Any warning among them makes an analysis rough."""

import itertools
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np
from scipy.linalg import orth

from orthocube._common import Floats, listed
from orthocube.analysis.average import two_values
from orthocube.analysis.factorial import CURVATURE, MOST_LEVELS, ROUNDING, Layout
from orthocube.analysis.factors import Factorial
from orthocube.analysis.figures import NEGLIGIBLE, Finding, warning
from orthocube.analysis.fitted import Fitted
from orthocube.analysis.runs import Runs, is_thin
from orthocube.effects.heavy_tails import has_infinite_variance
from orthocube.models.inputs import Input
from orthocube.notes import Note
from orthocube.surrogates import tuning
from orthocube.surrogates.candidate import EXACT

_MOSTLY = 0.75
"""The share of an effect's contrasts that the runs must show, or of an input's values that must differ."""


def about_fit(model: Fitted) -> Iterator[Note]:
    """Where the runs show too little of an input, and where the fit does not follow the outputs."""
    runs, spread = model.runs, float(model.outputs.var())
    columns = zip(runs.inputs, model.points.T, strict=True)
    thin = listed(item.name for item, u in columns if item.atoms and is_thin(item, u))
    if thin and not runs.is_assumed.all():
        text = f"Some values of {thin} have too few runs that worked to show what other inputs do there."
        yield warning("few-runs", text)
    if hidden := listed((" × ".join(runs.names[j] for j in effect) for effect in _aliased(model)), 3):
        text = f"Too few combinations were run to show {hidden}, so the fit guesses at the rest. "
        text += "A design that varies the inputs together, or a larger one, would show it."
        yield warning("aliased", text)
    # An effect ends short of its input's tails if clamping the input to the runs moves no index by much.
    ends_short = (model.fit.box[0] > 0) & (model.shifts[1, 1:].max() < 0.01)
    for axis in itertools.compress(runs.axes, (model.total > NEGLIGIBLE) & ~ends_short):
        if not axis.scale.bounded and _has_heavy_tail(axis.item):
            text = f"The output follows {axis.item.name} into a tail too long to measure."
            yield warning("extrapolated", f"{text} Its variance may be infinite.")
    is_inexact = model.relative_error > EXACT
    if is_inexact and (model.unseen > 1 / 2 or model.variance > tuning.UNSEEN_VARIANCE * spread):
        text = "Most of the fit's variance lies where there are no runs, so it is only a guess."
        yield warning("extrapolated", text)
    if two_values(model.outputs) is not None:
        yield warning("poor-fit", "The output is yes or no, which no smooth fit follows well.")
    elif model.q_squared < tuning.POOR_FIT:
        yield warning(
            "poor-fit",
            f"The fit is poor: it predicts {max(model.q_squared, 0):.0%} of the variance of runs it has "
            "not seen, so the indices are rough and effects may be missing. The runs are too few for "
            "this output, or it is noisy or jumps.",
        )
    elif is_inexact and model.fit.extreme_error > tuning.EXTREME_ERROR * spread:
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
    runs, points = model.runs, model.points[:5000]
    tables: dict[tuple[int, ...], Floats] = {}  # Each effect's contrasts at the runs.
    for j in np.argsort(-model.total).tolist():
        axis, count = runs.axes[j], runs.levels[j]
        if 1 < count <= (MOST_LEVELS if axis.is_unordered else _MOSTLY * len(points)):
            degree = count - 1 if axis.is_unordered else min(count - 1, 2)
            tables[j,] = axis.up_to(degree).evaluate(points[:, j])[1:]
    active = [effect[0] for effect in tables if model.total[effect] > NEGLIGIBLE][:MOST_LEVELS]
    for pair in itertools.combinations(sorted(active), 2):
        first, second = (tables[j,] if runs.axes[j].is_unordered else tables[j,][:1] for j in pair)
        tables[pair] = (first[:, None] * second).reshape(-1, len(points))
    used = [e for e in tables if (model.second_order[e] if len(e) == 2 else model.total[e]) > NEGLIGIBLE]
    for effect, table in tables.items():
        span = orth(np.vstack([np.ones(len(points)), *(tables[e] for e in used if e != effect)]).T)
        rank = np.linalg.matrix_rank(table - table @ span @ span.T, tol=1e-4 * len(points) ** 0.5)
        if rank < _MOSTLY * len(table):
            yield effect


def about_table(model: Factorial, runs: Runs, findings: Sequence[Finding]) -> Iterator[Note]:
    """What a balanced table of factors cannot tell."""
    layout = model.layout
    last, df = layout.table.rows[-1], layout.table.error_degrees_of_freedom
    columns = zip(runs.inputs, layout.values, strict=True)
    if partly := listed(item.name for item, values in columns if len(values) < (item.atoms or 0)):
        text = f"Some values of {partly} were never run; the answers are for those that were."
        yield warning("few-runs", text)
    if last.inputs == CURVATURE and last.share > ROUNDING and (last.p or 0) < 0.05:
        yield warning(
            "aliased",
            "The centre points show curvature, but cannot tell which input curves, so the indices "
            "leave it out. Runs that move one factor at a time from the centre would tell.",
        )
    if (model.q_squared or 0) < 0:
        text = "The table predicts a run that it has not seen no better than the average does, "
        text += "so go by the intervals and the F tests, and not by the shares alone."
        yield Note("poor-table", text)
    active = [finding.inputs[0] for finding in findings if len(finding.inputs) == 1]
    fraction = "The runs are a fraction of all combinations"
    if not df and (last.share > ROUNDING or not layout.has_every_combination):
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
        text = "The F tests are the additive model's: they take the interactions for the error."
        yield Note("additive-model", text)
    if layout.lacks_fit():
        text = "Repeats scatter less than the table's error, so it holds interactions that may hide effects."
        yield Note("lack-of-fit", text)
