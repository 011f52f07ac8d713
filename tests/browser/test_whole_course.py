"""Every step guessed, revealed and moved, in the tab and in the exported pages: `make test-slow`."""

import re

import pytest
from playwright.sync_api import expect

from orthocube_app.cli import main
from tests.browser.driving import new_tab
from tests.browser.student import SCROLLING, wait_until_drawn, work_through
from tests.lessons.built_in import course

pytestmark = pytest.mark.sweep


def test_every_step_in_the_tab_fits_a_projector(app):
    app.open("tab=lessons&lesson=nine-points.1")
    for link, step in course.steps().items():
        app.page.wait_for_function(f"location.search.includes('lesson={link}')")
        for _ in work_through(app.page.locator(".lessons .body"), step):
            assert app.page.evaluate(SCROLLING) == [], link
        if "re-creation" in course.find(link).lesson.title:
            app.see("A re-creation:")
        app.page.keyboard.press("ArrowRight")
    expect(app.page.locator("lesson-progress i:not(.done)")).to_have_count(0)
    expect(app.page.locator(".card")).to_have_count(len(course.lessons))


def test_every_exported_step_opens_from_the_disk_and_prints(browser, tmp_path):
    folder = tmp_path / "my course #1"
    assert main(["export", str(folder)]) == 0
    assert sum(path.stat().st_size for path in folder.rglob("*")) < 25e6
    with new_tab(browser, (folder / "index.html").as_uri()) as reader:
        page = reader.page
        page.goto(reader.url)
        expect(page.locator(".card svg")).to_have_count(len(course.lessons))
        page.locator(".card").first.click()
        for lesson in course.lessons:
            expect(page).to_have_title(course.title_of(lesson))
            for number, step in enumerate(lesson.steps, 1):
                for _ in work_through(page.locator(f"section[id='{number}'] .body"), step):
                    assert [found for found in page.evaluate(SCROLLING) if "prose" in found] == [], step.link
            if lesson is not course.lessons[-1]:
                page.locator("a[rel=next]").click()

        page.get_by_role("link", name="Contents").first.click()
        page.get_by_role("link", name="Take the fifteen-minute tour").click()
        page.wait_for_url("**/tour.html")
        # Figures that leave the page before Bokeh has begun must be drawn when they return.
        page.get_by_label("Show all answers").evaluate("box => { box.click(); box.click() }")
        page.wait_for_function("Bokeh.index.roots.length > 0")
        page.get_by_label("Show all answers").check()
        expect(page.locator(".claim")).to_have_count(len(course.tour.steps))
        for body in page.locator(".step > .body").all():
            wait_until_drawn(body)
        sheets = len(re.findall(rb"/Type /Page\b", page.pdf()))
        assert len(course.tour.steps) / 2 <= sheets <= len(course.tour.steps) + 1
        assert reader.faults == []

    with browser.new_context(java_script_enabled=False) as bare:
        page = bare.new_page()
        page.goto((folder / "error-bars.html").as_uri())
        expect(page.get_by_text("About 95 % of the time")).to_be_visible()
        page.get_by_text("The answer", exact=True).first.click()
        expect(page.get_by_text(course.steps()["error-bars.1"].claim)).to_be_visible()
