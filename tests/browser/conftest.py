import os

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driving import NO_CHROMIUM, App, find_chromium, launch, new_profile


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        if find_chromium(playwright) is None:
            (pytest.fail if os.environ.get("ORTHOCUBE_NEEDS_BROWSER") else pytest.skip)(NO_CHROMIUM)
        chromium = launch(playwright)
        yield chromium
        chromium.close()


@pytest.fixture(scope="module")
def profile(browser):
    with new_profile(browser) as shared:
        shared.new_page()  # Keeps the window, and the scripts that it has compiled, between tests.
        yield shared


@pytest.fixture
def app(profile, server):
    """A fresh tab. Every test also checks for console errors, outside requests and server errors."""
    logged = len(server.log)
    with profile.new_page() as page:
        yield (tab := App(page, server.url))
    assert tab.faults == []
    assert server.log[logged:] == ""
