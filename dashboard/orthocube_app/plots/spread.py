"""The spread of many estimates of the mean at one sample size, a histogram for each method."""

from typing import Any

import numpy as np
from bokeh.models import Range1d, Span

import orthocube as oc
from orthocube_app.plots.style import METHOD_STYLES, TRUTH, Plot, empty_source

_BINS = 31
_HEIGHT = 0.72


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
        heaps: dict[str, list[Any]] = {"xs": [], "ys": [], "colour": []}
        labels: dict[str, list[Any]] = {"x": [], "y": [], "text": []}
        marked: dict[str, list[Any]] = {"x": [], "y": [], "marker": [], "colour": []}
        if rows:
            centre = rows[0].mean if truth is None else truth
            reach = max(abs(row.mean - centre) + 3.6 * row.variance**0.5 for row in rows)
            reach = max(reach, abs(mine[1] - centre) * 1.1 if mine else 0)
            reach = float(f"{reach:.1e}") if reach > 1e-12 * abs(centre) else abs(centre) / 10 or 1.0
            self.figure.x_range.update(start=centre - reach, end=centre + reach)
            self.figure.y_range.update(start=-0.15, end=len(rows) + 0.12)
            for base, row in zip(range(len(rows) - 1, -1, -1), rows, strict=True):
                style, half = METHOD_STYLES[row.method], max(3.6 * row.variance**0.5, reach / 40)
                bins = _BINS if row.variance else 1
                counts, edges = np.histogram(row.estimates, bins, (row.mean - half, row.mean + half))
                heaps["xs"].append(np.repeat(edges, 2))
                heaps["ys"].append(base + np.pad(np.repeat(counts / counts.max() * _HEIGHT, 2), 1))
                heaps["colour"].append(style.colour)
                for column, value in zip(
                    labels.values(),
                    (centre - reach, base + 0.95, f"{style.label}\nsd {row.variance**0.5:.2g}"),
                    strict=True,
                ):
                    column.append(value)
                if mine and mine[0] == row.method:
                    marked = {"x": [mine[1]], "y": [base], "marker": [style.marker], "colour": [style.colour]}
        self._heaps.data, self._labels.data, self._mine.data = heaps, labels, marked
        told = [(truth, len(rows) + 0.1, "true mean")] if rows and truth is not None else []
        self._truth_label.data = {
            name: [entry[k] for entry in told] for k, name in enumerate(("x", "y", "text"))
        }
