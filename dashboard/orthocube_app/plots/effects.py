"""The ANOVA as bars: the largest effects, and what each method leaves of each order."""

from collections.abc import Mapping, Sequence

import numpy as np
from bokeh.models import Legend, LegendItem, NumeralTickFormatter, Range1d

import orthocube as oc
from orthocube_app.plots.style import (
    METHOD_STYLES,
    ORDER_COLOURS,
    ORDER_NAMES,
    Plot,
    empty_source,
    fill,
    name_ticks,
)
from orthocube_app.web.words import percent


def order_shares(parts: oc.Anova) -> list[float]:
    """The shares of main effects, pairs, triples, and all the rest."""
    low = (np.pad(parts.by_order, (0, 3))[:3] / (parts.variance or 1)).tolist()
    return [*low, 0.0 if parts.is_constant else max(1 - sum(low), 0.0)]


class EffectBars(Plot):
    """One bar for each of the largest effects, coloured by its order and labelled with its share."""

    def __init__(self) -> None:
        super().__init__(
            "effects",
            x_range=Range1d(0, 1),
            y_range=Range1d(0, 1),
            min_border_left=10,
            outline_line_color=None,
        )
        plot = self.figure
        plot.xaxis.visible = plot.grid.visible = False
        self._bars = empty_source("x", "y", "text", "colour", "effect", name="anova-effects")
        plot.hbar(y="y", right="x", height=0.72, source=self._bars, fill_color="colour", line_color=None)
        self.write(self._bars, x_offset=5)

    def update(self, parts: oc.Anova, effects: Sequence[tuple[tuple[int, ...], float]]) -> None:
        """Draw these (inputs, share) effects, and one bar for all the others."""
        bars = [
            (" × ".join(parts.names[j] for j in inputs), share, ORDER_COLOURS[min(len(inputs), 4) - 1])
            for inputs, share in effects
        ]
        if parts.is_constant:
            bars = [("no variance", 0.0, ORDER_COLOURS[-1])]
        elif (rest := 1 - sum(share for _, share in effects)) >= 5e-4:
            bars.append(("all others", rest, "#8a8a8a"))
        names, shares, colours = map(list, zip(*bars, strict=True))
        places = [-k for k in range(len(bars))]
        self._bars.data = {
            "x": shares,
            "y": places,
            "text": list(map(percent, shares)),
            "colour": colours,
            "effect": names,
        }
        name_ticks(self.figure.yaxis[0], places, names, 18)
        self.figure.x_range.end = 1.4 * max(shares) or 1
        self.figure.y_range.update(start=0.4 - max(len(bars), 4), end=0.6)


class RemovalBars(Plot):
    """Each bar is random sampling's variance, split by order. What a method removes is left hollow."""

    def __init__(self) -> None:
        super().__init__(
            "removal",
            x_range=Range1d(-0.005, 1.36),
            y_range=Range1d(0, 1),
            min_border_left=10,
            outline_line_color=None,
        )
        plot = self.figure
        plot.grid.visible = False
        plot.xaxis.update(ticker=[0, 0.5, 1], formatter=NumeralTickFormatter(format="0 %"), bounds=(0, 1))
        self._parts = empty_source("y", "left", "right", "kept", "colour", "order", name="anova-removal")
        self._totals = empty_source("x", "y", "text", name="anova-left")
        self._marks = empty_source("y", "marker", "colour")
        shape = {"y": "y", "left": "left", "height": 0.68, "source": self._parts}
        plot.hbar(right="right", fill_color="colour", fill_alpha=0.1, line_color="colour", **shape)
        kept = plot.hbar(right="kept", fill_color="colour", line_color=None, **shape)
        plot.scatter(x=1.04, y="y", marker="marker", color="colour", size=10, source=self._marks)
        self.write(self._totals)
        items = [LegendItem(label={"field": "order"}, renderers=[kept])]
        plot.add_layout(
            Legend(items=items, orientation="horizontal", margin=0, padding=2, location="top_right"), "above"
        )

    def update(self, parts: oc.Anova, predictions: Mapping[str, oc.Prediction], n: int) -> None:
        """Draw each method's prediction for n runs."""
        # A simulation knows random sampling's variance better than a loose fit does.
        random = (predictions["random"].variance if "random" in predictions else parts.variance / n) or 1
        shares = order_shares(parts)
        starts = np.cumsum([0, *shares]).tolist()
        places = [-k for k in range(len(predictions))]
        segments, totals = [], []
        for y, theory in zip(places, predictions.values(), strict=True):
            for k, share in enumerate(shares):
                if share >= 5e-5:
                    kept = starts[k] + min(theory.by_order[k] / random, share)
                    order = f"{ORDER_NAMES[k]} {percent(share)}"
                    segments.append((y, starts[k], starts[k + 1], kept, ORDER_COLOURS[k], order))
            about = {"asymptotic": "roughly ", "simulated": "about "}.get(theory.basis, "")
            totals.append((1.07, y, f"{about}{percent(theory.variance / random)} left"))
        styles = [METHOD_STYLES[method] for method in predictions]
        fill(self._parts, segments)
        fill(self._totals, totals)
        fill(self._marks, [(y, style.marker, style.colour) for y, style in zip(places, styles, strict=True)])
        name_ticks(self.figure.yaxis[0], places, [style.label for style in styles], 20)
        self.figure.y_range.update(start=0.45 - max(len(places), 2), end=0.55)
