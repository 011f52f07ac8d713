"""The regression transform (13): stratify the directions in which the outputs change."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import qr
from scipy.special import ndtr, ndtri

from orthocube._common import MAX_VALUES, Floats, Seed, choose, generator, listed, takes_rng, whole
from orthocube._display import Result, Summary
from orthocube.designs.dependence import dependent_lhs
from orthocube.designs.sampling import sample
from orthocube.errors import ModelError, OrthocubeError
from orthocube.models.inputs import Input
from orthocube.models.model import Model, as_model, require_finite
from orthocube.surrogates.of_function import is_constant

_SINGULAR = 1e-8
_ILL_CONDITIONED = 30
_STANDARD = Input("z", "normal", (0, 1))


@dataclass(frozen=True, eq=False, repr=False)
class RegressionTransform(Result):
    """New variables for a model of normal inputs: each output's linear fit, then the inputs that are kept.

    Attributes
    ----------
    slopes : ndarray
        (outputs, d), the paper's b, per unit of each input.
    r_squared : ndarray
        (outputs,), the share of each output's variance in the pilot runs that its fit explains.
    kept : tuple[str, ...]
        The names of the inputs that remain variables themselves.
    condition : float
        How unevenly the transform stretches space. Where it is large, the small errors of the rank method
        become large errors in the inputs that were not kept, and estimates are biased.

    Examples
    --------
    >>> import orthocube as oc
    >>> from orthocube.papers import stein
    >>> from scipy import stats
    >>> model = oc.Model.from_formula("3 * x + y", {"x": stats.norm(), "y": stats.norm()})
    >>> transform = stein.regression_transform(model, rng=1)
    >>> transform.kept, transform.r_squared.round(3).tolist()
    (('y',), [1.0])
    """

    slopes: Floats
    r_squared: Floats
    kept: tuple[str, ...]
    condition: float
    _model: Model = field(repr=False)
    _rows: Floats = field(repr=False)
    """(d, d): takes the standardised inputs to the new variables, each also standard normal."""

    @takes_rng
    def sample(self, n: int, *, replicates: int = 1, rng: Seed = None) -> Floats:
        """Draw runs that are Latin in the new variables.

        Parameters
        ----------
        n : int
            The number of runs.
        replicates : int, default 1
            The number of independent designs.
        rng : int or numpy.random.Generator, optional
            The seed, or a generator to draw from.

        Returns
        -------
        ndarray
            (replicates, n, d) inputs in their own units.

        Examples
        --------
        >>> import orthocube as oc
        >>> from orthocube.papers import stein
        >>> from scipy import stats
        >>> model = oc.Model.from_formula("3 * x + y", {"x": stats.norm(), "y": stats.norm()})
        >>> transform = stein.regression_transform(model, rng=1)
        >>> transform.sample(20, rng=1).shape
        (1, 20, 2)
        """
        shape, random = (whole("replicates", replicates), whole("n", n), self._model.d), generator(rng)
        whole("replicates × n × d", shape[0] * shape[1] * shape[2], high=MAX_VALUES)
        draws = random.standard_normal(shape) @ self._rows.T
        latin = dependent_lhs(draws, [_STANDARD] * self._model.d, rng=random)
        means, deviations = _normal_inputs(self._model)
        return np.asarray(means + deviations * (latin @ np.linalg.inv(self._rows).T))

    @takes_rng
    def outputs(self, n: int, *, replicates: int = 1, rng: Seed = None) -> Floats:
        """Run the model on what `sample` draws.

        Parameters
        ----------
        n : int
            The number of runs.
        replicates : int, default 1
            The number of independent designs.
        rng : int or numpy.random.Generator, optional
            The seed, or a generator to draw from.

        Returns
        -------
        ndarray
            (replicates, n), or (replicates, n, outputs) for several outputs.

        Examples
        --------
        >>> import orthocube as oc
        >>> from orthocube.papers import stein
        >>> from scipy import stats
        >>> model = oc.Model.from_formula("3 * x + y", {"x": stats.norm(), "y": stats.norm()})
        >>> transform = stein.regression_transform(model, rng=1)
        >>> transform.outputs(20, replicates=3, rng=1).shape
        (3, 20)
        """
        model = self._model
        values = self.sample(n, replicates=replicates, rng=rng).reshape(-1, model.d)
        # Runs may lie further out than a probability can express, so they go in through plain ranges.
        _, deviations = _normal_inputs(model)
        low, high = values.min(axis=0) - deviations, values.max(axis=0) + deviations
        ranges = dict(zip(model.names, zip(low, high, strict=True), strict=True))
        ranged = Model(model.function, {**model.all_inputs, **ranges}, vectorized=model.vectorized)
        points = (values - low) / (high - low)
        try:
            outputs = require_finite(ranged, points, ranged(points))
        except ModelError as error:
            if self.condition < _ILL_CONDITIONED or not error.failed:
                raise
            raise ModelError(
                f"{len(error.failed):,} of {len(points):,} runs gave no finite output, and the transform is "
                f"nearly singular (condition {self.condition:,.0f}), which throws inputs far out; "
                "keep other inputs, or use fewer outputs.",
                error.failed,
            ) from None
        return outputs.reshape(replicates, n, *outputs.shape[1:])

    def _summary(self) -> Summary:
        return Summary(
            f"Regression transform of {self._model.name}",
            ["output", *self._model.names, "R²"],
            [[k + 1, *row, self.r_squared[k]] for k, row in enumerate(self.slopes)],
            [f"It keeps {listed(self.kept) or 'no input'}; its condition number is {self.condition:.3g}."],
        )


@takes_rng
def regression_transform(
    model: Model, *, pilot_runs: int | None = None, keep: Iterable[str] | None = None, rng: Seed = None
) -> RegressionTransform:
    """Fit each output by a plane, and make the fits variables that a Latin hypercube stratifies.

    Any function of an output that is nearly linear, such as whether it is within tolerance, is then nearly
    additive. The new variables are dependent, so the sample is slightly biased; see ``dependence_bias``.

    Parameters
    ----------
    model : Model
        A model of normal inputs, with one output or up to d.
    pilot_runs : int, optional
        Random runs for the fit; d + 4 by default, which for six inputs is the paper's ten.
    keep : iterable of str, optional
        The inputs that complete the new variables, one for each that the outputs leave over. The paper keeps
        the first ones. By default, those that the fits depend on least.
    rng : int or numpy.random.Generator, optional
        A seed or generator.

    Returns
    -------
    RegressionTransform
        The fitted slopes, and methods that draw and run the transformed sample.

    References
    ----------
    Stein, M. (1987). Large sample properties of simulations using Latin hypercube sampling. Technometrics 29,
    143–151.

    Examples
    --------
    >>> import orthocube as oc
    >>> from orthocube.papers import stein
    >>> from scipy import stats
    >>> model = oc.Model.from_formula("3 * x + y", {"x": stats.norm(), "y": stats.norm()})
    >>> transform = stein.regression_transform(model, rng=1)
    >>> transform.slopes.round(3).tolist()
    [[3.0, 1.0]]
    """
    means, deviations = _normal_inputs(as_model(model))
    d = model.d
    runs = d + 4 if pilot_runs is None else whole("pilot_runs", pilot_runs, low=d + 2)
    points = sample("random", runs, d, rng=rng).points
    outputs = require_finite(model, points, model(points)).reshape(runs, -1)
    if outputs.shape[1] > d:
        raise OrthocubeError(f"{model.name} has {outputs.shape[1]} outputs; return at most d={d}.")
    if flat := [k + 1 for k, column in enumerate(outputs.T) if is_constant(column)]:
        raise OrthocubeError(
            f"Output {flat[0]} was the same in every pilot run; fit a smooth output, or use more pilot_runs."
        )
    scores = (model.transform(points) - means) / deviations
    scores, outputs = scores - scores.mean(axis=0), outputs - outputs.mean(axis=0)
    slopes = np.linalg.lstsq(scores, outputs)[0].T
    r_squared = 1 - (outputs - scores @ slopes.T).var(axis=0) / outputs.var(axis=0)

    directions = slopes / np.linalg.norm(slopes, axis=1, keepdims=True)
    if np.linalg.matrix_rank(directions, tol=_SINGULAR) < len(directions):
        raise OrthocubeError("One output's fit is a combination of the others'; leave that output out.")
    kept = _kept(model.names, directions, keep)
    rows = np.vstack([directions, np.eye(d)[kept]])
    names = tuple(model.names[j] for j in kept)
    if np.linalg.matrix_rank(rows, tol=_SINGULAR) < d:
        raise OrthocubeError(f"The fits and {listed(names)} do not determine the rest; change or drop keep.")
    condition = float(np.linalg.cond(rows))
    return RegressionTransform(slopes / deviations, r_squared, names, condition, model, rows)


def _kept(names: tuple[str, ...], directions: Floats, keep: Iterable[str] | None) -> list[int]:
    if keep is None:
        return sorted(qr(directions, mode="r", pivoting=True)[1][len(directions) :].tolist())
    columns, needed = {name: j for j, name in enumerate(names)}, len(names) - len(directions)
    given = keep if isinstance(keep, Iterable) and not isinstance(keep, str) else [keep]
    kept = [choose("Each name in keep", name, columns) for name in given]
    if not len(kept) == len(set(kept)) == needed:
        raise OrthocubeError(f"keep must name {needed} different inputs; got {keep!r}.")
    return kept


def _normal_inputs(model: Model) -> tuple[Floats, Floats]:
    """Each input's mean and standard deviation. Normal quantiles are linear in the normal scores."""
    shares = ndtr(np.array([0, 1, -6, -3, -1.5, -0.5, 0.5, 2, 3, 6]))
    quantiles = model.transform(np.repeat(shares[:, None], model.d, axis=1))
    means, deviations = quantiles[0], quantiles[1] - quantiles[0]
    residuals = np.abs(quantiles - means - np.outer(ndtri(shares), deviations)).max(axis=0)
    normal = residuals < 1e-6 * deviations + 1e-14 * np.abs(means) * (deviations > 0)
    if not normal.all():
        raise OrthocubeError(
            f"The regression transform needs normal inputs, unlike {listed(np.array(model.names)[~normal])}; "
            "write each such input as a function of a normal one."
        )
    return means, deviations
