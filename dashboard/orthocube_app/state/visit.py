"""One visitor's page: their settings, their background work, and the ways to tell them something."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import panel as pn

import orthocube as oc
from orthocube_app.jobs.pool import Pool
from orthocube_app.jobs.runner import Runner, Schedule, message_for
from orthocube_app.state import links, rules
from orthocube_app.state.scene import Scene
from orthocube_app.state.settings import OWN, Own, Settings
from orthocube_app.web.components import Bridge


class Visit:
    """Views read ``scene``, call ``change``, and are told when to look again. Nothing here is shared.

    Attributes:
        scene: the settings and what follows from them.
        notes: what the last change forced.
        dark: whether the page is in its dark theme.
        runner: for work that must not hold up the page.
        bridge: for downloads, error messages and the address bar.
    """

    def __init__(
        self, pool: Pool, schedule: Schedule, query: Mapping[str, str], model: oc.Model | None
    ) -> None:
        self.bridge = Bridge()
        self.runner = Runner(pool, lambda callback, delay: schedule(self.guard(callback), delay), self.fail)
        self.dark = False
        self._watchers: list[Callable[[], None]] = []
        self._syncing = False
        own = Own(model=model)
        settings, self.notes = rules.changed(Settings(), own, **({"function": OWN} if model else {}))
        self.scene = Scene(settings, own)
        # After a reload, the things that such a link refers to are still on their way from the browser.
        is_early = OWN in (query.get("method"), query.get("array"), None if model else query.get("function"))
        self._awaited = query if is_early else {}
        self._open({} if is_early else query)
        self.bridge.query = links.encode(self.settings)

    @property
    def settings(self) -> Settings:
        """The settings as they stand."""
        return self.scene.settings

    def watch(self, callback: Callable[[], None]) -> None:
        """Call back after every change."""
        self._watchers.append(callback)

    def change(self, **changes: Any) -> None:
        """Change some settings. A change past a limit is refused, and the controls go back."""
        self._apply(self.scene.own, changes)

    def offer(self, changes: Mapping[str, Any] | None = None, **own: Any) -> None:
        """Set or clear fields of ``Own``, so that every tab can use them, and apply ``changes`` with them."""
        brought, now = replace(self.scene.own, **own), self.settings
        # What is on show must be fitted to its replacement, or give way to the default if there is none.
        refit = {
            setting: OWN if own[field] is not None else getattr(Settings, setting)
            for field, setting in (("model", "function"), ("array", "array"), ("design", "method"))
            if field in own and getattr(now, setting) == OWN
        }
        self._apply(brought, {**refit, **(changes or {})})

    def open_awaited_link(self) -> None:
        """Open a link that refers to the visitor's own things, now that all there are have been restored."""
        query, self._awaited = self._awaited, {}
        if query:
            self._open(query)
            self.refresh()

    def _open(self, query: Mapping[str, str]) -> None:
        if not set(query) - {"theme"}:
            return
        try:
            settings, self.notes = links.decode({"function": self.settings.function, **query}, self.scene.own)
        except oc.OrthocubeError as error:
            self.fail(f"This link could not be used, so the page opened on its defaults. {error}")
        else:
            self.scene = Scene(settings, self.scene.own)

    def _apply(self, own: Own, changes: Mapping[str, Any]) -> None:
        try:
            settings, self.notes = rules.changed(self.settings, own, **changes)
        except oc.OrthocubeError as error:
            self.fail(str(error))
        else:
            self.scene, self.bridge.error = Scene(settings, own), ""
        self.refresh()

    def refresh(self) -> None:
        """Bring the page up to date, in one message to the browser."""
        with pn.io.hold(), self.syncing():
            self.bridge.query = links.encode(self.settings)
            for callback in self._watchers:
                callback()

    @contextmanager
    def syncing(self) -> Iterator[None]:
        """While widgets are set to match the settings, ``on`` does not take that for the visitor's doing."""
        before, self._syncing = self._syncing, True
        try:
            yield
        finally:
            self._syncing = before

    def on(self, widget: Any, action: Callable[[Any], None], parameter: str = "value") -> None:
        """Call ``action`` with the widget's new value whenever the visitor changes it."""

        def react(event: Any) -> None:
            if not self._syncing:
                self.guard(lambda: action(event.new))()

        widget.param.watch(react, parameter)

    def bind(self, widget: Any, setting: str, parameter: str = "value") -> None:
        """Let a widget change one setting."""
        self.on(widget, lambda value: self.change(**{setting: value}), parameter)

    def on_click(self, button: Any, action: Callable[[], None]) -> None:
        """Call ``action`` at every click."""
        self.on(button, lambda _: action(), "clicks")

    def guard(self, action: Callable[[], None]) -> Callable[[], None]:
        """Make an action send its updates together, and any error as a plain message."""

        def guarded() -> None:
            try:
                with pn.io.hold():
                    action()
            except Exception as error:
                self.fail(message_for(error))

        return guarded

    def fail(self, message: str) -> None:
        """Show an error. The message is plain text."""
        self.bridge.error = message
