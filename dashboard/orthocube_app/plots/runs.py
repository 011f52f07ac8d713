"""A study's runs against each input, and the level means of its factors."""

from typing import Any

import holoviews as hv
import numpy as np
from bokeh.events import Tap
from bokeh.models import BoxSelectTool, CustomJS, HoverTool
from numpy.typing import NDArray

from orthocube import planning
from orthocube.formatting import to_figures
from orthocube_app.plots.charts import FIT_COLOUR, RUN_COLOUR, styled
from orthocube_app.plots.indices import found_alone
from orthocube_app.plots.occupancy import Floats
from orthocube_app.plots.panels import Line, Panel, input_panel, round_numbers, strip
from orthocube_app.plots.style import GREY
from orthocube_app.web.words import cut, value_text

FAILED_COLOUR = "#d55e00"
_MOST_POINTS, _MOST_RUNS = 8000, 1500
"""The most points in all panels, and in one. More would slow the brush, and hide one another."""
_MOST_JITTERED = 25
"""Runs that share one of so few values would fall on one line, so they are spread a little."""
_MOST_TICKS = 5
_CROWDED = 200
"""More runs than this would merge in a narrow panel, unless their dots were smaller."""

_LIGHT_EVERY_PANEL = """
const chosen = new Set(Array.from(cb_obj.indices, (i) => source.data.run[i]))
const lit = [...source.data.run.keys()].filter((i) => chosen.has(source.data.run[i]))
if (lit.length > cb_obj.indices.length) cb_obj.indices = lit
"""
_LET_FINGERS_SCROLL = """
if (!brush.isOffered && matchMedia("(pointer: coarse)").matches) brush.active = false
brush.isOffered = true
"""


def shown_runs(analysis: planning.Analysis) -> NDArray[np.intp]:
    """The rows that are drawn: all, or a fixed random sample with the two extremes and some failed runs."""
    outputs = analysis.run_outputs
    most = min(_MOST_RUNS, max(_MOST_POINTS // len(analysis.names), 10))
    if len(outputs) <= most:
        return np.arange(len(outputs))
    shuffled = np.random.default_rng(0).permutation(len(outputs))
    # Rare failures would otherwise be missed.
    failed = shuffled[np.isnan(outputs[shuffled])][: most // 10]
    first = np.r_[np.nanargmin(outputs), np.nanargmax(outputs), failed]
    return np.sort(np.r_[np.unique(first), shuffled[~np.isin(shuffled, first)]][:most])


def runs_chart(analysis: planning.Analysis) -> Any:
    """The output against each input, under its fitted main effect. Failed runs are crosses along the foot.

    The points have the dimensions ``run``, counted from 1, ``input``, ``value`` and ``result``.
    """
    rows, d = shown_runs(analysis), len(analysis.names)
    outputs = analysis.run_outputs[rows]
    failed = np.isnan(outputs)
    panels = _panels(analysis, list(analysis.values.T))
    lines = [line for panel in panels if (line := _main_effect(analysis, panel)) is not None]
    heights = np.concatenate([outputs[~failed], *(line.y for line in lines)])
    low, high = float(heights.min()), float(heights.max())
    ticks = {0.0: "0", 1.0: "1"} if analysis.is_yes_or_no else round_numbers(low, high, _MOST_TICKS)
    if analysis.is_yes_or_no:
        low, high = min(low, 0), max(high, 1)
    if failed.any():
        low -= 0.16 * (high - low or abs(low) or 1)
        ticks[low] = "failed"

    values = analysis.values[rows].T
    spread = None if analysis.is_constant else (analysis.standard_deviation or 0) / 10
    size, opacity = (3, 0.4) if len(rows) > _CROWDED else (6, 0.9)
    columns = {
        "x": np.concatenate([_spread(panel.place(x)) for panel, x in zip(panels, values, strict=True)]),
        "y": np.tile(np.where(failed, low, outputs), d),
        "run": np.tile(rows + 1, d),
        "input": np.repeat([cut(name) for name in analysis.names], len(rows)),
        "value": [
            value_text(item, x) for item, xs in zip(analysis.inputs, values, strict=True) for x in xs.tolist()
        ],
        "result": ["failed" if np.isnan(y) else to_figures([y], spread)[0] for y in outputs] * d,
        "marker": np.tile(np.where(failed, "x", "circle"), d),
        "colour": np.tile(np.where(failed, FAILED_COLOUR, RUN_COLOUR), d),
        "size": np.tile(np.where(failed, size + 4, size), d),
        "stroke": np.tile(np.where(failed, 2, 1), d),
    }
    points = styled(
        hv.Points(columns, ["x", "y"], list(columns)[2:]),
        marker="marker",
        color="colour",
        size="size",
        line_width="stroke",
        fill_alpha=0.45,
        line_alpha=opacity,
        selection_fill_alpha=1,
        nonselection_fill_alpha=0.08,
        nonselection_line_alpha=0.22,
    )

    def interact(figure: Any) -> None:
        renderer = figure.renderers[0]
        source = renderer.data_source
        source.data.update({name: columns[name] for name in ("run", "input", "value", "result")})
        # Bokeh writes a field's value as text, but would read a name in the template as markup.
        tips = [("Run", "@run"), ("Input", "@input = @value"), ("Output", "@result")]
        brush = BoxSelectTool(renderers=[renderer], dimensions="height", continuous=True)
        figure.add_tools(HoverTool(renderers=[renderer], tooltips=tips, visible=False, limit=3), brush)
        figure.toolbar.active_drag = brush
        source.selected.js_on_change("indices", CustomJS(args={"source": source}, code=_LIGHT_EVERY_PANEL))
        figure.js_on_event(Tap, CustomJS(args={"source": source}, code="source.selected.indices = []"))
        figure.js_on_change("outer_width", CustomJS(args={"brush": brush}, code=_LET_FINGERS_SCROLL))

    return strip(
        "runs", panels, points, lines, label=analysis.output, span=(low, high), ticks=ticks, finish=interact
    )


def levels_chart(analysis: planning.Analysis) -> Any:
    """The mean output at each level of each factor, with its 95 % interval, about the mean of all runs."""
    assert analysis.factors is not None
    factors = analysis.factors.levels
    panels = _panels(analysis, [levels.values for levels in factors])
    lines: list[Line] = []
    dots: list[tuple[float, float]] = []
    for panel, levels in zip(panels, factors, strict=True):
        x = panel.place(levels.values)
        lines.append(Line(panel.place([panel.low, panel.high]), [analysis.mean] * 2, GREY, 1.5))
        lines.append(Line(x, levels.means, FIT_COLOUR))
        if levels.margins is not None:
            bars = zip(x, levels.means, levels.margins, strict=True)
            lines += [Line((at, at), (mean - arm, mean + arm), FIT_COLOUR, 1.5) for at, mean, arm in bars]
        dots += zip(x, levels.means, strict=True)
    heights = np.concatenate([line.y for line in lines])
    span = float(np.nanmin(heights)), float(np.nanmax(heights))
    points = styled(hv.Points(dots, ["x", "y"]), color=FIT_COLOUR, size=9)
    ticks = round_numbers(*span, _MOST_TICKS)
    return strip("levels", panels, points, lines, label=f"Mean {analysis.output}", span=span, ticks=ticks)


def _panels(analysis: planning.Analysis, values: list[Floats]) -> list[Panel]:
    described = zip(analysis.names, analysis.inputs, values, strict=True)
    return [input_panel(j, name, item, x) for j, (name, item, x) in enumerate(described)]


def _main_effect(analysis: planning.Analysis, panel: Panel) -> Line | None:
    """An input's fitted main effect over the values that were run. It is faint unless significant."""
    if (effect := analysis.main_effect(panel.column)) is None:
        return None
    x, y = effect
    if analysis.is_yes_or_no:
        y = np.clip(y, 0, 1)  # A smooth fit overshoots, and a probability cannot.
    within = (panel.low <= x) & (x <= panel.high) & np.isfinite(y)
    if not within.any():
        return None
    is_found = panel.column in found_alone(analysis)
    places, heights = panel.place(x[within]), y[within]
    if analysis.inputs[panel.column].labels and len(places) > 1:
        # Categories have no order, so each gets a dash of its own.
        arms = 0.3 * np.diff(places).min() * np.array([-1, 1, np.nan])
        places, heights = np.add.outer(places, arms).ravel(), np.repeat(heights, 3)
    return Line(places, heights, FIT_COLOUR if is_found else GREY, 3 if is_found else 1.5)


def _spread(places: Floats) -> Floats:
    levels = np.unique(places)
    if len(levels) > min(_MOST_JITTERED, len(places) / 2):
        return places
    reach = min(0.15 * min(np.diff(levels), default=1.0), 0.035)
    return places + np.random.default_rng(0).uniform(-reach, reach, len(places))
