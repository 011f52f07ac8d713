"""The ANOVA as bars: the largest effects, and what each method leaves of each order."""

from collections.abc import Mapping, Sequence

import numpy as np
from bokeh.models import LinearAxis, NumeralTickFormatter

import orthocube as oc
from orthocube.formatting import percent
from orthocube_app.jobs.served import SERVED
from orthocube_app.plots.labels import style_of
from orthocube_app.plots.style import (
    GREY,
    ORDER_COLOURS,
    Diagram,
    empty_source,
    fill,
    name_ticks,
    order_colour,
    plain,
)
from orthocube_app.web.words import apportion

_LONGEST_EFFECT = 24
"""Letters in a label, which then leaves half of a phone's width to the bars."""


def order_shares(parts: oc.Anova, starts: Sequence[int] = (0, 1, 2, 3)) -> list[tuple[float, str]]:
    """Shares and percentages that add to 100: of main effects, pairs, triples, and all the rest.

    ``starts`` groups five parts otherwise. They are orders 1, 2, 3, higher orders, and what a fit leaves.
    """
    orders = np.pad(parts.by_order, (0, 3)) / (parts.variance or 1)
    shares = [*orders[:3], orders[3:].sum(), parts.unexplained]
    totals, tenths = (np.add.reduceat(each, starts) for each in (shares, apportion(shares, 1000)))
    return list(zip(totals.tolist(), map(_rounded, totals, tenths), strict=True))


def _rounded(share: float, tenths: int) -> str:
    return f"{tenths / 10:g} %" if tenths and share else percent(min(share, 1e-4))


def _effect_name(parts: oc.Anova, inputs: Sequence[int]) -> str:
    """Each input's name is shortened by itself, so that the last is not lost behind a long first."""
    names = [parts.names[j] for j in inputs]
    room = _LONGEST_EFFECT - 3 * (len(names) - 1)
    longest = room if sum(map(len, names)) <= room else max(room // len(names), 3)
    return " × ".join(plain(name, longest) for name in names)


def share_left(parts: oc.Anova, predictions: Mapping[str, oc.Prediction], n: int) -> dict[str, str]:
    """Each method's variance as a percentage of random sampling's, with a word if it is not exact."""
    random = parts.variance / n or 1
    return {
        method: _hedge(theory) * (theory.variance != random) + percent(theory.variance / random)
        for method, theory in predictions.items()
    }


def _hedge(theory: oc.Prediction) -> str:
    if theory.is_rough:
        return "roughly "
    return "about " if theory.basis == "simulated" else ""


class EffectBars(Diagram):
    """One bar for each of the largest effects, coloured by its order and labelled with its share."""

    def __init__(self) -> None:
        super().__init__("effects", "y", min_border_left=10)
        plot = self.figure
        plot.xaxis.visible = False
        self._bars = empty_source("x", "y", "text", "colour", "effect", name="anova-effects")
        plot.hbar(y="y", right="x", height=0.72, source=self._bars, fill_color="colour", line_color=None)
        self.write(self._bars, x_offset=5)

    def update(self, parts: oc.Anova, effects: Sequence[tuple[tuple[int, ...], float]]) -> None:
        """Draw these (inputs, share) effects, a bar for the others, and one for what a fit leaves."""
        bars = [(_effect_name(parts, inputs), share, order_colour(inputs)) for inputs, share in effects]
        others = 1 - parts.unexplained - sum(share for _, share in effects)
        rest = [("other effects", others, GREY), ("unexplained", parts.unexplained, ORDER_COLOURS[-1])]
        bars += [("no variance", 0.0, GREY)] if parts.is_constant else [bar for bar in rest if bar[1] >= 5e-4]
        names, shares, colours = zip(*bars, strict=True)
        places, texts = range(0, -len(bars), -1), map(_rounded, shares, apportion(shares, 1000))
        fill(self._bars, zip(shares, places, texts, colours, names, strict=True))
        name_ticks(self.figure.yaxis[0], places, names, _LONGEST_EFFECT)
        self.figure.x_range.end = 1.45 * max(shares) or 1
        self.figure.y_range.update(start=0.4 - max(len(bars), 4), end=0.6)


class RemovalBars(Diagram):
    """Each bar is random sampling's variance, split by order. What a method removes is left hollow,
    and a part that it magnifies makes its bar longer.
    """

    def __init__(self) -> None:
        super().__init__("removal", "y", x_range=(-0.005, 1.1), min_border_left=10)
        plot = self.figure
        plot.xaxis.update(ticker=[0, 0.5, 1], formatter=NumeralTickFormatter(format="0 %"), bounds=(0, 1))
        self._parts = empty_source("y", "left", "right", "kept", "colour", "label", name="anova-removal")
        self._marks = empty_source("x", "y", "marker", "colour")
        shape = {"y": "y", "left": "left", "height": 0.68, "source": self._parts}
        plot.hbar(right="right", fill_color="colour", fill_alpha=0.1, line_color="colour", **shape)
        kept = plot.hbar(right="kept", fill_color="colour", line_color=None, **shape)
        plot.scatter(
            x="x", y="y", marker="marker", color="colour", size=10, line_width=1.6, source=self._marks
        )
        # As an axis, the totals get the room that they need at any width.
        self._totals = LinearAxis(axis_line_width=0, major_label_standoff=0, major_tick_out=2)
        plot.add_layout(self._totals, "right")
        name_ticks(self._totals, (), ())
        self.add_legend(kept, location="top_center")

    def update(self, parts: oc.Anova, predictions: Mapping[str, oc.Prediction], n: int) -> None:
        """Draw each method's prediction for n runs."""
        random = parts.variance / n or 1
        shares = order_shares(parts)
        places = [-k for k in range(len(predictions))]
        # The last part also holds whatever a fit leaves unexplained, which may be of any order.
        is_higher = shares[-1][0] - parts.unexplained >= 5e-5
        last = "Higher or unexplained" if is_higher else "Unexplained"
        names = ["Main effects", "Pairs", "Triples", last if parts.unexplained >= 5e-5 else "Higher"]
        segments = []
        for y, (method, theory) in zip(places, predictions.items(), strict=True):
            if method in SERVED:
                segments.append((y, 0.0, 1.0, theory.variance / random, GREY, "Not split"))
                continue
            start = 0.0
            for k, (share, text) in enumerate(shares):
                if share >= 5e-5:
                    kept, order = theory.by_order[k] / random, f"{names[k]} {text}"
                    segments.append((y, start, start + share, start + kept, ORDER_COLOURS[k], order))
                    start += max(share, kept)
        # A poor design's bar would squash all the others, so it is cut short. Its label gives its length.
        longest = min(max([1.0, *(max(segment[1:4]) for segment in segments)]), 2.0)
        self.figure.x_range.end = 1.1 * longest
        styles = [style_of(method) for method in predictions]
        fill(self._parts, [(row[0], *(min(x, longest) for x in row[1:4]), *row[4:]) for row in segments])
        marks = zip(places, styles, strict=True)
        fill(self._marks, [(1.055 * longest, y, style.marker, style.colour) for y, style in marks])
        name_ticks(self.figure.yaxis[0], places, [style.label for style in styles], 20)
        name_ticks(
            self._totals, places, [f"{left} left" for left in share_left(parts, predictions, n).values()], 24
        )
        self.figure.y_range.update(start=0.45 - max(len(places), 2), end=0.55)
