"""One row of a table of inputs, whose columns have roles, as an `Input`."""

import math
import re
from collections.abc import Sequence

from orthocube._common import listed
from orthocube.errors import OrthocubeError
from orthocube.files.columns.meaning import IGNORED
from orthocube.files.inputs.listing import Listing
from orthocube.files.inputs.moments import BY_MOMENTS
from orthocube.files.inputs.own import VERSIONS, split_labels
from orthocube.files.inputs.salib import salib_parameters
from orthocube.files.inputs.vocabulary import (
    BOOLEAN,
    DISCRETE,
    LOG,
    REAL,
    WHOLE,
    as_call,
    as_range,
    heading_role,
    kind_of,
)
from orthocube.files.tables.cells import EITHER_WAY, is_number, number, quoted
from orthocube.models.distributions import DISTRIBUTIONS
from orthocube.models.inputs import Input

_GAP = re.compile(r"[-–—./]+|n\.?/?a\.?|nan|none|null", re.IGNORECASE)
_YES, _NO = (
    ("true", "yes", "y", "t", "1", "1.0", "x"),
    ("false", "no", "n", "f", "0", "0.0", "none", "identity"),
)
_VALUE_KINDS = (REAL, WHOLE, DISCRETE, BOOLEAN, LOG)
_RANGES = ("uniform", "log-uniform", "integers")
_STAND_INS: dict[str, dict[str, tuple[str, ...]]] = {
    "normal": {"mean": ("mu", "location", "value"), "sd": ("sigma", "scale")},
    "truncated-normal": {"mean": ("mu", "location", "value"), "sd": ("sigma", "scale")},
    "lognormal-mean-sd": {"mean": ("value",)},
    "triangular": {"mode": ("value",)},
    "exponential": {"mean": ("scale",)},
    "constant": {"value": ("mean", "low", "high", "mode")},
}
"""The columns that serve for a family's parameter when its own is blank."""
_FAR = 9
"""A normal input is never drawn this many sd from its mean, so a bound there is no bound."""


class MissingParameterError(OrthocubeError):
    """A row lacks a number that its distribution takes."""


class Record:
    """The filled cells of a row, by role. Each is removed as it is used.

    Attributes:
        name: the input's name.
        remarks: what was assumed, with ``{}`` for the names of the inputs that it applies to.
    """

    def __init__(self, listing: Listing, roles: Sequence[str], row: Sequence[str], default_name: str) -> None:
        self._listing, self._is_own = listing, "format" in roles
        self._cells: dict[str, list[str]] = {}
        for role, cell in zip(roles, row, strict=True):
            if role not in (IGNORED, "unit", "correlation") and not _is_gap(cell, role, row):
                self._cells.setdefault(role, []).append(cell)
        self.name = self._take("name") if "name" in roles else default_name
        self.remarks: list[str] = []

    @property
    def unused(self) -> list[str]:
        """The roles of the cells that the input did not need."""
        return list(self._cells)

    def number(self, cell: str, what: str) -> float:
        """A cell's number, or an error that says which cell it is."""
        if (value := self._parsed(cell)) is None:
            raise OrthocubeError(
                f"the {what} of input {quoted(self.name)} must be a number; got {quoted(cell)}."
            )
        return value

    def to_input(self) -> Input:
        """The input that the row describes."""
        if not self.name:
            raise OrthocubeError("its name is blank; give the input a name.")
        if (version := self._take("format")) and version not in VERSIONS:
            raise OrthocubeError(f"its format is {quoted(version)}; upgrade Orthocube to read it.")
        word, kinds = self._distribution()
        if not word or kind_of(word) in _RANGES or self._has("range"):
            self._unpack_range()
        family = kind_of(word) or word or self._implied(kinds)
        if family == "categories":
            return self._categories(kinds)
        if "parameters" in self._cells or ("labels" in self._cells and not self._has("low", "high")):
            values = self._in_order(word, family)
        elif family in DISTRIBUTIONS:
            family, values = self._by_heading(word, family)
        else:
            values = []
        return self._scaled(family, values, kinds)

    def _has(self, *roles: str) -> bool:
        return all(role in self._cells for role in roles)

    def _take(self, role: str) -> str:
        return self._cells.pop(role, [""])[0]

    def _value(self, role: str) -> float:
        return self.number(self._take(role), role)

    def _parsed(self, cell: str) -> float | None:
        value = self._listing.number(cell)
        if value is None and self._listing.decimal is None and not EITHER_WAY.fullmatch(cell):
            return number(cell, "comma")  # The file's only commas are within ranges or lists.
        return value

    def _distribution(self) -> tuple[str, set[str]]:
        """The word that names the family, if any does, and the kinds of value that other words give."""
        words, pasted = self._cells.pop("distribution", []), self._cells.get("parameters", [])
        if not words and pasted and (kind_of(pasted[0]) or as_call(pasted[0])):
            words = [pasted.pop(0)]
        for k, word in enumerate(words):
            if call := as_call(word):
                words[k] = call[0]
                self._unpack_arguments(call[1])
        if not self._cells.get("parameters"):
            self._cells.pop("parameters", None)
        kinds = {kind for word in words if (kind := kind_of(word)) in _VALUE_KINDS}
        for role in ("scale", "log"):
            if self._has(role) and (role == "log" or not is_number(self._cells[role][0])):
                kinds |= {LOG} if self._is_logarithmic(role) else set()
        named = [word for word in words if kind_of(word) not in _VALUE_KINDS]
        # "uniform" beside "categorical" or "fixed" only says that nothing is favoured.
        named = [word for word in named if kind_of(word) != "uniform"] or named
        if len({kind_of(word) or word for word in named}) > 1:
            raise OrthocubeError(f"input {quoted(self.name)} is both {listed(map(quoted, named))}; keep one.")
        return next(iter(named), ""), kinds

    def _is_logarithmic(self, role: str) -> bool:
        word = self._take(role)
        if kind_of(word) == LOG or (role == "log" and word.lower() in _YES):
            return True
        if kind_of(word) in (REAL, "uniform") or word.lower() in _NO:
            return False
        if kind_of(word) == "log-uniform":
            return True
        allowed = "true or false" if role == "log" else "log, linear or a number"
        raise OrthocubeError(
            f"the {role} of input {quoted(self.name)} must be {allowed}; got {quoted(word)}."
        )

    def _unpack_arguments(self, text: str) -> None:
        pairs = re.findall(r"(\w+) ?= ?([^\s;=]+?)(?=[,;] ?[^\W\d]|$)", text)
        if pairs and len(pairs) == text.count("=") and text.startswith(pairs[0][0]):
            self._cells |= {heading_role(key) or key: [value] for key, value in pairs}
        else:
            self._cells.setdefault("parameters", []).append(text)

    def _unpack_range(self) -> None:
        """Put a cell that holds a range or a list under the roles of its contents."""
        for role in ("range", "parameters", "labels", "value"):
            cells = self._cells.get(role, [])
            if len(cells) != 1 or self._has("low") or self._has("high") or self._is_own:
                continue
            # Between brackets, two values under "labels" are a list.
            if (ends := as_range(cells[0])) and not (
                role in ("labels", "value") and re.search("[,;]", cells[0])
            ):
                del self._cells[role]
                self._cells |= {"low": [ends[0]], "high": [ends[1]]}
            elif role == "range" and not self._has("labels") and len(self._listed(cells)) > 1:
                self._cells["labels"] = self._cells.pop(role)
            elif role == "range" and not self._has("value"):
                raise OrthocubeError(
                    f"the range of input {quoted(self.name)} needs two numbers, as in 2 to 20."
                )

    def _implied(self, kinds: set[str]) -> str:
        """The family, where no word names one."""
        ends = [cell for role in ("low", "high") for cell in self._cells.get(role, [])]
        pasted = self._cells.get("parameters", [])
        if BOOLEAN in kinds or self._has("level") or (self._has("labels") and len(ends) < 2):
            return "categories"
        if len(pasted) == 1 and "|" in pasted[0] and self._listing.header is None:
            return "categories"
        if len(ends) == 2 and not re.search(r"\d|inf", "".join(ends).lower()):
            self.remarks.append("Took the low and high of {} as two categories.")
            return "categories"
        if any(map(self._has, ("sd", "sigma", "cv", "variance"))) and (len(ends) < 2 or self._has("mean")):
            return "normal"
        if self._has("low", "mode", "high"):
            self.remarks.append("Took {} as triangular, having a most likely value.")
            return "triangular"
        if not ends and not pasted and self._has("value"):
            self.remarks.append("Took {} as constant, having a value and no range.")
            return "constant"
        return "uniform"

    def _listed(self, cells: Sequence[str]) -> list[str]:
        """The items of a list, which is in one cell or has one in each."""
        if self._is_own or any("|" in cell for cell in cells):
            return [label for cell in cells for label in split_labels(cell)]
        if len(cells) != 1:
            return list(cells)
        text = re.sub(r"^[\[({](.*)[\])}]$", r"\1", cells[0])
        commas = "," if self._listing.decimal != "comma" else r",(?!\d)|(?<!\d),"
        for mark in (";", ", ", commas, " "):
            if len(items := re.split(mark, text)) > 1:
                return [re.sub(r"""^(['"])(.*)\1$""", r"\2", item.strip()) for item in items if item.strip()]
        return [text]

    def _categories(self, kinds: set[str]) -> Input:
        weights = self._listed(self._cells.pop("weights", []))
        role = next(filter(self._has, ("labels", "level", "parameters")), None)
        if role == "level":
            labels = list(
                dict.fromkeys(self._cells.pop(role))
            )  # A level may be listed twice to fill a table.
        elif role is None and self._has("low", "high"):
            labels = [self._take("low"), self._take("high")]
        elif role is None and BOOLEAN in kinds:
            labels = ["False", "True"]
        else:
            labels = self._listed(self._cells.pop(role or next(iter(self._cells), ""), []))
        values = [value for label in labels if (value := self._parsed(label)) is not None]
        if len(values) == len(labels) and not self._is_own and all(map(math.isfinite, values)):
            if len(values) == 1:
                return Input(self.name, "constant", values)
            labels = list(map(repr, values))
        shares = [self.number(weight.removesuffix("%"), "weight") for weight in weights]
        return Input(self.name, "categories", labels, shares or None)

    def _in_order(self, word: str, family: str) -> list[float]:
        """Numbers that have no headings of their own, and so are in the family's order."""
        cells = self._cells.pop("parameters" if self._has("parameters") else "labels")
        marks = r"[\s|;]+|,(?!\d)" if self._listing.decimal == "comma" else r"[\s|;,]+"
        if len(cells) == 1 or self._is_own:
            cells = [item for cell in cells for item in re.split(marks, cell.strip("[]()")) if item]
        values = [self.number(cell, "parameter") for cell in cells if not _GAP.fullmatch(cell)]
        if self._listing.is_salib:
            return salib_parameters(word, values)
        if family == "constant" and set(values[1:]) <= {0, *values[:1]}:
            return values[:1]
        if family == "beta" and len(values) == 2:
            values += [0.0, 1.0]
        if family in DISTRIBUTIONS and family not in (*_RANGES, "constant"):
            order = listed(DISTRIBUTIONS[family].parameters)
            whose = ", which are the logarithm's" if family == "lognormal" else ""
            self.remarks.append(f"Took the numbers of {{}} as {order}{whose}.")
        return values

    def _by_heading(self, word: str, family: str) -> tuple[str, list[float]]:
        """The family that the filled columns call for, and its parameters."""
        self._complete_spread()
        has_moments = self._has("sd") and (self._has("mean") or self._has("value"))
        if family == "lognormal" and has_moments and not self._has("mu", "sigma"):
            if word.lower() == "lognorm":
                self.remarks.append("Took the mean and sd of {} as the logarithm's, as SALib's lognorm does.")
                self._cells |= {
                    "mu": [self._take("mean") or self._take("value")],
                    "sigma": [self._take("sd")],
                }
            else:
                self.remarks.append(
                    "Took the mean and sd of {} as the input's own; call them mu and sigma if they are "
                    "the logarithm's."
                )
                family = "lognormal-mean-sd"
        self._stand_in(family)
        if family == "normal" and self._has("mean", "sd") and (self._has("low") or self._has("high")):
            return self._truncated()
        names = list(DISTRIBUTIONS[family].parameters)
        if family in BY_MOMENTS and word and not self._has(*names) and self._has("mean", "sd"):
            self.remarks.append("Worked out the parameters of {} from the mean and sd.")
            values = list(BY_MOMENTS[family](self._value("mean"), self._value("sd")))
        elif self._has(*names):
            values = [self._value(name) for name in names]
        else:
            other = ", or mean and sd" if family == "lognormal" else ""
            missing = listed(name for name in names if not self._has(name))
            raise MissingParameterError(
                f"Input {quoted(self.name)} ({family}): it takes {listed(names)}{other}; "
                f"fill in its {missing}."
            )
        self._refuse_bounds(family, values)
        return family, values

    def _complete_spread(self) -> None:
        """Give the sd from the variance, or from the coefficient of variation."""
        centre = self._cells.get("mean") or self._cells.get("value")
        if self._has("variance") and not self._has("sd"):
            variance = self._value("variance")
            self._cells["sd"] = [self._text(math.copysign(math.sqrt(abs(variance)), variance))]
        elif self._has("cv") and centre and not self._has("sd"):
            cell = self._take("cv")
            share = self.number(cell.removesuffix("%"), "cv") / (100 if cell.endswith("%") else 1)
            self._cells["sd"] = [self._text(share * abs(self.number(centre[0], "mean")))]

    @staticmethod
    def _text(value: float) -> str:
        """A number in a form that reads the same with either decimal mark."""
        return f"{value:.17e}"

    def _stand_in(self, family: str) -> None:
        if family in ("exponential", "gamma") and self._has("rate") and not self._has("scale"):
            rate = self._value("rate")
            self._cells["scale"] = [self._text(1 / rate if rate else 0)]
        if family == "beta" and not self._has("low") and not self._has("high"):
            self._cells |= {"low": ["0"], "high": ["1"]}
        is_ranged = family == "constant" and self._has("low", "high") and not self._has("value")
        if is_ranged and self._parsed(self._cells["low"][0]) != self._parsed(self._take("high")):
            raise OrthocubeError(f"input {quoted(self.name)} is constant, but has a range; give one value.")
        for name, others in _STAND_INS.get(family, {}).items():
            if not self._has(name) and (other := next(filter(self._has, others), None)):
                self._cells[name] = self._cells.pop(other)

    def _truncated(self) -> tuple[str, list[float]]:
        mean, sd = self._value("mean"), self._value("sd")
        low = self._value("low") if self._has("low") else -math.inf
        high = self._value("high") if self._has("high") else math.inf
        if math.isinf(low) and math.isinf(high):
            return "normal", [mean, sd]
        self.remarks.append("Cut off the normal distribution of {} at its low and high.")
        return "truncated-normal", finite_bounds(mean, sd, low, high)

    def _refuse_bounds(self, family: str, values: list[float]) -> None:
        """To drop a bound that cuts a distribution would be to sample another one."""
        if family == "constant" or not (self._has("low") or self._has("high")):
            return
        first, last = Input(self.name, family, values).support()
        low = self._value("low") if self._has("low") else first
        high = self._value("high") if self._has("high") else last
        if low > first or high < last:
            raise OrthocubeError(
                f"input {quoted(self.name)} has bounds, but a {family} input cannot be cut off; "
                "leave its low and high blank."
            )

    def _scaled(self, family: str, values: list[float], kinds: set[str]) -> Input:
        """The input, once a range has been made constant, whole or logarithmic as the row says."""
        is_whole = bool(kinds & {WHOLE, DISCRETE})
        is_range = family in _RANGES and len(values) == 2
        if is_range and values[0] == values[1]:
            self.remarks.append("Took {} as constant, the low and high being equal.")
            return Input(self.name, "constant", values[:1])
        if LOG in kinds and family in ("uniform", "integers"):
            family, is_whole = "log-uniform", is_whole or family == "integers"
        elif LOG in kinds and family not in ("log-uniform", "lognormal", "lognormal-mean-sd", "constant"):
            raise OrthocubeError(
                f"input {quoted(self.name)} is {family} on a log scale, which could mean several things; "
                "make it log-uniform or lognormal."
            )
        if is_whole and family == "uniform":
            family = "integers"
        elif is_whole and family not in ("integers", "constant"):
            self.remarks.append(f"The values of {{}} are {family} and so not whole numbers; round them.")
        return Input(self.name, family, values)


def _is_gap(cell: str, role: str, row: Sequence[str]) -> bool:
    """Whether a cell is blank or stands for a blank. "None" may be a level, and so may "-" beside "+"."""
    is_word = role in ("level", "parameters") and cell.isalpha()
    if role in ("name", "labels") or is_word or (cell == "-" and "+" in row):
        return not cell
    return not cell or bool(_GAP.fullmatch(cell))


def finite_bounds(mean: float, sd: float, low: float, high: float) -> list[float]:
    """The parameters of a truncated normal, with an open end closed where no run can reach it."""
    first = min(mean, high) - _FAR * sd if math.isinf(low) else low
    last = max(mean, low) + _FAR * sd if math.isinf(high) else high
    return [mean, sd, first, last]
