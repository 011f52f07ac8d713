"""A function together with the distributions of its inputs."""

import copy
import re
import uuid
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from orthocube._common import MAX_INPUTS, Floats, check_size, floats, listed, whole
from orthocube._display import Printable, Summary
from orthocube.errors import ModelError, OrthocubeError
from orthocube.models.calling import Calling, calling, idle_category
from orthocube.models.formula import parse_formula
from orthocube.models.inputs import NO_INPUT_VARIES, Input, Inputs, named_inputs
from orthocube.models.marginals import UNIT, Marginal, marginal
from orthocube.models.products import ProductSum
from orthocube.models.tables import unit_table

_MOST_TRIED_LABELS = 32
_ONE_RUN = "If it takes one run at a time, pass vectorized=False."
_LIKE_ONE_RUN = re.compile(
    "Python scalars|truth value of an array|unhashable|to unpack|out of bounds for axis 0"
)
"""What NumPy says when a function of one run is given many."""


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Model(Printable):
    """A function of independent inputs. Call the model on points of the unit cube.

    Parameters
    ----------
    function : callable
        Takes an (n, d) array in the inputs' own units, or an (n,) argument for each input, and returns (n,)
        outputs, or (n, T) for a curve. It gets the constants too, each in its place. A named argument gets a
        category's labels, and one array holds their positions from 0.
    inputs : mapping or sequence of Input
        Each input's name and distribution, in column order. A distribution is anything that ``Input.of``
        takes, such as a (low, high) pair or a SciPy distribution.
    name, description, citation : str, default ""
        Words for plots and printouts. The name defaults to the function's.
    vectorized : bool, default True
        False if ``function`` takes one run, a (d,) array, at a time.

    Attributes
    ----------
    inputs : mapping
        The inputs that vary, which are the columns of the unit cube.
    constants : mapping of str to float
        The values of the other inputs.
    all_inputs : mapping
        Both kinds, in the order in which the function takes them.
    is_correlated : bool
        Whether the model belongs to a study whose inputs are correlated. ``anova``, ``estimate`` and the like
        then refuse it, since they sample the inputs independently.

    Examples
    --------
    >>> import orthocube as oc
    >>> beam = oc.Model(lambda load, span: load * span**2 / 8, {"load": (4, 6), "span": (2, 6)})
    >>> beam([[0.5, 0.5]]).tolist()
    [10.0]
    """

    function: Callable[..., Any]
    inputs: Mapping[str, Any]
    constants: Mapping[str, float]
    all_inputs: Mapping[str, Any]
    name: str
    description: str
    citation: str
    vectorized: bool
    _calling: Calling
    _marginals: tuple[Marginal, ...]
    _active: int
    """The function sees this many leading inputs; any others are inert."""
    _terms: ProductSum | None
    """The same function as an exact sum of products, where one is known."""
    _token: str
    """Identifies the function in caches, across copies and across processes."""
    is_correlated: bool = False

    def __init__(
        self,
        function: Callable[..., Any],
        inputs: Inputs,
        *,
        name: str = "",
        description: str = "",
        citation: str = "",
        vectorized: bool = True,
    ) -> None:
        if not callable(function):
            raise OrthocubeError(f"function must be callable; got {function!r}. For text, use from_formula.")
        given = named_inputs(inputs)
        name = name or getattr(function, "__name__", "function").strip("<>_")
        how = calling(function, name, given, lone_by_name=False)
        items = zip(given, how.inputs, strict=True)
        constants = {key: float(item.parameters[0]) for key, item in items if item and item.is_constant}
        named = {key: thing for key, thing in given.items() if key not in constants}
        if not named:
            raise OrthocubeError(NO_INPUT_VARIES)
        vars(self).update(
            function=function,
            inputs=named,
            constants=constants,
            all_inputs=given,
            name=name,
            description=description,
            citation=citation,
            vectorized=vectorized,
            _calling=how,
            _marginals=tuple(marginal(*item) for item in named.items()),
            _active=len(named),
            _terms=None,
            _token=uuid.uuid4().hex,
        )

    @classmethod
    def from_formula(cls, formula: str, inputs: Inputs) -> "Model":
        """Make a model from arithmetic on the inputs' names. The text is never run as Python.

        Parameters
        ----------
        formula : str
            Such as ``"load * span^2 / 8"``. A name that is not one word goes between backticks.
        inputs : mapping or sequence of Input
            As for ``Model``.

        Returns
        -------
        Model
            Its name is the formula.

        Raises
        ------
        FormulaError
            If the formula cannot be read.

        Examples
        --------
        >>> import orthocube as oc
        >>> oc.Model.from_formula("5 + 2 * norminv(u)", {"u": (0, 1)})([[0.5]]).tolist()
        [5.0]
        """
        named = named_inputs(inputs)
        return cls(parse_formula(formula, list(named)), named, name=formula)

    @property
    def d(self) -> int:
        """The number of inputs that vary."""
        return len(self.inputs)

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the inputs that vary, in column order."""
        return tuple(self.inputs)

    def transform(self, points: ArrayLike) -> Floats:
        """Take points from the unit cube to the inputs' own units, through each input's quantile function.

        Parameters
        ----------
        points : array_like
            (n, d) in the unit cube. The columns of a DataFrame are matched to the inputs by name.

        Returns
        -------
        ndarray
            (n, d) values of the inputs that vary.

        References
        ----------
        Stein, M. (1987). Large sample properties of simulations using Latin hypercube sampling. Technometrics
        29, 143–151, equation (2).

        Examples
        --------
        >>> import orthocube as oc
        >>> oc.Model.from_formula("a * b", {"a": (4, 6), "b": (0, 10)}).transform([[0.5, 0.1]]).tolist()
        [[5.0, 1.0]]
        """
        return self._in_units(unit_table(points, self.names), self.d)

    def __call__(self, points: ArrayLike) -> Floats:
        """Outputs at (n, d) points of the unit cube: (n,), or (n, T) for a curve. Failed runs stay NaN.

        The columns of a DataFrame are matched to the inputs by name.
        """
        values = self._arguments(unit_table(points, self.names))
        n, width = values.shape
        takes_batch = self.vectorized and self._calling.is_whole and n > 1
        if takes_batch and width in (1, n):
            # A function of one run takes rows for inputs. Its result can have the right shape for a square
            # batch or a single column, but not for two batches of other sizes. These cost no extra run.
            parts = [self._part(rows) for rows in np.split(values, [max(1, (n - 1) // 2)])]
            if parts[0].shape[1:] != parts[1].shape[1:]:
                raise ModelError(f"The function's curves change length with the number of runs. {_ONE_RUN}")
            return np.concatenate(parts)
        outputs = self._outputs(values)
        # A function of one run that stacks n results, each made from rows, returns this shape too.
        # Repeating one run, once in the model's life, shows whether the outputs follow the number of runs.
        if takes_batch and outputs.shape == values.shape and not vars(self).get("_is_confirmed"):
            self._part(values[:1])
            vars(self)["_is_confirmed"] = True
        return outputs

    def with_inert_inputs(self, d: int) -> "Model":
        """Add inputs that do not change the output.

        Parameters
        ----------
        d : int
            The number of inputs in all.

        Returns
        -------
        Model
            The added inputs come last, and are uniform from 0 to 1.

        Examples
        --------
        >>> import orthocube as oc
        >>> oc.Model.from_formula("load^2", {"load": (4, 6)}).with_inert_inputs(3).names
        ('load', 'x2', 'x3')
        """
        d = whole(f"d for {self.name}", d, low=self.d, high=MAX_INPUTS)
        added = {}
        for j in range(self.d, d):
            name = f"x{j + 1}"
            while name in self.all_inputs:
                name += "'"
            added[name] = (0.0, 1.0)
        return self._with(
            inputs={**self.inputs, **added},
            all_inputs={**self.all_inputs, **added},
            _marginals=self._marginals + (UNIT,) * len(added),
        )

    def as_correlated(self) -> "Model":
        """Mark the inputs as correlated, so that functions which assume independence refuse the model.

        Returns
        -------
        Model
            A copy with ``is_correlated`` set.

        Examples
        --------
        >>> import orthocube as oc
        >>> oc.get_model("ishigami").as_correlated().is_correlated
        True
        """
        return self._with(is_correlated=True)

    def _with_inputs(self, inputs: Inputs) -> "Model":
        """The same function, called in the same way, on other distributions in the same order."""
        words = {key: getattr(self, key) for key in ("name", "description", "citation", "vectorized")}
        other = Model(self.function, inputs, **words)
        # Inert inputs come last and the function never sees them, whichever of the others are now constant.
        seen = list(other.all_inputs)[: self._active + len(self.constants)]
        return other._with(
            constants={name: value for name, value in other.constants.items() if name in seen},
            _active=sum(name in other.inputs for name in seen),
            _calling=replace(self._calling, inputs=other._calling.inputs[: len(seen)]),
        )

    def _with(self, **changes: Any) -> "Model":
        other = copy.copy(self)
        vars(other).update(changes)
        return other

    def _in_units(self, points: Floats, columns: int) -> Floats:
        values = np.empty((len(points), columns), order="F")
        for j in range(columns):
            values[:, j] = self._marginals[j](points[:, j])
        return values

    def _arguments(self, points: Floats) -> Floats:
        """What the function is given: the values of the inputs that it sees, and the constants."""
        values = self._in_units(points, self._active)
        for j, name in enumerate(self.all_inputs if self.constants else ()):
            if name in self.constants:
                values = np.insert(values, j, self.constants[name], axis=1)
        return values

    def _result(self, values: Floats) -> Any:
        try:
            with np.errstate(all="ignore"):
                if self.vectorized:
                    return self._calling(self.function, values)
                return [self._calling(self.function, run) for run in values]
        except Exception as error:
            message = f"The function raised {type(error).__name__}: {error}"
            if self.vectorized and _LIKE_ONE_RUN.search(str(error)):
                message = f"{message.rstrip('.')}. {_ONE_RUN}"
            raise ModelError(message) from error

    def _part(self, values: Floats) -> Floats:
        try:
            return self._outputs(values)
        except ModelError:
            if len(values) > 1:
                raise
        # A sound function may still squeeze a batch of one, so it gets a second chance.
        copies = np.repeat(values, values.shape[1] + 1 if values.shape[1] < 3 else 2, axis=0)
        return self._outputs(copies)[:1]

    def _outputs(self, values: Floats) -> Floats:
        result, n = self._result(values), len(values)
        try:
            if isinstance(result, list | tuple) and any(isinstance(x, np.ma.MaskedArray) for x in result):
                result = np.ma.stack(result)
            if result is None or np.iscomplexobj(result):
                raise TypeError
            outputs = floats("outputs", result)
        except (TypeError, ValueError):
            raise ModelError("The function must return real numbers: one, or one curve, a run.") from None
        if outputs.ndim == 0 and self._is_constant(outputs):
            return np.full(n, outputs)
        if outputs.ndim not in (1, 2) or len(outputs) != n:
            raise ModelError(
                f"The function returned shape {outputs.shape} for {n} runs, not ({n},) or ({n}, T). "
                f"{_ONE_RUN}"
            )
        return outputs[:, 0] if outputs.shape[1:] == (1,) else outputs

    def _is_constant(self, value: Floats) -> bool:
        """Tell ``lambda x: 5`` from a function that summed over all of the runs by mistake."""
        probe = self._arguments(np.linspace(0.13, 0.91, 3 * self.d).reshape(3, self.d))
        try:
            return all(np.array_equal(self._result(rows), value) for rows in (probe, probe[:1]))
        except ModelError:
            return False

    def _summary(self) -> Summary:
        quantiles = self.transform(np.repeat([[0.05], [0.5], [0.95]], self.d, axis=1)).T
        rows = [[name, *map(float, row)] for name, row in zip(self.names, quantiles, strict=True)]
        notes = [note for note in (self.description, self.citation) if note]
        if self.constants:
            notes.append(f"Constant: {listed(f'{key} = {x:g}' for key, x in self.constants.items())}.")
        return Summary(f"Model: {self.name}", ["input", "5 %", "median", "95 %"], rows, notes)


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


def _idle_categories(model: Model) -> Iterator[Input]:
    """The categories whose labels all give the same outputs, at three settings of the other inputs."""
    for item in (item for item in model._calling.inputs if item and item.is_text):
        places = item.to_unit(np.arange(min(len(item.choices), _MOST_TRIED_LABELS)))
        points = np.repeat((np.arange(1, 3 * model.d + 1) * 0.618 % 1).reshape(3, -1), len(places), axis=0)
        points[:, model.names.index(item.name)] = np.tile(places, 3)
        outputs = model(points).reshape(3, len(places), -1)
        if (outputs == outputs[:, :1]).all() and len(places) == len(item.choices):
            yield item


def as_model(model: object) -> Model:
    """Return ``model``, or say how to make one."""
    if not isinstance(model, Model):
        raise OrthocubeError(
            f"model must be a Model; got {type(model).__name__}. Use get_model or Model to make one."
        )
    if model.is_correlated:
        raise OrthocubeError(
            "This assumes independent inputs, and the study's are correlated. Use "
            "study.draw(...).run().analyze(), or study.adapt(study.model) to ignore the correlations."
        )
    if not model._calling.is_whole and not vars(model).get("_has_tried_labels"):
        vars(model)["_has_tried_labels"] = True
        for item in _idle_categories(model):
            warnings.warn(idle_category(item), stacklevel=3)
    return model
