"""The lessons' own curves, bands and bars. A whole class turns to one at once, so they are plain Bokeh."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from bokeh.models import (
    ColumnDataSource,
    CustomJS,
    DataRange1d,
    HBar,
    Label,
    Legend,
    LegendItem,
    Line,
    Scatter,
    Span,
    VArea,
)

from orthocube_app.lessons.exhibit import LOOKS, Chart, Series
from orthocube_app.plots.style import FONT, INK, TRUTH, Plot, name_ticks

_STROKES: dict[str, dict[str, Any]] = {
    "faint": {"line_width": 1.2, "line_alpha": 0.6},
    "dotted": {"line_dash": "dotted"},
}
_FOLD = """
const each = 34 + 6.1 * letters * Math.min(Math.max(innerWidth / 1500, 1), 1.25)
const ncols = Math.min(Math.max(1, Math.floor((cb_obj.outer_width - 70) / each)), legend.items.length)
legend.setv({ncols}, {sync: false})
"""
_MOST_MARKERS = 12
_BAR = 0.32
_GUESS = "#e0306a"
_GUESS_LABEL: dict[str, Any] = {
    "text_color": _GUESS,
    "text_font": FONT,
    "text_font_style": "bold",
    "x_offset": 6,
    "y_offset": 4,
    "syncable": False,
}


def _build_of(chart: Chart, is_narrow: bool) -> tuple[object, ...]:
    """What a plot cannot change once it is made."""
    series = [(each.kind, each.look, each.label) for each in chart.series]
    axes = (
        chart.log,
        chart.x_label,
        chart.y_label,
        tuple(chart.rows),
        tuple(chart.x_ticks),
        _ticks_between_decades(chart),
    )
    return (series, axes, chart.x_range is None, chart.y_range is None, is_narrow)


def _ticks_between_decades(chart: Chart) -> list[float]:
    """For a logarithmic y axis so short that powers of ten would leave most of it without a number."""
    if "y" not in chart.log:
        return []
    heights = np.concatenate([np.ravel(series.y) for series in chart.series])
    is_short = np.nanmin(heights) > max(np.nanmax(heights) / 300, 1e-4)
    return [k * 10.0**power for power in range(-4, 6) for k in (1, 2, 5)] if is_short else []


class ChartPlot(Plot):
    """One chart. It follows a step's control for as long as the series stay of the same kinds."""

    def __init__(self, chart: Chart, is_narrow: bool = False) -> None:
        y_range = (0.4 - len(chart.rows), 0.6) if chart.rows else chart.y_range
        super().__init__(
            "lesson",
            x_axis_label=chart.x_label,
            y_axis_label=chart.y_label,
            x_axis_type="log" if "x" in chart.log else "linear",
            y_axis_type="log" if "y" in chart.log else "linear",
            x_range=chart.x_range or DataRange1d(),
            y_range=y_range or DataRange1d(),
        )
        plot, self._build = self.figure, _build_of(chart, is_narrow)
        self._renderers = [list(self._add(series)) for series in chart.series]
        if chart.rows:
            name_ticks(plot.yaxis[0], range(0, -len(chart.rows), -1), chart.rows, 30)
        elif ticks := _ticks_between_decades(chart):
            name_ticks(plot.yaxis[0], ticks, [f"{tick:g}" for tick in ticks])
        if not chart.y_label:
            plot.ygrid.visible, plot.yaxis.visible = False, bool(chart.rows)
        if chart.x_ticks:
            name_ticks(plot.xaxis[0], chart.x_ticks, [f"{tick:,}" for tick in chart.x_ticks])
            plot.xgrid.ticker = plot.xaxis[0].ticker
        elif is_narrow:
            plot.xaxis.ticker.desired_num_ticks = 4
        self._entries: dict[str, Any] = {}
        for series, renderers in zip(chart.series, self._renderers, strict=True):
            if series.label:
                self._entries.setdefault(series.label, LegendItem(label={"value": series.label}))
                self._entries[series.label].renderers.extend(renderers)
        if items := list(self._entries.values()):
            legend = Legend(items=items, location="top_left", margin=0, padding=3)
            plot.add_layout(folding(legend, plot, max(map(len, self._entries))), "above")
        # The student's mark, which static/guess.js places.
        plot.add_layout(Span(name="guess", line_color=_GUESS, line_width=3, syncable=False))
        plot.add_layout(Label(name="guess-label", text="your guess", visible=False, x=0, y=0, **_GUESS_LABEL))

    def suits(self, chart: Chart, is_narrow: bool) -> bool:
        """Whether ``update`` can take this chart."""
        return _build_of(chart, is_narrow) == self._build

    def update(self, chart: Chart) -> None:
        """Show its numbers, but for those that are withheld."""
        for series, renderers in zip(chart.series, self._renderers, strict=True):
            x, y = np.asarray(series.x, float), np.asarray(series.y, float)
            for renderer in renderers:
                is_marker = isinstance(renderer.glyph, Scatter)
                every = -(-len(x) // _MOST_MARKERS) if is_marker and series.kind == "marked" else 1
                columns = {"x": x[::every], "y": y[::every]}
                if isinstance(renderer.glyph, VArea):
                    columns["low"] = series.low + np.zeros_like(y)
                renderer.data_source.data = columns
                renderer.visible = series.label not in chart.withheld
                if is_marker:
                    renderer.glyph.size = 10 if len(columns["x"]) <= 60 else 6
        for label, entry in self._entries.items():
            has_marks = any(len(renderer.data_source.data["x"]) for renderer in entry.renderers)
            entry.visible = has_marks and label not in chart.withheld
        for axis, ends in ((self.figure.x_range, chart.x_range), (self.figure.y_range, chart.y_range)):
            if ends:
                axis.update(start=ends[0], end=ends[1])

    def _add(self, series: Series) -> Iterator[Any]:
        """Make a series' renderers, still without data."""
        colour, kind = LOOKS[series.look].colour if series.look in LOOKS else INK, series.kind

        def added(glyph: Any, *coloured: str) -> Any:
            glyph.update(**dict.fromkeys(coloured, colour))
            if colour == INK:
                self.inked(glyph, *coloured)
            return self.figure.add_glyph(ColumnDataSource({"x": [], "y": [], "low": []}), glyph)

        if kind == "bars":
            yield added(
                HBar(y="y", right="x", height=2 * _BAR, fill_alpha=0.8, line_color=None), "fill_color"
            )
        elif kind in ("area", "band"):
            yield added(
                VArea(x="x", y1="low", y2="y", fill_alpha=0.7 if kind == "area" else 0.25), "fill_color"
            )
        elif kind != "points":
            style = {"line_width": 2, **(TRUTH if series.look == "truth" else _STROKES.get(kind, {}))}
            yield added(Line(x="x", y="y", **style), "line_color")
        if kind in ("points", "marked"):
            marker = LOOKS[series.look].marker if series.look in LOOKS else "x"
            points = Scatter(x="x", y="y", marker=marker, line_width=2 if marker in ("x", "asterisk") else 0)
            yield added(points, "fill_color", "line_color")


def folding(legend: Any, figure: Any, letters: int) -> Any:
    """Give a legend as many columns as fit the figure, for labels of up to so many letters."""
    legend.ncols = len(legend.items)
    figure.js_on_change("outer_width", CustomJS(args={"legend": legend, "letters": letters}, code=_FOLD))
    return legend
