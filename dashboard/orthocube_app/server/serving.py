"""Starting the server: its address, its origins, its login and the shared pool."""

import asyncio
import errno
import gc
import logging
import signal
import socket
import sys
import threading
import webbrowser
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import panel as pn
from bokeh.server.auth_provider import NullAuth
from bokeh.settings import settings as bokeh_settings
from tornado.ioloop import IOLoop
from tornado.iostream import StreamClosedError
from tornado.websocket import WebSocketClosedError

import orthocube as oc
from orthocube_app.jobs.opening import open_pool
from orthocube_app.jobs.served import serving
from orthocube_app.server import check, manual
from orthocube_app.server.assets import AssetHandler, Assets
from orthocube_app.server.login import Logins
from orthocube_app.server.passwords import described, read_passwords
from orthocube_app.server.session import build_page
from orthocube_app.state.settings import MAX_INPUTS

_LOOPBACK = {"": "127.0.0.1", "0.0.0.0": "127.0.0.1", "::": "::1"}
"""Where to reach a server that listens on every interface."""


def serve(
    *,
    port: int = 5006,
    address: str = "127.0.0.1",
    open_browser: bool = True,
    models: Sequence[oc.Model] = (),
    samplers: Sequence[oc.Method] = (),
    designs: Mapping[str, oc.Design] | None = None,
    scheduler: str | None = None,
    origins: Sequence[str] = (),
    prefix: str = "",
    workers: int | None = None,
    basic_auth: str | None = None,
    announce: Callable[[str], None] = print,
) -> None:
    """Serve the app until Ctrl-C. docs/serving.md explains the arguments that are the command's flags.

    ``announce`` is given the address once the page is ready.
    """
    if (d := max((model.d for model in models), default=0)) > MAX_INPUTS:
        raise oc.LimitError(f"The page takes up to {MAX_INPUTS} inputs, and this model has {d}.")
    if workers is not None and workers < 1:
        raise oc.OrthocubeError(f"--workers must be at least 1; got {workers}.")
    passwords = None if basic_auth is None else read_passwords(basic_auth)
    port = _free_port(address, port)
    prefix = f"/{prefix.strip('/')}".rstrip("/")
    logins = None if passwords is None else Logins(passwords, address, port)
    bokeh_settings.perform_document_validation = False
    with serving(samplers, models, designs), open_pool(scheduler, workers) as pool:
        loop = asyncio.new_event_loop()
        asyncio.set_event_loop(loop)
        _ignore_closed_tabs(loop)
        with check.reporting_versions():
            assets = Assets.read()
            server = pn.io.server.get_server(
                {"/": lambda: build_page(assets, pool, models[0] if models else None, loop)},
                port=port,
                address=address,
                prefix=prefix,
                extra_patterns=[
                    (rf"/{assets.folder}/(.+)", AssetHandler, {"assets": assets}),
                    *manual.routes(assets.folder),
                ],
                websocket_origin=[*_own_origins(address, port), *origins],
                loop=IOLoop.current(),
                title="Orthocube",
                location=False,
                check_unused_sessions_milliseconds=2000,
                auth_provider=logins or NullAuth(),
                # Bokeh would write the request's cookies and headers into the page.
                include_cookies=[],
                include_headers=[],
            )
            server.start()
            signed_in = {"Cookie": f"{logins.cookie}={logins.begin('check')}"} if logins else {}
            own_url = f"http://{_host(_LOOPBACK.get(address, address))}:{port}{prefix}/"
            loop.run_until_complete(check.fetch_every_tab(own_url, signed_in))
        _shorten_pauses()
        for stop in (signal.SIGINT, signal.SIGTERM):
            signal.signal(stop, lambda *_: loop.call_soon_threadsafe(loop.stop))
        url = f"http://{'localhost' if address in _LOOPBACK else _host(address)}:{port}{prefix}/"
        announce(url)
        if passwords is not None:
            print(described(passwords), flush=True)
        if open_browser:
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        loop.run_forever()


def _shorten_pauses() -> None:
    """Every visitor waits while Python collects garbage, and while another thread holds the interpreter."""
    gc.collect()
    gc.freeze()  # What is loaded by now lives for good.
    gc.collect()  # Python puts off a full collection until the heap has grown by a quarter since the last.
    gc.set_threshold(10_000, 2, 2)  # Only a full collection frees the pages of visitors who have left.
    sys.setswitchinterval(0.001)


def _ignore_closed_tabs(loop: asyncio.AbstractEventLoop) -> None:
    """An update that is on its way when a tab closes is no fault, but Bokeh and Panel would log each one."""

    def handle(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
        if not isinstance(context.get("exception"), WebSocketClosedError | StreamClosedError):
            loop.default_exception_handler(context)

    loop.set_exception_handler(handle)
    for name in ("bokeh.server.views.ws", "panel.io.document"):
        logging.getLogger(name).addFilter(lambda entry: "connection was closed" not in str(entry.msg))
    # Bokeh keeps a session that comes into use just as it is to be discarded, which needs no warning.
    logging.getLogger("bokeh.server.contexts").addFilter(lambda entry: "back to life" not in str(entry.msg))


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
    return f"[{address}]" if ":" in address else address


def _own_origins(address: str, port: int) -> list[str]:
    hosts = {"localhost", "127.0.0.1", *([] if ":" in address else [address])}
    return [f"{host}:{port}" for host in sorted(hosts)]
