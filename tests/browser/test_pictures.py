"""Saving plots as pictures, and pointing at the markers of Variance."""

import io
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

import orthocube as oc
from orthocube_app.plots.labels import colours_of, style_of
from tests.browser.driving import App

SVG = "{http://www.w3.org/2000/svg}"
_MARKER = """([method, n]) => {
  const view = Bokeh.index.roots.find((root) => root.model.name === "variance")
  const {data} = Bokeh.documents[0].get_model_by_name("variance-measured")
  const k = data.method.findIndex((name, k) => name === method && data.x[k] === n)
  const {left, top} = view.el.getBoundingClientRect()
  return [left + view.frame.x_scale.compute(n), top + view.frame.y_scale.compute(data.y[k])]
}"""


def saved(app, kind):
    app.click("Save this plot")
    return app.download(f"Save as {kind}")


def pixels_of(picture, method):
    colour = list(bytes.fromhex(style_of(method).colour[1:]))
    return int((np.asarray(picture.convert("RGB")) == colour).all(axis=2).sum())


def test_a_picture_has_its_title_and_legend_in_text_and_its_marks_in_vectors(app):
    app.open("tab=variance&replicates=100&theme=dark")
    app.see("Finished")
    app.wait_for_plots(2)
    title = "A <b>title</b> & " + "more words " * 20 + "end"
    app.page.locator("bokeh-plot").first.evaluate("(plot, title) => { plot.dataset.title = title }", title)
    picture = ElementTree.fromstring(saved(app, "SVG"))
    heading, subject, plot, key = (
        [text.text for text in part.iter(f"{SVG}text")] for part in picture.findall(f"{SVG}g")
    )
    assert len(heading) > 2 and " ".join(heading) == title
    assert subject[0].startswith("Function: ") and " ".join(subject).endswith("with 4 inputs (d).")
    assert {"Random", "OA-based Latin", "Runs (n)", "−1.00"} <= set(plot) and "theory" in " ".join(key)
    assert not list(picture.iter(f"{SVG}image"))
    filled = [path for path in picture.iter(f"{SVG}path") if path.get("fill") == "rgb(31,131,208)"]
    markers = app.source("variance-measured")["method"].count("oa-lhs")
    assert len(filled) == markers + 2  # Also its band, and its symbol in the legend.
    assert picture.find(f"{SVG}rect").get("fill") == "#121212"
    assert picture.find(f"{SVG}style").text.count("base64") == 2
    app.wait_for_plots(2)


def test_the_keyboard_saves_a_png_that_has_the_runs_painted_as_one_image(app):
    app.open("method=lhs&n=1500").wait_for_plots(1)
    opener = app.page.get_by_role("button", name="Save this plot")
    opener.press("Enter")
    app.page.keyboard.press("Tab")
    with app.page.expect_download() as started:
        app.page.keyboard.press("Enter")
    assert started.value.suggested_filename == "orthocube-projections.png"
    picture = Image.open(io.BytesIO(started.value.path().read_bytes()))
    assert picture.width >= 1920
    below_diagonal = picture.crop((0, picture.height // 2, picture.width // 2, int(0.85 * picture.height)))
    assert pixels_of(below_diagonal, "lhs") > 3 * 1500
    expect(opener).to_be_focused()
    expect(app.page.get_by_role("button", name="Save as PNG")).to_be_hidden()


def test_a_marker_gives_its_numbers_to_the_mouse_and_to_a_finger(browser, server):
    with browser.new_context(viewport={"width": 390, "height": 844}, has_touch=True) as phone:
        app = App(phone.new_page(), server.url).open("tab=variance&replicates=100")
        app.see("Finished")
        app.wait_for_plots(2)
        app.page.mouse.move(*app.page.evaluate(_MARKER, ["oa-lhs", 121]))
        app.see("95 % interval")
        app.page.touchscreen.tap(*app.page.evaluate(_MARKER, ["oa-lhs", 256]))
        app.see("OA-based Latin, n = 256. Variance")
        app.see("draws of 256 runs")
        assert app.faults == []


@pytest.mark.parametrize("query", ["tab=strata&n=24", "tab=projections&n=3000"])
def test_a_picture_has_each_slice_in_its_colour(app, query):
    app.open(f"{query}&method=sliced-lhs&slices=3").wait_for_plots(1)
    pixels = np.asarray(Image.open(io.BytesIO(saved(app, "PNG"))).convert("RGB"))
    for colour in colours_of(oc.sample("sliced-lhs", 3, 1, slices=3)):
        assert (pixels[: len(pixels) * 3 // 4] == list(bytes.fromhex(colour[1:]))).all(axis=2).sum() > 200


@pytest.mark.parametrize(
    ("query", "names"),
    [
        ("tab=variance&replicates=100&curves=lhs", ["Function: Sobol' g", "Latin hypercube", "Runs (n)"]),
        ("tab=strata", ["OA-based Latin hypercube, 49 runs"]),
    ],
)
def test_a_slide_is_full_hd_with_large_text_and_no_cursor_and_the_plot_goes_back(app, query, names):
    app.open(query).see("Finished" if "variance" in query else "exactly one run")
    sizes = app.wait_for_plots(1 + ("variance" in query))
    app.click("Save this plot")
    app.page.get_by_role("checkbox", name="16:9 slide").check()
    slide = ElementTree.fromstring(app.download("Save as SVG"))
    width = float(slide.get("viewBox").split()[2])
    assert float(slide.get("font-size")) * 1920 / width > 32
    written = " ".join(text.text for text in slide.iter(f"{SVG}text"))
    assert [name for name in names if name not in written] == []
    assert not [path for path in slide.iter(f"{SVG}path") if path.get("stroke-width") == "12"]
    assert Image.open(io.BytesIO(saved(app, "PNG"))).size == (1920, 1080)
    after = app.wait_for_plots(len(sizes))
    assert [(plot["right"], plot["bottom"]) for plot in after] == [(p["right"], p["bottom"]) for p in sizes]


def test_help_opens_the_manual_and_follows_its_links(app):
    with app.open().page.expect_popup() as opened:
        app.page.get_by_role("link", name="Help").click()
    opened.value.locator("main a[href^='app.md']").first.click()
    expect(opened.value.locator("main h2[id]").first).to_be_visible()
    expect(opened.value.locator("main table").first).to_be_visible()
