"""What a surrogate says of the mean, the indices and the quantiles, and how far each may be wrong.

Each interval has two parts. One comes from the cross-validated error, as if that were noise. The other is the
extrapolation term: how far the answer moves when the fit is clamped to the range of the runs.
"""

import math
from dataclasses import replace
from functools import cached_property
from itertools import compress

import numpy as np

from orthocube._common import Floats
from orthocube.analysis.figures import Figure, Indices, findings, rounding_margin
from orthocube.analysis.runs import Runs
from orthocube.effects.decomposition import Anova
from orthocube.surrogates import tuning
from orthocube.surrogates.candidate import doubt, even_points
from orthocube.surrogates.exponential import conditional_means
from orthocube.surrogates.of_runs import fit_runs
from orthocube.variance.intervals import student

_PROBES, _SLICES, _CURVE_POINTS = 2048, 32, 41


class Fitted:
    """A surrogate for the runs that worked, with what was measured of it. The rules are in its methods.

    Attributes:
        terms: the fit, as a function on the unit cube.
        centre, variance: the mean and the variance of the fit.
        shifts: (2, 1 + d), for clamping the fit's outputs and then its inputs: the mean size of the change,
            and how far the root of each first-order index moves.
        overshoot: the root mean square of the fit's values beyond the runs' outputs.
        unseen: the share of the fit's variance that lies too far out for a few thousand points to meet.
    """

    def __init__(self, runs: Runs, points: Floats, outputs: Floats, checks: Floats | None) -> None:
        self.runs, self.points, self.outputs = runs, points, outputs
        fit = fit_runs(points, outputs, runs.axes)
        error = 0.0 if checks is None else float(np.nanmean((checks - fit(runs.everywhere)) ** 2))
        if checks is not None and error > fit.error:
            fit = replace(fit, error=error, q_squared=min(fit.q_squared, 1 - error / np.nanvar(checks)))
        self.fit, self.terms, self.q_squared = fit, fit.terms, fit.q_squared
        parts = self.effects()
        self.centre, self.variance, self.second_order = parts.mean, parts.variance, parts.second_order
        self.first_order, self.total = parts.first_order, parts.total
        if (copula := runs.copula) is not None:
            values = fit(runs.everywhere)
            self.centre, self.variance = float(values.mean()), float(values.var()) + fit.left
            first = [copula.first_order(fit, j, item) for j, item in enumerate(runs.inputs)]
            self.first_order, self.total = np.clip(np.array([first, copula.total(fit)]) / self.variance, 0, 1)

        # The extrapolation term is measured at even probes.
        probes = even_points(_PROBES, len(runs.names))
        values, slices = fit(probes), (probes.T * _SLICES).astype(int)

        def roots(y: Floats) -> Floats:
            """The root of each first-order index, from the means of y in slices of the input."""
            means = np.array([np.bincount(column, y - y.mean()) for column in slices]) * _SLICES / _PROBES
            return np.asarray(means.std(axis=1) / math.sqrt(y.var() + fit.left or math.inf))

        clamped = np.clip(values, outputs.min(), outputs.max()), fit(np.clip(probes, *fit.box))
        shifts = [[np.abs(values - y).mean(), *np.abs(roots(values) - roots(y))] for y in clamped]
        self.shifts, self.overshoot = np.array(shifts), math.sqrt(np.mean((values - clamped[0]) ** 2))
        self.unseen = 1 - (float(values.var()) + fit.left) / parts.variance
        if not (self.variance and math.isfinite(fit.error + self.variance + self.shifts.sum())):
            raise ArithmeticError

    @property
    def levels(self) -> dict[int, tuple[Floats, Floats]]:
        """For each number that is known only at the levels that were run, those and their places."""
        runs, found = self.runs, {}
        for j, item in enumerate(runs.inputs):
            if runs.is_assumed[j] and item.labels and not item.is_text:
                values = np.unique(runs.values[:, j])
                found[j] = values, item.to_unit(values)
        return found

    def effects(self) -> Anova:
        """The ANOVA, as if the inputs were independent. That of a process is large, so it is not kept."""
        return Anova(self.runs.names, self.fit.terms, "surrogate", self.fit.left)

    @property
    def relative_error(self) -> float:
        """The cross-validated error, as a share of the fit's variance or the runs', whichever is less."""
        return min(self.fit.error / min(self.variance, float(self.outputs.var())), 1.0)

    @property
    def _doubts(self) -> list[float]:
        """The shares that may be wrong of the fit's values beyond the runs' outputs, and their inputs."""
        return [doubt(rate, self.relative_error) for rate in (tuning.DOUBT_OF_OUTPUTS, tuning.DOUBT_OF_TAILS)]

    @property
    def _step(self) -> float:
        """The half-width, in standard deviations, of a mean under noise as large as the error."""
        return student(self.fit.effective_runs - 1) * math.sqrt(self.relative_error / self.fit.effective_runs)

    @property
    def _sampling(self) -> float:
        return tuning.SAMPLING * (self.runs.copula is not None)

    def _figure(self, estimate: float, low: float, high: float) -> Figure:
        """A figure that names this fit as its source."""
        kind = "a polynomial" if self.fit.basis.endswith("polynomial") else "a Gaussian process"
        what = "the output's logarithm" if self.fit.basis.startswith("log-") else "the runs"
        return Figure(estimate, (low, high), self.fit.basis, f"from {kind} fitted to {what}")

    def mean(self) -> Figure:
        """The fit's integral."""
        margin = (self._step + self._sampling) * math.sqrt(self.variance)
        margin += tuning.MAIN * float(self._doubts @ self.shifts[:, 0])
        margin += rounding_margin(self.centre, self.variance)
        return self._figure(self.centre, self.centre - margin, self.centre + margin)

    def indices(self) -> Indices:
        """An error e in the fit moves the root of a share S by about √((1 − S) Var e / (n Var y))."""
        m, shift = self.relative_error, tuning.JOINT * (self._doubts @ self.shifts[:, 1:])
        joint = tuning.INTERACTING * self._doubts[0] * self.overshoot / math.sqrt(self.variance)
        # Where the inputs' distribution is the runs' own, another sample would have another variance.
        is_sampled = any(not item.labels for item in compress(self.runs.inputs, self.runs.is_assumed))
        squares, n = (self.outputs - self.outputs.mean()) ** 2, len(self.outputs)
        drift = student(n - 1) * squares.std() / squares.mean() / math.sqrt(n) if is_sampled else 0.0

        def interval(shares: Floats, factor: float, extrapolation: Floats) -> Floats:
            reach = (factor * self._step + drift * np.sqrt(shares)) * np.sqrt(np.maximum(1 - shares, m))
            reach += extrapolation + self._sampling + 1e-6
            low, high = np.maximum(np.sqrt(shares) - reach, 0) ** 2, (np.sqrt(shares) + reach) ** 2
            return np.stack([low * (1 - m), np.minimum(high + m, 1)], axis=-1)

        mains = interval(self.first_order, tuning.MAIN, shift)
        totals = interval(self.total, tuning.JOINT, shift + joint)
        pairs = interval(self.second_order, tuning.JOINT, np.maximum.outer(shift, shift) + joint)
        effects: dict[tuple[int, ...], tuple[float, Floats]]
        effects = {(j,): (share, mains[j]) for j, share in enumerate(self.first_order)}
        # An input that may do nothing at all is in no pair.
        is_pair = np.triu(np.outer(totals[:, 0], totals[:, 0]), 1) * (self.runs.copula is None)
        effects |= {(i, j): (self.second_order[i, j], pairs[i, j]) for i, j in np.argwhere(is_pair).tolist()}
        return Indices(self.first_order, mains, self.total, totals, self.second_order, findings(effects))

    @cached_property
    def sample(self) -> Floats:
        """The fit's sorted values over the inputs' distribution, each plus one of the runs' residuals."""
        values = self.fit(self.runs.everywhere)
        scatter = np.resize(self.fit.scatter, len(values))
        return np.sort(values * scatter if self.fit.basis.startswith("log-") else values + scatter)

    def _band(self) -> tuple[Floats, Floats, Floats]:
        """The sorted sample, and two lines between which the true quantiles lie.

        Errors average out over the runs near a level of the output, which in a tail are few or none.
        """
        fit, sample, count = self.fit, self.sample, len(self.sample)
        ranks = np.arange(count)
        shares = (ranks + 0.5) / count
        near = 1 + min(fit.effective_runs, tuning.MOST_AVERAGED) * np.minimum(shares, 1 - shares) / 2
        errors = np.maximum(np.interp(sample, np.sort(self.outputs), fit.error_by_output), fit.error)
        beyond = np.abs(sample - np.clip(sample, self.outputs.min(), self.outputs.max()))
        reach = student(fit.effective_runs - 1) * np.sqrt(errors / near) + self._doubts[0] * beyond
        # The sample is finite, so each rank has a binomial error of its own.
        slack = np.ceil(1 + tuning.MAIN * np.sqrt(count * shares * (1 - shares))).astype(int)
        padded = np.concatenate([[-np.inf], sample, [np.inf]])
        low = padded.take(ranks + 1 - slack, mode="clip") - tuning.MAIN * reach
        high = padded.take(ranks + 1 + slack, mode="clip") + tuning.MAIN * reach
        return sample, np.maximum.accumulate(low), np.minimum.accumulate(high[::-1])[::-1]

    def quantile(self, share: float) -> Figure:
        """The output below which this share of the fit's values lies."""
        return self._figure(*(float(line[int(share * len(line))]) for line in self._band()))

    def probability(self, limit: float, sign: int) -> Figure:
        """The share of the fit's values that lies strictly above the limit, or below it for a sign of -1."""
        past = sign * limit + 1e-6 * self.sample.std()  # Rounding must not split ties at the limit.
        share, *ends = (float(np.mean(sign * line > past)) for line in self._band())
        return self._figure(share, *sorted(ends))

    def main_effect(self, j: int) -> tuple[Floats, Floats]:
        """Values of input j, and the mean output at each."""
        item, edge = self.runs.inputs[j], 0.5 / min(len(self.runs.points), 1000)
        low, high = item.ppf([edge, 1 - edge])
        u = np.clip(item.cdf(np.linspace(low, high, _CURVE_POINTS)), edge, 1 - edge)
        if item.is_text or (item.atoms or math.inf) <= _CURVE_POINTS:
            # A fit knows nothing of a category in which no run worked.
            places = self.points[:, j] if item.is_text else np.linspace(0, 1, 4096)
            u = item.to_unit(np.unique(item.ppf(places)))
        if self.runs.copula is not None:
            return item.ppf(u), self.runs.copula.given(self.fit, j, u)
        return item.ppf(u), conditional_means(self.fit.terms)[1][j] @ self.fit.terms.bases[j].evaluate(u)
