"""Retake the README's pictures. With --all, put every tab at every size and theme in screenshots/ instead."""

import itertools
import sys
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from orthocube_app.state.settings import TABS
from tests.browser import tour
from tests.browser.driving import Server, launch, new_tab

ROOT = Path(__file__).parents[2]
PROJECTOR, MONITOR, PHONE = (1280, 720), (1920, 1080), (390, 844)
README = {
    "projections": "tab=projections",
    "variance": "tab=variance",
    "lesson": "tab=lessons&lesson=main-effects.2",
}


def wanted(everything):
    if not everything:
        return [(f"assets/{name}.png", PROJECTOR, query) for name, query in README.items()]
    return [
        (f"screenshots/{tab}-{size[0]}-{theme}.png", size, f"tab={tab}&theme={theme}")
        for tab, size, theme in itertools.product(TABS, (PROJECTOR, MONITOR, PHONE), ("light", "dark"))
    ]


def main():
    with sync_playwright() as playwright, Server() as server:
        browser = launch(playwright)
        for path, size, query in wanted("--all" in sys.argv):
            with new_tab(browser, server.url, size) as app:
                app.open(query)
                if query == README["lesson"]:
                    app.type("Your guess", 0.15)
                    app.see("Too low.")
                expect(app.page.locator("progress").locator("visible=true")).to_have_count(0)
                app.page.wait_for_timeout(1000)
                app.page.screenshot(path=ROOT / path, full_page=size == PHONE)
                print(path, *app.faults)
        if "--all" not in sys.argv:
            with new_tab(browser, server.url, PROJECTOR) as app:
                tour.record(app, ROOT / "assets/tour.gif")


if __name__ == "__main__":
    main()
