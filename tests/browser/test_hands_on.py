"""Moving runs, playing draws, typing a formula, and going back, each checked against the library."""

import io
import re

import numpy as np
import pytest
from playwright.sync_api import expect

import orthocube as oc
from tests.browser.driving import App, new_tab

MODEL = oc.get_model("sobol-g", d=4)
DESIGN = oc.sample("oa-lhs", n=49, d=4, rng=1)


def downloaded(app):
    return np.loadtxt(io.BytesIO(app.download("Download design")), delimiter=",", skiprows=1)


def agrees_with_the_library(app, model, points):
    budget, bars = oc.error_budget(model, points), app.source("estimate-budget")
    assert app.source("estimate-mine")["x"] == pytest.approx([budget.estimate])
    assert bars["error"][0] == pytest.approx(budget.effects[0,])
    assert bars["error"][-1] == pytest.approx(budget.estimate - budget.truth)
    assert sum(bars["error"][:-1]) == pytest.approx(bars["error"][-1])
    assert bars["usual"][0] == pytest.approx(budget.usual[0,])
    said = re.search(r"give (\S+);", app.page.locator("h2").inner_text())[1]
    assert float(said) == pytest.approx(budget.estimate, abs=0.06 * abs(budget.estimate - budget.truth))


def test_a_dragged_run_changes_the_verdict_and_the_estimate_and_undo_restores_them(app, browser):
    app.open("tab=estimate").see("✓ Latin")
    app.wait_for_plots(3, coloured=50)
    agrees_with_the_library(app, MODEL, DESIGN)
    app.drag("estimate", DESIGN[20, :2], (0.97, 0.03))
    app.see("✗ not Latin in x1 and x2")
    app.see("emptiest: x1 and x2, 1 empty cell")
    points = downloaded(app)
    assert points[20, :2] == pytest.approx([0.97, 0.03], abs=0.01)
    assert np.argwhere(np.abs(points - DESIGN.points) > 1e-7).tolist() == [[20, 0], [20, 1]]
    assert oc.audit(points).latin_inputs == (False, False, True, True)
    agrees_with_the_library(app, MODEL, points)
    with new_tab(browser, app.url) as other:
        other.open(app.page.url.partition("?")[2]).tab("Strata")
        other.see("1 of the 7 × 7 cells is empty")
        assert np.array_equal(downloaded(other), points)
    app.click("Undo")
    app.see("✓ 6 of 6 pairs balanced on 7 × 7")
    assert np.array_equal(downloaded(app), DESIGN.points)
    agrees_with_the_library(app, MODEL, DESIGN)
    expect(app.page.get_by_role("button", name="Undo")).to_be_disabled()


def test_play_heaps_up_the_librarys_draws_and_stops_in_a_hidden_tab(app):
    app.open("tab=estimate").see("These 49 runs give")
    entries = app.page.evaluate("history.length")
    app.click("Play")
    app.wait_for("estimate-row-0", lambda heap: len(heap["x"]) >= 50)
    app.page.evaluate(
        """Object.defineProperty(document, "hidden", {value: true})
        document.dispatchEvent(new Event("visibilitychange"))"""
    )
    expect(app.page.get_by_role("button", name="Play")).to_be_visible()
    seed = int(app.settle().field("Seed").input_value())
    expect(app.page.get_by_role("figure", name=f"OA-based Latin: {seed - 1} draws")).to_be_visible()
    for row, method in enumerate(("oa-lhs", "lhs")):
        means = [MODEL(oc.sample(method, 49, 4, rng=k)).mean() for k in range(2, seed + 1)]
        heap = app.source(f"estimate-row-{row}")["x"]
        assert heap == pytest.approx(means, abs=np.diff(np.unique(heap)).min() / 2)
    agrees_with_the_library(app, MODEL, oc.sample("oa-lhs", 49, 4, rng=seed))
    assert app.page.evaluate("history.length") == entries + 1
    app.click("Clear")
    app.click("A hundred more draws")
    expect(app.page.get_by_role("figure", name="OA-based Latin: 100 draws")).to_be_visible()


def test_a_typed_formula_travels_in_its_link_and_a_wrong_one_stays_to_be_mended(app):
    app.open("tab=estimate")
    app.type("Formula", "x1 + <b>sinn(x2)")
    expect(app.page.locator(".formula [role=alert]")).not_to_be_empty()
    expect(app.field("Formula")).to_have_value("x1 + <b>sinn(x2)")
    app.type("Formula", "x1^2 + x2 * (x5 > 0.3) + 1")
    app.see("so d is now 5")
    app.page.wait_for_url(re.compile("formula="))
    app.page.reload()
    app.see("the true mean is 1.68")
    expect(app.field("Formula")).to_have_value("x1^2 + x2 * (x5 > 0.3) + 1")
    model = oc.Model(lambda x: x[:, 0] ** 2 + x[:, 1] * (x[:, 4] > 0.3) + 1, dict.fromkeys("abcde", (0, 1)))
    assert app.source("estimate-mine")["x"] == pytest.approx([model(downloaded(app)).mean()])


def test_keys_edit_in_strata_and_back_and_forward_go_through_the_views(app):
    app.open("n=9&d=2").tab("Strata")
    app.page.get_by_role("application").focus()
    before = downloaded(app)
    app.page.get_by_role("application").focus()
    app.page.keyboard.press("n")
    app.page.keyboard.press("ArrowLeft" if before[0, 0] > 0.5 else "ArrowRight")
    app.see("Along the edges, x1 leaves 1 of its 9 strata empty.")
    app.page.keyboard.press("Delete")
    expect(app.field("Runs (n)")).to_have_value("8")
    app.page.keyboard.press("A")
    expect(app.field("Runs (n)")).to_have_value("9")
    app.settle().page.go_back()
    expect(app.field("Runs (n)")).to_have_value("8")
    assert downloaded(app) == pytest.approx(before[1:], abs=1e-7)
    app.page.go_back()
    app.see("Along the edges, x1 leaves 1 of its 9 strata empty.")
    app.settle().page.go_back()
    app.see("Along the edges, every stratum holds one run")
    app.settle().page.go_back()
    app.see("Look for the gaps")
    app.settle().page.go_forward()
    app.see("Along the edges, every stratum holds one run")


@pytest.mark.parametrize(("motion", "glides"), [("no-preference", True), ("reduce", False)])
def test_the_stepper_plays_through_and_glides_unless_asked_not_to(app, motion, glides):
    app.page.emulate_media(reduced_motion=motion)
    app.open("tab=strata&method=lhs&stage=array").wait_for_plots(1)
    app.page.evaluate(
        """() => {
          const source = Bokeh.documents[0].get_model_by_name("strata-points")
          window.places = new Set()
          source.properties.data.change.connect(() => places.add(source.data.x[0]))
        }"""
    )
    app.click("Play the stages")
    expect(app.page.get_by_role("button", name="3 Final")).to_have_attribute("aria-pressed", "true")
    final = oc.sample("lhs", 49, 4, rng=1)[:, 0].tolist()
    app.wait_for("strata-points", lambda data: data["x"] == final)
    assert (app.page.evaluate("places.size") > 3) == glides


def test_improve_is_watched_and_ends_on_the_librarys_design(app):
    app.open("tab=strata&n=9&d=2")
    app.choose("Improve", "Keep runs apart (maximin)")
    best = oc.optimize(oc.sample("oa-lhs", 9, 2, rng=1), rng=1)
    app.see(f"→ {oc.audit(best).min_distance:.2g}.")
    app.wait_for("strata-points", lambda data: data["x"] == best[:, 0].tolist())
    assert np.array_equal(downloaded(app), best.points)


def test_a_finger_drags_a_run_on_a_phone_and_beside_one_it_scrolls(browser, server):
    with browser.new_context(viewport={"width": 390, "height": 844}, has_touch=True, is_mobile=True) as phone:
        app = App(phone.new_page(), server.url).open("tab=strata")
        app.wait_for_plots(1)
        app.see("Tap a run to choose it")
        expect(app.page.get_by_text("double-click")).to_be_hidden()
        touch = phone.new_cdp_session(app.page)

        def swipe(*path):
            for k, (x, y) in enumerate(path):
                kind = "touchMove" if k else "touchStart"
                touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
            touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

        swipe(*(app.pixel("strata", at) for at in (DESIGN[20, :2], (0.5, 0.5), (0.9, 0.1))))
        app.wait_for("strata-points", lambda data: abs(data["x"][20] - 0.9) + abs(data["y"][20] - 0.1) < 0.02)
        assert app.page.evaluate("scrollY") == 0
        address = app.settle().page.url
        places = np.random.default_rng(0).uniform(0.2, 0.8, (300, 2))
        gaps = np.linalg.norm(places[:, None] - DESIGN[:, :2], axis=2).min(axis=1)
        for _ in range(2):
            swipe(app.pixel("strata", places[gaps.argmax()]))
        beside_a_run = places[np.abs(gaps - 0.06).argmin()]
        x, y = app.pixel("strata", beside_a_run)
        swipe(*((x, y - down) for down in range(0, 90, 10)))
        assert app.pixel("strata", beside_a_run)[1] < y - 30
        assert app.settle().page.url == address
        assert app.faults == []
