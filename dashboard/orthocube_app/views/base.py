"""What every tab has in common, and the few layout pieces that they share.

Sizes are CSS on the main area, so the browser fits plots to the window with no word to the server.
"""

from typing import Any, ClassVar

import panel as pn
import panel_material_ui as pmui

from orthocube_app.plots.style import Plot
from orthocube_app.state.visit import Visit
from orthocube_app.web.components import Frame, Select

HEIGHT = "max(100vh - 84px, 480px)"
"""The height that a tab can fill without scrolling."""


class View:
    """One tab. It is built on its first visit, and updated only while it is on show.

    Attributes:
        layout: what to put on the page.
        uses_sidebar: if not, the sidebar folds away.
        uses_seed: if not, Seed and Redraw are greyed out.
    """

    uses_sidebar: ClassVar[bool] = True
    uses_seed: ClassVar[bool] = True

    def __init__(self, visit: Visit) -> None:
        self.visit = visit
        self.layout: Any = None
        self.plots: list[Plot] = []

    def update(self) -> None:
        """Match ``visit.scene``. It is called after every change, so it should skip what has not changed."""
        raise NotImplementedError

    def leave(self) -> None:
        """Stop work that nobody is watching."""

    def pane(self, plot: Plot, **styles: str) -> Any:
        """Put a plot on the page in a box with these CSS styles, and keep its ink in step with the theme."""
        self.plots.append(plot)
        return box(Frame(plot.figure), **{"flex": "none", **styles})


def box(*children: Any, **styles: str) -> Any:
    """A column with these CSS styles, written with underscores: ``box(a, b, min_width="0")``."""
    return pn.Column(*children, margin=0, sizing_mode="stretch_width", styles=_css(styles))


def wrap(*children: Any, **styles: str) -> Any:
    """A row as wide as its parent that wraps on a narrow screen. Give each child a ``flex`` style."""
    return pn.Row(
        *children, margin=0, sizing_mode="stretch_width", styles=_css({"flex_wrap": "wrap", **styles})
    )


def square(room_beside: int) -> dict[str, str]:
    """Styles for the largest square that leaves so many pixels beside it, or else takes the full width."""
    beside = f"max(100cqw - {room_beside}px, (760px - 100cqw) * 1000)"
    side = f"min({HEIGHT}, 100cqw, {beside})"
    return {"width": side, "height": side, "flex": "none"}


def select(label: str, description: str = "", **params: Any) -> Any:
    """A compact drop-down list, with a tooltip if there is a description."""
    params = {"sizing_mode": "stretch_width", "margin": (8, 10), **params}
    return Select(label=label, description=description, **params)


def button(label: str, **params: Any) -> Any:
    """A compact button."""
    return pmui.Button(label=label, **{"variant": "outlined", "size": "small", "margin": (6, 10), **params})


def toggles(**params: Any) -> Any:
    """Buttons of which any may be pressed. They wrap, and a pressed one is ticked as well as tinted."""
    style = {
        "flexWrap": "wrap",
        "gap": "4px",
        "& .MuiToggleButton-root.MuiToggleButtonGroup-grouped": {
            "flex": "none", "width": "auto", "m": 0, "px": 1, "py": 0.4, "border": "1px solid #8888",
            "borderRadius": "4px", "whiteSpace": "nowrap",
        },
        "& .Mui-selected::before": {"content": '"✓\u00a0"'},
    }  # fmt: skip
    return pmui.CheckButtonGroup(size="small", sx=style, **{"margin": (4, 10), **params})


def folded(title: str, content: Any) -> Any:
    """Something that stays folded away until it is asked for. Its ``active`` is [0] while it is open."""
    style = {
        "& .MuiAccordionSummary-root": {"minHeight": 34, "px": 1.5},
        "& .MuiAccordionSummary-content": {"my": 0},
        "& .MuiAccordionSummary-content .MuiTypography-root": {"fontSize": 14, "fontWeight": 400},
    }
    return pmui.Accordion(
        (title, content),
        variant="outlined",
        disable_gutters=True,
        sizing_mode="stretch_width",
        margin=(6, 10),
        sx=style,
    )


def set_options(widget: Any, options: dict[str, Any], value: Any) -> None:
    """Give a selector its options and value together, sending the options only if they changed."""
    if widget.options != options:
        widget.param.update(options=options, value=value)
    elif widget.value != value:
        widget.value = value


def numbered(names: tuple[str, ...]) -> dict[str, int]:
    """Options for choosing an input. pmui reads ":material/" in a label as an icon, so that is broken up."""
    return {name.replace(":material/", ":\u200bmaterial/"): j for j, name in enumerate(names)}


def _css(styles: dict[str, str]) -> dict[str, str]:
    return {name.replace("_", "-"): value for name, value in styles.items()}
