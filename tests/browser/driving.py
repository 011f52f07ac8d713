"""Starting the app and driving it in Chromium as a user would. Tests, benchmarks and screenshots share it."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlparse

from playwright.sync_api import expect

TIMEOUT = int(os.environ.get("ORTHOCUBE_TEST_TIMEOUT_MS", 60_000))
expect.set_options(timeout=TIMEOUT)

NO_CHROMIUM = (
    "No Chromium found. Install one (apt install chromium, or `playwright install chromium`), "
    "or set ORTHOCUBE_CHROMIUM to its path."
)

_SOURCE = """(name) => {
  const source = (window.Bokeh?.documents ?? []).map((each) => each.get_model_by_name(name)).find(Boolean)
  const plain = (value) => typeof value === "object" && value?.length >= 0 ? Array.from(value, plain) : value
  return source && Object.fromEntries(Object.entries(source.data).map(([key, rows]) => [key, plain(rows)]))
}"""

# For each plot on show: its size, and how many pixels of its frame have a colour that no grid line has.
_PLOTS = """() => [...Bokeh.index.all_views()].filter((view) => view.canvas_view).flatMap((view) => {
  const box = view.el.getBoundingClientRect()
  if (!view.el.closest("bokeh-plot") || !view.el.checkVisibility({visibilityProperty: true})) return []
  const canvas = view.export("png", false).canvas, {left, top, width, height} = view.frame.bbox
  const pixels = canvas.getContext("2d").getImageData(left, top, width || 1, height || 1).data
  let coloured = 0
  for (let i = 0; i < pixels.length; i += 4) {
    const rgb = [pixels[i], pixels[i + 1], pixels[i + 2]]
    const grey = Math.max(...rgb) - Math.min(...rgb) < 25
    coloured += pixels[i + 3] > 0 && (!grey || Math.abs(rgb[0] - 150) < 45)
  }
  return [{width, height, coloured, bottom: box.bottom, right: box.right}]
})"""

# For the browsers that Playwright does not drive: whether every plot is painted, and where one run is.
PAINTED = """[...document.querySelectorAll("main bokeh-plot")].every((place) => {
  const view = Bokeh.index.roots.find((root) => root.el?.parentNode === place)
  return view?.has_finished() && view.frame.bbox.width > 100 && view.frame.bbox.height > 80
})"""
RUN = """(() => {
  const view = Bokeh.index.roots.find((root) => root.model.name === "estimate")
  const {x, y} = view.model.document.get_model_by_name("estimate-runs").data
  const {left, top} = view.el.getBoundingClientRect()
  return [left + view.frame.x_scale.compute(x[20]), top + view.frame.y_scale.compute(y[20])].map(Math.round)
})()"""


def find_chromium(playwright):
    """The setting, then PATH, then Playwright's own download; None if there is none."""
    names = ("chromium", "chromium-browser", "google-chrome", "chrome")
    found = [
        os.environ.get("ORTHOCUBE_CHROMIUM"),
        *map(shutil.which, names),
        playwright.chromium.executable_path,
    ]
    return next((path for path in found if path and Path(path).exists()), None)


def launch(playwright):
    path = find_chromium(playwright)
    if path is None:
        raise SystemExit(NO_CHROMIUM)
    return playwright.chromium.launch(
        executable_path=path, args=["--disable-quic", "--enable-unsafe-swiftshader"]
    )


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Server:
    """A server process on a free loopback port. ORTHOCUBE_COMMAND names another install's `orthocube`."""

    def __init__(self, *flags, command=None):
        installed = os.environ.get("ORTHOCUBE_COMMAND")
        command = command or [
            *([installed] if installed else [sys.executable, "-m", "orthocube_app"]),
            "--no-browser",
            "--port",
            "0",
        ]
        self._folder = tempfile.TemporaryDirectory()
        self._log = Path(self._folder.name, "server.log")
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                [*command, *map(str, flags)], stdout=log, stderr=log, cwd=self._folder.name
            )
        deadline = time.monotonic() + 120
        while not (found := re.search(r"is at (http\S+)", self.log)):
            if self.process.poll() is not None or time.monotonic() > deadline:
                self.process.kill()
                raise RuntimeError(f"The server did not start:\n{self.log}")
            time.sleep(0.05)
        self.url = found[1]

    @property
    def log(self):
        return self._log.read_text("utf-8")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.send_signal(signal.SIGTERM if sys.platform == "win32" else signal.SIGINT)
        try:
            self.process.wait(20)
        finally:
            self.process.kill()
            self._folder.cleanup()


class App:
    """One browser tab on the app. `faults` gathers console errors and requests to any other host."""

    def __init__(self, page, url):
        self.page, self.url, self.faults = page, url, []
        page.set_default_timeout(TIMEOUT)
        page.on("console", lambda line: self.faults.append(line.text) if line.type == "error" else None)
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("request", self._note_request)

    def _note_request(self, request):
        target = urlparse(request.url)
        if target.scheme in ("http", "https") and target.netloc != urlparse(self.url).netloc:
            self.faults.append(f"outside request: {request.url}")

    def open(self, query=""):
        self.page.goto(f"{self.url}?{query}" if query else self.url)
        expect(self.page.get_by_role("tab", name="Projections")).to_be_visible()
        return self.settle()

    def settle(self):
        """Wait until the server has answered everything that was done."""
        self.page.wait_for_selector("body[data-settled]", state="attached")
        return self

    def tab(self, name):
        self.page.get_by_role("tab", name=name, exact=True).click()

    def choose(self, label, option):
        field = self.page.get_by_role("combobox", name=label, exact=True).locator("visible=true").first
        field.click()
        field.get_by_role("option", name=option, exact=isinstance(option, str)).click()

    def field(self, label):
        return self.page.get_by_role("textbox", name=label).locator("visible=true").first

    def type(self, label, text):
        self.field(label).fill(str(text))
        self.field(label).press("Enter")

    def click(self, name):
        self.page.get_by_role("button", name=name, exact=True).locator("visible=true").first.click()

    def unfold(self, title):
        self.page.locator("summary", has_text=title).click()

    def see(self, text):
        expect(self.page.get_by_text(text).locator("visible=true").first).to_be_visible()

    def download(self, name):
        with self.page.expect_download() as started:
            self.click(name)
        return Path(started.value.path()).read_bytes()

    def source(self, name):
        """The columns of the ColumnDataSource of this name, as lists."""
        return self.page.evaluate(_SOURCE, name)

    def pixel(self, figure, at):
        """Where in the window these coordinates of the figure of this name are."""
        return self.page.evaluate(
            """([name, [x, y]]) => {
              const view = Bokeh.index.roots.find((root) => root.model.name === name)
              const {left, top} = view.el.getBoundingClientRect()
              return [left + view.frame.x_scale.compute(x), top + view.frame.y_scale.compute(y)]
            }""",
            [figure, list(map(float, at))],
        )

    def drag(self, figure, start, end):
        self.page.mouse.move(*self.pixel(figure, start))
        self.page.mouse.down()
        self.page.mouse.move(*self.pixel(figure, end), steps=6)
        self.page.mouse.up()
        return self.settle()

    def wait_for_plots(self, count, coloured=200, size=(200, 150)):
        """The plots on show, once there are so many, each with colour in a frame of at least this size."""
        width, height = size
        return self.page.wait_for_function(
            f"""() => {{
              const plots = ({_PLOTS})()
              const drawn = (plot) => plot.coloured > {coloured} &&
                plot.width > {width} && plot.height > {height}
              return plots.length == {count} && plots.every(drawn) && plots
            }}""",
            polling=100,
        ).json_value()

    def wait_for(self, name, condition=lambda data: any(data.values())):
        """That source's columns, once they meet the condition."""
        deadline = time.monotonic() + TIMEOUT / 1000
        while not ((data := self.source(name)) and condition(data)):
            assert time.monotonic() < deadline, f"{name} never met its condition: {str(data)[:500]}"
            self.page.wait_for_timeout(50)
        return data


def new_profile(browser, size=(1280, 720)):
    """A browser context: tabs that share a cache and cookies."""
    viewport = {"width": size[0], "height": size[1]}
    return browser.new_context(viewport=viewport, permissions=["clipboard-read", "clipboard-write"])


@contextmanager
def new_tab(browser, url, size=(1280, 720)):
    """A tab in a profile of its own, as another visitor would have."""
    with new_profile(browser, size) as profile:
        yield App(profile.new_page(), url)
