"""Estimates of the mean as histograms of markers, a row for each method, that grow draw by draw."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from orthocube.formatting import beside, significant
from orthocube_app.plots.labels import style_of
from orthocube_app.plots.occupancy import Floats
from orthocube_app.plots.style import GREY, TRUTH, Plot, empty_source
from orthocube_app.web import words
from orthocube_app.web.animation import Frame

MOST_ROWS = 4

_COLUMNS = 55
"""Odd, so that the truth is in the middle of one."""
_HEIGHT, _STEP = 0.7, 0.11
"""In rows: a histogram's greatest height, and how far a marker lies above the last while there is room."""
_FEWEST_FOR_A_SPREAD = 10
_LONGEST_NUMBER = 10


class Histogram(NamedTuple):
    """One row: whose look it has, what it is called, its estimates as drawn, and whether it is on screen."""

    method: str
    label: str
    estimates: Sequence[float]
    is_on_screen: bool = False

    @property
    def caption(self) -> str:
        """Its method and its count of draws; then their standard deviation, once there are enough to tell."""
        count = len(self.estimates)
        title = self.label if self.method == "given" else f"{self.label}: {words.counted(count, 'draw')}"
        if count < _FEWEST_FOR_A_SPREAD:
            return title
        error, size = float(np.std(self.estimates, ddof=1)), abs(self.estimates[0])
        return f"{title}\nstandard error ≈ {significant(error if error > 1e-13 * size else 0)}"


class HistogramsPlot(Plot):
    """Rows share one axis, centred on the truth. The draw on screen is the large marker."""

    def __init__(self) -> None:
        super().__init__("histograms", x_range=(-1, 1), y_range=(0, 1), outline_line_color=None)
        plot = self.figure
        plot.update(min_border_left=14, min_border_top=2)
        plot.axis.visible = plot.xgrid.visible = False
        plot.ygrid.ticker = list(range(MOST_ROWS))
        self._truth = empty_source("x", "top")
        truth = plot.segment("x", 0, "x", "top", source=self._truth, line_alpha=0.7, **TRUTH)
        self.inked(truth.glyph, "line_color")
        self._scale = empty_source("x", "y", "text")
        self.write(self._scale, text_baseline="top", text_align="center", y_offset=8)
        plot.scatter("x", "y", source=self._scale, marker="dash", angle=math.pi / 2, size=8, color=GREY)
        sources = (empty_source("x", "y", name=f"estimate-row-{k}") for k in range(MOST_ROWS))
        self._rows = [plot.scatter("x", "y", source=source, size=7, line_color=None) for source in sources]
        self._names = empty_source("x", "y", "text", name="estimate-captions")
        self.write(self._names, text_baseline="top")
        self._mine = empty_source("x", "y", "marker", "colour", name="estimate-mine")
        mine = plot.scatter("x", "y", source=self._mine, marker="marker", fill_color="colour", size=14)
        self.inked(mine.glyph, "line_color")

    def show_rows(self, histograms: Sequence[Histogram], truth: float) -> None:
        """Give each row its method's look. The first is at the bottom."""
        for row, histogram in zip(self._rows, histograms, strict=False):
            row.glyph.update(**style_of(histogram.method).look())
        self._truth.data = {"x": [truth], "top": [len(histograms)]}
        self.figure.y_range.update(start=-0.13 * len(histograms), end=len(histograms))

    def frame(self, histograms: Sequence[Histogram], truth: float, mine: float, usual: float) -> Frame:
        """The histograms, and the estimate on screen. ``usual`` is the error of as many random runs."""
        errors = [np.subtract(histogram.estimates, truth) for histogram in histograms]
        farthest = max(abs(mine - truth), *(np.abs(row).max(initial=0) for row in errors))
        reach = _reach(farthest, usual or abs(truth) or 1)
        width = 2 * reach / _COLUMNS
        columns = [np.round(row / width) for row in errors]
        depths = [_depths(column) for column in columns]
        step = min(_STEP, _HEIGHT / max(1, *(depth.max(initial=0) for depth in depths)))
        frame: Frame = {row.data_source: {"data": {"x": [], "y": []}} for row in self._rows}
        for k, (column, depth) in enumerate(zip(columns, depths, strict=True)):
            places = {"x": truth + column * width, "y": k + _STEP / 2 + depth * step}
            frame[self._rows[k].data_source] = {"data": places}
        at = next(k for k, histogram in enumerate(histograms) if histogram.is_on_screen)
        tops, style = [k + 0.95 for k in range(len(histograms))], style_of(histograms[at].method)
        names = {"x": [truth - reach] * len(tops), "y": tops, "text": [row.caption for row in histograms]}
        marked = {"x": [mine], "y": [at + _STEP / 2], "marker": [style.marker], "colour": [style.colour]}
        return {
            **frame,
            self._names: {"data": names},
            self._scale: {"data": _scale(truth, reach)},
            self._mine: {"data": marked},
            self.figure.x_range: {"start": truth - reach, "end": truth + reach},
        }


def _reach(farthest: float, usual: float) -> float:
    """Half the axis. It grows in a few large steps, so that it mostly holds still."""
    steps = math.ceil(2 * math.log2(max(1.08 * farthest / usual, 2**-10)))
    return float(usual * 2 ** (steps / 2))


def _scale(truth: float, reach: float) -> dict[str, list[object]]:
    """The truth by name, between two round numbers; or between distances from it, if those would be long."""
    low, high = (beside(truth + way * 0.72 * reach, reach) for way in (-1, 1))
    ends = [float(text.replace("−", "-").replace(",", "")) for text in (low, high)]
    if max(len(low), len(high)) > _LONGEST_NUMBER:
        distance = f"{0.72 * reach:.2g}"
        low, high, ends = f"−{distance}", f"+{distance}", [truth - float(distance), truth + float(distance)]
    return {"x": [truth, *ends], "y": [0, 0, 0], "text": ["true mean", low, high]}


def _depths(columns: Floats) -> Floats:
    """For each marker, how many fell into its column before it."""
    order = np.argsort(columns, kind="stable")
    depths = np.empty(len(columns))
    depths[order] = np.arange(len(columns)) - np.searchsorted(columns[order], columns[order])
    return depths
