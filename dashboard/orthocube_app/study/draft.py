"""A study's inputs as the text of a table, which may be wrong for a while as it is edited."""

import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

import orthocube as oc
from orthocube_app.study.limits import check_inputs, check_label_count, within_limit

_LABEL = re.compile(r"(?:\\.|[^|])+")


def parameters_of(distribution: str) -> dict[str, str]:
    """A distribution's parameters in order, and what each means."""
    if distribution not in oc.DISTRIBUTIONS:
        return {}
    weights = (
        {"weights": "how likely each is, with | between; blank if equal"}
        if distribution == "categories"
        else {}
    )
    return {**oc.DISTRIBUTIONS[distribution].parameters, **weights}


def pairs_of(study: oc.Study) -> dict[tuple[str, str], float]:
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
    foreign: oc.Input | None = None

    @classmethod
    def of(cls, item: oc.Input) -> "Row":
        """The row that gives this input."""
        if item.distribution not in oc.DISTRIBUTIONS:
            return cls(item.name, item.distribution, {}, item)
        texts = _texts(item.distribution, item.parameters)
        if item.weights is not None:
            texts["weights"] = " | ".join(map(_number_text, item.weights))
        return cls(item.name, item.distribution, texts)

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
            check_label_count(len(typed))
            labels = [re.sub(r"\\([\\|])", r"\1", label) for label in typed]
            weights = [_number(text) for text in _LABEL.findall(self.texts["weights"].strip())]
            return oc.Input(self.name, self.distribution, labels, weights=weights or None)
        numbers = [self.texts[name].replace("−", "-") for name in parameters_of(self.distribution)]
        return oc.Input(self.name, self.distribution, numbers)


def _texts(distribution: str, parameters: Sequence[float | str]) -> dict[str, str]:
    if distribution == "categories":
        return {
            "labels": " | ".join(re.sub(r"([\\|])", r"\\\1", str(label)) for label in parameters),
            "weights": "",
        }
    return dict(zip(parameters_of(distribution), map(_number_text, parameters), strict=True))


def _number_text(value: float | str) -> str:
    return repr(float(value)).removesuffix(".0")


@dataclass
class Link:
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
        rows = [item.name for item in study.inputs]
        links = [Link(rows.index(a), rows.index(b), _number_text(r)) for (a, b), r in pairs_of(study).items()]
        return cls([Row.of(item) for item in study.inputs], links)

    def add_row(self) -> None:
        """Add a uniform input with a name of its own."""
        taken = {row.name for row in self.rows}
        name = next(f"x{j}" for j in itertools.count(len(self.rows) + 1) if f"x{j}" not in taken)
        within_limit([*self.rows, name])
        self.rows.append(Row.of(oc.Input(name)))

    def remove_row(self, j: int) -> None:
        """Remove an input and its correlations."""
        within_limit(self.rows[1:])
        del self.rows[j]
        self.links = [
            Link(link.first - (link.first > j), link.second - (link.second > j), link.text)
            for link in self.links
            if j not in (link.first, link.second)
        ]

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
        check_inputs(inputs)
        return oc.Study().with_inputs(inputs, self._pairs(inputs) or None)

    def _pairs(self, inputs: Sequence[oc.Input]) -> dict[tuple[str, str], float]:
        pairs, seen = {}, set[frozenset[int]]()
        for link in self.links:
            pair = frozenset((link.first, link.second))
            what = f"The correlation of {self.rows[link.first].name!r} with {self.rows[link.second].name!r}"
            if len(pair) < 2 or pair in seen:
                raise oc.OrthocubeError(f"{what} repeats an input or a pair; choose another, or remove it.")
            seen.add(pair)
            if not abs(value := _number(link.text)) <= 1:
                raise oc.OrthocubeError(f"{what} must be a number from -1 to 1; got {link.text[:30]!r}.")
            if inputs[link.first].is_constant or inputs[link.second].is_constant:
                raise oc.OrthocubeError(f"{what} cannot be, since one is a constant; remove it.")
            pairs[inputs[link.first].name, inputs[link.second].name] = value
        return pairs


def _number(text: str) -> float:
    try:
        return float(text.replace("−", "-"))
    except ValueError:
        return math.nan
