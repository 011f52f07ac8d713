"""Every built-in method in the page: its look, options, stages and slices, and designs of one input."""

import csv
import io
from dataclasses import replace
from urllib.parse import parse_qsl

import numpy as np
import pytest

import orthocube as oc
from orthocube_app.plots.curves import CurvesPlot
from orthocube_app.plots.labels import GIVEN, colours_of, style_of
from orthocube_app.state import links
from orthocube_app.state.settings import MAX_SLICES
from orthocube_app.views.code import python_for
from tests.app.headless import Headless, opened


def reopened(page):
    return opened(dict(parse_qsl(page.visit.bridge.query, keep_blank_values=True)))[0]


def test_no_two_methods_look_alike_and_an_unlisted_one_has_a_style():
    styles = [GIVEN, *map(style_of, oc.METHODS)]
    assert len({style.colour for style in styles}) == len({style.marker for style in styles}) == len(styles)
    assert style_of(replace(oc.METHODS["lhs"], name="mine", label="Mine")).label == "Mine"
    assert len(set(colours_of(oc.sample("sliced-lhs", 16, 2, slices=MAX_SLICES)))) == MAX_SLICES


@pytest.mark.parametrize(
    ("method", "options"),
    [("antithetic", {}), ("soa-lhs", {}), ("lattice", {"tent": True}), ("sliced-lhs", {"slices": 2})],
)
def test_a_method_has_its_options_in_the_design_the_code_the_link_and_the_exact_line(method, options):
    with Headless({"tab": "strata", "method": method, "n": "16", "d": "3", "replicates": "100"}) as page:
        scene = page.change(curves=(), **options).visit.scene
        expected, names = oc.sample(method, 16, 3, rng=1, **options).points, {}
        exec(python_for(scene), names)
        assert (scene.design.points == expected).all() and (names["design"].points == expected).all()
        assert reopened(page) == scene.settings
        assert [name for name in ("tent", "slices") if f"set {name}" in page.visit.bridge.sidebar] == [
            *options
        ]
        exact = oc.predict_variance(scene.model, method, 16, **options)
        (row,) = (
            row for row in page.change(tab="variance").view._measuring.study.measurements if row.n == 16
        )
        assert (row.prediction.variance, row.prediction.basis) == (pytest.approx(exact.variance), "exact")
        assert f"{style_of(method).label} " in page.change(tab="anova").text()


def test_the_stepper_goes_from_the_raw_points_to_the_design():
    with Headless({"tab": "strata", "n": "16", "d": "3", "tent": "1"}) as page:
        for name in ("sobol", "halton", "lattice", "antithetic", "sliced-lhs", "soa-lhs"):
            stages = oc.METHODS[name].stages(page.change(method=name).visit.scene.design)
            page.act("strata/build")
            for stage in stages:
                assert (page.source("strata-points")["x"] == stage.points[:, 0]).all()
                assert stage.explanation[-30:] in page.text()
                page.act("strata/advance")
        assert not page.change(method="sobol", stage="array").view.is_unfinished


def test_slices_have_a_key_in_every_plot_and_a_column_in_the_download(monkeypatch):
    with Headless({"method": "sliced-lhs", "n": "10", "d": "3", "slices": "3"}) as page:
        assert page.visit.settings.n == 9
        for tab in ("projections", "strata", "cube", "estimate"):
            assert "slice 3" in page.change(tab=tab).text() and "slice 4" not in page.text()
        saved = []
        monkeypatch.setattr(type(page.visit.bridge), "download", lambda _, name, data: saved.append(data))
        page.act("sidebar/download")
        rows = csv.DictReader(io.StringIO(saved[0].decode("utf-8-sig")))
        assert "".join(row["slice"] for row in rows) == "111222333"
        assert "slice 3" in page.change(tab="strata", improve="correlation").text()
        assert "from 2 to 8" in page.change(slices=9).visit.bridge.error


def test_a_link_to_many_edited_runs_keeps_the_options_of_their_draw():
    with Headless({"tab": "strata", "method": "lattice", "n": "200", "tent": "1"}) as page:
        page.act("strata/drop", [1, 0, 0.5, 0.5]).change(tent=False)
        assert len(links.encode(page.visit.settings)) < 300
        assert reopened(page).runs == page.visit.settings.runs


def test_one_input_has_its_runs_on_their_strata_and_on_the_functions_curve():
    with Headless({"method": "lhs", "n": "8", "d": "1", "formula": "x1**2", "replicates": "100"}) as page:
        assert "needs two inputs" in page.text() and "needs three inputs" in page.change(tab="cube").text()
        assert "each of the 8 cells holds <b>exactly one run" in page.change(tab="strata").text()
        assert "pair" not in page.visit.bridge.strip and "Improve" not in page.visit.bridge.sidebar
        runs = page.change(tab="estimate").source("estimate-runs")
        assert np.corrcoef(runs["x"] ** 2, runs["y"])[0, 1] > 0.9999
        page.act("estimate/drop", [1, 0, 0.25, 0.9]).act("estimate/add", [0.5, 0.1])
        assert page.visit.scene.design.points[[0, -1], 0] == pytest.approx([0.25, 0.5])
        assert reopened(page).runs == page.visit.settings.runs
        assert "all of the variance" in page.change(tab="anova").text()
        page.change(tab="estimate", method="lhs", d=2)
        assert len(page.source("estimate-surface")["image"]) == 1 and page.visit.bridge.error == ""


def test_antithetic_pairs_give_the_mean_of_an_odd_function_exactly():
    query = {
        "tab": "variance",
        "method": "antithetic",
        "function": "triples",
        "curves": "",
        "replicates": "100",
    }
    with Headless(query) as page:
        assert "give the mean exactly" in page.text() and "the exact mean" in page.visit.bridge.strip


def test_no_band_or_line_crosses_a_size_whose_variance_is_zero():
    study = oc.variance_study(
        oc.get_model("ishigami"), ["lattice"], [9, 16, 33], replicates=20, tent=True, rng=1
    )
    plot = CurvesPlot()
    plot.update(list(study)[-1])
    for source in (plot._bands, plot._lines):
        assert [min(xs) < 16 < max(xs) for xs in source.data["xs"]] == [False, False]
