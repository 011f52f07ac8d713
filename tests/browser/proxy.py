"""A proxy like Jupyter's: Tornado on both sides, with its default limit of 10 MiB on a websocket message."""

import asyncio
import threading
from contextlib import contextmanager, suppress

from tornado.httpclient import AsyncHTTPClient
from tornado.httpserver import HTTPServer
from tornado.netutil import bind_sockets
from tornado.web import Application, RequestHandler
from tornado.websocket import WebSocketClosedError, WebSocketHandler, websocket_connect


class Page(RequestHandler):
    async def get(self, path):
        answer = await AsyncHTTPClient().fetch(f"{self.settings['upstream']}{path}?{self.request.query}")
        self.set_header("Content-Type", answer.headers["Content-Type"])
        self.write(answer.body)


class Socket(WebSocketHandler):
    def select_subprotocol(self, subprotocols):
        self.subprotocols = subprotocols
        return subprotocols[0]

    async def open(self):
        address = self.settings["upstream"].replace("http", "ws", 1) + "ws"
        self.upstream = await websocket_connect(
            address, subprotocols=self.subprotocols, on_message_callback=self.pass_back
        )

    def pass_back(self, message):
        with suppress(WebSocketClosedError):
            self.close() if message is None else self.write_message(message, isinstance(message, bytes))

    def on_message(self, message):
        self.upstream.write_message(message, isinstance(message, bytes))

    def on_close(self):
        self.upstream.close()


@contextmanager
def proxy(upstream):
    """The address at which it shows the server, under a prefix that it strips as Jupyter's does."""
    (listener,), is_over = bind_sockets(0, "127.0.0.1"), threading.Event()

    async def serve():
        routes = [("/proxy/5006/ws", Socket), ("/proxy/5006/(.*)", Page)]
        server = HTTPServer(Application(routes, upstream=upstream))
        server.add_socket(listener)
        await asyncio.to_thread(is_over.wait)
        server.stop()

    thread = threading.Thread(target=asyncio.run, args=(serve(),))
    thread.start()
    try:
        yield f"http://127.0.0.1:{listener.getsockname()[1]}/proxy/5006/"
    finally:
        is_over.set()
        thread.join()
