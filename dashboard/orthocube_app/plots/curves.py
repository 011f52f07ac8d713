"""Error against sample size on log axes: measured markers and bands on predicted lines."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

from bokeh.models import CustomJS, CustomJSTickFormatter, HoverTool, Legend, LegendItem, Range1d, Span

import orthocube as oc
from orthocube_app.plots.style import GREY, METHOD_STYLES, Plot, empty_source, fill

AXIS_LABELS = {
    "variance": "Variance of the estimated mean",
    "rmse": "RMSE of the estimated mean",
    "factor": "Random runs that one run is worth",
}

_TICK = """
if (tick >= 0.01 && tick < 1e5) return tick.toLocaleString("en", {maximumSignificantDigits: 3})
const [digits, power] = tick.toExponential(1).split("e")
const raised = [...String(+power)].map((c) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[c] ?? "⁻").join("")
return (+digits == 1 ? "" : `${+digits}×`) + `10${raised}`
"""


def _as_measure(measure: str, study: oc.VarianceStudy, n: int, variance: float, bias_squared: float) -> float:
    """NaN where a log axis has no place for the value, or the truth that it needs is not known yet."""
    error = variance + bias_squared
    if measure == "variance":
        value = variance
    elif measure == "rmse":
        value = math.sqrt(error) if study.true_mean is not None else 0
    else:
        value = (study.true_variance or 0) / n / error if error else 0
    return value if value > 0 else math.nan


class CurvesPlot(Plot):
    """The variance study. Zero has no place on a log axis, so a line of text names any curve that is 0."""

    def __init__(self) -> None:
        super().__init__(
            "variance", x_axis_type="log", y_axis_type="log", x_range=Range1d(8, 1200),
            y_range=Range1d(1e-4, 1), x_axis_label="Sample size n", min_border_left=76, min_border_right=32,
        )  # fmt: skip
        plot = self.figure
        plot.axis.formatter = CustomJSTickFormatter(code=_TICK)
        self._bands = empty_source("xs", "ys", "colour")
        self._lines = empty_source("xs", "ys", "colour", "dash", "method", name="variance-predicted")
        self._points = empty_source(
            "x",
            "y",
            "colour",
            "marker",
            "label",
            "method",
            "predicted",
            "replicates",
            name="variance-measured",
        )
        self._remark = empty_source("x", "y", "text", name="variance-remark")
        self._chosen = Span(
            dimension="height", line_color=GREY, line_alpha=0.22, line_width=12, level="underlay"
        )
        plot.add_layout(self._chosen)
        plot.patches("xs", "ys", source=self._bands, fill_color="colour", fill_alpha=0.2, line_color=None)
        plot.multi_line("xs", "ys", source=self._lines, color="colour", line_dash="dash", line_width=2)
        marks = plot.scatter("x", "y", source=self._points, marker="marker", color="colour", size=10)
        self.write(self._remark, text_baseline="bottom", x_offset=10, y_offset=-8)
        # The legend has a source of its own, so that it also names a method that has no marker to show.
        self._key = empty_source("colour", "marker", "label")
        key = plot.scatter(math.nan, math.nan, source=self._key, marker="marker", color="colour", size=10)
        items = [LegendItem(label={"field": "label"}, renderers=[key])]
        legend = Legend(items=items, ncols=4, margin=2, padding=2)
        fit = "if (cb_obj.outer_width) legend.ncols = Math.max(2, Math.floor(cb_obj.outer_width / 145))"
        plot.js_on_change("outer_width", CustomJS(args={"legend": legend}, code=fit))
        plot.add_layout(legend, "above")
        tips = [
            ("", "@label, n = @x"),
            ("Measured", "@y{%.3g}"),
            ("Predicted", "@predicted"),
            ("Replicates", "@replicates"),
        ]
        plot.add_tools(
            HoverTool(renderers=[marks], tooltips=tips, formatters={"@y": "printf"}, visible=False)
        )

    def update(self, study: oc.VarianceStudy | None, measure: str = "variance", n: int | None = None) -> None:
        """Draw the study as it stands, with the size n marked; or clear the figure."""
        self.figure.yaxis.axis_label = AXIS_LABELS[measure]
        self._chosen.location = n
        curves = [] if study is None else _curves(study, measure)
        fill(self._points, [point for curve in curves for point in curve.points()])
        fill(self._bands, [curve.band() for curve in curves if curve.drawn])
        fill(self._lines, [line for curve in curves for line in curve.lines()])
        styles = [curve.style for curve in curves]
        if [style.label for style in styles] != self._key.data["label"]:  # A new legend means a new layout.
            fill(self._key, [(style.colour, style.marker, style.label) for style in styles])
        zero = [curve.style.label for curve in curves if curve.has_zero]
        if sizes := [row.n for curve in curves for row in curve.rows]:
            self.figure.x_range.update(start=min(sizes) / 1.25, end=max(sizes) * 1.25)
        if values := [y for ys in (self._points.data["y"], *self._lines.data["ys"]) for y in ys if y > 0]:
            # Ends on half decades, so that the axis holds still while the markers settle.
            low = math.floor(2 * math.log10(min(values)) - 0.3) - bool(zero)
            high = math.ceil(2 * math.log10(max(values)) + 0.2)
            self.figure.y_range.update(start=10 ** (low / 2), end=10 ** (high / 2))
        what = "variance" if measure == "variance" else "error"
        remark = f"Not drawn where the {what} is exactly 0:\n{', '.join(zero)}"
        fill(self._remark, [(self.figure.x_range.start, self.figure.y_range.start, remark)] if zero else [])


def theory_of(row: oc.Measurement) -> oc.Prediction | None:
    """A row's prediction, unless that is only the measurement again."""
    return row.prediction if row.prediction and row.prediction.basis != "simulated" else None


def _curves(study: oc.VarianceStudy, measure: str) -> "list[_Curve]":
    by_method = groupby(study.measurements, key=lambda row: row.method)
    return [_Curve(study, list(rows), measure) for _, rows in by_method]


class _Curve:
    """One method's measurements, as rows for the figure's sources."""

    def __init__(self, study: oc.VarianceStudy, rows: Sequence[oc.Measurement], measure: str) -> None:
        self.study, self.rows, self.measure = study, rows, measure
        self.method = rows[0].method
        self.style = METHOD_STYLES[self.method]
        self.drawn = [row for row in rows if self._measured(row, row.variance) > 0]
        self.has_zero = study.true_mean is not None and len(self.drawn) < len(rows)

    def _measured(self, row: oc.Measurement, variance: float) -> float:
        return _as_measure(self.measure, self.study, row.n, variance, _bias_squared(self.study, row))

    def _predicted(self, n: int, theory: oc.Prediction) -> float:
        return _as_measure(self.measure, self.study, n, theory.variance, theory.bias**2)

    def points(self) -> Iterator[tuple[object, ...]]:
        look = (self.style.colour, self.style.marker, self.style.label, self.method)
        for row in self.drawn:
            told = "none"
            if theory := theory_of(row):
                told = (
                    f"{self._predicted(row.n, theory):.3g} ({'rough' if theory.is_rough else theory.basis})"
                )
            yield row.n, self._measured(row, row.variance), *look, told, row.replicates

    def band(self) -> tuple[object, ...]:
        sizes = [row.n for row in self.drawn]
        (xs, lows), (_, highs) = (
            _visible(sizes, [self._measured(row, row.variance_interval[end]) for row in self.drawn], 1.06)
            for end in (0, 1)
        )
        return xs + xs[::-1], lows + highs[::-1], self.style.colour

    def lines(self) -> Iterator[tuple[object, ...]]:
        """A line for each stretch of sizes that theory reaches; a rough one is dash-dotted."""
        theories = [(row.n, theory_of(row)) for row in self.rows]
        for is_rough, stretch in groupby(theories, key=lambda item: item[1] and item[1].is_rough):
            known = {n: theory for n, theory in stretch if theory}
            curves = {"dotdash" if is_rough else "solid": [self._predicted(*item) for item in known.items()]}
            if self.measure == "variance":
                curves["dotted"] = [theory.bias**2 or math.nan for theory in known.values()]
            for dash, values in curves.items():
                if any(value > 0 for value in values):
                    yield *_visible(list(known), values, 1.15), self.style.colour, dash, self.method


def _visible(sizes: Sequence[int], values: list[float], reach: float) -> tuple[list[float], list[float]]:
    """A line through one size has no length, so stretch it a little to either side."""
    return (list(sizes), values) if len(sizes) > 1 else ([sizes[0] / reach, sizes[0] * reach], values * 2)


def _bias_squared(study: oc.VarianceStudy, row: oc.Measurement) -> float:
    """The measured squared bias: what the mean squared error holds beyond the variance."""
    if study.true_mean is None or (row.prediction is not None and row.prediction.bias == 0):
        return 0.0
    return max(row.rmse(study.true_mean) ** 2 - row.variance, 0.0)
