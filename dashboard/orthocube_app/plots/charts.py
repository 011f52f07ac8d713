"""The house style for figures that are built with HoloViews.

Each element of an overlay costs the server nearly a tenth of a second to render, so a chart uses few, and
gives each row of one its own colour.
"""

from collections.abc import Callable, Sequence
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh  # Registers the back end.
from bokeh.models import SaveTool

from orthocube_app.plots.labels import style_of
from orthocube_app.plots.style import FONT, LETTERING, ORDER_COLOURS, Plot

RUN_COLOUR = style_of("oa-lhs").colour
FIT_COLOUR = ORDER_COLOURS[0]


def styled(element: Any, **options: Any) -> Any:
    """An element with these Bokeh options, whichever back end a notebook has chosen."""
    return element.opts(backend="bokeh", **options)


def chart(
    name: str, layers: Sequence[Any], finish: Callable[[Any], None] = lambda figure: None, **options: Any
) -> Any:
    """The layers as one figure that fills its width and can be saved as a picture.

    ``finish`` gets the Bokeh figure, for what HoloViews has no option. The source of each layer is named
    after the chart and the layer's group, such as "runs-points".
    """

    def hook(plot: Any, _: Any) -> None:
        figure = plot.state
        figure.update(name=name, outline_line_color=None, output_backend="canvas", styles=dict(LETTERING))
        figure.toolbar.update(
            tools=[SaveTool(filename=f"orthocube-{name}.png")],
            logo=None,
            active_drag=None,
            active_scroll=None,
        )
        figure.axis.axis_label_text_font_style = "normal"
        for layer, renderer in zip(layers, figure.renderers, strict=True):
            renderer.data_source.name = f"{name}-{layer.group.lower()}"
            renderer.data_source.selected.syncable = False
            if isinstance(layer, hv.Labels):
                renderer.glyph.update(text_font={"value": FONT})
                Plot.inked(renderer.glyph, "text_color")
        finish(figure)

    options = {"show_legend": False, "title": "", "height": 280, **options}
    return styled(hv.Overlay(list(layers)), responsive=True, shared_axes=False, hooks=[hook], **options)
