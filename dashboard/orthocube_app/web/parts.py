"""Every message crosses the websocket in parts, in either direction; ``static/parts.js`` is the other end.

A proxy may close a connection that carries a large one. Jupyter's does at Tornado's default of 10 MiB.
"""

import json
from typing import Any

import orthocube as oc

Part = dict[str, Any]

_PART = 1_000_000
"""In characters."""
_MOST_PARTS = 64
"""Room for the largest upload once it is encoded, so that one past the limit is refused in words."""


def split(message: object) -> list[Part]:
    """The parts of a message's JSON, each with its place and their number."""
    text = json.dumps(message)
    texts = [text[start : start + _PART] for start in range(0, len(text), _PART)]
    return [{"index": index, "count": len(texts), "text": text} for index, text in enumerate(texts)]


class Joiner:
    """Gathers the parts of one message at a time, in whatever order Bokeh's threads hand them over."""

    def __init__(self) -> None:
        self._texts: dict[int, str] = {}

    def add(self, part: Part) -> Any:
        """The message, once this part completes it; until then None.

        Raises:
            LimitError: if the message is too large to hold.
        """
        if len(part["text"]) > _PART or part["count"] > _MOST_PARTS:
            raise oc.LimitError(f"The page cannot send over {_MOST_PARTS} MB at once. Reload it to carry on.")
        self._texts[part["index"]] = part["text"]
        if len(self._texts) < part["count"]:
            return None
        texts, self._texts = self._texts, {}
        return json.loads("".join(texts[index] for index in sorted(texts)))
