"""The colours and frame that every figure shares."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from bokeh import models
from bokeh.plotting import figure

from orthocube_app.web.words import cut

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

_FIT_LEGEND = """
const letter = 0.47 * parseFloat(legend.label_text_font_size), room = plot.outer_width - 70
const widths = [...new Set(source.data.label)].map((label) => 36 + letter * label.length)
const fitsOneRow = widths.reduce((sum, width) => sum + width, 0) <= room
const ncols = fitsOneRow ? widths.length : Math.floor(room / Math.max(...widths))
legend.setv({ncols: Math.max(ncols, 2)}, {sync: false})
"""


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
        self.figure = figure(name=name, tools=[models.SaveTool(filename=f"orthocube-{name}.png")], **options)
        self.figure.toolbar.logo = None
        self.figure.update(styles=dict(LETTERING), tags=[f"shaped:{shaped}"] if shaped else [])

    @staticmethod
    def inked(model: Any, *attributes: str) -> Any:
        """Keep these colours of a Bokeh model in ink, and return the model."""
        model.update(tags=[f"ink:{attribute}" for attribute in attributes], **dict.fromkeys(attributes, INK))
        return model

    def write(self, source: Any, **options: Any) -> Any:
        """Draw a source's ``text`` at its ``x`` and ``y``, and return the glyph.

        Unless it is given a colour or a size, the text is in ink, and as large as the axes' lettering.
        """
        look = {"text_font_size": "14px", "text_baseline": "middle", "text_font": {"value": FONT}, **options}
        glyph = self.figure.text("x", "y", "text", source=source, **look).glyph
        if "text_color" not in options:
            self.inked(glyph, "text_color")
        if "text_font_size" not in options:
            glyph.tags = [*glyph.tags, "lettering"]
        return glyph

    def mark_truth(self, dimension: str, **options: Any) -> Any:
        """Add a line for the true value, over the full "width" or "height", and return it."""
        line = self.inked(models.Span(dimension=dimension, line_alpha=0.7, **TRUTH | options), "line_color")
        self.figure.add_layout(line)
        return line

    def hover(self, renderer: Any, tooltips: Any, **options: Any) -> None:
        """Show these tooltips over a renderer's marks."""
        tool = models.HoverTool(renderers=[renderer], tooltips=tooltips, visible=False, **options)
        self.figure.add_tools(tool)

    def refit(self, code: str, source: Any, **names: Any) -> None:
        """Run a script whenever the frame or a source's data changes. It sees ``plot`` and ``source`` too."""
        code = f"if (plot.properties.inner_width.is_unset || !plot.inner_width) return\n{code}"
        script = models.CustomJS(args={"plot": self.figure, "source": source, **names}, code=code)
        for model, change in ((self.figure, "inner_width"), (self.figure, "inner_height"), (source, "data")):
            model.js_on_change(change, script)

    def add_legend(self, renderer: Any, **options: Any) -> None:
        """List the ``label`` column of a renderer's source above the plot, in as few rows as fit."""
        items = [models.LegendItem(label={"field": "label"}, renderers=[renderer])]
        legend = models.Legend(items=items, ncols=4, margin=2, padding=2, glyph_height=14, **options)
        self.figure.add_layout(legend, "above")
        self.refit(_FIT_LEGEND, renderer.data_source, legend=legend)


class Diagram(Plot):
    """A plot that sets its own ranges, and has neither Bokeh's grid nor an outline.

    Args:
        named: the axes, of "x" and "y", that ``name_ticks`` will label. They get their tickers now, since
            Bokeh searches the whole page each time that a figure on it gains a model.
    """

    def __init__(self, name: str, named: str = "", **options: Any) -> None:
        options = {"x_range": (0, 1), "y_range": (0, 1), "outline_line_color": None, **options}
        super().__init__(name, **options)
        self.figure.grid.visible = False
        for axis in named:
            name_ticks(getattr(self.figure, f"{axis}axis")[0], (), ())

    def add_rules(self, *tags: str) -> Any:
        """Return a source for grey lines, each a row of (x0, y0, x1, y1, alpha, width)."""
        source = empty_source("x0", "y0", "x1", "y1", "alpha", "width")
        lines = models.Segment(line_color=GREY, line_alpha="alpha", line_width="width")
        self.figure.add_glyph(source, lines, tags=list(tags))
        return source


def grid_lines(across: int, up: int, x: float = 0, y: float = 0) -> list[tuple[float, ...]]:
    """Rules for the unit square with its corner at (x, y): its frame, and fainter lines between its cells."""
    lines = [(x + i / across, y, x + i / across, y + 1, i % across) for i in range(across + 1)]
    lines += [(x, y + i / up, x + 1, y + i / up, i % up) for i in range(up + 1)]
    return [(*ends, 0.3 if is_inner else 0.9, 1) for *ends, is_inner in lines]


def order_colour(inputs: Sequence[int]) -> str:
    """The colour of an effect of these inputs."""
    return ORDER_COLOURS[min(len(inputs), len(ORDER_COLOURS)) - 1]


def name_ticks(axis: Any, places: Sequence[float], names: Sequence[str], longest: int = 14) -> None:
    """Label an axis with names at fixed places, in place of numbers."""
    if not isinstance(axis.ticker, models.FixedTicker):
        axis.ticker, axis.major_tick_line_width = models.FixedTicker(), 0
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
        "transform": models.CustomJSTransform(args={"colours": list(colours), "n": n}, v_func=code),
    }


def empty_source(*columns: str, name: str | None = None) -> Any:
    """A data source that waits for its data, and keeps its selection in the browser."""
    source = models.ColumnDataSource({column: [] for column in columns}, name=name)
    source.selected.syncable = False
    return source


def gliding(source: Any) -> Any:
    """Have the runs at this source's x and y glide to each new place that they are given. See glide.js."""
    source.tags = ["glides"]
    return source


def fill(source: Any, rows: Iterable[Sequence[Any]]) -> None:
    """Give a source these rows, each with its values in the order of the source's columns."""
    rows = list(rows)
    source.data = {name: [row[k] for row in rows] for k, name in enumerate(source.data)}


def fill_numbers(source: Any, rows: Any) -> None:
    """As ``fill``, for many rows of numbers, which travel faster as arrays."""
    source.data = dict(zip(source.data, np.array(rows, dtype=np.float32).T.copy(), strict=True))
