import gc
import weakref

import numpy as np

from orthocube_app.lessons.charts import ChartPlot
from orthocube_app.lessons.exhibit import Chart, Series, histogram, strands
from orthocube_app.plots.labels import style_of
from orthocube_app.plots.style import INK

CHART = Chart(
    [Series("marked", [1, 2], [3, 4], "lhs", "Ours"), Series("line", [1, 2], [3, 3], "truth", "Truth")],
    "x",
    "y",
)


def test_a_chart_keeps_the_styles_of_the_methods_and_the_truth():
    plot = ChartPlot(CHART)
    line, marks, truth = (renderer.glyph for renderer in plot.figure.renderers)
    assert (line.line_color, marks.marker) == (style_of("lhs").colour, style_of("lhs").marker)
    assert (truth.line_color, truth.tags) == (INK, ["ink:line_color"]) and truth.line_dash
    assert [type(tool).__name__ for tool in plot.figure.tools] == ["SaveTool"]
    assert [item.label.value for item in plot.figure.above[0].items] == ["Ours", "Truth"]


def test_a_chart_that_leaves_the_page_is_freed():
    figure = weakref.ref(ChartPlot(CHART).figure)
    gc.collect()
    assert figure() is None


def test_a_histogram_is_a_density_and_strands_are_parted():
    made = histogram(np.random.default_rng(0).normal(size=500), "lhs")
    assert np.isclose(np.trapezoid(made.y, made.x), 1)
    np.testing.assert_equal(
        strands([1, 2], [[3, 4], [5, 6]]), ([1, 2, np.nan] * 2, [3, 4, np.nan, 5, 6, np.nan])
    )
