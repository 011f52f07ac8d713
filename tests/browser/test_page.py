"""Links, downloads, limits and the gestures of each tab."""

import io
import re

import numpy as np
from playwright.sync_api import expect

import orthocube as oc
from tests.browser.driving import new_tab


def read_csv(content):
    return np.loadtxt(io.BytesIO(content), delimiter=",", skiprows=1)


def test_a_copied_link_restores_the_view_and_visitors_share_nothing(app, browser):
    app.open("tab=strata")
    app.choose("Method", "Randomized array")
    app.choose("Up", "x4")
    app.choose("Slice by", "x2")
    app.click("Redraw")
    expect(app.field("Seed")).to_have_value("2")
    app.click("Copy link")
    app.see("Copied.")
    link = app.page.evaluate("navigator.clipboard.readText()")
    with new_tab(browser, app.url) as other:
        other.open(link.partition("?")[2]).see("In slice 1 of 7 of x2")
        assert other.source("strata-points") == app.source("strata-points")
        other.click("Redraw")
        expect(other.field("Seed")).to_have_value("3")
        assert other.source("strata-points") != app.source("strata-points")
    expect(app.field("Seed")).to_have_value("2")


def test_a_bad_link_opens_the_defaults_and_stays_text(app):
    app.open("n=25&method=<img src=x onerror=alert(1)>")
    app.see("method must be one of random")
    app.see("<img src=x onerror=alert(1)>")
    expect(app.field("Runs (n)")).to_have_value("49")


def test_forced_moves_and_limits_are_said(app):
    app.open("method=lhs&n=50")
    app.choose("Method", "OA-based Latin hypercube")
    app.see("The nearest has 49 runs.")
    app.click("More runs")
    expect(app.field("Runs (n)")).to_have_value("64")
    for label, typed, told, kept in [
        ("Runs (n)", 10_001, "Runs (n) must be from 2 to 10,000", "64"),
        ("Inputs (d)", 33, "Inputs (d) must be from 1 to 32", "4"),
        ("Seed", "abc", "Seed must be a whole number", "1"),
    ]:
        app.type(label, typed)
        app.see(told)
        expect(app.field(label)).to_have_value(kept)


def test_fewer_inputs_than_are_plotted_equals_a_fresh_page(app, browser):
    app.open("tab=strata&d=6&pair=6,5&slice_by=4")
    app.type("Inputs (d)", 2)
    app.page.wait_for_url(re.compile("&d=2&"))
    with new_tab(browser, app.url) as fresh:
        fresh.open("tab=strata&d=2")
        assert fresh.page.url == app.page.url
        for name in ("strata-points", "strata-cells"):
            assert fresh.source(name) == app.source(name)
        assert fresh.page.get_by_role("table").inner_text() == app.page.get_by_role("table").inner_text()
        assert fresh.download("Download design") == app.download("Download design")


def test_the_download_and_the_code_give_the_points_on_screen(app):
    app.open("tab=strata&seed=7&centered=1&function=mixer")
    shown = app.source("strata-points")
    first = app.download("Download design")
    assert app.download("Download design") == first
    assert read_csv(first)[:, :2].T.tolist() == [shown["x"], shown["y"]]
    app.click("Save this plot")
    assert app.download("Save as PNG").startswith(b"\x89PNG")
    app.click("Show the code")
    names = {}
    exec(app.page.locator("pre").inner_text(), names)
    assert np.array_equal(names["design"].points, read_csv(first))


def test_brushing_lights_the_same_runs_and_a_click_opens_the_pair(app):
    app.open()
    box = app.page.locator(".bk-Figure").bounding_box()

    def at(across, down):
        return box["x"] + across * box["width"], box["y"] + down * box["height"]

    app.page.mouse.move(*at(0.08, 0.73))
    app.page.mouse.down()
    app.page.mouse.move(*at(0.17, 0.9), steps=4)
    app.page.mouse.up()
    expected = oc.sample("oa-lhs", n=49, d=4, rng=1).points
    lit = app.wait_for("matrix-brushed")
    runs = sorted(set(lit["run"]))
    assert 0 < len(runs) < 49
    assert expected[runs, 0].max() < 0.7
    panels = [(across, up) for up in range(4) for across in range(up)]
    drawn = np.column_stack([lit["x"], lit["y"]]) % 1.16
    assert np.allclose(drawn, [expected[run, panel] for run in runs for panel in panels])

    app.page.mouse.click(*at(0.38, 0.82))
    app.see("each of the 7 × 7 cells holds exactly one run")
    shown = app.source("strata-points")
    assert [shown["x"], shown["y"]] == expected[:, [1, 3]].T.tolist()


def test_strata_steps_slices_and_links_its_table(app):
    app.open("tab=strata&method=oa-lhs&array=bush-125-5x6-3&slice_by=3")
    app.see("In slice 1 of 5 of x3, each of the 5 × 5 cells holds exactly one run")
    app.click("1 Array")
    app.see("Each row of the array puts a run")
    app.wait_for(
        "strata-points", lambda runs: {round(5 * x, 9) for x in runs["x"]} == {0.5, 1.5, 2.5, 3.5, 4.5}
    )
    selected = "() => [...Bokeh.documents[0].get_model_by_name('strata-points').selected.indices]"
    app.page.get_by_role("row").nth(3).hover()
    assert app.page.evaluate(selected) == [2]
    app.page.get_by_role("table").press("ArrowDown")
    assert app.page.evaluate(selected) == [3]
    app.choose("Orthogonal array", "49 runs, 7 levels, balances pairs")
    app.see("42 of the 7 × 7 cells are empty")
    app.open("tab=strata&method=oa&d=7&array=addelman-kempthorne-18-3x7-2")
    app.see("Coincidence defect")
    assert len(app.source("strata-lit")["x"]) == 2


def test_a_study_fills_in_stops_and_never_shows_stale_results(app):
    app.open("tab=variance&n=9409&d=16&replicates=10000")
    early = max(app.wait_for("variance-measured")["replicates"])
    app.wait_for("variance-measured", lambda data: max(data["replicates"]) > early)
    app.click("Stop")
    app.see("Stopped at")
    held = app.source("variance-measured")
    table = app.download("Download results").decode().splitlines()
    assert table[0].startswith("method,n,replicates,mean,variance")
    assert [float(line.split(",")[4]) for line in table[1:]] == held["y"]
    app.click("Start")
    app.choose("Test function", "Ishigami")
    app.type("Runs (n)", 49)
    app.choose("Draws", "100")
    app.see("Finished: 100 draws")
    app.see("OA-based Latin on Ishigami")
    app.page.wait_for_timeout(500)
    final = app.source("variance-measured")
    assert set(final["replicates"]) == {100}
    assert max(final["x"]) < 1100


def test_many_runs_are_painted_where_their_markers_would_be(app):
    app.open("method=random&n=1500&d=3")
    app.page.set_viewport_size({"width": 1400, "height": 900})
    app.wait_for_plots(1, size=(700, 700))
    assert app.source("matrix-points")["x"] == []
    side = app.page.evaluate("Bokeh.documents[0].get_model_by_name('projections').inner_width")
    x, y = (side / (3 * 1.13) * oc.sample("random", n=1500, d=3, rng=1).points[:, [0, 2]]).astype(int).T
    painted = app.page.evaluate(
        """(places) => {
          const glyph = Bokeh.index.query_one((view) => view.model.type == "ImageRGBA")
          return places.map((at) => glyph.image.get(0)[at] > 0)
        }""",
        [*(side * y + x).tolist(), *(side * y + x + 2 * side // 3).tolist()],
    )
    assert painted == [True] * 1500 + [False] * 1500  # The corner panel, then the diagonal beside it.


def test_the_keyboard_alone_changes_method_size_and_tab_and_the_ink_follows_the_theme(app):
    keys = app.open().page.keyboard
    app.page.get_by_role("button", name="Toggle theme").focus()
    keys.press("Enter")
    app.page.wait_for_function(
        """() => Bokeh.documents[0].get_model_by_name("projections").renderers.at(-1).glyph.text_color.value
                 == "#eeeeee" """
    )
    for key in ("Tab", "Tab", "Space", "Home", "Enter"):  # The first stop is the hint.
        keys.press(key)
    app.page.wait_for_url(re.compile("&method=random&"))
    for _ in range(6):
        keys.press("Tab")
        if app.page.get_by_role("button", name="More runs").evaluate("(button) => button.matches(':focus')"):
            keys.press("Enter")
            break
    expect(app.field("Runs (n)")).to_have_value("50")
    app.page.get_by_role("tab", name="Projections").focus()
    keys.press("ArrowRight")
    keys.press("Enter")
    app.see("cells are empty")
