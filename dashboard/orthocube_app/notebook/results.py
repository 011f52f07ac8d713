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
    """Draw the output against each input, under its main effect.

    Drag up or down to highlight runs in every panel. Of very many runs a sample is drawn, and the title says
    so.

    Parameters
    ----------
    analysis : Analysis
        What ``study.analyze()`` returns.

    Returns
    -------
    HoloViews object

    Examples
    --------
    >>> study = oc.Study({"x": (0, 1)}).draw("lhs", n=10, rng=1).run("x^2")
    >>> figure = runs(study.analyze())
    """
    chart = runs_chart(_checked(analysis))
    shown, n = len(shown_runs(analysis)), len(analysis.run_outputs)
    title = f"{shown:,} of the {n:,} runs"
    return _showing(chart if shown == n else chart.opts(title=title, backend="bokeh"))


def indices(analysis: planning.Analysis) -> Any:
    """Draw each input's first-order and total index, with their 95 % intervals.

    Parameters
    ----------
    analysis : Analysis
        What ``study.analyze()`` returns.

    Returns
    -------
    HoloViews object

    Examples
    --------
    >>> study = oc.Study({"a": (0, 1), "b": (0, 1)}).draw("lhs", n=20, rng=1).run("2 * a + b")
    >>> figure = indices(study.analyze())
    """
    if _checked(analysis).first_order is None:
        raise oc.OrthocubeError(f"This analysis has no indices. {' '.join(analysis.warnings)}")
    return _showing(indices_chart(analysis))


def levels(analysis: planning.Analysis) -> Any:
    """Draw the mean output at each level of each factor.

    Parameters
    ----------
    analysis : Analysis
        What ``study.analyze()`` returns, for a study in which every input has few levels.

    Returns
    -------
    HoloViews object

    Examples
    --------
    >>> study = oc.Study({"a": range(3), "b": range(3)}).draw("oa", n=9, rng=1).run("2 * a + b")
    >>> figure = levels(study.analyze())
    """
    if _checked(analysis).factors is None:
        raise oc.OrthocubeError("Level means need every input to have few levels; use runs(analysis).")
    return _showing(levels_chart(analysis))


def overview(found: planning.Overview) -> Any:
    """Draw the first-order indices of every output, as a table of inputs against outputs.

    Parameters
    ----------
    found : Overview
        What ``study.overview()`` returns.

    Returns
    -------
    HoloViews object

    Examples
    --------
    >>> study = oc.Study({"a": (0, 1), "b": (0, 1)}).draw("lhs", n=20, rng=1)
    >>> figure = overview(study.run(lambda a, b: {"sum": a + b, "gap": a - 2 * b}).overview())
    """
    return _showing(overview_chart(_checked(found, planning.Overview, "overview").analyses))


def curve(analysis: planning.Analysis) -> Any:
    """Draw a curve's mean and the band of its runs, above each input's first-order index along the curve.

    Parameters
    ----------
    analysis : Analysis
        What ``study.analyze()`` returns, for an output that is a curve.

    Returns
    -------
    HoloViews object

    Examples
    --------
    >>> study = oc.Study({"rate": (1, 2)}).draw("lhs", n=10, rng=1)
    >>> figure = curve(study.run(lambda rate: [rate * time for time in range(1, 5)]).analyze())
    """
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
