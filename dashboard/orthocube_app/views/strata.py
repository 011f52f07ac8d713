"""The Strata tab: one pair on its grids, the integers behind it, and the steps that built it."""

import json
from collections.abc import Sequence

import numpy as np

import orthocube as oc
from orthocube.papers import owen
from orthocube_app.plots import occupancy
from orthocube_app.plots.occupancy import STATE_COLOURS, coarse_levels
from orthocube_app.plots.strata import Counted, Stage, StrataPlot, stages
from orthocube_app.state import links
from orthocube_app.state.visit import Visit
from orthocube_app.views.base import View, numbered
from orthocube_app.web import form, words

_STAGE_LABELS = {"array": "Array", "permuted": "Permuted", "latin": "Latin", "points": "Points"}
_STAGE_WORDS = {
    "array": "The array as it was constructed, each run at the centre of its cell.",
    "permuted": "Each column's symbols are permuted at random, which keeps their balance.",
    "latin": "Runs that share a symbol are spread over its [fine] strata, one in each.",
}
_MOST_TABLE_CELLS = 20_000
_NO_SLICE = "none"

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
        self.plots = [self._plot]
        self.actions = {"axis": self._choose, "slice": self._slice}
        self._side = words.Html()

    def _slice(self, text: str) -> None:
        column = None if text == _NO_SLICE else links.read_field("slice_by", text)
        self.visit.change(slice_by=column, slice_at=0)

    def _choose(self, text: str, place: int) -> None:
        pair, column = list(self.visit.settings.pair), int(text) - 1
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
        lit, remark = flaw(design, names)
        counted = self._plot.update(
            design, names, now.pair, stage=built[stage], levels=levels, slice_at=slice_at, lit=lit
        )
        within = (
            words.say("In slice {} of {} of {}, ", slice_at[1] + 1, levels[slice_at[0]], names[slice_at[0]])
            if slice_at
            else ""
        )
        verdict = words.join(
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
        steps = {name: f"{k} {_STAGE_LABELS[name]}" for k, name in enumerate(built, 1)}
        self._side = form.group(
            self._choosers(),
            form.group(
                slice_at
                and form.slider("Slice", "set slice_at", slice_at[1] + 1, 1, levels[slice_at[0]], live=True)
            ),
            form.group(form.segments("Stage", "set stage", steps, stage) if len(steps) > 1 else ""),
            form.group(verdict),
            self._table(built[stage], [*now.pair, *(slice_at or ())[:1]], lit, counted),
        )

    def html(self) -> words.Html:
        square = form.plot(self._plot.figure, "One pair of inputs on its grid, as described beside it")
        return form.group(square, self._side, kind="beside")

    def _choosers(self) -> words.Html:
        now, inputs = self.visit.settings, numbered(self.visit.scene.names)
        others = {j: name for j, name in inputs.items() if int(j) - 1 not in now.pair}
        sliced = _NO_SLICE if now.slice_by is None else str(now.slice_by + 1)
        return form.group(
            form.choice("Across", "axis 0", inputs, str(now.pair[0] + 1)),
            form.choice("Up", "axis 1", inputs, str(now.pair[1] + 1)),
            form.choice("Slice by", "slice", {_NO_SLICE: "nothing", **others}, sliced, disabled=not others),
            kind="row stacked",
        )

    def _table(self, stage: Stage, marked: list[int], lit: list[int], counted: Counted) -> words.Html:
        names = self.visit.scene.names
        columns = list(range(len(names))) if stage.integers.size <= _MOST_TABLE_CELLS else sorted(marked)
        table = {
            "names": [names[j] for j in columns],
            "columns": stage.integers[:, columns].T.tolist(),
            "marked": [columns.index(j) for j in marked],
            "lit": lit,
            "dimmed": np.flatnonzero(~counted.in_slice).tolist(),
        }
        grid = words.say("[fine]" if stage.is_fine else "[coarse]")
        return words.join(
            [
                form.caption("Each run's {} stratum, from 0. Point at a row or a run to link them.", grid),
                words.tag("run-table", data_source=self._plot.points.id, data_table=json.dumps(table)),
            ]
        )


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
