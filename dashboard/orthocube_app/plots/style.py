"""The colours and frame that every figure shares."""

from collections.abc import Sequence
from typing import Any

from bokeh.models import ColumnDataSource, CustomJSTransform, FixedTicker, SaveTool
from bokeh.plotting import figure

from orthocube_app.web.words import cut

ORDER_NAMES = ("Main effects", "Pairs", "Triples", "Higher")
ORDER_COLOURS = ("#8468d0", "#2fa7b8", "#b5b53c", "#a58d7f")

GREY = "#8a8a8a"
TRUTH = {"line_dash": "dashed", "line_width": 2}
"""The true value is always a dashed line, drawn in ink."""

BACKDROP = "backdrop"
"""Tags what a plot draws whatever the result is. A lesson shows that much before the guess."""

SCREEN_ONLY = "screen only"
"""Tags a mark that shows the state of a control. A saved picture leaves it out."""

FONT = "Roboto, sans-serif"
LETTERING = {"font-size": "clamp(13px, min(0.9vw, 1.6vh), 17px)"}

INK = "#222222"
"""The colour of text, and of the truth. In its dark theme the page changes it."""


class Plot:
    """A Bokeh figure that fills its container and can be saved as a picture.

    In an update, change a source's data before any property of its glyphs. In the other order BokehJS
    redraws the glyph with the old number of rows, and throws.

    The page themes axes, titles and legends by itself. What a plot draws in ink, it lists with ``inked``.

    Args:
        shaped: given for a plot whose frame must keep its proportions, and so has a slide's words beside it.
            It is the least height at which the plot can be laid out, in letter heights.
    """

    def __init__(self, name: str, *, shaped: int | None = None, **options: Any) -> None:
        options = {"toolbar_location": "right", "sizing_mode": "stretch_both", **options}
        self.figure = figure(name=name, tools=[SaveTool(filename=f"orthocube-{name}.png")], **options)
        self.figure.toolbar.logo = None
        self.figure.update(styles=dict(LETTERING), tags=[f"shaped:{shaped}"] if shaped else [])

    def inked(self, model: Any, *attributes: str) -> Any:
        """Keep these colours of a Bokeh model in ink, and return the model."""
        model.update(tags=[f"ink:{attribute}" for attribute in attributes], **dict.fromkeys(attributes, INK))
        return model

    def write(self, source: Any, **options: Any) -> Any:
        """Draw a source's ``text`` at its ``x`` and ``y``, in ink, and return the glyph.

        Unless it is given a size, the page makes it as large as the axes' lettering.
        """
        look = {"text_font_size": "14px", "text_baseline": "middle", "text_font": {"value": FONT}, **options}
        glyph = self.inked(self.figure.text("x", "y", "text", source=source, **look).glyph, "text_color")
        if "text_font_size" not in options:
            glyph.tags = [*glyph.tags, "lettering"]
        return glyph


def order_colour(inputs: Sequence[int]) -> str:
    """The colour of an effect of these inputs."""
    return ORDER_COLOURS[min(len(inputs), len(ORDER_COLOURS)) - 1]


def name_ticks(axis: Any, places: Sequence[float], names: Sequence[str], longest: int = 14) -> None:
    """Label an axis with names at fixed places, in place of numbers."""
    if not isinstance(axis.ticker, FixedTicker):
        axis.ticker, axis.major_tick_line_width = FixedTicker(), 0
    ticks = [int(place) if place % 1 == 0 else float(place) for place in places]
    axis.ticker.ticks = ticks
    axis.major_label_overrides = {tick: plain(name, longest) for tick, name in zip(ticks, names, strict=True)}


def plain(text: str, longest: int = 40) -> str:
    """A name fit for a label: cut to length, and never taken for TeX, which Bokeh looks for."""
    text = cut(text, longest)
    for opening in ("$$", "\\[", "\\("):
        text = text.replace(opening, "\u200b".join(opening))
    return text


def run_colour(colours: Sequence[str], n: int) -> Any:
    """A glyph's colour, for a source whose x holds the n runs once or more. Each block of runs gets one."""
    if len(colours) == 1:
        return colours[0]
    code = "return Array.from(xs, (_, i) => colours[Math.floor(i % n * colours.length / n)])"
    return {
        "field": "x",
        "transform": CustomJSTransform(args={"colours": list(colours), "n": n}, v_func=code),
    }


def empty_source(*columns: str, name: str | None = None) -> Any:
    """A data source that waits for its data, and keeps its selection in the browser."""
    source = ColumnDataSource({column: [] for column in columns}, name=name)
    source.selected.syncable = False
    return source


def gliding(source: Any) -> Any:
    """Have the runs at this source's x and y glide to each new place that they are given. See glide.js."""
    source.tags = ["glides"]
    return source


def fill(source: Any, rows: Sequence[Sequence[Any]]) -> None:
    """Give a source these rows, each with its values in the order of the source's columns."""
    source.data = {name: [row[k] for row in rows] for k, name in enumerate(source.data)}
