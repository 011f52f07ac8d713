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

    Attributes
    ----------
    mean, variance : float
        The mean and variance of the model's output.
    residual_variance : float
        The mean square of the residual, ∫r² dF.
    basis : str
        The basis of the model's ``anova``: ``"exact"`` or ``"surrogate"``.

    Examples
    --------
    >>> import orthocube as oc
    >>> from orthocube.papers import stein
    >>> model = oc.Model.from_formula("x * y", {"x": (0, 1), "y": (0, 1)})
    >>> fit = stein.additive_fit(model)
    >>> round(fit.mean, 4), round(fit.residual_variance, 4)
    (0.25, 0.0069)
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
        """Evaluate the additive fit (5).

        Parameters
        ----------
        points : array_like
            (n, d) points in the unit cube.

        Returns
        -------
        ndarray
            (n,) values.

        Examples
        --------
        >>> import orthocube as oc
        >>> from orthocube.papers import stein
        >>> model = oc.Model.from_formula("x * y", {"x": (0, 1), "y": (0, 1)})
        >>> fit = stein.additive_fit(model)
        >>> fit.additive([[1, 1]]).round(4).tolist()
        [0.75]
        """
        columns = unit_table(points, self._model.names).T
        return np.asarray(self.mean + sum(self._parts.main_effect(j, u) for j, u in enumerate(columns)))

    def residual(self, points: ArrayLike) -> Floats:
        """Evaluate the residual (6), which is the model less the fit.

        Parameters
        ----------
        points : array_like
            (n, d) points in the unit cube.

        Returns
        -------
        ndarray
            (n,) values.

        Examples
        --------
        >>> import orthocube as oc
        >>> from orthocube.papers import stein
        >>> model = oc.Model.from_formula("x * y", {"x": (0, 1), "y": (0, 1)})
        >>> fit = stein.additive_fit(model)
        >>> fit.residual([[1, 1]]).round(4).tolist()
        [0.25]
        """
        return scalar_outputs(self._model, unit_table(points, self._model.names)) - self.additive(points)

    def lhs_variance(self, n: int) -> float:
        """Approximate the variance of the mean of a Latin hypercube by Corollary 1, (7).

        Parameters
        ----------
        n : int
            The number of runs, which should be well above the number of inputs.

        Returns
        -------
        float
            The residual's variance over n.

        Examples
        --------
        >>> import orthocube as oc
        >>> from orthocube.papers import stein
        >>> model = oc.Model.from_formula("x * y", {"x": (0, 1), "y": (0, 1)})
        >>> fit = stein.additive_fit(model)
        >>> f"{fit.lhs_variance(100):.3g}"
        '6.94e-05'
        """
        return self.residual_variance / whole("n", n)

    def _summary(self) -> Summary:
        title = f"Best additive fit to {self._model.name} ({self.basis})"
        return self._table(title, "variance", "residual_variance", "additive_share")


def additive_fit(model: Model) -> AdditiveFit:
    """Split a model into its best additive fit and a residual: equations (5)-(7).

    Parameters
    ----------
    model : Model
        The function and its inputs.

    Returns
    -------
    AdditiveFit
        The fit, and the variance of the residual.

    References
    ----------
    Stein, M. (1987). Large sample properties of simulations using Latin hypercube sampling. Technometrics 29,
    143–151.

    Examples
    --------
    >>> import orthocube as oc
    >>> from orthocube.papers import stein
    >>> model = oc.Model.from_formula("x * y", {"x": (0, 1), "y": (0, 1)})
    >>> fit = stein.additive_fit(model)
    >>> round(fit.additive_share, 3)
    0.857
    """
    parts = anova(model)
    left = float(parts.by_order[1:].sum()) + parts.unexplained * parts.variance
    left = left if left > _NEGLIGIBLE_SHARE * parts.variance else 0.0
    return AdditiveFit(parts.mean, parts.variance, left, parts.basis, model, parts)


@dataclass(frozen=True, repr=False)
class VarianceTerms(Result):
    """The terms of Theorem 3 for the variance of the mean of a Latin hypercube of n runs.

    Attributes
    ----------
    residual : float
        The residual's variance over n; alone, it is Corollary 1.
    within_strata : float
        The variance of the main effects within a stratum, over n.
    pairs : float
        The second-order term: the variance of the two-input interactions over n².
    predicted, basis
        The variance at this n from ``predict_variance``, and what that rests on.

    Examples
    --------
    >>> import orthocube as oc
    >>> from orthocube.papers import stein
    >>> model = oc.Model.from_formula("x * y", {"x": (0, 1), "y": (0, 1)})
    >>> terms = stein.variance_terms(model, 20)
    >>> terms.residual > terms.pairs > terms.within_strata
    True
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
    """Split the variance of the mean of a Latin hypercube into the terms of Theorem 3.

    Parameters
    ----------
    model : Model
        The function and its inputs.
    n : int
        The number of runs.

    Returns
    -------
    VarianceTerms
        The three terms, and the variance from `predict_variance`.

    References
    ----------
    Stein, M. (1987). Large sample properties of simulations using Latin hypercube sampling. Technometrics 29,
    143–151.

    Examples
    --------
    >>> import orthocube as oc
    >>> from orthocube.papers import stein
    >>> model = oc.Model.from_formula("x * y", {"x": (0, 1), "y": (0, 1)})
    >>> terms = stein.variance_terms(model, 20)
    >>> round(terms.total / terms.predicted, 2)
    1.0
    """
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

    Attributes
    ----------
    estimates : ndarray
        (replicates,), each the mean of one Latin hypercube of n runs.
    mean, deviation : float
        The mean and standard deviation of the limit, from theory alone.
    x, density : ndarray
        The limit's curve, over a range that covers every estimate.

    Examples
    --------
    >>> import orthocube as oc
    >>> from orthocube.papers import stein
    >>> model = oc.Model.from_formula("x * y", {"x": (0, 1), "y": (0, 1)})
    >>> limit = stein.normal_limit(model, 100, replicates=200, rng=1)
    >>> limit.estimates.shape, limit.x.shape
    ((200,), (401,))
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
    """Simulate Latin hypercube estimates, and give Theorem 2's normal curve for their histogram.

    Parameters
    ----------
    model : Model
        A model that is not additive.
    n : int
        The number of runs.
    replicates : int, default 2000
        The number of independent designs.
    rng : int or numpy.random.Generator, optional
        The seed, or a generator to draw from.

    Returns
    -------
    NormalLimit
        The simulated estimates and the normal curve.

    References
    ----------
    Stein, M. (1987). Large sample properties of simulations using Latin hypercube sampling. Technometrics 29,
    143–151.

    Examples
    --------
    >>> import orthocube as oc
    >>> from orthocube.papers import stein
    >>> model = oc.Model.from_formula("x * y", {"x": (0, 1), "y": (0, 1)})
    >>> limit = stein.normal_limit(model, 100, replicates=200, rng=1)
    >>> round(limit.mean, 4), round(limit.deviation, 4)
    (0.25, 0.0083)
    """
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
