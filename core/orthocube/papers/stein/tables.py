"""Tables 2 and 3, recomputed on the re-created printer actuator."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from orthocube._common import MAX_RUNS, Floats, Seed, generator, listed, takes_rng, whole
from orthocube._display import Result, Summary
from orthocube.designs.sampling import replicate
from orthocube.models.actuator import OUTPUTS
from orthocube.models.catalogue import get_model
from orthocube.models.model import require_finite
from orthocube.papers.stein.transform import RegressionTransform, regression_transform

_RUNS, _PILOT_RUNS = 100, 10


@dataclass(frozen=True)
class Row:
    """One function's figures, for samples of 100 runs."""

    mean: float
    random_variance: float
    lhs_variance: float
    transformed_mean: float
    transformed_mse: float


_PAPER = {
    "energy-outside": Row(0.2318, 0.00183, 0.00143, 0.2298, 0.000302),
    "energy-error": Row(0.6940, 0.00959, 0.00527, 0.7062, 0.00121),
    "time-outside": Row(0.1425, 0.00129, 0.000447, 0.1496, 0.000510),
    "time-error": Row(3.164e-5, 2.51e-11, 7.91e-12, 3.283e-5, 1.06e-11),
}


@dataclass(frozen=True, eq=False, repr=False)
class ActuatorTables(Result):
    """Our figures and the paper's, each by the ``output`` name of one of the four functions (12).

    Attributes
    ----------
    ours, paper : mapping of str to Row
        A row has Table 2's ``mean``, ``random_variance`` and ``lhs_variance``, and Table 3's
        ``transformed_mean`` and ``transformed_mse``.
    transform : RegressionTransform
        The transformation that our pilot runs gave.

    Examples
    --------
    >>> from orthocube.papers import stein
    >>> stein.actuator_tables(replicates=2, rng=1).paper["energy-error"].mean
    0.694
    """

    ours: Mapping[str, Row]
    paper: Mapping[str, Row]
    transform: RegressionTransform

    def _summary(self) -> Summary:
        sources = {"paper": self.paper, "ours": self.ours}
        return Summary(
            f"Printer actuator (re-creation): samples of {_RUNS} runs",
            ["function", "", *Row.__annotations__],
            [[name, by, *vars(rows[name]).values()] for name in self.ours for by, rows in sources.items()],
            [
                "The drive, the gap and the force of the sheet are ours, set only by the two nominal values.",
                f"The transform keeps {listed(self.transform.kept)}.",
            ],
        )


@takes_rng
def actuator_tables(
    *, replicates: int = 100, keep: Iterable[str] | None = None, rng: Seed = None
) -> ActuatorTables:
    """Recompute Tables 2 and 3 on the re-created printer actuator.

    As in the paper, the transform comes from ten pilot runs, and its MSE is taken about the mean of the plain
    Latin hypercubes. The paper keeps R, L, m and B, but our outputs hardly depend on K, so that choice is
    nearly singular: for about one seed in six it asks for an actuator that cannot print, and raises
    ``ModelError``.

    Parameters
    ----------
    replicates : int, default 100
        The samples of 100 runs to draw by each method.
    keep : iterable of str, optional
        The inputs that remain variables, as in `regression_transform`.
    rng : int or numpy.random.Generator, optional
        The seed, or a generator to draw from.

    Returns
    -------
    ActuatorTables
        Our figures beside the paper's.

    References
    ----------
    Stein, M. (1987). Large sample properties of simulations using Latin hypercube sampling. Technometrics 29,
    143–151.

    Examples
    --------
    >>> from orthocube.papers import stein
    >>> list(stein.actuator_tables(replicates=2, rng=1).ours)
    ['energy-outside', 'energy-error', 'time-outside', 'time-error']
    """
    replicates, random = whole("replicates", replicates, low=2, high=MAX_RUNS // _RUNS), generator(rng)
    model = get_model("printer-actuator", output="both")
    transform = regression_transform(model, pilot_runs=_PILOT_RUNS, keep=keep, rng=random)

    def run(method: str) -> Floats:
        points = replicate(method, _RUNS, model.d, replicates=replicates, rng=random).reshape(-1, model.d)
        return require_finite(model, points, model(points)).reshape(replicates, _RUNS, -1)

    plain_runs = run("random"), run("lhs")
    outputs = np.stack([*plain_runs, transform.outputs(_RUNS, replicates=replicates, rng=random)])
    ours = {}
    for name in _PAPER:
        plain, latin, transformed = OUTPUTS[name].of(outputs[..., OUTPUTS[name].column])
        mean, estimates = float(latin.mean()), transformed.mean(axis=1)
        ours[name] = Row(
            mean,
            float(plain.var(ddof=1)) / _RUNS,
            float(latin.mean(axis=1).var(ddof=1)),
            float(estimates.mean()),
            float(np.mean((estimates - mean) ** 2)),
        )
    return ActuatorTables(ours, dict(_PAPER), transform)
