"""The spread of many estimates of the mean from n runs, a histogram for each method."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from bokeh.models import FixedTicker
from numpy.typing import NDArray

import orthocube as oc
from orthocube.formatting import beside
from orthocube_app.plots.binning import histogram
from orthocube_app.plots.labels import style_of
from orthocube_app.plots.readings import is_improved
from orthocube_app.plots.style import Plot, empty_source, fill

_SPIKE = 1 / 40
"""The width of a histogram whose estimates are all alike, as a share of the axis."""
_HEIGHT = 0.72
_TITLE = 0.25
"""Room above the rows for naming the true mean, as a share of a row."""
_REACH = 3.6
"""Standard deviations on either side of a histogram's middle."""
_FINEST_AXIS = 1e-3
"""An axis that spans less than this share of its middle would have numbers too long to fit."""
_MOST_ROOMY_ROWS = 7
"""With more, each row has one line of text."""


class SpreadPlot(Plot):
    """Rows share one axis, so that a better method is seen as a narrower histogram."""

    def __init__(self) -> None:
        super().__init__("spread", x_range=(-1, 1), y_range=(0, 1), min_border_left=12)
        plot = self.figure
        plot.yaxis.visible = plot.ygrid.visible = False
        self._round_ticks, self._few_ticks = plot.xaxis.ticker, FixedTicker()
        self._round_ticks.desired_num_ticks = 4
        self._histograms = empty_source("xs", "ys", "colour", "opacity", name="spread-histograms")
        self._labels = empty_source("x", "y", "text", name="spread-labels")
        self._errors = empty_source("x", "y", "text")
        self._truth_label = empty_source("x", "y", "text")
        self._mine = empty_source("x", "y", "marker", "colour", name="spread-mine")
        plot.patches("xs", "ys", source=self._histograms, color="colour", fill_alpha="opacity")
        self._truth = self.mark_truth("height")
        self.write(self._labels, text_baseline="top", x_offset=2, text_line_height=1.15)
        self.write(self._errors, text_baseline="top", text_align="right", x_offset=-2, text_line_height=1.15)
        self.write(self._truth_label, text_baseline="top", x_offset=6)
        mine = plot.scatter("x", "y", source=self._mine, marker="marker", fill_color="colour", size=14)
        self.inked(mine.glyph, "line_color")

    def update(self, study: oc.VarianceStudy, n: int, mine: tuple[str, float] | None = None) -> None:
        """Draw the methods measured at n.

        ``mine`` marks one design's (method, estimate) on that row. A "given" design has a row of its own.
        """
        self.figure.xaxis.axis_label = f"Estimated mean from {n:,} runs"
        rows = [row for row in study.measurements if row.n == n]
        truth = self._truth.location = study.true_mean
        binned = {row.method: _binned(row) for row in rows if row.variance}
        in_view = [end for found in binned.values() for end in _bulk(*found)]
        left = self._fit_axes(rows, truth, in_view, mine[1] if mine else None) if rows else 0
        heights = {row.method: float(base) for base, row in enumerate(reversed(rows))}
        shapes, labels, is_roomy = [], [], len(rows) <= _MOST_ROOMY_ROWS
        if rows and mine and mine[0] == "given":
            heights[mine[0]] = len(rows) + 0.5
            labels.append((left, len(rows) + 0.8, "Your design\none estimate"))
        for base, row in enumerate(reversed(rows)):
            style = style_of(row.method)
            spike = _SPIKE * (self.figure.x_range.end - left)
            counts, edges = binned.get(row.method) or histogram([row.mean], spike)
            tops = np.pad(np.repeat(counts / counts.max() * _HEIGHT, 2), 1)
            opacity = 0.2 if is_improved(row.method) else 0.75
            shapes.append((np.repeat(edges, 2), base + tops, style.colour, opacity))
            some = f"{len(row.estimates):,} of " if len(row.estimates) < row.replicates else ""
            draws = f"\n{some}{row.replicates:,} draws" * is_roomy
            labels.append((left, base + 0.95, style.label + draws))
        heading = "standard error\n" * is_roomy
        errors = [f"{heading}{row.variance**0.5:.2g}" for row in reversed(rows)]
        errors += [] if is_roomy else ["standard error"]
        fill(self._errors, [(self.figure.x_range.end, base + 0.95, text) for base, text in enumerate(errors)])
        fill(self._histograms, shapes)
        fill(self._labels, labels)
        marked = [(mine[1], heights[mine[0]], style_of(mine[0]))] if mine and mine[0] in heights else []
        fill(self._mine, [(x, y, style.marker, style.colour) for x, y, style in marked])
        top = len(heights) + (_TITLE if is_roomy else 1)
        fill(self._truth_label, [(truth, top, "true mean")] if rows and truth is not None else [])
        self.figure.y_range.update(start=-0.15, end=top)

    def _fit_axes(
        self, rows: Sequence[oc.Measurement], truth: float | None, in_view: list[float], mine: float | None
    ) -> float:
        """Centre the axis on the truth, with a reach rounded to hold still, and return its left end."""
        centre = rows[0].mean if truth is None else truth
        reach = max(abs(row.mean - centre) + _REACH * row.variance**0.5 for row in rows)
        reach = max([reach, *(1.1 * abs(x - centre) for x in (*in_view, mine) if x is not None)])
        reach = float(f"{reach:.1e}") if reach > 1e-12 * abs(centre) else abs(centre) / 10 or 1.0
        self.figure.x_range.update(start=centre - reach, end=centre + reach)
        self._number_axis(centre, reach)
        return centre - reach

    def _number_axis(self, centre: float, reach: float) -> None:
        """Label the axis with round numbers or, if those are long, with the centre and a distance."""
        if reach >= _FINEST_AXIS * abs(centre):
            self.figure.xaxis.update(ticker=self._round_ticks, major_label_overrides={})
            return
        step = float(f"{0.75 * reach:.2g}")
        labels = {centre - step: f"−{step:g}", centre: beside(centre, reach), centre + step: f"+{step:g}"}
        self._few_ticks.ticks = list(labels)
        self.figure.xaxis.update(ticker=self._few_ticks, major_label_overrides=labels)


def _binned(row: oc.Measurement) -> tuple[NDArray[Any], NDArray[Any]]:
    """Scott's rule, which suits a near-normal histogram, but a little finer."""
    return histogram(row.estimates, 2.4 * row.variance**0.5 / len(row.estimates) ** (1 / 3))


def _bulk(counts: NDArray[Any], edges: NDArray[Any]) -> tuple[float, float]:
    """The range of the bars that are tall enough to see."""
    tall = np.flatnonzero(counts >= 0.03 * counts.max())
    return float(edges[tall[0]]), float(edges[tall[-1] + 1])
