"""A function as a shade over two inputs: brown above its mean, slate blue below, and clear at the mean."""

import numpy as np
from bokeh.models import LinearColorMapper

import orthocube as oc
from orthocube_app.plots.occupancy import Floats

BANDS = 13
"""Flat bands read as a contour map. An odd number puts the mean in the middle of one."""

_DEEPEST = 0.62
"""The alpha at either end. Shades are translucent, so that they suit both themes and markers stand out."""


def midpoints(count: int) -> Floats:
    """The middles of so many equal parts of the unit interval."""
    return np.linspace(0.5 / count, 1 - 0.5 / count, count)


def averaged(parts: oc.Anova, across: int, up: int, side: int) -> Floats:
    """(side, side), rows upwards: the function less its mean, averaged over every other input."""
    u = midpoints(side)
    return parts.pair_effect(up, across, u) + parts.main_effect(across, u) + parts.main_effect(up, u)[:, None]


def shades(low: float = -1, high: float = 1) -> LinearColorMapper:
    """The scale, whose middle is the mean. It has no red, which marks empty cells and strata."""
    depths = np.linspace(-1, 1, BANDS)
    palette = [f"{'#a6701a' if t > 0 else '#4a7299'}{round(255 * _DEEPEST * abs(t)):02x}" for t in depths]
    return LinearColorMapper(palette=palette, low=low, high=high, nan_color="#00000000")
