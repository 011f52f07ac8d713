"""The shape of outputs that pass in batches, kept to choose the interval that suits their mean."""

from typing import Any

import numpy as np

from orthocube._common import Floats
from orthocube.variance import intervals


class Shape:
    """The outputs' skewness and widest step, and whether all are 0 or 1; for a curve, at each point."""

    def __init__(self, n: int) -> None:
        self._n, self._runs = n, 0
        self._origin = self._unit = self._powers = self._steps = np.zeros(0)
        self._is_yes_or_no = np.zeros(0, dtype=bool)

    def add(self, outputs: Floats) -> None:
        """Take in the next replicates of n runs: (runs,) or (runs, T)."""
        values = outputs.reshape(len(outputs), -1)
        if not self._runs:
            self._origin, self._unit = values[0] / 2, np.full(values.shape[1], np.finfo(float).tiny)
            self._powers, self._is_yes_or_no = np.zeros((3, values.shape[1])), np.ones(values.shape[1], bool)
            self._steps = intervals.widest_step(values, len(values) // self._n)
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
    def is_constant(self) -> bool:
        """Whether there is a single output, which never varied."""
        return len(self._unit) == 1 and not self._powers[1].any()

    @property
    def is_rough(self) -> bool:
        """Whether the output is constant, or too skewed for this number of runs."""
        skew = float(np.abs(self._skews[~self._is_yes_or_no]).max(initial=0.0))
        return self.is_constant or intervals.is_skewed(skew, self._runs)

    def interval(self, mean: Any, error: Any, *, is_centered: bool) -> tuple[Floats, Floats]:
        """The low and high ends at 95 %, each shaped like the mean."""
        replicates, ends = self._runs // self._n, []
        critical = intervals.student(replicates - 1)
        # A centred run cannot move, so its side of a step is part of the design's bias.
        share = 0.0 if is_centered else intervals.share_of_a_step(replicates, self._runs)
        errors = np.fmax(np.ravel(error), self._steps * share / critical)
        for centre, size, skew, is_yes_or_no in zip(
            np.ravel(mean), errors, self._skews, self._is_yes_or_no, strict=True
        ):
            if is_yes_or_no:
                ends.append(intervals.of_events(round(centre * self._runs), self._runs, critical * size))
            else:
                ends.append(intervals.stretched(centre, size, critical, skew, self._runs))
        low, high = np.transpose(ends).reshape(2, *np.shape(mean))
        return low, high
