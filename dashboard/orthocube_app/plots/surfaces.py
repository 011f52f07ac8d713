"""The ANOVA's shapes: main-effect curves, the table of pairs, and one pair's interaction."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
from bokeh.models import BasicTicker, ColorBar, FixedTicker, HoverTool, LinearColorMapper, Range1d, Span
from bokeh.palettes import interp_palette

import orthocube as oc
from orthocube_app.plots.occupancy import Floats
from orthocube_app.plots.style import GREY, ORDER_COLOURS, Plot, empty_source, name_ticks, plain
from orthocube_app.web.words import percent

_MOST_CURVES, _MOST_IN_TABLE = 6, 10
_PITCH = 1.15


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


def _places(count: int) -> Floats:
    return np.linspace(0.5 / count, 1 - 0.5 / count, count)


class MainEffects(Plot):
    """Side by side on one scale, so that the steeper curve is the input that matters more."""

    def __init__(self) -> None:
        super().__init__(
            "main-effects",
            x_range=Range1d(0, 1),
            y_range=Range1d(-1, 1),
            y_axis_label="Output − mean",
            outline_line_color=None,
        )
        plot = self.figure
        plot.grid.visible = False
        plot.yaxis.ticker.desired_num_ticks = 4
        self._curves = empty_source("xs", "ys", "left", "right", name="anova-curves")
        plot.vstrip(
            x0="left", x1="right", source=self._curves, fill_color=GREY, fill_alpha=0.1, line_color=None
        )
        plot.add_layout(Span(location=0, dimension="width", line_color=GREY, line_alpha=0.6))
        plot.multi_line("xs", "ys", source=self._curves, color=ORDER_COLOURS[0], line_width=2.5)

    def update(self, parts: oc.Anova) -> None:
        """Draw the inputs that matter most, each from its lowest values to its highest."""
        inputs, u = _leading(parts, parts.total.tolist(), _MOST_CURVES), _places(100)
        lefts = [k * _PITCH for k in range(len(inputs))]
        curves = [parts.main_effect(j, u) for j in inputs]
        self._curves.data = {
            "xs": [left + u for left in lefts],
            "ys": curves,
            "left": lefts,
            "right": [left + 1 for left in lefts],
        }
        reach = max(1.1 * float(np.abs(curves).max()), math.sqrt(parts.variance) / 2) or 1
        self.figure.y_range.update(start=-reach, end=reach)
        self.figure.x_range.update(start=-0.05, end=lefts[-1] + 1.05)
        middles = [round(left + 0.5, 4) for left in lefts]
        name_ticks(self.figure.xaxis[0], middles, [parts.names[j] for j in inputs], 48 // len(inputs))


class PairTable(Plot):
    """A heat map of the share of the variance in each pair's interaction."""

    def __init__(self) -> None:
        super().__init__(
            "pairs", x_range=Range1d(0, 1), y_range=Range1d(0, 1), min_border_left=56, min_border_bottom=56,
            min_border_right=32, min_border_top=4, frame_align=False,
        )  # fmt: skip
        plot = self.figure
        plot.grid.visible = False
        self._cells = empty_source("x", "y", "alpha", "text", "pair", "share", name="anova-pairs")
        self._chosen = empty_source("x", "y")
        size = {"width": 0.94, "height": 0.94}
        cells = plot.rect(
            "x", "y", source=self._cells, color=ORDER_COLOURS[1], fill_alpha="alpha", line_alpha=0.35, **size
        )
        self._words = self.write(self._cells, text_align="center")
        self.inked(
            plot.rect("x", "y", source=self._chosen, fill_color=None, line_width=2, **size).glyph,
            "line_color",
        )
        plot.add_tools(HoverTool(renderers=[cells], tooltips="@pair: @share", visible=False))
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
        told = list(map(percent, values))
        self._cells.data = {
            "x": columns,
            "y": -rows,
            "alpha": 0.75 * np.sqrt(values / max(values.max(), 1e-4)),
            "text": [text if k <= 5 else _in_brief(value) for text, value in zip(told, values, strict=True)],
            "pair": [f"{names[c]} × {names[r]}" for r, c in zip(rows, columns, strict=True)],
            "share": told,
        }
        self._chosen.data = {"x": [inputs.index(min(chosen))], "y": [-inputs.index(max(chosen))]}
        self._words.text_font_size = "15px" if k <= 3 else "11px"
        plot = self.figure
        plot.x_range.update(start=-0.5, end=k - 1.5)
        plot.y_range.update(start=0.5 - k, end=-0.5)
        plot.xaxis.major_label_orientation = "vertical" if k * max(map(len, names)) > 20 else "horizontal"
        name_ticks(plot.xaxis[0], range(k - 1), names[:-1], 6)
        name_ticks(plot.yaxis[0], range(-1, -k, -1), names[1:], 6)

    def pair_at(self, x: float, y: float) -> tuple[int, int] | None:
        """The pair whose cell is at these figure coordinates."""
        column, row = round(x), round(-y)
        return (self._inputs[column], self._inputs[row]) if 0 <= column < row < len(self._inputs) else None


class PairSurface(Plot):
    """One pair's interaction over the square: what the two main effects together do not explain."""

    def __init__(self) -> None:
        super().__init__(
            "interaction", x_range=Range1d(0, 1), y_range=Range1d(0, 1), min_border_left=56,
            min_border_bottom=56, min_border_right=102, min_border_top=4, frame_align=False,
        )  # fmt: skip
        plot = self.figure
        plot.grid.visible = False
        plot.axis.ticker = FixedTicker(ticks=[0, 1])
        self._image = empty_source("image", name="anova-surface")
        self._scale = LinearColorMapper(
            palette=interp_palette(["#2166ac", "#f4f4f4", "#b2182b"], 21), low=-1, high=1
        )
        plot.image("image", x=0, y=0, dw=1, dh=1, source=self._image, color_mapper=self._scale)
        ticker = BasicTicker(desired_num_ticks=3)
        plot.add_layout(ColorBar(color_mapper=self._scale, width=9, padding=3, ticker=ticker), "right")

    def update(self, parts: oc.Anova, pair: Sequence[int]) -> None:
        """Draw the first input across and the second up, each by its quantile."""
        surface = parts.pair_effect(pair[1], pair[0], _places(64))
        self._image.data = {"image": [surface]}
        reach = max(float(np.abs(surface).max()), 1e-3 * math.sqrt(parts.variance)) or 1
        self._scale.update(low=-reach, high=reach)
        self.figure.xaxis.axis_label, self.figure.yaxis.axis_label = (plain(parts.names[j], 20) for j in pair)
