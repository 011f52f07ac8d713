"""The right-hand side of a lesson: up to two plots, a table and a caption, fitted to the window."""

from typing import Any

import panel as pn

from orthocube_app.lessons import prose
from orthocube_app.lessons.exhibit import Chart, Exhibit, Grid, Picture
from orthocube_app.plots.charts import ChartPlot
from orthocube_app.plots.exhibits import draw, is_square
from orthocube_app.plots.style import Plot
from orthocube_app.views.base import box
from orthocube_app.web import words
from orthocube_app.web.components import Frame, Text

_TITLE_HEIGHT = 26
_TABLE_WIDTH = 270
_ROW = {"flex": "1 1 0", "min-height": "0", "container-type": "size", "justify-content": "center"}


def _extra_width(plot: Plot) -> int:
    """How much wider than tall a figure is when its frame is square."""
    sides = ("left", "right", "top", "bottom")
    left, right, top, bottom = (getattr(plot.figure, f"min_border_{side}") or 0 for side in sides)
    return left + right - top - bottom


class _Slot:
    """One plot under its title."""

    def __init__(self) -> None:
        self.plot: Plot | None = None
        self._title = Text(margin=0, styles={"flex": "none", "text-align": "center", "white-space": "nowrap"})
        self._holder = box()
        self.layout = box(self._title, self._holder)

    def show(self, picture: Picture, narrow: bool, width: str, dark: bool) -> None:
        plot = ChartPlot(picture, narrow=narrow) if isinstance(picture, Chart) else draw(picture, self.plot)
        plot.set_dark(dark)
        title = picture.title if isinstance(picture, Chart | Grid) else ""
        self._title.html = words.say("<b>{}</b>", title) if title else ""
        height = f"calc(100cqh - {_TITLE_HEIGHT * bool(title)}px)"
        if is_square(picture):
            extra = _extra_width(plot)
            width = f"min({width}, {height} + {extra}px)"
            height = f"calc({width} - {extra}px)"
        self.layout.param.update(visible=True, styles={"flex": "none", "width": width})
        self._holder.styles = {"flex": "none", "width": width, "height": height}
        if plot is not self.plot:
            self.plot = plot
            self._holder.objects = [Frame(plot.figure)]

    def clear(self) -> None:
        self.plot, self._holder.objects, self.layout.visible = None, [], False


class ExhibitBox:
    """A table goes beside a lone square plot, and under anything else. Plots take the rest."""

    def __init__(self, **styles: str) -> None:
        self._slots = [_Slot(), _Slot()]
        self._beside = Text(visible=False, styles={"flex": f"0 0 {_TABLE_WIDTH - 20}px"}, align="center")
        self._below = Text(styles={"flex": "none"})
        self._row = pn.Row(
            *(slot.layout for slot in self._slots), self._beside, margin=0, sizing_mode="stretch_width",
            styles=_ROW,
        )  # fmt: skip
        self.layout: Any = box(self._row, self._below, container_type="inline-size", **styles)

    @property
    def plots(self) -> list[Plot]:
        """Those on show."""
        return [slot.plot for slot in self._slots if slot.plot is not None]

    def show(self, exhibit: Exhibit, caption: words.Html, dark: bool) -> None:
        """Draw an exhibit."""
        pictures, table = exhibit.pictures, prose.table(exhibit.table)
        beside = bool(table) and len(pictures) == 1 and is_square(pictures[0])
        width = f"calc((100cqw - {_TABLE_WIDTH * beside}px) / {len(pictures)})"
        tallest = f"calc({width} + {_TITLE_HEIGHT}px)" if any(map(is_square, pictures)) else "none"
        self._row.styles = {**_ROW, "max-height": tallest}
        for slot, picture in zip(self._slots, pictures, strict=False):
            slot.show(picture, len(pictures) > 1, width, dark)
        for slot in self._slots[len(pictures) :]:
            slot.clear()
        self._beside.param.update(html=table if beside else "", visible=beside)
        self._below.html = words.join(["" if beside else table, caption])
        self.reveal(True)

    def reveal(self, ready: bool) -> None:
        """Hide what belongs to another step, keeping its room."""
        self.layout.styles = {**self.layout.styles, "visibility": "visible" if ready else "hidden"}
