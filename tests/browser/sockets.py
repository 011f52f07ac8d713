"""A visitor that speaks Bokeh's websocket protocol with no browser, so one machine can be a class."""

import asyncio
import itertools
import json
import re
import time
from urllib.parse import parse_qsl

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

PATIENCE = 120


def _objects(tree):
    if isinstance(tree, dict):
        if tree.get("type") == "object":
            yield tree
        tree = list(tree.values())
    if isinstance(tree, list):
        for branch in tree:
            yield from _objects(branch)


def _event(name, **values):
    content = {"type": "event", "name": name, "values": {"type": "map", "entries": list(values.items())}}
    return {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": content}


class Visitor:
    """Follows the page's seed, its points, its words and its errors as the patches arrive."""

    def __init__(self):
        self.errors, self.seeds, self.words = [], [], ""
        self.point_updates = 0
        self._numbers = itertools.count()
        self._arrived = asyncio.Event()

    async def open(self, url, query=""):
        page = await AsyncHTTPClient().fetch(
            f"{url}?{query}", connect_timeout=PATIENCE, request_timeout=PATIENCE
        )
        token = re.search(r'"token":"([^"]+)"', page.body.decode())[1]
        address = url.replace("http", "ws", 1) + "ws"
        request = HTTPRequest(address, connect_timeout=PATIENCE, request_timeout=PATIENCE)
        self._socket = await websocket_connect(request, subprotocols=["bokeh", token], max_message_size=10**8)
        self._socket.protocol.set_nodelay(True)  # as a browser does
        await self._receive()
        await self._send("PULL-DOC-REQ", {})
        models = list(_objects((await self._receive())[1]))

        def find(**wanted):
            return next(
                (m for m in models if wanted.items() <= m.get("attributes", {}).items()), {"id": None}
            )

        redraw = find(label="Redraw")
        self._button = next(m["id"] for m in models if m.get("attributes", {}).get("data") is redraw)
        self._points = find(name="matrix-points")["id"]
        await self._send("PATCH-DOC", {"events": [_event("document_ready")]})
        self._listening = asyncio.create_task(self._listen())
        return self

    async def redraw(self):
        """Click Redraw, and return the seconds until the new seed has come back."""
        seen, started = len(self.seeds), time.perf_counter()
        click = _event("dom_event", model={"id": self._button}, node="click", data={"type": "map"})
        await self._send("PATCH-DOC", {"events": [click]})
        await self.until(lambda: len(self.seeds) > seen)
        return time.perf_counter() - started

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
        self._socket.close()

    async def _send(self, kind, content):
        for part in ({"msgid": str(next(self._numbers)), "msgtype": kind}, {}, content):
            await self._socket.write_message(json.dumps(part))

    async def _receive(self):
        header = json.loads(await self._socket.read_message())
        parts = [await self._socket.read_message() for _ in range(2 + 2 * header.get("num_buffers", 0))]
        return header["msgtype"], json.loads(parts[1])

    async def _listen(self):
        while True:
            try:
                kind, content = await self._receive()
            except TypeError:
                self.errors.append("The connection closed.")
                return
            if kind == "ERROR":
                self.errors.append(content["text"])
            for event in content.get("events", ()):
                attribute, new = event.get("attr"), event.get("new")
                self.point_updates += event.get("model", {}).get("id") == self._points and attribute == "data"
                if attribute == "query":
                    self.seeds.append(int(dict(parse_qsl(new))["seed"]))
                elif attribute == "html":
                    self.words += new
                elif attribute == "error" and new:
                    self.errors.append(new)
            self._arrived.set()
