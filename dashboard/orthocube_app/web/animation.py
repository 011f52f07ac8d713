"""Frames that the browser plays by itself, so that a room full of animations costs the server little.

A frame is what some Bokeh models' properties should be. The server can take one itself, or send several to
``static/animation.js``, which shows them in turn and then says how far it came.
"""

import base64
import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from orthocube_app.web.words import Html, tag

Frame: TypeAlias = dict[Any, dict[str, Any]]


class Still(NamedTuple):
    """One moment of an animation: its name for the server, its frame, and the HTML of each ``slot``."""

    name: object
    frame: Frame
    slots: Mapping[str, Html]


def take(frame: Frame) -> None:
    """Give the models these properties here, and so in the browser."""
    for model, properties in frame.items():
        model.update(**properties)


def slot(name: str, content: Html, kind: str = "") -> Html:
    """A block whose content an animation may replace."""
    return tag("div", content, data_slot=name, class_=kind or None)


def element(number: int, stills: Sequence[Still], seconds: float, field: str) -> Html:
    """Plays once for each ``number``, so many seconds a still, with its name in the ``field`` of that label.

    At its end, and before any other action, it sends "reached" with the name of the last still shown, or with
    nothing. It waits until every action is answered. It sends "stop" on Back, and when its tab is hidden.
    """
    listed = [[name, {model.id: new for model, new in frame.items()}, slots] for name, frame, slots in stills]
    content = {"number": number, "seconds": seconds, "field": field, "stills": listed}
    packed = json.dumps(content, default=_packed)
    return tag("plot-animation", data_action="reached", data_stop="stop", data_animation=packed, hidden=True)


def _packed(values: Any) -> dict[str, str]:
    """Writing numbers out in decimals would take a hundred times as long."""
    return {"doubles": base64.b64encode(np.asarray(values, dtype="<f8").tobytes()).decode()}
