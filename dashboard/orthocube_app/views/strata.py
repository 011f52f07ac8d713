"""The Strata tab: one pair on its grids, the integers behind it, and the steps that built it."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import panel as pn
import panel_material_ui as pmui

import orthocube as oc
from orthocube.papers import owen
from orthocube_app.plots import occupancy
from orthocube_app.plots.occupancy import STATE_COLOURS, coarse_levels
from orthocube_app.plots.strata import Counted, Stage, StrataPlot, stages
from orthocube_app.state.visit import Visit
from orthocube_app.views.base import HEIGHT, View, box, numbered, select, set_options, square, wrap
from orthocube_app.web import words
from orthocube_app.web.components import RunTable, Text

_STAGE_LABELS = {"array": "Array", "permuted": "Permuted", "latin": "Latin", "points": "Points"}
_STAGE_WORDS = {
    "array": "The array as it was constructed, each run at the centre of its cell.",
    "permuted": "Each column's symbols are permuted at random, which keeps their balance.",
    "latin": "Runs that share a symbol are spread over its [fine] strata, one in each.",
}
_MOST_TABLE_CELLS = 20_000
_NO_SLICE = -1

KEY = words.join(
    [
        words.swatch(STATE_COLOURS[occupancy.EMPTY], "empty", "0"),
        words.swatch(STATE_COLOURS[occupancy.SHORT], "too few"),
        words.swatch(STATE_COLOURS[occupancy.PROMISED], "even share"),
        words.swatch(STATE_COLOURS[occupancy.CROWDED], "crowded"),
    ],
    " ",
)


class StrataView(View):
    """The large plot, with its controls, its verdict and its table beside it."""

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._plot = StrataPlot()
        narrow: dict[str, Any] = {"margin": (8, 0, 8, 10), "styles": {"min-width": "0"}}
        self._axes = [select("Across", **narrow), select("Up", **narrow)]
        self._slice_by = select("Slice by", **{**narrow, "margin": (8, 10)})
        self._slice_at = pmui.IntSlider(
            label="Slice", start=1, end=2, value=1, size="small", sizing_mode="stretch_width", margin=(0, 18)
        )
        self._stage = pmui.RadioButtonGroup(size="small", sizing_mode="stretch_width", margin=(2, 10))
        self._text, self._heading = Text(), Text()
        self._table = RunTable(
            source_id=self._plot.points.id, sizing_mode="stretch_both", margin=(0, 10, 4, 10),
            styles={"position": "relative", "min-height": "120px"},
        )  # fmt: skip
        for place, axis in enumerate(self._axes):
            visit.on(axis, partial(self._choose, place))
        visit.on(self._slice_by, lambda j: visit.change(slice_by=None if j == _NO_SLICE else j, slice_at=0))
        visit.on(self._slice_at, lambda level: visit.change(slice_at=level - 1))
        visit.bind(self._stage, "stage")
        choosers = pn.Row(*self._axes, self._slice_by, sizing_mode="stretch_width", margin=0)
        side = box(
            choosers, self._slice_at, self._stage, self._text, self._heading, self._table,
            flex="1 1 360px", max_width="640px", min_width="0", height=HEIGHT,
        )  # fmt: skip
        self.layout = wrap(self.pane(self._plot, **square(380)), side)

    def _choose(self, place: int, column: int) -> None:
        pair = list(self.visit.settings.pair)
        if column == pair[1 - place]:
            pair.reverse()
        pair[place] = column
        self.visit.change(pair=tuple(pair))

    def update(self) -> None:
        scene, now = self.visit.scene, self.visit.settings
        design, names = scene.design, scene.names
        levels = coarse_levels(design) if design.array is not None else coarse_levels(design, scene.rival)
        built = stages(design)
        stage = now.stage if now.stage in built else "points"
        slice_at = (
            None if now.slice_by is None else (now.slice_by, min(now.slice_at, levels[now.slice_by] - 1))
        )
        inputs = numbered(names)
        for axis, column in zip(self._axes, now.pair, strict=True):
            set_options(axis, inputs, column)
        others = {name: j for name, j in inputs.items() if j not in now.pair}
        set_options(self._slice_by, {"nothing": _NO_SLICE, **others}, slice_at[0] if slice_at else _NO_SLICE)
        self._slice_by.disabled, self._slice_at.visible = not others, slice_at is not None
        if slice_at is not None:
            self._slice_at.param.update(end=levels[slice_at[0]], value=slice_at[1] + 1)
        set_options(
            self._stage, {f"{k} {_STAGE_LABELS[name]}": name for k, name in enumerate(built, 1)}, stage
        )
        self._stage.visible = len(built) > 1

        lit, remark = flaw(design, names)
        counted = self._plot.update(
            design, names, now.pair, stage=built[stage], levels=levels, slice_at=slice_at, lit=lit
        )
        within = (
            words.say("In slice {} of {} of {}, ", slice_at[1] + 1, levels[slice_at[0]], names[slice_at[0]])
            if slice_at
            else ""
        )
        self._text.html = words.join(
            [
                words.paragraph(words.say(_STAGE_WORDS.get(stage, "")), "note"),
                describe(counted, [names[j] for j in now.pair], within),
                words.paragraph(remark, "warning"),
                words.paragraph(
                    words.join([KEY, "The strips along the edges are each input's own n strata."], " "),
                    "caption",
                ),
            ]
        )
        self._fill_table(built[stage], names, [*now.pair, *(slice_at or ())[:1]], lit, counted)

    def _fill_table(
        self, stage: Stage, names: Sequence[str], marked: list[int], lit: list[int], counted: Counted
    ) -> None:
        columns = list(range(len(names))) if stage.integers.size <= _MOST_TABLE_CELLS else sorted(marked)
        grid = words.say("[fine]" if stage.is_fine else "[coarse]")
        self._heading.html = words.paragraph(
            words.say("Each run's {} stratum, from 0. Point at a row or a run to link them.", grid), "caption"
        )
        self._table.table = {
            "names": [names[j] for j in columns],
            "columns": stage.integers[:, columns].T.tolist(),
            "marked": [columns.index(j) for j in marked],
            "lit": lit,
            "dimmed": np.flatnonzero(~counted.in_slice).tolist(),
        }


def describe(counted: Counted, names: Sequence[str], within: str = "") -> words.Html:
    """The counts in a sentence for the pair and one for its two inputs."""
    cells = counted.cells
    grid = "{} × {}".format(*cells.counts.shape)
    low, high = int(cells.counts.min()), int(cells.counts.max())
    if cells.is_balanced:
        held = (
            "exactly one run"
            if high == 1
            else f"exactly {high} runs"
            if low == high
            else f"{low} or {high} runs"
        )
        finding = words.say("each of the {} [coarse] cells holds <b>{}</b>.", grid, held)
    elif cells.empty:
        verb = "is" if cells.empty == 1 else "are"
        finding = words.say(
            "<b>{} of the {} [coarse] cells {} empty</b>; the fullest holds {}.",
            f"{cells.empty:,}",
            grid,
            verb,
            high,
        )
    else:
        finding = words.say("the {} [coarse] cells hold <b>from {} to {} runs</b>.", grid, low, high)
    gaps = [f"{edge.empty:,} in {name}" for name, edge in zip(names, counted.edges, strict=True)]
    if all(edge.is_balanced for edge in counted.edges):
        alone = words.say("Both inputs are [Latin].")
    else:
        alone = words.say("Empty [fine] strata: {}.", " and ".join(gaps))
    return words.paragraph(words.join([words.join([within or "In this pair, ", finding]), alone], " "))


def flaw(design: oc.Design, names: Sequence[str]) -> tuple[list[int], words.Html]:
    """The runs that show an array's fault, if it has one, and a sentence that says what it is."""
    array = design.array
    if array is None or design.method == "stratified":
        return [], words.Html()
    if array.strength == 0:
        uneven = [names[j] for j, column in enumerate(array.table.T) if np.ptp(np.bincount(column))]
        return [], words.say(
            "This array has [strength] 0: the symbols of {} are uneven.", ", ".join(uneven[:6])
        )
    found = owen.coincidences(array, most=1) if array.n < min(array.levels) ** (array.strength + 1) else []
    if not found:
        return [], words.Html()
    rows, agreed = found[0].rows, ", ".join(names[j] for j in found[0].columns[:6])
    more = " and more" if len(found[0].columns) > 6 else ""
    sentence = words.say(
        "[Coincidence defect]: runs {} and {}, ringed, agree in {}{}.", rows[0] + 1, rows[1] + 1, agreed, more
    )
    return list(rows), sentence
