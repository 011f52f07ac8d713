"""A visitor that speaks Bokeh's websocket protocol with no browser, so one machine can be a class.

Also a slow connection for a real browser.
"""

import asyncio
import time
from urllib.parse import parse_qsl

from tests.browser.client import Client, VisitError

PATIENCE = 120

_DELAY = """
const {set} = Object.getOwnPropertyDescriptor(WebSocket.prototype, "onmessage")
Object.defineProperty(WebSocket.prototype, "onmessage", {
  set(listener) { set.call(this, (event) => setTimeout(() => listener(event), DELAY)) },
})
"""


def delay_answers(page, milliseconds=300):
    """Make all that the server sends to a Playwright page arrive late, in order. Call it before opening."""
    page.add_init_script(_DELAY.replace("DELAY", str(milliseconds)))


class Visitor(Client):
    """Follows the page's seed, its points, its words and its errors as the patches arrive."""

    def __init__(self, headers=None):
        super().__init__(headers)
        self.errors, self.seeds, self.words = [], [], ""
        self.point_updates = 0
        self._arrived = asyncio.Event()

    async def open(self, url, query=""):
        await super().open(url, query)
        self.socket.protocol.set_nodelay(True)  # as a browser does
        names = {model.get("attributes", {}).get("name"): model.get("id") for model in self.models}
        self._points = names.get("matrix-points")
        self._listening = asyncio.create_task(self._listen())
        await self.do("arrive")
        return self

    async def do(self, action, value=""):
        """Use a control, and return the seconds until the answer has come."""
        started = time.perf_counter()
        turn = await self.act(action, value)
        await self.until(lambda: self.page.get("turn") == turn)
        return time.perf_counter() - started

    async def redraw(self):
        return await self.do("sidebar/redraw")

    async def until(self, condition):
        async with asyncio.timeout(PATIENCE):
            while not condition():
                self._arrived.clear()
                await self._arrived.wait()

    async def hear(self, words):
        """Wait for these words, and forget everything said so far."""
        await self.until(lambda: words in self.words)
        self.words = ""

    def close(self):
        self._listening.cancel()
        self.socket.close()

    async def _listen(self):
        while True:
            try:
                content = await self.receive()
            except VisitError as error:
                self.errors.append(str(error))
                self._arrived.set()
                return
            for event in content.get("events", ()):
                attribute, new = event.get("attr"), event.get("new")
                self.point_updates += attribute == "data" and event["model"]["id"] == self._points
                if attribute == "query":
                    self.seeds.append(int(dict(parse_qsl(new))["seed"]))
                elif attribute == "main":
                    self.words += new
                elif attribute == "error" and new:
                    self.errors.append(new)
            self._arrived.set()
