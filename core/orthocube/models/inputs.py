"""A named input and its distribution: the map between the unit interval and the input's own units."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from orthocube._common import Floats, choose, floats, listed
from orthocube._display import prints_anywhere
from orthocube.errors import OrthocubeError
from orthocube.models.distributions import DISTRIBUTIONS, Distribution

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
}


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


@prints_anywhere
@dataclass(frozen=True, init=False)
class Input:
    """One uncertain input: ``Input("load", "normal", (5, 1))``, or with ``{"mean": 5, "sd": 1}``.

    Attributes:
        name: any text.
        distribution: a key of ``DISTRIBUTIONS``.
        parameters: numbers in the registry's order, or the labels of a categorical input. Labels that are
            all numbers are kept in rising order.
    """

    name: str
    distribution: str
    parameters: tuple[float | str, ...]

    def __init__(
        self,
        name: str,
        distribution: str = "uniform",
        parameters: Iterable[float | str] | Mapping[str, Any] = (0.0, 1.0),
    ) -> None:
        if not isinstance(name, str) or not name.strip():
            raise OrthocubeError(f"An input needs a name that is text and not blank; got {name!r}.")
        object.__setattr__(self, "name", _tidy(name))
        what = f"The distribution of input {self.name!r}"
        family = choose(what, family_name(distribution) or distribution, DISTRIBUTIONS)
        object.__setattr__(self, "distribution", family.name)
        values = self._in_order(parameters)
        checked = self._labels(values) if family.name == "categories" else self._numbers(values)
        object.__setattr__(self, "parameters", checked)
        if fault := family.fault(*self._arguments):
            raise self._error(fault)

    @cached_property
    def labels(self) -> tuple[str, ...] | None:
        """The choices of a categorical input; None for any other."""
        return tuple(map(str, self.parameters)) if self.distribution == "categories" else None

    @property
    def atoms(self) -> int | None:
        """How many equally likely values the input takes; None if it is continuous."""
        if self.distribution == "integers":
            return int(self._arguments[1] - self._arguments[0]) + 1
        return len(self.parameters) if self.distribution == "categories" else None

    @cached_property
    def is_text(self) -> bool:
        """Whether its values are labels, which ``ppf`` gives as their positions from 0."""
        return any(_finite(label) is None for label in self.labels or ())

    def ppf(self, u: ArrayLike) -> Floats:
        """Map probabilities to the input's own units. The result is finite even at 0 and 1."""
        return np.asarray(self._family.ppf(floats("u", u), *self._arguments), dtype=np.float64)

    def cdf(self, x: ArrayLike) -> Floats:
        """The probability of a value no larger than ``x``."""
        with np.errstate(over="ignore"):
            return np.asarray(self._family.cdf(floats("x", x), *self._arguments), dtype=np.float64)

    def support(self) -> tuple[float, float]:
        """The smallest and largest possible values, which may be infinite."""
        return self._family.support(*self._arguments)

    def to_unit(self, x: ArrayLike) -> Floats:
        """Invert ``ppf``. A discrete value goes to the middle of its share of the unit interval."""
        values = floats(f"The values of input {self.name!r}", x)
        low, high = self.support()
        possible = np.isfinite(values) & (values >= low) & (values <= high)
        u = self.cdf(np.where(possible, values, self.ppf(0.5)))
        if self.atoms is not None:
            u = u - 0.5 / self.atoms
            possible &= self.ppf(u) == values
        if not possible.all():
            run = int(np.argmin(possible))
            raise OrthocubeError(
                f"Run {run + 1} has {self.name} = {_shown(values.flat[run])}, which is impossible for "
                f"{self.description}; correct the value or the input's distribution."
            )
        return u

    @property
    def description(self) -> str:
        """The distribution in a few characters: "normal(mean=5, sd=1)"."""
        if self.labels is not None:
            return f"categories({', '.join(self.labels)})"
        pairs = zip(self._family.parameters, self.parameters, strict=True)
        return f"{self.distribution}({', '.join(f'{key}={_shown(value)}' for key, value in pairs)})"

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON; ``Input(**data)`` restores it."""
        return {"name": self.name, "distribution": self.distribution, "parameters": list(self.parameters)}

    @property
    def _family(self) -> Distribution:
        return DISTRIBUTIONS[self.distribution]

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
            parameters = parameters["labels"] if names == ["labels"] else [parameters[key] for key in names]
        if isinstance(parameters, str) or not isinstance(parameters, Iterable):
            raise self._error(f"give {listed(names)} as a list; got {parameters!r}")
        return list(parameters)

    def _numbers(self, values: list[Any]) -> tuple[float, ...]:
        names = list(self._family.parameters)
        if len(values) != len(names):
            raise self._error(f"it takes {len(names)} numbers, {listed(names)}; got {len(values)}")
        for name, value in zip(names, values, strict=True):
            if _finite(value) is None:
                raise self._error(f"{name} must be a finite number; got {value!r}")
        return tuple(map(float, values))

    def _labels(self, values: list[Any]) -> tuple[str, ...]:
        labels = [_tidy(_shown(x) if isinstance(x, float) else str(x)) for x in values]
        if not all(labels) or any(value is None for value in values):
            raise self._error("a label is blank; name it or remove it")
        if all(_finite(label) is not None for label in labels):
            labels = [_shown(number) for number in sorted(map(float, labels))]
        if repeated := [label for label, count in Counter(labels).items() if count > 1]:
            raise self._error(f"the label {repeated[0]!r} is there twice; give each once")
        return tuple(labels)
