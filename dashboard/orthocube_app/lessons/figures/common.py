"""What several figures need."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

import orthocube as oc
from orthocube_app.jobs.served import sampler
from orthocube_app.lessons.exhibit import Chart, Series
from orthocube_app.plots.occupancy import Floats, Occupancy, occupancy, strata_of

T = TypeVar("T")

LABELS = {name: method.label for name, method in oc.METHODS.items()}


def call(executor: Executor | None, function: Callable[..., T], *arguments: object) -> T:
    """Run a function in the executor and wait for it, or run it here if there is none."""
    return function(*arguments) if executor is None else executor.submit(function, *arguments).result()


def key(method: str, what: str) -> str:
    """The name by which the prose quotes one method's number: ``oa_lhs_empty``."""
    return f"{method.replace('-', '_')}_{what}"


def cells(points: Floats, levels: tuple[int, ...]) -> Occupancy:
    """The runs in each cell of a grid over the first inputs."""
    return occupancy(strata_of(points[:, : len(levels)], levels), levels)


def gaps(points: Floats) -> int:
    """How many of the inputs' own n strata are empty, over all inputs."""
    return sum(cells(column[:, None], (len(points),)).empty for column in points.T)


def outputs(model: oc.Model, points: Floats) -> Floats:
    """The model at (replicates, n, d) points, as (replicates, n)."""
    return np.asarray(model(points.reshape(-1, model.d))).reshape(points.shape[:2])


def estimates(model: oc.Model, method: str, n: int | None, **options: Any) -> Floats:
    """Each replicate's estimate of the mean."""
    return np.asarray(outputs(model, oc.replicate(sampler(method), n, model.d, **options)).mean(axis=1))


def correlation_of(points: ArrayLike) -> float:
    """Between the first two columns."""
    return float(np.asarray(np.corrcoef(np.asarray(points, float), rowvar=False))[0, 1])


def unit_square(points: Floats, look: str, title: str, *under: Series) -> Chart:
    """Runs in two inputs, without a grid."""
    series, ends = [*under, Series("points", points[:, 0], points[:, 1], look)], (-0.02, 1.02)
    return Chart(series, "x1", "x2", title, x_range=ends, y_range=ends, is_square=True)


def scaled_variances(
    model: oc.Model,
    method: str,
    sizes: Sequence[int],
    theory: ArrayLike,
    labels: Sequence[str],
    *limits: Series,
    **options: Any,
) -> Chart:
    """n times a method's variance, in ``theory`` and simulated, under the ``limits`` that explain it."""
    measured = [n * estimates(model, method, n, **options).var(ddof=1) for n in sizes]
    span = (0, 1.1 * oc.anova(model).variance)
    series = [
        *limits,
        Series("line", sizes, theory, method, labels[0]),
        Series("points", sizes, measured, method, labels[-1]),
    ]
    return Chart(series, "Runs (n)", "n × variance of the estimate", log="x", x_ticks=sizes, y_range=span)


def latin_array(q: int, d: int) -> oc.OrthogonalArray:
    """OA(q, d, q, 1), which permuting turns into a Latin hypercube."""
    return oc.OrthogonalArray.from_table(np.tile(np.arange(q)[:, None], d))
