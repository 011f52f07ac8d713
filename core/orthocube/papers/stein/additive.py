"""A Latin hypercube filters out the additive part of a function: section 3 and Appendix A."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from orthocube._common import Floats, Seed, takes_rng, whole
from orthocube._display import Result, Summary
from orthocube.effects.decomposition import Anova, anova
from orthocube.effects.moments import moments
from orthocube.errors import OrthocubeError
from orthocube.models.model import Model, scalar_outputs
from orthocube.models.tables import unit_table
from orthocube.variance.estimate import estimate
from orthocube.variance.predict import predict_variance

_NEGLIGIBLE_SHARE = 1e-12


@dataclass(frozen=True, eq=False, repr=False)
class AdditiveFit(Result):
    """The sum of one function of each input that is closest to a model in mean square.

    Attributes:
        mean, variance: of the model's output.
        residual_variance: the mean square of what the fit leaves, ∫r² dF.
        basis: that of the model's ``anova``: ``"exact"`` or ``"surrogate"``.
    """

    mean: float
    variance: float
    residual_variance: float
    basis: str
    _model: Model = field(repr=False)
    _parts: Anova = field(repr=False)

    @property
    def additive_share(self) -> float:
        """The share of the variance that the fit holds, and a large Latin hypercube removes."""
        return 1 - self.residual_variance / self.variance if self.variance else 1.0

    def additive(self, points: ArrayLike) -> Floats:
        """The fit (5) at (n, d) points of the unit cube."""
        columns = unit_table(points, self._model.names).T
        return np.asarray(self.mean + sum(self._parts.main_effect(j, u) for j, u in enumerate(columns)))

    def residual(self, points: ArrayLike) -> Floats:
        """The model less the fit (6), at (n, d) points of the unit cube."""
        return scalar_outputs(self._model, unit_table(points, self._model.names)) - self.additive(points)

    def lhs_variance(self, n: int) -> float:
        """Corollary 1, (7): the variance of the mean of a Latin hypercube, for n well above d."""
        return self.residual_variance / whole("n", n)

    def _summary(self) -> Summary:
        title = f"Best additive fit to {self._model.name} ({self.basis})"
        return self._table(title, "variance", "residual_variance", "additive_share")


def additive_fit(model: Model) -> AdditiveFit:
    """Split a model into its best additive fit and a residual: equations (5)-(7)."""
    parts = anova(model)
    left = float(parts.by_order[1:].sum()) + parts.unexplained * parts.variance
    left = left if left > _NEGLIGIBLE_SHARE * parts.variance else 0.0
    return AdditiveFit(parts.mean, parts.variance, left, parts.basis, model, parts)


@dataclass(frozen=True, repr=False)
class VarianceTerms(Result):
    """The terms of Theorem 3 for the variance of the mean of a Latin hypercube of n runs.

    Attributes:
        residual: the residual's variance over n; alone, it is Corollary 1.
        within_strata: what the main effects still vary within a stratum, over n.
        pairs: the second-order term: the variance of the two-input interactions over n².
        predicted, basis: the variance at this n from ``predict_variance``, and what that rests on.
    """

    n: int
    residual: float
    within_strata: float
    pairs: float
    predicted: float
    basis: str

    @property
    def total(self) -> float:
        """The theorem's value. Its error falls faster than 1/n²."""
        return self.residual + self.within_strata + self.pairs

    def _summary(self) -> Summary:
        title = f"Theorem 3 for a Latin hypercube of {self.n:,} runs, beside the prediction ({self.basis})"
        return self._table(title, "residual", "within_strata", "pairs", "total", "predicted")


def variance_terms(model: Model, n: int) -> VarianceTerms:
    """Theorem 3's three terms, beside the variance at finite n."""
    prediction = predict_variance(model, "lhs", n)
    fit, parts = additive_fit(model), anova(model)
    expansion = parts._expansion
    kernels = [expansion.gather(j, moments(basis, n).within) for j, basis in enumerate(parts._terms.bases)]
    within = max(float(expansion.by_order(kernels, 2)[0]), 0.0)
    pairs = min(float(parts.by_order[1:2].sum()), fit.residual_variance)
    terms = fit.lhs_variance(n), within / n, pairs / n**2
    return VarianceTerms(n, *terms, prediction.variance, prediction.basis)


@dataclass(frozen=True, eq=False, repr=False)
class NormalLimit(Result):
    """Simulated estimates, and the normal curve that Theorem 2 says they approach.

    Attributes:
        estimates: (replicates,), each the mean of one Latin hypercube of n runs.
        mean, deviation: of the limit, from theory alone.
        x, density: the limit's curve, over a range that covers every estimate.
    """

    n: int
    estimates: Floats
    mean: float
    deviation: float
    x: Floats
    density: Floats

    def _summary(self) -> Summary:
        rows = [
            ["normal limit", self.mean, self.deviation],
            ["simulated", self.estimates.mean(), self.estimates.std(ddof=1)],
        ]
        title = f"{len(self.estimates):,} Latin hypercubes of {self.n:,} runs"
        return Summary(title, ["estimates", "mean", "standard deviation"], rows)


@takes_rng
def normal_limit(model: Model, n: int, *, replicates: int = 2000, rng: Seed = None) -> NormalLimit:
    """Theorem 2's normal distribution, to lay over a histogram of simulated estimates."""
    fit = additive_fit(model)
    deviation = math.sqrt(fit.lhs_variance(n))
    if not deviation:
        raise OrthocubeError(
            f"{model.name} is additive, so its normal limit has no width; choose one with an interaction."
        )
    replicates = whole("replicates", replicates, low=2)
    estimates = estimate(model, "lhs", n, replicates=replicates, rng=rng).replicate_means
    reach = max(4.0, float(np.abs(estimates - fit.mean).max()) / deviation)
    z = np.linspace(-reach, reach, 401)
    density = np.exp(-z * z / 2) / (deviation * math.sqrt(2 * math.pi))
    return NormalLimit(n, estimates, fit.mean, deviation, fit.mean + deviation * z, density)
