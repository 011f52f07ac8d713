"""Error against sample size on log axes: measured markers and bands on predicted lines."""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import Any

from bokeh.models import CustomJSTickFormatter, HoverTool, Legend, LegendItem, Range1d, Span

import orthocube as oc
from orthocube_app.plots.style import GREY, METHOD_STYLES, Plot, empty_source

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
        self.write(self._remark, text_baseline="bottom", x_offset=10, y_offset=-8, text_font_size="14px")
        legend = Legend(
            items=[LegendItem(label={"field": "label"}, renderers=[marks])], ncols=4, margin=2, padding=2
        )
        self._legend = legend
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
        sources = (self._bands, self._lines, self._points)
        bands, lines, points = ({name: [] for name in source.data} for source in sources)  # type: ignore[var-annotated]
        zero = []
        for method, group in groupby(study.measurements if study else (), key=lambda row: row.method):
            assert study is not None
            rows = list(group)
            self._add_measured(study, rows, measure, bands, points)
            self._add_predicted(study, rows, measure, lines)
            if any(
                row.variance == 0 and (measure == "variance" or not _bias_squared(study, row)) for row in rows
            ):
                zero.append(METHOD_STYLES[method].label)
        self._bands.data, self._lines.data, self._points.data = bands, lines, points
        self._legend.ncols = 3 if len(set(points["method"])) > 4 else 4
        values = [y for ys in (points["y"], *lines["ys"]) for y in ys if y > 0]
        if study is not None and study.measurements:
            sizes = [row.n for row in study.measurements]
            self.figure.x_range.update(start=min(sizes) / 1.25, end=max(sizes) * 1.25)
        if values:
            # Ends on half decades, so that the axis holds still while the markers settle.
            low, high = (
                math.floor(2 * math.log10(min(values)) - 0.3),
                math.ceil(2 * math.log10(max(values)) + 0.2),
            )
            self.figure.y_range.update(start=10 ** ((low - bool(zero)) / 2), end=10 ** (high / 2))
        what = "variance" if measure == "variance" else "error"
        remarks = [f"Not drawn where the {what} is exactly 0:\n{', '.join(zero)}"] if zero else []
        corner = {"x": self.figure.x_range.start, "y": self.figure.y_range.start}
        self._remark.data = {"text": remarks, **{name: [at] * len(remarks) for name, at in corner.items()}}

    @staticmethod
    def _add_measured(
        study: oc.VarianceStudy,
        rows: Sequence[oc.Measurement],
        measure: str,
        bands: dict[str, list[Any]],
        points: dict[str, list[Any]],
    ) -> None:
        style, sizes, lows, highs = METHOD_STYLES[rows[0].method], [], [], []
        for row in rows:
            low, value, high = (
                _as_measure(measure, study, row.n, variance, _bias_squared(study, row))
                for variance in (row.variance_interval[0], row.variance, row.variance_interval[1])
            )
            if math.isnan(value):
                continue
            sizes.append(row.n)
            lows.append(low)
            highs.append(high)
            theory = row.prediction
            predicted = theory and _as_measure(measure, study, row.n, theory.variance, theory.bias**2)
            entry = (row.n, value, style.colour, style.marker, style.label, row.method)
            told = f"{predicted:.3g} ({theory.basis})" if theory else "none"
            for column, item in zip(points.values(), (*entry, told, row.replicates), strict=True):
                column.append(item)
        if len(sizes) == 1:
            sizes, lows, highs = [sizes[0] / 1.06, sizes[0] * 1.06], lows * 2, highs * 2
        if sizes:
            for column, part in zip(
                bands.values(), (sizes + sizes[::-1], lows + highs[::-1], style.colour), strict=True
            ):
                column.append(part)

    @staticmethod
    def _add_predicted(
        study: oc.VarianceStudy, rows: Sequence[oc.Measurement], measure: str, lines: dict[str, list[Any]]
    ) -> None:
        known = [(row.n, row.prediction) for row in rows if row.prediction]
        if not known:
            return
        method, sizes = rows[0].method, [float(n) for n, _ in known]
        is_limit = any(theory.basis == "asymptotic" for _, theory in known)
        curves = {
            "dotdash" if is_limit else "solid": [
                _as_measure(measure, study, n, p.variance, p.bias**2) for n, p in known
            ]
        }
        if measure == "variance" and any(theory.bias for _, theory in known):
            curves["dotted"] = [theory.bias**2 or math.nan for _, theory in known]
        for dash, values in curves.items():
            xs, ys = (sizes, values) if len(sizes) > 1 else ([sizes[0] / 1.15, sizes[0] * 1.15], values * 2)
            for column, part in zip(
                lines.values(), (xs, ys, METHOD_STYLES[method].colour, dash, method), strict=True
            ):
                column.append(part)


def _bias_squared(study: oc.VarianceStudy, row: oc.Measurement) -> float:
    """The measured squared bias: what the mean squared error holds beyond the variance."""
    if study.true_mean is None or (row.prediction is not None and row.prediction.bias == 0):
        return 0.0
    return max(row.rmse(study.true_mean) ** 2 - row.variance, 0.0)
