"""Every pair of inputs in one figure: one design below the diagonal and another above it."""

import itertools
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from bokeh.events import SelectionGeometry
from bokeh.models import BoxSelectTool, CustomJS, CustomJSExpr, Image, ImageRGBA, LinearColorMapper, Quad

import orthocube as oc
from orthocube_app.plots.binning import strata_histogram
from orthocube_app.plots.labels import colours_of, style_of
from orthocube_app.plots.matrix_shade import Shade
from orthocube_app.plots.occupancy import (
    EMPTY,
    STATE_COLOURS,
    cells_of,
    coarse_levels,
    fine_strata,
    occupancy,
)
from orthocube_app.plots.shading import shades
from orthocube_app.plots.style import (
    BACKDROP,
    GREY,
    Diagram,
    empty_source,
    fill,
    fill_numbers,
    gliding,
    grid_lines,
    name_ticks,
    run_colour,
)

_MOST_GRID_LINES = 100
_BARS_ACROSS, _BAR_HEIGHT = 48, 0.33
"""The diagonal's bars over the whole matrix, and the tallest one's share of a panel."""

_MOST_MARKERS = 6000
"""Past this many the browser paints the runs into one picture, many times faster than it draws markers."""

# Setting the data, even silently, is what makes Bokeh forget the picture that it has.
_REPAINT = (
    "if (source.data.dot[0]) { source.setv({data: source.data}, {silent: true}); source.change.emit() }"
)
_FIT_WORDS = """
if (!source.data.k.length) return
const gap = plot.inner_height / source.data.extent[0] * (source.data.pitch[0] - 1)
words.setv({text_font_size: `${Math.min(Math.round(0.64 * gap), 19)}px`}, {sync: false})
"""
_RASTER, _BRUSH = (
    Path(__file__).with_name(f"matrix_{name}.js").read_text(encoding="utf-8") for name in ("raster", "brush")
)
_Label = tuple[float, float, str]


def _marker_size(n: int, k: int) -> float:
    """In pixels of a matrix about 600 wide, so that the runs cover the same part of a panel at any n."""
    return min(165 / k / math.sqrt(n), 11)


class MatrixPlot(Diagram):
    """Each panel is a unit square. All panels of a design are one glyph, which makes a redraw quick."""

    def __init__(self) -> None:
        super().__init__("projections", "xy", shaped=32)
        plot = self.figure
        plot.update(min_border_left=34, min_border_bottom=34, min_border_top=16, min_border_right=32)
        plot.axis.axis_line_width = 0
        plot.yaxis.major_label_orientation = "vertical"
        self._cells = empty_source("image", "x", "y", name="matrix-cells")
        self._shade = empty_source("image", "x", "y", name="matrix-shade")
        self._verdicts = empty_source("x", "y", "text", name="matrix-verdicts")
        self._points = [empty_source("x", "y", name=name) for name in ("matrix-points", "matrix-rival")]
        gliding(self._points[0])
        self._runs = empty_source("runs", "k", "pitch", "colours", "dot", "extent", name="matrix-runs")
        # A figure's own methods would make two more of each glyph, for every visitor who arrives.
        panel: dict[str, Any] = {"image": "image", "x": "x", "y": "y", "dw": 1, "dh": 1}
        plot.add_glyph(self._shade, Image(**panel, color_mapper=shades()))
        gaps = LinearColorMapper(palette=["#00000000", STATE_COLOURS[EMPTY]], low=0, high=1)
        self._gaps = plot.add_glyph(self._cells, Image(**panel, color_mapper=gaps))
        self._lines = self.add_rules(BACKDROP)
        self._bars = empty_source("left", "right", "bottom", "top", "half", name="matrix-bars")
        self._colours = LinearColorMapper(palette=[GREY, GREY], low=0, high=1)
        colours: Any = {"field": "half", "transform": self._colours}
        sides: dict[str, Any] = {side: side for side in ("left", "right", "bottom", "top")}
        plot.add_glyph(self._bars, Quad(**sides, fill_color=colours, fill_alpha=0.75, line_color=None))
        picture = {"expr": CustomJSExpr(args={"plot": plot}, code=_RASTER)}
        plot.add_glyph(self._runs, ImageRGBA(image=picture, x=0, y=0, dw="extent", dh="extent"))
        self._marks = [
            plot.scatter("x", "y", source=source, line_color=None).glyph for source in self._points
        ]
        resized = CustomJS(args={"source": self._runs}, code=_REPAINT)
        plot.js_on_change("inner_width", resized)
        plot.js_on_change("inner_height", resized)
        brushed = empty_source("x", "y", "run", name="matrix-brushed")
        brushed.syncable = False
        self._lit = self.inked(plot.scatter("x", "y", source=brushed, line_color=None).glyph, "fill_color")
        brush = CustomJS(args={"source": self._runs, "brushed": brushed}, code=_BRUSH)
        plot.js_on_event(SelectionGeometry, brush)
        self._runs.js_on_change("data", brush)
        words = self.write(self._verdicts, text_font_size="14px", text_baseline="bottom", text_align="right")
        words.update(text_line_height=1, y_offset=-2)
        self.refit(_FIT_WORDS, self._runs, words=words)
        plot.add_tools(box := BoxSelectTool(renderers=[], visible=False))
        plot.toolbar.active_drag = box
        self._shown: Sequence[int] = ()
        self._pitch = 1.0
        self._frame: object = None

    def update(
        self,
        design: oc.Design,
        rival: oc.Design | None,
        names: Sequence[str],
        shown: Sequence[int],
        grids: Sequence[Sequence[int]] = (),
    ) -> None:
        """Draw these inputs of one or two designs, each on its grid: by default, that of its array."""
        designs = [design] if rival is None else [design, rival]
        grids = grids or [coarse_levels(one, *designs) for one in designs]
        self._shown, self._pitch = shown, 1.04 + 0.03 * len(shown)
        self._draw_runs(designs)
        fill(self._verdicts, self._draw_pairs(designs, grids) + self._draw_inputs(designs))
        frame = ([(one.method, one.n, colours_of(one)) for one in designs], grids, list(names), list(shown))
        if frame != self._frame:
            self._frame = frame
            self._lay_out(designs, grids, names)

    def shade(self, shade: Shade | None) -> None:
        """Put a function under the runs, or take it away. Empty cells go unmarked, or they would hide it."""
        panels = shade.panels if shade else {}
        images = (np.ascontiguousarray(panel, np.float32) for panel in panels.values())
        fill(self._shade, [(image, *self._corner(*at)) for at, image in zip(panels, images, strict=True)])
        self._gaps.visible = not panels

    def panel_at(self, x: float, y: float) -> tuple[int, int] | None:
        """The inputs across and up in the panel at these figure coordinates, if it shows a pair."""
        k = len(self._shown)
        column, row = int(x // self._pitch), k - 1 - int(y // self._pitch)
        if not (0 <= column < k and 0 <= row < k) or row == column:
            return None
        return self._shown[column], self._shown[row]

    def _corner(self, row: int, column: int) -> tuple[float, float]:
        return column * self._pitch, (len(self._shown) - 1 - row) * self._pitch

    def _panels(self, half: int) -> list[tuple[int, int]]:
        """(row, column) of each panel below the diagonal, or above it."""
        return [(a, b) if half else (b, a) for a, b in itertools.combinations(range(len(self._shown)), 2)]

    def _lay_out(
        self, designs: Sequence[oc.Design], grids: Sequence[Sequence[int]], names: Sequence[str]
    ) -> None:
        shown, k, n, plot = self._shown, len(self._shown), designs[0].n, self.figure
        plot.x_range.update(start=(1 - self._pitch) / 2, end=k * self._pitch + (1 - self._pitch) / 2)
        plot.y_range.update(start=-0.01, end=k * self._pitch - 0.01)
        middles = [round(j * self._pitch + 0.5, 4) for j in range(k)]
        name_ticks(plot.xaxis[0], middles, [names[j] for j in shown], 60 // k)
        name_ticks(plot.yaxis[0], middles[::-1], [names[j] for j in shown], 60 // k)
        size = _marker_size(n, k)
        self._lit.size = max(1.15 * size, 2.5)
        lines: list[tuple[float, ...]] = []
        for half, (design, levels) in enumerate(zip(designs, grids, strict=True)):
            look = style_of(design.method).look(colour=run_colour(colours_of(design), n))
            self._marks[half].update(**look, size=max(size, 2))
            for row, column in self._panels(half):
                sides = levels[shown[column]], levels[shown[row]]
                across, up = sides if max(sides) * k <= _MOST_GRID_LINES else (1, 1)
                lines += grid_lines(across, up, *self._corner(row, column))
        fill_numbers(self._lines, lines)

    def _draw_runs(self, designs: Sequence[oc.Design]) -> None:
        k, n = len(self._shown), designs[0].n
        columns = [design.points[:, list(self._shown)].T for design in designs]
        as_markers = len(designs) * n * k * (k - 1) // 2 <= _MOST_MARKERS
        for half, source in enumerate(self._points):
            if as_markers and half < len(designs):
                rows, across = np.array(self._panels(half)).T
                x, y = np.array([self._corner(*panel) for panel in self._panels(half)]).T[:, :, None]
                places = {"x": columns[half][across] + x, "y": columns[half][rows] + y}
                source.data = {axis: values.astype(np.float32).ravel() for axis, values in places.items()}
            elif len(source.data["x"]):
                fill(source, [])
        # Whole numbers, because the picture's array type is taken from theirs.
        runs = np.ascontiguousarray(np.vstack(columns) * 2**31, dtype=np.uint32)
        colours = [" ".join(colours_of(design)) for design in designs]
        dot = 0 if as_markers else _marker_size(n, k) / 640
        fill(self._runs, [(runs, k, self._pitch, colours, dot, k * self._pitch)])

    def _draw_pairs(self, designs: Sequence[oc.Design], grids: Sequence[Sequence[int]]) -> list[_Label]:
        """Shade the empty cells, and return each panel's label."""
        gaps, labels = [], []
        for half, (design, levels) in enumerate(zip(designs, grids, strict=True)):
            strata = cells_of(design, levels)
            for panel in self._panels(half):
                pair, (x, y) = [self._shown[place] for place in panel], self._corner(*panel)
                cells = occupancy(strata[:, pair], [levels[j] for j in pair])
                labels.append((x + 1, y + 1, cells.verdict))
                if cells.empty:
                    gaps.append(((cells.counts == 0).astype(np.uint8), x, y))
        fill(self._cells, gaps)
        return labels

    def _draw_inputs(self, designs: Sequence[oc.Design]) -> list[_Label]:
        """Draw the diagonal's histograms, all on one scale, and return their labels."""
        bars, peaks = [], []
        for half, design in enumerate(designs):
            for place, strata in enumerate(fine_strata(design).T[list(self._shown)]):
                x, y = np.add(self._corner(place, place), (0, 0.52 * half))
                edges, density = strata_histogram(strata, max(_BARS_ACROSS // len(self._shown), 6))
                gap = 0.08 / len(density)
                bars.append(np.broadcast_arrays(x + edges[:-1] + gap, x + edges[1:] - gap, y, density, half))
                told = "Latin ✓" if np.bincount(strata).max() == 1 else "not Latin"
                peaks.append((x + 1, y, density.max(), told))
        left, right, bottom, density, halves = np.hstack(bars).astype(np.float32)
        room = 0.48 - 0.8 * (self._pitch - 1)  # The labels grow with the gaps between panels.
        scale = min(_BAR_HEIGHT, room) / max(density.max(), 1.25)
        top = bottom + scale * density
        self._bars.data = {"left": left, "right": right, "bottom": bottom, "top": top, "half": halves}
        self._colours.palette = [style_of(design.method).colour for design in (designs[0], designs[-1])]
        return [(x, y + scale * peak, told) for x, y, peak, told in peaks]
