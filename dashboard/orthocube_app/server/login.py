"""Signing in and out. The server remembers each login, so that one lasts until its logout or a restart."""

import secrets
import socket
import zlib
from dataclasses import dataclass
from weakref import WeakSet

from bokeh.server.auth_provider import AuthProvider
from tornado.web import RequestHandler
from tornado.websocket import WebSocketHandler

from orthocube_app.server.passwords import Passwords
from orthocube_app.web.standalone import render

_COOKIE_DAYS = 400
"""The longest that browsers keep a cookie."""


@dataclass(frozen=True)
class _Login:
    name: str
    tabs: WeakSet[WebSocketHandler]


class _SignIn(RequestHandler):
    def get(self) -> None:
        self.write(str(render("login.html", is_wrong=False)))

    def post(self) -> None:
        logins: Logins = self.application.auth_provider  # type: ignore[attr-defined]
        name = self.get_body_argument("username", "")
        if not logins.accepts(name, self.get_body_argument("password", "")):
            self.write(str(render("login.html", is_wrong=True)))
            return
        token = logins.begin(name, replacing=self.get_cookie(logins.cookie, ""))
        self.set_cookie(
            logins.cookie,
            token,
            expires_days=_COOKIE_DAYS,
            httponly=True,
            samesite="Lax",
            secure=self.request.headers.get("Origin", "").startswith("https:"),
        )
        # Only the settings of the link that the visitor came for are kept, so it cannot lead elsewhere.
        self.redirect(f"./?{self.get_query_argument('next', '').partition('?')[2]}".removesuffix("?"))


class _SignOut(RequestHandler):
    def get(self) -> None:
        logins: Logins = self.application.auth_provider  # type: ignore[attr-defined]
        for tab in list(logins.end(self.get_cookie(logins.cookie, ""))):
            tab.close()
        self.clear_cookie(logins.cookie)
        self.write(str(render("logout.html")))


class Logins(AuthProvider):  # type: ignore[misc]
    """Who is signed in, by the random token in each browser's cookie.

    Attributes:
        cookie: that cookie's name. Browsers share cookies among a host's ports, so each server has its own.
    """

    login_url, login_handler = "/login", _SignIn
    logout_url, logout_handler = "/logout", _SignOut

    def __init__(self, passwords: Passwords, address: str, port: int) -> None:
        self.cookie = f"orthocube-{zlib.crc32(f'{socket.gethostname()} {address} {port}'.encode())}"
        self._passwords = passwords
        self._logins: dict[str, _Login] = {}
        super().__init__()

    def accepts(self, name: str, password: str) -> bool:
        """Whether this is the password of this name."""
        right = self._passwords if isinstance(self._passwords, str) else self._passwords.get(name)
        return bool(name and right and secrets.compare_digest(password.encode(), right.encode()))

    def begin(self, name: str, replacing: str = "") -> str:
        """Start a login and return its token. It takes over the tabs of the browser's earlier one."""
        token = secrets.token_urlsafe(32)
        self._logins[token] = _Login(name, self.end(replacing))
        return token

    def end(self, token: str) -> WeakSet[WebSocketHandler]:
        """Forget a login, and return the connections of its tabs."""
        return self._logins.pop(token).tabs if token in self._logins else WeakSet()

    def get_user(self, request: RequestHandler) -> str | None:
        """The visitor's name, if they are signed in. Bokeh asks this of every page and every connection."""
        if (login := self._logins.get(request.get_cookie(self.cookie, ""))) is None:
            return None
        if isinstance(request, WebSocketHandler):
            login.tabs.add(request)
        return login.name
