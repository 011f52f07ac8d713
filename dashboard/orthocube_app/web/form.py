"""The page's controls, which the server writes as HTML. There is one function for each kind.

A control names an action. Using it sends its value with that name, after the names of the ``section``s round
it: ``"study/inputs/parameter 2 0"``. A name that starts with a slash is sent whole, wherever its control is.
"""

import json
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import groupby
from typing import Any

from orthocube_app.web import words
from orthocube_app.web.words import Html, say, tag

Action = Callable[..., None]
"""Takes the control's value, then any further words of the action's name; those that are digits as ints."""


def perform(actions: Mapping[str, Action], action: str, value: Any) -> None:
    """Do what a control asks."""
    name, *places = action.split()
    actions[name](value, *(int(place) if place.isdecimal() else place for place in places))


def button(
    label: object, action: str, value: object = "", *, kind: str = "", name: str = "", disabled: bool = False
) -> Html:
    """A button, plain or of the kind "main", "quiet" or "long". ``name`` tells it from others alike."""
    named = {"aria_label": name, "title": name} if name else {}
    return tag("button", label, class_=kind, data_action=action, value=value, disabled=disabled, **named)


def copy_button(label: str, what: str) -> Html:
    """A button that copies the "link" or the "code", once the server has answered all that went before."""
    return tag("button", label, data_copy=what)


def segments(name: str, action: str, options: Mapping[str, str], value: str) -> Html:
    """A few values and their labels as a strip of buttons, one of which is pressed."""
    return toggles(name, action, options, [value], "segments")


def toggles(
    name: str, action: str, options: Mapping[str, str], pressed: Collection[str], kind: str = "toggles"
) -> Html:
    """Buttons of which any may be pressed. Each sends its own value, whether it is pressed or let go."""
    buttons = (
        tag("button", label, data_action=action, value=value, aria_pressed=_truth(value in pressed))
        for value, label in options.items()
    )
    return tag("div", *buttons, class_=kind, role="group", aria_label=name)


def upload(label: str, action: str, max_bytes: int, *, kind: str = "") -> Html:
    """A button that chooses a file. Its value has the file's name, size and content in base 64.

    A file past the limit comes without its content, which could break the connection.
    """
    control = tag("input", type="file", data_action=action, data_max_bytes=max_bytes)
    return tag("label", label, control, class_=f"upload {kind}")


def field(
    label: str,
    action: str,
    value: object,
    *,
    kind: str = "",
    name: str = "",
    hint: str = "",
    example: str = "",
    bad: bool = False,
    disabled: bool = False,
) -> Html:
    """A line of text, "short", "wide" or "code", that is sent on Enter and on leaving it."""
    control = tag(
        "input",
        type="text",
        data_action=action,
        value=value,
        aria_label=name or label,
        aria_invalid=_truth(bad),
        title=hint or None,
        placeholder=example or None,
        disabled=disabled,
        autocapitalize="off",
        spellcheck="false",
        autocomplete="off",
    )
    return _labelled(label, control, kind, hint)


def choice(
    label: str,
    action: str,
    options: Mapping[str, str],
    value: str,
    *,
    name: str = "",
    hint: str = "",
    headings: Mapping[str, str] | None = None,
    details: Mapping[str, str] | None = None,
    command: tuple[str, str] | None = None,
    disabled: bool = False,
) -> Html:
    """A drop-down list of values and their labels. ``headings`` has the one, if any, above each value.

    ``details`` has a second line for each value, which is also shown under the closed list.
    ``command`` is the label and the action of a last entry, which does that and leaves the value as it is.
    """
    items, details = [], details or {}
    for heading, keys in groupby(options, (headings or {}).get):
        listed = words.join(
            tag("option", options[key], value=key, selected=key == value, data_detail=details.get(key))
            for key in keys
        )
        items.append(tag("optgroup", listed, label=heading) if heading else listed)
    if command is not None:
        items.append(tag("option", command[0], value="", data_command=command[1]))
    control = tag(
        "select",
        *items,
        data_action=action,
        value=value,
        aria_label=name or label,
        aria_description=hint or None,
        disabled=disabled,
    )
    return _labelled(label, words.join([control, tag("small", details[value]) if details else ""]), "", hint)


def slider(label: str, action: str, value: int, low: int, high: int, *, live: bool = False) -> Html:
    """A whole number that is sent when the slider is let go or, if ``live``, as it moves."""
    scale = {"type": "range", "min": low, "max": high, "value": value}
    control = tag("input", **scale, data_action=action, data_live=live, aria_label=label)
    return tag("label", tag("span", f"{label}: ", tag("b", f"{value:g}")), control, class_="field slider")


def checkbox(label: str, action: str, is_on: bool) -> Html:
    """A box that sends "1" or "0"."""
    control = tag("input", type="checkbox", data_action=action, checked=is_on)
    return tag("label", control, label, class_="check")


def _labelled(label: str, control: Html, kind: str, hint: str) -> Html:
    if not label:
        return control
    return tag("label", tag("span", label, hint and words.hint(hint)), control, class_=f"field {kind}")


def _truth(value: bool) -> str:
    return "true" if value else "false"


def group(*parts: object, kind: str = "") -> Html:
    """A block that is there even when it is empty, so that the controls after it stay put."""
    return tag("div", *parts, class_=kind or None)


def legend(entries: Sequence[tuple[str, str]]) -> Html:
    """A line of colours with their meanings; nothing if there are none."""
    swatches = words.join((words.swatch(*entry) for entry in entries), " ")
    return tag("span", swatches, class_="caption") if entries else Html()


def section(name: str, *parts: object) -> Html:
    """A block whose name goes before those of its controls' actions, and is its class too."""
    return tag("section", *parts, data_action=name, class_=name)


def alert(*parts: object) -> Html:
    """A place for errors, which a screen reader reads out as they come."""
    return tag("div", *parts, role="alert")


def controls(*parts: object) -> Html:
    """A row of controls that wraps."""
    return group(*parts, kind="controls")


def fold(title: str, *parts: object, is_open: bool = False, key: str = "") -> Html:
    """Something folded away. It stays as left until ``is_open`` changes, or its ``key`` or else its title."""
    state = f"{key or title} {is_open}"
    return tag("details", tag("summary", title), *parts, data_fold=state, open=is_open)


def dialog(title: str, action: str, *parts: object) -> Html:
    """A window over the page. Closing it sends the action."""
    heading = group(tag("h2", title), button("Close", action), kind="controls heading")
    return tag("dialog", heading, *parts, data_action=action, aria_label=title)


def plot(
    figure: Any,
    description: str,
    *,
    title: str = "",
    subject: str = "",
    key: Iterable[tuple[str | list[str], str]] = (),
    kind: str = "",
    style: str = "",
) -> Html:
    """The place of a Bokeh figure, which fills it. Its size comes from the style sheet or from ``style``.

    A saved picture is headed by ``title``, or else by the description. ``key`` is for a legend that is not
    part of the figure: the picture lists each (colour, label). The colour is any that CSS knows, and a label
    that starts with a symbol, such as "▲ Latin", has that in place of a square. A list of colours is a scale.
    A ``subject`` takes the place of the block's line under the title.
    """
    entries = [[colour, str(label)] for colour, label in key]
    return tag(
        "bokeh-plot",
        data_root=figure.id,
        data_title=title or None,
        data_subject=subject or None,
        data_key=json.dumps(entries) if entries else None,
        role="figure",
        aria_label=description,
        class_=kind or None,
        style=style or None,
    )


def subject(text: str) -> Html:
    """What a saved picture of any plot in the same block says under its title, unless another is nearer."""
    return tag("span", data_subject=text, hidden=True)


def timer(action: str, value: object, seconds: float) -> Html:
    """Sends an action once, so long after it appears or its value changes. It waits in a hidden tab."""
    return tag("page-timer", data_action=action, data_value=value, data_seconds=seconds, hidden=True)


def caption(template: str, *values: object) -> Html:
    """A line of small print, filled in as by ``words.say``."""
    return words.paragraph(say(template, *values), "caption")


def remarks(texts: Iterable[object]) -> Html:
    """Notes, one paragraph each. An ``oc.Note`` that is a warning is styled as one."""
    return group(
        *(words.paragraph(x, "warning" if getattr(x, "is_warning", False) else "note") for x in texts)
    )


def scrolling(
    name: str, header: Sequence[object], rows: Iterable[Sequence[object]], kind: str = "scroll"
) -> Html:
    """A table that scrolls under its header; or only sideways, if it is of the kind "numbers"."""
    return tag("div", words.table(header, rows), class_=kind, tabindex=0, role="region", aria_label=name)
