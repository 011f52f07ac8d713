"""The mean of a model's output, with an interval from independent replicates of the design."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from orthocube._common import MAX_RUNS, Floats, Progress, Seed, callback, generator, takes_rng, whole
from orthocube._display import Result, Summary
from orthocube.arrays.array import OrthogonalArray
from orthocube.designs.methods import METHODS, Sampler
from orthocube.designs.plan import make_plan
from orthocube.designs.sampling import draw
from orthocube.errors import ModelError
from orthocube.formatting import to_figures
from orthocube.models.model import Model, as_model, require_finite
from orthocube.notes import Note
from orthocube.variance.shape import Shape
from orthocube.variance.tasks import check_evaluations, check_executor, in_order, room_for_means

_BATCH_VALUES = 1 << 18
_PIECES = {True: 16, False: 64}
"""Tasks to a batch, for a vectorised function and for one that takes a run at a time."""


_WARNINGS = {
    "centered": "The design is centred: the interval leaves out its bias.",
    "own-sampler": "The interval leaves out any bias of the sampler; variance_study measures that.",
    "constant-output": "The interval is rough: every run gave {:g}. It holds for an output that is 0 or 1; "
    "a rare value of another size may move the mean further. Make more runs.",
    "rare-values": "The interval is rough: the runs may have missed rare values that count. Make more.",
}


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Result):
    """An estimated mean, from `estimate`. For a model that returns a curve, each number is a (T,) array.

    Attributes
    ----------
    mean : float or ndarray
        The mean of all runs.
    standard_error : float or ndarray
        The mean's standard error, from the spread of the replicates' means. It is None with one replicate,
        because the formula for independent runs is wrong for any stratified design.
    interval : tuple or None
        (low, high) at 95 %; None with one replicate. It is Student's interval, stretched towards a long tail,
        and widened if the output has a step that every replicate may have sampled on the same side. For
        outputs of 0 and 1 with few of either, it is Clopper and Pearson's.
    replicate_means : ndarray
        Each replicate's own mean.
    method, n
        The design of each replicate.
    centered : bool
        Whether the design was centred, in which case the interval leaves out its bias.
    is_rough : bool
        Whether the runs are too few for so skewed an output, or never varied. The interval may then be too
        narrow.

    Examples
    --------
    >>> import orthocube as oc
    >>> model = oc.Model.from_formula("x * y", {"x": (0, 1), "y": (0, 1)})
    >>> found = oc.estimate(model, "lhs", n=50, rng=1)
    >>> found.replicate_means.shape, found.notes
    ((10,), ())
    """

    mean: Any
    standard_error: Any
    interval: tuple[Any, Any] | None
    replicate_means: Floats
    method: str
    n: int
    centered: bool
    is_rough: bool = False
    _is_constant: bool = False

    @property
    def notes(self) -> tuple[Note, ...]:
        """The reasons to doubt the interval."""
        codes = ["centered"] * self.centered + ["own-sampler"] * (self.method not in METHODS)
        if self.is_rough:
            codes.append("constant-output" if self._is_constant and self.mean in (0, 1) else "rare-values")
        return tuple(Note(code, _WARNINGS[code].format(self.mean), is_warning=True) for code in codes)

    def _summary(self) -> Summary:
        title = f"Estimate from {len(self.replicate_means):,} × {self.n:,} runs ({self.method})"
        if np.ndim(self.mean):
            return Summary(f"{title}: a curve of {len(self.mean)} values, in .mean", notes=self.notes)
        if self.interval is None:
            (mean,) = to_figures([float(self.mean)])
            return Summary(f"{title}: {mean}", notes=["An interval needs two or more replicates."])
        mean, *ends = to_figures([self.mean, *self.interval])
        numbers = [mean, f"{self.standard_error:.6g}", *ends]
        return Summary(title, ["mean", "standard error", "95 % from", "to"], [numbers], self.notes)


@takes_rng
def estimate(
    model: Model,
    method: Sampler,
    n: int | None = None,
    *,
    replicates: int = 10,
    rng: Seed = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    array: OrthogonalArray | None = None,
    strength: int | None = None,
    centered: bool = False,
    per_cell: int = 1,
    slices: int = 4,
    tent: bool = False,
    z: Sequence[int] | None = None,
) -> Estimate:
    """Estimate the mean of a model's output from independent replicates of a design (Stein, section 4).

    Parameters
    ----------
    model : Model
        The function and its inputs.
    method : str, Method or callable
        A method's name or a sampler of your own, as in ``sample``.
    n : int, optional
        The runs in each replicate. With ``array`` it may be left out.
    replicates : int, default 10
        The number of independent designs. An interval needs two or more.
    rng : int or numpy.random.Generator, optional
        The seed, or a generator to draw from.
    executor : concurrent.futures.Executor, optional
        Shares out the runs. A seed gives the same numbers with any executor or none.
    progress : callable, optional
        Called with the share of the work that is done, from 0 to 1.
    array : OrthogonalArray, optional
        The array of ``"oa"`` or ``"oa-lhs"``. By default, the one of n rows with the most levels.
    strength : int, optional
        The strength of that default array: 2 unless given, or 1 if d is 1.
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
    Estimate
        The mean, its standard error and a 95 % interval.

    Raises
    ------
    ModelError
        If the function raises or any run gives no finite output. It stops at the first batch that has such
        runs, and numbers them from 0 through all of the replicates.

    References
    ----------
    Stein, M. (1987). Large sample properties of simulations using Latin hypercube sampling. Technometrics 29,
    143–151.

    Examples
    --------
    >>> import orthocube as oc
    >>> model = oc.Model.from_formula("x * y", {"x": (0, 1), "y": (0, 1)})
    >>> found = oc.estimate(model, "lhs", n=50, rng=1)
    >>> round(found.mean, 2), found.interval[0] < 0.25 < found.interval[1]
    (0.25, True)
    """
    plan = make_plan(method, n, as_model(model).d, array, strength, centered, per_cell, slices, tent, z)
    replicates, random = whole("replicates", replicates, high=MAX_RUNS), generator(rng)
    check_evaluations(replicates * plan.n)
    check_executor(executor)
    report = callback("progress", progress)
    batches: deque[Floats] = deque()

    def tasks() -> Iterator[Callable[[], Floats]]:
        step = max(1, _BATCH_VALUES // (plan.n * plan.d))
        for start in range(0, replicates, step):
            points = draw(plan, min(step, replicates - start), random).reshape(-1, plan.d)
            batches.append(points)
            for piece in np.array_split(points, min(len(points), _PIECES[model.vectorized])):
                yield partial(model, piece)

    each, pieces, done, checked, shape = np.empty(0), [], 0, 0, Shape(plan.n)
    with closing(in_order(tasks(), executor)) as results:
        for piece in results:
            if not done:
                each = room_for_means(replicates, piece.shape[1:])
            if piece.shape[1:] != each.shape[1:]:
                raise ModelError("The function's curves differ in length; return as many values every time.")
            pieces.append(piece)
            done += len(piece)
            if done - checked == len(batches[0]):
                outputs = require_finite(model, batches.popleft(), np.concatenate(pieces), checked)
                by_replicate = outputs.reshape(-1, plan.n, *each.shape[1:])
                each[checked // plan.n : done // plan.n] = _at_any_size(np.mean, by_replicate, axis=1)
                shape.add(outputs)
                pieces, checked = [], done
            report(done / (replicates * plan.n))
    mean, design = plain(_at_any_size(np.mean, each, axis=0)), (plan.method.name, plan.n, plan.centered)
    if replicates == 1:
        return Estimate(mean, None, None, each, *design)
    with np.errstate(over="ignore"):
        error = plain(_at_any_size(partial(np.std, ddof=1), each, axis=0) / np.sqrt(replicates))
        low, high = shape.interval(mean, error, is_centered=plan.centered)
        interval = plain(low), plain(high)
    if not np.isfinite(interval).all():
        raise ModelError("The outputs are so large that their interval passes 1.8e308; use other units.")
    return Estimate(mean, error, interval, each, *design, shape.is_rough, shape.is_constant)


def _at_any_size(statistic: Callable[..., Any], values: Floats, axis: int) -> Floats:
    """A mean or a deviation, taken in units of a power of 2: no digit changes, and no sum overflows."""
    exponents = np.frexp(np.abs(values).max(axis=axis, keepdims=True))[1]
    return np.asarray(np.ldexp(statistic(np.ldexp(values, -exponents), axis=axis), exponents.squeeze(axis)))


def plain(values: Floats) -> Any:
    """An array of no dimensions as a float; any other as it is."""
    return values if values.ndim else float(values)
