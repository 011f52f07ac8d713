"""One visit in a stock Firefox. Playwright drives only its own build, so this speaks WebDriver BiDi."""

import asyncio
import itertools
import json
import os
import re
import shutil
from contextlib import asynccontextmanager, suppress

import psutil
import pytest
from tornado.websocket import websocket_connect

from orthocube_app.state.settings import TABS
from tests.browser.driving import PAINTED, RUN, TIMEOUT

FIREFOX = shutil.which("firefox-esr") or shutil.which("firefox")


class Firefox:
    def __init__(self, socket):
        self.socket, self.numbers, self.faults, self.tab = socket, itertools.count(), [], None

    async def call(self, method, **params):
        number = next(self.numbers)
        await self.socket.write_message(json.dumps({"id": number, "method": method, "params": params}))
        while (answer := json.loads(await self.socket.read_message())).get("id") != number:
            if answer["params"]["level"] == "error":
                self.faults.append(answer["params"]["text"])
        assert answer["type"] == "success", answer
        return answer["result"]

    async def value(self, code):
        text = f"JSON.stringify(({code}) ?? null)"
        found = await self.call("script.evaluate", expression=text, target=self.tab, awaitPromise=False)
        assert found["type"] == "success", found
        return json.loads(found["result"]["value"])

    async def until(self, code):
        async with asyncio.timeout(TIMEOUT / 1000):
            while not await self.value(code):
                await asyncio.sleep(0.1)

    async def see(self, text):
        await self.until(f"document.body.textContent.includes({json.dumps(text)})")

    async def drag(self, *places):
        first, *others = ({"type": "pointerMove", "x": x, "y": y} for x, y in places)
        steps = [first, {"type": "pointerDown", "button": 0}, *others, {"type": "pointerUp", "button": 0}]
        await self.call(
            "input.performActions", actions=[{"type": "pointer", "id": "mouse", "actions": steps}], **self.tab
        )

    async def click(self, selector):
        box = await self.value(f"document.querySelector({json.dumps(selector)}).getBoundingClientRect()")
        await self.drag((round(box["x"] + box["width"] / 2), round(box["y"] + box["height"] / 2)))


@asynccontextmanager
async def firefox(profile):
    # Firefox's own services then reach nothing; the server's address needs no lookup.
    (profile / "user.js").write_text('user_pref("network.dns.disabled", true);', encoding="utf-8")
    flags = ["--headless", "--no-remote", "--profile", str(profile), "--remote-debugging-port", "0"]
    process = await asyncio.create_subprocess_exec(FIREFOX, *flags, stderr=asyncio.subprocess.PIPE)
    try:
        async with asyncio.timeout(TIMEOUT / 1000):
            while not (found := re.search(rb"ws://\S+", line := await process.stderr.readline())):
                assert line, "Firefox did not start."
        browser = Firefox(await websocket_connect(f"{found[0].decode()}/session"))
        await browser.call("session.new", capabilities={})
        await browser.call("session.subscribe", events=["log.entryAdded"])
        browser.tab = {"context": (await browser.call("browsingContext.create", type="tab"))["context"]}
        await browser.call(
            "browsingContext.setViewport", viewport={"width": 1280, "height": 720}, **browser.tab
        )
        yield browser
    finally:
        for member in (*psutil.Process(process.pid).children(recursive=True), process):
            with suppress(psutil.NoSuchProcess):
                member.kill()
        await process.wait()


async def visit(url, profile):
    async with firefox(profile) as browser:
        await browser.call(
            "browsingContext.navigate", url=f"{url}?replicates=100", wait="complete", **browser.tab
        )
        await browser.see("Look for the gaps")
        for tab in (*TABS, "estimate"):
            await browser.click(f"[role=tab][value={tab}]")
            await browser.until(
                f"document.querySelector('main > .{tab}') && !document.querySelector('main progress')"
            )
            await browser.until(PAINTED)
        x, y = await browser.value(RUN)
        await browser.drag((x, y), (x + 20, y + 20), (x + 40, y + 40))
        await browser.see("not Latin in x1 and x2")
        await browser.until("location.search.includes('runs=')")
        await browser.value("history.back()")
        await browser.see("✓ Latin")
        await browser.click("button[value=play]")
        await browser.until("/: [1-9]\\d* draws/.test(document.querySelector('main').innerHTML)")
        return browser.faults


def test_every_tab_paints_and_a_run_can_be_dragged(server, tmp_path):
    if FIREFOX is None:
        (pytest.fail if os.environ.get("ORTHOCUBE_NEEDS_BROWSER") else pytest.skip)("No Firefox is on PATH.")
    assert asyncio.run(visit(server.url, tmp_path)) == []
