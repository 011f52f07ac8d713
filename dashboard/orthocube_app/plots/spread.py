"""The spread of many estimates of the mean at one sample size, a histogram for each method."""

from collections.abc import Sequence

import numpy as np
from bokeh.models import Range1d, Span

import orthocube as oc
from orthocube_app.plots.style import METHOD_STYLES, TRUTH, Plot, empty_source, fill

_BINS = 31
_HEIGHT = 0.72
_REACH = 3.6
"""Standard deviations on either side of a heap's middle."""


class SpreadPlot(Plot):
    """Rows share one axis, so that a better method is seen as a narrower heap."""

    def __init__(self) -> None:
        super().__init__("spread", x_range=Range1d(-1, 1), y_range=Range1d(0, 1), min_border_left=12)
        plot = self.figure
        plot.yaxis.visible = plot.ygrid.visible = False
        plot.xaxis.ticker.desired_num_ticks = 4
        self._heaps = empty_source("xs", "ys", "colour", name="spread-heaps")
        self._labels = empty_source("x", "y", "text")
        self._truth_label = empty_source("x", "y", "text")
        self._mine = empty_source("x", "y", "marker", "colour")
        plot.patches("xs", "ys", source=self._heaps, color="colour", fill_alpha=0.75)
        self._truth = self.inked(Span(dimension="height", **TRUTH), "line_color")
        self._truth.line_alpha = 0.7
        plot.add_layout(self._truth)
        self.write(self._labels, text_baseline="top", x_offset=2, text_line_height=1.15)
        self.write(self._truth_label, text_baseline="top", x_offset=6)
        mine = plot.scatter(
            "x", "y", source=self._mine, marker="marker", fill_color="colour", size=13, line_width=1.5
        )
        self.inked(mine.glyph, "line_color")

    def update(self, study: oc.VarianceStudy | None, n: int, mine: tuple[str, float] | None = None) -> None:
        """Draw the methods measured at n. ``mine`` marks one design's (method, estimate) on its row."""
        self.figure.xaxis.axis_label = f"Estimated mean from {n:,} runs"
        rows = [row for row in study.measurements if row.n == n] if study else []
        truth = study.true_mean if study else None
        self._truth.location = truth
        heaps, labels, marked = [], [], []
        left = self._fit_axes(rows, truth, mine[1] if mine else None) if rows else 0
        for base, row in enumerate(reversed(rows)):
            style, deviation = METHOD_STYLES[row.method], row.variance**0.5
            half = max(_REACH * deviation, (self.figure.x_range.end - left) / 80)
            counts, edges = np.histogram(
                row.estimates, _BINS if deviation else 1, (row.mean - half, row.mean + half)
            )
            tops = np.pad(np.repeat(counts / max(counts.max(), 1) * _HEIGHT, 2), 1)
            heaps.append((np.repeat(edges, 2), base + tops, style.colour))
            labels.append((left, base + 0.95, f"{style.label}\nsd {deviation:.2g}"))
            if mine and mine[0] == row.method:
                marked.append((mine[1], base, style.marker, style.colour))
        fill(self._heaps, heaps)
        fill(self._labels, labels)
        fill(self._mine, marked)
        fill(self._truth_label, [(truth, len(rows) + 0.1, "true mean")] if rows and truth is not None else [])

    def _fit_axes(self, rows: Sequence[oc.Measurement], truth: float | None, mine: float | None) -> float:
        """Centre the axis on the truth, with a reach rounded to hold still, and return its left end."""
        centre = rows[0].mean if truth is None else truth
        reach = max(abs(row.mean - centre) + _REACH * row.variance**0.5 for row in rows)
        reach = max(reach, 0 if mine is None else 1.1 * abs(mine - centre))
        reach = float(f"{reach:.1e}") if reach > 1e-12 * abs(centre) else abs(centre) / 10 or 1.0
        self.figure.x_range.update(start=centre - reach, end=centre + reach)
        self.figure.y_range.update(start=-0.15, end=len(rows) + 0.12)
        return centre - reach
