"""One visitor's Bokeh document, and the turns in which it changes.

Bokeh 3.10 builds a session, and runs its callbacks, in threads; 3.9 does both on the server's loop. Here
everything after the build waits in one queue and runs on that loop, under the document's lock. So on either
version a visitor's state is only ever touched by one thread at a time, and needs no lock of its own.
"""

import asyncio
import logging
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn
from jinja2 import Template
from panel.io.state import set_curdoc

import orthocube as oc
from orthocube_app.jobs.pool import Pool
from orthocube_app.lessons.course import Course
from orthocube_app.page import Dashboard
from orthocube_app.server.assets import Assets
from orthocube_app.state.visit import Visit
from orthocube_app.web import bundles, internals, parts

TROUBLE = "Orthocube could not build this page. Reload it; if that fails, the server's log has the details."

_PAGE = Template((bundles.STATIC.parent / "templates" / "page.html").read_text("utf-8"), autoescape=True)
_log = logging.getLogger("orthocube")


def build_page(assets: Assets, pool: Pool, model: oc.Model | None, loop: asyncio.AbstractEventLoop) -> None:
    """Fill the current document for a new visitor, or else with a message. Panel calls this."""
    document = pn.state.curdoc
    document.template = _PAGE
    document.template_variables.update(assets=assets.folder, modules=assets.modules, course=Course().key)
    try:
        _Session(document, loop, pool, model)
    except Exception:
        _log.exception("A page could not be built")
        document.template_variables["trouble"] = TROUBLE


class _Session:
    def __init__(
        self, document: Any, loop: asyncio.AbstractEventLoop, pool: Pool, model: oc.Model | None
    ) -> None:
        self._document, self._loop = document, loop
        self._waiting: deque[Callable[[], None]] = deque()
        self._has_arrived = False
        self._joiner = parts.Joiner()
        self._taking_turns: asyncio.Task[None] | None = None
        self._figures: set[Any] = set()
        query = {name: values[-1].decode(errors="replace") for name, values in pn.state.session_args.items()}
        visit = self._visit = Visit(pool, self._schedule, query, model)
        self._page = Dashboard(visit)
        visit.bridge.on_msg(lambda event: loop.call_soon_threadsafe(self._receive, event.data))
        visit.bridge.server_doc(document, location=False)
        self._show_figures()
        pn.state.on_session_destroyed(lambda _: loop.call_soon_threadsafe(visit.runner.stop_all))

    def _schedule(self, callback: Callable[[], None], delay: float) -> None:
        self._loop.call_soon_threadsafe(self._loop.call_later, delay, self._enter, callback)

    def _receive(self, part: parts.Part) -> None:
        if not self._has_arrived and (context := self._document.session_context) is not None:
            self._has_arrived = True
            # Once its tab has closed, that is: no browser comes back to a session.
            context.session.request_expiration()
            internals.send_without_delay(context.session)
        try:
            batch = self._joiner.add(part)
        except oc.LimitError as error:
            self._enter(partial(self._visit.fail, str(error)))
        else:
            if batch is not None:
                self._enter(self._visit.guard(partial(self._page.answer, batch)))

    def _enter(self, callback: Callable[[], None]) -> None:
        """Queue a callback. None runs until the browser is there to see what it does."""
        self._waiting.append(callback)
        if self._has_arrived and (self._taking_turns is None or self._taking_turns.done()):
            self._taking_turns = self._loop.create_task(self._take_turns())

    async def _take_turns(self) -> None:
        while self._waiting:
            context = self._document.session_context
            if context is None or context.destroyed or not context.session.connection_count:
                self._visit.runner.stop_all()
                self._waiting.clear()
                return
            if internals.is_sending(self._document):
                await asyncio.sleep(0.005)
                continue
            await context.with_locked_document(self._turn)
            await asyncio.sleep(0)  # Other visitors' turns come before this one's next.

    async def _turn(self, document: Any) -> None:
        """Being a coroutine is what keeps this on the loop. Its updates go to the browser in one message."""
        with set_curdoc(document), pn.io.hold():
            self._waiting.popleft()()
            self._show_figures()
            if outbox := self._visit.bridge.outbox:
                self._visit.bridge.send(outbox.popleft())
                if outbox:
                    self._waiting.append(lambda: None)

    def _show_figures(self) -> None:
        wanted = self._page.figures
        if set(wanted) != self._figures:
            with self._document.models.freeze():
                for figure in self._figures.difference(wanted):
                    self._document.remove_root(figure)
                for figure in wanted:
                    self._document.add_root(figure)
            self._figures = set(wanted)
