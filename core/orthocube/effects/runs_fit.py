"""A fit to finished runs, back in the output's own units and with all that is known of its errors."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import chdtri

from orthocube._common import Floats, Ints
from orthocube.effects.continuation import MadeUp, made_up
from orthocube.effects.decomposition import Anova
from orthocube.effects.exponential import exponential
from orthocube.effects.fitted import EXACT, Axis, Fitted, even_points, values_of
from orthocube.effects.grids import between_levels
from orthocube.effects.misses import Pattern, Trial, degrees_of_freedom, for_gaps, pattern, try_extremes
from orthocube.effects.overshoot import Overshoot, Probed, overshoot
from orthocube.models.products import ProductSum

_PROBES, _LATER = 2048, 256
_DOUBT, _MOST_DOUBT = 15.0, 1.0
"""The share of an overshoot that may be wrong: so many times the fit's relative error, up to a limit."""
_MADE_UP = 2.0
"""Other variance far out may be real, but this is all in doubt, and so counts so many times."""
_DRIFT = 2.0
"""A true tail may curve this many times as much as the fit's does."""
_FEW_RUNS, _MANY_RUNS = 49, 1000
"""The calibration benchmark chose where `RunsFit.lasting` begins and ends."""


@dataclass(frozen=True, eq=False)
class RunsFit:
    """A fit in the output's own units.

    Attributes:
        basis: "polynomial" or "gaussian-process", after "log-" if it was made to the logarithm.
        effects: its ANOVA, which counts what it leaves unexplained.
        runs: how many it was fitted to.
        error: the mean squared error to expect at a new point.
        worst: the most that it may well be, which is far more if a few runs hold most of it.
        freedom: the degrees of freedom of that, which are few if a few runs hold most of it.
        q_squared: the share of the variance that it predicts in runs that it has not seen.
        residuals: of the runs, from the fit itself; as ratios, if it was made to the logarithm.
        learning: the power of the number of runs by which its error falls.
        unseen: about the share of its variance that lies so far out in the inputs' tails that it is a guess.
        overshoot: the doubtful part of its values past the runs.
        trial: how well it foretells the most extreme runs.
        pattern: where its misses lie.
        gaps: a factor for the errors of its mean and indices, above 1 if the runs are unevenly spread.
    """

    basis: str
    effects: Anova
    runs: int
    error: float
    worst: float
    freedom: float
    q_squared: float
    residuals: Floats
    learning: float
    unseen: float
    overshoot: Overshoot
    trial: Trial
    pattern: Pattern
    gaps: float

    @property
    def is_exact(self) -> bool:
        """Whether it leaves too little to be bettered."""
        return self.error <= EXACT * self.effects.variance

    @property
    def lasting(self) -> float:
        """A factor for its errors. Where a few runs hold them, they average out more slowly than noise."""
        return float(max(1.0, min(self.runs, _MANY_RUNS) / max(self.freedom, _FEW_RUNS)) ** 0.25)

    def __call__(self, points: Floats) -> Floats:
        return values_of(self.effects._terms, points)

    def with_scatter(self, points: Floats) -> Floats:
        """Its values, each with one of the residuals in turn, as runs would give them."""
        scatter = np.resize(self.residuals, len(points))
        return self(points) * scatter if self.basis.startswith("log-") else self(points) + scatter


class Scale:
    """The outputs or their logarithms, standardised; and the way back."""

    def __init__(self, outputs: Floats, *, is_log: bool) -> None:
        self._own, self._is_log = outputs, is_log
        values = np.log(np.abs(outputs)) if is_log else outputs
        self._centre, self._unit = float(values.mean()), float(values.std())
        self.outputs = (values - self._centre) / self._unit

    def _own_misses(self, fit: Fitted) -> Floats:
        return self._in_own_units(fit.misses, self._own[: len(fit.misses)])

    def _own_misses_without(self, fit: Fitted, rows: Ints) -> Floats:
        return self._in_own_units(fit.misses_without(rows), self._own[rows])

    def _in_own_units(self, misses: Floats, outputs: Floats) -> Floats:
        if not self._is_log:
            return self._unit * misses
        return np.asarray(-outputs * np.expm1(np.clip(-self._unit * misses, -30, 30)))

    @property
    def variance(self) -> float:
        """That of the outputs, in their own units."""
        return float(self._own.var())

    def missed(self, fit: Fitted) -> float:
        """The fit's mean squared error in held-out runs, in the output's units."""
        return fit.optimism * float(np.mean(self._own_misses(fit) ** 2))

    def score(self, fit: Fitted) -> float:
        """The logarithm of the error in the output's units: the mean of the plain one and the likelihood's.

        The plain one is what matters, but under a long tail it rests on a run or two.
        """
        by_likelihood = math.log(max(fit.error, 1e-300) * self._unit**2) + 2 * self._centre * self._is_log
        return (math.log(max(self.missed(fit), 1e-300)) + by_likelihood) / 2

    def _missed_later(self, terms: ProductSum, points: Floats, start: int) -> float:
        """The least that the error can be, by the extremes among the runs too many to be cross-validated.

        A rare value may lie among those alone.
        """
        rows = start + np.argsort(-np.abs(self._own[start:] - np.median(self._own)), kind="stable")[:_LATER]
        if not len(rows):
            return 0.0
        return float(np.sum((self._own[rows] - values_of(terms, points[rows])) ** 2)) / len(self._own)

    def restored(self, fit: Fitted, points: Floats, names: Sequence[str], axes: Sequence[Axis]) -> RunsFit:
        misses, error = self._own_misses(fit), self.missed(fit)
        coefficients = fit.terms.coefficients * self._unit
        coefficients[0] += self._centre
        terms, residuals = replace(fit.terms, coefficients=coefficients), fit.residuals * self._unit
        left = fit.left * self._unit**2
        q_squared = 1 - error / fit.optimism / self.variance
        probes = even_points(_PROBES, len(axes))
        doubts, drift = fit.doubt(probes), np.zeros(2)
        if self._is_log:
            smearing = float(np.exp(residuals).mean())
            terms, lost, drift = exponential(terms, axes, math.copysign(smearing, self._own[0]), fit.runs)
            parts, values = Anova(names, terms, "surrogate"), values_of(terms, probes)
            # An error in the logarithm weighs most in the upper tail, where there may have been no run.
            square = parts.variance + parts.mean**2
            far = max(1.0, float(np.average(doubts, weights=values**2)))
            error = max(error, math.expm1(min(far * fit.error * self._unit**2, 30)) * square) + lost
            left, residuals = math.expm1(min(left, 30)) * square + lost, np.exp(residuals) / smearing
        else:
            values = values_of(terms, probes)
        if later := self._missed_later(terms, points, len(misses)):
            error, left = max(error, later), max(left, later)
            q_squared = min(q_squared, 1 - later / self.variance)
        halved = float(np.mean(fit.misses_with_half() ** 2)) / max(fit.error / fit.optimism, 1e-300)
        freedom = degrees_of_freedom(misses)
        worst = error * (freedom - 1) / float(chdtri(freedom - 1, 0.975))
        effects, unseen = Anova(names, terms, "surrogate", left), 0.0
        explained = effects.variance - left
        if error > EXACT * explained > 0 and not all(axis.marginal.bounded for axis in axes):
            unseen = abs(explained - float(values.var())) / effects.variance
        tails = (
            made_up(effects, points, axes) if error > EXACT * explained > 0 and not self._is_log else MadeUp()
        )
        unseen = max(unseen, _MADE_UP * tails.variance / (effects.variance or math.inf))
        unseen += _DRIFT * drift[1] * (1 + effects.mean**2 / (effects.variance or math.inf))
        between = between_levels(effects, points, axes)
        error, worst = max(error, between.error), max(worst, between.error)
        doubt, trial = 0.0, Trial(0.0, 0.0)
        if error > EXACT * effects.variance:
            doubt = min(_MOST_DOUBT, _DOUBT * math.sqrt(worst / (effects.variance or math.inf)))
            trial = try_extremes(self._own[: len(misses)], partial(self._own_misses_without, fit))
        past = overshoot(Probed(terms, probes, values, left), points, self._own, axes, doubt, freedom)
        seen, spread = slice(len(misses)), math.sqrt(effects.variance) or math.inf
        scores, probe_scores = ((each - effects.mean) / spread for each in (self._own[seen], values))
        return RunsFit(
            basis=f"log-{fit.basis}" if self._is_log else fit.basis,
            effects=effects,
            runs=fit.runs,
            error=error,
            worst=worst,
            freedom=freedom,
            q_squared=q_squared,
            residuals=residuals,
            learning=min(math.log2(max(halved, 1.0)), 2.0),
            unseen=unseen,
            overshoot=past._replace(
                mean=max(past.mean, tails.mean) + float(_DRIFT * drift[0] * abs(effects.mean))
            ),
            trial=trial._replace(error=max(trial.error, between.in_mean * fit.runs)),
            pattern=pattern(points[seen], misses, scores, probe_scores, doubts),
            gaps=for_gaps(points[:, [axis.marginal.jumps is None for axis in axes]]),
        )
