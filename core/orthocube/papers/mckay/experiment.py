"""The experiment of Figures 1-6, on the re-created pipe blowdown."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from orthocube._common import Floats, Seed, generator, read_only, takes_rng, whole
from orthocube._display import Result, Summary
from orthocube.designs.sampling import replicate, sample
from orthocube.models.blowdown import MOST_VARIABLE_TIME, TIMES, pipe_blowdown
from orthocube.papers.mckay.estimators import distribution_function, moment, sample_variance

_METHODS = ("random", "stratified", "lhs")
_REFERENCE_RUNS = 8192
_MOST_CURVES = 200_000
_LEVELS = 101


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """One estimator under each method, over the repeats: a pair of the paper's figures.

    Attributes:
        x: (m,), the horizontal axis: times in ms, or pressures in MPa.
        truth: (m,), what is being estimated, from 8,192 Sobol' runs.
        average, deviation: by method, the (m,) mean and standard deviation of the estimates.
    """

    x: Floats
    truth: Floats
    average: Mapping[str, Floats]
    deviation: Mapping[str, Floats]

    @property
    def ratio(self) -> Mapping[str, float]:
        """By method, the standard deviation averaged along ``x``, relative to that of random sampling."""
        random = self.deviation["random"].mean()
        return {method: float(values.mean() / random) for method, values in self.deviation.items()}

    def _summary(self) -> Summary:
        title = "Standard deviation relative to random sampling"
        return Summary(title, list(self.ratio), [[*self.ratio.values()]])


@dataclass(frozen=True, eq=False, repr=False)
class Experiment(Result):
    """Three estimators under ``"random"``, ``"stratified"`` and ``"lhs"`` sampling.

    Each is a record of ``x``, ``truth``, and by method ``average``, ``deviation`` and ``ratio``.

    Attributes
    ----------
    mean : Comparison
        The estimator (3.1) against time: Figures 1 and 2.
    variance : Comparison
        The estimator (4.1) against time: Figures 3 and 4.
    distribution : Comparison
        The estimator (5.1) against pressure, at ``time``: Figures 5 and 6.
    time : float
        When the pressure varies most, in ms.
    n, repeats : int
        The runs in each design, and the designs of each method.

    Examples
    --------
    >>> from orthocube.papers import mckay
    >>> found = mckay.blowdown_experiment(repeats=5, rng=1)
    >>> list(found.mean.ratio)
    ['random', 'stratified', 'lhs']
    """

    mean: Comparison
    variance: Comparison
    distribution: Comparison
    time: float
    n: int
    repeats: int

    def _summary(self) -> Summary:
        estimators = {"mean": self.mean, "variance": self.variance, "distribution": self.distribution}
        return Summary(
            f"Pipe blowdown (re-creation): {self.repeats:,} repeats of {self.n:,} runs",
            ["estimator", *_METHODS],
            [[name, *each.ratio.values()] for name, each in estimators.items()],
            ["Standard deviations relative to random sampling. The paper has about 0.25 for the lhs mean."],
        )


@takes_rng
def blowdown_experiment(*, n: int = 16, repeats: int = 50, rng: Seed = None) -> Experiment:
    """Estimate the pressure's mean, variance and distribution by three methods, many times over.

    The defaults are the paper's: the stratified design then cuts each of the four inputs at its median.

    Parameters
    ----------
    n : int, default 16
        The runs in each design.
    repeats : int, default 50
        The designs of each method.
    rng : int or numpy.random.Generator, optional
        The seed, or a generator to draw from.

    Returns
    -------
    Experiment
        The curves of Figures 1 to 6, on the re-created pipe blowdown.

    References
    ----------
    McKay, M. D., Beckman, R. J. and Conover, W. J. (1979). A comparison of three methods for selecting values
    of input variables in the analysis of output from a computer code. Technometrics 21, 239–245.

    Examples
    --------
    >>> from orthocube.papers import mckay
    >>> found = mckay.blowdown_experiment(repeats=10, rng=1)
    >>> found.mean.ratio["lhs"] < found.mean.ratio["random"]
    True
    """
    n, repeats, random = whole("n", n, low=2), whole("repeats", repeats, low=2), generator(rng)
    whole("n × repeats", n * repeats, high=_MOST_CURVES)
    model, at = pipe_blowdown(curve=True), int(np.argmin(np.abs(TIMES - MOST_VARIABLE_TIME)))
    designs = {method: replicate(method, n, model.d, replicates=repeats, rng=random) for method in _METHODS}
    reference = model(sample("sobol", _REFERENCE_RUNS, model.d, rng=1).points)
    levels = np.linspace(reference[:, at].min(), reference[:, at].max(), _LEVELS)

    def estimates(curves: Floats) -> tuple[Floats, ...]:
        return moment(curves), sample_variance(curves), distribution_function(curves[..., at], levels).T

    found = {
        method: estimates(model(points.swapaxes(0, 1).reshape(-1, model.d)).reshape(n, repeats, -1))
        for method, points in designs.items()
    }
    comparisons = []
    for k, (x, truth) in enumerate(zip((TIMES, TIMES, levels), estimates(reference), strict=True)):
        average = {method: read_only(each[k].mean(axis=0)) for method, each in found.items()}
        deviation = {method: read_only(each[k].std(axis=0, ddof=1)) for method, each in found.items()}
        comparisons.append(Comparison(x, truth, average, deviation))
    mean, variance, distribution = comparisons
    return Experiment(mean, variance, distribution, MOST_VARIABLE_TIME, n, repeats)
