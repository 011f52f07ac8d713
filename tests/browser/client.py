"""The client side of Bokeh's websocket protocol, as far as the page uses it."""

import itertools
import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

from orthocube_app.web import parts

_PATIENCE = 120
"""Seconds to wait for the server, which a first start from a slow disk can need."""


class VisitError(Exception):
    """The page did not open or did not answer."""


class Client:
    """Speaks Bokeh's protocol as ``static/page.js`` does.

    Attributes:
        models: the document's models as they were first sent.
        page: the values of the page's ``Bridge`` as they stand.
    """

    def __init__(self, headers: Mapping[str, str] | None = None) -> None:
        self._headers = dict(headers or {})
        self._numbers, self._turns = itertools.count(), itertools.count(1)
        self.models: list[dict[str, Any]] = []
        self.page: dict[str, Any] = {}

    async def open(self, url: str, query: str = "") -> None:
        """Fetch the page, and then its document."""
        html = (await AsyncHTTPClient().fetch(self._request(f"{url}?{query}"))).body.decode()
        if (token := re.search(r'"token":"([^"]+)"', html)) is None:
            raise VisitError("the page has no session")
        self.socket = await websocket_connect(
            self._request(url.replace("http", "ws", 1) + "ws"),
            subprotocols=["bokeh", token[1]],
            max_message_size=10**8,
        )
        await self.receive()
        await self._send("PULL-DOC-REQ", {})
        self.models = list(_objects(await self.receive()))
        self._bridge = next(model for model in self.models if "class_name" in model.get("attributes", {}))
        self.page.update(self._bridge["attributes"]["data"]["attributes"])
        await self._send_event("document_ready")

    async def act(self, action: str, value: object = "") -> int:
        """Use a control, and return the number that ``page["turn"]`` will have once it is answered."""
        turn = next(self._turns)
        for part in parts.split({"turn": turn, "actions": [[action, value]]}):
            await self._send_event("data_event", model={"id": self._bridge["id"]}, data=_map(**part))
        return turn

    async def receive(self) -> dict[str, Any]:
        """The content of the next message, after noting what it changes in ``page``."""
        header = json.loads(await self._frame())
        frames = [await self._frame() for _ in range(2 + 2 * header.get("num_buffers", 0))]
        content: dict[str, Any] = json.loads(frames[1])
        if header["msgtype"] == "ERROR":
            raise VisitError(content["text"])
        for event in content.get("events", ()):
            if "attr" in event and event["model"]["id"] == self._bridge["attributes"]["data"]["id"]:
                self.page[event["attr"]] = event["new"]
        return content

    async def _frame(self) -> str | bytes:
        if (frame := await self.socket.read_message()) is None:
            raise VisitError("the connection closed")
        return frame

    def _request(self, url: str) -> HTTPRequest:
        return HTTPRequest(
            url, headers=dict(self._headers), connect_timeout=_PATIENCE, request_timeout=_PATIENCE
        )

    async def _send_event(self, name: str, **values: object) -> None:
        event = {"type": "event", "name": name, "values": _map(**values)}
        message = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}
        await self._send("PATCH-DOC", {"events": [message]})

    async def _send(self, kind: str, content: dict[str, Any]) -> None:
        for part in ({"msgid": str(next(self._numbers)), "msgtype": kind}, {}, content):
            await self.socket.write_message(json.dumps(part))


def _map(**entries: object) -> dict[str, Any]:
    return {"type": "map", "entries": list(entries.items())}


def _objects(tree: Any) -> Iterator[dict[str, Any]]:
    if isinstance(tree, dict):
        if tree.get("type") == "object":
            yield tree
        tree = list(tree.values())
    if isinstance(tree, list):
        for branch in tree:
            yield from _objects(branch)
