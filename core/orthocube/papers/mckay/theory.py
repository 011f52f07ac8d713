"""What the paper proves about its estimators: (3.2), (4.2), (8.2)-(8.4) and (8.13)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from orthocube._common import Floats, Ints, whole
from orthocube._display import Result, Summary
from orthocube.designs.sampling import sample
from orthocube.effects.decomposition import anova
from orthocube.errors import OrthocubeError
from orthocube.models.model import Model, as_model, scalar_outputs
from orthocube.papers.mckay.strata import Strata, allocation
from orthocube.variance.predict import predict_variance

_NODES = 4096


@dataclass(frozen=True, eq=False, repr=False)
class StratifiedVariance(Result):
    """The variance of the weighted mean, beside other ways to spend the same runs.

    Attributes:
        probabilities, counts, means, variances: (strata,), the paper's pᵢ, nᵢ, μᵢ and σᵢ².
    """

    probabilities: Floats
    counts: Ints
    means: Floats
    variances: Floats

    @property
    def n(self) -> int:
        """The number of runs."""
        return int(self.counts.sum())

    @property
    def mean(self) -> float:
        """The true mean, τ."""
        return float(self.probabilities @ self.means)

    @property
    def variance(self) -> float:
        """With these counts: (8.2)."""
        return float((self.probabilities**2 / self.counts) @ self.variances)

    @property
    def random(self) -> float:
        """With n random runs."""
        return self.proportional + self.gain

    @property
    def gain(self) -> float:
        """What proportional allocation takes off ``random``: the last term of (8.3), and of (8.4)."""
        return float(self.probabilities @ (self.means - self.mean) ** 2) / self.n

    @property
    def proportional(self) -> float:
        """With nᵢ = pᵢn: (8.3), which is (8.4) when each stratum has one run. It never exceeds ``random``."""
        return float(self.probabilities @ self.variances) / self.n

    @property
    def best(self) -> float:
        """With nᵢ in proportion to pᵢσᵢ, fractions allowed. No allocation does better."""
        return float(self.probabilities @ np.sqrt(self.variances)) ** 2 / self.n

    def _summary(self) -> Summary:
        title = f"Variance (8.2) of the mean of {self.n:,} runs in {len(self.counts):,} strata, by allocation"
        return self._table(title, "variance", "proportional", "best", "random")


def stratified_variance(model: Model, strata: Strata, counts: ArrayLike = 1) -> StratifiedVariance:
    """Equations (8.2)-(8.4) for the weighted mean of a ``stratified_sample``.

    Each stratum's mean and variance are integrated over 4,096 fixed Sobol' points.
    """
    runs, d = allocation(strata, counts), as_model(model).d
    if strata.lower.shape[1] != d:
        raise OrthocubeError(
            f"The strata have {strata.lower.shape[1]} inputs but the model has {d}; "
            "give an input that is not cut the whole range from 0 to 1."
        )
    nodes = sample("sobol", _NODES, d, rng=1).points
    means, variances = np.empty((2, len(runs)))
    for i, (low, high) in enumerate(zip(strata.lower, strata.upper, strict=True)):
        outputs = scalar_outputs(model, low + (high - low) * nodes)
        means[i], variances[i] = outputs.mean(), outputs.var()
    return StratifiedVariance(strata.probabilities, runs, means, variances)


def expected_sample_variance(model: Model, method: str, n: int) -> float:
    """The expectation (4.2) of ``sample_variance``: Var(Y) less the variance of the design's mean."""
    return anova(model).variance - predict_variance(model, method, n).variance


def lhs_covariance(model: Model, n: int) -> float:
    """The covariance of the outputs of two runs of one Latin hypercube: the sum in (3.2) and (8.13).

    The variance of the mean is that of random sampling plus (n − 1)/n times this. The paper's theorem
    is that it cannot be positive when the model is monotone in each input.
    """
    n = whole("n", n, low=2)
    return (n * predict_variance(model, "lhs", n).variance - anova(model).variance) / (n - 1)
