"""The start-up check. It also spares the first visitor what Panel and Bokeh set up lazily."""

import asyncio
import logging
import platform
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib.metadata import version

import orthocube as oc
from orthocube_app.server.client import Client, VisitError
from orthocube_app.state.settings import TABS, Settings

_SECONDS = 90
_PACKAGES = ("panel", "bokeh", "holoviews", "tornado", "numpy", "scipy")


def visit_every_tab(loop: asyncio.AbstractEventLoop, url: str, headers: Mapping[str, str]) -> None:
    """Open the page over the network as a visitor would, and turn to each tab."""
    with reporting_versions():
        loop.run_until_complete(asyncio.wait_for(_visit(url, headers), _SECONDS))


async def _visit(url: str, headers: Mapping[str, str]) -> None:
    client = Client(headers)
    # A built-in function, so that a lecturer's slow simulator is not started.
    await client.open(url, f"function={Settings.function}&replicates=100")
    try:
        for action, value in [("arrive", ""), *(("set tab", tab) for tab in TABS)]:
            turn = await client.act(action, value)
            while client.page.get("turn") != turn:
                await client.receive()
            if client.page.get("error") or not client.page.get("main"):
                raise VisitError(client.page.get("error") or "a tab is blank")
    finally:
        client.socket.close()


@contextmanager
def reporting_versions() -> Iterator[None]:
    """Turn any failure, raised or logged, into one message that has its cause and the versions in use."""
    logged: list[BaseException] = []

    def note(record: logging.LogRecord) -> bool:
        if record.exc_info and record.exc_info[1]:
            logged.append(record.exc_info[1])
        return False

    log = logging.getLogger("orthocube")
    log.addFilter(note)
    try:
        yield
    except Exception as error:
        cause = logged[0] if logged else error
        versions = ", ".join(f"{name} {version(name)}" for name in _PACKAGES)
        raise oc.OrthocubeError(
            f"The page cannot be built ({type(cause).__name__}: {cause}). This is Orthocube {oc.__version__} "
            f"on Python {platform.python_version()} with {versions}. Install it afresh in a new environment, "
            "and if that fails too, report this line."
        ) from None
    finally:
        log.removeFilter(note)
