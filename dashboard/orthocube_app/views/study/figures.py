"""The figures of step 4."""

from typing import Any

import panel as pn

from orthocube_app.jobs.study_runs import Answer
from orthocube_app.plots.distribution import distribution_chart
from orthocube_app.plots.effects import EffectBars
from orthocube_app.plots.surfaces import MainEffects, PairTable, ranked_pairs
from orthocube_app.views.base import HEIGHT, View, box, wrap
from orthocube_app.web import form
from orthocube_app.web.components import Text

LEAST_PAIR = 5e-4
"""A pair with a smaller share of the variance is not worth showing."""

_ROW = f"clamp(230px, {HEIGHT} - 400px, 380px)"


class Figures:
    """Built when there are first results to draw."""

    def __init__(self, view: View) -> None:
        self._bars, self._curves, self._pairs = EffectBars(), MainEffects(), PairTable()
        self._chart = pn.pane.HoloViews(linked_axes=False, sizing_mode="stretch_both", margin=0)

        def cell(plot: Any, caption: str, flex: str) -> Any:
            size = {"width": "100%", "height": _ROW}
            pane = box(plot, flex="none", **size) if plot is self._chart else view.pane(plot, **size)
            return box(pane, Text(form.caption(caption)), flex=flex, min_width="0")

        self._of_effects = [
            cell(self._bars, "The largest effects, as shares of the variance.", "2 1 250px"),
            cell(self._curves, "[Main effects], each input from low to high.", "4 1 340px"),
            cell(self._pairs, "Each pair's share, in %.", f"0 0 calc({_ROW} + 28px)"),
        ]
        spread = cell(
            self._chart, "The distribution function. Grey marks the mean and its interval.", "3 1 290px"
        )
        self.layout = wrap(spread, *self._of_effects)
        self._drawn: Answer | None = None

    def update(self, answer: Answer, output_name: str) -> None:
        """Draw an answer. A figure that it cannot fill is hidden."""
        if answer is self._drawn:
            return
        self._drawn, parts = answer, answer.analysis.effects
        self._chart.object = distribution_chart(answer.analysis, output_name)
        has_pairs = parts is not None and bool(parts.second_order.max() >= LEAST_PAIR)
        if parts is not None:
            self._bars.update(parts, answer.effects)
            self._curves.update(parts)
            if has_pairs:
                self._pairs.update(parts, ranked_pairs(parts)[0])
        for cell, is_filled in zip(
            self._of_effects, (parts is not None, parts is not None, has_pairs), strict=True
        ):
            cell.visible = is_filled
