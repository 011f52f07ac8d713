"""Drawing design after design for the Estimate tab, and keeping the estimates that they gave."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial

from orthocube_app.jobs.draws import Draw, Outcome, Recipe, Survey, draws, outcomes
from orthocube_app.jobs.served import METHODS, SERVED
from orthocube_app.plots.histograms import MOST_ROWS, Histogram
from orthocube_app.plots.labels import style_of
from orthocube_app.state.scene import Scene
from orthocube_app.state.settings import MAX_SEED, OWN
from orthocube_app.state.visit import Visit

MOST_IN_A_HISTOGRAM = 1000
_MOST_SET_ASIDE = 8

_MOST_AT_A_TIME, _MOST_VALUES_AT_A_TIME = 12, 100_000
"""How many draws the browser gets together, and how many coordinates they may hold."""

_Row = tuple[str, str]
"""A method, and what its designs are improved for."""


class Player:
    """Each draw is the next seed, so any one of them has a link.

    Args:
        on_progress: called when the histograms grow while the settings stay.

    Attributes:
        is_playing: whether the browser is to show ``upcoming``.
        share: how much of a hundred draws is done, while that is under way; else None.
        upcoming: draws made ahead, for the seeds after the one in the settings.
        reached: the last of them that the browser showed, or the last of a hundred.
        round: changes whenever the browser must begin again at the first of ``upcoming``.
    """

    def __init__(self, visit: Visit, on_progress: Callable[[], None]) -> None:
        self._visit, self._on_progress = visit, on_progress
        self.is_playing = False
        self.share: float | None = None
        self.upcoming: list[Draw] = []
        self.reached: Draw | None = None
        self.round = 0
        self._survey: Survey | None = None
        self._is_fetching = False
        self._estimates: dict[_Row, dict[int, float]] = {}
        self._histograms_key: object = None
        self._set_aside: dict[object, dict[_Row, dict[int, float]]] = {}
        self._unreached: Outcome | None = None
        self._recipe_key: object = None
        self._seed = visit.settings.seed

    @property
    def at_a_time(self) -> int:
        """How many of ``upcoming`` to send together."""
        now = self._visit.settings
        return min(max(_MOST_VALUES_AT_A_TIME // (now.n * now.d), 1), _MOST_AT_A_TIME)

    def follow(self, found: Survey | None) -> None:
        """Match the settings. Histograms of another function or size are set aside until that comes back."""
        scene, now = self._visit.scene, self._visit.settings
        if (key := (scene.function_key, now.n, now.array, now.variant)) != self._histograms_key:
            if any(self._estimates.values()):
                self._set_aside[self._histograms_key] = self._estimates
            self._histograms_key, self._estimates = key, self._set_aside.pop(key, {})
            self._set_aside = dict(list(self._set_aside.items())[-_MOST_SET_ASIDE:])
        own = scene.runs_key if now.method == OWN else None
        if (recipe := (key, found, now.method, own, now.improve, now.compare)) != self._recipe_key:
            self._recipe_key, self._survey, self.reached = recipe, found, None
            self._stop_hundred()
            self._forget_upcoming()
        elif now.seed != self._seed:
            self._forget_upcoming()
        self._seed = now.seed
        self._fetch()

    def play(self) -> None:
        """Start drawing."""
        self.is_playing = True
        self.round += 1
        self._fetch()

    def stop(self) -> None:
        """Stop at the draw on screen."""
        self.is_playing = False
        self._stop_hundred()
        self._forget_upcoming()

    def halt(self) -> None:
        """Stop, at the last draw on the histograms, so that the next are new."""
        last = self._unreached
        self.stop()
        if last is not None:
            self._go_to([last])

    def advance(self, seed: int | str) -> None:
        """The browser has shown the upcoming draws as far as this seed, if it names one."""
        self.round += 1
        seeds = [draw.seed for draw in self.upcoming]
        if seed in seeds:
            count = seeds.index(int(seed)) + 1
            shown, self.upcoming = self.upcoming[:count], self.upcoming[count:]
            self.reached = shown[-1]
            self._go_to(shown)

    def hundred(self) -> None:
        """Add a hundred draws, and show the last."""
        self.stop()
        if self._survey is not None:
            self.share, scene = 0.0, self._visit.scene
            work = partial(outcomes, self._survey, _recipe(scene), _seeds_after(self._seed, 100))
            self._visit.runner.start("hundred", work, self._take_outcomes, self._end_hundred)

    def clear(self) -> None:
        """Empty the histograms."""
        self._stop_hundred()
        self._estimates = {}
        self.round += 1

    def record(self, made: Iterable[Outcome]) -> None:
        """Add these estimates. A seed counts once, and a full histogram loses its oldest."""
        self._estimates = self._with(list(made))

    def histograms(self, ahead: Sequence[Outcome] = ()) -> list[Histogram]:
        """The histograms with these further draws. Each method keeps its row, whichever is chosen."""
        rows = self._with(ahead)
        chosen, histograms = next(iter(rows)), []
        for row in sorted(rows, key=lambda row: ([*METHODS, "given"].index(row[0]), row[1]), reverse=True):
            method, improve = row
            label = style_of(method).label + (f", {improve}" if improve else "")
            histograms.append(Histogram(method, label, list(rows[row].values()), row == chosen))
        return histograms

    def _with(self, made: Sequence[Outcome]) -> dict[_Row, dict[int, float]]:
        """Each row's estimates by seed: the chosen method's, the compared one's, then the latest others."""
        now = self._visit.settings
        chosen = ("given", "") if now.method == OWN else (now.method, now.improve)
        new = {
            chosen: {} if now.method == OWN else {outcome.seed: outcome.estimate for outcome in made},
            (now.compare, ""): {outcome.seed: outcome.rival for outcome in made},
        }
        rows = {
            row: dict(list((self._estimates.get(row, {}) | added).items())[-MOST_IN_A_HISTOGRAM:])
            for row, added in new.items()
        }
        others = [(row, by_seed) for row, by_seed in self._estimates.items() if by_seed and row not in rows]
        return rows | dict(others[: MOST_ROWS - len(rows)])

    def _go_to(self, made: Sequence[Outcome]) -> None:
        self.record(made)
        self._seed = made[-1].seed
        if isinstance(last := made[-1], Draw):
            self._visit.arrivals.designs(replace(self._visit.settings, seed=last.seed), last.served)
        self._visit.change(seed=self._seed)

    def _take_outcomes(self, made: list[Outcome]) -> None:
        """Each new seed would have its design improved or served afresh, so then only the last is shown."""
        self.share, last, now = len(made) / 100, made[-1], self._visit.settings
        if isinstance(last, Draw):
            self.reached, self._unreached = last, None
        elif now.improve or SERVED.keys() & {now.method, now.compare}:
            self._unreached = last
            self.record(made)
            self._on_progress()
            return
        self._go_to(made)

    def _end_hundred(self, error: str | None) -> None:
        self.share = None
        if error is not None:
            self._visit.fail(error)

    def _stop_hundred(self) -> None:
        self._visit.runner.stop("hundred")
        self.share = self._unreached = None

    def _forget_upcoming(self) -> None:
        self._visit.runner.stop("upcoming")
        self.upcoming, self._is_fetching = [], False
        self.round += 1

    def _fetch(self) -> None:
        """Keep one batch ready behind the one that is playing."""
        if self._survey is None or self._is_fetching or not self.is_playing:
            return
        if len(self.upcoming) <= self.at_a_time:
            seeds = _seeds_after(self.upcoming[-1].seed if self.upcoming else self._seed, self.at_a_time)
            task = partial(draws, self._survey, _recipe(self._visit.scene), seeds)
            self._is_fetching = True
            self._visit.runner.call("upcoming", task, lambda made: self.upcoming.extend(made), self._fetched)

    def _fetched(self, error: str | None) -> None:
        """The browser may be in the middle of ``upcoming``, so a failure waits until those have run out."""
        self._is_fetching = False
        if error is None:
            self._fetch()
        elif not self.upcoming:
            self.is_playing = False
            self._visit.fail(error)


def _seeds_after(seed: int, count: int) -> list[int]:
    return [(seed + k) % (MAX_SEED + 1) for k in range(1, count + 1)]


def _recipe(scene: Scene) -> Recipe:
    now = scene.settings
    chosen = scene.drawn if now.method == OWN else scene.arguments(now.method)
    return Recipe(chosen, scene.arguments(now.compare), now.improve)
