"""The reasons to doubt a fit to finished runs. Any warning among them makes an analysis rough."""

from collections.abc import Iterator

import numpy as np

from orthocube._common import Floats, listed
from orthocube.effects.aliases import aliases
from orthocube.effects.ends import steep_ends
from orthocube.effects.fitted import Axis
from orthocube.effects.grids import is_gridded, stops_short
from orthocube.effects.runs_fit import RunsFit
from orthocube.models.inputs import Input
from orthocube.notes import Note
from orthocube.planning.figures import warning
from orthocube.planning.runs import RUNS_A_CATEGORY, Runs, has_thin_level
from orthocube.planning.uncertainty import two_values
from orthocube.variance.intervals import is_skewed, skewness

_GOOD_FIT = 0.8
"""The least Q² at which a fit is integrated, and its intervals are trusted."""
_RUNS_AN_INPUT = 4
_MOST_CATEGORIES = 25
_RUNS_OFF_USUAL, _SELDOM = 8, 0.25
"""A count that leaves its usual value in under that share of the runs needs so many, and two an input."""
_FOLLOWS_A_TAIL = 0.99
"""The Q² at which a fit on the output's own scale is trusted to say how far a long tail goes."""
_CLOSE_FIT = 0.995
"""The Q² at which a fit is trusted, however few the runs."""
_EXTREME_MISSES, _LOOSE = 2.3, 0.045
"""Smooth functions seldom leave misses so many standard deviations out, with this share of the variance."""
_UNFORETOLD = 0.1
"""Nor do they leave this share of the variance in extreme runs that a fit to the others misses."""
_PEAK_SKEW, _AMONG_RUNS, _PEAK_SHORTFALL, _PEAK_ERROR = 1.3, 0.85, 0.2, 0.003
"""The calibration benchmark chose these. Most fits to a resonance pass them all, and few to a smooth hill."""
_TAIL = np.array([0.5, 0.1, 0.01, 1e-10, 1e-12])
_POWER_TAIL = 3.0
"""A quantile grows so much between the last two of those if the fourth moment is infinite, or nearly."""
_STILL_GROWING = 2.2
"""From 0.1 to 0.01, a normal input's distance from its median grows 1.8 times, and such a tail's over 2.4."""
_SOME_EFFECT = 0.01
_WILD = 30
"""Runs that miss a lognormal tail seldom show less than one part in so many of the variance."""
_FEW_COUNTS, _UNSEEN_COUNTS, _CURVED = 4, 0.002, 0.1
"""So few values of a count cannot say how its effect goes on, if the rest have that probability and its last
step differs by this share from the one before."""
_MOSTLY = 0.5


def is_wild(fit: RunsFit, outputs: Floats) -> bool:
    """Whether the fit varies far more than any runs of it could have failed to show."""
    return bool(fit.effects.variance > _WILD * outputs.var()) and not fit.is_exact


def about_inputs(fit: RunsFit, runs: Runs, points: Floats) -> Iterator[Note]:
    """Where the runs that worked, at these points, show too little of an input."""
    n, d = points.shape
    columns = zip(runs.inputs, runs.names, points.T, runs.is_listed, strict=True)
    if thin := listed(name for item, name, u, is_listed in columns if is_listed and has_thin_level(item, u)):
        yield warning(
            "thin-levels",
            f"Some values of {thin} have under {RUNS_A_CATEGORY} runs that worked, "
            "too few to show what other inputs do there.",
        )
    for j, (name, item, axis) in enumerate(zip(runs.names, runs.inputs, runs.axes, strict=True)):
        if len(item.labels or ()) > _MOST_CATEGORIES:
            text = f"The fit understates the effect of {name}, which has over {_MOST_CATEGORIES} categories."
            yield warning("many-categories", text)
        if (count := _off_usual(axis, points[:, j])) < min(max(_RUNS_OFF_USUAL, 2 * d), _SELDOM * n):
            text = f"Only {count} of the runs have {name} off its usual value, too few to show its effect."
            yield warning("thin-levels", text)
        if _follows_a_power_tail(fit, j, axis):
            text = f"The output follows {name} into a tail too long to measure. Its variance may be infinite."
            yield warning("long-tail", text)
        if _curves_out_of_sight(fit, j, item, points[:, j]):
            text = f"The effect of {name} curves, and too few of its values were run to say how it goes on."
            yield warning("unseen-values", text)
    on_a_grid = is_gridded(points) & ~runs.is_assumed & (not fit.is_exact)
    for j, at_top in steep_ends(fit.effects._terms, runs.axes) if on_a_grid.any() else ():
        if on_a_grid[j] and stops_short(points[:, j], at_top=at_top):
            yield warning(
                "steep-end",
                f"The output is steep at the {'highest' if at_top else 'lowest'} level of {runs.names[j]}, "
                "and the range goes on past it. Add a level at that end, or state the range that was run.",
            )


def about_combinations(fit: RunsFit, runs: Runs, points: Floats) -> Iterator[Note]:
    """Where the runs that worked, at these points, hide an effect."""
    mains: list[str] = []
    grave: list[str] = []
    slight: list[str] = []
    for inputs, is_grave in aliases(fit, points, runs.axes):
        kind = mains if len(inputs) == 1 else grave if is_grave else slight
        kind.append(" × ".join(runs.names[j] for j in inputs))
    if mains:
        yield warning(
            "aliased",
            f"The runs cannot tell all of the effect of {listed(mains, 3)} from other effects, just as "
            "centre points cannot tell which input curves. Other combinations of the inputs would.",
        )
    if grave:
        yield warning(
            "aliased",
            f"Too few combinations were run to show {listed(grave, 3)}, so the fit guesses at the rest. "
            "A design that varies those inputs together, or a larger one, would show it.",
        )
    elif slight:
        yield Note(
            "unrun-combinations",
            f"Some combinations of {listed(slight, 3)} were never run; they are taken to be like the rest.",
        )


def about_outputs(fit: RunsFit, outputs: Floats) -> Iterator[Note]:
    """Where the fit does not follow these outputs, or they are too few to tell."""
    n, d = len(outputs), len(fit.effects.total)
    if n < (enough := _RUNS_AN_INPUT * max(d, 5)) and fit.q_squared < _CLOSE_FIT:
        yield warning("few-runs", f"{n} runs are too few to trust the intervals; aim for {enough} or more.")
    if fit.unseen > _MOSTLY:
        yield warning(
            "extrapolated", "Most of the fit's variance lies where there are no runs, so it is only a guess."
        )
    if two_values(outputs) is not None:
        yield warning("binary-output", "The output is yes or no, which no smooth fit follows well.")
    elif fit.q_squared < _GOOD_FIT:
        yield warning(
            "poor-fit",
            f"The fit is poor: it predicts {max(fit.q_squared, 0):.0%} of the variance of runs it has "
            "not seen, so the indices are rough and effects may be missing. The runs are too few for "
            "this output, or it is noisy or jumps.",
        )
    elif (
        is_skewed(skewness(outputs), n)
        and not fit.basis.startswith("log-")
        and fit.q_squared < _FOLLOWS_A_TAIL
    ):
        yield warning(
            "long-tail",
            "The output has a long tail, of which the runs may have missed the most telling part.",
        )
    elif fit.trial.error > _UNFORETOLD * outputs.var() or (
        fit.pattern.extremity > _EXTREME_MISSES and fit.error > _LOOSE * fit.effects.variance
    ):
        yield warning(
            "extreme-residuals",
            "The fit misses mostly at a few runs with extreme outputs. A jump, a kink or a peak may lie "
            "there, and so few runs cannot show how large it is.",
        )
    elif _has_sharp_peak(fit, outputs):
        yield warning("sharp-peak", "The output has a sharp peak, and the runs may not have reached its top.")


def _has_sharp_peak(fit: RunsFit, outputs: Floats) -> bool:
    """Whether a few outputs stand out where the runs lie thickly, and the fit still cannot foretell them."""
    return (
        abs(skewness(outputs)) > _PEAK_SKEW
        and fit.pattern.blindness < _AMONG_RUNS
        and fit.trial.shortfall > _PEAK_SHORTFALL
        and fit.error > _PEAK_ERROR * fit.effects.variance
    )


def _off_usual(axis: Axis, u: Floats) -> int:
    """The runs that do not have a count's most common value. For any other input, all of them."""
    if axis.marginal.jumps is None or axis.is_unordered:
        return len(u)
    return len(u) - int(np.unique(axis.marginal(u), return_counts=True)[1].max())


def _curves_out_of_sight(fit: RunsFit, j: int, item: Input, u: Floats) -> bool:
    """Whether a count's effect bends at the last of the few values that were run, with more to come."""
    is_known = fit.is_exact and fit.basis.endswith("polynomial")
    if item.atoms is None or item.labels or is_known or fit.effects.total[j] < _SOME_EFFECT:
        return False
    values, rows = np.unique(item.ppf(u), return_index=True)
    if not 3 <= len(values) <= _FEW_COUNTS:
        return False
    start, end = item.shares_of(values)
    slopes = np.diff(fit.effects.main_effect(j, u[rows])) / np.diff(values)
    return any(
        unseen > _UNSEEN_COUNTS and abs(last - before) > _CURVED * abs(last)
        for unseen, (last, before) in ((start[0], slopes[:2]), (1 - end[-1], slopes[:-3:-1]))
    )


def _follows_a_power_tail(fit: RunsFit, j: int, axis: Axis) -> bool:
    """Whether an input's tail falls off as a low power, and its effect goes on growing there."""
    if not axis.marginal.has_tails or fit.effects.total[j] < _SOME_EFFECT:
        return False
    for places in (_TAIL, 1 - _TAIL):
        try:
            values = axis.marginal(places)
        except ValueError:  # SciPy's search for so far a quantile can fail.
            continue
        effects = fit.effects.main_effect(j, places[:3])
        *_, far, farther = np.abs(values - values[0])
        _, near, edge = np.abs(effects - effects[0])
        if farther > _POWER_TAIL * far and edge > _STILL_GROWING * near:
            return True
    return False
