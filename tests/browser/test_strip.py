"""The strip on a phone, during a drag and during Play."""

import pytest
from playwright.sync_api import expect

import orthocube as oc
from tests.browser.driving import new_tab

IS_WHOLE = """(strip) => [strip, ...strip.querySelectorAll("div, p")].every(
  (part) => part.scrollWidth <= part.clientWidth + 1 && part.scrollHeight <= part.clientHeight + 2)"""


@pytest.mark.parametrize("size", [(390, 844), (900, 700), (1280, 720)])
def test_the_strip_is_whole_and_nothing_moves_during_a_drag(app, browser, size):
    with new_tab(browser, app.url, size) as other:
        other.open("tab=strata&n=50").see("worth about 3,400 random ones")
        other.wait_for_plots(1)
        strip, plot = other.page.locator("#strip"), other.page.locator("bokeh-plot")
        expect(strip.locator(".note").first).to_be_in_viewport(ratio=1)
        before = strip.bounding_box(), plot.bounding_box()
        other.page.mouse.move(*other.pixel("strata", oc.sample("oa-lhs", n=49, d=4, rng=1)[20, :2]))
        other.page.mouse.down()
        other.page.mouse.move(*other.pixel("strata", (0.97, 0.03)), steps=6)
        expect(strip).to_contain_text("not Latin in x1 and x2")
        assert (strip.bounding_box(), plot.bounding_box()) == before
        other.page.mouse.up()
        other.settle()
        assert strip.evaluate(IS_WHOLE)
