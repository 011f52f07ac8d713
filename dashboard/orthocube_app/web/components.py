"""Small browser-side components. Each one's script lies beside this file."""

import base64
from pathlib import Path
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

_HERE = Path(__file__).parent


def _source(name: str) -> str:
    return (_HERE / name).read_text(encoding="utf-8")


class Text(JSComponent):
    """Trusted HTML in the page's style; ``words`` builds it from untrusted text.

    Unlike a Markdown or HTML pane, a change does not make Bokeh lay out every plot again.
    """

    html = param.String(default="")

    _esm = _source("text.js")
    _stylesheets: ClassVar[list[str]] = [_source("text.css")]

    def __init__(self, html: str = "", **params: Any) -> None:
        params.setdefault("sizing_mode", "stretch_width")
        super().__init__(html=html, **{"margin": (4, 10), **params})


class RunTable(JSComponent):
    """A design's integers, one run a row. It draws only the rows in view, and shares a plot's selection."""

    table = param.Dict(default={}, doc="names, columns, marked (columns), lit (rows) and dimmed (rows)")
    source_id = param.String(default="", doc="The plot's ColumnDataSource, which has one entry a run.")

    _esm = _source("run_table.js")
    _stylesheets: ClassVar[list[str]] = [_source("run_table.css")]


class Bridge(JSComponent):
    """What only the browser can do: the address bar, downloads, storage, and banners over the page."""

    query = param.String(default="", doc="Kept in the address bar, so that reloading loses no setting.")
    error = param.String(default="", doc="Plain text, shown until it is dismissed or cleared.")
    keep = param.String(default="", doc="Text that this browser tab should hold across a reload.")
    kept = param.String(default="", doc="That text, sent back once after a reload.")

    _esm = _source("bridge.js")
    _stylesheets: ClassVar[list[str]] = [_source("bridge.css")]

    def __init__(self) -> None:
        super().__init__(width=0, height=0, margin=0)

    def download(self, filename: str, content: bytes) -> None:
        """Have the browser save a file."""
        self._send_msg({"filename": filename, "content": base64.b64encode(content).decode()})


def copy_on_click(button: Any, text: str) -> None:
    """Make a button copy the value of a JavaScript expression. The browser allows that only in a click."""
    button.js_on_click(code=f"window.dispatchEvent(new CustomEvent('orthocube-copy', {{detail: {text}}}))")
