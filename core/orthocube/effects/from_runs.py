"""The fit that best predicts runs it has not seen, and its ANOVA.

The candidates are a sparse polynomial and a Gaussian process, each on the output's own scale and, for an
output of one sign, on its logarithm; and polynomials in skewed inputs' own values, or in the
logarithm of a steep input or a count. docs/answers.md explains the choice.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import chdtri

from orthocube._common import Floats, Ints
from orthocube.effects.decomposition import Anova
from orthocube.effects.ends import counted_in_logarithms, logarithms, steep_ends
from orthocube.effects.exponential import exponential
from orthocube.effects.fitted import EXACT, Axis, Fitted, even_points, values_of
from orthocube.effects.misses import Pattern, Trial, degrees_of_freedom, pattern, try_extremes
from orthocube.effects.overshoot import Overshoot, Probed, overshoot
from orthocube.effects.process import fit_process
from orthocube.effects.sparse import fit_polynomial

MOST_FITTED_INPUTS = 100

_GOLDEN = (math.sqrt(5) - 1) / 2
_PROCESS_VALUES = 6000
"""Runs × inputs in a process, whose ANOVA costs the square of that."""
_PROCESS_INPUTS = 40
_PROBES = 2048
_DOUBT, _MOST_DOUBT = 15.0, 1.0
"""The share of an overshoot that may be wrong: so many times the fit's relative error, up to a limit."""
_MUCH_UNSEEN, _NEARLY_AS_GOOD = 0.15, 0.995
"""A fit to the logarithm with this share of its variance in doubt gives way to a plain one of this Q²."""
_SOME_UNSEEN, _AS_CLOSE, _PRICE = 0.03, 15.0, 3.0
"""Any fit with this share in doubt gives way to one that halves it, with up to so many times the error.
The extra error counts against that gain, at this price."""
_DRIFT = 2.0
"""A true tail may curve this many times as much as the fit's does."""
_FEW_RUNS, _MANY_RUNS = 49, 1000
"""The calibration benchmark chose where `RunsFit.lasting` begins and ends."""
_MOST_LOGARITHMS, _FAR_BETTER = 3, 3.0
"""So many inputs may give way to their logarithms, if each divides the error by that much."""
_WORTH_A_LOGARITHM = 1.3
"""Over a smaller ratio of outputs, the logarithm is a straight line."""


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


def fit_runs(points: Floats, outputs: Floats, names: Sequence[str], axes: Sequence[Axis]) -> RunsFit:
    """Fit finite, varying outputs at unit-cube points. The order of the rows makes no difference."""
    order, run = _scattered(_as_settings(points, outputs, axes), outputs)
    points, outputs = points[order], outputs[order]
    scales = [_Scale(outputs, is_log=False)]
    has_one_sign, sizes = outputs.min() > 0 or outputs.max() < 0, np.abs(outputs)
    if has_one_sign and sizes.max() > _WORTH_A_LOGARITHM * sizes.min():
        scales.append(_Scale(outputs, is_log=True))
    fitters = [(partial(fit_polynomial, axes=axes), scale) for scale in scales]
    raw = [axis.raw() for axis in axes]
    if any(axis.is_raw for axis in raw):
        fitters.append((partial(fit_polynomial, axes=raw), scales[0]))
    if any(axis.is_thin_count for axis in axes):
        counted = [counted_in_logarithms(axis) for axis in axes]
        fitters += [(partial(fit_polynomial, axes=counted), scale) for scale in scales]
    if len(axes) <= _PROCESS_INPUTS and run[-1] >= len(axes) + 4:
        process = partial(fit_process, axes=axes, most=_PROCESS_VALUES // max(len(axes), 10))
        fitters += [(process, scale) for scale in scales]
    tried: list[tuple[Fitted, _Scale]] = []
    for fitter, scale in fitters:
        fit = fitter(points, scale.outputs, run)
        if fit.error < EXACT and fit.checked is not None:
            fit = fit.checked()
        tried.append((fit, scale))
        if fit.error < EXACT:
            break
    for _ in range(_MOST_LOGARITHMS):
        if (better := _in_a_logarithm(tried, scales, points, run, axes)) is None:
            break
        tried, axes = better
    return _safest(tried, scales[0], points, run, names, axes)


def _in_a_logarithm(
    tried: list[tuple[Fitted, "_Scale"]],
    scales: Sequence["_Scale"],
    points: Floats,
    run: Ints,
    axes: Sequence[Axis],
) -> tuple[list[tuple[Fitted, "_Scale"]], list[Axis]] | None:
    """Far better polynomials, if the logarithm of an input gives some, and their axes.

    Other fits to a function that is steep at one end of a range fall short past the last run, unnoticed.
    """
    fit, scale = _winner(tried)
    if fit.error < EXACT:
        return None
    goal = scale.score(fit) - math.log(_FAR_BETTER)
    best = None
    for j, at_top in steep_ends(fit.terms, axes):
        for other in logarithms(axes[j], at_top=at_top):
            changed = [*axes[:j], other, *axes[j + 1 :]]
            rivals = [(fit_polynomial(points, its.outputs, run, changed), its) for its in scales]
            if min(its.score(rival) for rival, its in rivals) < goal:
                rival, its = _winner(rivals)
                if its.score(rival) < goal:
                    goal, best = its.score(rival), (rivals, changed)
        if best:
            break
    return best


def _safest(
    tried: list[tuple[Fitted, "_Scale"]],
    own_scale: "_Scale",
    points: Floats,
    run: Ints,
    names: Sequence[str],
    axes: Sequence[Axis],
) -> RunsFit:
    """The winner, unless another is nearly as good, and safer in the tails that no held-out run checks."""
    fit, scale = _winner(tried)
    found = scale.restored(fit, points, names, axes)
    if scale is not own_scale and found.unseen > _MUCH_UNSEEN:
        own = _winner([pair for pair in tried if pair[1] is own_scale])[0]
        plain = own_scale.restored(own, points, names, axes)
        if plain.q_squared > _NEARLY_AS_GOOD and plain.unseen < found.unseen / 2:
            return plain
    if found.unseen <= _SOME_UNSEEN:
        return found
    # The high powers that follow a kink run wild in the tails, where a process or a cubic stays calm.
    calm = [axis.calm() for axis in axes]
    rivals = [pair for pair in tried if pair[0] is not fit]
    rivals += [
        (fit_polynomial(points, its.outputs, run, calm), its) for its in dict.fromkeys([scale, own_scale])
    ]
    while rivals:
        other, its = _winner(rivals)
        del rivals[0]
        if its.missed(other) < _AS_CLOSE * scale.missed(fit):
            safer = its.restored(other, points, names, axes)
            price = _PRICE * max(safer.error - found.error, 0) / own_scale.variance
            if safer.unseen + price < found.unseen / 2:
                return safer
    return found


def _winner(tried: list[tuple[Fitted, "_Scale"]]) -> tuple[Fitted, "_Scale"]:
    """Bring the best to the front. Cross-validation is slow, so only a likely winner goes through it."""
    while True:
        tried.sort(key=lambda pair: pair[1].score(pair[0]))
        fit, scale = tried[0]
        if fit.checked is None:
            return fit, scale
        tried[0] = fit.checked(), scale


def _as_settings(points: Floats, outputs: Floats, axes: Sequence[Axis]) -> Floats:
    """Rows that are equal for runs that must be held out together.

    Discrete inputs repeat a setting at different points, and a repeat vouches for no setting that was not
    run. If every one was run, there is no other to predict.
    """
    if any(axis.marginal.jumps is None for axis in axes):
        return points
    values = np.column_stack([axis.marginal(u) for axis, u in zip(axes, points.T, strict=True)])
    if len(np.unique(values, axis=0)) < math.prod(len(axis.marginal.jumps or ()) + 1 for axis in axes):
        return values
    return np.column_stack([values, np.argsort(np.lexsort((outputs, *values.T)))])


def _scattered(points: Floats, outputs: Floats) -> tuple[Ints, Ints]:
    """An order that depends only on the runs and spreads any stretch of them over the cube.

    Also a number for each distinct point, in that order: repeats of a point must share a fold.
    """
    which = np.unique(points, axis=0, return_inverse=True)[1].ravel()
    key = which * _GOLDEN % 1
    order = np.lexsort((outputs, key))
    return order, np.cumsum(np.diff(key[order], prepend=key[order[0]]) > 0)


class _Scale:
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
        halved = float(np.mean(fit.misses_with_half() ** 2)) / max(fit.error / fit.optimism, 1e-300)
        freedom = degrees_of_freedom(misses)
        worst = error * (freedom - 1) / float(chdtri(freedom - 1, 0.975))
        effects, unseen = Anova(names, terms, "surrogate", left), 0.0
        explained = effects.variance - left
        if error > EXACT * explained > 0 and not all(axis.marginal.bounded for axis in axes):
            unseen = abs(explained - float(values.var())) / effects.variance
        unseen += _DRIFT * drift[1] * (1 + effects.mean**2 / (effects.variance or math.inf))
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
            overshoot=past._replace(mean=past.mean + float(_DRIFT * drift[0] * abs(effects.mean))),
            trial=trial,
            pattern=pattern(points[seen], misses, scores, probe_scores, doubts),
        )
