"""The right-hand side of a lesson: up to two plots, a table and a caption, fitted to the window."""

from orthocube_app.lessons import prose
from orthocube_app.lessons.charts import ChartPlot
from orthocube_app.lessons.describing import in_words
from orthocube_app.lessons.drawing import draw, is_square
from orthocube_app.lessons.exhibit import Chart, Exhibit, Grid, Picture
from orthocube_app.plots.style import Plot
from orthocube_app.web import form, words

_TITLE_HEIGHT = 26
_TABLE_WIDTH = 270


def _extra_width(plot: Plot) -> int:
    """How much wider than tall a figure is when its frame is square."""
    sides = ("left", "right", "top", "bottom")
    left, right, top, bottom = (getattr(plot.figure, f"min_border_{side}") or 0 for side in sides)
    return left + right - top - bottom


class ExhibitBox:
    """A table goes beside a lone square plot, and under anything else. Plots take the rest."""

    def __init__(self) -> None:
        self.plots: list[Plot] = []
        self._exhibit: Exhibit | None = None

    def show(self, exhibit: Exhibit) -> None:
        """Draw an exhibit, into the plots of the last one where they suit."""
        narrow, old = len(exhibit.pictures) > 1, dict(enumerate(self.plots))
        self.plots = [
            ChartPlot(picture, narrow=narrow) if isinstance(picture, Chart) else draw(picture, old.get(k))
            for k, picture in enumerate(exhibit.pictures)
        ]
        self._exhibit = exhibit

    def html(self, caption: words.Html | None, heading: str) -> words.Html:
        """With no caption, what is drawn belongs to another step, so it keeps its room but is hidden."""
        if self._exhibit is None:
            return form.group(kind="exhibit")
        pictures, table = self._exhibit.pictures, prose.table(self._exhibit.table)
        is_beside = bool(table) and len(pictures) == 1 and is_square(pictures[0])
        width = f"calc((100cqw - {_TABLE_WIDTH if is_beside else 0}px) / {len(pictures)})"
        tallest = f"calc({width} + {_TITLE_HEIGHT}px)" if any(map(is_square, pictures)) else "none"
        row = words.tag(
            "div",
            *(
                _figure(picture, plot, width, heading)
                for picture, plot in zip(pictures, self.plots, strict=True)
            ),
            form.group(table, kind="aside") if is_beside else "",
            class_="pictures",
            style=f"--tallest: {tallest}",
        )
        below = form.group("" if is_beside else table, caption)
        return form.group(row, below, kind="exhibit unready" if caption is None else "exhibit")


def _figure(picture: Picture, plot: Plot, width: str, heading: str) -> words.Html:
    """One plot under its title. Without one, a saved picture gets the step's ``heading``."""
    title = picture.title if isinstance(picture, Chart | Grid) else ""
    height = f"calc(100cqh - {_TITLE_HEIGHT if title else 0}px)"
    if is_square(picture):
        extra = _extra_width(plot)
        width = f"min({width}, {height} + {extra}px)"
        height = f"calc({width} - {extra}px)"
    return words.tag(
        "figure",
        words.tag("figcaption", title, hidden=not title),
        form.plot(plot.figure, in_words(picture), title=title or heading),
        class_="square" if is_square(picture) else None,
        style=f"--wide: {width}; --tall: {height}; --extra: {_extra_width(plot)}px",
    )
