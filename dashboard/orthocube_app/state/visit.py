"""One visitor's page: their settings, their background work, and the ways to tell them something."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import orthocube as oc
from orthocube_app.jobs.pool import Pool
from orthocube_app.jobs.runner import Runner, Schedule, message_for
from orthocube_app.jobs.tasks import Exchanges, exchanges
from orthocube_app.state import links, rules
from orthocube_app.state.arrivals import Arrivals
from orthocube_app.state.columns import KEPT_KEY, Kept
from orthocube_app.state.edits import Edits
from orthocube_app.state.scene import Scene
from orthocube_app.state.settings import LABELS, OWN, Own, Settings
from orthocube_app.web.bridge import Bridge

_MOST_REMEMBERED = 100


class Visit:
    """Views read ``scene``, call ``change``, and are told when to look again. Nothing here is shared.

    Attributes:
        choices: what the visitor asked for.
        scene: the valid settings that the rules derive from the choices, and what follows from them.
        notes: what the last change forced or let go back, and why.
        runner: for work that must not hold up the page.
        arrivals: fetches the designs of served samplers.
        bridge: for downloads, error messages and the address bar.
        edits: those made by hand, for Undo.
        kept: the visitor's own designs in Compare.
    """

    def __init__(
        self, pool: Pool, schedule: Schedule, query: Mapping[str, str], model: oc.Model | None
    ) -> None:
        self.bridge, self._schedule = Bridge(), schedule
        self.runner = Runner(pool, self.later, self.fail)
        self.arrivals = Arrivals(self.runner, self.later, self._take_arrival)
        self._is_watched, self._way = False, ""
        self._on_change: Callable[[], None] = lambda: None
        self._on_turn: Callable[[], None] = lambda: None
        self.choices, self.scene, self.edits = rules.Choices(), Scene(Settings(), Own()), Edits()
        self.kept = Kept()
        self.notes: list[str] = []
        self._reasons: dict[str, str] = {}
        self._choices_behind: dict[Settings, rules.Choices] = {}
        """For the latest views. A link holds only the valid settings, and Back should lose no choice."""
        self._apply(Own(model=model), {"function": OWN} if model else {})
        # After a reload, the things that such a link refers to are still on their way from the browser.
        method = None if "runs" in query or "held" in query else query.get("method")
        is_early = OWN in (method, query.get("array"), None if model else query.get("function"))
        is_early |= "runs" not in query and bool(KEPT_KEY.search(query.get("columns", "")))
        self._awaited = dict(query) if is_early else {}
        self._open({} if is_early else query)

    @property
    def settings(self) -> Settings:
        """The settings as they stand."""
        return self.scene.settings

    def watch(self, on_change: Callable[[], None], on_turn: Callable[[], None]) -> None:
        """Call back after every change of the settings, and after everything that ``guard`` runs."""
        self._on_change, self._on_turn = on_change, on_turn

    def change(self, **changes: Any) -> None:
        """Change some settings. A change past a limit is refused, and the controls go back."""
        self._apply(self.scene.own, changes)

    def step(self, n: int, way: str) -> None:
        """Go "down" or "up" to n runs, or past it to the next size that a served sampler takes."""
        self.change(n=n)
        self._way = way

    def offer(self, changes: Mapping[str, Any] | None = None, **own: Any) -> None:
        """Set or clear fields of ``Own``, so that every tab can use them, and apply ``changes`` with them."""
        brought, now = replace(self.scene.own, **own), self.settings
        self._choices_behind.clear()
        # What is on show must be fitted to its replacement, or give way to the default if there is none.
        refit: dict[str, Any] = {
            setting: OWN if own[field] is not None else getattr(Settings, setting)
            for field, setting in (("model", "function"), ("array", "array"), ("design", "method"))
            if field in own and getattr(self.choices.wanted, setting) == OWN
        }
        if now.runs is not None:
            refit.pop("method", None)
            if (changes or {}).get("method") == OWN:
                refit["runs"] = None
        self._apply(brought, {**refit, **(changes or {})})
        if now.runs is not None and self.settings.runs is None:
            self.edits.record(now, self.settings)

    def revisit(self, query: Mapping[str, str]) -> None:
        """Go to a view in the browser's history."""
        self._follow(query)
        self.bridge.error = ""
        self._on_change()

    def recall(self, text: str) -> None:
        """Take back Compare's designs from the browser, after a reload."""
        self.kept.restore(text)
        self._on_change()

    def watch_exchange(self, step: int) -> None:
        """Show this step of the design's improvement; past the last, the finished design."""
        if (found := self.scene.exchanges) is not None:
            self.scene = replace(self.scene, exchange=step if step < len(found.steps) - 1 else None)
            self._on_change()

    def complete_link(self, fragment: Mapping[str, str]) -> None:
        """Take the fields that were too long for the link's query, and came after its #."""
        if self._awaited:
            self._awaited.update(fragment)

    def open_awaited_link(self) -> None:
        """Open a link that refers to the visitor's own things, now that all there are have been restored."""
        query, self._awaited = self._awaited, {}
        if query:
            self._open(query)
            self._on_change()

    def _open(self, query: Mapping[str, str]) -> None:
        if not set(query) - {"theme"}:
            return
        try:
            self._follow(query if "formula" in query else {"function": self.settings.function, **query})
        except oc.OrthocubeError as error:
            self.fail(f"This link could not be used, so the page opened on its defaults. {error}")

    def _follow(self, query: Mapping[str, str]) -> None:
        """Show a link's view. The formula and the runs placed by hand are kept, unless it brings its own."""
        (changes, notes), own = links.decode(query), self.scene.own
        start = Settings(formula=self.settings.formula, runs=self.settings.runs)
        choices = rules.choose(rules.Choices(start), start, own, changes)
        settings, reasons = rules.derive(choices, own)
        self._take(choices if reasons else self._choices_behind.get(settings, choices), own)
        self.notes = [*notes, *reasons.values()]

    def _apply(self, own: Own, changes: Mapping[str, Any]) -> None:
        before, wanted = self.settings, self.choices.wanted
        forced = {name: why for name, why in self._reasons.items() if name not in changes}
        try:
            self._take(rules.choose(self.choices, before, own, changes), own, is_watched="improve" in changes)
        except oc.OrthocubeError as error:
            self.fail(str(error))
        else:
            self.notes = [why for name, why in self._reasons.items() if why != forced.get(name)]
            for name in sorted(forced.keys() & LABELS.keys()):
                if getattr(before, name) != getattr(self.settings, name) == getattr(wanted, name):
                    self.notes.append(f"{LABELS[name]} went back to your earlier choice.")
            self.bridge.error = ""
        self._on_change()

    def _take(self, choices: rules.Choices, own: Own, *, is_watched: bool = False) -> None:
        """Take new choices. A design that is to be improved shows as drawn until the pool has done so."""
        settings, self._reasons = rules.derive(choices, own)
        old, self.scene = self.scene, Scene(settings, own, arrived=self.arrivals.designs(settings))
        self.choices, self._way = choices, ""
        self.arrivals.follow(self.scene)
        self._choices_behind = dict([*self._choices_behind.items(), (settings, choices)][-_MOST_REMEMBERED:])
        if settings.improve and _improvement(old) == _improvement(self.scene):
            self.scene = replace(self.scene, exchanges=old.exchanges, exchange=old.exchange)
        else:
            self._is_watched = is_watched
            self._improve()

    def _take_arrival(self, name: str) -> None:
        if (n := (self.arrivals.sizes or {}).get(self._way)) is not None:
            self.change(n=n)
            return
        self.arrivals.follow(self.scene)
        if name == self.settings.method:
            self._improve()
        self._on_change()

    def _improve(self) -> None:
        now = self.settings
        if not now.improve or now.method in self.scene.awaited:
            self.runner.stop("improve")
        else:
            work = partial(exchanges, self.scene.drawn, now.improve, now.seed)
            self.runner.call("improve", work, self._take_exchanges, self._give_up)

    def _take_exchanges(self, found: Exchanges) -> None:
        self.scene = replace(self.scene, exchanges=found)
        self.watch_exchange(1 if self._is_watched else len(found.steps))

    def _give_up(self, error: str | None) -> None:
        if error is not None:
            self.change(improve="")
            self.fail(f"The design could not be improved. {error}")

    def guard(self, action: Callable[[], None]) -> Callable[[], None]:
        """Make an action one turn of the page: it is drawn afterwards, and any error is a plain message."""

        def turn() -> None:
            self.attempt(action)
            self.attempt(self._on_turn)

        return turn

    def attempt(self, action: Callable[[], None]) -> None:
        """Do something, and show any error as a plain message."""
        try:
            action()
        except Exception as error:
            self.fail(message_for(error))

    def later(self, action: Callable[[], None], seconds: float = 0) -> None:
        """From any thread, run an action as a turn of the page, after so many seconds."""
        self._schedule(self.guard(action), seconds)

    def fail(self, message: str) -> None:
        """Show an error. The message is plain text."""
        self.bridge.error = message


def _improvement(scene: Scene) -> tuple[object, ...]:
    return scene.runs_key, scene.settings.improve, scene.settings.seed
