"""The Projections tab: every pair of inputs, for two methods at once."""

from collections.abc import Sequence
from typing import Any

from bokeh.events import Tap

from orthocube_app.plots.matrix import Balance, MatrixPlot
from orthocube_app.plots.occupancy import EMPTY, STATE_COLOURS
from orthocube_app.plots.style import METHOD_STYLES
from orthocube_app.state import rules
from orthocube_app.state.settings import MAX_SHOWN
from orthocube_app.state.visit import Visit
from orthocube_app.views.base import View, box, numbered, select, set_options, square, toggles, wrap
from orthocube_app.web import words
from orthocube_app.web.components import Text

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
        self._plot.figure.on_event(Tap, lambda event: visit.guard(lambda: self._open(event.x, event.y))())
        self._text = Text(styles={"min-height": "16em"})
        self._compare = select(
            "Compare with", "The method above the diagonal. Only those with this n are listed."
        )
        self._shown = toggles(sizing_mode="stretch_width")
        heading = Text(words.paragraph(f"Inputs shown, up to {MAX_SHOWN}:", "caption"), margin=(0, 10))
        self._chooser = box(heading, self._shown)
        visit.bind(self._compare, "compare")
        visit.on(self._shown, lambda inputs: visit.change(shown=tuple(inputs)))
        side = box(
            self._text,
            self._compare,
            self._chooser,
            Text(_CAPTION),
            flex="1 1 280px",
            max_width="560px",
            padding_top="22px",
        )
        self.layout = wrap(self.pane(self._plot, **square(300)), side)
        self._drawn: object = None

    def update(self) -> None:
        scene, now = self.visit.scene, self.visit.settings
        others = [name for name in rules.methods_at_this_size(now, scene.own) if name != now.method]
        set_options(self._compare, {rules.method_title(name): name for name in others}, now.compare)
        set_options(self._shown, numbered(scene.names), list(scene.shown))
        self._chooser.visible = now.d > 4
        if (drawn := (scene.design_key, now.compare, scene.shown, scene.names)) != self._drawn:
            self._drawn = drawn
            balances = self._plot.update(scene.design, scene.rival, scene.names, scene.shown)
            self._text.html = describe([scene.design.method, scene.rival.method], balances)

    def _open(self, x: float | None, y: float | None) -> None:
        pair = None if x is None or y is None else self._plot.panel_at(x, y)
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
