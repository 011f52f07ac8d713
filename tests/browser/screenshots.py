"""Retake the pictures of the README and the manual, or only those that are named.

With --all, put every tab at every size and theme in screenshots/ instead.
"""

import io
import itertools
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect, sync_playwright

from orthocube_app.state.settings import TABS
from tests.browser import tour
from tests.browser.driving import Server, launch, new_tab
from tests.browser.test_your_study import step, upload
from tests.cli.test_manual import walk_through_course
from tests.test_docs import examples

ROOT = Path(__file__).parents[2]
PICTURES, EXAMPLES = ROOT / "docs" / "pictures", ROOT / "assets" / "examples"
PROJECTOR, MONITOR, PHONE = (1280, 720), (1920, 1080), (390, 844)


def shoot(app, path, full_page=False):
    """Save the page once it is still. A palette of 256 colours makes the file a third of the size."""
    expect(app.settle().page.locator("progress").locator("visible=true")).to_have_count(0)
    app.page.mouse.move(0, 0)
    app.page.wait_for_timeout(1500)
    picture = Image.open(io.BytesIO(app.page.screenshot(full_page=full_page))).convert("RGB")
    path.parent.mkdir(exist_ok=True)
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=3, dither=Image.Dither.NONE).save(
        path, optimize=True
    )
    print(path.relative_to(ROOT), *app.faults)


def explore(app):
    shoot(app.open("tab=projections"), PICTURES / "projections.png")
    app.tab("Estimate")
    app.click("A hundred more draws")
    app.page.get_by_role("figure", name="OA-based Latin: 100 draws").wait_for()
    shoot(app, PICTURES / "estimate.png")
    shoot(app.open("tab=variance"), PICTURES / "variance.png")


def lesson(app):
    app.open("tab=lessons&lesson=main-effects.2").type("Your guess", 0.15)
    app.see("Too low.")
    shoot(app, PICTURES / "lesson.png")


def sampler(app):
    app.open("tab=compare&method=korobov&n=64&d=6").wait_for_plots(1)
    shoot(app, PICTURES / "compare.png")


def study(app):
    upload(app.open("tab=study"), "Upload inputs", (EXAMPLES / "borehole_inputs.csv").read_bytes())
    app.see("8 inputs")
    step(app, "Design")
    app.see("Recommended")
    shoot(app, PICTURES / "study-design.png")
    app.click("Take the recommended design")
    with tempfile.TemporaryDirectory() as folder:
        design = Path(folder, "design.csv")
        design.write_bytes(app.download("Download CSV"))
        results = subprocess.check_output([sys.executable, EXAMPLES / "borehole.py", design])
    step(app, "Results")
    upload(app, "Upload results", results, "results.csv")
    app.wait_for_plots(3, size=(120, 120))
    shoot(app, PICTURES / "study-results.png")


def course(app):
    app.open("tab=lessons&lesson=my-lesson.3").click("The length")
    app.see("The length explains nearly everything")
    shoot(app, PICTURES / "course.png")


def animation(app):
    tour.record(app, ROOT / "assets" / "tour.gif")


def sampler_flags(folder):
    """Serve the very sampler that the walk-through prints."""
    (folder / "mine.py").write_text(examples(ROOT / "docs" / "compare-your-sampler.md")[0], "utf-8")
    return "--sampler", f"{folder / 'mine.py'}:korobov"


def course_flags(folder):
    """Serve the very course that the walk-through builds."""
    return "--course", walk_through_course(folder / "my-course")


def every_tab(browser):
    with Server() as server:
        for tab, size, theme in itertools.product(TABS, (PROJECTOR, MONITOR, PHONE), ("light", "dark")):
            with new_tab(browser, server.url, size) as app:
                app.open(f"tab={tab}&theme={theme}")
                shoot(app, ROOT / f"screenshots/{tab}-{size[0]}-{theme}.png", full_page=size == PHONE)


def pictures(browser, folder, names):
    servers = {
        (): [explore, lesson, study, animation],
        sampler_flags(folder): [sampler],
        course_flags(folder): [course],
    }
    for flags, scenes in servers.items():
        if wanted := [scene for scene in scenes if not names or scene.__name__ in names]:
            with Server(*flags) as server:
                for scene in wanted:
                    with new_tab(browser, server.url, PROJECTOR) as app:
                        scene(app)


def main():
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        if "--all" in sys.argv:
            every_tab(launch(playwright))
        else:
            pictures(launch(playwright), Path(folder), sys.argv[1:])


if __name__ == "__main__":
    main()
