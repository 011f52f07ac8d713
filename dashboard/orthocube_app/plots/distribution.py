"""The distribution function of a study's outputs."""

import math
from typing import Any

import holoviews as hv
import numpy as np
from bokeh.models import NumeralTickFormatter

from orthocube import planning
from orthocube_app.plots.charts import RUN_COLOUR, chart, styled
from orthocube_app.plots.panels import evenly, round_numbers
from orthocube_app.plots.style import plain

_MOST_STEPS = 1000
_MOST_TICKS, _MOST_CHARACTERS = 5, 30
"""As many as fit a phone."""


def distribution_chart(analysis: planning.Analysis) -> Any:
    """The share of runs at or below each output."""
    values, shares = analysis.distribution
    kept = evenly(len(values), _MOST_STEPS)
    margin = 0.04 * (values[-1] - values[0] or math.fabs(values[0]) or 1)
    x, y = np.r_[values[0] - margin, values[kept], values[-1] + margin], np.r_[0, shares[kept], 1]
    steps = hv.Curve((x, y), "output", "share", group="Steps")
    return chart(
        "distribution",
        [styled(steps, interpolation="steps-post", color=RUN_COLOUR, line_width=2.5)],
        height=240,
        xlabel=plain(analysis.output),
        xticks=_ticks(x[0], x[-1]),
        ylabel="Runs at or below",
        ylim=(-0.02, 1.02),
        yformatter=NumeralTickFormatter(format="0 %"),
        show_grid=True,
    )


def _ticks(low: float, high: float) -> list[tuple[float, str]]:
    """Long numbers would overlap, so there are fewer of them, and away from the edges if there is room."""
    ticks = list(round_numbers(low, high, _MOST_TICKS).items())
    if len(ticks) < 3 or len(ticks) * max(len(text) for _, text in ticks) <= _MOST_CHARACTERS:
        return ticks
    return ticks[1::2] if len(ticks) == _MOST_TICKS else [ticks[0], ticks[-1]]
