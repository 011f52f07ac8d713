"""The shape of outputs that pass in batches, kept to choose the interval that suits their mean."""

from typing import Any

import numpy as np

from orthocube._common import Floats
from orthocube.variance import intervals


class Shape:
    """How skewed the outputs are, and whether they are all 0 or 1; for a curve, at each of its points."""

    def __init__(self) -> None:
        self._runs = 0
        self._origin = self._unit = self._powers = np.zeros(0)
        self._is_yes_or_no = np.zeros(0, dtype=bool)

    def add(self, outputs: Floats) -> None:
        """Take in the next runs: (runs,) or (runs, T)."""
        values = outputs.reshape(len(outputs), -1)
        if not self._runs:
            self._origin, self._unit = values[0] / 2, np.full(values.shape[1], np.finfo(float).tiny)
            self._powers, self._is_yes_or_no = np.zeros((3, values.shape[1])), np.ones(values.shape[1], bool)
        # Halves of the gaps from the first run, over the largest so far: no power can overflow or vanish.
        gaps = values / 2 - self._origin
        unit = np.maximum(self._unit, np.abs(gaps).max(axis=0))
        self._powers *= (self._unit / unit) ** np.arange(1, 4)[:, None]
        gaps /= unit
        squares = gaps * gaps
        self._powers += [gaps.sum(axis=0), squares.sum(axis=0), np.einsum("ij,ij->j", squares, gaps)]
        self._is_yes_or_no &= ((values == 0) | (values == 1)).all(axis=0)
        self._unit, self._runs = unit, self._runs + len(values)

    @property
    def _skews(self) -> Floats:
        first, second, third = self._powers / self._runs
        variance = np.where(second > first**2, second - first**2, np.inf)
        return np.asarray((third - 3 * first * second + 2 * first**3) / variance**1.5)

    @property
    def is_rough(self) -> bool:
        """Whether a single output never varied, or any has a tail that so few runs cannot have covered."""
        is_constant = len(self._unit) == 1 and not self._powers[1].any()
        skews = self._skews[~self._is_yes_or_no]
        return len(skews) > 0 and (is_constant or intervals.is_skewed(float(np.abs(skews).max()), self._runs))

    def interval(self, mean: Any, error: Any, critical: float) -> tuple[Floats, Floats]:
        """The low and high ends at 95 %, each shaped like the mean."""
        ends = []
        for centre, size, skew, is_yes_or_no in zip(
            np.ravel(mean), np.ravel(error), self._skews, self._is_yes_or_no, strict=True
        ):
            if is_yes_or_no:
                ends.append(intervals.of_events(round(centre * self._runs), self._runs, critical * size))
            else:
                ends.append(intervals.stretched(centre, size, critical, skew, self._runs))
        low, high = np.transpose(ends).reshape(2, *np.shape(mean))
        return low, high
