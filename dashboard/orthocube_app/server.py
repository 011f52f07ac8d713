"""Serving the page: the socket, the shared pool, and one ``Visit`` for each visitor."""

import asyncio
import errno
import gc
import logging
import os
import secrets
import signal
import socket
import sys
import threading
import webbrowser
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import panel as pn
from bokeh.document import Document
from bokeh.settings import settings as bokeh_settings
from panel.io.state import set_curdoc
from tornado.ioloop import IOLoop
from tornado.iostream import StreamClosedError
from tornado.websocket import WebSocketClosedError

import orthocube as oc
from orthocube_app import cluster
from orthocube_app.jobs.pool import Pool, Slot
from orthocube_app.jobs.worker import Worker
from orthocube_app.page import Dashboard
from orthocube_app.state.settings import MAX_INPUTS, TABS
from orthocube_app.state.visit import Visit

_MOST_WORKERS = 4
_REMOTE_SLOTS = 16
_MESSAGE_BYTES = 64_000_000
"""Room for the largest upload once it is encoded, so that one past the limit is refused in words."""


def serve(
    *,
    port: int = 5006,
    address: str = "127.0.0.1",
    open_browser: bool = True,
    model: oc.Model | None = None,
    scheduler: str | None = None,
    origins: Sequence[str] = (),
    prefix: str = "",
    workers: int | None = None,
    basic_auth: str | None = None,
) -> None:
    """Serve the app until Ctrl-C. docs/serving.md explains the arguments, which are the command's flags."""
    if model is not None and model.d > MAX_INPUTS:
        raise oc.LimitError(f"The page takes up to {MAX_INPUTS} inputs, and this model has {model.d}.")
    if workers is not None and workers < 1:
        raise oc.OrthocubeError(f"--workers must be at least 1; got {workers}.")
    port = _free_port(address, port)
    prefix = f"/{prefix.strip('/')}".rstrip("/")
    pn.config.respect_explicit_sizing = True
    bokeh_settings.perform_document_validation = False
    with _pool(scheduler, workers) as pool:
        loop = asyncio.new_event_loop()
        asyncio.set_event_loop(loop)
        server = pn.io.server.get_server(
            {"/": lambda: _page(pool, model, loop)},
            port=port,
            address=address,
            prefix=prefix,
            websocket_origin=[*_own_origins(address, port), *origins],
            websocket_max_message_size=_MESSAGE_BYTES,
            loop=IOLoop.current(),
            title="Orthocube",
            location=False,
            check_unused_sessions_milliseconds=2000,
            **_authentication(basic_auth),
        )
        _warm_up(pool)
        # What is loaded by now lives for good. Sparing it from collection shortens the pauses of a busy room.
        gc.collect()
        gc.freeze()
        gc.set_threshold(10_000, 5, 5)
        sys.setswitchinterval(
            0.001
        )  # A click waits this long for each job thread that holds the interpreter.
        url = f"http://{_host(address)}:{port}{prefix}/"
        _ignore_closed_tabs(loop)
        for stop in (signal.SIGINT, signal.SIGTERM):
            signal.signal(stop, lambda *_: loop.call_soon_threadsafe(loop.stop))
        server.start()
        print(f"Orthocube is at {url}  (Ctrl-C stops it)", flush=True)
        if open_browser:
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        loop.run_forever()


def _ignore_closed_tabs(loop: asyncio.AbstractEventLoop) -> None:
    """An update that is on its way when a tab closes is no fault, but Bokeh and Panel would log each one."""

    def handle(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
        if not isinstance(context.get("exception"), WebSocketClosedError | StreamClosedError):
            loop.default_exception_handler(context)

    loop.set_exception_handler(handle)
    logging.getLogger("bokeh.server.views.ws").addFilter(lambda entry: "Failed sending" not in str(entry.msg))


def _warm_up(pool: Pool) -> None:
    """Build every tab once, so that the first visitor does not pay for what Panel and Bokeh set up lazily."""
    visit, document = Visit(pool, lambda callback, delay: None, {}, None), Document()
    page = Dashboard(visit).page
    root = page.get_root(document)
    for tab in TABS:
        visit.change(tab=tab)
    visit.runner.stop_all()
    page._cleanup(root)


def _free_port(address: str, port: int) -> int:
    """Check the address before the slow start, and let the system choose if the port is 0."""
    try:
        family = socket.AF_INET6 if ":" in address else socket.AF_INET
        with socket.create_server((address, port), family=family) as probe:
            return int(probe.getsockname()[1])
    except (OSError, OverflowError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise oc.OrthocubeError(
                f"Port {port} is in use. Stop what is using it, or choose another, as in --port {port + 1}."
            ) from None
        raise oc.OrthocubeError(
            f"Cannot listen on {address!r}, port {port}: {error}. Check --address and --port."
        ) from None


def _host(address: str) -> str:
    if address in ("0.0.0.0", "::"):
        return "localhost"
    return f"[{address}]" if ":" in address else address


def _own_origins(address: str, port: int) -> list[str]:
    hosts = {"localhost", "127.0.0.1", *([] if ":" in address else [address])}
    return [f"{host}:{port}" for host in sorted(hosts)]


def _authentication(basic_auth: str | None) -> dict[str, Any]:
    if not basic_auth:
        return {}
    return {
        "basic_auth": basic_auth,
        "cookie_secret": secrets.token_urlsafe(32),
        "login_template": str(Path(__file__).parent / "web" / "login.html"),
    }


@contextmanager
def _pool(scheduler: str | None, workers: int | None) -> Iterator[Pool]:
    with ExitStack() as stack:
        slots: list[Slot]
        if scheduler:
            slots = [cluster.RemoteSlot(stack.enter_context(cluster.connect(scheduler)))] * (
                workers or _REMOTE_SLOTS
            )
        else:
            for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
                os.environ.setdefault(variable, "1")
            slots = [Worker() for _ in range(workers or min(os.cpu_count() or 1, _MOST_WORKERS))]
        pool = Pool(slots)
        stack.callback(pool.close)
        yield pool


def _page(pool: Pool, model: oc.Model | None, loop: asyncio.AbstractEventLoop) -> Any:
    """Bokeh 3.10 calls this in a thread that has no loop, and makes the session only afterwards."""
    document = pn.state.curdoc
    query = {name: values[-1].decode(errors="replace") for name, values in pn.state.session_args.items()}
    loaded = threading.Event()

    def enter(callback: Callable[[], None]) -> None:
        """Run a callback under the document's lock, once the browser is there to see what it does."""
        context = document.session_context
        if context is None or (loaded.is_set() and not context.session.connection_count):
            visit.runner.stop_all()
        elif loaded.is_set():
            document.add_next_tick_callback(partial(_with_document, document, callback))
        else:
            loop.call_later(0.05, enter, callback)

    def schedule(callback: Callable[[], None], delay: float) -> None:
        loop.call_soon_threadsafe(loop.call_later, delay, enter, callback)

    def arrived() -> None:
        session = document.session_context.session
        session.request_expiration()  # Once its tab has closed, that is: no browser comes back to a session.
        for connection in session._subscribed_connections:
            # An update is several small frames, which would each wait 40 ms for the last to be acknowledged.
            connection._socket.set_nodelay(True)
        loaded.set()

    visit = Visit(pool, schedule, query, model)
    pn.state.onload(arrived)
    pn.state.on_session_destroyed(lambda _: visit.runner.stop_all())
    return Dashboard(visit).page


def _with_document(document: Any, callback: Callable[[], None]) -> None:
    with set_curdoc(document):
        callback()
