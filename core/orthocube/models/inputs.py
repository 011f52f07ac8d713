"""A named input and its distribution: the map between the unit interval and the input's own units."""

import math
import numbers
import re
import reprlib
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from orthocube._common import MAX_INPUTS, Floats, Ints, choose, floats, listed, read_only, whole
from orthocube.errors import LimitError, OrthocubeError
from orthocube.models.distributions import DISTRIBUTIONS, Distribution
from orthocube.models.foreign import MOST_ATOMS, QUANTILES, counting_edges, foreign_family, is_counting
from orthocube.models.recognition import approximated, identified, inverse_of

# Other tools' names for the same families, with spaces and punctuation removed.
_SPELLINGS = {name.replace("-", ""): name for name in DISTRIBUTIONS} | {
    "unif": "uniform",
    "norm": "normal",
    "gaussian": "normal",
    "truncnorm": "truncated-normal",
    "lognorm": "lognormal",
    "logunif": "log-uniform",
    "triang": "triangular",
    "triangle": "triangular",
    "integer": "integers",
    "category": "categories",
    "categorical": "categories",
    "const": "constant",
    "fixed": "constant",
    "expon": "exponential",
    "weibullmin": "weibull",
    "gumbelr": "gumbel",
}
NO_INPUT_VARIES = "No input varies; give at least one a range, as in {'load': (4, 6)}."
_LISTS = (["labels"], ["table"])
"""The families whose one parameter is a list."""
_WHOLE = 1e-9
"""A step between values that is this close to a whole number is one: a shift such as 0.1 is not exact."""


def family_name(word: object) -> str | None:
    """Return the registry's name for a distribution, however it is spelt, or None."""
    return _SPELLINGS.get(re.sub(r"[\s_-]", "", str(word).lower()))


def _finite(value: Any) -> float | None:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        return None
    return number if math.isfinite(number) and "_" not in str(value) else None


def _tidy(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).split())


def _shown(value: float | str) -> str:
    return value if isinstance(value, str) else repr(float(value)).removesuffix(".0")


@dataclass(frozen=True, init=False)
class Input:
    """One uncertain input: a name and a distribution. The parameters are kept as attributes.

    Parameters
    ----------
    name : str
        Any text.
    distribution : str, default "uniform"
        A key of ``DISTRIBUTIONS``. Or ``"scipy.NAME"``, which takes SciPy's shapes, loc and any scale. Or
        ``"quantiles"``, which takes probabilities and their values in turn.
    parameters : sequence or mapping, default (0.0, 1.0)
        The distribution's numbers, in order or by name, or the labels of a categorical input. Labels that are
        all numbers are kept in rising order.
    weights : sequence of float, optional
        How likely each label is, in any units. By default the labels are equally likely.
    unit : str, default ""
        Words for reports, such as ``"kN"``. Inputs that differ only in their unit are equal.

    Examples
    --------
    >>> import orthocube as oc
    >>> oc.Input("load", "normal", {"mean": 5, "sd": 1}, unit="kN").description
    'normal(mean=5, sd=1)'
    >>> oc.Input("timber", "categories", ["pine", "oak"], weights=[3, 1]).edges.tolist()
    [0.0, 0.75, 1.0]
    """

    name: str
    distribution: str
    parameters: tuple[float | str, ...]
    weights: tuple[float, ...] | None
    unit: str = field(compare=False, repr=False)

    def __init__(
        self,
        name: str,
        distribution: str = "uniform",
        parameters: Iterable[float | str] | Mapping[str, Any] = (0.0, 1.0),
        weights: Iterable[float] | None = None,
        *,
        unit: str = "",
    ) -> None:
        if not isinstance(name, str) or not name.strip():
            raise OrthocubeError(f"An input needs a name that is text and not blank; got {name!r}.")
        what, key = f"The distribution of input {_tidy(name)!r}", family_name(distribution) or distribution
        family = foreign_family(key) or choose(what, key, DISTRIBUTIONS)
        vars(self).update(name=_tidy(name), unit=_tidy(str(unit)), distribution=family.name)
        values = self._in_order(parameters)
        checked = self._labels(values) if family.name == "categories" else self._numbers(values)
        vars(self).update(parameters=checked)
        vars(self).update(weights=None if weights is None else self._weights(weights, values))
        if fault := family.fault(*self._arguments):
            raise self._error(fault)

    @classmethod
    def of(cls, name: str, thing: Any) -> "Input":
        """Make an input from any description of one.

        Parameters
        ----------
        name : str
            The input's name.
        thing : object
            An ``Input``, a (low, high) pair, a number for a constant, a list of words or booleans, a mapping
            of labels to weights, a ``range``, or a SciPy distribution of either generation.

        Returns
        -------
        Input
            A SciPy distribution becomes one of ``DISTRIBUTIONS`` if it is exactly that. Otherwise it keeps
            SciPy's name, or becomes weighted categories or a table of quantiles.

        Examples
        --------
        >>> import orthocube as oc
        >>> oc.Input.of("die", range(1, 7)).description
        'integers(low=1, high=6)'
        """
        if isinstance(thing, Input):
            return thing if thing.name == name else replace(thing, name=name)
        if (inverse := inverse_of(thing)) is not None:
            return exact_input(name, thing) or cls(name, *approximated(thing, inverse))
        if isinstance(thing, numbers.Real | np.bool_):
            return cls(name, "constant", [float(thing)])
        if isinstance(thing, range) and thing.step == 1:
            return cls(name, "integers", (thing.start, thing.stop - 1))
        if isinstance(thing, Mapping):
            if any(set(thing) == set(family.parameters) for family in DISTRIBUTIONS.values()):
                raise OrthocubeError(
                    f"Input {name!r} has parameters but no distribution; give Input(name, distribution, ...)."
                )
            labels = _choices(list(thing))
            return cls(name, "categories", labels, [thing[label] for label in labels])
        items = list(thing) if isinstance(thing, tuple | list | range) or np.ndim(thing) == 1 else []
        if items and (isinstance(thing, range) or _are(items, str) or _are(items, bool, np.bool_)):
            return cls(name, "categories", _choices(items))
        if len(items) == 2 and all(isinstance(x, numbers.Real) and not isinstance(x, bool) for x in items):
            return cls(name, "uniform", items)
        raise OrthocubeError(
            f"Input {name!r} must be a (low, high) pair, a number, a list of words or a SciPy distribution; "
            f"got {reprlib.repr(thing)}. For a choice among numbers, use Input(name, 'categories', numbers)."
        )

    @property
    def is_constant(self) -> bool:
        """Whether the input has one value in every run, and so uses no column of the unit cube."""
        return self.distribution == "constant"

    @cached_property
    def labels(self) -> tuple[str, ...] | None:
        """The choices of a categorical input; None for any other."""
        return tuple(map(str, self.parameters)) if self.distribution == "categories" else None

    @cached_property
    def choices(self) -> tuple[str | bool, ...]:
        """The labels as a function's argument gets them: text, or booleans if they are False and True."""
        labels = self.labels or ()
        return tuple(label == "True" for label in labels) if sorted(labels) == ["False", "True"] else labels

    @property
    def atoms(self) -> int | None:
        """How many values a discrete input takes; None if it is continuous. ``edges`` gives their shares.

        Of an endless run of values, such as Poisson's, the last that is counted stands for the far tail.
        """
        if self.distribution == "integers":
            return int(self._arguments[1] - self._arguments[0]) + 1
        if self.distribution in ("categories", "constant"):
            return len(self.parameters)
        return None if self._uneven_edges is None else len(self._uneven_edges) - 1

    @property
    def edges(self) -> Floats | None:
        """(atoms + 1,), from 0 to 1: value k lies between edges k and k + 1. None if continuous."""
        if self._uneven_edges is not None or self.atoms is None:
            return self._uneven_edges
        if self.atoms > MOST_ATOMS:
            raise LimitError(f"Input {self.name!r} has too many values to list their edges; use shares_of.")
        return np.arange(self.atoms + 1) / self.atoms

    def atom_at(self, u: ArrayLike) -> Ints:
        """Find which of a discrete input's values ``ppf`` gives at each probability.

        Parameters
        ----------
        u : array_like
            Probabilities.

        Returns
        -------
        ndarray of int
            Each value's position in rising order, from 0.

        Examples
        --------
        >>> import orthocube as oc
        >>> oc.Input("die", "integers", (1, 6)).atom_at([0.1, 0.9]).tolist()
        [0, 5]
        """
        if self.atoms is None:
            raise self._error("it is continuous, so its values cannot be counted")
        shares = np.nan_to_num(floats("u", u))
        atom: NDArray[Any]
        if is_counting(self.distribution):
            atom = np.round(self.ppf(shares) - self.ppf(0))
        elif self._uneven_edges is not None:
            atom = np.searchsorted(self._uneven_edges, shares, side="right") - 1.0
        else:
            atom = np.floor(shares * self.atoms)
        return np.asarray(np.clip(atom, 0, self.atoms - 1), dtype=np.int64)

    def shares_of(self, x: ArrayLike) -> tuple[Floats, Floats]:
        """Find the stretch of the unit interval that ``ppf`` maps to each value.

        Parameters
        ----------
        x : array_like
            Values in the input's own units.

        Returns
        -------
        start, end : ndarray
            They are equal for a continuous input, and for a value that a discrete input never takes.

        Examples
        --------
        >>> import orthocube as oc
        >>> oc.Input("k", "integers", (1, 4)).shares_of([2])
        (array([0.25]), array([0.5]))
        """
        values = floats("x", x)
        end = self.cdf(values)
        if self.atoms is None:
            return end, end
        if self.distribution in ("categories", "constant"):
            return self.cdf(np.nextafter(values, -np.inf)), end
        with np.errstate(invalid="ignore"):
            steps = values - self.ppf(0.5)
            is_taken = np.abs(steps - np.round(steps)) < _WHOLE
        # Halfway between values, rounding cannot put a value on the wrong side of its own step.
        return self.cdf(np.where(is_taken, values - 0.5, values)), self.cdf(values + 0.5 * is_taken)

    @cached_property
    def is_text(self) -> bool:
        """Whether the values are labels in words, which ``ppf`` gives as their positions from 0."""
        return any(_finite(label) is None for label in self.labels or ())

    def ppf(self, u: ArrayLike) -> Floats:
        """Map probabilities to the input's own units: the quantile function.

        Parameters
        ----------
        u : array_like
            Probabilities, from 0 to 1.

        Returns
        -------
        ndarray
            The values, which are finite even at 0 and 1. A label in words is given as its position, from 0.

        Examples
        --------
        >>> import orthocube as oc
        >>> oc.Input("span", "uniform", (2, 4)).ppf([0, 0.25]).tolist()
        [2.0, 2.5]
        """
        if self.weights is not None:
            return np.where(np.isnan(floats("u", u)), np.nan, np.take(self._arguments, self.atom_at(u)))
        return np.asarray(self._family.ppf(floats("u", u), *self._arguments), dtype=np.float64)

    def cdf(self, x: ArrayLike) -> Floats:
        """Evaluate the distribution function.

        Parameters
        ----------
        x : array_like
            Values in the input's own units.

        Returns
        -------
        ndarray
            The probability of a value no larger than each.

        Examples
        --------
        >>> import orthocube as oc
        >>> oc.Input("load", "normal", (5, 1)).cdf([5]).tolist()
        [0.5]
        """
        values = floats("x", x)
        if self.weights is not None and self._uneven_edges is not None:
            below = np.searchsorted(self._arguments, values, side="right")
            return np.where(np.isnan(values), np.nan, self._uneven_edges[below])
        with np.errstate(over="ignore"):
            return np.asarray(self._family.cdf(values, *self._arguments), dtype=np.float64)

    def support(self) -> tuple[float, float]:
        """Give the smallest and largest possible values.

        Returns
        -------
        low, high : float
            Either may be infinite.

        Examples
        --------
        >>> import orthocube as oc
        >>> oc.Input("life", "weibull", (1.5, 900)).support()
        (0.0, inf)
        """
        return self._family.support(*self._arguments)

    def to_unit(self, x: ArrayLike) -> Floats:
        """Map values back to the unit interval. An impossible value is refused.

        Parameters
        ----------
        x : array_like
            Values in the input's own units.

        Returns
        -------
        ndarray
            Probabilities that ``ppf`` maps to these values. A discrete value gets the middle of its stretch.

        Examples
        --------
        >>> import orthocube as oc
        >>> oc.Input("k", "integers", (1, 4)).to_unit([1, 4]).tolist()
        [0.125, 0.875]
        """
        values = floats(f"The values of input {self.name!r}", x)
        low, high = self.support()
        possible = np.isfinite(values) & (values >= low) & (values <= high)
        start, end = self.shares_of(np.where(possible, values, self.ppf(0.5)))
        if self.atoms is not None:
            # Far out in an endless tail, a possible value's share is too small for a float to hold.
            possible &= (end > start) | (start == 1)
        if not possible.all():
            run = int(np.argmin(possible))
            raise OrthocubeError(
                f"Run {run + 1} has {self.name} = {_shown(values.flat[run])}, which is impossible for "
                f"{self.description}; correct the value or the input's distribution."
            )
        if self.atoms is not None and self._uneven_edges is None:
            return end - 0.5 / self.atoms
        return (start + end) / 2

    @property
    def description(self) -> str:
        """The distribution in a few characters: "normal(mean=5, sd=1)"."""
        if self._family is QUANTILES:
            return f"quantiles(a table of {len(self.parameters) // 2}, median={float(self.ppf(0.5)):.6g})"
        if self.labels is not None:
            weighted = [f"{x}: {w:.6g}" for x, w in zip(self.labels, self.weights or (), strict=False)]
            return f"categories({', '.join(weighted or self.labels)})"
        pairs = zip(self._family.parameters, self.parameters, strict=True)
        return f"{self.distribution}({', '.join(f'{key}={_shown(value)}' for key, value in pairs)})"

    def to_dict(self) -> dict[str, Any]:
        """Give the input as plain data for JSON.

        Returns
        -------
        dict
            ``Input(**data)`` restores the input.

        Examples
        --------
        >>> import orthocube as oc
        >>> oc.Input("span", "uniform", (2, 4)).to_dict()
        {'name': 'span', 'distribution': 'uniform', 'parameters': [2.0, 4.0]}
        """
        data = {"name": self.name, "distribution": self.distribution, "parameters": list(self.parameters)}
        optional = {"weights": self.weights and list(self.weights), "unit": self.unit}
        return data | {key: value for key, value in optional.items() if value}

    @property
    def _family(self) -> Distribution:
        return DISTRIBUTIONS.get(self.distribution) or foreign_family(self.distribution) or QUANTILES

    @cached_property
    def _uneven_edges(self) -> Floats | None:
        if self.weights is not None:
            ends = np.cumsum(self.weights)
            return read_only(np.concatenate([[0.0], ends / ends[-1]]))
        if is_counting(self.distribution):
            return read_only(counting_edges(self.distribution, self._arguments))
        return None

    @cached_property
    def _arguments(self) -> tuple[float, ...]:
        return tuple(map(float, range(len(self.parameters)) if self.is_text else self.parameters))

    def _error(self, fault: str) -> OrthocubeError:
        return OrthocubeError(f"Input {self.name!r} ({self.distribution}): {fault}.")

    def _in_order(self, parameters: Iterable[float | str] | Mapping[str, Any]) -> list[Any]:
        names = list(self._family.parameters)
        if isinstance(parameters, Mapping):
            if set(parameters) != set(names):
                raise self._error(f"it takes {listed(names)}; got {listed(parameters) or 'nothing'}")
            parameters = parameters[names[0]] if names in _LISTS else [parameters[key] for key in names]
        if isinstance(parameters, numbers.Real) and len(names) == 1 and names not in _LISTS:
            return [parameters]
        if isinstance(parameters, str) or not isinstance(parameters, Iterable):
            raise self._error(f"give {listed(names)} as a list; got {parameters!r}")
        return list(parameters)

    def _numbers(self, values: list[Any]) -> tuple[float, ...]:
        names = list(self._family.parameters)
        if self._family is QUANTILES:
            names = ["each entry"] * len(values)
        if len(values) != len(names):
            count = "one number" if len(names) == 1 else f"{len(names)} numbers"
            raise self._error(f"it takes {count}, {listed(names)}; got {len(values)}")
        for name, value in zip(names, values, strict=True):
            if _finite(value) is None:
                raise self._error(f"{name} must be a finite number; got {value!r}")
        return tuple(map(float, values))

    def _labels(self, values: list[Any]) -> tuple[str, ...]:
        labels = [_tidy(_shown(x) if isinstance(x, float) else str(x)) for x in values]
        if not all(labels) or any(value is None for value in values):
            raise self._error("a label is blank; name it or remove it")
        if all(_finite(label) is not None for label in labels):
            # Equal numbers get one spelling, but a code such as 001 keeps its zeros.
            codes = {float(label): label for label in labels if label.isdigit() and label[0] == "0"}
            labels = [codes.get(number) or _shown(number) for number in sorted(map(float, labels))]
        if repeated := [label for label, count in Counter(labels).items() if count > 1]:
            raise self._error(f"the label {repeated[0]!r} is there twice; give each once")
        return tuple(labels)

    def _weights(self, weights: Iterable[float], labels: list[Any]) -> tuple[float, ...] | None:
        """The weights of ``labels`` as they were given, put in the order in which the labels are kept."""
        if self.distribution != "categories":
            raise self._error("only categories have weights; remove them")
        if isinstance(weights, Mapping):
            weights = [weights.get(label, 0) for label in labels] if len(weights) == len(labels) else []
        given = list(weights) if isinstance(weights, Iterable) and not isinstance(weights, str) else []
        if len(given) != len(labels):
            raise self._error(f"give {len(labels)} weights, one for each label; got {len(given)}")
        sizes = [_finite(weight) or 0.0 for weight in given]
        for label, size, weight in zip(labels, sizes, given, strict=True):
            if size <= 0:
                raise self._error(f"the weight of {label!r} must be a number above 0; got {weight!r}")
        if not math.isfinite(sum(sizes)):
            raise self._error("the weights are too large to add up; scale them down")
        if not self.is_text:
            sizes = [size for _, size in sorted(zip(map(float, labels), sizes, strict=True))]
        return tuple(sizes) if len(set(sizes)) > 1 else None


Inputs: TypeAlias = Mapping[str, Any] | Iterable[Input]
"""Names mapped to whatever ``Input.of`` takes, or a sequence of ``Input``."""


def named_inputs(inputs: Inputs) -> dict[str, Any]:
    """Each input's name and its description, which is left as it was given."""
    if isinstance(inputs, Mapping):
        pairs = [(str(name), thing) for name, thing in inputs.items()]
    else:
        items = list(inputs) if isinstance(inputs, Iterable) else [inputs]
        pairs = [(item.name, item) for item in items] if _are(items, Input) else []
    if not pairs:
        raise OrthocubeError(
            "inputs must map at least one name to a distribution, as in {'x': (0, 1)}, "
            "or be a list of Input objects."
        )
    _require_distinct([name for name, _ in pairs])
    whole("The number of inputs", len(pairs), high=MAX_INPUTS)
    return dict(pairs)


def as_inputs(inputs: Inputs) -> tuple[Input, ...]:
    """Every input, constants included, as an ``Input``."""
    found = tuple(Input.of(*pair) for pair in named_inputs(inputs).items())
    _require_distinct([item.name for item in found])
    return found


def varying(inputs: Iterable[Input]) -> tuple[Input, ...]:
    """The inputs that have a column of the unit cube: all but the constants."""
    return tuple(item for item in inputs if not item.is_constant)


def require_varying(inputs: Iterable[Input]) -> tuple[Input, ...]:
    """The inputs that vary, for a step that needs at least one."""
    if not (found := varying(inputs)):
        raise OrthocubeError(NO_INPUT_VARIES)
    return found


def real_values(inputs: Iterable[Input], points: Floats) -> Floats:
    """(n, d) points in the own units of the inputs that vary."""
    return np.column_stack([item.ppf(u) for item, u in zip(varying(inputs), points.T, strict=True)])


def exact_input(name: str, thing: Any) -> Input | None:
    """As ``Input.of``, but None for a distribution that would have to be fitted or tabulated."""
    if isinstance(thing, Input):
        return thing
    if (inverse := inverse_of(thing)) is None:
        return Input.of(name, thing)
    try:
        with np.errstate(all="ignore"):
            probe = np.asarray(inverse(np.array([0.25, 0.75])), dtype=np.float64)
            is_single = np.size(inverse(np.array([0.5]))) == 1
    except (TypeError, ValueError):
        probe, is_single = np.empty(0), False
    if not is_single or probe.shape != (2,) or not np.isfinite(probe).all():
        raise OrthocubeError(
            f"Input {name!r} has missing or impossible parameters, so it gives no values; "
            "give one number for each, with a positive scale and low below high."
        )
    return Input(name, *found) if (found := identified(thing, inverse)) else None


def _require_distinct(names: list[str]) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise OrthocubeError(f"Two inputs are called {reprlib.repr(repeated[0])}; give each its own name.")


def _are(items: list[Any], *kinds: type) -> bool:
    return all(isinstance(item, kinds) for item in items)


def _choices(labels: list[Any]) -> list[Any]:
    """A formula gets a label's position, so False must come before True."""
    return sorted(labels) if _are(labels, bool, np.bool_) else labels
