"""Play on a slow connection, and the Estimate tab and the tooltips on a phone."""

import re
from urllib.parse import parse_qs, urlparse

import pytest
from playwright.sync_api import expect

import orthocube as oc
from orthocube_app.plots.verdict import judge
from orthocube_app.views.strip import findings
from orthocube_app.web import words
from tests.browser.driving import App
from tests.browser.sockets import delay_answers
from tests.browser.test_hands_on import MODEL, agrees_with_the_library

PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}
SEED = "Number(document.querySelector('[aria-label=Seed]').value)"
# What is on screen a moment after each still, when any late answer has had its turn too.
RECORD = f"""() => {{
  window.seen = []
  setInterval(() => seen.push([
    {SEED},
    Bokeh.documents[0].get_model_by_name("estimate-runs").data.x[0],
    document.querySelector("[data-slot=strip]").textContent,
  ]), 30)
}}"""


def verdict_on(design):
    return words.as_text(findings(judge(design, ()), MODEL.names))


def shows_one_draw(app, method):
    """Every part of the page is of the seed in the address, which is returned."""
    expect(app.page.get_by_role("button", name="Play")).to_be_visible()
    app.settle().page.wait_for_timeout(700)
    seed = int(parse_qs(urlparse(app.page.url).query)["seed"][0])
    design = oc.sample(method, 49, 4, rng=seed)
    assert app.page.evaluate(SEED) == seed
    assert app.source("estimate-runs")["x"] == design[:, 0].tolist()
    agrees_with_the_library(app, MODEL, design)
    assert app.page.locator("[data-slot=strip]").text_content() == verdict_on(design)
    return seed


def play_past(app, seed):
    app.click("Play")
    app.page.wait_for_function(f"{SEED} > {seed}")


def test_play_then_stop_leaves_one_draw_however_late_the_server_answers(app):
    delay_answers(app.page)
    app.open("tab=estimate&method=random").see("These 49 runs give")
    app.page.evaluate(RECORD)
    seed = 1
    for more in (1, 4, 15):
        play_past(app, seed + more)
        app.click("Stop")
        seed = shows_one_draw(app, "random")
        assert f"Random: {seed - 1} draws" in str(app.source("estimate-captions")["text"])
    for shown, x, strip in {tuple(row) for row in app.page.evaluate("seen")}:
        design = oc.sample("random", 49, 4, rng=shown)
        assert (x, strip) == (design[0, 0], verdict_on(design))
    app.page.locator("button[data-action=code]").click()
    app.see(f"rng={seed})")


def test_back_returns_to_the_draw_that_play_was_left_at_and_then_to_its_start(app):
    delay_answers(app.page)
    app.open("tab=estimate&method=lhs").see("These 49 runs give")
    play_past(app, 4)
    app.tab("Strata")
    app.page.wait_for_url(re.compile("tab=strata"))
    left_at = app.settle().page.evaluate(SEED)
    app.page.go_back()
    assert shows_one_draw(app, "lhs") == left_at > 4
    play_past(app, left_at + 3)
    app.page.go_back()
    assert shows_one_draw(app, "lhs") == left_at
    app.page.go_back()
    assert shows_one_draw(app, "lhs") == 1


def test_nothing_moves_under_a_finger_that_drags_a_run_sideways(browser, server):
    with browser.new_context(**PHONE) as phone:
        app = App(phone.new_page(), server.url).open("tab=estimate")
        app.see("These 49 runs give")
        app.wait_for("estimate-runs")
        touch, start = phone.new_cdp_session(app.page), oc.sample("oa-lhs", 49, 4, rng=1)[20, :2]
        x, y = app.pixel("estimate", start)

        def send(kind, *points):
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": list(points)})
            assert app.settle().pixel("estimate", start) == [x, y]

        send("touchStart", {"x": x, "y": y})
        for across in (0.1, 0.3, 0.5, 0.7, 0.95):
            send("touchMove", {"x": app.pixel("estimate", (across, 0))[0], "y": y})
        send("touchEnd")
        app.see("not Latin in x1")
        runs = app.source("estimate-runs")
        assert [runs["x"][20], runs["y"][20]] == pytest.approx([0.95, start[1]], abs=0.005)


@pytest.mark.parametrize("tab", ["estimate", "projections"])
def test_every_hint_and_definition_opens_whole_by_a_tap_and_by_the_keys(browser, server, tab):
    with browser.new_context(**PHONE) as phone:
        app = App(phone.new_page(), server.url).open(f"tab={tab}")
        app.see("random ones")
        app.wait_for("estimate-runs" if tab == "estimate" else "matrix-runs")
        app.click("Settings")
        terms, tooltip = app.page.locator("abbr:visible").all(), app.page.get_by_role("tooltip")
        assert len(terms) > 8
        for term in terms:
            term.tap()
            expect(tooltip).to_have_text(term.get_attribute("title"))
            box = tooltip.bounding_box()
            assert 0 <= box["x"] <= 390 - box["width"] and 0 <= box["y"] <= 844 - box["height"]
            expect(app.page.locator(":is(input, select):focus")).to_have_count(0)
            app.page.keyboard.press("Escape")
            expect(tooltip).to_have_count(0)
        terms[0].focus()
        app.page.keyboard.press("Tab")
        app.page.keyboard.press("Shift+Tab")
        expect(tooltip).to_have_text(terms[0].get_attribute("title"))
        app.page.get_by_role("tab", selected=True).tap()
        expect(tooltip).to_have_count(0)
        assert app.faults == []


def test_the_plot_goes_from_a_surface_to_a_curve_and_back_and_plays(app):
    app.open("tab=estimate&method=sliced-lhs&n=12&d=2").wait_for("estimate-surface")
    app.click("Fewer inputs")
    app.wait_for("estimate-runs", lambda runs: runs["y"] and runs["y"] == runs["below"])
    app.click("Play")
    app.wait_for("estimate-row-0", lambda row: len(row["x"]) > 2)
    app.click("Stop")
    app.click("More inputs")
    app.wait_for("estimate-surface")
    app.wait_for("estimate-runs", lambda runs: runs["y"] != runs["below"])
