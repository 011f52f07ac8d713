"""Small browser-side components. Each one's script lies beside this file."""

import base64
from pathlib import Path
from typing import Any, ClassVar

import param
from panel.custom import Child, JSComponent
from panel.pane import Bokeh

COPIES_LINK, COPIES_CODE = ["copies-link"], ["copies-code"]
"""``css_classes`` that make a button copy. A browser allows that only during the click itself."""

_HERE = Path(__file__).parent


def source(name: str) -> str:
    """The text of a script or style sheet."""
    return (_HERE / name).read_text(encoding="utf-8")


class Component(JSComponent):  # type: ignore[misc]
    """Panel's base class, which has no usable types."""


class Text(Component):
    """Trusted HTML in the page's style; ``words`` builds it from untrusted text.

    Unlike a Markdown or HTML pane, a change does not make Bokeh lay out every plot again.
    """

    html = param.String(default="")

    _esm = source("text.js")
    _stylesheets: ClassVar[list[str]] = [source("text.css")]

    def __init__(self, html: str = "", **params: Any) -> None:
        params.setdefault("sizing_mode", "stretch_width")
        super().__init__(html=html, **{"margin": (4, 10), **params})


class Select(Component):
    """A drop-down list made of the browser's own. pmui's cannot be opened from the keyboard."""

    label = param.String(default="")
    description = param.String(default="", doc="The label's tooltip.")
    disabled = param.Boolean(default=False)
    options = param.Parameter(default={}, precedence=-1, doc="Values by their labels, or a list of labels.")
    value = param.Parameter(default=None, precedence=-1)
    groups = param.Dict(default={}, doc="The heading, if any, under which each label is listed.")
    choices = param.List(default=[], doc="The labels, which is all that the browser sees of the options.")
    choice = param.String(default="", doc="The label of the value.")

    _rename: ClassVar[dict[str, str | None]] = {"options": None, "value": None}
    _esm = source("select.js")
    _stylesheets: ClassVar[list[str]] = [source("select.css")]

    def __init__(self, **params: Any) -> None:
        super().__init__(**params)
        self.param.watch(self._show, ["options", "value"])
        self.param.watch(self._take, "choice")
        self._show()

    @property
    def _values(self) -> dict[str, Any]:
        return self.options if isinstance(self.options, dict) else {str(item): item for item in self.options}

    def _show(self, *_: Any) -> None:
        values = self._values
        label = next(
            (label for label, value in values.items() if value == self.value), next(iter(values), "")
        )
        self.param.update(choices=list(values), choice=label)
        self._take()

    def _take(self, *_: Any) -> None:
        if (value := self._values.get(self.choice, self.value)) != self.value:
            self.value = value


class Frame(Component):
    """Fills its parent with one Bokeh figure, and keeps that figure's layout apart from the page's."""

    plot = Child()

    _esm = source("frame.js")

    def __init__(self, figure: Any) -> None:
        fitted = {"sizing_mode": "stretch_both", "margin": 0}
        super().__init__(plot=Bokeh(figure, **fitted), **fitted)


class RunTable(Component):
    """A design's integers, one run a row. It draws only the rows in view, and shares a plot's selection."""

    table = param.Dict(default={}, doc="names, columns, marked (columns), lit (rows) and dimmed (rows)")
    source_id = param.String(default="", doc="The plot's ColumnDataSource, which has one entry a run.")

    _esm = source("run_table.js")
    _stylesheets: ClassVar[list[str]] = [source("run_table.css")]


class Bridge(Component):
    """What only the browser can do: the address bar, downloads, storage, and banners over the page."""

    query = param.String(default="", doc="Kept in the address bar, so that reloading loses no setting.")
    error = param.String(default="", doc="Plain text, shown until it is dismissed or cleared.")
    code = param.String(default="", doc="What a button of the class COPIES_CODE copies.")
    keep = param.String(default="", doc="Text that this browser tab should hold across a reload.")
    kept = param.String(default=None, doc="That text, or an empty one, sent once the page has loaded.")

    _esm = source("bridge.js")
    _stylesheets: ClassVar[list[str]] = [source("bridge.css")]

    def __init__(self) -> None:
        super().__init__(width=0, height=0, margin=0)

    def download(self, filename: str, content: bytes) -> None:
        """Have the browser save a file."""
        self._send_msg({"filename": filename, "content": base64.b64encode(content).decode()})
