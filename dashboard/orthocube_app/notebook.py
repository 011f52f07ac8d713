"""The app's figures for a notebook or a script, each from one call.

Each shows itself in a notebook. Those of a design or a function are Panel objects, which
``.save("figure.html")`` writes. Those of a study's results are HoloViews objects, which ``hv.save`` writes.
"""

from collections import deque
from collections.abc import Iterable, Sequence
from typing import Any

import holoviews as hv
import panel as pn

import orthocube as oc
from orthocube import planning
from orthocube_app.jobs.tasks import largest_effects
from orthocube_app.plots import over_time
from orthocube_app.plots.curves import AXIS_LABELS, CurvesPlot
from orthocube_app.plots.effects import EffectBars
from orthocube_app.plots.indices import indices_chart, overview_chart
from orthocube_app.plots.matrix import MatrixPlot
from orthocube_app.plots.runs import levels_chart, runs_chart, shown_runs
from orthocube_app.plots.strata import StrataPlot
from orthocube_app.plots.style import Plot
from orthocube_app.plots.surfaces import MainEffects, PairSurface, PairTable, ranked_pairs
from orthocube_app.state.settings import MAX_SHOWN

__all__ = ["anova", "curve", "indices", "levels", "overview", "projections", "runs", "strata", "variance"]

# In a notebook this loads the scripts that draw the figures, from the installed packages.
pn.extension(inline=True)


def projections(
    design: oc.Design, rival: oc.Design | None = None, *, names: Sequence[str] | None = None
) -> Any:
    """Every pair of the first ten inputs: ``design`` below the diagonal, and ``rival`` above it."""
    labels = _names(design, names)
    if rival is not None and (rival.n, rival.d) != (design.n, design.d):
        raise oc.OrthocubeError(f"rival must have the same {design.n} runs of {design.d} inputs as design.")
    plot = MatrixPlot()
    plot.update(design, rival, labels, range(min(design.d, MAX_SHOWN)))
    return _pane(plot, 620, 620)


def strata(design: oc.Design, pair: tuple[int, int] = (0, 1), *, names: Sequence[str] | None = None) -> Any:
    """One pair of inputs, numbered from 0, on its coarse and fine grids."""
    labels = _names(design, names)
    if len(set(pair)) != 2 or not set(pair) <= set(range(design.d)):
        raise oc.OrthocubeError(f"pair must be two different columns from 0 to {design.d - 1}; got {pair}.")
    plot = StrataPlot()
    plot.update(design, labels, pair)
    return _pane(plot, 560, 560)


def variance(study: oc.VarianceStudy | Iterable[oc.VarianceStudy], *, measure: str = "variance") -> Any:
    """A study's curves, as "variance", "rmse" or "factor". Given ``variance_study(...)``, it runs it."""
    if measure not in AXIS_LABELS:
        raise oc.OrthocubeError(f"measure must be one of {', '.join(AXIS_LABELS)}; got {measure!r}.")
    steps = deque([study] if isinstance(study, oc.VarianceStudy) else study, maxlen=1)
    if not steps:
        raise oc.OrthocubeError("This study has already been run to its end; pass its last result.")
    plot = CurvesPlot()
    plot.update(steps[0], measure)
    return _pane(plot, 720, 460)


def anova(parts: oc.Anova) -> Any:
    """The largest effects and the main-effect curves; then the pairs, and the strongest interaction."""
    bars, curves = EffectBars(), MainEffects()
    bars.update(parts, largest_effects(parts))
    curves.update(parts)
    rows = [pn.Row(_pane(bars, 330, 260), _pane(curves, 400, 260))]
    if pairs := ranked_pairs(parts):
        table, surface = PairTable(), PairSurface()
        table.update(parts, pairs[0])
        surface.update(parts, pairs[0])
        rows.append(pn.Row(_pane(table, 330, 302), _pane(surface, 400, 302)))
    return pn.Column(*rows)


def runs(analysis: planning.Analysis) -> Any:
    """The output against each input, under its main effect. Drag up or down to light runs in every panel.

    Of very many runs, a sample is drawn, and the title says so.
    """
    chart = runs_chart(_checked(analysis))
    shown, n = len(shown_runs(analysis)), len(analysis.run_outputs)
    return chart if shown == n else chart.opts(title=f"{shown:,} of the {n:,} runs", backend="bokeh")


def indices(analysis: planning.Analysis) -> Any:
    """Each input's first-order and total index, with their 95 % intervals."""
    if _checked(analysis).first_order is None:
        raise oc.OrthocubeError(f"This analysis has no indices. {' '.join(analysis.warnings)}")
    return indices_chart(analysis)


def levels(analysis: planning.Analysis) -> Any:
    """The mean output at each level of each factor."""
    if _checked(analysis).factors is None:
        raise oc.OrthocubeError("Level means need every input to have few levels; use runs(analysis).")
    return levels_chart(analysis)


def overview(found: planning.Overview) -> Any:
    """The first-order indices of ``study.overview()``, inputs against outputs."""
    if not isinstance(found, planning.Overview):
        raise oc.OrthocubeError(f"overview takes what study.overview() gives; got {type(found).__name__}.")
    return overview_chart(found.analyses)


def curve(analysis: planning.Analysis) -> Any:
    """A curve's mean and the band of its runs, over each input's first-order index along it."""
    if _checked(analysis).curve is None:
        raise oc.OrthocubeError(f"The output {analysis.output!r} is not a curve; use runs(analysis).")
    charts = [over_time.band_chart(analysis)]
    if over_time.has_indices(analysis):
        charts.append(over_time.indices_along_chart(analysis))
    return hv.Layout(charts).cols(1).opts(shared_axes=False, toolbar="right", backend="bokeh")


def _checked(analysis: planning.Analysis) -> planning.Analysis:
    if not isinstance(analysis, planning.Analysis):
        raise oc.OrthocubeError(
            f"analysis must be what study.analyze() gives; got {type(analysis).__name__}."
        )
    return analysis


def _names(design: oc.Design, names: Sequence[str] | None) -> Sequence[str]:
    if not isinstance(design, oc.Design) or design.d < 2:
        raise oc.OrthocubeError("design must be a Design of two or more inputs; oc.Design(points) makes one.")
    if names is not None and len(names) != design.d:
        raise oc.OrthocubeError(f"names must have one entry for each of the {design.d} inputs.")
    return names or [f"x{j + 1}" for j in range(design.d)]


def _pane(plot: Plot, width: int, height: int) -> Any:
    plot.figure.update(sizing_mode="fixed", width=width, height=height)
    return pn.pane.Bokeh(plot.figure)
