"""How each method is named and drawn. Workers use this too, so nothing here imports Bokeh."""

from typing import Any, NamedTuple

import orthocube as oc
from orthocube_app.jobs.served import METHODS

_SYMBOLS = {
    "asterisk": "✳\ufe0e",
    "circle": "●",
    "circle_cross": "⊕",
    "circle_x": "⊗",
    "diamond": "◆",
    "diamond_cross": "❖",
    "hex": "⬢",
    "inverted_triangle": "▼",
    "plus": "✚",
    "square_pin": "✦",
    "square": "■",
    "square_cross": "⊞",
    "square_x": "⊠",
    "star": "★",
    "star_dot": "✪",
    "triangle": "▲",
    "x": "✕",
}
"""The character that stands for a marker in text. One such as "hex_dot" has that of its outline."""


class Style(NamedTuple):
    """How one method looks everywhere."""

    label: str
    colour: str
    marker: str

    @property
    def symbol(self) -> str:
        """The marker as text."""
        return _SYMBOLS.get(self.marker) or _SYMBOLS.get(self.marker.partition("_")[0], "●")

    def look(self, outline: str | None = None, colour: Any = None) -> dict[str, Any]:
        """The properties of a Bokeh scatter. A thin marker has its colour in its strokes too."""
        colour, is_stroked = colour or self.colour, self.marker in ("x", "asterisk", "triangle_pin")
        if outline and self.marker.endswith(("_cross", "_x", "_dot")):  # White inner marks would wash it out.
            outline = "#222222"
        line = {"line_color": colour if is_stroked else outline, "line_width": 1.8 if is_stroked else 1}
        return {"marker": self.marker, "fill_color": colour, **line}


GIVEN = Style("Your design", "#647846", "hex")
"""The style of runs that no method drew."""

SPARE_COLOURS = ("#12aec2", "#79ad00", "#8f6bff", "#ff7a45", "#2f7d6d", "#e055c8", "#8c7a3c")
"""For the slices after the first, which has its method's colour, and for designs that would share one."""


def colours_of(design: oc.Design) -> tuple[str, ...]:
    """One colour for each slice, which is a block of consecutive runs; else just the method's."""
    count = 1 if design.slices is None else int(design.slices[-1])
    colours = (style_of(design.method).colour, *SPARE_COLOURS)
    return colours[:count] if count <= len(colours) else colours[:1]


def slice_key(*designs: oc.Design) -> list[tuple[str, str]]:
    """The colour and the name of each slice, if one of these designs shows any."""
    colours = max(map(colours_of, designs), key=len)
    return [(colour, f"slice {k}") for k, colour in enumerate(colours, 1) if len(colours) > 1]


def style_of(method: str | oc.Method) -> Style:
    """The style of a method or its name. An improved one, such as "lhs+maximin", has another label."""
    if isinstance(method, oc.Method):
        return Style(method.label, method.colour, method.marker)
    start, _, criterion = method.partition("+")
    style = GIVEN if start == "given" else style_of(METHODS[start])
    return style._replace(label=f"Improved ({criterion})") if criterion else style
