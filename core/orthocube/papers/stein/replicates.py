"""Replicated Latin hypercubes: an error bar that is right (section 4), and its price (A.11)."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, stdtrit

from orthocube._common import (
    MAX_RUNS,
    Floats,
    Ints,
    Seed,
    generator,
    listed,
    takes_rng,
    whole,
    wholes,
)
from orthocube._display import Result, Summary
from orthocube.designs.sampling import replicate
from orthocube.effects.decomposition import anova
from orthocube.errors import OrthocubeError
from orthocube.models.model import Model, as_model, scalar_outputs
from orthocube.papers.stein.additive import variance_terms
from orthocube.variance.intervals import student
from orthocube.variance.tasks import check_evaluations

_BATCH_VALUES = 1 << 18
_MOST_SPLITS = 50


@dataclass(frozen=True, eq=False, repr=False)
class Coverage(Result):
    """Many independent studies, each with two 95 % intervals about the same estimate.

    Attributes
    ----------
    truth : float
        The mean that the intervals should cover.
    estimates : ndarray
        (trials,), each study's mean.
    margins : ndarray
        (trials,), the half-widths from the spread of the replicates' means (8).
    iid_margins : ndarray
        (trials,), the half-widths from treating every run as independent, which is wrong.

    Examples
    --------
    >>> import orthocube as oc
    >>> from orthocube.papers import stein
    >>> model = oc.Model.from_formula("x * y", {"x": (0, 1), "y": (0, 1)})
    >>> found = stein.interval_coverage(model, 10, trials=200, rng=1)
    >>> found.margins.shape, round(found.truth, 4)
    ((200,), 0.25)
    """

    truth: float
    estimates: Floats
    margins: Floats
    iid_margins: Floats

    @property
    def coverage(self) -> float:
        """The share of the replicate intervals that hold the truth."""
        return float(np.mean(np.abs(self.estimates - self.truth) <= self.margins))

    @property
    def iid_coverage(self) -> float:
        """The share of the i.i.d. intervals that do. They are usually too wide, so it is usually near 1."""
        return float(np.mean(np.abs(self.estimates - self.truth) <= self.iid_margins))

    def _summary(self) -> Summary:
        rows = [
            ["from replicates", self.coverage, self.margins.mean()],
            ["as if i.i.d.", self.iid_coverage, self.iid_margins.mean()],
        ]
        title = f"95 % intervals in {len(self.estimates):,} trials"
        return Summary(title, ["interval", "coverage", "mean half-width"], rows)


@takes_rng
def interval_coverage(
    model: Model, n: int, *, replicates: int = 10, trials: int = 1000, rng: Seed = None
) -> Coverage:
    """Repeat a study of replicated Latin hypercubes, and count how often its interval covers the mean.

    The paper's (8) lacks a factor α as printed. Here it is the sample variance of the replicates' means,
    divided by their number. The true mean is that of the model's `anova`.

    Parameters
    ----------
    model : Model
        The function and its inputs.
    n : int
        The runs in each Latin hypercube.
    replicates : int, default 10
        The Latin hypercubes in each study.
    trials : int, default 1000
        The number of studies.
    rng : int or numpy.random.Generator, optional
        The seed, or a generator to draw from.

    Returns
    -------
    Coverage
        Each trial's estimate, with intervals from the replicates and from the formula for independent runs.

    References
    ----------
    Stein, M. (1987). Large sample properties of simulations using Latin hypercube sampling. Technometrics 29,
    143–151.

    Examples
    --------
    >>> import orthocube as oc
    >>> from orthocube.papers import stein
    >>> model = oc.Model.from_formula("x * y", {"x": (0, 1), "y": (0, 1)})
    >>> found = stein.interval_coverage(model, 10, trials=200, rng=1)
    >>> found.coverage, found.iid_coverage
    (0.945, 1.0)
    """
    n, replicates = whole("n", n), whole("replicates", replicates, low=2)
    trials, random, runs = whole("trials", trials, high=MAX_RUNS), generator(rng), n * replicates
    check_evaluations(trials * runs)
    truth, d = anova(model).mean, model.d
    estimates, errors, iid_errors = np.empty((3, trials))
    step = max(1, _BATCH_VALUES // (runs * d))
    for start in range(0, trials, step):
        count, batch = min(step, trials - start), slice(start, start + step)
        points = replicate("lhs", n, d, replicates=count * replicates, rng=random)
        outputs = scalar_outputs(model, points.reshape(-1, d)).reshape(count, replicates, n)
        means = outputs.mean(axis=2)
        estimates[batch] = means.mean(axis=1)
        errors[batch] = means.std(axis=1, ddof=1) / np.sqrt(replicates)
        iid_errors[batch] = outputs.std(axis=(1, 2), ddof=1) / np.sqrt(runs)
    margins, iid_margins = errors * student(replicates - 1), iid_errors * student(runs - 1)
    return Coverage(truth, estimates, margins, iid_margins)


@dataclass(frozen=True, eq=False, repr=False)
class SplittingCost(Result):
    """A budget of runs, split into α Latin hypercubes. Each array has one entry for each α.

    Attributes
    ----------
    runs : int
        The budget, N.
    replicates : ndarray
        Α.
    variance : ndarray
        The variance of the overall mean, by (A.11).
    predicted : ndarray
        The same from ``predict_variance``, which also holds when the hypercubes are small.
    random : float
        The variance of the mean of N random runs.

    Examples
    --------
    >>> import orthocube as oc
    >>> from orthocube.papers import stein
    >>> model = oc.Model.from_formula("x * y", {"x": (0, 1), "y": (0, 1)})
    >>> cost = stein.splitting_cost(model, 100, replicates=[1, 5, 20])
    >>> cost.replicates.tolist(), cost.margin.round(3).tolist()
    ([1, 5, 20], [nan, 0.022, 0.021])
    """

    runs: int
    replicates: Ints
    variance: Floats
    predicted: Floats
    random: float

    @property
    def margin(self) -> Floats:
        """The expected half-width of the 95 % interval if the replicates' means are normal; NaN for α = 1."""
        degrees = np.where(self.replicates > 1, self.replicates - 1, np.nan)
        # A sample standard deviation is too small on average, by this factor.
        shrinkage = np.sqrt(2 / degrees) * np.exp(gammaln((degrees + 1) / 2) - gammaln(degrees / 2))
        return np.asarray(stdtrit(degrees, 0.975) * shrinkage * np.sqrt(self.predicted))

    def _summary(self) -> Summary:
        columns = zip(self.replicates, self.variance, self.predicted, self.margin, strict=True)
        return Summary(
            f"{self.runs:,} runs split into Latin hypercubes",
            ["replicates", "runs each", "(A.11)", "predicted", "95 % half-width"],
            [[a, self.runs // a, v, p, margin if a > 1 else None] for a, v, p, margin in columns],
            [f"Random sampling has variance {self.random:.4g}."],
        )


def splitting_cost(model: Model, runs: int, *, replicates: Iterable[int] | None = None) -> SplittingCost:
    """Compute what it costs in variance to split a budget of runs into replicates, by (A.11).

    Parameters
    ----------
    model : Model
        The function and its inputs.
    runs : int
        The budget of runs.
    replicates : iterable of int, optional
        The numbers of replicates, which must divide ``runs``. By default, each divisor up to 50.

    Returns
    -------
    SplittingCost
        The variance and the expected interval for each split.

    References
    ----------
    Stein, M. (1987). Large sample properties of simulations using Latin hypercube sampling. Technometrics 29,
    143–151.

    Examples
    --------
    >>> import orthocube as oc
    >>> from orthocube.papers import stein
    >>> model = oc.Model.from_formula("x * y", {"x": (0, 1), "y": (0, 1)})
    >>> cost = stein.splitting_cost(model, 100, replicates=[1, 5, 20])
    >>> (cost.predicted / cost.predicted[0]).round(2).tolist()
    [1.0, 1.06, 1.45]
    """
    model, runs = as_model(model), whole("runs", runs)
    divisors = [a for a in range(1, _MOST_SPLITS + 1) if runs % a == 0]
    splits = divisors if replicates is None else wholes("replicates", replicates)
    if not splits or any(runs % a for a in splits):
        rule = f"numbers that divide runs={runs:,}, such as {listed(divisors[:8])}"
        raise OrthocubeError(f"replicates must list {rule}; got {splits}.")
    terms = [variance_terms(model, runs // a) for a in splits]
    alpha = np.array(splits, dtype=np.int64)
    variance, predicted = np.array([[each.total, each.predicted] for each in terms]).T / alpha
    return SplittingCost(runs, alpha, variance, predicted, anova(model).variance / runs)
