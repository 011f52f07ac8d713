"""One draw's error as a bar for each ANOVA effect, over a band for what random runs usually give."""

import math

import numpy as np

from orthocube_app.jobs.draws import Draw, Survey
from orthocube_app.plots.style import BACKDROP, GREY, Diagram, empty_source, name_ticks, order_colour
from orthocube_app.web.animation import Frame

WHOLE, OTHERS = "whole error", "other effects"

_LEAST_REACH = 1.1
"""The axis spans at least this many of random sampling's standard deviations each way."""
_ROOM_FOR_NUMBERS = 0.55
_ROUNDING = 1e-10


def errors(found: Survey, draw: Draw) -> dict[str, float]:
    """Each row's name and its part of the error. What is only rounding is 0."""
    parts = found.parts
    whole = draw.estimate - parts.mean
    values = [*draw.errors, *([whole - sum(draw.errors)] if _has_others(found) else []), whole]
    least = max(_ROUNDING * parts.variance**0.5, 1e-13 * abs(parts.mean))
    return {
        name: value if abs(value) > least else 0.0 for name, value in zip(_rows(found), values, strict=True)
    }


def _has_others(found: Survey) -> bool:
    return found.parts.basis != "exact" or _variances(found)[-1] > _ROUNDING * found.parts.variance


def _variances(found: Survey) -> list[float]:
    """The variance of each effect that has a bar, and then that of all the others."""
    listed = [found.parts.effects[inputs] for inputs in found.effects]
    return [*listed, max(found.parts.variance - sum(listed), 0)]


def _rows(found: Survey) -> list[str]:
    names = [" × ".join(found.parts.names[j] for j in inputs) for inputs in found.effects]
    # An input may itself be called "whole error".
    return [
        *(f"{name} " if name in (WHOLE, OTHERS) else name for name in names),
        *([OTHERS] if _has_others(found) else []),
        WHOLE,
    ]


class BudgetPlot(Diagram):
    """The bands set the scale, so a better method has shorter bars. The axis widens but never shrinks."""

    def __init__(self) -> None:
        super().__init__("budget", "y", min_border_left=10, min_border_top=2, min_border_bottom=2)
        plot = self.figure
        plot.xaxis.visible, plot.yaxis.axis_line_width = False, 0
        self._bars = empty_source(
            "y", "error", "usual", "least", "colour", "x", "text", name="estimate-budget"
        )
        band = {"color": GREY, "fill_alpha": 0.2, "line_alpha": 0, "tags": [BACKDROP]}
        plot.hbar(y="y", left="least", right="usual", height=0.84, source=self._bars, **band)
        plot.hbar(y="y", right="error", height=0.5, source=self._bars, color="colour")
        self.mark_truth("height", location=0, line_width=1)
        self.write(self._bars, text_align="right")
        self._places: list[float] = []
        self._of_what: object = None
        self._reach = 1.0

    def show_function(self, found: Survey) -> None:
        """Name the rows."""
        rows = _rows(found)
        self._places = [*range(0, 1 - len(rows), -1), 0.6 - len(rows)]
        name_ticks(self.figure.yaxis[0], self._places, rows, 18)
        spare = max(5 - len(rows), 0) / 2
        self.figure.y_range.update(start=self._places[-1] - 0.55 - spare, end=0.55 + spare)

    def frame(self, found: Survey, draw: Draw, colour: str) -> Frame:
        """This draw's bars, with the whole error in its method's ``colour``."""
        values = np.array(list(errors(found, draw).values()))
        variances = [*_variances(found)[: len(values) - 1], found.parts.variance]
        usual = np.sqrt(np.array(variances) / draw.design.n)
        if (of_what := (found, draw.design.method, draw.design.n)) != self._of_what:
            self._of_what, self._reach = of_what, _LEAST_REACH * float(usual[-1]) or 1.0
        while self._reach < np.abs(values).max():
            self._reach *= 1.5
        reach = self._reach
        end = reach * (1 + _ROOM_FOR_NUMBERS)
        colours = [order_colour(inputs) for inputs in found.effects]
        bars = {
            "y": self._places,
            "error": values,
            "usual": usual,
            "least": -usual,
            "colour": [*[*colours, GREY][: len(values) - 1], colour],
            "x": [end] * len(values),
            "text": _in_a_column(values.tolist()),
        }
        return {self._bars: {"data": bars}, self.figure.x_range: {"start": -reach, "end": end}}


def _in_a_column(values: list[float]) -> list[str]:
    """Signed numbers with the same decimals: enough for three figures of the largest."""
    decimals = 2 - math.floor(math.log10(max(map(abs, values)) or 100))
    texts = (f"{value:+,.{max(decimals, 0)}f}" if -6 < decimals < 8 else f"{value:+.1e}" for value in values)
    return [text.replace("-", "−") if float(text.replace(",", "")) else text[1:] for text in texts]
