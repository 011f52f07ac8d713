import os
from pathlib import Path

from playwright.sync_api import expect

from orthocube_app.lessons import course

_SCROLLING = """() => {
  const found = [], look = (root) => root.querySelectorAll("*").forEach((element) => {
    const scrolls = /auto|scroll/.test(getComputedStyle(element).overflowY)
    const shown = element.clientHeight && element.clientWidth && element.getBoundingClientRect().right > 0
    if (scrolls && shown && element.checkVisibility({visibilityProperty: true})) {
      const {scrollHeight, clientHeight, scrollWidth, clientWidth} = element
      const over = Math.max(scrollHeight - clientHeight, scrollWidth - clientWidth)
      if (over > 1) found.push(`${element.className} by ${over}px`)
    }
    if (element.shadowRoot) look(element.shadowRoot)
  })
  look(document)
  return found
}"""


def answer(app):
    return app.page.locator(".answer")


def settle(app, link):
    expect(app.page.get_by_role("heading", name=course.steps()[link].claim)).to_be_visible()
    expect(answer(app)).not_to_be_empty()
    expect(app.page.locator("progress").locator("visible=true")).to_have_count(0)


def test_every_step_has_its_figures_and_fits_a_projector(app):
    """Set ORTHOCUBE_SHOTS to a folder to keep a screenshot of each."""
    app.open("tab=lessons")
    for k, (link, step) in enumerate(course.steps().items()):
        if k:
            app.click("Next")
        settle(app, link)
        count = len(list(step.run(1))[-1].pictures)
        plots = app.wait_for_plots(count)
        if folder := os.environ.get("ORTHOCUBE_SHOTS"):
            app.page.wait_for_timeout(400)
            app.page.screenshot(path=Path(folder, f"{k:02}-{link}.png"))
        assert all(plot["bottom"] <= 720 and plot["right"] <= 1280 for plot in plots), link
        assert app.page.evaluate(_SCROLLING) == [], link
        assert not k or f"lesson={link}" in app.page.url
        expect(app.page.get_by_role("alert").locator("visible=true")).to_have_count(0)
        if "re-creation" in course.lesson_of(step).title:
            app.see("A re-creation:")
    expect(app.page.get_by_role("button", name="Next", exact=True)).to_be_disabled()


def test_a_lecturer_folds_the_answer_redraws_and_shares_the_step(app):
    app.open("tab=lessons&lesson=many-draws.1")
    settle(app, "many-draws.1")
    first, points = answer(app).inner_text(), app.wait_for("strata-points")
    app.click("Redraw")
    expect(answer(app)).not_to_have_text(first, use_inner_text=True)
    settle(app, "many-draws.1")
    redrawn = answer(app).inner_text()
    assert app.source("strata-points")["x"] != points["x"]

    app.click("Copy link")
    app.see("Copied.")
    link = app.page.evaluate("navigator.clipboard.readText()")
    app.page.get_by_label("Fold answers").click()
    app.click("Previous")
    settle(app, "nine-points.4")
    expect(answer(app)).to_be_hidden()
    app.unfold("Answer")
    expect(answer(app)).to_be_visible()

    app.open(link.split("?")[1])
    expect(answer(app)).to_have_text(redrawn, use_inner_text=True)
    formula = app.page.locator("math mfrac").first
    expect(formula).to_be_hidden()
    app.unfold("Formulas")
    expect(formula).to_be_visible()
    top, bottom = (formula.locator("> *").nth(k).bounding_box() for k in (0, 1))
    assert top["y"] + top["height"] <= bottom["y"]
    assert not app.page.evaluate("performance.getEntries().some((entry) => /mathjax/i.test(entry.name))")


def test_a_step_leads_into_another_tab_and_back(app):
    app.open("tab=lessons&lesson=no-such.9&seed=7")
    app.see("There is no step “no-such.9”, so this is the first.")
    settle(app, "nine-points.1")
    app.choose("Lesson", "8. What an array removes")
    settle(app, "pairs.1")
    expect(app.page.get_by_text("There is no step")).to_have_count(0)
    app.click("Open in Strata")
    app.see("each of the 4 × 4 coarse cells holds exactly one run")
    assert all(part in app.page.url for part in ("method=oa-lhs", "n=16", "seed=7", "stage=latin"))
    app.tab("Lessons")
    settle(app, "pairs.1")
    app.click("3")
    settle(app, "pairs.3")
