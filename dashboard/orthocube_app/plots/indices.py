"""A study's indices: as bars with their intervals, and for several outputs at once."""

from collections.abc import Sequence
from typing import Any

import holoviews as hv
import numpy as np
from bokeh.models import NumeralTickFormatter

from orthocube import planning
from orthocube.formatting import percent
from orthocube_app.plots.charts import FIT_COLOUR, chart, styled
from orthocube_app.plots.style import ORDER_COLOURS, Plot, name_ticks

_BAR = 0.36
"""The thickness of a bar, where each input has a height of 1."""
_CLEAR_TOTAL = 0.01


def ranked_inputs(analysis: planning.Analysis) -> list[int]:
    """The columns, the largest first-order index first."""
    assert analysis.first_order is not None
    return [int(j) for j in np.argsort(-analysis.first_order.round(9), kind="stable")]


def found_alone(analysis: planning.Analysis) -> set[int]:
    """The columns whose main effects differ significantly from zero."""
    return {finding.inputs[0] for finding in analysis.findings if len(finding.inputs) == 1}


def found_at_all(analysis: planning.Analysis) -> set[int]:
    """The columns that have a part in any finding, or whose fitted total is well clear of zero."""
    found = {j for finding in analysis.findings for j in finding.inputs}
    if analysis.fit_basis and analysis.total_interval is not None:
        found.update(np.flatnonzero(analysis.total_interval[:, 0] >= _CLEAR_TOTAL).tolist())
    return found


def indices_chart(analysis: planning.Analysis) -> Any:
    """Each input's two indices as bars, with their intervals. A bar is hollow if it may well be 0."""
    order = ranked_inputs(analysis)
    kinds = (
        ("First order", analysis.first_order, analysis.first_order_interval, found_alone(analysis), _BAR / 2),
        ("Total", analysis.total, analysis.total_interval, found_at_all(analysis), -_BAR / 2),
    )
    bars, whiskers = [], []
    for kind, shares, intervals, found, shift in kinds:
        if shares is None or intervals is None:
            continue
        for place, j in enumerate(order):
            y, (low, high) = shift - place, intervals[j]
            bars.append((0, y - _BAR / 2, shares[j], y + _BAR / 2, kind, 0.85 if j in found else 0.12))
            whiskers.append((low, y, high, y))
            whiskers += [(end, y - _BAR / 4, end, y + _BAR / 4) for end in (low, high)]
    layers = [
        styled(
            hv.Rectangles(bars, vdims=["kind", "opacity"], group="Bars"),
            color="kind",
            cmap={"First order": FIT_COLOUR, "Total": ORDER_COLOURS[1]},
            line_color=None,
            fill_alpha="opacity",
            show_legend=True,
        ),
        styled(hv.Segments(whiskers, group="Intervals"), line_width=1.25),
    ]

    def finish(figure: Any) -> None:
        Plot.inked(figure.renderers[1].glyph, "line_color")
        name_ticks(figure.yaxis[0], range(0, -len(order), -1), [analysis.names[j] for j in order], 16)
        figure.ygrid.visible = False
        figure.legend[0].update(location="top_left", margin=0, padding=2, click_policy="none")

    return chart(
        "indices",
        layers,
        finish,
        height=100 + max(24, min(40, 320 // len(order))) * len(order),
        xlim=(0, 1.04 * max(0.1, *(whisker[2] for whisker in whiskers))),
        ylim=(0.45 - len(order), 0.55),
        xlabel="Share of the variance",
        ylabel="",
        xformatter=NumeralTickFormatter(format="0 %"),
        show_grid=True,
        show_legend=True,
        legend_position="top",
    )


def overview_chart(analyses: Sequence[planning.Analysis]) -> Any:
    """First-order indices, inputs against outputs. Those that the runs cannot tell from 0 are marked "?"."""
    names, cells = analyses[0].names, []
    for row, analysis in enumerate(analyses):
        found = found_alone(analysis)
        for j in range(len(names)):
            share = analysis.first_order[j] if analysis.first_order is not None and j in found else np.nan
            cells.append((j, -row, share, "?" if np.isnan(share) else percent(share)))
    tiles = [(x - 0.47, y - 0.45, x + 0.47, y + 0.45, share) for x, y, share, _ in cells]
    shade = hv.dim("share", np.nan_to_num) * 0.7
    layers = [
        styled(hv.Rectangles(tiles, vdims="share"), color=FIT_COLOUR, fill_alpha=shade, line_color="#8884"),
        styled(hv.Labels([(x, y, text) for x, y, _, text in cells], vdims="text"), text_font_size="13px"),
    ]

    def finish(figure: Any) -> None:
        name_ticks(figure.xaxis[0], range(len(names)), names)
        name_ticks(figure.yaxis[0], range(0, -len(analyses), -1), [each.output for each in analyses], 20)

    return chart(
        "overview",
        layers,
        finish,
        height=90 + 34 * len(analyses),
        xlim=(-0.5, len(names) - 0.5),
        ylim=(0.5 - len(analyses), 0.5),
        xaxis="top",
        xrotation=45 if len(names) > 8 else 0,
        xlabel="",
        ylabel="",
    )
