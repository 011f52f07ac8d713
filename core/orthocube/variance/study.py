"""Measuring the variance of the mean over methods and sizes, beside what theory predicts."""

import math
import zlib
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from orthocube._common import (
    MAX_RUNS,
    Floats,
    Seed,
    check_size,
    choose,
    floats,
    generator,
    read_only,
    takes_rng,
    whole,
)
from orthocube._display import Printable, Summary
from orthocube.arrays.array import OrthogonalArray
from orthocube.arrays.spec import ArraySpec
from orthocube.designs.ladders import study_sizes
from orthocube.designs.method import Method, Plan
from orthocube.designs.methods import METHODS, Sampler, as_method
from orthocube.designs.plan import checked_options, make_plan, options_of
from orthocube.designs.sampling import draw
from orthocube.effects.decomposition import decompose, needs_runs
from orthocube.effects.probing import affordable_runs
from orthocube.effects.truth import Truth
from orthocube.errors import OrthocubeError
from orthocube.models.model import Model, as_model, scalar_outputs
from orthocube.surrogates.of_function import fitting_runs
from orthocube.variance.predict import Prediction, Theory, measured_bias, theory
from orthocube.variance.tally import Tally
from orthocube.variance.tasks import check_evaluations, check_executor, in_order

Size: TypeAlias = int | ArraySpec | OrthogonalArray

_FIRST_REPLICATES = 16
_TASK_VALUES = {True: 1 << 20, False: 1 << 12}
"""The most coordinates in a task, for a vectorised function and for one that takes a run at a time."""
_TASKS_A_ROUND, _RUNS_A_TASK = 8, 64
_OWN_DESIGNS_A_TASK = 16
"""A user's sampler may be slow, and only between tasks can others take a turn."""
_BATCH_VALUES = 1 << 16
_ROUNDING = 1e-13
_BASIS_NOTES = {
    "simulated": "Simulated: theory gives no figure there, so a measured one stands in.",
    "asymptotic": "Asymptotic: only a rough figure, the limit for large n.",
}
_BIAS_NOTE = "bias_error is the bias's standard error: a bias within two or three of them may be chance."


@dataclass(frozen=True, eq=False)
class Measurement:
    """The measured variance of one method at one size, within a `VarianceStudy`.

    Attributes
    ----------
    replicates : int
        How many independent designs have been run so far.
    mean, variance : float
        The mean and variance of the designs' estimates.
    variance_interval : tuple[float, float]
        (low, high) at 95 %, allowing for the estimates' own kurtosis.
    estimates : ndarray
        The first 1,000 estimates.
    prediction : Prediction or None
        What theory expects; None until that is computed. Where theory gives no figure and the function is
        cheap, its basis is ``"simulated"`` and it repeats this measurement.

    Examples
    --------
    >>> import orthocube as oc
    >>> model = oc.Model.from_formula("x * y", {"x": (0, 1), "y": (0, 1)})
    >>> *_, study = oc.variance_study(model, ["random", "lhs"], [16], replicates=200, rng=1)
    >>> row = study.measurements[1]
    >>> row.method, row.n, row.replicates
    ('lhs', 16, 200)
    """

    method: str
    n: int
    replicates: int
    mean: float
    variance: float
    variance_interval: tuple[float, float]
    estimates: Floats
    prediction: Prediction | None

    @classmethod
    def of(cls, method: str, n: int, estimates: ArrayLike) -> "Measurement":
        """Sum up estimates that you made yourself, such as those of optimised designs.

        Parameters
        ----------
        method : str
            A name for the designs.
        n : int
            The runs in each design.
        estimates : array_like
            The mean over each of two or more independent designs.

        Returns
        -------
        Measurement
            With no prediction.

        Examples
        --------
        >>> import orthocube as oc
        >>> oc.Measurement.of("mine", 16, [1, 2, 3]).variance
        1.0
        """
        values = floats("estimates", estimates)
        if values.ndim != 1 or len(values) < 2 or not np.isfinite(values).all():
            raise OrthocubeError("estimates must be two or more finite numbers, one for each design.")
        check_size(values)
        return _summed_up(method, whole("n", n), Tally().plus(values), None)

    def rmse(self, true_mean: float) -> float:
        """Compute the root mean squared error of the estimates.

        Parameters
        ----------
        true_mean : float
            The model's true mean, such as the study's ``true_mean``.

        Returns
        -------
        float
            The error, which includes any bias.

        Examples
        --------
        >>> import orthocube as oc
        >>> model = oc.Model.from_formula("x * y", {"x": (0, 1), "y": (0, 1)})
        >>> *_, study = oc.variance_study(model, ["random", "lhs"], [16], replicates=200, rng=1)
        >>> round(study.measurements[1].rmse(0.25), 2)
        0.02
        """
        bias = self.mean - true_mean
        spread = self.variance * (1 - 1 / self.replicates)
        return math.sqrt(spread + (bias**2 if abs(bias) > _ROUNDING * abs(true_mean) else 0))


@dataclass(frozen=True, eq=False, repr=False)
class VarianceStudy(Printable):
    """The results of `variance_study` so far.

    Attributes
    ----------
    model : str
        The function's name.
    measurements : tuple[Measurement, ...]
        Ordered by method and then by size. Each appears once it has two replicates.
    true_mean, true_variance : float or None
        The function's own, from its ANOVA; None until that is done.
    progress : float
        The share of the runs that is done, from 0 to 1.
    mean_error, variance_error : float
        The standard errors of the true mean and variance; 0 when exact.

    Examples
    --------
    >>> import orthocube as oc
    >>> model = oc.Model.from_formula("x * y", {"x": (0, 1), "y": (0, 1)})
    >>> *_, study = oc.variance_study(model, ["random", "lhs"], [16], replicates=200, rng=1)
    >>> round(study.true_mean, 4), study.progress
    (0.25, 1.0)
    """

    model: str
    measurements: tuple[Measurement, ...]
    true_mean: float | None
    true_variance: float | None
    progress: float
    mean_error: float = 0.0
    variance_error: float = 0.0

    def records(self) -> list[dict[str, str | float | None]]:
        """Flatten the measurements for a CSV file, JSON or a data frame.

        Returns
        -------
        list of dict
            One row for each measurement, with its prediction.

        Examples
        --------
        >>> import orthocube as oc
        >>> model = oc.Model.from_formula("x * y", {"x": (0, 1), "y": (0, 1)})
        >>> *_, study = oc.variance_study(model, ["random", "lhs"], [16], replicates=200, rng=1)
        >>> [(row["method"], row["n"]) for row in study.records()]
        [('random', 16), ('lhs', 16)]
        """
        return [
            {
                "method": row.method,
                "n": row.n,
                "replicates": row.replicates,
                "mean": row.mean,
                "variance": row.variance,
                "variance_low": row.variance_interval[0],
                "variance_high": row.variance_interval[1],
                "rmse": None if self.true_mean is None else row.rmse(self.true_mean),
                "predicted_variance": row.prediction.variance if row.prediction else None,
                "predicted_bias": row.prediction.bias if row.prediction else None,
                "bias_error": row.prediction.bias_error if row.prediction else None,
                "basis": row.prediction.basis if row.prediction else None,
            }
            for row in self.measurements
        ]

    def _summary(self) -> Summary:
        header = ["method", "n", "replicates", "variance", "predicted_variance", "basis", "rmse"]
        records = self.records()
        has_bias = any(record["predicted_bias"] or record["bias_error"] for record in records)
        header += ["predicted_bias", "bias_error"] * has_bias
        rows = [[record[key] for key in header] for record in records]
        state = "" if self.progress == 1 else f", {self.progress:.0%} done"
        bases = {row.prediction.basis for row in self.measurements if row.prediction}
        notes = [note for basis, note in _BASIS_NOTES.items() if basis in bases] + [_BIAS_NOTE] * has_bias
        return Summary(f"Variance of the mean of {self.model}{state}", header, rows, notes)


@takes_rng
def variance_study(
    model: Model,
    methods: Sequence[Sampler] = ("random", "lhs", "oa", "oa-lhs"),
    sizes: Sequence[Size] | Mapping[str, Sequence[Size]] | None = None,
    *,
    replicates: int = 1000,
    rng: Seed = None,
    executor: Executor | None = None,
    strength: int | None = None,
    centered: bool = False,
    per_cell: int = 1,
    slices: int = 4,
    tent: bool = False,
    z: Sequence[int] | None = None,
) -> Iterator[VarianceStudy]:
    """Measure the variance of the mean for several methods and sizes, beside what theory predicts.

    Every method and size gets a few replicates first, then the predictions come, then the other replicates. A
    seed gives a method the same numbers at a size, whichever other methods and sizes are there.

    Parameters
    ----------
    model : Model
        The function and its inputs.
    methods : sequence of str, Method or callable, default ("random", "lhs", "oa", "oa-lhs")
        Names, or samplers of your own, which are listed under their ``__name__``.
    sizes : sequence or mapping, optional
        The numbers of runs, for all methods or for each by name; by default `study_sizes`. An array may stand
        in for its number of runs.
    replicates : int, default 1000
        The number of independent designs at each method and size.
    rng : int or numpy.random.Generator, optional
        The seed, or a generator to draw from.
    executor : concurrent.futures.Executor, optional
        Shares out the runs. A seed gives the same numbers with any executor or none.
    strength : int, optional
        The strength of the arrays, for the methods that take one; 2 unless given.
    centered : bool, default False
        Put each run at the centre of its cell. A method with no cells ignores this.
    per_cell : int, default 1
        The runs in each cell of a ``"stratified"`` grid.
    slices : int, default 4
        The number of Latin hypercubes that make up a ``"sliced-lhs"``.
    tent : bool, default False
        Fold a ``"lattice"`` by the tent, 1 − |2x − 1|.
    z : sequence of int, optional
        The generating vector of a ``"lattice"``. By default it is built component by component.

    Returns
    -------
    iterator of VarianceStudy
        The study each time that it grows; the last is complete. Close the iterator to stop the work.

    Examples
    --------
    >>> import orthocube as oc
    >>> model = oc.Model.from_formula("x * y", {"x": (0, 1), "y": (0, 1)})
    >>> *_, study = oc.variance_study(model, ["random", "lhs"], [16], replicates=200, rng=1)
    >>> random, latin = study.measurements
    >>> latin.variance < random.variance / 3
    True
    """
    d = as_model(model).d
    check_executor(executor)
    asked = methods if isinstance(methods, Iterable) and not isinstance(methods, str) else [methods]
    chosen: dict[str, Method] = {}
    for method in map(as_method, {id(sampler): sampler for sampler in asked}.values()):
        if chosen.setdefault(method.name, method) is not method:
            raise OrthocubeError(f"Two samplers are called {method.name}; give each its own __name__.")
    for name in sizes if isinstance(sizes, Mapping) else ():
        choose("Each key of sizes", name, {**METHODS, **chosen})
    options, plans = checked_options(per_cell, slices, tent, z), list[Plan]()
    for name, method in chosen.items():
        given = sizes.get(name) if isinstance(sizes, Mapping) else sizes
        own = options_of(method, options) | ({"strength": strength} if method.takes_array else {})
        plans += _plans(method, d, given, centered, own)
    if not plans:
        raise OrthocubeError("A study needs at least one method and one size.")
    replicates = whole("replicates", replicates, low=2, high=MAX_RUNS)
    check_evaluations(replicates * sum(plan.n for plan in plans))
    return _run(model, plans, replicates, int(generator(rng).integers(2**63)), executor)


def _plans(method: Method, d: int, sizes: object, centered: bool, options: Mapping[str, Any]) -> list[Plan]:
    """One method's designs, smallest first. A method that takes no array takes an array's size."""
    sizes = study_sizes(method, d, **options) if sizes is None else sizes
    if not isinstance(sizes, Iterable):
        raise OrthocubeError(f"sizes must be a list of sizes, such as [25, 49]; got {sizes!r}.")
    plans = {}
    for size in sizes:
        n, array = (size.n, size) if isinstance(size, ArraySpec | OrthogonalArray) else (size, None)
        array = (array.build() if isinstance(array, ArraySpec) else array) if method.takes_array else None
        plan = make_plan(method, n, d, array, centered=centered, **options)
        plans[plan.n] = plan
    return [plans[n] for n in sorted(plans)]


class _Measured(NamedTuple):
    place: int
    estimates: Floats
    output_size: float


class _Predicted(NamedTuple):
    truth: Truth
    theories: list[Theory]
    is_cheap: bool


def _measure(model: Model, plan: Plan, place: int, count: int, seed: tuple[int, ...]) -> _Measured:
    rng, step = np.random.default_rng(seed), max(1, _BATCH_VALUES // (plan.n * plan.d))
    means = []
    for start in range(0, count, step):
        points = draw(plan, min(step, count - start), rng).reshape(-1, plan.d)
        outputs = scalar_outputs(model, points).reshape(-1, plan.n)
        means.append(outputs.mean(axis=1))
    return _Measured(place, np.concatenate(means), float(np.abs(outputs[0]).mean()))


def _predict(model: Model, plans: Sequence[Plan], fit: Sequence[Floats] | None) -> _Predicted:
    parts = decompose(model, fit)
    # A function that takes a run at a time counts as slow, so that its tasks stay small.
    theories = [theory(model, plan, may_run=False) for plan in plans]
    is_cheap = model.vectorized and any(found.doubt for found in theories) and affordable_runs(model) > 0
    truth = Truth(parts.mean, parts.variance, parts.mean_error, parts.variance_error)
    return _Predicted(truth, theories, is_cheap)


def _rounds(
    model: Model, plans: Sequence[Plan], done: int, replicates: int, seed: int
) -> Iterator[Callable[[], _Measured]]:
    """Rounds that double the replicates of every plan, cut into tasks of bounded size."""
    while done < replicates:
        target = min(max(_FIRST_REPLICATES, 2 * done), replicates)
        for place, plan in enumerate(plans):
            # A function that takes a run at a time may be very slow, so even a short round is shared out.
            most = target if model.vectorized else done // _TASKS_A_ROUND
            most = most if plan.method.is_predictable else min(most, _OWN_DESIGNS_A_TASK)
            step = max(1, min(most, _TASK_VALUES[model.vectorized] // (plan.n * plan.d)))
            for start in range(done, target, step):
                key = (seed, zlib.crc32(plan.method.name.encode()), plan.n, start)
                yield partial(_measure, model, plan, place, min(step, target - start), key)
        done = target


def _results(
    model: Model, plans: Sequence[Plan], replicates: int, seed: int, executor: Executor | None
) -> Generator[_Measured | _Predicted, None, None]:
    """The first round, the predictions, then the rest. A slow function's fit is shared out as well."""
    few = min(_FIRST_REPLICATES, replicates)
    opening: Iterable[Callable[[], Any]] = _rounds(model, plans, 0, few, seed)
    fit: list[Floats] = []
    if not model.vectorized and needs_runs(model):
        with closing(in_order(chain(opening, fitting_runs(model, _RUNS_A_TASK)), executor)) as results:
            for result in results:
                if isinstance(result, _Measured):
                    yield result
                else:
                    fit.append(result)
    rest: Iterable[Callable[[], Any]] = _rounds(model, plans, few, replicates, seed)
    predicting: list[Callable[[], Any]] = [partial(_predict, model, plans, fit or None)]
    yield from in_order(chain(opening, predicting, rest), executor)


def _run(
    model: Model, plans: Sequence[Plan], replicates: int, seed: int, executor: Executor | None
) -> Iterator[VarianceStudy]:
    tallies = [Tally()] * len(plans)
    rows: dict[int, Measurement] = {}
    predicted: _Predicted | None = None
    runs, total = 0, replicates * sum(plan.n for plan in plans) + 1
    for result in _results(model, plans, replicates, seed, executor):
        if isinstance(result, _Predicted):
            predicted, changed = result, list(range(len(plans)))
            runs += 1
        else:
            tallies[result.place] = tallies[result.place].plus(result.estimates, result.output_size)
            changed = [result.place]
            runs += len(result.estimates) * plans[result.place].n
        for place in changed:
            # A variance that underflows would pass for 0, so it waits for the ANOVA, which may refuse it.
            if tallies[place].count > 1 and (predicted or not tallies[place].is_too_small):
                rows[place] = _row(plans[place], tallies[place], predicted, place)
        mean, variance, *errors = predicted.truth if predicted else (None, None, 0.0, 0.0)
        measurements = tuple(rows[place] for place in sorted(rows))
        yield VarianceStudy(model.name, measurements, mean, variance, runs / total, *errors)


def _row(plan: Plan, tally: Tally, predicted: _Predicted | None, place: int) -> Measurement:
    """Where ``predict_variance`` would simulate, the study's own measurement stands in for it."""
    variance, prediction = tally.variance()[0], None
    if predicted:
        prediction = (found := predicted.theories[place]).prediction
        if found.doubt and (predicted.is_cheap or not plan.method.is_predictable):
            bias = measured_bias(plan, tally.mean, variance / tally.count, predicted.truth)
            how = f"This is the study's own {tally.count:,} replicates."
            prediction = found.measured(variance, bias, how)
    return _summed_up(plan.method.name, plan.n, tally, prediction)


def _summed_up(method: str, n: int, tally: Tally, prediction: Prediction | None) -> Measurement:
    spread = tally.variance()[0], tally.variance_interval()
    return Measurement(method, n, tally.count, tally.mean, *spread, read_only(tally.first), prediction)
