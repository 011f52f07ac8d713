"""The Projections tab: every pair of inputs, for two methods at once."""

from collections.abc import Sequence
from typing import Any

from orthocube_app.plots.matrix import Balance, MatrixPlot
from orthocube_app.plots.occupancy import EMPTY, STATE_COLOURS
from orthocube_app.plots.style import METHOD_STYLES
from orthocube_app.state import rules
from orthocube_app.state.settings import MAX_SHOWN
from orthocube_app.state.visit import Visit
from orthocube_app.views.base import View, numbered, toggled
from orthocube_app.web import form, words

_CAPTION = words.join(
    [
        words.paragraph(
            words.say(
                "Each panel is a pair of inputs, ticked if it is [balanced]. The diagonal counts the runs "
                "in each input's n [strata]. {}",
                words.swatch(STATE_COLOURS[EMPTY], "empty cell"),
            ),
            "caption",
        ),
        words.paragraph(
            "Drag over runs to follow them through every panel. Click a panel to open it.", "caption"
        ),
    ]
)


class ProjectionsView(View):
    """The matrix, and beside it a sentence on what to look at."""

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._plot = MatrixPlot()
        self.plots = [self._plot]
        self.on_tap(self._plot, self._open)
        self.actions = {"show": lambda j: visit.change(shown=toggled(visit.scene.shown, int(j) - 1))}
        self._drawn: object = None
        self._finding = words.Html()

    def update(self) -> None:
        scene, now = self.visit.scene, self.visit.settings
        if (drawn := (scene.design_key, now.compare, scene.shown, scene.names)) != self._drawn:
            balances = self._plot.update(scene.design, scene.rival, scene.names, scene.shown)
            self._drawn, self._finding = drawn, describe([scene.design.method, scene.rival.method], balances)

    def html(self) -> words.Html:
        scene, now = self.visit.scene, self.visit.settings
        others = [name for name in rules.methods_at_this_size(now, scene.own) if name != now.method]
        compare = form.choice(
            "Compare with",
            "set compare",
            {name: rules.method_title(name) for name in others},
            now.compare,
            hint="The method above the diagonal. Only those with this n are listed.",
        )
        chooser = [
            form.caption("Inputs shown, up to {}:", MAX_SHOWN),
            form.toggles("Inputs shown", "show", numbered(scene.names), [str(j + 1) for j in scene.shown]),
        ]
        side = form.group(
            form.group(self._finding, kind="finding"),
            form.group(compare, kind="stacked"),
            form.group(*chooser, kind="stacked") if now.d > 4 else form.group(),
            _CAPTION,
        )
        matrix = form.plot(self._plot.figure, "Every pair of inputs, for the two methods described beside it")
        return form.group(matrix, side, kind="beside")

    def _open(self, x: float, y: float) -> None:
        pair = self._plot.panel_at(x, y)
        if pair is None:
            return
        now = self.visit.settings
        # A panel above the diagonal belongs to the second method, so that is the design to open.
        swap: dict[str, Any] = {"method": now.compare} if pair[0] > pair[1] else {}
        if swap and now.method in METHOD_STYLES:
            swap["compare"] = now.method
        self.visit.change(tab="strata", pair=pair, stage="points", slice_by=None, **swap)


def method_name(method: str) -> words.Html:
    """A method's short name after its marker."""
    style = METHOD_STYLES[method]
    return words.say('<span style="color:{}">{}</span>&nbsp;{}', style.colour, style.symbol, style.label)


def describe(methods: Sequence[str], balances: Sequence[Balance]) -> words.Html:
    """What each half of the matrix shows, in sentences and then in numbers."""
    sentences = []
    for side, method, balance in zip(("Below the diagonal", "Above it"), methods, balances, strict=False):
        levels = set(balance.levels)
        grid = f"{min(levels)} × {min(levels)}" if len(levels) == 1 else "coarse"
        if balance.balanced_pairs == balance.pairs:
            finding = f"every pair fills its {grid} grid evenly"
        elif balance.empty_share:
            finding = f"{words.percent(balance.empty_share)} of the cells of the {grid} grids are empty"
        else:
            finding = f"no cell of the {grid} grids is empty, but the counts are uneven"
        sentences.append(words.paragraph(words.say("{}, <b>{}</b>: {}.", side, method_name(method), finding)))
    rows = [
        [method_name(method), f"{b.latin_inputs} of {len(b.levels)}", f"{b.balanced_pairs} of {b.pairs}"]
        for method, b in zip(methods, balances, strict=True)
    ]
    header = ["", words.say("[Latin] inputs"), words.say("[Balanced] pairs")]
    return words.join([words.say("<h2>Look for the gaps</h2>"), *sentences, words.table(header, rows)])
