"""Error against the number of runs on log axes: measured markers and bands on predicted lines."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

from bokeh.models import CustomJSTickFormatter, FixedTicker, NoOverlap, Span

import orthocube as oc
from orthocube_app.plots.readings import Curve, curves_of, is_improved, theory_of
from orthocube_app.plots.style import FONT, GREY, SCREEN_ONLY, Plot, empty_source, fill

AXIS_LABELS = {
    "variance": "Variance of the estimated mean",
    "rmse": "Root mean squared error (RMSE)",
    "factor": "Random runs that one run is worth",
}

_REFERENCE_SLOPES: dict[str, dict[str, float]] = {
    "variance": {"n⁻¹": -1, "n⁻²": -2, "n⁻³": -3},
    "rmse": {"n⁻⁰·⁵": -0.5, "n⁻¹": -1, "n⁻¹·⁵": -1.5},
    "factor": {"n¹": 1, "n²": 2},
}
"""The same rates in each measure. A variance that falls as 1/n has a level reduction factor."""

_TICK = """
if (tick >= 0.01 && tick < 1e5) return tick.toLocaleString("en", {maximumSignificantDigits: 3})
const [digits, power] = tick.toExponential(1).split("e")
const raised = [...String(+power)].map((c) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[c] ?? "⁻").join("")
return (+digits == 1 ? "" : `${+digits}×`) + `10${raised}`
"""
_TIP = f"""
<div style="font: 14px/1.35 {FONT}; padding: 2px">
  <b>@label, n = @x{{0,0}}</b><br>
  @measured from @replicates{{0,0}} draws<br>
  95 % interval: @interval<br>
  Predicted: @predicted<br>
  Slope: @slope
</div>
"""
_HOLLOW = 0.12
"""How much colour fills the marker of an improved method."""
_REACH = 0.05
"""How far from a marker a click still means it, as a share of the axes: about a fingertip on a phone."""
_ROOM = 1.2
"""How far the axis runs past the largest n. The slopes are written there."""
_LINE = 0.055
"""The height of a line of text, as a share of the axis."""


class CurvesPlot(Plot):
    """The variance study. Zero has no place on a log axis, so a line of text names any curve that is 0."""

    def __init__(self) -> None:
        super().__init__(
            "variance", x_axis_type="log", y_axis_type="log", x_range=(8, 1200), y_range=(1e-4, 1)
        )
        plot = self.figure
        plot.update(min_border_left=76, min_border_right=46)
        plot.xaxis.axis_label = "Runs (n)"
        plot.axis.formatter = CustomJSTickFormatter(code=_TICK)
        # Over less than two decades, Bokeh's own ticks are evenly spaced in n, and bunch at the right.
        plot.xaxis.ticker = plot.xgrid.ticker = FixedTicker(
            ticks=[k * 10**p for p in range(6) for k in (1, 2, 5)]
        )
        plot.xaxis.major_label_policy = NoOverlap()
        look = ("colour", "marker", "fill", "label")
        told = ("method", "replicates", "measured", "interval", "predicted", "slope")
        self._bands = empty_source("xs", "ys", "colour")
        self._lines = empty_source("xs", "ys", "colour", "dash", "method", name="variance-predicted")
        self._points = empty_source("x", "y", *look, *told, name="variance-measured")
        self._slopes = empty_source("x", "y", "text", "colour", name="variance-slopes")
        self._remark = empty_source("x", "y", "text", name="variance-remark")
        self._chosen = Span(dimension="height", line_color=GREY, line_alpha=0.22, line_width=12)
        self._chosen.update(level="underlay", tags=[SCREEN_ONLY])
        plot.add_layout(self._chosen)
        self._references = empty_source("xs", "ys", "x", "y", "text", name="variance-references")
        references = plot.multi_line("xs", "ys", source=self._references, line_dash="dashed", line_alpha=0.6)
        self.inked(references.glyph, "line_color")
        plot.patches("xs", "ys", source=self._bands, fill_color="colour", fill_alpha=0.2, line_color=None)
        plot.multi_line("xs", "ys", source=self._lines, color="colour", line_dash="dash", line_width=2)
        marker = {"marker": "marker", "color": "colour", "fill_alpha": "fill", "size": 9, "line_width": 1.6}
        marks = plot.scatter("x", "y", source=self._points, **marker)
        self.write(self._references, text_baseline="bottom", x_offset=3, y_offset=-1)
        self.write(self._remark, text_baseline="bottom", x_offset=10, y_offset=-8)
        # As annotations, the slopes are not cut off at the frame.
        self.write(self._slopes, text_color="colour", text_font_style="bold", x_offset=11, level="annotation")
        # The legend has a source of its own, so that it also names a method that has no marker to show.
        self._key = empty_source(*look)
        self.add_legend(plot.scatter(math.nan, math.nan, source=self._key, **marker))
        self.hover(marks, _TIP)

    def update(
        self, study: oc.VarianceStudy, measure: str = "variance", n: int | None = None, slopes: bool = False
    ) -> None:
        """Draw the study so far, with the size n marked and any reference slopes."""
        self.figure.yaxis.axis_label = AXIS_LABELS[measure]
        self._chosen.location = n
        curves = curves_of(study, measure)
        fill(self._points, [point for curve in curves for point in _points(curve)])
        fill(self._bands, [band for curve in curves for band in _bands(curve)])
        fill(self._lines, [line for curve in curves for line in _lines(curve)])
        # A new legend means a new layout.
        if (looks := [_look(curve) for curve in curves]) != list(zip(*self._key.data.values(), strict=True)):
            fill(self._key, looks)
        zero = [curve.style.label for curve in curves if curve.has_zero]
        if sizes := [row.n for curve in curves for row in curve.rows]:
            self.figure.x_range.update(start=min(sizes) / 1.25, end=max(sizes) * _ROOM)
        if values := [y for ys in (self._points.data["y"], *self._lines.data["ys"]) for y in ys if y > 0]:
            # Ends on half decades, so that the axis holds still while the markers settle.
            low = math.floor(2 * math.log10(min(values)) - 0.3) - bool(zero)
            high = math.ceil(2 * math.log10(max(values)) + (0.4 if slopes else 0.2))
            self.figure.y_range.update(start=10 ** (low / 2), end=10 ** (high / 2))
        fill(self._slopes, self._slope_labels(curves))
        powers = _REFERENCE_SLOPES[measure] if slopes and values else {}
        fill(self._references, [(*self._reference(power), label) for label, power in powers.items()])
        what = "variance" if measure == "variance" else "error"
        remark = f"Not drawn where the {what} is exactly 0:\n{', '.join(zero)}"
        fill(self._remark, [(self.figure.x_range.start, self.figure.y_range.start, remark)] if zero else [])

    def _reference(self, power: float) -> tuple[object, ...]:
        """A line of this slope from a left corner, up to the largest n, and a clear place for its label."""
        across, up = self.figure.x_range, self.figure.y_range
        x, y = across.start, up.end if power < 0 else up.start
        growth = min(across.end / _ROOM / x, (up.end / up.start) ** (1 / abs(power)))
        places = [(x * growth**part, y * growth ** (part * power)) for part in (0.9, 0.8, 0.7, 0.6, 0.5)]
        label = max(places, key=lambda place: min(self._distances(*place), default=(0,))[0])
        return [x, x * growth], [y, y * growth**power], *label

    def marker_at(self, x: float, y: float) -> tuple[str, int] | None:
        """The method and n of the marker nearest to these coordinates, if one is near."""
        nearest = min(self._distances(x, y), default=None) if min(x, y) > 0 else None
        return nearest[1:] if nearest and nearest[0] <= _REACH else None

    def _distances(self, x: float, y: float) -> Iterator[tuple[float, str, int]]:
        """How far each marker is from a point, as a share of the axes, with the marker's method and n."""
        across, up = (math.log(axis.end / axis.start) for axis in (self.figure.x_range, self.figure.y_range))
        data = self._points.data
        for method, n, value in zip(data["method"], data["x"], data["y"], strict=True):
            yield math.hypot(math.log(n / x) / across, math.log(value / y) / up), method, n

    def _slope_labels(self, curves: Sequence[Curve]) -> list[tuple[float, float, str, str]]:
        """Each slope at the end of its curve, moved up if another is in its way, and a word above them."""
        line = (self.figure.y_range.end / self.figure.y_range.start) ** _LINE
        ends = [
            (*_label_place(curve, curves, line), curve.slope.label, curve.style.colour)
            for curve in curves
            if curve.slope and curve.drawn
        ]
        labels: list[tuple[float, float, str, str]] = []
        for x, y, text, colour in sorted(ends, key=lambda end: end[1]):
            below = [height * line for place, height, *_ in labels if 0.5 < place / x < 2]
            labels.append((x, max([y, *below]), text, colour))
        if labels:
            last = max(x for x, *_ in labels)
            x, y, *_ = max((label for label in labels if label[0] > last / 2), key=lambda label: label[1])
            labels.append((x, y * line, "slope", GREY))
        return labels


def _label_place(curve: Curve, curves: Sequence[Curve], line: float) -> tuple[float, float]:
    """After the last marker. An improved curve ends beside its method's, so there it is on the far side."""
    n, value = curve.drawn[-1].n, curve.measured(curve.drawn[-1])
    for other in curves:
        if curve.method.startswith(f"{other.method}+") and other.rows[-1].n > n:
            is_above = any(row.n == n and value > other.measured(row) for row in other.drawn)
            clear = line**1.3
            # A curve that falls leaves room above to the right, and below to the left.
            is_right = is_above == (curve.slope is not None and curve.slope.value < 0)
            return n / (1.2 if is_right else 2.2), value * clear if is_above else value / clear
    return n, value


def _look(curve: Curve) -> tuple[object, ...]:
    style = curve.style
    return style.colour, style.marker, _HOLLOW if is_improved(curve.method) else 1, style.label


def _points(curve: Curve) -> Iterator[tuple[object, ...]]:
    look, slope = _look(curve), curve.slope_in_words
    for row in curve.drawn:
        yield row.n, curve.measured(row), *look, row.method, row.replicates, *curve.numbers(row), slope


def _bands(curve: Curve) -> Iterator[tuple[object, ...]]:
    """A band for each stretch of markers, so that none crosses a size whose value is 0."""
    drawn = {row.n for row in curve.drawn}
    stretches = groupby(curve.rows, lambda row: row.n in drawn)
    for rows in (list(rows) for is_drawn, rows in stretches if is_drawn):
        sizes, intervals = [row.n for row in rows], map(curve.interval, rows)
        (xs, lows), (_, highs) = (_visible(sizes, list(ends), 1.06) for ends in zip(*intervals, strict=True))
        yield xs + xs[::-1], lows + highs[::-1], curve.style.colour


def _lines(curve: Curve) -> Iterator[tuple[object, ...]]:
    """A line for each stretch of sizes that theory reaches; a rough one is dash-dotted."""
    theories = [(row.n, theory_of(row)) for row in curve.rows]
    for _, stretch in groupby(theories, key=lambda item: item[1] and (item[1].is_rough, item[1].rmse > 0)):
        known = {n: theory for n, theory in stretch if theory}
        is_rough = any(theory.is_rough for theory in known.values())
        lines = {"dotdash" if is_rough else "solid": [curve.predicted(*item) for item in known.items()]}
        if curve.measure == "variance":
            lines["dotted"] = [theory.bias**2 or math.nan for theory in known.values()]
        for dash, values in lines.items():
            if any(value > 0 for value in values):
                yield *_visible(list(known), values, 1.15), curve.style.colour, dash, curve.method


def _visible(sizes: Sequence[int], values: list[float], reach: float) -> tuple[list[float], list[float]]:
    """A line through one size has no length, so stretch it a little to either side."""
    return (list(sizes), values) if len(sizes) > 1 else ([sizes[0] / reach, sizes[0] * reach], values * 2)
