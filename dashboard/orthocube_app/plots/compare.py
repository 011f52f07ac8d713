"""Several designs side by side: every pair's gain, the runs in one pair, and that pair's spectrum."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import combinations_with_replacement, product, repeat
from pathlib import Path
from typing import Any

import numpy as np
from bokeh.events import MouseLeave, MouseMove, Tap
from bokeh.models import CustomJS, LinearColorMapper

from orthocube_app.jobs.compare import Column, percent
from orthocube_app.plots.labels import SPARE_COLOURS
from orthocube_app.plots.shading import shades
from orthocube_app.plots.style import GREY, Diagram, empty_source, fill, fill_numbers, plain

WAVES, _MOST_WAVES = 24, 64
"""Along each side of a spectrum. Strength 2 clears about √n, so between these it has twice that many."""
_PIXELS = 160
"""Along each side of a spectrum's image. Its axes are logarithmic, so that slow waves get large cells."""
PITCH, ROW_PITCH = 1.08, 1.18
"""Each panel is a unit square, and these are the distances between their corners."""
SPECTRUM, RUNS, MAP = range(3)
"""The rows, from the bottom."""
_TOP = MAP * ROW_PITCH + 1

PALETTE = [f"#8494a6{round(10 * k):02x}" for k in range(21)] + [
    f"#{round(132 + 82 * t):02x}{round(148 - 120 * t):02x}{round(166 - 126 * t):02x}{round(200 + 55 * t):02x}"
    for t in np.log10(np.linspace(1.05, 10, 180))
]
"""Gains from 0 to 10 in steps of 0.05: clear, grey at 1, then red. It is translucent, for both themes."""
KEY = [
    (PALETTE[0], "0 %: cancels"),
    (PALETTE[20], "100 %: as random"),
    (PALETTE[-1], "1,000 % and up"),
]

_MOST_NAMED = 6
"""With more inputs, their names do not fit on a map's diagonal."""
_WAVE = Path(__file__).with_name("compare_wave.js").read_text(encoding="utf-8")
_FIT = """
const side = plot.inner_width / plot.x_range.end, size = Math.min(Math.max(side / 12, 10), 15)
for (const glyph of words) glyph.setv({text_font_size: `${Math.round(size)}px`}, {sync: false})
"""


class ComparePlot(Diagram):
    """A column of three panels for each design. Call ``update``, and then ``choose`` a pair."""

    def __init__(self) -> None:
        super().__init__("compare", shaped=35, x_range=(-0.01, 1), y_range=(-0.01, _TOP + 0.01))
        plot = self.figure
        plot.update(min_border=0, min_border_top=86, min_border_bottom=18, min_border_left=18)
        plot.axis.visible = False
        colours = LinearColorMapper(palette=PALETTE, low=-0.025, high=10.025, nan_color="#00000000")
        self._cells = empty_source("x", "y", "side", "gain", "told", name="compare-gains")
        self._spectra = empty_source("image", "x", "orders", name="compare-spectra")
        self._runs = empty_source("x", "y", "dot", "column", name="compare-runs")
        self._frames, self._chosen = empty_source("x", "y"), empty_source("x", "y", "side")
        self._titles = empty_source("x", "y", "text", "colour", name="compare-titles")
        self._labels = empty_source("x", "y", "text", "align", "offset", name="compare-labels")
        wave, cursor = empty_source("image", "x", name="compare-wave"), empty_source("x", "y", "side", "tall")
        readings = empty_source("x", "y", "text", name="compare-readings")
        wave.syncable = cursor.syncable = readings.syncable = False

        gain = {"field": "gain", "transform": colours}
        cells = plot.rect("x", "y", "side", "side", source=self._cells, fill_color=gain, line_color=None)
        self.hover(cells, "@told")
        plot.image("image", "x", 0, 1, 1, source=self._spectra, color_mapper=colours)
        plot.image("image", "x", ROW_PITCH, 1, 1, source=wave, color_mapper=shades(), global_alpha=0.7)
        self._inks = LinearColorMapper(palette=[GREY], low=-0.5, high=0.5)
        ink = {"field": "column", "transform": self._inks}
        plot.circle("x", "y", "dot", source=self._runs, fill_color=ink, line_color=None)
        plot.rect("x", "y", 1, 1, source=self._frames, fill_color=None, line_color=GREY)
        for source, height in ((self._chosen, "side"), (cursor, "tall")):
            box = plot.rect("x", "y", "side", height, source=source, fill_color=None, line_width=2)
            self.inked(box.glyph, "line_color")

        # As annotations, the words may lie in the borders.
        write = partial(self.write, text_font_size="14px", text_align="center", level="annotation")
        words = [
            write(self._labels, text_align="align", y_offset="offset"),
            write(readings, y_offset=10),
            write(self._titles, text_baseline="bottom", y_offset=-56, text_color="colour"),
        ]
        words[-1].update(text_font_style="bold", text_line_height=1)
        self.refit(_FIT, self._labels, words=words)
        shared = {"spectra": self._spectra, "wave": wave, "cursor": cursor, "readings": readings}
        point = CustomJS(args=shared, code=_WAVE)
        for event in (MouseMove, MouseLeave, Tap):
            plot.js_on_event(event, point)
        self._spectra.js_on_change("data", point)

    def update(self, columns: Sequence[Column], names: Sequence[str]) -> None:
        """Draw the map of each design. They all have one input for each name."""
        self._columns, self._names, cells = columns, names, []
        pairs = combinations_with_replacement(range(len(names)), 2)
        for (place, column), (i, j) in product(enumerate(columns), pairs):
            gain, other = float(column.gains.pairs[i, j]), "alone" if i == j else f"and {names[j]}"
            cells.append((*self._cell(place, i, j), gain, f"{names[i]} {other}: {percent(gain)}"))
        fill(self._cells, cells)
        middles = [place * PITCH + 0.5 for place in range(len(columns))]
        fill(self._frames, [(x, row * ROW_PITCH + 0.5) for x in middles for row in (SPECTRUM, RUNS, MAP)])
        inks: list[str] = []
        for column in columns:
            inks.append(next(ink for ink in (column.colour, *SPARE_COLOURS) if ink not in inks))
        wrapped = ("\n".join(textwrap.wrap(plain(one.name, 34), 17)[:2]) for one in columns)
        fill(self._titles, zip(middles, repeat(_TOP), wrapped, inks))
        self._inks.update(palette=inks, high=len(columns) - 0.5)
        self.figure.x_range.end = len(columns) * PITCH - 0.01

    def choose(self, pair: Sequence[int]) -> None:
        """Mark a pair on every map, and draw its runs and its spectrum."""
        (i, j), columns = sorted(pair), list(enumerate(self._columns))
        fill(self._chosen, [self._cell(place, i, j) for place, _ in columns])
        runs = []
        for place, one in columns:
            x, y = one.design[:, i] + place * PITCH, one.design[:, j] + RUNS * ROW_PITCH
            runs.append(np.broadcast_arrays(x, y, np.clip(0.16 / len(x) ** 0.5, 0.003, 0.024), place))
        fill_numbers(self._runs, np.hstack(runs).T)
        waves = min(max(2 * math.isqrt(max(one.design.n for _, one in columns)), WAVES), _MOST_WAVES)
        orders = ((waves + 1) ** ((np.arange(_PIXELS) + 0.5) / _PIXELS)).astype(np.int32) - 1
        images = (one.gains.spectrum(i, j, waves)[orders, orders[:, None]] for _, one in columns)
        fill(self._spectra, [(image.astype(np.float32), k * PITCH, orders) for k, image in enumerate(images)])
        fill(self._labels, self._words(i, j, waves))

    def panel_at(self, x: float, y: float) -> tuple[int, int, tuple[int, int]] | None:
        """The column and the row of the panel at these coordinates, and the inputs of a map's cell there."""
        (place, across), (row, up), d = divmod(x, PITCH), divmod(y, ROW_PITCH), len(self._names)
        if not (0 <= place < len(self._columns) and SPECTRUM <= row <= MAP and max(across, up) < 1):
            return None
        return int(place), int(row), (int(across * d), d - 1 - int(up * d))

    def _cell(self, place: int, i: int, j: int) -> tuple[float, float, float]:
        """The middle and the side of a map's cell."""
        side = 1 / len(self._names)
        return place * PITCH + (i + 0.5) * side, _TOP - (j + 0.5) * side, side

    def _words(self, i: int, j: int, waves: int) -> Iterator[tuple[Any, ...]]:
        d, across, up = len(self._names), plain(self._names[i], 16), plain(self._names[j], 16)
        ticks = {str(k): math.log((k + 1) * (k + 2), waves + 1) / 2 for k in (0, 1, 4, 16)}
        yield 0, _TOP, "Every pair of inputs", "left", -8
        yield 0, RUNS * ROW_PITCH + 1, f"The runs in {across} (across) and {up} (up)", "left", -8
        yield 0, 1, f"The spectrum: half-waves in {across} (across) and {up} (up)", "left", -8
        yield from ((-0.02, at, k, "right", 0) for k, at in ticks.items())
        for place, column in enumerate(self._columns):
            x = place * PITCH
            yield x + 0.5, _TOP, f"{column.design.n:,} runs", "center", -47
            yield x + 0.5, _TOP, column.basis, "center", -32
            yield x + 0.96, _TOP - 0.12, f"□ {percent(column.gains.pairs[i, j])}", "right", 0
            yield from ((x + at, 0, k, "center", 9) for k, at in ticks.items())
            for k, name in enumerate(self._names if d <= _MOST_NAMED else ()):
                yield *self._cell(place, k, k)[:2], plain(name.partition(" / ")[0], 15 // d), "center", 0
