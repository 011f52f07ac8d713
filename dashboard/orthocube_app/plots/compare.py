"""Several designs side by side: every pair's gain, the runs in one pair, and that pair's spectrum."""

import math
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from bokeh.events import MouseLeave, MouseMove, Tap
from bokeh.models import CustomJS, HoverTool, LinearColorMapper, Range1d

from orthocube_app.jobs.compare import Column, percent
from orthocube_app.plots.shading import shades
from orthocube_app.plots.style import GREY, Plot, empty_source, fill, plain

WAVES, _MOST_WAVES = 24, 64
"""Along each side of a spectrum. Strength 2 clears about √n, so between these it has twice that many."""
PITCH, ROW_PITCH = 1.08, 1.25
"""Each panel is a unit square, and these are the distances between their corners."""
SPECTRUM, RUNS, MAP = range(3)
"""The rows, from the bottom."""

PALETTE = [f"#8494a6{round(10 * k):02x}" for k in range(21)] + [
    f"#{round(132 + 82 * t):02x}{round(148 - 120 * t):02x}{round(166 - 126 * t):02x}{round(200 + 55 * t):02x}"
    for t in np.linspace(0.025, 1, 40) ** 0.7
]
"""Gains from 0 to 3 in steps of 0.05: clear, then grey at 1, then red. It is translucent, for both themes."""
KEY = [(PALETTE[0], "0 %: cancelled"), (PALETTE[20], "100 %: as random runs"), (PALETTE[-1], "300 % or more")]

_MOST_NAMED = 6
"""With more inputs, their names do not fit on a map's diagonal."""
_WAVE = Path(__file__).with_name("compare_wave.js").read_text(encoding="utf-8")
_FIT = """
if (plot.properties.inner_width.is_unset) return
const side = plot.inner_width / plot.x_range.end, size = Math.min(Math.max(side / 12, 10), 15)
for (const glyph of words) glyph.setv({text_font_size: `${Math.round(size)}px`}, {sync: false})
"""


class ComparePlot(Plot):
    """A column of three panels for each design. Call ``update``, and then ``choose`` a pair."""

    def __init__(self) -> None:
        super().__init__(
            "compare", x_range=Range1d(-0.01, 1), y_range=Range1d(-0.01, 2 * ROW_PITCH + 1.01),
            min_border=0, min_border_top=90, min_border_bottom=22, outline_line_color=None,
        )  # fmt: skip
        plot = self.figure
        plot.grid.visible = plot.axis.visible = False
        self.colours = LinearColorMapper(
            palette=PALETTE, low=-0.025, high=3.025, nan_color="#00000000", name="compare-colours"
        )
        self._cells = empty_source("x", "y", "side", "gain", "told", name="compare-gains")
        self._spectra = empty_source("image", "x", name="compare-spectra")
        self._runs = empty_source("x", "y", "dot", "column", name="compare-runs")
        self._frames, self._chosen = empty_source("x", "y"), empty_source("x", "y", "side")
        self._titles = empty_source("x", "y", "text", "colour", name="compare-titles")
        self._labels = empty_source("x", "y", "text", "align", "offset", name="compare-labels")
        wave, cursor = empty_source("image", "x", name="compare-wave"), empty_source("x", "y", "side")
        readings = empty_source("x", "y", "text", name="compare-readings")
        wave.syncable = cursor.syncable = readings.syncable = False

        gain = {"field": "gain", "transform": self.colours}
        cells = plot.rect("x", "y", "side", "side", source=self._cells, fill_color=gain, line_color=None)
        plot.add_tools(HoverTool(renderers=[cells], tooltips="@told", visible=False))
        plot.image("image", "x", 0, 1, 1, source=self._spectra, color_mapper=self.colours)
        plot.image("image", "x", ROW_PITCH, 1, 1, source=wave, color_mapper=shades(), global_alpha=0.7)
        self._inks = LinearColorMapper(palette=[GREY], low=-0.5, high=0.5)
        ink = {"field": "column", "transform": self._inks}
        plot.circle("x", "y", "dot", source=self._runs, fill_color=ink, line_color=None)
        plot.rect("x", "y", 1, 1, source=self._frames, fill_color=None, line_color=GREY)
        for source in (self._chosen, cursor):
            box = plot.rect("x", "y", "side", "side", source=source, fill_color=None, line_width=2)
            self.inked(box.glyph, "line_color")

        first = len(plot.renderers)
        words = [
            self.write(self._labels, text_font_size="14px", text_align="align", y_offset="offset"),
            self.write(readings, text_font_size="14px", text_align="center", y_offset=12),
            self.write(
                self._titles, text_font_size="14px", text_align="center", text_baseline="bottom", y_offset=-57
            ),
        ]
        words[-1].update(tags=[], text_color="colour", text_font_style="bold", text_line_height=1)
        for renderer in plot.renderers[first:]:
            renderer.level = "annotation"  # So that it may write in the borders.
        fit = CustomJS(args={"plot": plot, "words": words}, code=_FIT)
        plot.js_on_change("inner_width", fit)
        plot.x_range.js_on_change("end", fit)
        shared = {"spectra": self._spectra, "wave": wave, "cursor": cursor, "readings": readings}
        point = CustomJS(args=shared, code=_WAVE)
        for event in (MouseMove, MouseLeave, Tap):
            plot.js_on_event(event, point)
        self._spectra.js_on_change("data", point)
        self._columns: Sequence[Column] = ()
        self._names: Sequence[str] = ()

    def update(self, columns: Sequence[Column], names: Sequence[str]) -> None:
        """Draw the map of each design. They all have one input for each name."""
        self._columns, self._names = columns, names
        cells = [
            (
                *self._cell(place, i, j),
                gain := float(column.gains.pairs[i, j]),
                f"{names[i]} {'alone' if i == j else f'and {names[j]}'}: {percent(gain)}",
            )
            for place, column in enumerate(columns)
            for j in range(len(names))
            for i in range(j + 1)
        ]
        fill(self._cells, cells)
        middles = [place * PITCH + 0.5 for place in range(len(columns))]
        fill(self._frames, [(x, row * ROW_PITCH + 0.5) for x in middles for row in (SPECTRUM, RUNS, MAP)])
        titles = [
            (x, MAP * ROW_PITCH + 1, "\n".join(textwrap.wrap(plain(one.name, 34), 17)[:2]), one.colour)
            for x, one in zip(middles, columns, strict=True)
        ]
        fill(self._titles, titles)
        self._inks.update(palette=[column.colour for column in columns], high=len(columns) - 0.5)
        self.figure.x_range.end = len(columns) * PITCH - 0.01

    def choose(self, pair: Sequence[int]) -> None:
        """Mark a pair on every map, and draw its runs and its spectrum."""
        (i, j), columns = sorted(pair), list(enumerate(self._columns))
        fill(self._chosen, [self._cell(place, i, j) for place, _ in columns])
        runs = [
            np.broadcast_arrays(
                one.design[:, i] + place * PITCH,
                one.design[:, j] + RUNS * ROW_PITCH,
                min(max(0.16 / math.sqrt(one.design.n), 0.003), 0.024),
                place,
            )
            for place, one in columns
        ]
        self._runs.data = dict(zip(self._runs.data, np.hstack(runs).astype(np.float32), strict=True))
        waves = min(max(2 * math.isqrt(max(one.design.n for _, one in columns)), WAVES), _MOST_WAVES)
        spectra = (np.ascontiguousarray(one.gains.spectrum(i, j, waves).T, np.float32) for _, one in columns)
        fill(self._spectra, [(image, place * PITCH) for place, image in enumerate(spectra)])
        fill(self._labels, self._words(i, j))

    def panel_at(self, x: float, y: float) -> tuple[int, int, tuple[int, int]] | None:
        """The column and the row of the panel at these coordinates, and the inputs of a map's cell there."""
        (place, across), (row, up), d = divmod(x, PITCH), divmod(y, ROW_PITCH), len(self._names)
        if not (0 <= place < len(self._columns) and SPECTRUM <= row <= MAP and max(across, up) < 1):
            return None
        return int(place), int(row), (int(across * d), d - 1 - int(up * d))

    def _cell(self, place: int, i: int, j: int) -> tuple[float, float, float]:
        """The middle and the side of a map's cell."""
        side = 1 / len(self._names)
        return place * PITCH + (i + 0.5) * side, MAP * ROW_PITCH + 1 - (j + 0.5) * side, side

    def _words(self, i: int, j: int) -> list[tuple[Any, ...]]:
        d, top = len(self._names), MAP * ROW_PITCH + 1
        across, up = plain(self._names[i], 12), plain(self._names[j], 12)
        words: list[tuple[Any, ...]] = [
            (0, top, "Every pair of inputs", "left", -10),
            (0, RUNS * ROW_PITCH + 1, f"The runs in {across} (across) and {up} (up)", "left", -10),
            (0, 1, "The spectrum of that pair, slowest waves at the bottom left", "left", -10),
        ]
        for place, column in enumerate(self._columns):
            x = place * PITCH
            words.append((x + 0.5, top, f"{column.design.n:,} runs", "center", -48))
            words.append((x + 0.5, top, column.basis, "center", -33))
            words.append((x + 0.96, top - 0.12, f"□ {percent(column.gains.pairs[i, j])}", "right", 0))
            if d <= _MOST_NAMED:
                for k, name in enumerate(self._names):
                    words.append((*self._cell(place, k, k)[:2], plain(name, 15 // d), "center", 0))
        return words
