"""However a page comes to be opened, it is never blank and never asks for anything from outside."""

import sys
import time
from urllib.parse import urlparse

import pytest
from playwright.sync_api import expect

from tests.browser.driving import TIMEOUT, Server, new_tab

FAILS_LATER = """
import functools, sys
import panel as pn
from orthocube_app import cli
from orthocube_app.server import session

class Dashboard(session.Dashboard):
    def __init__(self, visit):
        if visit.settings.seed == 13:
            raise RuntimeError("unlucky")
        if visit.settings.seed == 14:
            pn.state.on_session_destroyed(lambda _: print("discarded", flush=True))
        super().__init__(visit)

# Bokeh discards a session that nobody has joined for 15 seconds, which no test should wait for.
pn.io.server.get_server = functools.partial(pn.io.server.get_server, unused_session_lifetime_milliseconds=500)
session.Dashboard = Dashboard
sys.exit(cli.main(["--no-browser", "--port", "0", "--workers", "1"]))
"""


@pytest.mark.parametrize(
    ("query", "told", "plots"),
    [
        ("tab=variance&function=ishigami", "Finished: 1,000 draws", 2),
        ("tab=anova&function=ishigami", "interaction: 24 %", 5),
    ],
)
def test_a_link_that_opens_on_a_job_finishes(app, query, told, plots):
    app.open(query).see(told)
    app.wait_for_plots(plots, size=(150, 150))


def test_a_link_to_a_huge_array_opens_the_defaults(app):
    app.open("method=oa&array=bose-9840769-3137x3138-2&d=8").see("This link could not be used")
    expect(app.field("Runs (n)")).to_have_value("49")


def test_the_page_is_compressed_and_small(browser, server):
    with new_tab(browser, server.url) as app:
        app.open().wait_for_plots(1)
        sent = app.page.evaluate(
            "performance.getEntries().reduce((sum, entry) => sum + (entry.transferSize ?? 0), 0)"
        )
    assert 500_000 < sent < 1_400_000  # The websocket adds under 200 KB.


def test_quick_clicks_all_count_and_in_order(app):
    app.open("method=lhs")
    app.page.evaluate(
        """() => {
          const press = (name) => document.querySelector(`[title="${name}"], [data-action="${name}"]`).click()
          for (let k = 0; k < 20; k++) { press("More runs"); press("redraw") }
          press("Fewer runs")
        }"""
    )
    app.settle()
    assert [app.field(name).input_value() for name in ("Runs (n)", "Seed")] == ["68", "21"]


def test_a_page_that_is_late_or_cannot_be_built_or_connected(browser):
    def once_its_session_is_gone(route):
        deadline = time.monotonic() + TIMEOUT / 1000
        while "discarded" not in server.log and time.monotonic() < deadline:
            time.sleep(0.05)
        route.continue_()

    with Server(command=[sys.executable, "-c", FAILS_LATER]) as server, new_tab(browser, server.url) as app:
        app.page.goto(f"{server.url}?seed=13")
        expect(app.page.get_by_role("alert")).to_contain_text("could not build this page")
        assert "RuntimeError: unlucky" in server.log
        assert app.faults == []

        app.page.route("**/libraries.js", once_its_session_is_gone, times=1)
        app.open("seed=14").wait_for_plots(1)
        assert "discarded" in server.log
        app.click("Redraw")
        expect(app.field("Seed")).to_have_value("15")
        assert (app.faults, server.log.partition("discarded")[2].strip()) == ([], "")

        with app.page.context.new_page() as refused:
            refused.route_web_socket("**/ws*", lambda socket: socket.close())
            refused.clock.install()
            refused.goto(server.url)
            refused.clock.fast_forward(6000)
            expect(refused.get_by_role("alert")).to_contain_text(
                f"--allow-origin {urlparse(server.url).netloc}"
            )

        app.page.route("**/libraries.js", lambda route: route.abort())
        app.page.goto(server.url)
        app.see("scripts did not load")
