"""The lessons' own curves, bands and bars. A whole class turns to one at once, so they are plain Bokeh."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, DataRange1d, HBar, Legend, LegendItem, Line, Scatter, VArea

from orthocube_app.lessons.exhibit import Chart, Series
from orthocube_app.plots.style import INK, METHOD_STYLES, ORDER_COLOURS, TRUTH, Plot, name_ticks

_LOOKS = {
    **{method: (style.colour, style.marker) for method, style in METHOD_STYLES.items()},
    "truth": (INK, "x"),
    "theory": (INK, "x"),
    "first": ("#8e6bd1", "hex"),
    "second": (ORDER_COLOURS[3], "square"),
}
_STROKES: dict[str, dict[str, Any]] = {
    "faint": {"line_width": 1.2, "line_alpha": 0.6},
    "dotted": {"line_dash": "dotted"},
}
_MOST_MARKERS = 12
_BAR = 0.32


class ChartPlot(Plot):
    """One finished chart."""

    def __init__(self, chart: Chart, *, narrow: bool = False) -> None:
        y_range = (0.4 - len(chart.rows), 0.6) if chart.rows else chart.y_range
        super().__init__(
            "lesson", x_axis_label=chart.x_label, y_axis_label=chart.y_label,
            x_axis_type="log" if "x" in chart.log else "linear", x_range=chart.x_range or DataRange1d(),
            y_axis_type="log" if "y" in chart.log else "linear", y_range=y_range or DataRange1d(),
        )  # fmt: skip
        plot = self.figure
        entries: dict[str, list[Any]] = {}
        for series in chart.series:
            entries.setdefault(series.label, []).extend(self._draw(series))
        if chart.rows:
            name_ticks(plot.yaxis[0], range(0, -len(chart.rows), -1), chart.rows, 30)
        if not chart.y_label:
            plot.ygrid.visible, plot.yaxis.visible = False, bool(chart.rows)
        if chart.x_ticks:
            name_ticks(plot.xaxis[0], chart.x_ticks, [f"{tick:,}" for tick in chart.x_ticks])
            plot.xgrid.ticker = plot.xaxis[0].ticker
        if items := [
            LegendItem(label={"value": label}, renderers=drawn) for label, drawn in entries.items() if label
        ]:
            shape = {"ncols": 2} if narrow and len(items) > 2 else {}
            legend = Legend(
                items=items, location="top_left", orientation="horizontal", margin=0, padding=3, **shape
            )
            plot.add_layout(legend, "above")

    def _draw(self, series: Series) -> Iterator[Any]:
        """Add a series, and yield its renderers."""
        x, y = np.asarray(series.x, float), np.asarray(series.y, float)
        (colour, marker), kind = _LOOKS[series.look], series.kind

        def added(glyph: Any, *coloured: str, **columns: Any) -> Any:
            glyph.update(**dict.fromkeys(coloured, colour))
            if colour == INK:
                self.inked(glyph, *coloured)
            return self.figure.add_glyph(ColumnDataSource(columns), glyph)

        if kind == "bars":
            yield added(
                HBar(y="y", right="x", height=2 * _BAR, fill_alpha=0.8, line_color=None),
                "fill_color",
                x=x,
                y=y,
            )
        elif kind in ("area", "band"):
            area = VArea(x="x", y1="low", y2="y", fill_alpha=0.7 if kind == "area" else 0.25)
            yield added(area, "fill_color", x=x, y=y, low=series.low + np.zeros_like(y))
        elif kind != "points":
            style = {"line_width": 2, **(TRUTH if series.look == "truth" else _STROKES.get(kind, {}))}
            yield added(Line(x="x", y="y", **style), "line_color", x=x, y=y)
        if kind in ("points", "marked"):
            every = slice(None, None, -(-len(x) // _MOST_MARKERS) if kind == "marked" else 1)
            size, width = 10 if len(x[every]) <= 60 else 6, 2 if marker == "x" else 0
            points = Scatter(x="x", y="y", marker=marker, size=size, line_width=width)
            yield added(points, "fill_color", "line_color", x=x[every], y=y[every])
