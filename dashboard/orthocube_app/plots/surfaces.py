"""The ANOVA's shapes: main-effect curves, the table of pairs, and one pair's interaction."""

import itertools
import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from bokeh.models import ColorBar, CustomJSTickFormatter, FixedTicker, LinearColorMapper, Span

import orthocube as oc
from orthocube.formatting import percent, significant
from orthocube_app.plots.occupancy import Floats
from orthocube_app.plots.shading import midpoints, shades
from orthocube_app.plots.style import (
    GREY,
    ORDER_COLOURS,
    SCREEN_ONLY,
    Diagram,
    empty_source,
    fill,
    name_ticks,
    plain,
)

_MOST_CURVES, _MOST_IN_TABLE = 6, 10
_LONGEST_NAME = 12
_PITCH = 1.15
_LEAST_FULL_SHARE = 0.002
"""The table's deepest colour stands for at least this, so that a negligible pair does not look strong."""

_SHORT_NUMBER = """
const isPlain = !tick || (Math.abs(tick) >= 1e-3 && Math.abs(tick) < 1e5)
return (isPlain ? `${tick}` : tick.toExponential()).replace("+", "").replaceAll("-", "−")
"""
_FIT_WORDS = """
if (!source.data.x.length) return
const cell = plot.inner_width / (Math.max(...source.data.x) + 1)
const letters = Math.max(3, ...source.data.text.map((text) => text.length))
words.setv({text_font_size: `${Math.min(Math.floor(1.7 * cell / letters), 20)}px`}, {sync: false})
"""


def _leading(parts: oc.Anova, shares: Sequence[float], most: int) -> list[int]:
    """The inputs with the largest shares, in column order."""
    return sorted(sorted(range(len(parts.names)), key=lambda j: -round(shares[j], 9))[:most])


def ranked_pairs(parts: oc.Anova) -> list[tuple[int, int]]:
    """Every pair of inputs, the strongest interaction first."""
    shares = parts.second_order.round(9)
    return sorted(itertools.combinations(range(len(shares)), 2), key=lambda pair: -shares[pair])


def _in_brief(share: float) -> str:
    """A percentage in at most three characters, for a small cell."""
    return "" if share < 0.0005 else f"{100 * share:.{int(share < 0.0995)}f}"


def _name_columns(figure: Any, places: Sequence[float], names: Sequence[str]) -> None:
    """Names that would run into each other in a narrow figure are slanted."""
    figure.xaxis.major_label_orientation = 0.7 if len(names) * max(map(len, names)) > 18 else "horizontal"
    name_ticks(figure.xaxis[0], places, names, _LONGEST_NAME)


class _HeatMap(Diagram):
    """A square map with a colour bar. The bar's scale is fixed: an update rescales the data, and relabels it.

    With the usual labels, the frame is square in a box that is 108 pixels wider than it is tall.
    """

    def __init__(self, name: str, scale: LinearColorMapper, ticks: Sequence[float], named: str = "") -> None:
        super().__init__(name, named, shaped=20, outline_line_color=GREY, frame_align=False)
        self.figure.update(min_border_left=56, min_border_right=118, min_border_bottom=56, min_border_top=10)
        self._bar = ColorBar(
            color_mapper=scale, width=10, padding=6, label_standoff=4, ticker=FixedTicker(ticks=list(ticks))
        )
        # Bokeh keeps the room that a bar's first labels took, so these are as wide as any that will follow.
        self._bar.major_label_overrides = dict.fromkeys(ticks, "−8.8e−88")
        self.figure.add_layout(self._bar, "right")


def interaction(parts: oc.Anova, pair: Sequence[int]) -> tuple[Floats, float]:
    """A pair's effect with the first input across, and its largest size; 0 if it is only rounding error."""
    surface = parts.pair_effect(pair[1], pair[0], midpoints(96))
    reach = float(np.abs(surface).max())
    is_none = parts.is_constant or reach <= 1e-9 * math.sqrt(parts.variance)
    return (np.zeros_like(surface), 0.0) if is_none else (surface, reach)


def main_curves(parts: oc.Anova) -> dict[int, Floats]:
    """The main effects of the inputs that matter most, each from its lowest values to its highest."""
    inputs = _leading(parts, parts.total.tolist(), _MOST_CURVES)
    return {j: parts.main_effect(j, midpoints(100)) for j in inputs}


class MainEffects(Diagram):
    """Side by side on one scale, so that the steeper curve is the input that matters more."""

    def __init__(self) -> None:
        super().__init__("main-effects", "x", y_axis_label="Output − mean")
        plot = self.figure
        # Bokeh's own labels have four figures at the extremes, which takes a third of a phone's width.
        plot.yaxis.update(ticker=FixedTicker(), formatter=CustomJSTickFormatter(code=_SHORT_NUMBER))
        self._curves = empty_source("xs", "ys", "left", "right", name="anova-curves")
        plot.vstrip(
            x0="left", x1="right", source=self._curves, fill_color=GREY, fill_alpha=0.1, line_color=None
        )
        plot.add_layout(Span(location=0, dimension="width", line_color=GREY, line_alpha=0.6))
        plot.multi_line("xs", "ys", source=self._curves, color=ORDER_COLOURS[0], line_width=2.5)

    def update(self, parts: oc.Anova) -> None:
        """Draw the inputs that matter most, each from its lowest values to its highest."""
        inputs, curves = map(list, zip(*main_curves(parts).items(), strict=True))
        lefts, u = [k * _PITCH for k in range(len(inputs))], midpoints(len(curves[0]))
        fill(self._curves, [(x + u, curve, x, x + 1) for x, curve in zip(lefts, curves, strict=True)])
        reach = max(1.1 * float(np.abs(curves).max()), math.sqrt(parts.variance) / 2) or 1
        self.figure.y_range.update(start=-reach, end=reach)
        mark = float(f"{0.7 * reach:.1g}")
        self.figure.yaxis.ticker.ticks = [-mark, 0, mark]
        self.figure.x_range.update(start=-0.05, end=lefts[-1] + 1.05)
        middles = [round(left + 0.5, 4) for left in lefts]
        _name_columns(self.figure, middles, [parts.names[j] for j in inputs])


class PairTable(_HeatMap):
    """A heat map of the share of the variance in each pair's interaction."""

    def __init__(self) -> None:
        palette = [f"{ORDER_COLOURS[1]}{alpha:02x}" for alpha in range(0, 200, 8)]
        scale = LinearColorMapper(palette=palette, low=0, high=1)
        super().__init__("pairs", scale, (0, 0.5, 1), "xy")
        self._cells = empty_source("x", "y", "depth", "text", "pair", "share", name="anova-pairs")
        self._chosen = empty_source("x", "y")
        square = partial(self.figure.rect, "x", "y", 0.94, 0.94)
        depth = {"field": "depth", "transform": scale}
        cells = square(source=self._cells, fill_color=depth, line_color=ORDER_COLOURS[1], line_alpha=0.35)
        self.hover(cells, "@pair: @share")
        words = self.write(self._cells, text_align="center", text_font_size="14px")
        self.refit(_FIT_WORDS, self._cells, words=words)
        outline = square(source=self._chosen, fill_color=None, line_width=2)
        outline.tags = [SCREEN_ONLY]
        self.inked(outline.glyph, "line_color")
        self._inputs: list[int] = []

    def update(self, parts: oc.Anova, chosen: Sequence[int]) -> None:
        """Draw the pairs of the inputs that interact most, and outline the chosen one."""
        shares = parts.second_order
        weights = shares.sum(axis=0) + 1e-6 * parts.total + np.isin(np.arange(len(shares)), chosen)
        inputs = self._inputs = _leading(
            parts, weights.tolist(), min(_MOST_IN_TABLE, max(5, int((parts.total > 1e-9).sum())))
        )
        k, names = len(inputs), [parts.names[j] for j in inputs]
        rows, columns = np.tril_indices(k, -1)
        values = shares[np.ix_(inputs, inputs)][rows, columns]
        told, most = list(map(percent, values)), max(float(values.max()), _LEAST_FULL_SHARE)
        texts = told if k <= 5 else map(_in_brief, values)
        pairs = (f"{names[c]} × {names[r]}" for r, c in zip(rows, columns, strict=True))
        fill(
            self._cells,
            zip(columns.tolist(), (-rows).tolist(), values / most, texts, pairs, told, strict=True),
        )
        self._chosen.data = {"x": [inputs.index(min(chosen))], "y": [-inputs.index(max(chosen))]}
        self._bar.major_label_overrides = {x: f"{significant(100 * x * most)} %" for x in (0, 0.5, 1)}
        plot = self.figure
        plot.x_range.update(start=-0.5, end=k - 1.5)
        plot.y_range.update(start=0.5 - k, end=-0.5)
        _name_columns(plot, range(k - 1), names[:-1])
        name_ticks(plot.yaxis[0], range(-1, -k, -1), names[1:], _LONGEST_NAME)

    def pair_at(self, x: float, y: float) -> tuple[int, int] | None:
        """The pair whose cell is at these figure coordinates."""
        column, row = round(x), round(-y)
        return (self._inputs[column], self._inputs[row]) if 0 <= column < row < len(self._inputs) else None


class PairSurface(_HeatMap):
    """One pair's interaction over the square: what the two main effects together do not explain."""

    def __init__(self) -> None:
        super().__init__("interaction", scale := shades(), (-1, 0, 1))
        plot = self.figure
        plot.axis.ticker = FixedTicker(ticks=[0, 1])
        self._image = empty_source("image", name="anova-surface")
        plot.image("image", x=0, y=0, dw=1, dh=1, source=self._image, color_mapper=scale)
        self._remark = empty_source("x", "y", "text", name="anova-no-interaction")
        self.write(self._remark, text_align="center")

    def update(self, parts: oc.Anova, pair: Sequence[int]) -> None:
        """Draw the first input across and the second up, each by its quantile."""
        surface, reach = interaction(parts, pair)
        # A spike in a corner, too small to see, would leave the whole map blank.
        bulk = float(np.quantile(np.abs(surface), 0.995))
        is_clipped = 1e-9 * reach < bulk < reach / 20
        reach = bulk if is_clipped else reach
        self._image.data = {"image": [np.clip(surface / (reach or 1), -1, 1)]}
        remark = "No interaction:\n0 everywhere" if parts.basis == "exact" else "No interaction\nwas found"
        fill(self._remark, [] if reach else [(0.5, 0.5, remark)])
        # A blank map is read against the function's own spread.
        end = significant(reach or math.sqrt(parts.variance) or 1, below=1e5)
        low, high = ("≤", "≥") if is_clipped else ("", "")
        self._bar.major_label_overrides = {-1: f"{low}−{end}", 0: "0", 1: f"{high}+{end}"}
        self.figure.xaxis.axis_label, self.figure.yaxis.axis_label = (plain(parts.names[j], 20) for j in pair)
