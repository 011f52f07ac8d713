"""The Lessons tab's own workings. test_whole_course.py goes through every step."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from orthocube_app.lessons.figures.building import rmse
from tests.browser.student import SCROLLING, guess_wrongly, said, wait_until_drawn, work_through
from tests.browser.test_everyone import serious_faults
from tests.lessons.built_in import course

MARK = """() => {
  const mark = [...Bokeh.documents[0].all_models].find((model) => model.name === "guess" && model.visible)
  return mark?.location
}"""


@pytest.fixture
def body(app):
    return app.page.locator(".lessons .body")


def arrive(app, link):
    step = course.find(link).step
    expect(app.page.locator(".question")).to_contain_text(said(step.question, step.asked))
    expect(app.page.locator("progress, .unready")).to_have_count(0)
    return step


def test_a_newcomer_is_led_to_the_tour_and_this_browser_keeps_the_progress(app, body):
    app.open().page.evaluate("localStorage.clear()")
    app.page.locator(".newcomer").click()
    app.click("Take the fifteen-minute tour")
    for link in ("tour.1", "tour.2"):
        for _ in work_through(body, arrive(app, link)):
            assert app.page.evaluate(SCROLLING) == []
        app.page.keyboard.press("ArrowRight")
    arrive(app, "tour.3")
    assert serious_faults(app) == []
    app.page.keyboard.press("ArrowLeft")
    wait_until_drawn(body)
    expect(body.locator(".verdict.wrong")).to_be_visible()
    assert serious_faults(app) == []

    app.open("tab=lessons")
    first = app.page.locator(".card").first
    expect(first.get_by_role("img", name="2 of 4 steps done")).to_be_visible()
    app.click("Forget them")
    expect(first.get_by_role("img", name="0 of 4 steps done")).to_be_visible()


def test_the_tour_keeps_an_answer_across_a_reload_resumes_and_ends_with_what_was_learnt(app, body):
    app.open("tab=lessons&lesson=tour.2")
    verdict = guess_wrongly(body, arrive(app, "tour.2"))
    wait_until_drawn(body)
    app.page.reload()
    expect(body.locator(".verdict").first).to_contain_text(verdict)
    app.click("Next")
    arrive(app, "tour.3")
    app.open("tab=lessons").click("Resume the tour at step 3")
    arrive(app, "tour.3")
    steps = course.tour.steps
    app.click(str(len(steps)))
    arrive(app, f"tour.{len(steps)}")
    app.click("Next")
    expect(app.page.locator(".learnt li")).to_have_text([said(step.claim, step.asked) for step in steps])
    assert serious_faults(app) == []
    app.page.reload()
    app.see("What you learnt on the tour")
    app.click("Contents")
    app.see("Take the fifteen-minute tour")


@pytest.mark.smoke
def test_a_guess_is_marked_on_the_chart_and_set_against_the_truth(app, body):
    app.open("tab=lessons&lesson=main-effects.2")
    step = arrive(app, "main-effects.2")
    assert step.claim not in app.page.content()
    app.type("Your guess", "lots")
    app.see("Give a number from 0 to 1.1, or skip.")
    app.page.mouse.click(*app.pixel("lesson", (16, 0.8)))
    marked = float(app.field("Your guess").input_value())
    assert marked == pytest.approx(0.8, abs=0.01) == app.page.evaluate(MARK)
    app.click("Guess")
    wait_until_drawn(body)
    app.see(f"✗ Too high. You said {marked:g}; it is 0.400. {step.guess.too_high}")
    assert app.page.evaluate(MARK) == marked


def test_the_board_judges_and_scores_runs_as_the_library_does(app, body):
    app.open("tab=lessons&lesson=build-it.3")
    board = arrive(app, "build-it.3").asked.finished(1).pictures[0]
    body.locator("run-board svg").focus()

    def place(cells):
        at = np.zeros(2, int)
        for cell in cells:
            for keys, by in zip((("Left", "Right"), ("Down", "Up")), cell - at, strict=True):
                for _ in range(abs(by)):
                    app.page.keyboard.press(f"Arrow{keys[int(by > 0)]}")
            app.page.keyboard.press("Space")
            at = cell

    cells = np.array([(i, 3 * i % 9 + i // 3) for i in range(9)])
    place(cells)
    score = rmse((cells + 0.5) / 9, board.hills)
    expect(body.get_by_role("status")).to_contain_text(f"✓ Latin. ✓ Balanced. RMSE {score:#.3g}")
    app.click("Clear")
    box = body.locator("run-board rect").first.bounding_box()
    for up in (0.2, 0.8):
        app.page.mouse.click(box["x"] + 5, box["y"] + up * box["height"])
    expect(body.get_by_role("status")).to_contain_text(
        "Not Latin: 1 crowded stratum. ✗ Not balanced: 1 crowded cell"
    )


def test_a_lecturer_opens_every_answer_redraws_and_shares_the_step(app, body):
    app.open("tab=lessons&lesson=many-draws.1")
    app.page.get_by_label("Show all answers").check()
    wait_until_drawn(body)
    answer = body.locator(".answer")
    first, points = answer.inner_text(), app.wait_for("strata-points")
    app.click("Redraw")
    expect(answer).not_to_have_text(first, use_inner_text=True)
    wait_until_drawn(body)
    redrawn = answer.inner_text()
    assert app.source("strata-points")["x"] != points["x"]

    app.click("Copy link")
    app.see("Copied.")
    link = app.page.evaluate("navigator.clipboard.readText()")
    app.click("Previous")
    expect(body.locator(".claim")).to_have_text(course.steps()["build-it.3"].claim)

    app.open(link.split("?")[1]).click("Skip")
    expect(answer).to_have_text(redrawn, use_inner_text=True)
    formula = app.page.locator("math mfrac").first
    expect(formula).to_be_hidden()
    app.unfold("Formulas")
    expect(formula).to_be_visible()
    top, bottom = (formula.locator("> *").nth(k).bounding_box() for k in (0, 1))
    assert top["y"] + top["height"] <= bottom["y"]


def test_a_step_leads_into_another_tab_and_back(app):
    app.open("tab=lessons&lesson=no-such.9&seed=7")
    app.see("The link's lesson 'no-such.9' does not exist.")
    app.page.get_by_role("button", name=re.compile("What an array removes")).click()
    arrive(app, "pairs.1")
    app.click("Open in Strata")
    app.see("each of the 4 × 4 cells holds exactly one run")
    assert all(part in app.page.url for part in ("method=oa-lhs", "n=16", "seed=7", "stage=latin"))
    app.tab("Lessons")
    arrive(app, "pairs.1")
    app.click("3")
    arrive(app, "pairs.3")
