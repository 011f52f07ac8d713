"""A study's inputs as the text of a table, which may be invalid while it is being edited."""

import itertools
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

import orthocube as oc
from orthocube_app.study.limits import MAX_LABELS, check_input_count, check_limit, check_text

_LABEL = re.compile(r"(?:\\.|[^|])+")


def parameters_of(distribution: str) -> dict[str, str]:
    """A distribution's parameters in order, and what each means."""
    if distribution not in oc.DISTRIBUTIONS:
        return {}
    weights = {"weights": "how likely each is, with | between; blank if equal"}
    return {**oc.DISTRIBUTIONS[distribution].parameters, **(weights if distribution == "categories" else {})}


def correlated_pairs(study: oc.Study) -> dict[tuple[str, str], float]:
    """The correlations that are not 0, by their inputs' names."""
    matrix = np.zeros((0, 0)) if study.correlations is None else np.triu(study.correlations, 1)
    return {(study.names[i], study.names[j]): float(matrix[i, j]) for i, j in np.argwhere(matrix).tolist()}


@dataclass
class Row:
    """One input as typed. ``texts`` remembers the parameters of distributions chosen earlier too.

    ``foreign`` is a SciPy distribution that came with a study, which can be kept or replaced but not edited.
    """

    name: str
    distribution: str
    texts: dict[str, str]
    unit: str = ""
    foreign: oc.Input | None = None

    @classmethod
    def of(cls, item: oc.Input) -> "Row":
        """The row that gives this input."""
        if item.distribution not in oc.DISTRIBUTIONS:
            return cls(item.name, item.distribution, {}, item.unit, item)
        texts = _texts(item.distribution, item.parameters)
        if item.weights is not None:
            texts["weights"] = " | ".join(map(_number_text, item.weights))
        return cls(item.name, item.distribution, texts, item.unit)

    def choose(self, distribution: str) -> None:
        """Change the distribution, keeping the parameters that both have and suggesting the others."""
        if self.foreign is None or distribution != self.foreign.distribution:
            defaults = _texts(distribution, oc.DISTRIBUTIONS[distribution].defaults)
            self.texts = defaults | self._suggestions(distribution) | self.texts
        self.distribution = distribution

    def _suggestions(self, distribution: str) -> dict[str, str]:
        """Parameters that would put another distribution roughly where this one is."""
        try:
            low, middle, high = self.parse().ppf([0.025, 0.5, 0.975]).tolist()
        except oc.OrthocubeError:
            return {}
        sd = (high - low) / 4
        values = {"low": low, "high": high, "sd": sd, **dict.fromkeys(("mode", "mean", "value"), middle)}
        if low > 0:
            values |= {"mu": math.log(middle), "sigma": math.log(high / low) / 4}
        if distribution == "gumbel":
            values |= {"location": middle - 0.3 * sd, "scale": 0.8 * sd}
        elif low > 0 and sd > 0 and distribution == "gamma":
            values |= {"shape": (middle / sd) ** 2, "scale": sd**2 / middle}
        elif low > 0 and sd > 0 and distribution == "weibull":
            values |= {"shape": 1.1 * middle / sd, "scale": middle + 0.3 * sd}
        return {name: _number_text(float(f"{value:.4g}")) for name, value in values.items()}

    def parse(self) -> oc.Input:
        """The input, or an error that names it and its bad parameter."""
        if self.foreign is not None and self.distribution == self.foreign.distribution:
            return oc.Input.of(self.name, self.foreign)
        if self.distribution == "categories":
            typed = _LABEL.findall(self.texts["labels"])
            check_limit(len(typed), MAX_LABELS, "labels for an input")
            labels = [re.sub(r"\\([\\|])", r"\1", label) for label in typed]
            weights = [typed_number("A weight", x) for x in _LABEL.findall(self.texts["weights"].strip())]
            return oc.Input(self.name, self.distribution, labels, weights=weights or None, unit=self.unit)
        numbers = [self.texts[name].replace("−", "-") for name in parameters_of(self.distribution)]
        return oc.Input(self.name, self.distribution, numbers, unit=self.unit)


def _texts(distribution: str, parameters: Sequence[float | str]) -> dict[str, str]:
    if distribution == "categories":
        labels = " | ".join(re.sub(r"([\\|])", r"\\\1", str(label)) for label in parameters)
        return {"labels": labels, "weights": ""}
    return dict(zip(parameters_of(distribution), map(_number_text, parameters), strict=True))


def _number_text(value: float | str) -> str:
    return repr(float(value)).removesuffix(".0")


class Link(NamedTuple):
    """A rank correlation as typed, between two rows."""

    first: int
    second: int
    text: str


@dataclass
class Draft:
    """The table of inputs and the list of their correlations."""

    rows: list[Row]
    links: list[Link] = field(default_factory=list)

    @classmethod
    def of(cls, study: oc.Study) -> "Draft":
        """The draft that gives this study's inputs."""
        rows, pairs = [item.name for item in study.inputs], correlated_pairs(study)
        links = [Link(rows.index(a), rows.index(b), _number_text(r)) for (a, b), r in pairs.items()]
        return cls([Row.of(item) for item in study.inputs], links)

    def add_row(self) -> None:
        """Add a uniform input with a name of its own."""
        taken = {row.name for row in self.rows}
        name = next(f"x{j}" for j in itertools.count(len(self.rows) + 1) if f"x{j}" not in taken)
        check_input_count([*self.rows, name])
        self.rows.append(Row.of(oc.Input(name)))

    def remove_row(self, j: int) -> None:
        """Remove an input and its correlations."""
        check_input_count(self.rows[1:])
        del self.rows[j]
        self.links = [Link(a - (a > j), b - (b > j), r) for a, b, r in self.links if j not in (a, b)]

    def edit_link(self, k: int, **changes: Any) -> None:
        """Change fields of a correlation."""
        self.links[k] = self.links[k]._replace(**changes)

    def add_link(self) -> None:
        """Add a correlation of 0 for the first pair that has none."""
        taken = [{link.first, link.second} for link in self.links]
        free = (pair for pair in itertools.combinations(range(len(self.rows)), 2) if set(pair) not in taken)
        if (pair := next(free, None)) is None:
            raise oc.OrthocubeError("No pair of inputs is left to correlate; add an input first.")
        self.links.append(Link(*pair, "0"))

    def parse(self) -> oc.Study:
        """A study of just these inputs, or an error that names the first fault."""
        inputs = tuple(row.parse() for row in self.rows)
        check_text(inputs)
        pairs = {(inputs[a].name, inputs[b].name): typed_number("A correlation", r) for a, b, r in self.links}
        if len(set(map(frozenset, pairs))) < len(self.links):
            raise oc.OrthocubeError("A pair of inputs has two correlations; change or remove one.")
        return oc.Study().with_inputs(inputs, pairs or None)


def typed_number(what: str, text: str, low: float = -math.inf, high: float = math.inf) -> float:
    """The number in a field, strictly between the bounds; or an error that gives the rule."""
    with suppress(ValueError):
        if low < (value := float(text.replace("−", "-"))) < high:
            return value
    rule = f" between {low:g} and {high:g}" if high < math.inf else f" above {low:g}" * (low > -math.inf)
    raise oc.OrthocubeError(f"{what} must be a number{rule}; got {text[:30]!r}.")
