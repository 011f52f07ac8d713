"""The lessons' own curves, bands and bars. A whole class turns to one at once, so they are plain Bokeh."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from bokeh import models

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
    axes = (chart.log, chart.x_label, chart.y_label, chart.x_range is None, chart.y_range is None)
    return (series, axes, [*chart.rows, *chart.x_ticks], _ticks_between_decades(chart), is_narrow)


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
            x_range=chart.x_range or models.DataRange1d(),
            y_range=y_range or models.DataRange1d(),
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
                self._entries.setdefault(series.label, models.LegendItem(label={"value": series.label}))
                self._entries[series.label].renderers.extend(renderers)
        if items := list(self._entries.values()):
            legend = models.Legend(items=items, ncols=len(items), location="top_left", margin=0, padding=3)
            given = {"legend": legend, "letters": max(map(len, self._entries))}
            plot.js_on_change("outer_width", models.CustomJS(args=given, code=_FOLD))
            plot.add_layout(legend, "above")
        # The student's mark, which static/guess.js places.
        plot.add_layout(models.Span(name="guess", line_color=_GUESS, line_width=3, syncable=False))
        plot.add_layout(
            models.Label(name="guess-label", text="your guess", visible=False, x=0, y=0, **_GUESS_LABEL)
        )

    def suits(self, chart: Chart, is_narrow: bool) -> bool:
        """Whether ``update`` can take this chart."""
        return _build_of(chart, is_narrow) == self._build

    def update(self, chart: Chart) -> None:
        """Show its numbers, but for those that are withheld."""
        for series, renderers in zip(chart.series, self._renderers, strict=True):
            x, y = np.asarray(series.x, float), np.asarray(series.y, float)
            for renderer in renderers:
                is_marker = isinstance(renderer.glyph, models.Scatter)
                every = -(-len(x) // _MOST_MARKERS) if is_marker and series.kind == "marked" else 1
                columns = {"x": x[::every], "y": y[::every]}
                if isinstance(renderer.glyph, models.VArea):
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
            return self.figure.add_glyph(models.ColumnDataSource({"x": [], "y": [], "low": []}), glyph)

        if kind == "bars":
            bars = models.HBar(y="y", right="x", height=0.64, fill_alpha=0.8, line_color=None)
            yield added(bars, "fill_color")
        elif kind in ("area", "band"):
            area = models.VArea(x="x", y1="low", y2="y", fill_alpha=0.7 if kind == "area" else 0.25)
            yield added(area, "fill_color")
        elif kind != "points":
            style = {"line_width": 2, **(TRUTH if series.look == "truth" else _STROKES.get(kind, {}))}
            yield added(models.Line(x="x", y="y", **style), "line_color")
        if kind in ("points", "marked"):
            marker = LOOKS[series.look].marker if series.look in LOOKS else "x"
            points = models.Scatter(
                x="x", y="y", marker=marker, line_width=2 if marker in ("x", "asterisk") else 0
            )
            yield added(points, "fill_color", "line_color")


def in_words(chart: Chart) -> str:
    """What may be seen of it, with its main numbers."""
    axes = " against ".join(label for label in (chart.y_label, chart.x_label) if label)
    seen = [series for series in chart.series if series.label not in chart.withheld]
    named = [series for series in seen if series.label or chart.rows]
    told = dict.fromkeys(_series(series, chart) for series in named or seen[:1])
    return ". ".join(part for part in (chart.title, axes, *told) if part) + "."


def _series(series: Series, chart: Chart) -> str:
    x, y = np.broadcast_arrays(np.asarray(series.x, float), np.asarray(series.y, float))
    is_known = np.isfinite(x) & np.isfinite(y)
    x, y = x[is_known], y[is_known]
    if not len(x):
        return ""
    if series.kind == "bars" and chart.rows:
        told = ", ".join(f"{chart.rows[round(-row)]} {value:.3g}" for value, row in zip(x, y, strict=True))
    elif series.kind in ("line", "dotted", "marked") and np.ptp(x):
        told = f"from {y[0]:.3g} at {x[0]:.3g} to {y[-1]:.3g} at {x[-1]:.3g}"
    else:
        told = f"between {x.min():.3g} and {x.max():.3g}" if np.ptp(x) else f"at {x[0]:.3g}"
    return f"{series.label}: {told}" if series.label else told
