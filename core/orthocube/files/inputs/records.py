"""One row of a table of inputs, whose columns have roles, as an `Input`."""

import math
import re
from collections.abc import Sequence

import numpy as np

from orthocube._common import listed
from orthocube.errors import OrthocubeError
from orthocube.files.inputs.listing import Listing
from orthocube.files.inputs.own import split_labels
from orthocube.files.inputs.salib import salib_parameters, split_row
from orthocube.files.inputs.vocabulary import VALUE_KINDS, VERSIONS, as_call, as_range, kind_of
from orthocube.files.tables.cells import is_number, number, quoted
from orthocube.models.distributions import DISTRIBUTIONS
from orthocube.models.inputs import Input

_GAP = r"[-–—./]+|n\.?/?a\.?|nan|none|null"
_YES, _NO = "true|yes|y|t|1|1.0|x|log.*|ln", "|false|no|n|f|0|0.0|identity|lin(ear)?|uniform"
_NUMBERS = "low high mode mean sd cv variance mu sigma alpha beta shape rate"
RANGES = ("uniform", "log-uniform", "integers")
_STAND_INS = """
    normal mean mu; normal mean location; normal sd sigma; normal sd scale; triangular mode value;
    exponential mean scale; constant value mean; constant value low; any mean value
"""
"""A family, one of its parameters, and the number that serves for it when it is not given."""
_FAR = 9
"""A normal input is never drawn this many sd from its mean, so a bound there is no bound."""


class Record:
    """The filled cells of a row, by role."""

    def __init__(self, listing: Listing, roles: Sequence[str], row: Sequence[str], default_name: str) -> None:
        self._listing, self._is_own = listing, "format" in roles
        self._is_salib = self._is_own or (not any(listing.header) and any(map(is_number, row[1:2])))
        self._headings = dict(zip(roles, listing.header, strict=True))
        self._cells: dict[str, list[str]] = {}
        for role, cell in zip(roles, row, strict=True):
            # "None" may be a level, and so may "-" beside "+".
            is_word = role in ("name", "labels") or (role == "level" and (cell.isalpha() or "+" in row))
            if cell and (is_word or self._is_own or not re.fullmatch(_GAP, cell.lower())):
                self._cells.setdefault(role, []).append(cell)
        self._name = self._first("name") if "name" in roles else default_name

    def number(self, cell: str, role: str) -> float:
        """A cell's number, or an error that says which cell it is."""
        bare = cell.removesuffix("%") if role in ("cv", "weights") else cell
        if (value := number(bare, self._listing.decimal)) is None:
            heading = self._headings.get(role) or role
            raise OrthocubeError(f"{heading} must be a number; got {quoted(cell)} for {quoted(self._name)}.")
        return value / 100 if bare != cell and role == "cv" else value

    def to_input(self) -> Input:
        """The input that the row describes."""
        if (version := self._first("format")) and version not in VERSIONS:
            raise OrthocubeError(f"The format is {quoted(version)}; upgrade Orthocube to read it.")
        word, kinds = self._distribution()
        # One cell may hold a range. Under "labels", two values with a comma between them are a list.
        for role in ("range", "parameters", "labels", "value") if not word or kind_of(word) in RANGES else ():
            cell = self._first(role)
            if (ends := as_range(cell)) and not (role == "labels" and re.search("[,;]", cell)):
                self._cells = {"low": [ends[0]], "high": [ends[1]]} | self._cells | {role: []}
        is_listed = any(map(self._first, ("labels", "level", "range"))) or "|" in self._first("parameters")
        is_listed = "boolean" in kinds or (is_listed and not self._first("low"))
        is_category = kind_of(word) == "categories" if word else is_listed
        item = self._categories(kinds) if is_category else self._numeric(word, kinds)
        return Input(item.name, item.distribution, item.parameters, item.weights, unit=self._first("unit"))

    def _first(self, role: str) -> str:
        return next(iter(self._cells.get(role, [])), "")

    def _distribution(self) -> tuple[str, set[str | None]]:
        """The word that names the family, if any does, and the kinds of value that other words give."""
        words = self._cells.get("distribution", [])
        if not words and "parameters" in self._cells:
            words, self._cells["parameters"] = split_row(self._cells["parameters"])
        for k, word in enumerate(words):
            if call := as_call(word):
                words[k], self._cells["parameters"] = call[0], [call[1]]
        scale = self._first("log") or ("" if is_number(self._first("scale")) else self._first("scale"))
        if not re.fullmatch(f"{_YES}|{_NO}", scale.lower()):
            raise OrthocubeError(f"A scale must be log, linear, true or false; got {quoted(scale)}.")
        kinds = {*map(kind_of, words), "log" if re.fullmatch(_YES, scale.lower()) else None}
        named = {kind_of(word) or word: word for word in words if kind_of(word) not in VALUE_KINDS}
        if len(named) > 1:
            raise OrthocubeError(f"Input {quoted(self._name)} is both {listed(named.values())}; keep one.")
        return "".join(named.values()), kinds

    def _items(self, role: str) -> list[str]:
        """The items of a list, which is in one cell or has one item in each."""
        cells = self._cells.get(role, [])
        if self._is_own or len(cells) != 1 or "|" in cells[0]:
            return [label for cell in cells for label in split_labels(cell)]
        text = re.sub(r"^[\[({](.*)[\])}]$", r"\1", cells[0])
        comma = "," if self._listing.decimal != "comma" else r",(?!\d)|(?<!\d),"
        mark = next((mark for mark in (";", ", ", comma) if re.search(mark, text)), " ")
        return [item.strip(" '\"") for item in re.split(mark, text) if item.strip()]

    def _categories(self, kinds: set[str | None]) -> Input:
        levels = list(dict.fromkeys(self._cells.get("level", [])))  # One may be repeated to fill the table.
        labels = self._items("labels") or levels or self._items("parameters") or self._items("range")
        labels = labels or (["False", "True"] if "boolean" in kinds else [*map(self._first, ("low", "high"))])
        values = [number(label, self._listing.decimal) for label in labels]
        if None not in values and not self._is_own:
            labels = [label if label.isdigit() else repr(x) for label, x in zip(labels, values, strict=True)]
        weights = [self.number(weight, "weights") for weight in self._items("weights")]
        return Input(self._name, "categories", labels, weights or None)

    def _numeric(self, word: str, kinds: set[str | None]) -> Input:
        roles = [role for role in _NUMBERS.split() if role in self._cells]
        roles += [role for role in ("value", "location", "scale") if is_number(self._first(role))]
        given = {role: self.number(self._first(role), role) for role in roles}
        items = self._items("parameters") or self._items("range")
        values = [self.number(item, "parameters") for item in items]
        word, values = salib_parameters(word, values, self._is_salib)
        family = kind_of(word) or word or ("uniform" if values else _implied_family(set(given)))
        if word.lower() == "lognorm" and "sd" in given:  # SALib's mean and sd are the logarithm's.
            given = {{"mean": "mu", "sd": "sigma"}.get(key, key): value for key, value in given.items()}
        if "log" in kinds and family not in (*RANGES, "lognormal", "constant"):
            raise OrthocubeError(f"A {family} input on a log scale is unclear; use log-uniform or lognormal.")
        if family in RANGES and ("log" in kinds or ("whole" in kinds and family == "uniform")):
            family = "log-uniform" if "log" in kinds else "integers"
        return build_input(self._name, family, given, values)


def _implied_family(given: set[str]) -> str:
    """The family, where no word names one."""
    if given & {"sd", "sigma", "cv", "variance"} and ("mean" in given or not {"low", "high"} <= given):
        return "normal"
    return "triangular" if "mode" in given else "constant" if given == {"value"} else "uniform"


def build_input(name: str, family: str, numbers: dict[str, float], ordered: list[float]) -> Input:
    """The input that has these named numbers, and these first parameters. A bound applies or is refused."""
    if family not in DISTRIBUTIONS or len(ordered) > len(DISTRIBUTIONS[family].parameters):
        return _uncut(Input(name, family, ordered), numbers)
    named = dict(zip(DISTRIBUTIONS[family].parameters, ordered, strict=False))
    if clashes := [key for key in named if numbers.get(key, named[key]) != named[key]]:
        raise OrthocubeError(f"Input {quoted(name)} has two values for {listed(clashes)}; keep one.")
    given = _completed(family, numbers | named)
    low, high = given.get("low", -math.inf), given.get("high", math.inf)
    if family in RANGES and low == high:
        return Input(name, "constant", [low])
    if family == "normal" and {"mean", "sd"} <= set(given) and (low, high) != (-math.inf, math.inf):
        family, reach = "truncated-normal", _FAR * given["sd"]
        given["low"] = min(given["mean"], high) - reach if math.isinf(low) else low
        given["high"] = max(given["mean"], low) + reach if math.isinf(high) else high
    if not set(DISTRIBUTIONS[family].parameters) & set(given) and {"mean", "sd"} <= set(given):
        family = "lognormal-mean-sd" if family == "lognormal" else family
        given |= _by_moments(family, given["mean"], given["sd"])
    item = Input(name, family, {key: given[key] for key in DISTRIBUTIONS[family].parameters if key in given})
    return item if item.is_constant and "value" in numbers else _uncut(item, given)


def _uncut(item: Input, given: dict[str, float]) -> Input:
    """Refuse a bound that cuts the distribution, since ignoring the bound would sample the wrong values."""
    (first, last), low, high = item.support(), given.get("low", -math.inf), given.get("high", math.inf)
    if low > first or high < last or (item.is_constant and -math.inf < low < high < math.inf):
        raise OrthocubeError(f"Input {quoted(item.name)} ({item.distribution}) takes no bounds; remove them.")
    return item


def _completed(family: str, given: dict[str, float]) -> dict[str, float]:
    """The numbers, with those that follow from them and those that have a default."""
    if family == "beta" and not {"low", "high"} & set(given):
        given |= {"low": 0.0, "high": 1.0}
    if given.get("rate"):
        given.setdefault("scale", 1 / given["rate"])
    if given.get("variance", 0) > 0:
        given.setdefault("sd", math.sqrt(given["variance"]))
    for whose, key, other in map(str.split, _STAND_INS.split(";")):
        if other in given and whose in ("any", family.removeprefix("truncated-")):
            given.setdefault(key, given[other])
    return {"sd": given["cv"] * abs(given["mean"])} | given if {"cv", "mean"} <= set(given) else given


def _by_moments(family: str, mean: float, sd: float) -> dict[str, float]:
    """The parameters that give this mean and standard deviation; none for a family with no such rule."""
    from scipy.optimize import brentq

    def excess(shape: float) -> float:
        return math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape) - math.log1p(sd / mean * sd / mean)

    if family == "gumbel":
        scale = sd * math.sqrt(6) / math.pi
        return {"location": mean - np.euler_gamma * scale, "scale": scale}
    if family == "gamma" and min(mean, sd) > 0:
        return {"shape": mean / sd * mean / sd, "scale": sd * sd / mean}
    # These shapes span an sd from 400 times the mean to 1/8,000 of it.
    if family == "weibull" and min(mean, sd) > 0 and excess(0.1) > 0 > excess(1e4):
        shape = float(brentq(excess, 0.1, 1e4))
        return {"shape": shape, "scale": mean / math.gamma(1 + 1 / shape)}
    return {}
