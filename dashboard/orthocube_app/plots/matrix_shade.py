"""A function over every pair of some inputs, on one scale."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

import orthocube as oc
from orthocube_app.plots.occupancy import Floats
from orthocube_app.plots.shading import averaged

_CELLS_ACROSS = 320
"""Over the whole matrix, so that each is about two pixels wide."""


@dataclass(frozen=True, eq=False)
class Shade:
    """What lies under the runs in the matrix.

    Attributes:
        panels: by the places, among the inputs shown, of the one up and the one across: the function less
            its mean, as a share of ``reach``. There are none if it is level in them all.
        reach: the furthest that any panel gets from the mean.
    """

    panels: Mapping[tuple[int, int], Floats]
    mean: float
    reach: float
    is_exact: bool
    unexplained: float


def shade_of(parts: oc.Anova, shown: Sequence[int]) -> Shade:
    """Average the function over the other inputs, for each pair of these."""
    pairs = itertools.combinations(range(len(shown)), 2)
    side = _CELLS_ACROSS // len(shown)
    below = {(b, a): averaged(parts, shown[a], shown[b], side) for a, b in pairs}
    reach = max(float(np.abs(panel).max()) for panel in below.values())
    if parts.is_constant or reach <= 1e-9 * math.sqrt(parts.variance):  # Rounding error is not a shape.
        below, reach = {}, 0.0
    panels = {place: panel / reach for place, panel in below.items()}
    panels |= {(column, row): panel.T for (row, column), panel in panels.items()}
    return Shade(panels, parts.mean, reach, parts.basis == "exact", parts.unexplained)
