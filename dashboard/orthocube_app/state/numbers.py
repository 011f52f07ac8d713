"""Whole numbers as people type them, in a field, a link or a flag."""

import re

import orthocube as oc

_WHOLE = re.compile(r"[-−]?([0-9]{1,99}|[0-9]{1,3}(,[0-9]{3}){1,9})")


def whole_number(what: str, text: str, low: int | None = None, high: int | None = None) -> int:
    """The number in a text, which may have commas between its thousands; or an error that gives the rule."""
    if _WHOLE.fullmatch(text.strip()):
        value = int(text.replace(",", "").replace("−", "-"))
        if (low is None or low <= value) and (high is None or value <= high):
            return value
    limits = "" if low is None else f" of at least {low:,}" if high is None else f" from {low:,} to {high:,}"
    raise oc.OrthocubeError(f"{what} must be a whole number{limits}; got {text[:30]!r}.".strip())
