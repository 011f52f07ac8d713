"""An output that is a curve: its mean and spread, and what drives it at each point, as McKay drew them."""

from typing import Any

import holoviews as hv
import numpy as np

from orthocube import planning
from orthocube_app.plots.charts import FIT_COLOUR, RUN_COLOUR, chart, styled
from orthocube_app.plots.occupancy import Floats
from orthocube_app.plots.panels import Line, evenly, number_panel, paths_of, strip
from orthocube_app.plots.style import GREY, plain

MOST_CURVES = 20
"""Single runs that are drawn behind the mean. More would hide the bands."""
_MOST_TIMES = 400
"""About one for every other pixel."""
_FEW_TIMES = 6
"""With at most this many times, each one gets a tick on the axis."""


def band_chart(analysis: planning.Analysis) -> Any:
    """The mean curve with its interval, within the band that holds 90 % of the runs, over a few of those."""
    curve = analysis.curve
    assert curve is not None
    kept = evenly(len(curve.times), _MOST_TIMES)
    times = curve.times[kept]
    runs = curve.runs[evenly(len(curve.runs), MOST_CURVES)][:, kept]
    lines = [Line(*_known(times, run), GREY, 1, 0.4) for run in runs if np.isfinite(run).any()]
    lines.append(Line(*_known(times, curve.mean[kept]), RUN_COLOUR, 3))
    bands = [_band(times, curve.band[kept], 0.14), _band(times, curve.interval[kept], 0.4)]
    return chart(
        "band",
        [_shaded(bands, RUN_COLOUR), paths_of(lines)],
        xlabel=plain(curve.time_name),
        ylabel=plain(analysis.output, 28),
        padding=(0, 0.05),
        xticks=times.tolist() if len(times) <= _FEW_TIMES else None,
        show_grid=True,
    )


def has_indices(analysis: planning.Analysis) -> bool:
    """Whether the output is a curve, with indices at some point of it."""
    return analysis.curve is not None and bool(np.isfinite(analysis.curve.first_order).any())


def indices_along_chart(analysis: planning.Analysis) -> Any:
    """Each input's first-order index along the curve, with its interval."""
    curve = analysis.curve
    assert curve is not None
    panels = [
        number_panel(j, f"{name}, by {curve.time_name}", curve.times) for j, name in enumerate(analysis.names)
    ]
    lines, bands = [], []
    for j, panel in enumerate(panels):
        x = panel.place(curve.index_times)
        if curve.is_rough.any():
            lines.append(Line(x, curve.first_order[:, j], GREY))
        lines.append(Line(x, np.where(curve.is_rough, np.nan, curve.first_order[:, j]), FIT_COLOUR))
        bands.append(_band(x, curve.first_order_interval[:, j], 0.25))
    ticks = {share / 100: f"{share} %" for share in range(0, 101, 25)}
    layer = _shaded(bands, FIT_COLOUR)
    return strip("along", panels, layer, lines, label="First-order index", span=(0, 1), ticks=ticks)


def _known(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The points at which no value is missing."""
    kept = np.isfinite(y).reshape(len(x), -1).all(axis=1)
    return x[kept], y[kept]


def _band(x: Floats, ends: Floats, opacity: float) -> dict[str, Any]:
    x, ends = _known(x, ends)
    return {"x": np.r_[x, x[::-1]], "y": np.r_[ends[:, 0], ends[::-1, 1]], "opacity": opacity}


def _shaded(bands: list[dict[str, Any]], colour: str) -> Any:
    shapes = hv.Polygons([band for band in bands if len(band["x"])], vdims="opacity", group="Bands")
    return styled(shapes, color=colour, fill_alpha="opacity", line_alpha=0)
