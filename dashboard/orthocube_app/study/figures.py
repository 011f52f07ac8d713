"""The figures of step 4, each with its caption and its table."""

from collections.abc import Callable
from typing import Any

import holoviews as hv

from orthocube import planning
from orthocube_app.plots import over_time
from orthocube_app.plots.distribution import distribution_chart
from orthocube_app.plots.indices import found_alone, indices_chart
from orthocube_app.plots.runs import levels_chart, runs_chart, shown_runs
from orthocube_app.study.answer import sentences, tables
from orthocube_app.web import form, words

Chart = Callable[[planning.Analysis], Any]


class Figures:
    """Renders each chart when it is first asked for. A part that does not apply to the analysis is empty."""

    _analysis: planning.Analysis

    def __init__(self) -> None:
        self._rendered: dict[Chart, Any] = {}

    @property
    def figures(self) -> list[Any]:
        """The Bokeh figures so far."""
        return list(self._rendered.values())

    def turn_to(self, analysis: planning.Analysis) -> None:
        """Draw this analysis from now on."""
        if not self._rendered or analysis is not self._analysis:
            self._analysis, self._rendered = analysis, {}

    def _figure(self, chart: Chart, told: str, *, has_panels: bool = False) -> words.Html:
        if chart not in self._rendered:
            self._rendered[chart] = hv.render(chart(self._analysis), backend="bokeh")
        style = f"--panels: {len(self._analysis.names)}" if has_panels else ""
        place = form.plot(self._rendered[chart], told, kind="panels" if has_panels else "", style=style)
        return form.group(place, words.paragraph(told, "caption"))

    def runs(self) -> words.Html:
        """The output against each input."""
        analysis = self._analysis
        shown, n = len(shown_runs(analysis)), len(analysis.run_outputs)
        told = [
            "Each dot is a run."
            if shown == n
            else f"{shown:,} of the {n:,} runs are drawn: a random sample, with the highest and the lowest."
        ]
        if analysis.failed:
            told.append(
                "Crosses are runs that failed" + ("." if shown == n else ", which the sample favours.")
            )
        if analysis.first_order is not None:
            told.append("Each line is the mean output at that value of the input, as fitted.")
            if len(found_alone(analysis)) < len(analysis.names):
                told.append("A grey one cannot be told from flat.")
        told.append("Drag up or down to light runs in every panel, and click to clear.")
        return self._figure(runs_chart, " ".join(told), has_panels=True)

    def indices(self) -> words.Html:
        """The indices as bars and as numbers."""
        analysis = self._analysis
        if analysis.first_order is None:
            return words.Html()
        told = "Lines are 95 % intervals. A pale bar is an effect that the runs cannot tell from zero."
        both = form.group(
            self._figure(indices_chart, told), form.group(tables.indices(analysis)), kind="columns"
        )
        return words.join([sentences.correlation(analysis), both])

    def factors(self) -> words.Html:
        """The level means, and the classical table."""
        analysis = self._analysis
        if analysis.factors is None:
            return words.Html()
        has_margins = any(levels.margins is not None for levels in analysis.factors.levels)
        told = f"The mean at each level{', with its 95 % interval' if has_margins else ''}."
        return words.join(
            [
                self._figure(levels_chart, f"{told} The grey line is the mean of all runs.", has_panels=True),
                form.group(
                    form.group(tables.variance_table(analysis.factors)),
                    tables.level_means(analysis),
                    kind="columns",
                ),
            ]
        )

    def curve(self) -> words.Html:
        """A curve's mean and spread, and its indices from end to end."""
        curve = self._analysis.curve
        if curve is None:
            return words.Html()
        band = self._figure(
            over_time.band_chart,
            "The mean curve, in its 95 % interval. The pale band holds 90 % of the runs, and the grey lines "
            f"are {min(len(curve.runs), over_time.MOST_CURVES)} of them.",
        )
        if not over_time.has_indices(self._analysis):
            return band
        told = f"Each input's share of the variance against {curve.time_name[:30]}, with its 95 % interval."
        return words.join([band, self._figure(over_time.indices_along_chart, told, has_panels=True)])

    def distribution(self) -> words.Html:
        """The distribution function of the runs."""
        return self._figure(distribution_chart, "The distribution function of the runs.")
