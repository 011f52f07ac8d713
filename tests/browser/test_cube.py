"""Turning, slicing and saving the cube. Where the runs are drawn is read from the saved SVG."""

import re
import struct
from pathlib import Path
from urllib.parse import urlparse
from xml.etree import ElementTree

import numpy as np
import pytest
from playwright.sync_api import expect

import orthocube as oc
import orthocube_app
from orthocube_app.plots.cube import cube_element
from tests.browser.driving import App

SVG = "{http://www.w3.org/2000/svg}"
STATIC = Path(orthocube_app.__file__).parent / "web" / "static"
DESIGN = oc.sample("oa-lhs", n=49, d=4, array=oc.array_by_key("bose-49-7x8-2", d=4).build(), rng=1)
"""The page's opening example."""

_COLOUR_AT = "(canvas) => [...canvas.getContext('2d').getImageData(2, 2, 1, 1).data.slice(0, 3)]"

# Gives the element new points, and counts the different pictures that it shows in the next second.
_PICTURES_AFTER = """async (html) => {
  const element = document.querySelector("run-cube"), pictures = new Set(), began = performance.now()
  const fresh = new DOMParser().parseFromString(html, "text/html").querySelector("run-cube")
  element.dataset.picture = fresh.dataset.picture
  while (performance.now() - began < 700) {
    await new Promise(requestAnimationFrame)
    pictures.add(element.querySelector("canvas").toDataURL())
  }
  return pictures.size
}"""


def canvas_of(app):
    return app.page.locator("run-cube canvas")


def expect_angles(app, turn, tilt):
    expect(canvas_of(app)).to_have_attribute("data-turn", str(turn))
    expect(canvas_of(app)).to_have_attribute("data-tilt", str(tilt))


def swing(app, name):
    app.click(name)
    expect(app.page.get_by_role("button", name=name)).to_have_attribute("aria-pressed", "true")


def drawn_runs(app):
    """The centres of the runs at full strength, to the right and upwards. Shadows are a level deeper."""
    root = ElementTree.fromstring(app.download("Save SVG"))
    circles = root.findall(f"{SVG}g[@fill-opacity='1']/{SVG}circle")
    return np.array([(float(circle.get("cx")), -float(circle.get("cy"))) for circle in circles])


def stretched(places):
    ordered = places[places[:, 0].argsort()]
    return (ordered - ordered.min(axis=0)) / np.ptp(ordered, axis=0)


def test_facing_a_pair_shows_its_projection_and_only_the_slab_reaches_the_server(app):
    sent = []
    app.page.on("websocket", lambda socket: socket.on("framesent", lambda frame: sent.append(frame)))
    app.open("tab=cube&trio=4,1,3")
    expect_angles(app, 32, 22)
    assert sent
    sent.clear()
    for i, j in [(3, 0), (3, 2), (0, 2)]:
        swing(app, f"Face x{i + 1} and x{j + 1}")
        assert stretched(drawn_runs(app)) == pytest.approx(stretched(DESIGN.points[:, [i, j]]), abs=1e-3)
    expect_angles(app, 90, 0)
    canvas_of(app).press("ArrowRight")
    canvas_of(app).press("ArrowDown")
    expect_angles(app, 85, 5)
    canvas_of(app).press("Home")
    expect_angles(app, 32, 22)
    box = canvas_of(app).bounding_box()
    app.page.mouse.move(box["x"] + 100, box["y"] + 100)
    app.page.mouse.down()
    app.page.mouse.move(box["x"] + 100 + box["width"] / 4, box["y"] + 100, steps=3)
    app.page.mouse.up()
    expect(canvas_of(app)).to_have_attribute("data-turn", "-18")
    assert sent == []
    app.choose("Show", "One layer of x3")
    app.page.get_by_role("slider", name="Layer").press("ArrowRight")
    app.see("Layer 2 of 7 in x3: 7 runs in 7 of its 49 small cubes")
    app.settle().page.wait_for_url(re.compile("slab=3(,|%2C)2"))
    app.page.reload()
    app.see("Layer 2 of 7 in x3: 7 runs in 7 of its 49 small cubes")
    swing(app, "Face x4 and x1")
    inside = DESIGN.points[DESIGN.strata[:, 2] == 1][:, [3, 0]]
    assert stretched(drawn_runs(app)) == pytest.approx(stretched(inside), abs=1e-3)
    app.settle().page.go_back()
    expect(app.page.get_by_role("slider", name="Layer", include_hidden=True)).to_have_value("1")


def test_a_raw_array_is_two_lines_along_its_planes_until_it_is_permuted(app):
    def lines_through_the_runs():
        places = drawn_runs(app)
        steps = (places[1:] - places[0]) / np.linalg.norm(places[1:] - places[0], axis=1)[:, None]
        return min(1 + (np.diff(np.sort(places @ [dy, -dx])) > 0.5).sum() for dx, dy in steps)

    app.open("tab=cube&stage=array").see("just 2 parallel planes")
    swing(app, "Look along the planes")
    assert lines_through_the_runs() == 2
    turn = canvas_of(app).get_attribute("data-turn")
    app.page.emulate_media(reduced_motion="reduce")
    app.click("2 Permuted")
    expect(app.page.get_by_role("button", name="Look along the planes")).to_be_hidden()
    assert lines_through_the_runs() > 7
    expect(canvas_of(app)).to_have_attribute("data-turn", turn)


def test_two_inputs_lead_to_three_and_the_picture_is_themed_and_saved(app):
    app.open("tab=cube&d=2&theme=light").click("Use three inputs")
    expect(app.page.get_by_role("img", name="The runs fill 49 of the 343 small cubes")).to_be_visible()
    expect_angles(app, 32, 22)
    assert canvas_of(app).evaluate(_COLOUR_AT) == [255, 255, 255]
    app.page.locator("#theme").click()
    app.page.wait_for_function(f"({_COLOUR_AT})(document.querySelector('run-cube canvas'))[0] == 0x12")
    texts = {text.text for text in ElementTree.fromstring(app.download("Save SVG")).iter(f"{SVG}text")}
    assert {"OA-based Latin hypercube, 49 runs", "x1", "x2", "x3"} <= texts
    assert struct.unpack(">4x4s8xII", app.download("Save PNG")[:24]) == (b"\r\n\x1a\n", 2160, 2160)


@pytest.fixture
def phone(browser, server):
    """A touch screen with the element alone on a page: no Bokeh, and no request reaches the server."""
    sheets = "".join(f'<link rel="stylesheet" href="{name}.css">' for name in ("frame", "form", "cube"))
    text = (
        f'<!doctype html><meta charset="utf-8"><meta name="viewport" content="width=device-width">{sheets}'
        '<script type="module" src="cube.js"></script>'
        f'{alone(DESIGN.points[:, :3], "first")}<div style="height: 2000px"></div>'
    )

    def answer(route):
        name = urlparse(route.request.url).path.lstrip("/")
        route.fulfill(**({"path": STATIC / name} if name else {"body": text, "content_type": "text/html"}))

    screen = {"viewport": {"width": 390, "height": 844}, "device_scale_factor": 2}
    with browser.new_context(**screen, has_touch=True, is_mobile=True) as context:
        context.route("**/*", answer)
        app = App(context.new_page(), server.url)
        app.page.goto(server.url)
        expect_angles(app, 32, 22)
        yield app
    assert app.faults == []


def alone(points, runs):
    return cube_element(points, (7, 7, 7), ["a", "b", "c"], "oa-lhs", runs=runs)


def test_alone_on_a_phone_a_swipe_across_turns_it_and_a_swipe_up_scrolls(phone):
    screen = phone.page.context.new_cdp_session(phone.page)

    def swipe(dx, dy):
        for kind, share in [("touchStart", 0), *(("touchMove", k / 5) for k in range(1, 6))]:
            finger = {"x": 200 + share * dx, "y": 300 + share * dy}
            screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [finger]})
        screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    assert canvas_of(phone).evaluate("(canvas) => canvas.width") == 2 * 390
    swipe(-117, 0)
    expect_angles(phone, 92, 22)
    swipe(0, -200)
    phone.page.wait_for_function("scrollY > 100")
    expect_angles(phone, 92, 22)


def test_only_the_same_runs_glide_and_only_if_motion_is_welcome(phone):
    points = DESIGN.points
    assert phone.page.evaluate(_PICTURES_AFTER, alone(points[:, 1:], "first")) > 1
    assert phone.page.evaluate(_PICTURES_AFTER, alone(points[:, :3], "second")) == 1
    phone.page.emulate_media(reduced_motion="reduce")
    assert phone.page.evaluate(_PICTURES_AFTER, alone(points[:, 1:], "second")) == 1
