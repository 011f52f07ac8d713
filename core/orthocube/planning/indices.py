"""Each input's share of the variance, with an interval from how well the fit predicts."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from orthocube._common import Floats, read_only
from orthocube.effects.dependent import PARTS, Copula, in_parts
from orthocube.effects.fitted import Axis
from orthocube.effects.runs_fit import RunsFit
from orthocube.planning.figures import Finding
from orthocube.variance.intervals import student

# The calibration benchmark chose these three: how far the fit's errors exceed what independent noise of
# their size would do to an index. A pair has many more ways to be wrong than one input has.
_MAIN, _TOTAL, _PAIR = 1.0, 1.6, 2.6
_HIDDEN_TERMS = 4.0
"""Of what the fit misses, this over √n may lie in one input's main effect, unnoticed."""
_UNSEEN = 0.5
"""What the variance far out in the tails may add to the root of an index, for each unit of its share."""
_SWAY = 2.8
"""The true function may go beyond the runs' outputs by this many times more, or less, than the fit does."""
_FALLS_SHORT, _LEAST_SWAY = 0.25, 0.65
"""A fit that foretells its extreme runs more closely than this sways less, down to that share."""
_OF_TRIAL = 1 / 3
"""A miss at the extremes moves the whole variance with the parts, so a share feels only this much of it."""
_OVERSHOOT = 0.6
"""What those doubtful values may add to the root of a total or a pair, for each standard deviation."""
_EXTREME = 1.8
"""Smooth functions' misses lie within so many standard deviations. Beyond, an overshoot counts for more."""
_ALONG = 2.5
"""The share of the misses that is seen along an input is only an estimate, and is taken so many times."""
_HELD_BY_FEW = 5
"""With so few degrees of freedom, all that is unexplained may be an accident of the runs."""
_CLEAR_TOTAL = 0.1
"""An idle input has many terms with which to fit noise. A lower end under this share of its total is 0."""
_ROUNDING = 1e-6
_SAMPLING, _SAMPLING_LEVELS = 0.001, 0.005
"""What sampling under correlations may add to an index's root, unseen: without and with discrete inputs."""
_WORTH_NAMING = 1e-3


@dataclass(frozen=True, eq=False)
class Indices:
    """Shares of the variance, (d,), with their intervals, (d, 2); and the effects that are surely there."""

    first_order: Floats
    first_order_interval: Floats
    total: Floats
    total_interval: Floats
    findings: tuple[Finding, ...]

    @property
    def leader(self) -> int | None:
        """The input whose interval lies above all the others'."""
        low, high = self.first_order_interval.T
        top = int(self.first_order.argmax())
        is_found = any(finding.inputs == (top,) for finding in self.findings)
        return top if is_found and (np.delete(high, top) < low[top]).all() else None


def from_fit(fit: RunsFit, axes: Sequence[Axis], copula: Copula | None, drift: Floats) -> Indices:
    """The fit's own indices if the inputs are independent, and else those under their dependence.

    An error e in the fit moves the root of a share S by about √((1 − S) Var e / (n Var y)).
    ``drift`` is the share by which the sampling of assumed inputs may move the roots of each input's indices.
    """
    parts, slack = fit.effects, _ROUNDING + _UNSEEN * fit.unseen
    first, total, variance = parts.first_order, parts.total, parts.variance
    first_slack = total_slack = np.zeros(len(first))
    if copula is not None:
        variance, (first, first_slack), (total, total_slack) = _under(copula, fit, axes)
    overshoot = fit.overshoot.size / math.sqrt(variance or math.inf)
    overshoot *= max(1, fit.pattern.extremity / _EXTREME)
    missed = min(max(fit.error, _OF_TRIAL * fit.trial.error) / variance, 1.0) if variance else 1.0
    # All that the fit misses may be interactions. Even misses, as of noise, need no more room than `reach`.
    worst = min(missed * max(1.0, fit.worst / (fit.error or math.inf) - 1), 1.0)
    step = student(fit.freedom) * math.sqrt(missed / fit.runs * max(1, fit.pattern.blindness)) * fit.lasting

    def interval(
        shares: Floats, factor: float, more: Floats | float, hidden: Floats | float, own: Floats | float
    ) -> Floats:
        """``hidden`` variance may come on top of the fit's. The ``own`` part of the unexplained is in it."""
        reach = fit.gaps * (factor * step * np.sqrt(np.maximum(1 - shares, missed)) + slack + more)
        low, high = np.maximum(np.sqrt(shares) - reach, 0) ** 2, (np.sqrt(shares) + reach) ** 2
        high += hidden * (1 - shares) + own * parts.unexplained * shares
        return np.stack([low * (1 - hidden), np.minimum(high, 1)], axis=-1)

    chance, along = 1 / math.sqrt(fit.runs), fit.pattern.along
    in_main_effect = np.minimum(np.maximum(_HIDDEN_TERMS * chance, _ALONG * along), 1)
    # What a few runs alone leave unexplained may not be there at all, which raises a share just as much.
    own = np.minimum(np.maximum(_ALONG * (along - chance), _HELD_BY_FEW / fit.freedom), 1)
    sway = _SWAY * fit.overshoot.sway * min(max(fit.trial.shortfall / _FALLS_SHORT, _LEAST_SWAY), 1)
    # A sampled input's mean moves its partners' main effects too, through their interactions.
    shift = student(fit.runs - 1) * np.sqrt(parts.second_order @ (drift > 0) / fit.runs)
    first_slack = first_slack + np.hypot(drift * np.sqrt(first), shift)
    total_slack = total_slack + np.hypot(drift * np.sqrt(total), shift)
    mains = interval(first, _MAIN, sway + first_slack, missed * in_main_effect, own)
    totals = interval(total, _TOTAL, _OVERSHOOT * overshoot + total_slack, worst, 1.0)
    totals[:, 0] -= min(fit.unseen, 1) * (1 - total)  # What is unseen may all be one input's.
    totals[totals[:, 0] < _CLEAR_TOTAL * total, 0] = 0
    effects: dict[tuple[int, ...], tuple[float, Floats]] = {
        (j,): (first[j], mains[j]) for j in range(len(first))
    }
    if copula is None:
        of_pairs = np.hypot.outer(drift, drift) * np.sqrt(parts.second_order)
        pairs = interval(parts.second_order, _PAIR, _OVERSHOOT * overshoot + of_pairs, worst, 1.0)
        effects |= {
            pair: (parts.second_order[pair], pairs[pair])
            for pair in itertools.combinations(range(len(first)), 2)
            if totals[list(pair), 0].all()  # An input that may do nothing at all is in no pair.
        }
    return Indices(read_only(first), read_only(mains), read_only(total), read_only(totals), found(effects))


def _under(
    copula: Copula, fit: RunsFit, axes: Sequence[Axis]
) -> tuple[float, tuple[Floats, Floats], tuple[Floats, Floats]]:
    """The variance; and the first-order and total indices, each with what sampling may add to their roots."""
    values = fit(copula.points())
    variances = in_parts((values - values.mean()) ** 2) + fit.effects.unexplained * fit.effects.variance
    variance = float(variances.mean())
    least = _SAMPLING if all(axis.marginal.jumps is None for axis in axes) else _SAMPLING_LEVELS

    def shares(parts: Floats) -> tuple[Floats, Floats]:
        roots = np.sqrt(parts / np.where(variances > 0, variances, np.inf)[:, None])
        error = student(PARTS - 1) * roots.std(axis=0, ddof=1) / math.sqrt(PARTS)
        return np.clip(parts.mean(axis=0) / (variance or math.inf), 0, 1), least + error

    return variance, shares(copula.first_order(fit, axes)[None, :]), shares(copula.total(fit))


def found(effects: dict[tuple[int, ...], tuple[float, Floats]]) -> tuple[Finding, ...]:
    """The effects that are well clear of zero, largest first. Of many, some just clear it by chance."""
    findings = [
        Finding(inputs, float(share), (float(low), float(high)))
        for inputs, (share, (low, high)) in effects.items()
        if share >= _WORTH_NAMING and low >= share / 20
    ]
    return tuple(sorted(findings, key=lambda finding: -finding.share))
