"""What a surrogate says of the mean, the indices and the quantiles, and how far each may be wrong.

Each interval has two parts. One comes from the cross-validated error, as if that were noise. The other is the
extrapolation term: how far the answer moves when the fit is clamped to the range of the runs.
"""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from orthocube._common import Floats, read_only
from orthocube.analysis.figures import Figure, rounding_margin
from orthocube.analysis.indices import Indices, findings
from orthocube.analysis.runs import Runs
from orthocube.analysis.tails import Band, band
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
        shifts: for clamping its outputs, and then its inputs: the mean size of the change, and how far the
            root of each first-order index moves.
        overshoot: the root mean square of its values beyond the runs' outputs.
        unseen: the share of its variance that lies too far out for a few thousand points to meet.
    """

    def __init__(self, runs: Runs, points: Floats, outputs: Floats, checks: Floats | None) -> None:
        self.runs, self.points, self.outputs = runs, points, outputs
        self.fit = fit = fit_runs(points, outputs, runs.axes)
        if (
            checks is not None
            and (error := float(np.nanmean((checks - fit(runs.everywhere)) ** 2))) > fit.error
        ):
            self.fit = replace(fit, error=error, q_squared=min(fit.q_squared, 1 - error / np.nanvar(checks)))
        parts, self.q_squared = self.effects(), self.fit.q_squared
        self.centre, self.variance, self.second_order = parts.mean, parts.variance, parts.second_order
        self.first_order, self.total = parts.first_order, parts.total
        if (copula := runs.copula) is not None:
            values = fit(runs.everywhere)
            self.centre, self.variance = float(values.mean()), float(values.var()) + fit.left
            first = [copula.first_order(fit, j, item) for j, item in enumerate(runs.inputs)]
            self.first_order, self.total = np.clip(np.array([first, copula.total(fit)]) / self.variance, 0, 1)
        probes = even_points(_PROBES, len(runs.names))
        values, cells = fit(probes), (probes.T * _SLICES).astype(int)

        def roots(y: Floats) -> Floats:
            means = np.array([np.bincount(column, y - y.mean()) for column in cells]) * _SLICES / _PROBES
            return np.asarray(means.std(axis=1) / math.sqrt(y.var() + fit.left or math.inf))

        clamped = np.clip(values, outputs.min(), outputs.max()), fit(np.clip(probes, *fit.box))
        self.shifts = np.array(
            [[np.abs(values - y).mean(), *np.abs(roots(values) - roots(y))] for y in clamped]
        )
        self.unseen = 1 - (float(values.var()) + fit.left) / parts.variance
        self.overshoot = math.sqrt(np.mean((values - clamped[0]) ** 2))
        if not (self.variance and math.isfinite(fit.error + self.variance + self.shifts.sum())):
            raise ArithmeticError

    def effects(self) -> Anova:
        """Its ANOVA, as if the inputs were independent. That of a process is large, so it is not kept."""
        return Anova(self.runs.names, self.fit.terms, "surrogate", self.fit.left)

    @property
    def missed(self) -> float:
        """The cross-validated error, as a share of the fit's variance or the runs', whichever is less."""
        return min(self.fit.error / min(self.variance, float(self.outputs.var())), 1.0)

    @property
    def _doubts(self) -> list[float]:
        return [doubt(constant, self.missed) for constant in (tuning.DOUBT_OF_OUTPUTS, tuning.DOUBT_OF_TAILS)]

    @property
    def _step(self) -> float:
        """The half-width, in standard deviations of the output, that noise of that size gives a mean."""
        return student(self.fit.effective_runs - 1) * math.sqrt(self.missed / self.fit.effective_runs)

    @property
    def _sampling(self) -> float:
        return tuning.SAMPLING * (self.runs.copula is not None)

    def figure(self, estimate: float, low: float, high: float) -> Figure:
        """A figure that names this fit as its source."""
        kind = "a polynomial" if self.fit.basis.endswith("polynomial") else "a Gaussian process"
        what = "the output's logarithm" if self.fit.basis.startswith("log-") else "the runs"
        return Figure(estimate, (low, high), self.fit.basis, f"from {kind} fitted to {what}")

    def mean(self) -> Figure:
        """The fit's integral."""
        margin = (self._step + self._sampling) * math.sqrt(self.variance)
        margin += tuning.EXTRAPOLATION * float(self._doubts @ self.shifts[:, 0])
        margin += rounding_margin(self.centre, self.variance)
        return self.figure(self.centre, self.centre - margin, self.centre + margin)

    def indices(self) -> Indices:
        """An error e in the fit moves the root of a share S by about √((1 − S) Var e / (n Var y))."""
        m, shift = self.missed, 4 / 3 * tuning.EXTRAPOLATION * (self._doubts @ self.shifts[:, 1:])
        joint = tuning.INTERACTING * self._doubts[0] * self.overshoot / math.sqrt(self.variance)
        # Where the inputs' distribution is the runs' own, another sample would have other spreads.
        is_sampled = any(
            own and not i.labels for i, own in zip(self.runs.inputs, self.runs.is_assumed, strict=True)
        )
        squares, n = (self.outputs - self.outputs.mean()) ** 2, len(self.outputs)
        drift = is_sampled * student(n - 1) * squares.std() / squares.mean() / math.sqrt(n)

        def interval(shares: Floats, factor: float, more: Floats | float) -> Floats:
            reach = (factor * self._step + drift * np.sqrt(shares)) * np.sqrt(np.maximum(1 - shares, m))
            reach += more + self._sampling + 1e-6
            low, high = np.maximum(np.sqrt(shares) - reach, 0) ** 2, (np.sqrt(shares) + reach) ** 2
            return read_only(np.stack([low * (1 - m), np.minimum(high + m, 1)], axis=-1))

        mains = interval(self.first_order, tuning.MAIN, shift)
        totals = interval(self.total, tuning.JOINT, shift + joint)
        pairs = interval(self.second_order, tuning.JOINT, np.maximum.outer(shift, shift) + joint)
        effects: dict[tuple[int, ...], Any] = {
            (j,): each for j, each in enumerate(zip(self.first_order, mains, strict=True))
        }
        # An input that may do nothing at all is in no pair.
        is_pair = np.triu(np.outer(totals[:, 0], totals[:, 0]), 1) * (self.runs.copula is None)
        effects |= {(i, j): (self.second_order[i, j], pairs[i, j]) for i, j in np.argwhere(is_pair).tolist()}
        return Indices(self.first_order, mains, self.total, totals, self.second_order, findings(effects))

    @cached_property
    def sample(self) -> Floats:
        """Its sorted values over the inputs' distribution, each with one of the runs' residuals in turn."""
        values = self.fit(self.runs.everywhere)
        scatter = np.resize(self.fit.scatter, len(values))
        return np.sort(values * scatter if self.fit.basis.startswith("log-") else values + scatter)

    def band(self) -> Band:
        """Errors average out over the runs near a level of the output, which in a tail are few or none."""
        shares = (np.arange(len(self.sample)) + 0.5) / len(self.sample)
        # Past about a hundred runs, what is left of the error is the smoothing of a kink or a jump.
        near = 1 + min(self.fit.effective_runs, 121) * np.minimum(shares, 1 - shares) / 2
        errors = np.maximum(
            np.interp(self.sample, np.sort(self.outputs), self.fit.error_by_output), self.fit.error
        )
        reach = tuning.MAIN * student(self.fit.effective_runs - 1) * np.sqrt(errors / near)
        beyond = np.abs(self.sample - np.clip(self.sample, self.outputs.min(), self.outputs.max()))
        return band(self.sample, reach + tuning.EXTRAPOLATION * self._doubts[0] * beyond)

    def predict(self, values: Floats) -> Floats:
        """At (m, d) settings in the inputs' own units, within their ranges."""
        return self.fit(
            np.column_stack([i.to_unit(x) for i, x in zip(self.runs.inputs, values.T, strict=True)])
        )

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
