import os

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driving import NO_CHROMIUM, Server, find_chromium, launch, new_tab


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        if find_chromium(playwright) is None:
            (pytest.fail if os.environ.get("ORTHOCUBE_NEEDS_BROWSER") else pytest.skip)(NO_CHROMIUM)
        chromium = launch(playwright)
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def server():
    with Server() as running:
        yield running


@pytest.fixture
def app(browser, server):
    """A fresh tab. Every test also checks for console errors, outside requests and server errors."""
    logged = len(server.log)
    with new_tab(browser, server.url) as tab:
        yield tab
    assert tab.faults == []
    assert server.log[logged:] == ""
