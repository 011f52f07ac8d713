"""The figures of step 4 and of the report, each with its caption and its table."""

from collections.abc import Callable
from typing import Any

import holoviews as hv

import orthocube as oc
from orthocube import planning
from orthocube_app.plots import over_time
from orthocube_app.plots.distribution import distribution_chart
from orthocube_app.plots.indices import found_alone, indices_chart
from orthocube_app.plots.runs import levels_chart, runs_chart, shown_runs
from orthocube_app.study import tasks
from orthocube_app.study.answer import sentences, tables
from orthocube_app.web import form, words

Chart = Callable[[planning.Analysis], Any]


def part(title: str, content: words.Html) -> words.Html:
    """The content under its heading, or an empty block if there is none."""
    return form.group(words.tag("h3", title), content, kind="part") if content else form.group()


def subject(study: oc.Study, analysis: planning.Analysis) -> words.Html:
    """What the saved pictures of this analysis are of."""
    method = oc.METHODS.get(study.design.method) if study.design else None
    design = f"{method.title if method else 'your own'}, {len(analysis.values):,} runs (n)"
    return form.subject(f"Design: {design}. Output: {words.cut(analysis.output, 80)}.")


class Figures:
    """Renders each chart when it is first asked for. A part that does not apply to the analysis is empty.

    Args:
        is_titled: whether each chart's title stands above it. It always heads a saved picture.
    """

    _analysis: planning.Analysis

    def __init__(self, *, is_titled: bool = False) -> None:
        self._is_titled = is_titled
        self._rendered: dict[Chart, Any] = {}

    @property
    def figures(self) -> list[Any]:
        """The Bokeh figures so far."""
        return list(self._rendered.values())

    def turn_to(self, analysis: planning.Analysis) -> None:
        """Draw this analysis from now on."""
        if not self._rendered or analysis is not self._analysis:
            self._analysis, self._rendered = analysis, {}

    def details(
        self, notes: words.Html, overview: words.Html, tails: words.Html, failures: words.Html
    ) -> list[words.Html]:
        """The parts that follow the headline, in the order in which they are read. A curve leads."""
        analysis = self._analysis
        spread = words.Html()
        if tasks.has_tails(analysis):
            spread = form.group(self.distribution(), tails, kind="columns")
        return [
            part("Along the curve", self.curve()),
            self.runs(),
            notes,
            part("Every output", overview),
            part("Level by level", self.factors()),
            part("What drives it", self.indices()),
            part("How it is spread", spread),
            part(f"{words.counted(len(analysis.failed), 'run')} with no output", failures),
            part("Where the numbers come from", sentences.basis(analysis)),
        ]

    def _figure(
        self, chart: Chart, title: str, told: str, *, has_panels: bool = False, hint: str = ""
    ) -> words.Html:
        """``hint`` says how to handle the chart, which is of no use on paper."""
        if chart not in self._rendered:
            self._rendered[chart] = hv.render(chart(self._analysis), backend="bokeh")
        style = f"--panels: {len(self._analysis.names)}" if has_panels else ""
        kind = "panels" if has_panels else ""
        place = form.plot(self._rendered[chart], told, title=title, kind=kind, style=style)
        caption = words.paragraph(words.join([told, hint and words.tag("span", hint)], " "), "caption")
        if self._is_titled:
            return words.tag("figure", words.tag("figcaption", title), place, caption)
        return form.group(place, caption)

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
            extended = ", even where runs failed" if analysis.failed and analysis.fit_basis else ""
            told.append(f"Each line is the mean output at that value of the input, as fitted{extended}.")
            if len(found_alone(analysis)) < len(analysis.names):
                told.append("A grey one cannot be told from flat.")
        title = f"{sentences.subject(analysis)} against each input"
        hint = "Drag up or down to light runs in every panel, and click to clear."
        return self._figure(runs_chart, title, " ".join(told), has_panels=True, hint=hint)

    def indices(self) -> words.Html:
        """The indices as bars and as numbers."""
        analysis = self._analysis
        if analysis.first_order is None:
            return words.Html()
        told = "Lines are 95 % intervals. A pale bar is an effect that the runs cannot tell from zero."
        if analysis.failed and analysis.fit_basis:
            told += " The shares are the fit's, extended even to where runs failed."
        title = f"Each input's share of the variance of {sentences.subject(analysis)}"
        both = form.group(
            self._figure(indices_chart, title, told), form.group(tables.indices(analysis)), kind="columns"
        )
        return words.join([sentences.correlation(analysis), both])

    def factors(self) -> words.Html:
        """The level means, and the classical table."""
        analysis = self._analysis
        if analysis.factors is None:
            return words.Html()
        has_margins = any(levels.margins is not None for levels in analysis.factors.levels)
        told = f"The mean at each level{', with its 95 % interval' if has_margins else ''}."
        told += " The grey line is the mean of all runs."
        title = f"The mean of {sentences.subject(analysis)} at each level"
        return words.join(
            [
                self._figure(levels_chart, title, told, has_panels=True),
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
        time = words.cut(curve.time_name, 30)
        along = f"{words.cut(self._analysis.output, 60)} against {time}"
        band = self._figure(
            over_time.band_chart,
            along,
            "The mean curve, in its 95 % interval. The pale band holds 90 % of the runs, and the grey lines "
            f"are {min(len(curve.runs), over_time.MOST_CURVES)} of them.",
        )
        if not over_time.has_indices(self._analysis):
            return band
        told = f"Each input's share of the variance against {time}, with its 95 % interval."
        if curve.is_rough.any():
            told += " Where the line is grey, the interval is rough and may not hold."
        title = f"What drives {along}"
        return words.join([band, self._figure(over_time.indices_along_chart, title, told, has_panels=True)])

    def distribution(self) -> words.Html:
        """The distribution function of the runs."""
        title = f"The distribution of {sentences.subject(self._analysis)}"
        told = f"The distribution function of the runs{' that worked' if self._analysis.failed else ''}."
        return self._figure(distribution_chart, title, told)
