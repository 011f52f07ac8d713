"""A course from `new-course`, with its own function and sampler, by the command that is installed."""

import os
import subprocess
import sys

from playwright.sync_api import expect

from tests.browser.driving import Server, new_tab
from tests.browser.student import wait_until_drawn


def orthocube(*arguments):
    installed = os.environ.get("ORTHOCUBE_COMMAND")
    subprocess.run(
        [*([installed] if installed else [sys.executable, "-m", "orthocube_app"]), *arguments], check=True
    )


def answer(body, choice, told):
    body.get_by_role("button", name=choice).click()
    expect(body.locator(".answer")).to_contain_text(told)
    wait_until_drawn(body)


def test_a_new_course_serves_and_exports_and_keeps_its_progress_apart(browser, tmp_path):
    folder, site = tmp_path / "mine", tmp_path / "site"
    orthocube("new-course", folder)
    with Server("--course", folder) as server, new_tab(browser, server.url) as app:
        app.open("tab=lessons&lesson=my-lesson.1")
        answer(body := app.page.locator(".lessons .body"), "the gaps come in pairs", "opposite it")
        app.page.keyboard.press("ArrowRight")
        answer(body, "Yes", "for random runs")
        app.click("Contents")
        expect(app.page.locator(".card svg")).to_have_count(2)
        expect(app.page.locator("lesson-progress .done")).to_have_count(2)
        assert app.page.evaluate("localStorage.getItem('orthocube-lessons')") is None

        lesson = folder / "my-lesson.toml"
        more = lesson.read_text("utf-8").replace("choices = [", 'choices = [{ text = "Perhaps" },', 1)
        lesson.write_text(more, "utf-8")
        app.open("tab=lessons&lesson=my-lesson.2")
        app.see("Right: Yes")
        app.open("tab=lessons&lesson=my-lesson.1")
        answer(body, "Perhaps", "opposite it")
        app.see("You chose: Perhaps")

        outline = folder / "course.toml"
        outline.write_text(outline.read_text("utf-8").replace("My course", "Another course"), "utf-8")
        app.open("tab=lessons")
        app.see("Another course")
        expect(app.page.locator("lesson-progress i:not(.done)")).to_have_count(6)
        assert app.faults == []

    orthocube("export", site, "--course", folder)
    with new_tab(browser, (site / "my-lesson.html").as_uri()) as reader:
        reader.page.goto(reader.url)
        answer(reader.page.locator("section[id='1'] .body"), "the gaps come in pairs", "opposite it")
        answer(reader.page.locator("section[id='2'] .body"), "Yes", "for random runs")
        assert reader.faults == []
