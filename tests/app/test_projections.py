"""Projections and ANOVA, without a browser."""

import re
from html import unescape

import numpy as np
import pytest

import orthocube as oc
from orthocube_app.plots.binning import strata_histogram
from orthocube_app.state.runs import Runs
from orthocube_app.state.settings import OWN
from tests.app.headless import Headless


def descriptions(page):
    return [unescape(told) for told in re.findall(r'role="figure" aria-label="([^"]*)"', page.text())]


def test_the_diagonal_has_each_inputs_histogram():
    with Headless({"method": "random", "n": "48", "d": "2"}) as page:
        counts = np.histogram(page.visit.scene.design.points[:, 1], 24, (0, 1))[0]
        bars = page.source("matrix-bars")
        heights = bars["top"][bars["bottom"] == 0]
        assert heights / heights.sum() == pytest.approx(counts / 48)
        assert page.source("matrix-verdicts")["text"][2:] == ["not Latin"] * 2 + ["Latin ✓"] * 2


@pytest.mark.parametrize("n", [2, 11, 49, 9973])
def test_a_latin_inputs_histogram_is_flat_at_any_size(n):
    edges, density = strata_histogram(np.arange(n), 12)
    assert (edges[0], edges[-1]) == (0, 1) and density.tolist() == [1] * min(n, 12)


def test_the_chosen_grid_judges_both_designs_and_leaves_the_strip_alone():
    with Headless() as page:
        strip = page.visit.bridge.strip
        [told] = descriptions(page.act("set grid", "5,5"))
        assert told.count("pairs balanced on 5 × 5") == 2 and page.visit.bridge.strip == strip
        assert {image.shape for image in page.source("matrix-cells")["image"]} == {(5, 5)}
        assert descriptions(page.act("set grid", ""))[0].count("on 7 × 7") == 2


def test_runs_placed_by_hand_keep_their_grid():
    with Headless() as page:
        page.change(method=OWN, runs=Runs.of(oc.sample("lhs", 30, 4, rng=0), (3, 3, 3, 3)))
        assert descriptions(page)[0].count("balanced on 3 × 3") == 2


def test_every_panel_is_shaded_the_right_way_up_on_one_scale():
    with Headless({"function": "formula", "formula": "4 * x1 + x2 * x3", "d": "3", "shade": "1"}) as page:
        data = page.source("matrix-shade")
        u = (np.arange(len(data["image"][0])) + 0.5) / len(data["image"][0])
        reach = 4 * u[-1] + u[-1] / 2 - 2.25
        assert len(data["image"]) == 6 and f"+{reach:.3g}" in page.text()
        for image, x, y in zip(data["image"], data["x"], data["y"], strict=True):
            inputs = [0.5] * 3
            inputs[round(x / 1.13)], inputs[2 - round(y / 1.13)] = u, u[:, None]
            assert image * reach == pytest.approx(4 * inputs[0] + inputs[1] * inputs[2] - 2.25, abs=1e-5)
        assert page.change(shade=False).source("matrix-shade")["image"] == []


@pytest.mark.parametrize(
    ("formula", "told"), [("sqrt(x1 - x2)", "cannot be shaded"), ("7", "the function is 7 in every panel")]
)
def test_a_function_that_gives_no_shade_says_so_and_the_runs_stay(formula, told):
    with Headless({"shade": "1"}) as page:
        page.change(function="formula", formula=formula)
        assert told in page.text()
        assert page.source("matrix-shade")["image"] == []
        assert len(page.source("matrix-points")["x"]) == 6 * 49


def test_anova_is_numbered_and_its_descriptions_give_the_numbers():
    with Headless({"tab": "anova", "function": "ishigami"}) as page:
        assert re.findall(r"<h3><span>(\d)", page.text()) == list("12345")
        shares, removal, curves, pairs, surface = descriptions(page)
        assert "x2 44 %, x1 31 %, x1 × x3 24 %" in shares
        assert "Random 100 %" in removal and "Halton" in removal
        assert "x2 from −3.5 to 3.5, x3 has none" in curves
        assert "x1 × x3 24 %" in pairs and "holds 24 %" in surface
        assert "is 0 everywhere" in descriptions(page.change(effect=(0, 1)))[-1]


@pytest.mark.parametrize(("scale", "end"), [("1e-20", "2.4e−21"), ("8", "2"), ("1e30", "2.4e29")])
def test_the_colour_bar_is_numbered_at_any_scale(scale, end):
    with Headless({"tab": "anova", "function": "formula", "formula": f"{scale} * x1 * x2", "d": "2"}) as page:
        [bar] = page.view.plots[-1].figure.right
        assert bar.major_label_overrides == {-1: f"−{end}", 0: "0", 1: f"+{end}"}
