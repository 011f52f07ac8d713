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

    Attributes
    ----------
    probabilities, counts, means, variances : ndarray
        (strata,), the paper's pᵢ, nᵢ, μᵢ and σᵢ².

    Examples
    --------
    >>> import orthocube as oc
    >>> from orthocube.papers import mckay
    >>> model = oc.Model.from_formula("x * y", {"x": (0, 1), "y": (0, 1)})
    >>> found = mckay.stratified_variance(model, mckay.Strata.grid([[0.5, 0.5], [1]]), 5)
    >>> found.n, round(found.mean, 3)
    (10, 0.25)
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
        """The variance with these counts: (8.2)."""
        return float((self.probabilities**2 / self.counts) @ self.variances)

    @property
    def random(self) -> float:
        """The variance with n random runs."""
        return self.proportional + self.gain

    @property
    def gain(self) -> float:
        """What proportional allocation takes off ``random``: the last term of (8.3), and of (8.4)."""
        return float(self.probabilities @ (self.means - self.mean) ** 2) / self.n

    @property
    def proportional(self) -> float:
        """The variance with nᵢ = pᵢn: (8.3), or (8.4) with one run in each. It never exceeds ``random``."""
        return float(self.probabilities @ self.variances) / self.n

    @property
    def best(self) -> float:
        """The variance with nᵢ in proportion to pᵢσᵢ, fractions allowed. No allocation does better."""
        return float(self.probabilities @ np.sqrt(self.variances)) ** 2 / self.n

    def _summary(self) -> Summary:
        title = f"Variance (8.2) of the mean of {self.n:,} runs in {len(self.counts):,} strata, by allocation"
        return self._table(title, "variance", "proportional", "best", "random")


def stratified_variance(model: Model, strata: Strata, counts: ArrayLike = 1) -> StratifiedVariance:
    """Compute the variance of the weighted mean of a `stratified_sample`, by (8.2) to (8.4).

    Each stratum's mean and variance are integrated over 4,096 fixed Sobol' points.

    Parameters
    ----------
    model : Model
        The function and its inputs.
    strata : Strata
        The boxes that divide the unit cube.
    counts : array_like, default 1
        The number of runs in each stratum, or one number for all strata.

    Returns
    -------
    StratifiedVariance
        The variance with these counts, with proportional and best allocation, and with no strata.

    References
    ----------
    McKay, M. D., Beckman, R. J. and Conover, W. J. (1979). A comparison of three methods for selecting values
    of input variables in the analysis of output from a computer code. Technometrics 21, 239–245.

    Examples
    --------
    >>> import orthocube as oc
    >>> from orthocube.papers import mckay
    >>> model = oc.Model.from_formula("x * y", {"x": (0, 1), "y": (0, 1)})
    >>> found = mckay.stratified_variance(model, mckay.Strata.grid([[0.5, 0.5], [1]]), 5)
    >>> round(found.variance / found.random, 2)
    0.68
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
    """Compute the expectation (4.2) of `sample_variance`.

    Parameters
    ----------
    model : Model
        The function and its inputs.
    method : str
        A method's name, as in ``sample``.
    n : int
        The number of runs.

    Returns
    -------
    float
        Var(Y) less the variance of the design's mean.

    References
    ----------
    McKay, M. D., Beckman, R. J. and Conover, W. J. (1979). A comparison of three methods for selecting values
    of input variables in the analysis of output from a computer code. Technometrics 21, 239–245.

    Examples
    --------
    >>> import orthocube as oc
    >>> from orthocube.papers import mckay
    >>> model = oc.Model.from_formula("x + y", {"x": (0, 1), "y": (0, 1)})
    >>> round(mckay.expected_sample_variance(model, "random", 10), 4)
    0.15
    """
    return anova(model).variance - predict_variance(model, method, n).variance


def lhs_covariance(model: Model, n: int) -> float:
    """Compute the covariance between the outputs of two runs of one Latin hypercube.

    The variance of the mean is that of random sampling plus (n − 1)/n times this covariance. The paper proves
    that it cannot be positive if the model is monotone in each input.

    Parameters
    ----------
    model : Model
        The function and its inputs.
    n : int
        The number of runs.

    Returns
    -------
    float
        The covariance, which is the sum in (3.2) and (8.13).

    References
    ----------
    McKay, M. D., Beckman, R. J. and Conover, W. J. (1979). A comparison of three methods for selecting values
    of input variables in the analysis of output from a computer code. Technometrics 21, 239–245.

    Examples
    --------
    >>> import orthocube as oc
    >>> from orthocube.papers import mckay
    >>> model = oc.Model.from_formula("x + y", {"x": (0, 1), "y": (0, 1)})
    >>> round(mckay.lhs_covariance(model, 10), 4)
    -0.0183
    """
    n = whole("n", n, low=2)
    return (n * predict_variance(model, "lhs", n).variance - anova(model).variance) / (n - 1)
