"""One pair of inputs on its coarse and fine grids, and the stages by which a design is built."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from bokeh.models import CustomJS, FixedTicker, LinearColorMapper
from numpy.typing import NDArray

import orthocube as oc
from orthocube_app.plots.labels import colours_of, style_of
from orthocube_app.plots.occupancy import (
    PROMISED,
    STATE_COLOURS,
    Floats,
    Ints,
    Occupancy,
    cells_of,
    coarse_levels,
    fine_strata,
    occupancy,
    strata_of,
)
from orthocube_app.plots.style import (
    BACKDROP,
    Diagram,
    empty_source,
    fill,
    fill_numbers,
    gliding,
    grid_lines,
    plain,
    run_colour,
)

_MOST_FINE_LINES = 100
_MOST_NUMBERED_SIDE = 17
_STRIP_FROM, _STRIP_WIDTH = -0.055, 0.04

_HOVER = """
const over = cb_data.index.indices.slice(0, 1)
if (over[0] !== source.selected.indices[0]) source.selected.indices = over
"""


@dataclass(frozen=True, eq=False)
class Stage:
    """A design part-way built: where its runs are, and the integers that put them there."""

    points: Floats
    integers: Ints
    is_fine: bool
    """Whether the integers number the n fine strata, not the coarse ones."""
    told: tuple[str, str] | None = None
    """Its title and what to watch, if the method has words of its own for it."""


def stages(design: oc.Design, grid: Sequence[int] = ()) -> dict[str, Stage]:
    """The steps from array to points that this design went through, by their names in the settings.

    Points that were not built in steps are placed on ``grid``, if they are judged on one.
    """
    n, array, built = design.n, design.array, {}
    if design.method in oc.METHODS and (steps := oc.METHODS[design.method].stages(design)):
        names = [*(f"step{k}" for k in range(1, len(steps))), "points"]
        counts = n if design.is_latin else grid or coarse_levels(design)
        return {
            name: Stage(points, strata_of(points, counts), design.is_latin, (title, told))
            for name, (title, told, points) in zip(names, steps, strict=True)
        }
    if array is None and design.method == "lhs":
        levels, table, symbols = np.array(n), np.tile(np.arange(n)[:, None], design.d), fine_strata(design)
    elif array is not None and design.method != "given":
        levels, table, symbols = np.array(array.levels), array.table, design.strata
    else:
        whole = fine_strata(design) if design.is_latin else design.cells(grid or coarse_levels(design))
        return {"points": Stage(design.points, whole, design.is_latin)}
    if array is None and design.d == 1:  # One input has no diagonal to leave.
        return {
            "latin": Stage((symbols + 0.5) / n, symbols, True),
            "points": Stage(design.points, symbols, True),
        }
    built["array"] = Stage((table + 0.5) / levels, table, array is None)
    last = built["permuted"] = Stage((symbols + 0.5) / levels, symbols, array is None)
    if array is not None and design.is_latin:
        fine = fine_strata(design)
        built["latin"] = Stage((fine + 0.5) / n, fine, True)
    return {**built, "points": Stage(design.points, last.integers, last.is_fine)}


@dataclass(frozen=True, eq=False)
class Counted:
    """What the figure shows, in numbers."""

    cells: Occupancy
    edges: list[Occupancy]
    in_slice: NDArray[np.bool_]


class StrataPlot(Diagram):
    """Cells are shaded by their counts; a count that breaks the promise is also written in its cell."""

    def __init__(self) -> None:
        super().__init__("strata", shaped=20, x_range=(-0.06, 1.01), y_range=(-0.06, 1.01))
        plot = self.figure
        plot.update(min_border_left=66, min_border_bottom=66, min_border_top=32, min_border_right=32)
        plot.toolbar_location = "above"
        plot.axis.axis_line_width = 0
        plot.axis.ticker = FixedTicker(ticks=[0, 0.5, 1])
        self._cells = empty_source("image", "x", "y", "dw", "dh", name="strata-cells")
        self._numbers = empty_source("x", "y", "text")
        self._rings = empty_source("x", "y", name="strata-lit")
        self.points = gliding(empty_source("x", "y", "alpha", name="strata-points"))
        shades = LinearColorMapper(palette=list(STATE_COLOURS), low=-0.5, high=len(STATE_COLOURS) - 0.5)
        plot.image("image", "x", "y", "dw", "dh", source=self._cells, color_mapper=shades)
        self._lines = self.add_rules(BACKDROP)
        near, far = (_STRIP_FROM + part * _STRIP_WIDTH for part in (0.25, 0.75))
        self._rugs = [
            plot.segment(*ends, source=self.points, line_width=1.5)
            for ends in (("x", near, "x", far), (near, "y", far, "y"))
        ]
        for rug in self._rugs:
            rug.nonselection_glyph = rug.selection_glyph = None
        self._marks = plot.scatter("x", "y", source=self.points, alpha="alpha", line_color=None)
        self._marks.nonselection_glyph = None
        self._marks.selection_glyph = self.inked(
            self._marks.glyph.clone(size=24, line_width=2.5), "line_color"
        )
        rings = plot.scatter("x", "y", source=self._rings, size=32, fill_color=None, line_width=3)
        self.inked(rings.glyph, "line_color")
        self.write(self._numbers, text_baseline="top", x_offset=3, y_offset=3)
        self.hover(self._marks, None, callback=CustomJS(args={"source": self.points}, code=_HOVER))
        self._frame: object = None

    def update(
        self,
        design: oc.Design,
        names: Sequence[str],
        pair: Sequence[int] = (0, 1),
        *,
        stage: Stage | None = None,
        levels: Sequence[int] | None = None,
        slice_at: tuple[int, int] | None = None,
        lit: Sequence[int] = (),
        has_strips: bool = True,
    ) -> Counted:
        """Draw a pair on a grid of ``levels``, within an (input, stratum) slice, with ``lit`` runs ringed.

        One input alone has its runs along the middle.
        """
        n, pair = design.n, list(pair)
        points = design.points if stage is None else stage.points
        levels = levels or coarse_levels(design)
        sides = [levels[j] for j in pair]
        across, up = [*sides, 1][:2]
        strata = cells_of(design, levels) if points is design.points else strata_of(points, levels)
        inside = np.full(n, True) if slice_at is None else strata[:, slice_at[0]] == slice_at[1]
        share = n / (across * up * (1 if slice_at is None else levels[slice_at[0]]))
        cells = Occupancy(occupancy(strata[inside][:, pair], sides).counts.reshape(across, up), share)
        fine = fine_strata(design) if points is design.points else strata_of(points, n)
        edges = [occupancy(fine[:, [j]], [n]) for j in pair]
        strips = [
            (edges[0].states[None, :], 0, _STRIP_FROM, 1, _STRIP_WIDTH),
            (edges[-1].states[:, None], _STRIP_FROM, 0, _STRIP_WIDTH, 1),
        ]
        fill(self._cells, [(cells.states.T.copy(), 0, 0, 1, 1), *strips[: has_strips * len(pair)]])
        x, y = [*points[:, pair].T.copy(), np.full(n, 0.5)][:2]
        self.points.data = {"x": x, "y": y, "alpha": np.where(inside, 1, 0.16)}
        self._rings.data = {"x": x[list(lit)], "y": y[list(lit)]}
        self._draw_numbers(cells)
        frame = (design.method, colours_of(design), n, across, up, [names[j] for j in pair], has_strips)
        if frame != self._frame:
            self._frame = frame
            self._lay_out(*frame)
        return Counted(cells, edges, inside)

    def _lay_out(
        self,
        method: str,
        colours: Sequence[str],
        n: int,
        across: int,
        up: int,
        names: Sequence[str],
        has_strips: bool,
    ) -> None:
        style, is_fine = style_of(method), has_strips and n <= _MOST_FINE_LINES
        colour = run_colour(colours, n)
        self._marks.glyph.update(**style.look(colour=colour), size=np.clip(80 / n**0.5, 2, 19))
        self._marks.selection_glyph.update(marker=style.marker, fill_color=colour)
        for k, rug in enumerate(self._rugs):
            rug.visible, rug.glyph.line_color = is_fine and k < len(names), colour
        self.figure.xaxis.axis_label = plain(names[0])
        self.figure.yaxis.update(axis_label=plain(names[-1]), visible=len(names) > 1)
        rules: list[tuple[float, ...]] = []
        if is_fine:
            for at in np.arange(n + 1) / n:
                rules += [(at, _STRIP_FROM, at, 1, 0.2, 1), (_STRIP_FROM, at, 1, at, 0.2, 1)][: len(names)]
        width = 1.5 if max(across, up) <= _MOST_NUMBERED_SIDE else 0.5
        fill_numbers(self._lines, rules + [(*line[:4], 0.9, width) for line in grid_lines(across, up)])

    def _draw_numbers(self, cells: Occupancy) -> None:
        across, up = cells.counts.shape
        worth_a_number = (cells.states != PROMISED) | (cells.counts > 1)
        i, j = np.nonzero(worth_a_number & (max(across, up) <= _MOST_NUMBERED_SIDE))
        self._numbers.data = {"x": i / across, "y": (j + 1) / up, "text": list(map(str, cells.counts[i, j]))}
