"""Runs placed by hand, typed formulas and Improve: in the settings, in links, and in the tabs."""

import itertools
import json
import re
import time
from dataclasses import replace
from html import unescape
from urllib.parse import parse_qsl

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import orthocube as oc
from orthocube_app.state import links
from orthocube_app.state.runs import Runs
from orthocube_app.state.settings import OWN, TABS
from orthocube_app.views.code import python_for
from tests.app.headless import Headless, opened

SQUARE = {"a": (0, 1), "b": (0, 1)}


def with_a_hole(a, b):
    return np.where((abs(a - 0.5) < 1e-6) & (b < 0.1), np.nan, a * b)


def reopened(page):
    return opened(dict(parse_qsl(page.visit.bridge.query, keep_blank_values=True)))[0]


@given(
    st.integers(2, 100), st.integers(2, 32), st.integers(0, 99), st.sampled_from([0, 1e-12, 0.5, 1 - 1e-9])
)
def test_taking_runs_in_hand_keeps_their_strata_and_a_link_keeps_them_exactly(n, d, seed, within):
    strata = oc.sample("lhs", n, d, rng=seed).cells(n)
    runs = Runs.of(design := oc.Design((strata + within) / n), (2,) * d)
    assert np.abs(runs.design.points - design.points).max() < 1e-7
    assert runs.design.is_latin and np.array_equal(runs.design.cells(n), strata)
    assert Runs.from_text(runs.as_text()) == runs


@pytest.mark.parametrize(
    "text", ["", "7x7.", "7x7.AAAAAAA", "7x.AAAA", "0x7.AAAAAAAA", "7x7.0~3", "9999x2.AAAAAAAA"]
)
def test_damaged_runs_are_refused(text):
    with pytest.raises(oc.OrthocubeError, match="runs must be"):
        opened({"runs": text})


def test_edits_reach_every_tab_keep_their_grid_and_undo_in_order():
    with Headless({"tab": "strata", "array": "bush-125-5x6-3", "replicates": "100", "curves": ""}) as page:
        start = page.visit.settings
        for at in (0.3, 0.01):
            page.act("strata/drag", [1, 7, at, at])
        assert "5 × 5" in page.text() and "from 4 to 6 runs" in page.text()
        page.act("strata/add", [0.5, 0.25])
        assert page.visit.scene.design[-1, :2] == pytest.approx([0.5, 0.25])
        for tab in TABS:
            assert page.change(tab=tab).visit.bridge.error == ""
        edited = page.visit.scene.design
        page.change(method="lhs", n=30).change(tab="strata", method=OWN)
        assert page.visit.scene.design is edited
        assert page.act("strata/undo").visit.settings.n == 125
        start = replace(start, columns=page.visit.settings.columns)  # Compare gave the edit a column.
        assert links.encode(page.act("strata/undo").visit.settings) == links.encode(start)


@pytest.mark.parametrize(
    ("start", "longest"),
    [
        ({"n": "121"}, 300),
        ({"method": "sobol", "n": "8192", "d": "3", "centered": "1"}, 300),
        ({"n": "121", "stage": "array"}, 2500),
        ({"method": "lhs", "n": "101", "d": "2", "improve": "correlation"}, 1500),
    ],
)
def test_a_link_holds_any_number_of_runs_as_a_draw_and_its_edits(start, longest):
    with Headless({"tab": "strata", **start}) as page:
        views = []
        for action, value in [
            ("drag", [1, 7, 0.1, 0.1]),
            ("remove", ""),
            ("add", ""),
            ("drag", [2, 0, 1, 1]),
        ]:
            views.append((page.act(f"strata/{action}", value).visit.bridge.query, page.visit.settings))
        views.append((page.change(seed=5).visit.bridge.query, page.visit.settings))
        for query, settings in views:
            assert page.act("revisit", query).visit.settings == settings == reopened(page)
            assert settings.method == OWN and len(query) < longest
    with Headless(dict(parse_qsl(query))) as page:
        assert page.visit.settings == settings and page.visit.bridge.query == query


def test_older_links_with_runs_open_as_they_did():
    settings, notes = opened({"v": "1", "method": "own", "n": "2", "d": "2", "runs": "2x2.QAAAgAAAwAAAAAAA"})
    assert (
        settings.runs.design.points == pytest.approx(np.array([[0.25, 0.5], [0.75, 0]]), abs=1e-7)
        and not notes
    )
    with Headless({"tab": "strata", "method": "own", "n": "121", "d": "3", "held": "0123456789ab"}) as page:
        now = page.act("arrive").visit.settings
        assert (now.tab, now.method, now.n, now.d) == ("strata", "lhs", 121, 3)
        assert "does not hold its runs" in page.visit.notes[0] and not page.visit.bridge.error


@pytest.mark.parametrize(
    ("base", "runs", "told"),
    [
        ("lhs,121", "2x2.0~121", "base must be"),
        ("lhs,121,2,bose-49-7x8-2,1,0", "2x2.0~122", "runs must be"),
        ("lhs,10000,2,bose-49-7x8-2,1,0", "2x2" + ".0~10000" * 5000, "runs must be"),
        ("lhs,10001,2,bose-49-7x8-2,1,0", "2x2.0~121", "from 2 to 10,000"),
    ],
    ids=["short base", "past its end", "too many", "large base"],
)
def test_a_damaged_base_is_refused(base, runs, told):
    with pytest.raises(oc.OrthocubeError, match=told):
        opened({"base": base, "runs": runs})


def test_undo_goes_back_from_the_design_on_screen_and_leaves_other_choices():
    with Headless({"tab": "strata", "n": "9", "d": "2"}) as page:
        views = [page.visit.bridge.query]
        views += [page.act("strata/drag", [k, k, 0.5, 0.5]).visit.bridge.query for k in (1, 2, 3)]
        assert page.act("revisit", views[1]).act("strata/undo").visit.bridge.query == views[0]
        assert page.act("strata/undo").visit.bridge.query == views[0]
        assert page.act("revisit", views[3]).act("strata/undo").visit.bridge.query == views[2]
        now = page.change(seed=8, compare="halton").act("strata/undo").visit.settings
        assert (now.seed, now.compare) == (8, "halton") and f"runs={now.runs.as_text()}" in views[1]
        now = page.change(method="sobol", n=16).visit.settings
        assert page.act("strata/undo").visit.settings == now


def test_the_table_keeps_the_plots_grid_after_a_drag():
    with Headless({"tab": "strata", "array": "bush-27-3x4-3"}) as page:
        page.act("strata/drag", [1, 0, 0.99, 0.99])
        assert np.array_equal(page.view._stepper.stage.integers, page.visit.scene.design.cells(3))


def test_edits_keep_to_the_slice_and_the_grid_on_show():
    with Headless({"tab": "strata", "slice_by": "3", "slice_at": "2", "grid": "4,10"}) as page:
        assert 'x1 and x2, slice 2 of 7 of x3"' in page.text()
        for at in ("", [0.5, 0.5]):
            assert page.act("strata/add", at).source("strata-points")["alpha"][-1] == 1
        page.act("strata/leap", [1, 0]).act("strata/leap", [0, -1])
        assert page.visit.scene.design[-1, :2] == pytest.approx([0.75, 0.4], abs=1e-6)


def test_a_slow_function_ends_on_the_last_place_of_a_drag_and_a_failed_run_can_be_undone():
    model = oc.Model(with_a_hole, SQUARE)
    with Headless({"tab": "estimate", "n": "9"}, model) as page:
        for at in (0.1, 0.2, 0.3):
            page.dashboard.act("estimate/drag", [1, 0, at, at])
        page.settle()
        assert page.source("estimate-mine")["x"] == [pytest.approx(model(page.visit.scene.design).mean())]
        assert "The first is run 1" in page.act("estimate/drag", [2, 0, 0.5, 0.05]).text()
        assert "runs give" in page.act("estimate/undo").text()


def test_a_hundred_improved_draws_are_the_ones_that_their_seeds_show():
    with Headless({"tab": "estimate", "n": "9", "d": "2", "improve": "correlation"}) as page:
        page.act("estimate/hundred")
        assert ": 100 draws" in page.text() and reopened(page).seed == 101
        names = {"print": lambda _: None}
        exec(python_for(page.visit.scene), names)
        assert np.array_equal(names["design"].points, page.visit.scene.design.points)
        assert page.view._player.histograms()[0].estimates[-1] == names["model"](names["design"]).mean()


def test_a_hundred_improved_draws_move_the_seed_once_and_the_headline_with_it():
    with Headless({"tab": "estimate", "n": "9", "d": "2", "improve": "correlation"}) as page:
        shown = []
        page.visit.bridge.param.watch(lambda _: shown.append((reopened(page).seed, page.view._draw)), "query")
        page.act("estimate/hundred")
        ((seed, draw),) = shown
        assert seed == draw.seed == 101 and np.array_equal(draw.design.points, page.visit.scene.design.points)


def test_undoing_a_new_run_brings_back_the_histograms():
    with Headless({"tab": "estimate", "n": "9", "d": "2"}) as page:
        histograms = page.act("estimate/hundred").view._player.histograms()
        assert ": 100 draws" not in page.act("estimate/add").text()
        assert page.act("estimate/undo").view._player.histograms() == histograms


def test_estimates_plots_carry_their_keys_for_a_saved_picture():
    with Headless({"tab": "estimate", "formula": "1 + x1", "d": "2"}) as page:
        keys = re.findall('data-key="([^"]*)"', page.text())
        scale, band, marker = (json.loads(unescape(key))[0] for key in keys)
        assert marker[1] == "● The large marker is one design's estimate."
        assert len(scale[0]) == 13 and scale[1] == "the output, from 1 to 2"
        assert band[1] == "±1 standard error of random runs"


def test_a_sliver_has_no_key_and_a_large_mean_has_short_ticks():
    with Headless({"tab": "estimate", "formula": "x1 > 0.9999", "d": "2"}) as page:
        assert "flat at this scale" in page.text()
        page.change(formula="1e9 + x1*x2")
        assert max(map(len, page.view._histograms._scale.data["text"])) <= 10
        axis = page.change(tab="variance", curves=(), replicates=100).view._spread.figure.xaxis[0]
        low, middle, high = (axis.major_label_overrides[tick] for tick in axis.ticker.ticks)
        assert middle == "1,000,000,000.25" and len(low) == len(high) < 10


def test_a_jump_is_drawn_as_it_is_and_not_as_its_fit_ripples(monkeypatch):
    monkeypatch.setattr(time, "perf_counter", itertools.count().__next__)  # However slow the machine is.
    with Headless({"tab": "estimate", "formula": "x1^2 + x2^2 < 0.5"}) as page:
        (shades,) = page.source("estimate-surface")["image"]
        assert len(np.unique(shades)) == 2
        assert (shades == shades.max()).mean() == pytest.approx(np.pi / 8, abs=0.005)


@pytest.mark.parametrize(
    ("formula", "d"), [("x7²", 7), ("exp(x1)+max(x2,x12)", 12), ("2", 4), ("x1 % 0.1", 4)]
)
def test_a_formula_gets_the_inputs_that_it_names_and_survives_its_link(formula, d):
    with Headless() as page:
        now = page.act("sidebar/formula", formula).visit.settings
        assert (now.function, now.d) == ("formula", d) and reopened(page) == now


@pytest.mark.parametrize(
    ("formula", "told"),
    [
        ("__import__('os')", "__import__|character"),
        ("x33", "x1 to x32"),
        ("x0", "x0"),
        ("x1+" * 700 + "1", "limit"),
    ],
)
def test_a_bad_formula_in_a_link_is_refused(formula, told):
    with pytest.raises(oc.OrthocubeError, match=told):
        opened({"formula": formula})


@pytest.mark.parametrize("across", [1, 2, 4, 8, 16, 32, 64])
def test_sobols_first_pair_has_one_run_in_every_long_thin_box(across):
    with Headless(
        {"tab": "strata", "method": "sobol", "n": "64", "grid": f"{across},{64 // across}"}
    ) as page:
        assert f"{across} × {64 // across}" in page.text() and "exactly one run" in page.text()


def test_a_measured_mean_has_a_margin_that_holds_the_truth():
    with Headless({"tab": "estimate", "formula": "x1 + x2 + x3 > 2.8", "d": "3"}) as page:
        text = page.text().replace("−", "-")
        mean, margin = map(float, re.search(r">([\d.]+) ± (\S+)</abbr>", text).groups())
        assert abs(mean - 0.2**3 / 6) < 2 * margin < 1e-4
        assert "the true mean is 0.25.</h2>" in page.change(formula="x1 * x2").text()
        assert "bokeh-plot" not in page.change(formula="1 / x1").text() and "no estimate" in page.text()


def test_each_histogram_counts_its_own_draws():
    with Headless({"tab": "estimate", "method": "lhs", "compare": "random"}) as page:
        page.act("estimate/hundred").change(method="halton").act("estimate/hundred")
        page.change(method="oa-lhs", compare="random")
        titles = {text.partition("\n")[0] for text in page.source("estimate-captions")["text"]}
        assert {"Random: 200 draws", "Halton: 100 draws", "OA-based Latin: 0 draws"} <= titles


@pytest.mark.parametrize("tab", ["projections", "strata", "estimate", "variance", "anova"])
def test_saved_pictures_name_the_design_and_where_it_matters_the_function(tab):
    with Headless({"tab": tab, "method": "lhs", "n": "9", "function": "ishigami", "curves": "lhs"}) as page:
        subject = unescape(re.search('<span data-subject="([^"]*)"', page.text())[1])
        assert subject.startswith("Design: Latin hypercube, 9 runs (n)")
        assert ("Ishigami" in subject) == (tab not in ("projections", "strata"))
