"""The Strata tab: one pair on its grids, the integers behind it, and the steps that built it."""

import json
import math
from collections.abc import Sequence

import numpy as np

import orthocube as oc
from orthocube.papers import owen
from orthocube_app.plots.labels import slice_key
from orthocube_app.plots.occupancy import STATE_COLOURS, runs_held
from orthocube_app.plots.strata import Counted, Stage, StrataPlot
from orthocube_app.state import links
from orthocube_app.state.numbers import whole_number
from orthocube_app.state.settings import MAX_GRID_SIDE
from orthocube_app.state.visit import Visit
from orthocube_app.views.base import View, axis_choices, grid_of, numbered, with_input
from orthocube_app.views.hand import Hand
from orthocube_app.views.stepper import Stepper
from orthocube_app.web import form, words

_MOST_TABLE_CELLS = 20_000
_NO_SLICE = "none"

STATES = list(zip(STATE_COLOURS, ("empty", "too few runs", "even share", "too many runs"), strict=True))


def cell_key(*, too_few: bool = True) -> words.Html:
    """The cells' colours. No cell has ``too_few`` runs where the even share is one."""
    states = [(colour, state) for colour, state in STATES if too_few or state != "too few runs"]
    return words.join(
        (words.swatch(colour, state, "0" * (state == "empty")) for colour, state in states), " "
    )


class StrataView(View):
    """The large plot, with its controls, its verdict and its table beside it."""

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._plot = StrataPlot()
        self.plots = [self._plot]
        self._stepper, self._hand = Stepper(visit), Hand(visit, self._on_screen)
        self.actions = {
            **self._stepper.actions,
            **self._hand.actions,
            "axis": lambda text, place: visit.change(pair=with_input(visit.settings.pair, place, text)),
            "slice": self._slice,
            "cells": self._type_cells,
        }
        self._levels: list[int] = []
        self._slicer = self._verdict = self._runs = words.Html()
        self._in_words = self._title = ""

    def _on_screen(self) -> oc.Design:
        design = self.visit.scene.design
        return design if self._stepper.name == "points" else oc.Design(self._stepper.stage.points)

    def _slice(self, text: str) -> None:
        column = None if text == _NO_SLICE else links.read_field("slice_by", text)
        self.visit.change(slice_by=column, slice_at=0)

    def _type_cells(self, text: str, place: int) -> None:
        grid = [self._levels[j] for j in self.visit.scene.pair]
        grid[place] = whole_number("The number of cells", text, 1)
        self.visit.change(grid=(grid[0], grid[-1]) if len(grid) > 1 else (*grid, 1))

    def update(self) -> None:
        scene, now = self.visit.scene, self.visit.settings
        design, names = scene.design, scene.names
        chosen = dict(zip(scene.pair, now.grid, strict=False))
        levels = self._levels = [chosen.get(j, level) for j, level in enumerate(grid_of(scene))]
        self._stepper.update()
        self.is_unfinished = self._stepper.name != "points"
        stage, slice_at, within, self._slicer = self._stepper.stage, None, "", words.Html()
        pair = " and ".join(names[j] for j in scene.pair)
        self._title = f"{self._stepper.title}: {pair}" if self.is_unfinished else f"The runs in {pair}"
        if now.slice_by is not None:
            count = levels[now.slice_by]
            slice_at = (now.slice_by, min(now.slice_at, count - 1))
            which = f"slice {slice_at[1] + 1} of {count} of {names[now.slice_by]}"
            within = words.say("In {}, ", which)
            self._title += f", {which}"
            self._slicer = form.slider("Slice", "set slice_at", slice_at[1] + 1, 1, count, live=True)
        self._hand.levels, self._hand.slice_at = levels, slice_at
        lit, remark = flaw(design, names)
        counted = self._plot.update(
            design, names, scene.pair, stage=stage, levels=levels, slice_at=slice_at, lit=lit
        )
        finding = describe(counted, [names[j] for j in scene.pair], within)
        key = words.say(
            "A pink cell holds no run. {} into {} [strata].<br>{}",
            "The two edges cut each input alone" if now.d > 1 else "The lower edge cuts the input",
            f"{design.n:,}",
            cell_key(),
        )
        self._in_words = words.as_text(finding)
        self._verdict = form.group(
            form.group(finding, kind="finding"),
            words.paragraph(remark, "warning"),
            words.paragraph(key, "caption"),
            form.legend(slice_key(design)),
        )
        self._runs = self._table(stage, [*scene.pair, *(slice_at or ())[:1]], lit, counted)

    def html(self) -> words.Html:
        plot, title = self._plot, self._title
        key = [*STATES, *slice_key(self.visit.scene.design)]
        place = form.plot(plot.figure, f"{title}. {self._in_words}", title=title, key=key)
        side = form.group(
            self._choosers() if self.visit.settings.d > 1 else form.group(),
            self._grid(),
            form.group(self._slicer),
            self._verdict,
            self._hand.html(),
            self._stepper.html(),
            self._runs,
            kind="side",
        )
        return form.group(self._hand.over(place, plot.figure, plot.points), side, kind="beside")

    def _grid(self) -> words.Html:
        """Two numbers, and buttons to the neighbouring shapes that have as many cells."""
        now = self.visit.settings
        reset = form.button("Reset", "set grid", name="Reset the grid", disabled=not now.grid)
        if now.d == 1:
            cells_field = form.field("Cells", "cells 0", self._levels[0])
            return form.group(cells_field, reset, form.group(), form.group(), kind="row grid")
        across, up = (self._levels[j] for j in now.pair)
        cells = across * up
        short = [k for k in range(1, math.isqrt(cells) + 1) if cells % k == 0 and cells // k <= MAX_GRID_SIDE]
        sides = [*short, *(cells // k for k in short)]

        def reshape(side: int | None) -> words.Html:
            if side is None:
                return form.group()
            shape = f"{side} × {cells // side}"
            return form.button(shape, "set grid", f"{side},{cells // side}", name=f"Use a grid of {shape}")

        return form.group(
            form.field("Grid", "cells 0", across, name="Cells across"),
            form.field("×", "cells 1", up, name="Cells up"),
            reshape(max((side for side in sides if side < across), default=None)),
            reshape(min((side for side in sides if side > across), default=None)),
            reset,
            kind="row grid",
        )

    def _choosers(self) -> words.Html:
        now, inputs = self.visit.settings, numbered(self.visit.scene.names)
        others = {j: name for j, name in inputs.items() if int(j) - 1 not in now.pair}
        sliced = _NO_SLICE if now.slice_by is None else str(now.slice_by + 1)
        return form.group(
            axis_choices(self.visit.scene.names, now.pair, "Across", "Up"),
            form.choice("Slice by", "slice", {_NO_SLICE: "No slice", **others}, sliced) if others else "",
            kind="row stacked",
        )

    def _table(self, stage: Stage, marked: list[int], lit: list[int], counted: Counted) -> words.Html:
        names = self.visit.scene.names
        columns = list(range(len(names))) if stage.integers.size <= _MOST_TABLE_CELLS else sorted(marked)
        table = {
            "names": [names[j] for j in columns],
            "columns": (stage.integers[:, columns].T + 1).tolist(),
            "marked": [columns.index(j) for j in marked],
            "lit": lit,
            "dimmed": np.flatnonzero(~counted.in_slice).tolist(),
        }
        grid = words.say("[fine]" if stage.is_fine else "[coarse]")
        return words.join(
            [
                form.caption("Each run's {} strata. Point at a row to find its run.", grid),
                words.tag("run-table", data_source=self._plot.points.id, data_table=json.dumps(table)),
            ]
        )


def describe(counted: Counted, names: Sequence[str], within: str = "") -> words.Html:
    """The counts in a sentence for the pair and one for its two inputs."""
    cells = counted.cells
    grid = " × ".join(map(str, cells.counts.shape[: len(names)]))
    lead, edges = ("In this pair, ", "edges") if len(names) > 1 else (words.say("Along {}, ", *names), "edge")
    if cells.is_balanced:
        finding = words.say("each of the {} cells holds <b>{}</b>.", grid, runs_held(cells.counts))
    elif cells.empty:
        empty = f"{cells.empty:,} of the {grid} cells {'is' if cells.empty == 1 else 'are'} empty"
        finding = words.say("<b>{}</b>; the fullest holds {}.", empty, cells.counts.max())
    else:
        finding = words.say("the {} cells hold <b>{}</b>.", grid, runs_held(cells.counts))
    gaps = [
        f"{name} leaves {edge.empty:,} of its {edge.counts.size:,} strata empty"
        for name, edge in zip(names, counted.edges, strict=True)
        if edge.empty
    ]
    alone = f"Along the {edges}, {', and '.join(gaps) or 'every stratum holds one run'}."
    return words.paragraph(words.join([words.join([within or lead, finding]), alone], " "))


def flaw(design: oc.Design, names: Sequence[str]) -> tuple[list[int], words.Html]:
    """The runs that show an array's fault, if it has one, and a sentence that says what it is."""
    array = design.array
    if array is None or design.method == "stratified" or design.d == 1:
        return [], words.Html()
    if array.strength == 0:
        uneven = [names[j] for j, column in enumerate(array.table.T) if np.ptp(np.bincount(column))]
        return [], words.say(
            "This array has [strength] 0: the levels of {} are not used equally often.", ", ".join(uneven[:6])
        )
    found = owen.coincidences(array, most=1) if array.n < min(array.levels) ** (array.strength + 1) else []
    if not found:
        return [], words.Html()
    rows, agreed = found[0].rows, ", ".join(names[j] for j in found[0].columns[:6])
    more = " and more" if len(found[0].columns) > 6 else ""
    told = "[Coincidence defect]: runs {} and {}, ringed, share their strata in {}{}."
    return list(rows), words.say(told, rows[0] + 1, rows[1] + 1, agreed, more)
