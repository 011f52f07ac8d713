"""Serving the page: the socket, the login, the page's files, and one session for each visitor."""

from orthocube_app.server.serving import serve

__all__ = ["serve"]
