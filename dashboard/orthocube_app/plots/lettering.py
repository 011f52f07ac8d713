"""Lettering that grows with a figure on a large screen. On a canvas Bokeh takes "1em" to be 13 pixels."""

from typing import Any

from bokeh.models import ColorBar, CustomJS, Legend

_GROW = """
if (plot.properties.outer_height.is_unset || !plot.outer_height) return
const room = Math.min(0.009 * innerWidth, plot.outer_height / 22)
const size = `${Math.round(Math.min(Math.max(room, 13), 17))}px`
for (const model of models) {
  const names = parts.map((part) => `${part}text_font_size`).filter((name) => name in model.properties)
  model.setv(Object.fromEntries(names.map((name) => [name, size])), {sync: false})
}
"""


def grow_lettering(figure: Any, *texts: Any) -> None:
    """Size a finished figure's axes, legends and colour bars, and these text glyphs, from 13 to 17 pixels."""
    keys = [model for model in (*figure.above, *figure.right) if isinstance(model, ColorBar | Legend)]
    parts = ["", "label_", "axis_label_", "major_label_"]
    grow = CustomJS(
        args={"plot": figure, "models": [*figure.axis, *keys, *texts], "parts": parts}, code=_GROW
    )
    figure.js_on_change("outer_height", grow)
    # A change of theme sets the sizes afresh.
    for model in (*figure.axis, *keys):
        size = "label_text_font_size" if isinstance(model, Legend) else "major_label_text_font_size"
        model.js_on_change(size, grow)
