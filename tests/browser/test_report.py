"""A report from the page, opened from the disk as its reader would."""

import re
from pathlib import Path

from playwright.sync_api import expect

from tests.browser.driving import new_tab
from tests.browser.test_your_study import step, upload

RUNS = Path(__file__).parents[1] / "files" / "runs" / "runs_sentinel.csv"
NAME = "</script><img src=x> $$y$$"
LIGHT_THEME = {"#222222", "#555555", "rgb(34,34,34)", "none"}
_PRINTED_LABELS = """() => addEventListener("beforeprint", () => {
  window.inks = [...document.querySelectorAll(".printed text")].map((text) => text.getAttribute("fill"))
})"""


def test_the_report_opens_offline_fits_a_phone_and_prints_in_dark_ink(app, browser, tmp_path):
    step(app.open("tab=study"), "Results")
    runs = RUNS.read_text("utf-8").replace("width", NAME).replace("cost", "y")
    upload(app, "Upload results", re.sub(r"-9999\S*", "nan", runs))
    headline = app.page.locator(".headline h2").first.inner_text()
    path = tmp_path / "report.html"
    path.write_bytes(app.download("Download a report"))

    with new_tab(browser, path.as_uri(), (390, 844)) as reader:
        page = reader.page
        page.goto(f"{reader.url}?theme=dark")
        reader.wait_for_plots(3, size=(100, 80))
        expect(page.locator(".headline h2").first).to_have_text(headline)
        expect(page.get_by_text("2 of 40 runs failed")).to_be_in_viewport()
        expect(page.locator(".described")).to_contain_text(NAME)
        assert page.evaluate("document.documentElement.scrollWidth") == 390

        page.evaluate(_PRINTED_LABELS)
        assert len(re.findall(rb"/Type /Page\b", page.pdf())) > 1
        assert {"#222222", "#555555"} <= set(page.evaluate("inks")) <= LIGHT_THEME
        assert reader.faults == []
