"""However a page comes to be opened, it is never blank and never asks for anything from outside."""

import sys
import time
from urllib.parse import urlparse

import pytest
from playwright.sync_api import expect

from tests.browser.driving import Server, new_tab

FAILS_LATER = """
import sys
from orthocube_app import cli
from orthocube_app.server import session

class Dashboard(session.Dashboard):
    def __init__(self, visit):
        if visit.settings.seed == 13:
            raise RuntimeError("unlucky")
        super().__init__(visit)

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


def test_a_load_that_outlasts_its_session_still_opens(app):
    def slowly(route):
        time.sleep(21)  # Bokeh discards a session that nobody has joined for 15 seconds.
        route.continue_()

    app.page.route("**/libraries.js", slowly)
    app.open("seed=5").wait_for_plots(1)
    app.click("Redraw")
    expect(app.field("Seed")).to_have_value("6")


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


def test_a_page_that_cannot_be_built_or_connected_says_so(browser):
    with Server(command=[sys.executable, "-c", FAILS_LATER]) as server, new_tab(browser, server.url) as app:
        app.page.goto(f"{server.url}?seed=13")
        expect(app.page.get_by_role("alert")).to_contain_text("could not build this page")
        assert "RuntimeError: unlucky" in server.log
        app.open("seed=14").wait_for_plots(1)

        with app.page.context.new_page() as refused:
            refused.route_web_socket("**/ws*", lambda socket: socket.close())
            refused.goto(server.url)
            expect(refused.get_by_role("alert")).to_contain_text(
                f"--allow-origin {urlparse(server.url).netloc}"
            )

        app.page.route("**/libraries.js", lambda route: route.abort())
        app.page.goto(server.url)
        app.see("scripts did not load")
