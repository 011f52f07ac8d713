"""The start-up check. It also spares the first visitor what Panel and Bokeh set up lazily."""

import logging
import platform
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib.metadata import version

from tornado.httpclient import AsyncHTTPClient

import orthocube as oc
from orthocube_app.state.settings import TABS, Settings

_SECONDS = 90
_PACKAGES = ("panel", "bokeh", "holoviews", "tornado", "numpy", "scipy")


async def fetch_every_tab(url: str, headers: Mapping[str, str]) -> None:
    """Ask for the page over the network as a visitor would, once for each tab."""
    for tab in TABS:
        # A built-in function, so that a lecturer's slow simulator is not started.
        address = f"{url}?tab={tab}&function={Settings.function}"
        await AsyncHTTPClient().fetch(address, headers=dict(headers), request_timeout=_SECONDS)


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
        if logged:
            raise logged[0]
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
