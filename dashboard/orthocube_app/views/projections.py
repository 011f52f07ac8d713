"""The Projections tab: every pair of inputs, for two methods at once."""

from collections.abc import Sequence
from typing import Any

from orthocube_app.plots.matrix import Balance, MatrixPlot
from orthocube_app.plots.matrix_rugs import KEY
from orthocube_app.plots.style import METHOD_STYLES
from orthocube_app.state import rules
from orthocube_app.state.settings import MAX_SHOWN
from orthocube_app.state.visit import Visit
from orthocube_app.views.base import View, grid_of, numbered, toggled
from orthocube_app.views.measures import MeasuresTable
from orthocube_app.views.shade import Shading
from orthocube_app.web import form, words

_CAPTION = words.join(
    [
        form.caption(
            "The diagonal has each input's runs as ticks on its n [strata], which may be {}",
            words.join(words.swatch(*entry) for entry in KEY),
        ),
        form.caption("Drag over runs to follow them through every panel. Click a panel to open it."),
    ]
)
_HALVES = ("Below the diagonal", "Above it")


class ProjectionsView(View):
    """The matrix, and beside it what to look at and how the two designs measure up."""

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._plot = MatrixPlot()
        self.plots = [self._plot]
        self.on_tap(self._plot, self._open)
        self.actions = {
            "show": lambda j: visit.change(shown=toggled(visit.scene.shown, int(j) - 1)),
            "learn": lambda _: visit.change(tab="lessons", lesson=""),
        }
        self._drawn: object = None
        self._finding, self._description = words.Html(), ""
        self._table, self._shading = MeasuresTable(visit), Shading(visit, self._plot)

    def update(self) -> None:
        scene, now = self.visit.scene, self.visit.settings
        if (drawn := (scene.design_key, now.compare, scene.shown, scene.names)) != self._drawn:
            balances = self._plot.update(scene.design, scene.rival, scene.names, scene.shown, grid_of(scene))
            methods = [scene.design.method, scene.rival.method]
            self._drawn, self._finding = drawn, describe(methods, balances)
            self._description = _in_numbers(now.n, methods, balances)
        self._table.update()
        self._shading.update()

    def leave(self) -> None:
        self._table.leave()
        self._shading.leave()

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
            form.button("New to this? Start with the lessons ›", "learn", kind="quiet newcomer"),
            form.group(self._finding, kind="finding"),
            form.group(compare, kind="stacked"),
            self._table.html(),
            form.group(form.checkbox("Shade by the function", "set shade", now.shade), self._shading.html()),
            form.group(*chooser, kind="stacked") if now.d > 4 else form.group(),
            _CAPTION,
        )
        return form.group(self._matrix(), side, kind="beside")

    def _matrix(self) -> words.Html:
        scene, shades = self.visit.scene, self._shading.key
        styles = [METHOD_STYLES[design.method] for design in (scene.design, scene.rival)]
        methods = [
            (style.colour, f"{style.symbol} {style.label}, {side} the diagonal")
            for style, side in zip(styles, ("below", "above"), strict=True)
        ]
        title = f"Every pair of inputs, {words.counted(scene.design.n, 'run')} of each design"
        shaded = (
            f" Shaded by {scene.model.name[:60]}, from {shades[0][1]} to {shades[1][1]}." if shades else ""
        )
        return form.plot(
            self._plot.figure,
            self._description + shaded,
            title=f"{title}, over {scene.model.name[:60]}" if shades else title,
            key=[*methods, *KEY, *shades],
        )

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
    """What each half of the matrix shows, in a sentence and then in numbers."""
    sentences = []
    for side, method, balance in zip(_HALVES, methods, balances, strict=False):
        levels = set(balance.levels)
        grid = f"{min(levels)} × {min(levels)}" if len(levels) == 1 else "coarse"
        if balance.balanced_pairs == balance.pairs:
            finding = f"every pair fills its {grid} grid evenly"
        elif balance.empty_share:
            finding = f"{words.percent(balance.empty_share)} of the cells of the {grid} grids are empty"
        else:
            finding = f"no cell of the {grid} grids is empty, but the counts are uneven"
        counts = words.say(
            "<small>[Latin] inputs: {}. [Balanced] pairs: {}.</small>",
            f"{balance.latin_inputs} of {len(balance.levels)}",
            f"{balance.balanced_pairs} of {balance.pairs}",
        )
        told = words.say("{}, <b>{}</b>: {}. {}", side, method_name(method), finding, counts)
        sentences.append(words.paragraph(told))
    return words.join([words.say("<h2>Look for the gaps</h2>"), *sentences])


def _in_numbers(n: int, methods: Sequence[str], balances: Sequence[Balance]) -> str:
    """The matrix, for one who cannot see it."""
    halves = (
        f"{side}, {METHOD_STYLES[method].label}: {b.balanced_pairs} of {b.pairs} pairs balanced, "
        f"{words.percent(b.empty_share)} of cells empty, {b.latin_inputs} of {len(b.levels)} inputs Latin."
        for side, method, b in zip(_HALVES, methods, balances, strict=True)
    )
    return " ".join([f"Scatter plots of {words.counted(n, 'run')} in every pair of inputs.", *halves])
