"""A function together with the distributions of its inputs."""

import copy
import uuid
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from orthocube._common import MAX_INPUTS, Floats, check_size, listed, unit_points, whole
from orthocube._display import Printable, Summary
from orthocube.errors import ModelError, OrthocubeError
from orthocube.models.formula import parse_formula
from orthocube.models.inputs import Input
from orthocube.models.marginals import UNIT, Marginal, marginal
from orthocube.models.products import ProductSum


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Model(Printable):
    """A function of independent inputs. Calling it takes points in the unit cube.

    Args:
        function: takes an (n, d) array in the inputs' own units to (n,) outputs, or (n, T) for a curve.
        inputs: each input's name and distribution, in column order: a (low, high) pair for a uniform
            range, or a SciPy distribution. A sequence of ``Input`` also serves.
        name, description, citation: words for plots and printouts.
        vectorized: False if ``function`` takes one run, a (d,) array, at a time.
    """

    function: Callable[..., Any]
    inputs: Mapping[str, Any]
    name: str
    description: str
    citation: str
    vectorized: bool
    _marginals: tuple[Marginal, ...]
    _active: int
    """The function sees this many leading inputs; any others are inert."""
    _terms: ProductSum | None
    """The same function as an exact sum of products, where one is known."""
    _token: str
    """Identifies the function in caches, across copies and across processes."""

    def __init__(
        self,
        function: Callable[..., Any],
        inputs: Mapping[str, Any] | Iterable[Input],
        *,
        name: str = "",
        description: str = "",
        citation: str = "",
        vectorized: bool = True,
    ) -> None:
        if not callable(function):
            raise OrthocubeError(f"function must be callable; got {function!r}. For text, use from_formula.")
        named = _by_name(inputs)
        vars(self).update(
            function=function,
            inputs=named,
            name=name or getattr(function, "__name__", "function").strip("<>_"),
            description=description,
            citation=citation,
            vectorized=vectorized,
            _marginals=tuple(marginal(*item) for item in named.items()),
            _active=len(named),
            _terms=None,
            _token=uuid.uuid4().hex,
        )

    @classmethod
    def from_formula(cls, formula: str, inputs: Mapping[str, Any] | Iterable[Input]) -> "Model":
        """A model from arithmetic on the inputs' names, such as ``"load * span^2 / 8"``."""
        named = _by_name(inputs)
        return cls(parse_formula(formula, list(named)), named, name=formula)

    @property
    def d(self) -> int:
        """The number of inputs."""
        return len(self.inputs)

    @property
    def names(self) -> tuple[str, ...]:
        """The inputs' names, in column order."""
        return tuple(self.inputs)

    def transform(self, points: ArrayLike) -> Floats:
        """Take (n, d) points from the unit cube to the inputs' own units: Stein (1987), equation (2)."""
        return self._in_units(unit_points(points, self.d), self.d)

    def __call__(self, points: ArrayLike) -> Floats:
        """Outputs at (n, d) points of the unit cube: (n,), or (n, T) for a curve. Failed runs stay NaN."""
        values = self._in_units(unit_points(points, self.d), self._active)
        try:
            with np.errstate(all="ignore"):
                result = self.function(values) if self.vectorized else [self.function(run) for run in values]
        except Exception as error:
            raise ModelError(f"The function raised {type(error).__name__}: {error}") from error
        return self._as_outputs(result, len(values))

    def with_inert_inputs(self, d: int) -> "Model":
        """The same function on d inputs, of which the added ones change nothing."""
        d = whole(f"d for {self.name}", d, low=self.d, high=MAX_INPUTS)
        inputs = dict(self.inputs)
        for j in range(self.d, d):
            name = f"x{j + 1}"
            while name in inputs:
                name += "'"
            inputs[name] = (0.0, 1.0)
        return self._with(inputs=inputs, _marginals=self._marginals + (UNIT,) * (d - self.d))

    def _with(self, **changes: Any) -> "Model":
        other = copy.copy(self)
        vars(other).update(changes)
        return other

    def _in_units(self, points: Floats, columns: int) -> Floats:
        values = np.empty((len(points), columns), order="F")
        for j in range(columns):
            values[:, j] = self._marginals[j](points[:, j])
        return values

    def _as_outputs(self, result: Any, n: int) -> Floats:
        try:
            if result is None or np.iscomplexobj(result):
                raise TypeError
            outputs = np.asarray(result, dtype=np.float64)
        except (TypeError, ValueError):
            raise ModelError(
                "The function must return real numbers, one or one curve for each run."
            ) from None
        if outputs.ndim == 0 and self._is_constant(outputs):
            return np.full(n, outputs)
        if outputs.ndim not in (1, 2) or len(outputs) != n:
            raise ModelError(
                f"The function returned shape {outputs.shape} for {n} runs, not ({n},) or ({n}, T). "
                "If it takes one run at a time, pass vectorized=False."
            )
        return outputs[:, 0] if outputs.shape[1:] == (1,) else outputs

    def _is_constant(self, value: Floats) -> bool:
        """Tell ``lambda x: 5`` from a function that summed over all of the runs by mistake."""
        probe = self._in_units(np.linspace(0.13, 0.91, 3 * self.d).reshape(3, self.d), self._active)
        try:
            return all(np.array_equal(self.function(rows), value) for rows in (probe, probe[:1]))
        except Exception:
            return False

    def _summary(self) -> Summary:
        quantiles = self.transform(np.repeat([[0.05], [0.5], [0.95]], self.d, axis=1)).T
        rows = [[name, *map(float, row)] for name, row in zip(self.names, quantiles, strict=True)]
        notes = [note for note in (self.description, self.citation) if note]
        return Summary(f"Model: {self.name}", ["input", "5 %", "median", "95 %"], rows, notes)


def _by_name(inputs: Mapping[str, Any] | Iterable[Input]) -> dict[str, Any]:
    if isinstance(inputs, Mapping):
        pairs = [(str(name), distribution) for name, distribution in inputs.items()]
    else:
        items = list(inputs) if isinstance(inputs, Iterable) else []
        pairs = [(item.name, item) for item in items] if all(isinstance(i, Input) for i in items) else []
    if not pairs:
        raise OrthocubeError("inputs must map at least one name to a distribution, as in {'x': (0, 1)}.")
    named = dict(pairs)
    if len(named) < len(pairs):
        raise OrthocubeError(f"Each input needs its own name; got {listed(name for name, _ in pairs)}.")
    whole("The number of inputs", len(named), high=MAX_INPUTS)
    return named


def require_finite(model: Model, points: Floats, outputs: Floats, earlier: int = 0) -> Floats:
    """Return the model's ``outputs`` at ``points``, or say how many runs failed and which.

    ``earlier`` runs came before these, and all succeeded.
    """
    failed = np.flatnonzero(~np.isfinite(outputs).reshape(len(outputs), -1).all(axis=1))
    if len(failed):
        first = zip(model.names[: model._active], model.transform(points[failed[:1]])[0], strict=False)
        failed += earlier
        raise ModelError(
            f"{len(failed):,} of {earlier + len(outputs):,} runs gave no finite output: "
            f"rows {listed(failed, 5)}. "
            f"The first was at {listed(f'{name} = {value:.4g}' for name, value in first)}. "
            "Narrow the inputs' ranges, or handle that case in the function.",
            tuple(failed.tolist()),
        )
    return outputs


def scalar_outputs(model: Model, points: Floats) -> Floats:
    """The model's outputs, for a caller that needs one finite number from every run."""
    return require_scalar(model, points, model(points))


def require_scalar(model: Model, points: Floats, outputs: Floats) -> Floats:
    """Return the model's ``outputs`` at ``points`` if each is one number that can be squared."""
    if outputs.ndim != 1:
        raise ModelError(
            f"This needs one output a run, but {model.name} returns a curve of {outputs.shape[1]} values; "
            "make a Model of one point on the curve."
        )
    check_size(require_finite(model, points, outputs))
    return outputs


def as_model(model: object) -> Model:
    """Return ``model``, or say how to make one."""
    if not isinstance(model, Model):
        raise OrthocubeError(
            f"model must be a Model; got {type(model).__name__}. Use get_model or Model to make one."
        )
    return model
