"""Every tab for a screen reader, in both themes, and on a phone."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from orthocube_app.state.settings import TABS
from tests.browser.driving import App

PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}

# What sticks out of the window, unless it is inside something that scrolls sideways.
CUT_OFF = """() => [...document.querySelectorAll("header *, main *")].filter((element) => {
  const {left, right, width} = element.getBoundingClientRect()
  const isOut = left < -1 || right > document.documentElement.clientWidth + 1
  return width && isOut && element.checkVisibility() && !element.parentElement.closest(".scroll, .scroller")
}).map((element) => element.outerHTML.slice(0, 80))"""


def each_tab(app, press):
    app.open("replicates=100")
    for tab, title in TABS.items():
        press(app.page.get_by_role("tab", name=title, exact=True))
        expect(app.page.locator(f"main > .{tab}")).to_be_visible()
        expect(app.page.locator("progress").locator("visible=true")).to_have_count(0)
        yield tab


def serious_faults(app, **options):
    found = Axe().run(app.page, options={"resultTypes": ["violations"], **options}).response["violations"]
    serious = [fault for fault in found if fault["impact"] in ("serious", "critical")]
    return [
        (fault["id"], node["html"][:120], node["failureSummary"])
        for fault in serious
        for node in fault["nodes"]
    ]


def test_axe_finds_no_serious_fault_and_each_plot_is_described(app):
    for tab in each_tab(app, lambda button: button.click()):
        assert serious_faults(app) == [], tab
        app.click("Toggle theme")
        assert serious_faults(app, runOnly=["color-contrast"]) == [], tab
        app.click("Toggle theme")
        for plot in app.page.locator("main bokeh-plot").all():
            assert any(letter.isdigit() for letter in plot.get_attribute("aria-label")), tab


@pytest.fixture
def phone(browser, server):
    with browser.new_context(**PHONE) as profile:
        yield (tab := App(profile.new_page(), server.url))
    assert tab.faults == []


def test_on_a_phone_nothing_is_cut_off_or_covered_or_too_small_to_read(phone):
    for tab in each_tab(phone, lambda button: button.tap()):
        expect(phone.page.locator("#sidebar")).to_be_hidden()
        assert phone.page.evaluate(CUT_OFF) == [], tab
        for plot in phone.page.locator("main bokeh-plot").all():
            box = plot.bounding_box()
            assert box["width"] > 280 and box["height"] > 150, tab
    phone.page.get_by_role("tab", name="Strata").tap()
    for name in ("Settings", "Redraw"):
        phone.page.get_by_role("button", name=name).tap()
    expect(phone.field("Seed")).to_have_value("2")
