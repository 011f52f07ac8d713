"""What the markers and curves of a variance study say, in numbers and in words."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

import orthocube as oc
from orthocube.formatting import significant
from orthocube_app.plots.labels import Style, style_of

BASES = {"exact": "exact", "surrogate": "approximate", "asymptotic": "rough"}
"""How far to trust a prediction, by its basis."""

_FEWEST_SIZES = 3
"""Any two points lie on a line, so they are no evidence of a rate."""


def is_improved(method: str) -> bool:
    """Whether this names an improved method, such as "lhs+maximin"."""
    return "+" in method


def theory_of(row: oc.Measurement) -> oc.Prediction | None:
    """A row's prediction, unless that is only the measurement again."""
    return row.prediction if row.prediction and row.prediction.basis != "simulated" else None


def bias_of(row: oc.Measurement, true_mean: float) -> tuple[float, float]:
    """The measured bias, and the half-width of its 95 % interval."""
    margin = float(stdtrit(row.replicates - 1, 0.975)) * math.sqrt(row.variance / row.replicates)
    return (row.mean - true_mean if row.rmse(true_mean) else 0.0), margin


def is_biased(row: oc.Measurement) -> bool:
    """Whether a measured bias is over three standard errors, which chance gives about 3 times in 1,000.

    Estimates that are all alike prove nothing: an event may be too rare for them to have met it.
    """
    found = row.prediction
    return found is not None and row.variance > 0 and abs(found.bias) > 3 * found.bias_error


class Slope(NamedTuple):
    """The least-squares slope on log axes. ``margin`` is at 95 %, and None for a slope from theory."""

    value: float
    margin: float | None

    @property
    def label(self) -> str:
        """The slope in few enough characters for the end of a curve."""
        return (f"{self.value:z.2f}" if self.margin is None else f"≈{self.value:z.1f}").replace("-", "−")

    def __str__(self) -> str:
        basis = "by theory" if self.margin is None else f"± {max(self.margin, 0.01):.2f}, measured"
        return f"{self.value:z.2f}".replace("-", "−") + f" {basis}"


@dataclass(frozen=True)
class Curve:
    """One method's rows in one measure. A value is NaN where a log axis has no place for it."""

    study: oc.VarianceStudy
    rows: Sequence[oc.Measurement]
    measure: str

    @property
    def method(self) -> str:
        """The name of the rows' method."""
        return self.rows[0].method

    @property
    def style(self) -> Style:
        """The method's label, colour and marker."""
        return style_of(self.method)

    @cached_property
    def drawn(self) -> list[oc.Measurement]:
        """The rows that have a marker."""
        return [row for row in self.rows if self.measured(row) > 0]

    @property
    def has_zero(self) -> bool:
        """Whether a marker is missing because its value is 0."""
        return self.study.true_mean is not None and len(self.drawn) < len(self.rows)

    def measured(self, row: oc.Measurement) -> float:
        """Where a row's marker is."""
        return self._value(row.n, row.variance, self._squared_biases(row)[1])

    def interval(self, row: oc.Measurement) -> tuple[float, float]:
        """A marker's 95 % interval. If the measure counts bias, it covers the bias's error too."""
        (low, high), (least, _, most) = row.variance_interval, self._squared_biases(row)
        ends = self._value(row.n, low, least), self._value(row.n, high, most)
        return min(ends), max(ends)

    def predicted(self, n: int, theory: oc.Prediction) -> float:
        """Where theory puts a marker."""
        return self._value(n, theory.variance, theory.bias**2)

    def numbers(self, row: oc.Measurement) -> tuple[str, str, str]:
        """A marker's value, interval and prediction, as text."""
        told = "none"
        if theory := theory_of(row):
            value = self.predicted(row.n, theory)
            told = f"{significant(value, 3) if value > 0 else 'no error'} ({BASES[theory.basis]})"
        interval = " to ".join(significant(end, 3) for end in self.interval(row))
        return significant(self.measured(row), 3), interval, told

    @cached_property
    def slope(self) -> Slope | None:
        """The predicted slope, if every size has a sound prediction; else the measured, if none is 0."""
        if len(self.rows) < _FEWEST_SIZES:
            return None
        across = np.log([row.n for row in self.rows])
        weights = (across - across.mean()) / (len(across) * across.var())
        theories = [(row.n, theory) for row in self.rows if (theory := theory_of(row))]
        line = [self.predicted(n, theory) for n, theory in theories if not theory.is_rough]
        if len(line) == len(self.rows):
            return Slope(float(weights @ np.log(line)), None) if np.isfinite(line).all() else None
        if len(self.drawn) < len(self.rows):
            return None
        margins = np.diff(np.log([self.interval(row) for row in self.rows])).ravel() / 2
        markers = np.log([self.measured(row) for row in self.rows])
        return Slope(float(weights @ markers), float(np.linalg.norm(weights * margins)))

    @property
    def slope_in_words(self) -> str:
        """The slope and its basis, or why there is none."""
        return str(self.slope) if self.slope else f"none ({self.why_no_slope})"

    @property
    def why_no_slope(self) -> str:
        """The reason that the curve has no slope."""
        return "too few markers" if len(self.rows) < _FEWEST_SIZES else "some of its values are 0"

    def _value(self, n: int, variance: float, bias_squared: float) -> float:
        error = variance + bias_squared
        if self.measure == "variance":
            value = variance
        elif self.measure == "rmse":
            value = math.sqrt(error) if self.study.true_mean is not None else 0
        else:
            value = (self.study.true_variance or 0) / n / error if error else 0
        return value if value > 0 else math.nan

    def _squared_biases(self, row: oc.Measurement) -> tuple[float, float, float]:
        """What the mean squared error holds beyond the variance: at least, as measured, and at most."""
        truth = self.study.true_mean
        if truth is None or (row.prediction is not None and row.prediction.bias == 0):
            return 0.0, 0.0, 0.0
        bias, margin = bias_of(row, truth)
        measured = max(row.rmse(truth) ** 2 - row.variance, 0.0)
        return min(max(abs(bias) - margin, 0) ** 2, measured), measured, (abs(bias) + margin) ** 2


def curves_of(study: oc.VarianceStudy, measure: str) -> list[Curve]:
    """A curve for each method in the study."""
    by_method = groupby(study.measurements, key=lambda row: row.method)
    return [Curve(study, list(rows), measure) for _, rows in by_method]
