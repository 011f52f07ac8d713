"""The one Panel component: the page's HTML goes out through it, and the visitor's actions come back.

A widget costs the server about as much as a whole tab of HTML does, so the page has no others. Plots are
further roots of the document, which the script moves to the places that the HTML keeps for them.
"""

import base64
from collections import deque

import param

from orthocube_app.web import parts
from orthocube_app.web.internals import UnseenComponent


class Bridge(UnseenComponent):
    """``static/page.js`` is its other end. The HTML is trusted: ``words`` builds it from untrusted text."""

    tabs = param.String(default="", doc="The HTML of the row of tabs.")
    sidebar = param.String(default="", doc="The HTML of the sidebar; if empty, the sidebar folds away.")
    strip = param.String(default="", doc="The HTML of the strip above the tab; if empty, there is none.")
    main = param.String(default="", doc="The HTML of the tab on show.")
    stored = param.String(default="", doc="The HTML that holds finished figures, for the script to draw.")
    work = param.String(default="", doc='"running" or "stopped", if no control of the tab can stop its jobs.')
    query = param.String(default="", doc="Kept in the address bar, so that reloading loses no setting.")
    runs = param.String(default="", doc="Names the runs on screen. While it stays, runs that move glide.")
    error = param.String(default="", doc="Plain text, shown until it is dismissed or cleared.")
    keep = param.String(default="", doc="Text that this browser tab should hold across a reload.")
    designs = param.String(default="", doc="The same for the visitor's designs in Compare.")
    unsaved = param.Boolean(default=False, doc="Whether the browser should ask before closing the tab.")
    turn = param.Integer(default=0, doc="The number of the last batch of actions that has been answered.")

    def __init__(self) -> None:
        super().__init__()
        self.outbox: deque[parts.Part] = deque()
        """Parts to ``send``, one in each update of the page, since an update is one message."""

    def download(self, filename: str, content: bytes) -> None:
        """Have the browser save a file."""
        self.outbox += parts.split({"filename": filename, "content": base64.b64encode(content).decode()})
