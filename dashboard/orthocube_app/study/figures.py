"""The figures of step 4."""

from typing import Any

import holoviews as hv

from orthocube_app.plots.distribution import distribution_chart
from orthocube_app.plots.effects import EffectBars
from orthocube_app.plots.surfaces import MainEffects, PairTable, ranked_pairs
from orthocube_app.study.tasks import Answer
from orthocube_app.web import form, words

LEAST_PAIR = 5e-4
"""A pair with a smaller share of the variance is not worth showing."""


class Figures:
    """Built when there are first results to draw."""

    def __init__(self) -> None:
        self._bars, self._curves, self._pairs = EffectBars(), MainEffects(), PairTable()
        self._drawn: Answer | None = None
        self._cells: list[tuple[Any, str, str]] = []

    @property
    def figures(self) -> list[Any]:
        """Those that the last answer could fill."""
        return [figure for figure, _, _ in self._cells]

    def html(self, answer: Answer) -> words.Html:
        """An answer's figures with their captions."""
        if answer is not self._drawn:
            self._draw(answer)
        cells = (
            form.group(form.plot(figure, words.as_text(words.say(told))), form.caption(told), kind=kind)
            for figure, kind, told in self._cells
        )
        return form.group(*cells, kind="figures")

    def _draw(self, answer: Answer) -> None:
        parts = answer.analysis.effects
        chart = hv.render(distribution_chart(answer.analysis, answer.analysis.output), backend="bokeh")
        cells = [(chart, "distribution", "The distribution function. Grey marks the mean and its interval.")]
        if parts is not None:
            self._bars.update(parts, answer.effects)
            self._curves.update(parts)
            cells.append((self._bars.figure, "shares", "The largest effects, as shares of the variance."))
            cells.append((self._curves.figure, "curves", "[Main effects], each input from low to high."))
            if parts.second_order.max() >= LEAST_PAIR:
                self._pairs.update(parts, ranked_pairs(parts)[0])
                cells.append((self._pairs.figure, "pairs", "Each pair's share, in %."))
        self._drawn, self._cells = answer, cells
