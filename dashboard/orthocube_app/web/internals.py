"""Every use of the private parts of Panel and Bokeh from Python; ``static/internals.js`` has the rest.

``tests/server/test_internals.py`` fails if one of them is gone, so read it before raising a version's cap.
"""

from importlib.util import find_spec
from pathlib import Path
from typing import Any

from panel.custom import JSComponent
from panel.io.document import _WRITE_BLOCK


class UnseenComponent(JSComponent):  # type: ignore[misc]
    """A component that draws nothing, and hands itself to the page's own script.

    ``_esm`` and ``_send_msg`` are Panel's documented way to write one, despite their names.
    """

    _esm = """
    export function render({model, view}) {
      dispatchEvent(new CustomEvent("orthocube-bridge", {detail: {model, view}}))
    }
    """

    def send(self, message: dict[str, Any]) -> None:
        """Pass a message to the script. Unlike a parameter's value, it is not kept."""
        self._send_msg(message)

    def _get_properties(self, doc: Any) -> dict[str, Any]:
        # Panel gives every component style sheets, and takes them from a CDN in a session that was made
        # anew by a slow browser's websocket.
        return {**super()._get_properties(doc), "stylesheets": []}


def send_without_delay(session: Any) -> None:
    """An update is several small frames, which would each wait 40 ms for the last to be acknowledged."""
    for connection in list(session._subscribed_connections):
        connection._socket.set_nodelay(True)


def is_sending(document: Any) -> bool:
    """Whether Panel is still writing an update that had to queue.

    Panel 1.9 leaves one that joins the queue meanwhile unsent until the next, which may never come.
    """
    return document in _WRITE_BLOCK


def forget_clicks(figure: Any) -> None:
    """Drop a figure's Python callbacks, of which Bokeh warns in a static page."""
    figure._event_callbacks.clear()
    figure.subscribed_events = set()


def library_scripts() -> list[Path]:
    """The scripts that the page needs, in order. Panel would send twice as much, uncompressed before 1.11."""
    bokeh, panel = bokeh_script().parent, _folder("panel") / "dist"
    needs_tables = b'"@bokehjs/models/widgets/tables"' in (panel / "panel.min.js").read_bytes()
    return [
        next(panel.glob("bundled/reactiveesm/**/es-module-shims.min.js")),
        bokeh_script(),
        bokeh / "bokeh-widgets.min.js",
        *([bokeh / "bokeh-tables.min.js"] if needs_tables else []),
        panel / "panel.min.js",
    ]


def bokeh_script() -> Path:
    """All that a page with figures but no server needs."""
    return _folder("bokeh") / "server" / "static" / "js" / "bokeh.min.js"


def _folder(package: str) -> Path:
    """Found without importing it."""
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(f"No module named {package!r}")
    return Path(spec.origin).parent
