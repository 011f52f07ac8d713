"""The figures of a study's results, as HoloViews objects."""

from typing import Any

import holoviews as hv

import orthocube as oc
from orthocube import planning
from orthocube_app.plots import over_time
from orthocube_app.plots.indices import indices_chart, overview_chart
from orthocube_app.plots.runs import levels_chart, runs_chart, shown_runs

# In a notebook this loads the scripts that draw them, from the installed packages.
hv.extension("bokeh", inline=True, logo=False)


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
