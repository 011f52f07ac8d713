"""A figure as a page of its own, which needs no server, no network and no extension of Jupyter."""

from pathlib import Path
from typing import Any

import panel as pn

import orthocube as oc
from orthocube.files import write_file
from orthocube_app.web import form, standalone, words


class Figure(pn.pane.HTML):  # type: ignore[misc]
    """A pane that shows the page in a frame. ``static/figure.css`` lays it out by its ``title``."""

    def __init__(self, title: str, *parts: words.Html) -> None:
        body = form.group(*parts, kind=f"alone of-{title.lower()}")
        self._page = standalone.page(title, body, script="figure.js")
        super().__init__(frame(title, 600, srcdoc=self._page), sizing_mode="stretch_width")

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        return {"text/html": self.object}

    def save(self, filename: str | Path, **_: Any) -> None:
        """Write the figure as one HTML file that opens offline."""
        if Path(str(filename)).suffix.lower() in (".png", ".svg"):
            raise oc.OrthocubeError(
                f"filename must be of an HTML file; got {filename}. Its button saves pictures."
            )
        write_file(filename, self._page.encode())


def frame(title: str, height: int, **source: str) -> str:
    """An inline frame as wide as its cell."""
    style = f"width: 100%; height: {height}px; border: 0"
    return str(words.tag("iframe", title=title, style=style, allow="clipboard-write", **source))


def placed(title: str, figure: Any, key: Any = ()) -> words.Html:
    """A finished Bokeh figure under its title and the (colour, label) entries of its key."""
    place = form.plot(figure, title or "A chart of the results", title=title, key=key)
    return form.group(
        title and words.tag("h3", title), form.legend(key), place, standalone.stored(figure).data
    )
