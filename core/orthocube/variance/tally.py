"""Running moments of a stream of estimates, in memory that does not grow with the stream."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.special import chdtri

from orthocube._common import MAX_SQUARED, Floats

KEPT = 1000
"""How many of the first estimates are kept, for histograms."""
_MOST_UNITS = 1e60
"""Fourth powers of this many units, or of its inverse, can still be summed and compared."""


@dataclass(frozen=True, eq=False)
class Tally:
    """Sums of powers about the first estimate, in units of the first batch's range, to keep their digits."""

    origin: float = 0.0
    unit: float = 1.0
    sums: Floats = field(default_factory=lambda: np.zeros(5))
    first: Floats = field(default_factory=lambda: np.empty(0))
    rounding: float = 0.0
    """Differences up to this size are only rounding."""

    def plus(self, estimates: Floats, output_size: float = 0.0) -> "Tally":
        """This tally with more estimates, which are means of outputs of about this size."""
        origin, unit = self.origin, self.unit
        if not self.count:
            origin, unit = float(estimates[0]), float(np.ptp(estimates)) or abs(float(estimates[0])) or 1.0
        sums, reach = self.sums, float(np.abs(estimates - origin).max())
        # A rare event can dwarf all that came before it, or be the first estimate that differs at all.
        if reach / _MOST_UNITS > unit:
            sums, unit = sums * (unit / reach) ** np.arange(5), reach
        elif not sums[2] and 0 < reach < unit / _MOST_UNITS:
            unit = reach
        sums = sums + np.vander((estimates - origin) / unit, 5, increasing=True).sum(axis=0)
        first = np.concatenate([self.first, estimates[: KEPT - len(self.first)]])
        return Tally(origin, unit, sums, first, max(self.rounding, 1e-14 * max(output_size, abs(origin))))

    @property
    def count(self) -> int:
        """How many estimates there have been."""
        return int(self.sums[0])

    @property
    def is_too_small(self) -> bool:
        """Whether the estimates differ by too little for their variance to be a float."""
        return bool(self.sums[2]) and self.unit < 1 / MAX_SQUARED

    @property
    def mean(self) -> float:
        """The mean of the estimates."""
        mean = self.origin + self.unit * float(self.sums[1]) / self.count
        return mean if abs(mean) > self.rounding else 0.0

    def variance(self) -> tuple[float, float]:
        """The estimates' sample variance, and its standard error from their fourth moment."""
        count = self.count
        _, m1, m2, m3, m4 = (self.sums / count).tolist()
        second = m2 - m1**2
        if count < 2 or self.unit * math.sqrt(max(second, 0)) <= self.rounding:
            return 0.0, 0.0
        kurtosis = (m4 - 4 * m3 * m1 + 6 * m2 * m1**2 - 3 * m1**4) / second**2
        variance = second * self.unit**2 * count / (count - 1)
        return variance, variance * math.sqrt(max(kurtosis - (count - 3) / (count - 1), 0) / count)

    def variance_interval(self) -> tuple[float, float]:
        """(low, high) at 95 %: the chi-squared interval, on fewer degrees of freedom if tails are heavy."""
        variance, error = self.variance()
        if not variance:
            return 0.0, 0.0
        degrees = 2 / max((error / variance) ** 2, 2 / (self.count - 1))
        low, high = (variance * degrees / chdtri(degrees, [0.025, 0.975])).tolist()
        return low, high
