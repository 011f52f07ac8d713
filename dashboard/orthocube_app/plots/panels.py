"""One panel for each input, on a shared vertical scale, as a single figure.

A figure for each panel would cost the server and the browser that many times as much. So panel k lies between
x = k and x = k + 1 of one long strip, which ``panels.js`` folds into as many rows as the width calls for.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import holoviews as hv
import numpy as np
from bokeh.models import CustomJS, FixedTicker
from numpy.typing import ArrayLike, NDArray

import orthocube as oc
from orthocube.formatting import to_figures
from orthocube_app.plots.charts import chart, styled
from orthocube_app.plots.occupancy import Floats
from orthocube_app.plots.style import GREY, plain
from orthocube_app.web.words import value_text

_FOLD = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
_GAP, _INSET = 0.05, 0.1
"""At each side of a panel, as shares of its width: what is blank, and where its data begin."""
_MOST_LEVELS = 5
"""More labels than this do not fit under the narrowest panel."""
_MOST_TICKS, _SHORT_NUMBER = 3, 3
"""The most numbers that fit under a panel, and the most characters that each may then have."""


class Line(NamedTuple):
    """A line in the strip's coordinates."""

    x: ArrayLike
    y: ArrayLike
    colour: str
    width: float = 2.5
    alpha: float = 1


@dataclass(frozen=True)
class Panel:
    """The horizontal scale of one panel: real units from ``low`` to ``high``, with text at some values."""

    column: int
    title: str
    low: float
    high: float
    ticks: dict[float, str]
    is_logarithmic: bool = False

    def place(self, values: ArrayLike) -> Floats:
        """Where these values lie along the strip."""
        x, ends = np.asarray(values, dtype=np.float64), np.array([self.low, self.high])
        if self.is_logarithmic:
            x, ends = np.log(x), np.log(ends)
        share = (x - ends[0]) / (ends[1] - ends[0]) if ends[1] > ends[0] else np.full_like(x, 0.5)
        return np.asarray(self.column + _INSET + (1 - 2 * _INSET) * share)


def number_panel(column: int, title: str, values: Floats) -> Panel:
    """A panel that spans these values, with round numbers under it."""
    low, high = float(values.min()), float(values.max())
    beyond = (_INSET - _GAP) * (high - low)  # Runs stop just short of a range's round ends.
    ticks = round_numbers(low - beyond, high + beyond, _MOST_TICKS)
    if max(map(len, ticks.values())) > _SHORT_NUMBER and len(ticks) == _MOST_TICKS:
        del ticks[list(ticks)[1]]
    return Panel(column, title, low, high, ticks)


def input_panel(column: int, title: str, item: oc.Input, values: Floats) -> Panel:
    """A panel for an input that took these values. Labels and a few levels are each named."""
    levels = np.unique(values)
    low, high = float(levels[0]), float(levels[-1])
    if item.is_text or len(levels) <= _MOST_LEVELS:
        margin = 0.3 * (high - low) / max(len(levels) - 1, 1)
        named = levels[:: math.ceil(len(levels) / _MOST_LEVELS)].tolist()
        return Panel(column, title, low - margin, high + margin, {x: value_text(item, x) for x in named})
    if item.distribution == "log-uniform" and high >= 100 * low > 0:
        powers = range(math.ceil(math.log10(low)), math.floor(math.log10(high)) + 1)
        ticks = {10.0**k: f"{10.0**k:g}" for k in powers[:: math.ceil(len(powers) / _MOST_TICKS)]}
        return Panel(column, title, low, high, ticks, is_logarithmic=True)
    return number_panel(column, title, values)


def evenly(count: int, most: int) -> NDArray[np.intp]:
    """Up to ``most`` evenly spaced indices among ``count``, with the first and the last."""
    return np.unique(np.linspace(0, count - 1, most).round().astype(np.intp))


def round_numbers(low: float, high: float, most: int) -> dict[float, str]:
    """Evenly spaced round numbers between the two, at most so many, and their text."""
    if high - low <= 1e-14 * abs(high):
        return {low: to_figures([low])[0]}
    unit = 10.0 ** math.floor(math.log10((high - low) / (most + 1)))
    # The odd steps serve only where the usual ones would leave a single number.
    for step in (unit * factor for factor in (1, 2, 2.5, 5, 10, 20, 4, 3, 15)):
        multiples = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
        if 2 <= len(multiples) <= most:
            break
    ticks = [k * step for k in multiples]
    return dict(zip(ticks, to_figures(ticks, step), strict=True))


def strip(
    name: str,
    panels: Sequence[Panel],
    layer: Any,
    lines: Sequence[Line],
    *,
    label: str,
    span: tuple[float, float],
    ticks: dict[float, str],
    finish: Callable[[Any], None] = lambda figure: None,
) -> Any:
    """The panels, with one layer of data in the dimensions x and y, and lines over it.

    ``label``, ``span`` and ``ticks`` describe the vertical scale.
    """
    if span[0] == span[1]:
        arm = abs(span[0]) or 1
        span = span[0] - arm, span[1] + arm
    margin = 0.06 * (span[1] - span[0])
    bottom, top = span[0] - margin, span[1] + margin
    rules, texts = [], []
    for panel in panels:
        across = (panel.column + _GAP, panel.column + 1 - _GAP)
        rules += [Line(across, (y, y), GREY, 1, 0.2) for y in ticks]
        rules.append(Line(across, (bottom, bottom), GREY, 1))
        places = panel.place(list(panel.ticks)).tolist()
        rules += [Line((x, x), (bottom, bottom + margin / 3), GREY, 1) for x in places]
        room = min(np.diff(places), default=1.0)
        for x, text in zip(places, panel.ticks.values(), strict=True):
            # A number that is cut short would be another number.
            texts.append((x, bottom, plain(text), 12, 1.0 if _is_number(text) else room))
        texts.append((panel.column + 0.5, bottom, plain(panel.title), 30, 1.0))
    labels = styled(hv.Labels(texts, ["x", "y"], ["text", "drop", "room"]), text_font_size="1em")

    def fold(figure: Any) -> None:
        data, paths, words = figure.renderers
        words.data_source.data.update(drop=labels["drop"], room=labels["room"])
        words.glyph.y_offset = "drop"
        figure.yaxis[0].update(ticker=FixedTicker(ticks=list(ticks)), major_label_overrides=dict(ticks))
        figure.yaxis[0].update(axis_line_alpha=0, major_tick_line_alpha=0)
        figure.grid.visible = False
        given = {
            "sources": [renderer.data_source for renderer in (data, paths, words)],
            "axis": figure.yaxis[0],
            "panels": len(panels),
            "bottom": bottom,
            "top": top,
            "ticks": [[y, text] for y, text in ticks.items()],
        }
        figure.js_on_change("outer_width", CustomJS(args=given, code=_FOLD))
        finish(figure)

    return chart(
        name,
        [layer, paths_of([*rules, *lines]), labels],
        fold,
        xaxis=None,
        xlim=(0, len(panels)),
        ylim=(bottom - 4 * margin, top),
        ylabel=plain(label, 28),
    )


def paths_of(lines: Sequence[Line]) -> Any:
    """The lines as one element.

    HoloViews is slow over many paths, so those of one look are joined, with NaN for the breaks. Contours,
    unlike paths, keep a coloured line in one piece.
    """
    alike: dict[tuple[str, float, float], list[Floats]] = {}
    for x, y, colour, width, alpha in lines:
        alike.setdefault((colour, width, alpha), []).extend([np.array([x, y]), np.full((2, 1), np.nan)])
    names = ["x", "y", "colour", "width", "alpha"]
    rows = [dict(zip(names, (*np.hstack(pieces[:-1]), *look), strict=True)) for look, pieces in alike.items()]
    paths = hv.Contours(rows, names[:2], names[2:], group="Lines")
    return styled(paths, color="colour", line_width="width", alpha="alpha", show_legend=False)


def _is_number(text: str) -> bool:
    return not text.strip("0123456789.e+-")
