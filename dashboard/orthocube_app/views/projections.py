"""The Projections tab: every pair of inputs, for two methods at once."""

import math
from typing import Any

import orthocube as oc
from orthocube_app.plots.labels import slice_key, style_of
from orthocube_app.plots.matrix import MatrixPlot
from orthocube_app.plots.occupancy import EMPTY, STATE_COLOURS
from orthocube_app.plots.verdict import Verdict, judge
from orthocube_app.state import rules
from orthocube_app.state.settings import MAX_SHOWN, OWN
from orthocube_app.state.visit import Visit
from orthocube_app.views.base import View, numbered, rival_choice, toggled, verdict_of
from orthocube_app.views.shade import Shading
from orthocube_app.views.strip import findings, method_name
from orthocube_app.web import form, words

_HEADING = "<h2>Look for the gaps</h2><p>Each panel plots the runs in one pair of inputs. {}</p>"
_PINK = words.swatch(STATE_COLOURS[EMPTY], "A pink cell holds no run.")
_CAPTION = form.caption(
    "The diagonal has a histogram of each input, which is flat if the input is [Latin]. "
    "Drag over runs to follow them through every panel. Click a panel to open it in Strata."
)


class ProjectionsView(View):
    """The matrix, and beside it what to look at."""

    fewest_inputs = 2

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._plot = MatrixPlot()
        self.plots = [self._plot]
        self.on_tap(self._plot, self._open)
        self.actions = {
            "show": lambda j: visit.change(shown=toggled(visit.scene.shown, int(j) - 1)),
            "learn": lambda _: visit.change(tab="lessons", lesson=""),
        }
        self._finding, self._description = words.Html(), ""
        self._shading = Shading(visit, self._plot)
        self.lookups = [self._shading.lookup]

    @property
    def _side(self) -> int | None:
        """The side of the chosen grid, if it is square. Only Strata can draw other grids."""
        grid = self.visit.settings.grid
        return grid[0] if len(set(grid)) == 1 else None

    def update(self) -> None:
        scene, now, side = self.visit.scene, self.visit.settings, self._side
        if self.has_changed("runs", scene.design_key, now.compare, scene.shown, scene.names, side):
            below = judge(scene.design, [side] * now.d) if side else verdict_of(scene)
            above = judge(scene.rival, below.levels if side or scene.rival.array is None else ())
            self._plot.update(
                scene.design, scene.rival, scene.names, scene.shown, [below.levels, above.levels]
            )
            self._describe(below, above)
        self._shading.update()

    def _describe(self, below: Verdict, above: Verdict) -> None:
        """The strip has the first design's verdict, unless another grid was chosen."""
        scene = self.visit.scene
        first, second = (findings(verdict, scene.names) for verdict in (below, above))
        lower, upper = method_name(scene.design.method), method_name(scene.rival.method)
        line = "<p>{}: <b>{}</b> <small>{}</small></p>"
        self._finding = words.say(line, "Below the diagonal", lower, first if self._side else "")
        if scene.worst_pair:
            (i, j), gain = scene.worst_pair
            self._finding += form.caption(
                "By [gain], the worst pair of {} is {} and {}, at {} %; random runs have 100 %.",
                "these runs" if scene.settings.method == OWN else "the average draw",
                *(words.cut(scene.names[i]), words.cut(scene.names[j]), f"{100 * gain:,.0f}"),
            )
        self._finding += words.say(line, "Above it", upper, second)
        self._finding += form.legend(slice_key(scene.design, scene.rival))
        told = words.say("Below the diagonal, {}: {}. Above it, {}: {}.", lower, first, upper, second)
        self._description = (
            f"Scatter plots of {scene.design.n:,} runs in pairs of inputs. {words.as_text(told)}"
        )

    def html(self) -> words.Html:
        scene, now = self.visit.scene, self.visit.settings
        hint = "The method above the diagonal. Only those with this n are listed."
        compare = rival_choice(scene, rules.method_title, hint)
        side = self._side
        sides = sorted({*range(2, math.isqrt(now.n) + 2), side or 2})
        grid = form.choice(
            "Grid",
            "set grid",
            {"": "Automatic", **{f"{k},{k}": f"{k} × {k}" for k in sides}},
            f"{side},{side}" if side else "",
            hint="The cells in which runs are counted. Automatic is the grid of the design's array, "
            "if it has one, and otherwise has about one run to a cell.",
        )
        chooser = [
            form.caption("Inputs shown, up to {}:", MAX_SHOWN),
            form.toggles("Inputs shown", "show", numbered(scene.names), [str(j + 1) for j in scene.shown]),
        ]
        beside = form.group(
            form.button("New to this? Start with the lessons ›", "learn", kind="quiet newcomer"),
            form.group(
                words.say(_HEADING, "" if self._shading.key else _PINK), self._finding, kind="finding"
            ),
            form.group(compare, grid, kind="row stacked"),
            form.group(form.checkbox("Shade by the function", "set shade", now.shade), self._shading.html()),
            form.group(*chooser, kind="stacked") if now.d > 4 else form.group(),
            _CAPTION,
        )
        return form.group(self._matrix(), beside, kind="beside")

    def _matrix(self) -> words.Html:
        scene, shades = self.visit.scene, self._shading.key
        key = matrix_key(scene.design, scene.rival)
        title = f"Pairs of inputs, {words.counted(scene.design.n, 'run')} of each design"
        shaded = (
            f" Shaded by {scene.model.name[:60]}, from {shades[0][1]} to {shades[1][1]}." if shades else ""
        )
        return form.plot(
            self._plot.figure,
            self._description + shaded,
            title=f"{title}, over {scene.model.name[:60]}" if shades else title,
            key=[*key[:-1], *shades] if shades else key,  # Shading hides the empty cells.
        )

    def _open(self, x: float, y: float) -> None:
        pair = self._plot.panel_at(x, y)
        if pair is None:
            return
        now = self.visit.settings
        # A panel above the diagonal belongs to the second method, so that is the design to open.
        swap: dict[str, Any] = {"method": now.compare} if pair[0] > pair[1] else {}
        if swap and now.method != OWN:
            swap["compare"] = now.method
        self.visit.change(tab="strata", pair=pair, stage="points", slice_by=None, **swap)


def matrix_key(*designs: oc.Design) -> list[tuple[str, str]]:
    """What each colour means in the matrix of one or two designs."""
    methods = [
        (style.colour, f"{style.symbol} {style.label}, {side} the diagonal")
        for style, side in zip((style_of(one.method) for one in designs), ("below", "above"), strict=False)
    ]
    return [*methods, *slice_key(*designs), (STATE_COLOURS[EMPTY], "empty cell")]
