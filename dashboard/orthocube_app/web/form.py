"""A form that the server writes as HTML: any number of controls for the cost of one widget.

A control names an action. Using it sends its value with that name and the name of the ``section`` round it,
if there is one: ``"inputs/parameter 2 0"``, or ``"/undo"``.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, ClassVar

import param

from orthocube_app.web import words
from orthocube_app.web.components import Component, source
from orthocube_app.web.words import Html, say


class Form(Component):
    """Trusted HTML with controls in it. An update keeps the focus and whatever is being typed."""

    html = param.String(default="")
    max_bytes = param.Integer(default=0, doc="Of a larger file, only the name and size are sent.")

    _esm = source("form.js")
    _stylesheets: ClassVar[list[str]] = [source("text.css"), source("form.css")]

    def __init__(self, act: Callable[[str, Any], None], max_bytes: int = 0) -> None:
        super().__init__(max_bytes=max_bytes, sizing_mode="stretch_width", margin=(4, 10))
        self._act = act

    def _handle_msg(self, data: Any) -> None:
        self._act(str(data["action"]), data["value"])


def button(label: object, action: str, value: object = "", *, kind: str = "", name: str = "") -> Html:
    """A button, plain or of the kind "main", "quiet" or "long". ``name`` tells it from others alike."""
    named = say(' aria-label="{0}" title="{0}"', name) if name else ""
    return say(
        '<button class="{}" data-action="{}" value="{}"{}>{}</button>', kind, action, value, named, label
    )


def upload(label: str, action: str, *, kind: str = "") -> Html:
    """A button that chooses a file. Its value has the file's name, size and content in base 64."""
    return say('<label class="upload {}">{}<input type="file" data-action="{}"></label>', kind, label, action)


def field(
    label: str,
    action: str,
    value: object,
    *,
    kind: str = "",
    name: str = "",
    hint: str = "",
    bad: bool = False,
) -> Html:
    """A line of text, "short", "wide" or "code", that is sent on Enter and on leaving it."""
    control = say(
        '<input type="text" data-action="{}" value="{}" aria-label="{}" title="{}" aria-invalid="{}" '
        'spellcheck="false" autocomplete="off">',
        *(action, value, name or label, hint, str(bad).lower()),
    )
    return _labelled(label, control, kind) if label else control


def choice(label: str, action: str, options: Mapping[str, str], value: str, *, name: str = "") -> Html:
    """A drop-down list of values and their labels."""
    items = words.join(
        say('<option value="{}"{}>{}</option>', key, " selected" * (key == value), text)
        for key, text in options.items()
    )
    control = say(
        '<select data-action="{}" value="{}" aria-label="{}">{}</select>', action, value, name or label, items
    )
    return _labelled(label, control, "") if label else control


def _labelled(label: str, control: Html, kind: str) -> Html:
    return say('<label class="field {}"><span>{}</span>{}</label>', kind, label, control)


def group(*parts: object, kind: str = "") -> Html:
    """A block that is there even when it is empty, so that the controls after it stay put."""
    return say('<div class="{}">{}</div>', kind, words.join(parts))


def section(name: str, content: Html) -> Html:
    """A block whose name goes before those of its controls' actions."""
    return say('<section data-action="{}">{}</section>', name, content)


def alert(*parts: object) -> Html:
    """A place for errors, which a screen reader reads out as they come."""
    return say('<div role="alert">{}</div>', words.join(parts))


def controls(*parts: object) -> Html:
    """A row of controls that wraps."""
    return group(*parts, kind="controls")


def fold(title: str, *parts: object, is_open: bool = False) -> Html:
    """Something that stays folded away until it is asked for."""
    return say(
        '<details data-action="{0}"{1}><summary>{0}</summary>{2}</details>',
        *(title, " open" * is_open, words.join(parts)),
    )


def caption(template: str, *values: object) -> Html:
    """A line of small print, filled in as by ``words.say``."""
    return words.paragraph(say(template, *values), "caption")


def remarks(texts: Iterable[object], kind: str = "note") -> Html:
    """Notes or warnings, one paragraph each."""
    return group(*(words.paragraph(text, kind) for text in texts))


def scrolling(name: str, header: Sequence[object], rows: Iterable[Sequence[object]]) -> Html:
    """A table that scrolls under its header."""
    table = words.table(header, rows)
    return say('<div class="scroll" tabindex="0" role="region" aria-label="{}">{}</div>', name, table)
