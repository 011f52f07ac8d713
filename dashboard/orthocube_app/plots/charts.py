"""The lessons' own curves, bands and bars, drawn by HoloViews in the page's style."""

import threading
from typing import Any

import holoviews as hv
import numpy as np
from bokeh.document import Document
from holoviews.plotting.bokeh import BokehRenderer

from orthocube_app.lessons.exhibit import Chart, Series
from orthocube_app.plots.style import METHOD_STYLES, ORDER_COLOURS, TRUTH, Plot, ink, name_ticks

_INK = ink(False)
_LOOKS = {
    **{method: (style.colour, style.marker) for method, style in METHOD_STYLES.items()},
    "truth": (_INK, "x"),
    "theory": (_INK, "x"),
    "first": ("#8e6bd1", "hex"),
    "second": (ORDER_COLOURS[3], "square"),
}
_STROKES: dict[str, dict[str, Any]] = {
    "faint": {"line_width": 1.2, "alpha": 0.6},
    "dotted": {"line_dash": "dotted"},
}
_MOST_MARKERS = 12
_BAR = 0.32

# HoloViews keeps every object's options in one table for the whole process.
_one_at_a_time = threading.Lock()


class ChartPlot(Plot):
    """One finished chart. It belongs to no page until it is put on one, so any thread can build it."""

    def __init__(self, chart: Chart, *, narrow: bool = False) -> None:
        super().__init__("lesson")
        with _one_at_a_time:
            layers = hv.Overlay([layer for series in chart.series for layer in _layers(series)])
            layers.opts(backend="bokeh", **_frame(chart))
            plot = BokehRenderer.instance().get_plot(layers, doc=Document())
            drawn = plot.state
            plot.cleanup()  # or the process's default document would hold it for ever
        drawn.update(
            name="lesson", sizing_mode="stretch_both", output_backend="canvas", toolbar=self.figure.toolbar
        )
        self.figure = drawn
        for renderer in drawn.renderers:
            glyph = renderer.glyph
            self.inked(glyph, *(a for a in ("line_color", "fill_color") if getattr(glyph, a, None) == _INK))
        if chart.rows:
            name_ticks(drawn.yaxis[0], range(0, -len(chart.rows), -1), chart.rows, 30)
        if not chart.y_label:
            drawn.ygrid.visible, drawn.yaxis.visible = False, bool(chart.rows)
        if chart.x_ticks:
            name_ticks(drawn.xaxis[0], chart.x_ticks, [f"{tick:,}" for tick in chart.x_ticks])
            drawn.xgrid.ticker = drawn.xaxis[0].ticker
        drawn.axis.axis_label_text_font_style = "normal"
        for legend in list(drawn.legend):
            legend.update(
                location="top_left", orientation="horizontal", click_policy="none", margin=0, padding=3,
                spacing=8, border_line_width=0,
            )  # fmt: skip
            if narrow and len(legend.items) > 2:
                legend.update(ncols=2, spacing=0)
            drawn.center.remove(legend)
            drawn.add_layout(legend, "above")


def _frame(chart: Chart) -> dict[str, Any]:
    y_range = (0.4 - len(chart.rows), 0.6) if chart.rows else chart.y_range
    limits = {name: ends for name, ends in (("xlim", chart.x_range), ("ylim", y_range)) if ends}
    return {
        "xlabel": chart.x_label, "ylabel": chart.y_label, "logx": "x" in chart.log, "logy": "y" in chart.log,
        "title": "", "show_grid": True, "responsive": True, "shared_axes": False, "padding": 0.05,
        "show_legend": any(series.label for series in chart.series), "legend_position": "top_left", **limits,
    }  # fmt: skip


def _layers(series: Series) -> list[Any]:
    x, y = np.asarray(series.x, float), np.asarray(series.y, float)
    (colour, marker), kind, label = _LOOKS[series.look], series.kind, series.label
    common = {"backend": "bokeh", "color": colour, "show_legend": bool(label)}
    if kind == "bars":
        boxes = hv.Rectangles((0 * x, y - _BAR, x, y + _BAR), kdims=["x", "y", "x1", "y1"], label=label)
        return [boxes.opts(line_alpha=0, fill_alpha=0.8, **common)]
    if kind in ("area", "band"):
        area = hv.Area((x, np.broadcast_to(series.low, y.shape), y), vdims=["y", "top"], label=label)
        return [area.opts(line_alpha=0, fill_alpha=0.7 if kind == "area" else 0.25, **common)]
    layers = []
    if kind != "points":
        style = {"line_width": 2, **(TRUTH if series.look == "truth" else _STROKES.get(kind, {}))}
        layers.append(hv.Curve((x, y), label=label).opts(**style, **common))
    if kind in ("points", "marked"):
        every = slice(None, None, -(-len(x) // _MOST_MARKERS) if kind == "marked" else 1)
        size, width = 10 if len(x[every]) <= 60 else 6, 2 if marker == "x" else 0
        points = hv.Scatter((x[every], y[every]), label=label)
        layers.append(points.opts(marker=marker, size=size, line_width=width, **common))
    return layers
