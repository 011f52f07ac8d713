"""The figures of step 4 and of the report, each with its caption and its table."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import holoviews as hv
from bokeh.settings import settings

import orthocube as oc
from orthocube import planning
from orthocube_app.plots import over_time
from orthocube_app.plots.distribution import distribution_chart
from orthocube_app.plots.indices import found_alone, indices_chart
from orthocube_app.plots.runs import levels_chart, runs_chart, shown_runs
from orthocube_app.study import tasks
from orthocube_app.study.answer import sentences, tables
from orthocube_app.web import form, standalone, words

Chart = Callable[[planning.Analysis], Any]


def part(title: str, content: object) -> words.Html:
    """The content under its heading, or an empty block if there is none."""
    return form.group(words.tag("h3", title), content, kind="part") if content else form.group()


def subject(study: oc.Study, analysis: planning.Analysis) -> words.Html:
    """The line under a saved picture's title, which names the design and the output."""
    method = oc.METHODS.get(study.design.method) if study.design else None
    design = f"{method.title if method else 'your own'}, {len(analysis.values):,} runs (n)"
    return form.subject(f"Design: {design}. Output: {words.cut(analysis.output, 80)}.")


@dataclass
class Figures:
    """Renders each chart of an analysis once. A part that does not apply to the analysis is empty.

    Attributes:
        is_titled: whether each chart's title stands above it. The title always heads a saved picture.
        rendered: the charts so far. Each takes a tenth of a second or more, so get them from ``painted``.
    """

    analysis: planning.Analysis
    is_titled: bool = False
    rendered: dict[Chart, standalone.Stored] = field(default_factory=dict)

    @property
    def data(self) -> words.Html:
        """What a browser needs to draw the charts."""
        return words.join(chart.data for chart in self.rendered.values())

    def details(
        self, tails: words.Html, failures: words.Html, notes: object = "", overview: object = ""
    ) -> list[object]:
        """The parts that follow the headline, in reading order."""
        analysis = self.analysis
        spread = tasks.has_tails(analysis) and form.group(self.distribution(), tails, kind="columns")
        return [
            part("Along the curve", analysis.curve and self.curve(analysis.curve)),
            self.runs(),
            notes,
            part("Every output", overview),
            part("Level by level", analysis.factors and self.factors(analysis.factors)),
            part("What drives it", analysis.first_order is not None and self.indices()),
            part("How it is spread", spread),
            part(f"{words.counted(len(analysis.failed), 'run')} with no output", failures),
            part("Where the numbers come from", sentences.basis(analysis)),
        ]

    def _figure(
        self, chart: Chart, title: str, told: str, *, has_panels: bool = False, hint: str = ""
    ) -> words.Html:
        """``hint`` says how to handle the chart, which is of no use on paper."""
        if chart not in self.rendered:
            self.rendered[chart] = standalone.stored(hv.render(chart(self.analysis), backend="bokeh"))
        style = f"--panels: {len(self.analysis.names)}" if has_panels else ""
        kind = "panels" if has_panels else ""
        place = form.plot(self.rendered[chart], told, title=title, kind=kind, style=style)
        caption = words.paragraph(words.join([told, hint and words.tag("span", hint)], " "), "caption")
        if self.is_titled:
            return words.tag("figure", words.tag("figcaption", title), place, caption)
        return form.group(place, caption)

    def runs(self) -> words.Html:
        """The output against each input."""
        analysis = self.analysis
        shown, n = len(shown_runs(analysis)), len(analysis.run_outputs)
        told = "Each dot is a run."
        if shown < n:
            told = f"{shown:,} of the {n:,} runs are drawn: a random sample, with the highest and the lowest."
        if analysis.failed:
            told += " Crosses are runs that failed" + ("." if shown == n else ", which the sample favours.")
        if analysis.first_order is not None:
            extended = ", even where runs failed" if analysis.failed and analysis.fit_basis else ""
            told += f" Each line is the mean output at that value of the input, as fitted{extended}."
            if len(found_alone(analysis)) < len(analysis.names):
                told += " A grey one cannot be told from flat."
        title = f"{sentences.subject(analysis)} against each input"
        hint = "Drag up or down to light runs in every panel, and click to clear."
        return self._figure(runs_chart, title, told, has_panels=True, hint=hint)

    def indices(self) -> words.Html:
        """The indices as bars and as numbers."""
        analysis = self.analysis
        told = "Lines are 95 % intervals. A pale bar is an effect that the runs cannot tell from zero."
        if analysis.failed and analysis.fit_basis:
            told += " The shares are the fit's, extended even to where runs failed."
        title = f"Each input's share of the variance of {sentences.subject(analysis)}"
        chart, numbers = self._figure(indices_chart, title, told), form.group(tables.indices(analysis))
        return sentences.correlation(analysis) + form.group(chart, numbers, kind="columns")

    def factors(self, factors: planning.FactorTable) -> words.Html:
        """The level means, and the classical table."""
        has_margins = any(levels.margins is not None for levels in factors.levels)
        told = f"The mean at each level{', with its 95 % interval' if has_margins else ''}."
        told += " The grey line is the mean of all runs."
        title = f"The mean of {sentences.subject(self.analysis)} at each level"
        numbers = form.group(tables.variance_table(factors)), tables.level_means(self.analysis)
        return self._figure(levels_chart, title, told, has_panels=True) + form.group(*numbers, kind="columns")

    def curve(self, curve: planning.Curve) -> words.Html:
        """A curve's mean and spread, and its indices from end to end."""
        time = words.cut(curve.time_name, 30)
        along = f"{words.cut(self.analysis.output, 60)} against {time}"
        told = "The mean curve, in its 95 % interval. The pale band holds 90 % of the runs, "
        told += f"and the grey lines are {min(len(curve.runs), over_time.MOST_CURVES)} of them."
        band = self._figure(over_time.band_chart, along, told)
        if not over_time.has_indices(self.analysis):
            return band
        told = f"Each input's share of the variance against {time}, with its 95 % interval."
        if curve.is_rough.any():
            told += " Where the line is grey, the interval is rough and may not hold."
        title = f"What drives {along}"
        return words.join([band, self._figure(over_time.indices_along_chart, title, told, has_panels=True)])

    def distribution(self) -> words.Html:
        """The distribution function of the runs."""
        title = f"The distribution of {sentences.subject(self.analysis)}"
        told = f"The distribution function of the runs{' that worked' if self.analysis.failed else ''}."
        return self._figure(distribution_chart, title, told)


def painted(analysis: planning.Analysis) -> Figures:
    """The analysis with all of its charts rendered."""
    settings.simple_ids = False  # Bokeh's short names would clash with those of another process.
    figures = Figures(analysis)
    figures.details(words.Html(), words.Html())
    return figures


def warm_up() -> None:
    """Do nothing. The process that runs this has to load HoloViews first."""
