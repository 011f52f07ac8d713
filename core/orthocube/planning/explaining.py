"""Explaining one output by the inputs: by the classical table or by a fit, with the reasons to doubt it."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from orthocube._common import Floats, listed
from orthocube.effects.decomposition import Anova
from orthocube.effects.dependent import Copula, in_parts
from orthocube.effects.fitted import Axis
from orthocube.effects.from_runs import MOST_FITTED_INPUTS, RunsFit, fit_runs
from orthocube.effects.surrogate import is_constant
from orthocube.models.inputs import Input
from orthocube.models.marginals import marginal
from orthocube.planning.factors import Factorial, FactorTable
from orthocube.planning.figures import Figure, rounding_margin
from orthocube.planning.indices import Indices, from_fit
from orthocube.planning.uncertainty import two_values
from orthocube.variance.intervals import is_skewed, skewness, student

GOOD_FIT = 0.8
"""The least Q² at which a fit is integrated, and its intervals are trusted."""
LABELS = {
    "polynomial": "from a polynomial fitted to the runs",
    "gaussian-process": "from a Gaussian process fitted to the runs",
    "log-polynomial": "from a polynomial fitted to the output's logarithm",
    "log-gaussian-process": "from a Gaussian process fitted to the output's logarithm",
}

_FEWEST_FITTED = 8
_LAST_DIGITS = 2e-14
_RUNS_AN_INPUT = 4
_MOST_CATEGORIES = 25
_RUNS_A_CATEGORY = 4
_RUNS_OFF_USUAL, _SELDOM = 8, 0.25
"""A count that leaves its usual value in under that share of the runs needs so many, and two an input."""
_FEW_LEVELS = 5
"""With no more levels than this, a continuous input is a factor too: no curve can be learnt between them."""
_FOLLOWS_A_TAIL = 0.99
"""The Q² at which a fit on the output's own scale is trusted to say how far a long tail goes."""
_CLOSE_FIT = 0.995
"""The Q² at which a fit is trusted, however few the runs."""
_EXTREME_MISSES, _LOOSE = 2.3, 0.045
"""Smooth functions seldom leave misses so many standard deviations out, with this share of the variance."""
_UNFORETOLD = 0.1
"""Nor do they leave this share of the variance in extreme runs that a fit to the others misses."""
_PROCESS_AVERAGE = 0.8
"""A process's error is enlarged for single points, and only this share of it is needed for a mean."""
_TAIL = np.array([0.5, 0.1, 0.01, 1e-10, 1e-12])
_POWER_TAIL = 3.0
"""A quantile grows so much between the last two of those if the fourth moment is infinite, or nearly."""
_STILL_GROWING = 2.2
"""From 0.1 to 0.01, a normal input's distance from its median grows 1.8 times, and such a tail's over 2.4."""
_SOME_EFFECT = 0.01
_WILD = 30
"""Runs that miss a lognormal tail seldom show less than one part in so many of the variance."""
_MOSTLY = 0.5
_FAR_OUT = 2e-4
"""The probability of the tails where a fit is a guess. Their variance moves a mean by so much."""


@dataclass(frozen=True, eq=False)
class Runs:
    """The points in the unit cube and in their own units, with what is known of the inputs."""

    points: Floats
    values: Floats
    inputs: tuple[Input, ...]
    names: tuple[str, ...]
    copula: Copula | None

    @cached_property
    def axes(self) -> list[Axis]:
        """The inputs as a fit sees them. Listed numbers are ordered if some have too few runs."""
        return [
            Axis(
                marginal(item.name, item), item.is_text or bool(item.labels and not _has_thin_level(item, u))
            )
            for item, u in zip(self.inputs, self.points.T, strict=True)
        ]


def _has_thin_level(item: Input, u: Floats) -> bool:
    if not item.labels:
        return False
    return bool(np.bincount(item.atom_at(u), minlength=len(item.labels)).min() < _RUNS_A_CATEGORY)


@dataclass(eq=False)
class Explanation:
    """Whatever could be learnt. ``doubts`` make an analysis rough; ``remarks`` do not."""

    effects: Anova | None = None
    indices: Indices | None = None
    q_squared: float | None = None
    fit: RunsFit | None = None
    factors: FactorTable | None = None
    weighted_mean: Figure | None = None
    doubts: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


def explain(runs: Runs, outputs: Floats) -> Explanation:
    """``outputs`` are (n,), or (n, repeats), with NaN for what failed."""
    table = outputs.reshape(len(outputs), -1)
    rows, measured = np.nonzero(np.isfinite(table))[0], table[np.isfinite(table)]
    if len(measured) > 1 and is_constant(measured):
        doubt = "The output is constant in these runs, so there is no variance to split."
        return Explanation(doubts=[f"{doubt} A rare value may be unseen."])
    if len(measured) > 1 and measured.std() < _LAST_DIGITS * abs(measured.mean()):
        doubt = "The output varies only in its last digits, where rounding hides the effects."
        return Explanation(doubts=[f"{doubt} Have the model leave out its offset."])
    worked = np.unique(rows)
    if len(rows) < 2 or not Factorial.suits(runs.values[rows]):
        return _by_fit(runs, runs.points[worked], np.nanmean(table[worked], axis=1))
    factorial = Factorial(runs.values[rows], measured, runs.names, runs.inputs)
    are_factors = all(
        item.atoms is not None or len(levels.values) <= _FEW_LEVELS
        for item, levels in zip(runs.inputs, factorial.table.levels, strict=True)
    )
    if factorial.is_orthogonal and are_factors:
        return _by_table(runs, factorial)
    told = _by_fit(runs, runs.points[worked], np.nanmean(table[worked], axis=1))
    told.factors = factorial.table
    return told


def _by_table(runs: Runs, factorial: Factorial) -> Explanation:
    table, effects = factorial.table, factorial.effects()
    indices = factorial.indices(effects)
    told = Explanation(effects, indices, factors=table)
    if factorial.is_weighted:
        told.weighted_mean = factorial.mean(effects)
    columns = zip(runs.names, runs.inputs, table.levels, strict=True)
    if partly := listed(name for name, item, levels in columns if len(levels.values) < (item.atoms or 0)):
        told.doubts.append(f"Some values of {partly} were never run; the answers are for those that were.")
    if freedom := table.error_degrees_of_freedom:
        # In a balanced design every run has the same leverage, so leaving one out needs no new fit.
        n = int(table.levels[0].counts.sum())
        total = table.error_sum_of_squares + sum(row.sum_of_squares for row in table.rows)
        told.q_squared = 1 - table.error_sum_of_squares / total * (n / freedom) ** 2
        if told.q_squared < 0:
            told.remarks.append(
                "The table predicts a run that it has not seen no better than the average does, so go by "
                "the intervals and the F tests, and not by the shares alone."
            )
    if factorial.is_full:
        return told
    active = [finding.inputs[0] for finding in indices.findings if len(finding.inputs) == 1]
    if freedom and (suspect := next(factorial.suspects(active), None)):
        factor, first, second = (runs.names[j] for j in suspect)
        told.doubts.append(
            f"The runs are a fraction of all combinations, and cannot tell the effect of {factor} from an "
            f"interaction of {first} and {second}. The shares hold if no factors interact; other "
            "combinations would show that, and repeats would not."
        )
    elif freedom:
        told.remarks.append(
            "The runs are a fraction of all combinations, so an interaction may pass for a factor."
        )
    else:
        told.doubts.append(
            "No runs are left to test against. The shares are exact if the factors neither interact nor "
            "have noise; repeat some runs to find out."
        )
    return told


def _by_fit(runs: Runs, points: Floats, outputs: Floats) -> Explanation:
    n, d = points.shape
    least = max(_FEWEST_FITTED, d + 2)
    if d > MOST_FITTED_INPUTS:
        return Explanation(
            doubts=[f"Effects are estimated for up to {MOST_FITTED_INPUTS} inputs; these runs have {d}."]
        )
    if n < least:
        take = "1 input takes" if d == 1 else f"{d} inputs take"
        return Explanation(
            doubts=[f"The runs are too few to estimate effects: {take} at least {least}, not {n}."]
        )
    try:
        with np.errstate(all="ignore"):
            fit = None if is_constant(outputs) else fit_runs(points, outputs, runs.names, runs.axes)
    except (np.linalg.LinAlgError, ArithmeticError, ValueError):
        fit = None
    if fit is None or not math.isfinite(fit.error + fit.effects.variance + fit.effects.mean + fit.q_squared):
        return Explanation(
            doubts=["No fit could be made to these runs, so there is only their plain average."]
        )
    is_wild = fit.effects.variance > _WILD * outputs.var() and not fit.is_exact
    indices = from_fit(replace(fit, unseen=math.inf) if is_wild else fit, runs.axes, runs.copula)
    told = Explanation(fit.effects, indices, fit.q_squared, fit)
    told.doubts += [
        f"The fit can tell only {_MOST_CATEGORIES} categories apart, so it understates the effect of {name}."
        for item, name in zip(runs.inputs, runs.names, strict=True)
        if len(item.labels or ()) > _MOST_CATEGORIES
    ]
    columns = zip(runs.inputs, runs.names, points.T, strict=True)
    if thin := listed(name for item, name, u in columns if _has_thin_level(item, u)):
        told.doubts.append(
            f"A value of {thin} has under {_RUNS_A_CATEGORY} runs that worked, "
            "too few to show what other inputs do there."
        )
    told.doubts += [
        f"Only {count} of the runs have {name} off its usual value, too few to show what happens there."
        for name, axis, u in zip(runs.names, runs.axes, points.T, strict=True)
        if (count := _off_usual(axis, u)) < min(max(_RUNS_OFF_USUAL, 2 * d), _SELDOM * n)
    ]
    told.doubts += [
        f"The output follows {name} into a tail too long to measure. Its variance may be infinite."
        for j, name in enumerate(runs.names)
        if _follows_a_power_tail(fit, j, runs.axes[j])
    ]
    if n < (enough := _RUNS_AN_INPUT * max(d, 5)) and fit.q_squared < _CLOSE_FIT:
        told.doubts.append(f"{n} runs are too few to trust the intervals; aim for {enough} or more.")
    if is_wild or fit.unseen > _MOSTLY:
        told.doubts.append("Most of the fit's variance lies where there are no runs, so it is only a guess.")
    if two_values(outputs) is not None:
        told.doubts.append("The output is yes or no, which no smooth fit follows, so the indices are rough.")
    elif fit.q_squared < GOOD_FIT:
        told.doubts.append(
            f"The fit is poor: it predicts {max(fit.q_squared, 0):.0%} of the variance of runs it has not "
            "seen, so the indices are rough and effects may be missing. The runs are too few for this "
            "output, or it is noisy or jumps."
        )
    elif (
        is_skewed(skewness(outputs), n)
        and not fit.basis.startswith("log-")
        and fit.q_squared < _FOLLOWS_A_TAIL
    ):
        told.doubts.append(
            "The output has a long tail, of which the runs may have missed the most telling part."
        )
    elif fit.trial.error > _UNFORETOLD * outputs.var() or (
        fit.pattern.extremity > _EXTREME_MISSES and fit.error > _LOOSE * fit.effects.variance
    ):
        told.doubts.append(
            "The fit misses mostly at a few runs with extreme outputs. A jump, a kink or a peak may lie "
            "there, and so few runs cannot show how large it is."
        )
    return told


def _off_usual(axis: Axis, u: Floats) -> int:
    """The runs that do not have a count's most common value. For any other input, all of them."""
    if axis.marginal.jumps is None or axis.is_unordered:
        return len(u)
    return len(u) - int(np.unique(axis.marginal(u), return_counts=True)[1].max())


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


def best_mean(told: Explanation, copula: Copula | None) -> Figure | None:
    """The integral of the fit, if nothing casts doubt on it."""
    if told.doubts:
        return None
    if (fit := told.fit) is None:
        return told.weighted_mean
    error = fit.error * (_PROCESS_AVERAGE if fit.basis.endswith("process") else 1)
    mean, variance = fit.effects.mean, max(error, fit.trial.error) / fit.runs
    if copula is not None:
        parts = in_parts(fit(copula.points()))
        mean, variance = float(parts.mean()), variance + float(parts.var(ddof=1)) / len(parts)
    variance += _FAR_OUT * fit.unseen * fit.effects.variance
    rounding = rounding_margin(mean, fit.effects.variance)
    margin = student(fit.freedom) * math.sqrt(variance) + fit.overshoot.mean + rounding
    return Figure(mean, (mean - margin, mean + margin), fit.basis, LABELS[fit.basis])
