import numpy as np
import pytest

import orthocube as oc
from orthocube_app.state.settings import OWN
from tests.app.headless import SOURCES, Headless, is_drawn

UNIT_SQUARE = {"a": (0, 1), "b": (0, 1)}
IN_TURN = ("antithetic", "sliced-lhs", "soa-lhs", "lattice")
"""Each function has one of these, and all the other methods. Its ANOVA tab has them all."""
OF_PAIRS = {*SOURCES["projections"], "estimate-surface", "anova-pairs", "anova-surface"}


def assert_every_tab_is_drawn(page):
    for tab, names in SOURCES.items():
        page.change(tab=tab)
        assert page.visit.bridge.error == ""
        for name in names if page.visit.settings.d > 1 else set(names) - OF_PAIRS:
            assert is_drawn(page.source(name)), (page.visit.settings, name)


@pytest.mark.sweep
@pytest.mark.parametrize("function", oc.MODELS)
def test_the_methods_with_every_function_in_every_tab(function):
    with Headless({"function": function, "replicates": "100", "curves": ""}) as page:
        turn = IN_TURN[list(oc.MODELS).index(function) % len(IN_TURN)]
        for method in (name for name in oc.METHODS if name == turn or name not in IN_TURN):
            page.change(tab="strata", method=method, n=16)
            has_a_size = oc.METHODS[method].sizes(page.visit.settings.d, max_runs=10_000)
            assert (page.visit.settings.method == method) == bool(has_a_size)
            assert_every_tab_is_drawn(page)


@pytest.mark.sweep
@pytest.mark.parametrize("method", oc.METHODS)
@pytest.mark.parametrize(("n", "d"), [(2, 2), (2, 32), (10_000, 2)])
def test_every_method_at_the_extremes(method, n, d):
    with Headless({"method": method, "n": str(n), "d": str(d), "replicates": "100", "curves": ""}) as page:
        assert_every_tab_is_drawn(page)


@pytest.mark.sweep
@pytest.mark.parametrize("n", [2, 1000])
def test_every_method_with_one_input(n):
    with Headless({"d": "1", "replicates": "100", "curves": ""}) as page:
        for method in oc.METHODS:
            assert page.change(method=method, n=n).visit.settings.d == 1
            assert_every_tab_is_drawn(page)


def test_one_array_of_every_construction_in_every_tab():
    kinds = {spec.construction: spec for spec in reversed(oc.find_arrays(4, strength=None, near=30))}
    assert len(kinds) > 10
    with Headless({"replicates": "100", "curves": ""}) as page:
        for spec in kinds.values():
            page.change(tab="strata", array=spec.key)
            assert page.visit.settings.n == spec.n
            assert_every_tab_is_drawn(page)


def test_a_constant_is_called_constant_and_the_log_axes_survive():
    with Headless({"tab": "variance", "function": OWN}, oc.Model.from_formula("192.53", UNIT_SQUARE)) as page:
        assert "This function is constant" in page.text()
        assert "exactly 0" in page.source("variance-remark")["text"][0]
        axis = page.view.plots[0].figure.y_range
        assert 0 < axis.start < axis.end < np.inf
        assert "This function is constant" in page.change(tab="anova").text()


def test_a_simulated_function_has_markers_and_a_line_only_where_there_is_theory():
    query = {"tab": "variance", "function": OWN, "method": "halton", "curves": "sobol", "replicates": "100"}
    with Headless(query, oc.Model.from_formula("a^2 + b^2 < 1", UNIT_SQUARE)) as page:
        assert set(page.source("variance-measured")["method"]) == {"sobol", "halton"}
        assert not len(page.source("variance-predicted")["method"])
        assert "no reliable prediction" in page.text() and "theory predicts" not in page.text()
        assert "marks a simulation" in page.change(tab="anova").text()
    with Headless(query, oc.Model.from_formula("(a > 0.3) * b", UNIT_SQUARE)) as page:
        assert set(page.source("variance-predicted")["method"]) == {"sobol", "halton"}
        assert "theory predicts" in page.text() and "(exact)" in page.text()


def test_a_centred_array_shows_its_bias_where_its_variance_is_zero():
    query = {"tab": "variance", "function": "ishigami", "method": "oa", "centered": "1", "n": "9"}
    with Headless(query | {"replicates": "100"}) as page:
        grid = (np.indices((3, 3, 3)).reshape(3, -1).T + 0.5) / 3
        bias = oc.get_model("ishigami")(grid).mean() - 3.5
        assert bias == pytest.approx(0, abs=1e-12)
        assert "give the mean exactly" in page.text()
        assert "Randomized array" in page.source("variance-remark")["text"][0]
        page.change(n=4, measure="rmse")
        points = page.source("variance-measured")
        at_four = [
            y for *key, y in zip(points["method"], points["x"], points["y"], strict=True) if key == ["oa", 4]
        ]
        assert at_four == [pytest.approx(3.5)]  # Both centres of x2 are peaks of 7 sin² x2.
        assert "</abbr> of about 3.5." in page.text()


@pytest.mark.parametrize("tab", ["variance", "anova"])
def test_failed_runs_are_reported_not_drawn(tab):
    model = oc.Model.from_formula("sqrt(b - a)", UNIT_SQUARE)
    with Headless({"tab": tab, "function": OWN}, model) as page:
        assert "runs gave no finite output" in page.text()
        assert not is_drawn(page.source(SOURCES[tab][0]))


def test_the_visitors_own_things_work_in_every_tab_and_their_names_stay_text():
    model = oc.Model(np.linalg.norm, {"<b>x</b>": (0, 1), "$$y$$": (1, 2)}, vectorized=False)
    uneven = oc.OrthogonalArray.from_table([[0, 0], [0, 1], [0, 2], [1, 0], [1, 1]])
    with Headless({"replicates": "100", "curves": ""}) as page:
        page.visit.offer({"function": OWN, "array": OWN}, model=model, array=uneven)
        assert (page.visit.settings.method, page.visit.settings.n) == ("oa", 5)
        assert_every_tab_is_drawn(page)
        assert "&lt;b&gt;x&lt;/b&gt;" in page.text()
        assert "<b>x</b>" not in page.text()
        page.visit.offer({"function": "sobol-g"})
        for method in ("random", "lhs", "oa-lhs"):
            design = oc.audit(oc.sample(method, n=25, d=3, rng=0).points).design
            page.visit.offer({"method": OWN}, design=design)
            assert page.visit.scene.method == method
            assert_every_tab_is_drawn(page)


def test_the_solid_parts_of_a_bar_add_up_to_its_label_even_where_a_part_is_magnified():
    query = {"tab": "anova", "function": "mixer", "shares": "40,20,40", "d": "3", "n": "9"}
    with Headless(query) as page:
        bars = page.source("anova-removal")
        y, left, kept = (np.array(bars[name]) for name in ("y", "left", "kept"))
        solid = [(kept - left)[y == row].sum() for row in set(y)]
        exact = 9 * oc.predict_variance(page.visit.scene.model, "oa-lhs", 9).variance
        assert exact > 0.2 + 0.4 and np.isclose(solid, exact).any()
        assert (kept[:-1] <= left[1:] + 1e-12)[np.diff(y) == 0].all()
