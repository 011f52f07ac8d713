"""The distribution function of a study's outputs."""

import math
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh  # Registers the back end.
import numpy as np
from bokeh.models import NumeralTickFormatter, SaveTool

from orthocube import planning
from orthocube_app.plots.style import GREY, METHOD_STYLES, plain

_MOST_STEPS = 1000


def distribution_chart(analysis: planning.Analysis, output_name: str) -> Any:
    """The share of runs at or below each output, over a line at the mean and a band for its interval."""
    values, shares = analysis.distribution
    kept = np.unique(np.linspace(0, len(values) - 1, _MOST_STEPS).round().astype(int))
    low, high = analysis.interval or (analysis.mean, analysis.mean)
    first, last = min(values[0], low), max(values[-1], high)
    margin = 0.04 * (last - first or math.fabs(last) or 1)
    x, y = np.r_[first - margin, values[kept], last + margin], np.r_[0, shares[kept], 1]
    steps = hv.Curve((x, y), "output", "share").opts(
        interpolation="steps-post", color=METHOD_STYLES["given"].colour, line_width=2.5, backend="bokeh"
    )
    band = hv.VSpan(low, high).opts(color=GREY, alpha=0.25, line_width=0, backend="bokeh")
    mean = hv.VLine(analysis.mean).opts(color=GREY, line_width=1.5, backend="bokeh")
    return (steps * band * mean).opts(
        xlabel=plain(output_name),
        ylabel="Share of runs",
        ylim=(-0.02, 1.02),
        yformatter=NumeralTickFormatter(format="0 %"),
        responsive=True,
        hooks=[_in_house_style],
        backend="bokeh",
    )


def _in_house_style(plot: Any, _: Any) -> None:
    figure = plot.state
    figure.toolbar.update(
        tools=[SaveTool(filename="orthocube-distribution.png")],
        logo=None,
        active_drag=None,
        active_scroll=None,
    )
    figure.renderers[0].data_source.name = "study-distribution"
