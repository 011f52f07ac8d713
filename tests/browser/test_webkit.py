"""One visit in WebKit, the engine of every browser on an iPhone. This speaks WebDriver to Debian's build."""

import json
import os
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager, suppress
from http.client import HTTPConnection

import psutil
import pytest

from orthocube_app.state.settings import TABS
from tests.browser.driving import PAINTED, RUN, TIMEOUT, free_port

LISTEN = """(() => {
  window.faults = []
  addEventListener("error", ({message}) => faults.push(message))
  addEventListener("unhandledrejection", ({reason}) => faults.push(String(reason)))
  console.error = (...parts) => faults.push(parts.join(" "))
})()"""


class WebKit:
    def __init__(self, port):
        self.port, self.session = port, "/session"

    def call(self, path, **body):
        connection = HTTPConnection("127.0.0.1", self.port, timeout=TIMEOUT / 1000)
        connection.request("POST", self.session + path, json.dumps(body))
        answer = connection.getresponse()
        value = json.load(answer)["value"]
        connection.close()
        assert answer.status == 200, value
        return value

    def value(self, code):
        return self.call("/execute/sync", script=f"return {code}", args=[])

    def until(self, code):
        wait_for(lambda: self.value(f"Boolean({code})"), code)

    def drag(self, *places):
        first, *others = ({"type": "pointerMove", "x": x, "y": y} for x, y in places)
        steps = [first, {"type": "pointerDown", "button": 0}, *others, {"type": "pointerUp", "button": 0}]
        self.call("/actions", actions=[{"type": "pointer", "id": "mouse", "actions": steps}])

    def click(self, selector):
        (element,) = self.call("/element", using="css selector", value=selector).values()
        self.call(f"/element/{element}/click")


def wait_for(condition, what):
    deadline = time.monotonic() + TIMEOUT / 1000
    while not condition():
        assert time.monotonic() < deadline, f"Never true: {what}"
        time.sleep(0.1)


@contextmanager
def webkit(home):
    """Its driver has no headless mode, so it gets an X server that draws in memory."""
    browser = WebKit(free_port())
    command = ["xvfb-run", "-a", "-s", "-screen 0 1400x900x24", "WebKitWebDriver", f"--port={browser.port}"]
    settings = {"HOME": str(home), "TMPDIR": str(home), "WEBKIT_DISABLE_COMPOSITING_MODE": "1"}
    process = psutil.Popen(command, env=os.environ | settings, stdout=subprocess.DEVNULL)

    def is_listening():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", browser.port)) == 0

    try:
        wait_for(is_listening, "the driver listens")
        browser.session += "/" + browser.call("", capabilities={})["sessionId"]
        browser.call("/window/rect", width=1280, height=800)
        yield browser
    finally:
        started = [*process.children(recursive=True), process]
        for member in started:
            with suppress(psutil.NoSuchProcess):
                member.terminate()
        process.wait()


def test_every_tab_paints_and_a_run_can_be_dragged(server, tmp_path):
    if not (shutil.which("WebKitWebDriver") and shutil.which("xvfb-run")):
        missing = "WebKit's driver is not installed (apt install webkit2gtk-driver xvfb xauth)."
        (pytest.fail if os.environ.get("ORTHOCUBE_NEEDS_BROWSER") else pytest.skip)(missing)
    with webkit(tmp_path) as browser:
        browser.call("/url", url=f"{server.url}?replicates=100")
        browser.value(LISTEN)
        browser.until("document.querySelector('body[data-settled]')")
        for tab in (*TABS, "estimate"):
            browser.click(f"[role=tab][value={tab}]")
            browser.until(
                f"document.querySelector('main > .{tab}') && !document.querySelector('main progress')"
            )
            browser.until(PAINTED)
            assert browser.value("document.documentElement.scrollWidth <= innerWidth"), tab
        x, y = browser.value(RUN)
        browser.drag((x, y), (x + 20, y + 20), (x + 40, y + 40))
        browser.until("/not Latin/i.test(document.body.textContent)")
        browser.value("history.back()")
        browser.until("!/not Latin/i.test(document.body.textContent)")
        browser.click("button[value=play]")
        browser.until("document.querySelector('button[value=stop]')")
        assert browser.value("faults") == []
