"""Links and the history describe the view on screen, however late the server answers."""

from urllib.parse import parse_qsl, urlparse

import pytest
from playwright.sync_api import expect

from tests.browser.sockets import delay_answers


@pytest.fixture
def slow(app):
    delay_answers(app.page)
    return app


def fields(link):
    return dict(parse_qsl(urlparse(link).query))


def copied_link(app):
    app.click("Copy link")
    app.see("Copied.")
    return app.page.evaluate("navigator.clipboard.readText()")


def test_copy_link_waits_for_what_was_just_typed(slow):
    slow.open().field("Runs (n)").fill("81")
    link = copied_link(slow)
    assert fields(link)["n"] == "81" and link == slow.page.url


def test_back_keeps_the_open_code_and_the_history_in_step(slow):
    slow.open("tab=strata")
    for _ in range(2):
        slow.click("Redraw")
        slow.settle()
    slow.click("Show the code")
    slow.see("rng=3")
    slow.page.go_back()
    slow.page.go_back()  # Before the server has answered the first.
    slow.see("rng=1")
    assert fields(slow.settle().page.url)["seed"] == "1"
    for seed in ("2", "3"):
        slow.page.go_forward()
        slow.see(f"rng={seed}")
        assert fields(slow.settle().page.url)["seed"] == seed


def test_back_returns_to_the_draw_that_play_reached(slow):
    slow.open("tab=estimate").wait_for("estimate-runs")
    slow.click("Play")
    expect(slow.field("Seed")).not_to_have_value("1")
    slow.tab("Strata")
    seed = slow.settle().field("Seed").input_value()
    slow.page.go_back()
    expect(slow.page.get_by_role("tab", name="Estimate")).to_have_attribute("aria-selected", "true")
    assert slow.settle().field("Seed").input_value() == seed != "1"


def test_the_code_holds_play_on_the_draw_that_it_describes(slow):
    slow.open("tab=estimate").wait_for("estimate-runs")
    slow.click("Play")
    expect(slow.field("Seed")).not_to_have_value("1")
    slow.click("Show the code")
    names = {"print": lambda _: None}
    exec(slow.settle().page.locator("pre").inner_text(), names)
    slow.wait_for("estimate-runs", lambda runs: runs["x"] == names["design"].points[:, 0].tolist())


@pytest.mark.parametrize(("query", "is_long"), [("n=121", False), ("n=961&d=20&stage=permuted", True)])
def test_a_dragged_run_survives_a_reload_and_back(slow, query, is_long):
    drawn = slow.open(f"tab=strata&{query}").wait_for("strata-points")
    slow.wait_for_plots(1)
    slow.drag("strata", (drawn["x"][0], drawn["y"][0]), (0.5, 0.5))
    moved = slow.download("Download design")
    assert "method=own" in slow.page.url and ("#runs=" in slow.page.url) == is_long
    slow.page.reload()
    assert slow.settle().download("Download design") == moved
    slow.choose("Method", "Random")
    assert slow.settle().download("Download design") != moved
    slow.page.go_back()
    assert slow.download("Download design") == moved
