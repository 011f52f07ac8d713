"""The README's animation: drag a run, heap up draws, and turn the cube."""

import io

import numpy as np
from PIL import Image, ImageDraw

import orthocube as oc

WIDTH, COLOURS, MOST_BYTES = 960, 128, 2_000_000
_ARROW = [(0, 0), (0, 22), (6, 17), (10, 26), (14, 24), (10, 16), (17, 16)]


class Film:
    """Screenshots leave out the pointer, so it is drawn in."""

    def __init__(self, app):
        self.app, self.frames, self.times, self.pointer = app, [], [], None

    def shoot(self, milliseconds=90):
        self.app.settle().page.wait_for_timeout(150 if milliseconds < 300 else 900)
        picture = Image.open(io.BytesIO(self.app.page.screenshot())).convert("RGB")
        if self.pointer is not None:
            arrow = [tuple(np.add(corner, self.pointer)) for corner in _ARROW]
            ImageDraw.Draw(picture).polygon(arrow, fill="black", outline="white")
        self.frames.append(picture.resize((WIDTH, WIDTH * picture.height // picture.width), Image.LANCZOS))
        self.times.append(milliseconds)

    def point(self, at):
        self.pointer = tuple(map(float, at))
        self.app.page.mouse.move(*self.pointer)

    def drag(self, start, end, steps):
        self.point(start)
        self.shoot(900)
        self.app.page.mouse.down()
        for at in np.linspace(start, end, steps + 1)[1:]:
            self.point(at)
            self.shoot()
        self.app.page.mouse.up()
        self.shoot(1200)

    def click(self, name, milliseconds, role="button"):
        self.point(middle(self.app.page.get_by_role(role, name=name, exact=True)))
        self.app.page.mouse.click(*self.pointer)
        self.shoot(milliseconds)

    def save(self, path):
        """One palette for all frames lets each store only what changed."""
        some = np.vstack(self.frames[::4])
        palette = Image.fromarray(some).quantize(COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=3)
        first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in self.frames)
        first.save(path, save_all=True, append_images=rest, duration=self.times, loop=0, optimize=True)
        if path.stat().st_size > MOST_BYTES:
            raise SystemExit(f"{path} has {path.stat().st_size:,} bytes; take fewer frames.")


def middle(locator):
    box = locator.bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def record(app, path):
    film = Film(app)
    app.open("tab=estimate").wait_for_plots(3, coloured=50)
    run = oc.sample("oa-lhs", n=49, d=4, rng=1)[20, :2]
    film.drag(app.pixel("estimate", run), app.pixel("estimate", (0.95, 0.05)), 10)
    film.click("Undo", 700)
    for _ in range(6):
        film.click("One more draw", 280)
    film.click("A hundred more draws", 300)
    app.page.get_by_role("figure", name="OA-based Latin: 106 draws").wait_for()
    film.shoot(1800)
    film.click("Cube", 900, role="tab")
    centre = middle(app.page.locator("run-cube canvas"))
    film.drag(centre + np.array([170, 230]), centre + np.array([20, 250]), 12)
    film.click("Face x1 and x3", 2000)
    film.save(path)
