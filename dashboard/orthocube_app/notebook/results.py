"""The figures of a study's results, as HoloViews objects."""

from typing import Any

import holoviews as hv

import orthocube as oc
from orthocube import planning
from orthocube_app.notebook.figure import Figure, placed
from orthocube_app.plots import over_time
from orthocube_app.plots.indices import indices_chart, overview_chart
from orthocube_app.plots.runs import levels_chart, runs_chart, shown_runs


def runs(analysis: planning.Analysis) -> Any:
    """The output against each input, under its main effect. Drag up or down to light runs in every panel.

    Of very many runs, a sample is drawn, and the title says so.
    """
    chart = runs_chart(_checked(analysis))
    shown, n = len(shown_runs(analysis)), len(analysis.run_outputs)
    title = f"{shown:,} of the {n:,} runs"
    return _showing(chart if shown == n else chart.opts(title=title, backend="bokeh"))


def indices(analysis: planning.Analysis) -> Any:
    """Each input's first-order and total index, with their 95 % intervals."""
    if _checked(analysis).first_order is None:
        raise oc.OrthocubeError(f"This analysis has no indices. {' '.join(analysis.warnings)}")
    return _showing(indices_chart(analysis))


def levels(analysis: planning.Analysis) -> Any:
    """The mean output at each level of each factor."""
    if _checked(analysis).factors is None:
        raise oc.OrthocubeError("Level means need every input to have few levels; use runs(analysis).")
    return _showing(levels_chart(analysis))


def overview(found: planning.Overview) -> Any:
    """The first-order indices of ``study.overview()``, inputs against outputs."""
    return _showing(overview_chart(_checked(found, planning.Overview, "overview").analyses))


def curve(analysis: planning.Analysis) -> Any:
    """A curve's mean and the band of its runs, over each input's first-order index along it."""
    if _checked(analysis).curve is None:
        raise oc.OrthocubeError(f"The output {analysis.output!r} is not a curve; use runs(analysis).")
    charts = [over_time.band_chart(analysis)]
    if over_time.has_indices(analysis):
        charts.append(over_time.indices_along_chart(analysis))
    return _showing(hv.Layout(charts).cols(1).opts(shared_axes=False, toolbar="right", backend="bokeh"))


def _showing(chart: Any) -> Any:
    """Have a chart show itself as the tabs' figures do. HoloViews's own way fetches styles from the web."""

    def bundle(**_: Any) -> dict[str, str]:
        parts = chart if isinstance(chart, hv.Layout) else [chart]
        figure = Figure("Results", *(placed("", hv.render(part, backend="bokeh")) for part in parts))
        return figure._repr_mimebundle_()

    chart._repr_mimebundle_ = bundle
    return chart


def _checked(found: Any, kind: type = planning.Analysis, call: str = "analyze") -> Any:
    if not isinstance(found, kind):
        raise oc.OrthocubeError(f"This figure takes what study.{call}() gives; got {type(found).__name__}.")
    return found
