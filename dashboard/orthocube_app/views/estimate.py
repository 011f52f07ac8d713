"""The Estimate tab: the function under the runs, where this draw's error comes from, and draw after draw."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any

import orthocube as oc
from orthocube.formatting import beside
from orthocube_app.jobs.draws import Draw, Survey, layers_for, measured_surface, observe, own_surface, survey
from orthocube_app.jobs.runner import once
from orthocube_app.jobs.served import SERVED
from orthocube_app.plots.budget import BudgetPlot
from orthocube_app.plots.histograms import Histogram, HistogramsPlot
from orthocube_app.plots.labels import colours_of, slice_key, style_of
from orthocube_app.plots.landscape import LandscapePlot
from orthocube_app.plots.occupancy import Floats
from orthocube_app.plots.verdict import judge
from orthocube_app.state.settings import FORMULA
from orthocube_app.state.visit import Visit
from orthocube_app.views import estimate_words
from orthocube_app.views.base import View, axis_choices, estimate_key, grid_of, rival_choice, with_input
from orthocube_app.views.hand import Hand
from orthocube_app.views.lookup import Lookup
from orthocube_app.views.player import Player
from orthocube_app.views.strip import findings
from orthocube_app.web import animation, form, words

_SECONDS_A_DRAW = 0.25
_QUICK_SECONDS = 0.012
"""If a draw took less than this, the next is worked out at once, which is quicker than a trip to the pool."""
BAND = ("#8a8a8a33", "±1 standard error of random runs")
_ESTIMATES = "One estimate from each draw"
_ESTIMATES_HINT = "Each small marker is one draw's estimate of the mean. The large one is the draw on screen."
_BARS = "This draw's error, by effect"
_BARS_HINT = "The error is the estimate minus the true mean. The other bars add up to the last one."
_LANDSCAPE = (
    "The shading is the output, averaged over any inputs that are not shown. The curve along each edge is "
    "that input's main effect, and each short line is its value at one run."
)
_CURVE = (
    "The curve is the function, and the dashed line is its true mean. Each short line is how far one run's "
    "output is from that mean, and their average is the estimate's error."
)


class EstimateView(View):
    """The plots and the words always show one and the same draw, though it may be a moment behind."""

    uses_function = True

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._landscape, self._budget, self._histograms = LandscapePlot(), BudgetPlot(), HistogramsPlot()
        self.plots = [self._landscape, self._budget, self._histograms]
        self._hand, self._player = Hand(visit, lambda: visit.scene.design), Player(visit, self.update)
        self._hand.height = self._landscape.height
        self.actions = {
            **self._hand.actions,
            "axis": lambda text, place: visit.change(pair=with_input(visit.settings.pair, place, text)),
            "run": lambda wish: self._player.play() if wish == "play" else self._player.halt(),
            "stop": lambda _: self._player.stop(),
            "reached": self._player.advance,
            "hundred": lambda _: self._player.hundred(),
            "clear": lambda _: self._clear(),
        }
        self._survey = Lookup[Survey](visit, "survey", self.update)
        self._surface = Lookup[Floats | None](visit, "surface", self._show_surface)
        """The function itself, where its fit is loose. If it fails there, the fit's surface stays."""
        self.lookups = [self._survey, self._surface]
        self._draw: Draw | None = None
        self._error = ""
        self._is_waiting = False
        self._seed = visit.settings.seed
        self._animation = words.Html()

    def act(self, action: str, value: Any) -> None:
        if action in self._hand.actions:
            self._player.stop()
        super().act(action, value)

    def update(self) -> None:
        scene = self.visit.scene
        if scene.awaited:
            return
        if self._draw is not None and scene.method in SERVED and self._draw.design.method != scene.method:
            self._draw = None
        self._hand.levels = grid_of(scene)
        if self._survey.follow(scene.function_key, scene.vetted(once(survey, scene.model))):
            self._draw, self._error = None, ""
            self._stop_waiting()
            self._surface.leave()
        self._player.follow(found := self._survey.value)
        if found is not None:
            self._observe(found)

    def leave(self) -> None:
        super().leave()
        self._player.stop()
        self._stop_waiting()

    def _stop_waiting(self) -> None:
        self.visit.runner.stop("draw")
        self._is_waiting = False
        self._keys_seen.pop("design", None)

    def _note_error(self, error: str | None) -> None:
        if error is not None:
            self._draw, self._error = None, error

    def _observe(self, found: Survey) -> None:
        """One draw is in the pool at a time, so that a slow function still answers during a drag."""
        scene, now, reached = self.visit.scene, self.visit.settings, self._player.reached
        if reached is not None and reached.seed == now.seed and scene.exchange is None:
            self._stop_waiting()
            self._seed = now.seed
            self._show(reached)
        elif self._is_waiting:
            return
        elif self.has_changed("design", scene.design_key, now.compare):
            task = partial(observe, found, now.seed, scene.design, scene.rival)
            take = partial(self._take_draw, (scene.design_key, now.compare))
            if self._is_quick():
                try:
                    take(task())
                except oc.ModelError as error:
                    self._note_error(str(error))
            else:
                self._is_waiting = True
                self.visit.runner.call("draw", task, take, self._go_on)
        elif self._draw is not None:
            self._show(self._draw)

    def _is_quick(self) -> bool:
        """Python of the operator's own may hang at any run, so it is always left to the pool."""
        now, last = self.visit.settings, self._draw
        is_own = self.visit.scene.own.function(now.function) is not None
        return not is_own and last is not None and last.seconds * now.n / last.design.n < _QUICK_SECONDS

    def _take_draw(self, key: object, draw: Draw) -> None:
        scene, now = self.visit.scene, self.visit.settings
        if key == (scene.design_key, now.compare) and scene.is_settled and draw.seed != self._seed:
            self._seed = draw.seed
            self._player.record([draw])
        if not scene.awaited and (draw.design.n, draw.design.method) == (now.n, scene.design.method):
            self._show(draw)

    def _go_on(self, error: str | None) -> None:
        self._is_waiting = False
        self._note_error(error)
        self.update()

    def _clear(self) -> None:
        self._player.clear()
        self.update()

    def _show(self, draw: Draw) -> None:
        scene, pair, found = self.visit.scene, self.visit.scene.pair, self._survey.value
        assert found is not None
        self._draw, self._error = draw, ""
        histograms, levels = self._player.histograms(), grid_of(scene)
        # While the browser plays, it is ahead of this draw, and must not be sent the same one again.
        if self.has_changed("frame", draw, pair, self._player.round) or not self._player.is_playing:
            animation.take(self._frame(found, draw, histograms))
        look = (draw.design.method, draw.design.n, levels[pair[0]], levels[pair[-1]], colours_of(draw.design))
        if self.has_changed("method", look, len(pair)):
            self._landscape.show_method(*look)
        self._histograms.show_rows(histograms, found.parts.mean)

    def _frame(self, found: Survey, draw: Draw, histograms: Sequence[Histogram]) -> animation.Frame:
        scene, parts = self.visit.scene, found.parts
        if self._surface.follow((found, scene.pair, scene.names), self._surface_work(found)):
            self._landscape.show_function(parts, scene.names, scene.pair)
            self._budget.show_function(found)
        usual = (parts.variance / draw.design.n) ** 0.5
        return {
            **self._landscape.frame(draw.design),
            **self._budget.frame(found, draw, style_of(draw.design.method).colour),
            **self._histograms.frame(histograms, parts.mean, draw.estimate, usual),
        }

    def _surface_work(self, found: Survey) -> Callable[[Executor], Iterable[Floats | None]] | None:
        scene, now = self.visit.scene, self.visit.settings
        if not (found.is_loose and found.model.vectorized):
            return None
        if scene.own.function(now.function) is not None:
            return once(own_surface, found.model, scene.pair)
        return once(
            measured_surface, found.model, scene.pair, layers_for(now.formula * (now.function == FORMULA))
        )

    def _show_surface(self) -> None:
        scene, found, measured = self.visit.scene, self._survey.value, self._surface.value
        if found is not None and measured is not None:
            self._landscape.show_function(found.parts, scene.names, scene.pair, measured)
            if self._draw is not None and not scene.awaited:
                self._show(self._draw)

    def _slots(self, found: Survey, draw: Draw) -> dict[str, words.Html]:
        scene = self.visit.scene
        return {
            "headline": estimate_words.headline(found, draw),
            "strip": findings(judge(draw.design, scene.by_hand.levels if scene.by_hand else ()), scene.names),
        }

    def _stills(self, found: Survey) -> words.Html:
        """The draws that the browser is to play next. Once it has begun them, they must stay as they are."""
        player = self._player
        upcoming = player.upcoming[: player.at_a_time]
        if self.has_changed("animation", player.round, bool(upcoming), self.visit.settings.pair):
            stills = []
            for k, draw in enumerate(upcoming, 1):
                frame = self._frame(found, draw, player.histograms(upcoming[:k]))
                stills.append(animation.Still(draw.seed, frame, self._slots(found, draw)))
            self._animation = animation.element(player.round, stills, _SECONDS_A_DRAW, "Seed")
        return self._animation

    def html(self) -> words.Html:
        found, draw = self._survey.value, self._draw
        bars = estimates = "Not drawn yet"
        stills = words.Html()
        if found is not None and draw is not None:
            headline, bars = estimate_words.headline(found, draw), estimate_words.budget_in_words(found, draw)
            estimates = estimate_words.histograms_in_words(self._player.histograms())
            stills = self._stills(found) if self._player.is_playing else stills
        elif error := self._survey.error or self._error:
            headline = words.paragraph(f"There is no estimate. {error}", "warning")
            if found is None:
                return headline
        else:
            headline = words.say("<h2>Running the function…</h2>{}", words.progress_bar(None))
        hidden, key = "unready" if draw is None else "", [estimate_key(self.visit.scene)]
        rivals = rival_choice(self.visit.scene, lambda name: style_of(name).label)
        right = form.group(
            _heading(_BARS, _BARS_HINT, words.tag("span", words.swatch(*BAND), class_="caption")),
            form.plot(self._budget.figure, bars, title=_BARS, key=[BAND], kind=f"bars {hidden}"),
            _heading(_ESTIMATES, _ESTIMATES_HINT, rivals),
            form.plot(
                self._histograms.figure, estimates, title=_ESTIMATES, key=key, kind=f"histograms {hidden}"
            ),
            self._buttons(),
            kind="right",
        )
        is_behind = draw is not None and self._is_waiting and self.visit.scene.by_hand is None
        top = animation.slot("headline", headline, "headline")
        halves = form.group(self._left(headline, hidden), right, kind="halves")
        return form.group(top, halves, stills, kind="behind" if is_behind else "")

    def _left(self, headline: words.Html, hidden: str) -> words.Html:
        scene, now, plot = self.visit.scene, self.visit.settings, self._landscape
        axes = axis_choices(scene.names, now.pair, "Across", "Up", is_labelled=False) if now.d > 1 else ""
        title = f"The runs, and the output in {' and '.join(scene.names[j] for j in scene.pair)}"
        title += ", averaged over the other inputs" if now.d > 2 else ""
        heading = [_LANDSCAPE, axes, self._scale()] if now.d > 1 else [_CURVE]
        key = [(plot.shades, "the output, from {} to {}".format(*self._ends()))] if plot.shades else []
        slices = slice_key(scene.design)
        description = f"{title}. {words.as_text(headline)}"
        place = form.plot(plot.figure, description, title=title, key=[*key, *slices], kind=hidden)
        return form.group(
            _heading("The runs", *heading, form.legend(slices)),
            self._hand.over(place, plot.figure, plot.runs),
            self._hand.html(),
            kind="left",
        )

    def _scale(self) -> words.Html:
        """The key to the shades."""
        if (found := self._survey.value) is None or self._draw is None or self.visit.settings.d == 1:
            return words.Html()
        if not (colours := self._landscape.shades):
            parts, (i, j) = found.parts, self.visit.settings.pair
            share = parts.first_order[i] + parts.first_order[j] + parts.second_order[i, j]
            told = f"The output is flat {'in this pair' if share < 1e-12 else 'at this scale'}"
            return words.tag("span", told, class_="scale caption")
        ramp = words.tag("span", *(words.tag("i", style=f"background: {colour}") for colour in colours))
        low, high = self._ends()
        label = "Average output: " if self.visit.settings.d > 2 else "Output: "
        return words.tag("span", label, low, ramp, high, class_="scale caption")

    def _ends(self) -> list[str]:
        low, high = self._landscape.span
        ends = [beside(end if abs(end) > (high - low) / 100 else 0, high - low) for end in (low, high)]
        marks = zip(("≤ ", "≥ "), self._landscape.is_clipped, ends, strict=True)
        return [mark * is_clipped + end for mark, is_clipped, end in marks]

    def _buttons(self) -> words.Html:
        player, is_unready = self._player, self._draw is None
        is_busy = player.is_playing or player.share is not None
        label = "Stop" if is_busy else "Play"
        return form.controls(
            form.button(label, "run", label.lower(), kind="main", disabled=is_unready and not is_busy),
            form.button("+1", "redraw", name="One more draw"),
            form.button("+100", "hundred", name="A hundred more draws", disabled=is_unready),
            form.button("Clear", "clear"),
            words.progress_bar(player.share) if player.share is not None else "",
        )


def _heading(title: str, hint: str, *beside: str) -> words.Html:
    return form.group(words.tag("h3", title, words.hint(hint)), *beside, kind="title")
