"""The function under the runs: a shaded square of two inputs, with each one's main effect along its edge."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from bokeh.models import FixedTicker

import orthocube as oc
from orthocube.formatting import beside
from orthocube_app.plots.labels import style_of
from orthocube_app.plots.occupancy import Floats
from orthocube_app.plots.shading import BANDS, averaged, midpoints, shades
from orthocube_app.plots.style import (
    Diagram,
    empty_source,
    fill_numbers,
    gliding,
    grid_lines,
    name_ticks,
    plain,
    run_colour,
)
from orthocube_app.web.animation import Frame

_SIDE = 320
_EDGE, _EDGE_REACH = -0.115, 0.085
"""Where a main effect's zero lies, outside the unit square, and how far to either side its curve may go."""
_START, _MARGIN = _EDGE - _EDGE_REACH - 0.01, 0.04
_MOST_STEMS = 200
_MOST_GRID_LINES = 20
_FLAT = 1e-9
"""A surface that varies by less than this many standard deviations of the output is only rounding."""


class LandscapePlot(Diagram):
    """A stem joins each run's place on an edge to the main effect there. Their average is its error.

    With one input, the square holds the function's curve, and each stem joins a run to the true mean.

    Attributes:
        runs: the source of the markers.
        shades: those in use, from the lowest; none if the surface is flat.
        span: the function's values at either end of them.
        is_clipped: for each end, whether the function goes well past it.
    """

    def __init__(self) -> None:
        super().__init__("estimate", shaped=20, x_range=(_START, 1.02), y_range=(_START, 1.02))
        plot = self.figure
        plot.update(min_border_left=56, min_border_bottom=56, min_border_top=0, min_border_right=32)
        for axis in plot.axis:
            axis.update(axis_line_width=0, ticker=FixedTicker(ticks=[0, 0.5, 1]), axis_label_standoff=0)
            axis.update(major_label_standoff=0, major_tick_out=2)
        self._image = empty_source("image", name="estimate-surface")
        self._curves = empty_source("xs", "ys", name="estimate-edges")
        self.runs = gliding(empty_source("x", "y", "below", "left", name="estimate-runs"))
        plot.image("image", x=0, y=0, dw=1, dh=1, source=self._image, color_mapper=shades(0, 255))
        self._rules = self.add_rules()
        self._stems = [
            plot.segment("x", _EDGE, "x", "below", source=self.runs, line_width=1.5),
            plot.segment(_EDGE, "y", "left", "y", source=self.runs, line_width=1.5),
        ]
        self.inked(plot.multi_line("xs", "ys", source=self._curves, line_width=1.5).glyph, "line_color")
        self._marks = plot.scatter("x", "y", source=self.runs, line_color="#ffffff").glyph
        self._mean = self.mark_truth("width", visible=False)
        self._edges: list[Floats] = []
        self._pair: list[int] = []
        self.shades: list[str] = []
        self.span, self.is_clipped = (0.0, 0.0), (False, False)

    def show_function(
        self, parts: oc.Anova, names: Sequence[str], pair: Sequence[int], measured: Floats | None = None
    ) -> None:
        """Shade the square by the function, averaged over the other inputs. The edges share one scale.

        Args:
            measured: that average on a grid, rows upwards, if it is known better than the ANOVA gives it.
        """
        self._pair, self._mean.visible = list(pair), len(pair) == 1
        self.figure.x_range.start = self.figure.y_range.start = _START if len(pair) > 1 else -0.02
        if len(pair) == 1:
            curve = parts.main_effect(0, midpoints(_SIDE)) if measured is None else measured[0] - parts.mean
            self._show_curve(parts, names[0], curve)
            return
        surface = averaged(parts, pair[0], pair[1], _SIDE) if measured is None else measured - parts.mean
        u = midpoints(len(surface))
        rounding = _FLAT * parts.variance**0.5
        # A spike in a corner would otherwise leave all the rest unshaded.
        reach = float(np.quantile(np.abs(surface), 0.995)) or float(np.abs(surface).max())
        reach = reach if np.ptp(surface) > rounding and not parts.is_constant else 0.0
        depths = np.clip(surface / (reach or np.inf), -1, 1)
        first, last = (min(int((1 + depth) / 2 * BANDS), BANDS - 1) for depth in (depths.min(), depths.max()))
        self.shades = list(shades().palette[first : last + 1]) if reach else []
        self.span = (parts.mean + reach * float(depths.min()), parts.mean + reach * float(depths.max()))
        self.is_clipped = (bool(surface.min() < -1.1 * reach), bool(surface.max() > 1.1 * reach))
        self._image.data = {"image": [np.round(127.5 * (1 + depths)).astype(np.uint8)]}
        effects = [surface.mean(axis=0), surface.mean(axis=1)]
        tallest = max(float(np.abs(effects).max()), reach / 4) if reach else np.inf
        self._edges = [_EDGE + _EDGE_REACH * effect / tallest for effect in effects]
        self._curves.data = {"xs": [u, self._edges[1]], "ys": [self._edges[0], u]}
        for axis, j in zip((self.figure.xaxis, self.figure.yaxis), pair, strict=True):
            axis.axis_label = f"{plain(names[j], 24)}, and its main effect"
        self.figure.yaxis.update(major_label_overrides={})
        self.figure.yaxis.ticker.ticks, self._stems[0].glyph.y0 = [0, 0.5, 1], _EDGE

    def _show_curve(self, parts: oc.Anova, name: str, effect: Floats) -> None:
        """Scale the function less its mean to the square, and label the axis with the output's own values."""
        low, high = (0.0, 0.0) if parts.is_constant else (min(effect.min(), 0.0), max(effect.max(), 0.0))
        scale = (1 - 2 * _MARGIN) / (high - low) if high > low else 0.0
        mean = 0.5 - scale * (low + high) / 2
        self._edges, self.shades = [mean + scale * effect], []
        self._image.data = {"image": []}
        self._curves.data = {"xs": [midpoints(len(effect))], "ys": self._edges}
        self._mean.location = self._stems[0].glyph.y0 = mean
        ticks = {end for end in (low, high) if scale * abs(end) > _MARGIN} | {0.0}
        labels = [beside(parts.mean + tick, (high - low) / 10) for tick in ticks]
        name_ticks(self.figure.yaxis[0], [round(mean + scale * tick, 4) for tick in ticks], labels)
        self.figure.xaxis.axis_label, self.figure.yaxis.axis_label = plain(name, 24), "Output"

    def height(self, x: Any, edge: int = 0) -> Any:
        """Where an edge's curve is drawn at these values of its input."""
        curve = self._edges[edge] if self._edges else [0.5]
        return np.interp(x, midpoints(len(curve)), curve)

    def show_method(self, method: str, n: int, across: int, up: int, colours: Sequence[str] = ()) -> None:
        """Give the runs their method's look, over a grid of so many cells. Slices have ``colours``."""
        style, size = style_of(method), float(np.clip(85 / n**0.5, 2, 17))
        colour = run_colour(colours or [style.colour], n)
        self._marks.update(**style.look("#ffffff" if size > 6 else None, colour), size=size)
        for k, stems in enumerate(self._stems):
            stems.visible, stems.glyph.line_color = n <= _MOST_STEMS and k < len(self._pair), colour
        if max(across, up) > _MOST_GRID_LINES:
            across = up = 1
        zeros = [(0, _EDGE, 1, _EDGE, 0.9, 1), (_EDGE, 0, _EDGE, 1, 0.9, 1)]
        fill_numbers(self._rules, [*grid_lines(across, up if len(self._pair) > 1 else 1), *zeros])

    def frame(self, design: oc.Design) -> Frame:
        """These runs on the function."""
        x, *others = design.points[:, self._pair].T.copy()
        below = self.height(x)
        y, left = (others[0], self.height(others[0], 1)) if others else (below, x)
        return {self.runs: {"data": {"x": x, "y": y, "below": below, "left": left}}}
