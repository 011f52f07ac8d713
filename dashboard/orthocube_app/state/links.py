"""Settings as the query of a link. docs/formats.md gives the format.

A link names every setting that the sidebar holds, so that it survives a change of the opening example.
The other settings are left out when they equal version 1's defaults, which therefore must not change.
"""

import re
from collections.abc import Callable, Collection, Mapping
from functools import lru_cache, partial
from typing import Any
from urllib.parse import urlencode

import orthocube as oc
from orthocube_app.jobs.served import FUNCTIONS, METHODS, SERVED
from orthocube_app.state import rules
from orthocube_app.state.columns import KEPT_KEY, key_of
from orthocube_app.state.numbers import whole_number
from orthocube_app.state.runs import Runs
from orthocube_app.state.scene import Scene
from orthocube_app.state.settings import (
    CRITERIA,
    FORMULA,
    MAX_RUNS,
    MAX_SHOWN,
    MEASURES,
    OPTIONS,
    OWN,
    PATHS,
    REPLICATES,
    STAGES,
    TABS,
    Own,
    Settings,
)

VERSION = "1"

_ALWAYS = ("tab", "method", "n", "d", "array", "function", "seed")
_NOT_SETTINGS = {"v", "theme", "held", "base"}
_OF_A_BASE = ("method", "n", "d", "array", "seed", "centered")
_MOST_WRITTEN_OUT = 100
"""So many runs placed by hand are written in full, and then do not depend on NumPy's random stream."""
_FROM_ONE = {"shown", "pair", "trio", "effect", "focus", "slice_by", "slice_at", "slab"}
"""Links number inputs and strata from 1, as the page does."""
_LARGEST = 10**12
"""Past every limit, which the rules then name."""
_MOST_RUNS_LOOKED_UP = 10 * MAX_RUNS
"""An array past the page's limit may still give way to a smaller one of its family, so the rules judge it.
Past this size, merely finding it in the catalogue takes up to seconds."""
_AUTOMATIC = "auto"
"""Lets the matrix choose its inputs. An empty value would not do, since many readers of links drop those."""
_LOST = "This link does not hold its runs placed by hand. A Latin hypercube of the same size stands in."


def _one_of(options: Collection[Any]) -> Callable[[str], Any]:
    def read(text: str) -> Any:
        for option in options:
            if str(option) == text:
                return option
        raise ValueError(f"one of {', '.join(map(str, options))}")

    return read


def _method(text: str, *others: str) -> str:
    if text not in (*METHODS, *others):
        lack = f" This server has no sampler called {_quoted(text)}; its operator can add one with --sampler."
        raise ValueError(f"one of {', '.join([*METHODS, *others])}", lack * text.isidentifier())
    return text


def _column(text: str) -> str:
    start, plus, criterion = text.replace(" ", "+").partition("+")  # A query reads a bare plus as a space.
    start = start if KEPT_KEY.fullmatch(start) else _method(start)
    return f"{start}+{_one_of(CRITERIA)(criterion)}" if plus else start


def _whole(text: str) -> int:
    try:
        return whole_number("", text, 0, _LARGEST)
    except oc.OrthocubeError:
        raise ValueError("a whole number") from None


def _place(text: str) -> int:
    if _whole(text) < 1:
        raise ValueError("a number from 1")
    return int(text) - 1


def _several(read: Callable[[str], Any], count: int | None = None) -> Callable[[str], tuple[Any, ...]]:
    def read_all(text: str) -> tuple[Any, ...]:
        parts = text.split(",") if text else []
        if count is None:
            parts = list(dict.fromkeys(parts))
        elif count != len(parts):
            raise ValueError(f"{count} values with commas between")
        return tuple(map(read, parts))

    return read_all


def _percent(text: str) -> int:
    if _whole(text) > 100:
        raise ValueError("percentages up to 100")
    return int(text)


def _array(text: str) -> str:
    runs = re.match(r"[a-z-]+-(\d{1,12})-", text)
    if runs and int(runs[1]) > _MOST_RUNS_LOOKED_UP:
        raise ValueError(f"an array of up to {MAX_RUNS:,} runs")
    try:
        return text if text == OWN else oc.array_by_key(text, 1).key
    except oc.OrthocubeError:
        raise ValueError(f"an array's key, such as {Settings.array}") from None


def _two_or_none(read: Callable[[str], int]) -> Callable[[str], tuple[int, ...]]:
    return lambda text: _several(read, 2)(text) if text else ()


def _switch(text: str) -> bool:
    return bool(_one_of((0, 1))(text))


_READERS: Mapping[str, Callable[[str], Any]] = {
    "tab": _one_of(TABS),
    "method": lambda text: _method(text, OWN),
    "n": _whole,
    "d": _whole,
    "array": _array,
    "function": lambda text: _one_of([*oc.MODELS, OWN, *FUNCTIONS, FORMULA])(text),
    "seed": _whole,
    "centered": _switch,
    "shares": _several(_percent, 3),
    "path": _one_of(PATHS),
    "compare": _method,
    "shown": lambda text: () if text == _AUTOMATIC else _several(_place)(text),
    "pair": _several(_place, 2),
    "slice_by": _place,
    "slice_at": _place,
    "stage": _one_of(STAGES),
    "curves": _several(_method),
    "measure": _one_of(MEASURES),
    "replicates": _one_of(REPLICATES),
    "effect": _several(_place, 2),
    "lesson": lambda text: text[:80],
    "formula": str.strip,
    "improve": _one_of(["", *CRITERIA]),
    "shade": _switch,
    "trio": _several(_place, 3),
    "grid": _two_or_none(_whole),
    "slab": _two_or_none(_place),
    "tent": _switch,
    "slopes": _switch,
    "slices": _whole,
    "columns": _several(_column),
    "focus": _two_or_none(_place),
}


def read_field(name: str, text: str) -> Any:
    """One setting from its text in a link, which is also how the page's controls give it."""
    return _READERS[name](text)


def _written(settings: Settings, name: str) -> str:
    value, shift = getattr(settings, name), int(name in _FROM_ONE)
    parts = value if isinstance(value, tuple) else (value,)
    return ",".join(part if isinstance(part, str) else str(part + shift) for part in parts)


def origin_of(scene: Scene) -> str:
    """What a link calls the design on screen; empty for a draw that rests on something of the visitor's."""
    if (settings := scene.settings).method == OWN:
        return (scene.upload or "") if settings.runs is None else settings.runs.origin
    is_own = settings.array == OWN or settings.method in SERVED
    names = (*_OF_A_BASE, *(OPTIONS if rules.own_options(settings, settings.method) else ()))
    return "" if is_own else ",".join(_written(settings, name) for name in names)


@lru_cache(maxsize=16)
def _base(origin: str) -> bytes:
    """The packed runs of the draw that ``origin_of`` named."""
    if not origin or KEPT_KEY.fullmatch(origin):
        return b""
    texts = origin.split(",")
    names = (*_OF_A_BASE, *(OPTIONS if len(texts) > len(_OF_A_BASE) else ()))
    try:
        fields = {name: read_field(name, text) for name, text in zip(names, texts, strict=True)}
    except ValueError:
        raise oc.OrthocubeError(f"base must be as Copy link writes it, not {_quoted(origin)}.") from None
    return Runs.of(Scene(rules.changed(Settings(), Own(), **fields)[0], Own()).drawn, ()).packed


def encode(settings: Settings) -> str:
    """The query, without its question mark."""
    defaults, fields = vars(Settings()), {"v": VERSION}
    for name, value in vars(settings).items():
        if name not in ("formula", "runs") and (name in _ALWAYS or value != defaults[name]):
            fields[name] = _written(settings, name)
    if settings.d > MAX_SHOWN:
        fields.setdefault("shown", _AUTOMATIC)
    if settings.function == FORMULA:
        fields["formula"] = settings.formula
    if (runs := settings.runs) and (settings.method == OWN or key_of(runs) in fields.get("columns", "")):
        if (runs.n > _MOST_WRITTEN_OUT and runs.origin) or KEPT_KEY.fullmatch(runs.origin):
            fields["base"] = runs.origin
        fields["runs"] = runs.as_text(_base(fields.get("base", "")))
    return urlencode(fields, safe=",")


def decode(query: Mapping[str, str]) -> tuple[dict[str, Any], list[str]]:
    """The changes to the default settings that a query asks for, and notes on the parts that are of no use.

    Raises:
        OrthocubeError: naming what is wrong with the link. No part of it is then used.
    """
    if query.get("v", VERSION) != VERSION:
        raise oc.OrthocubeError(f"Its version is {_quoted(query['v'])}, and this Orthocube reads {VERSION}.")
    changes, faults, notes, origin = {}, [], [], query.get("base", "")
    readers: dict[str, Callable[[str], Any]] = dict(_READERS)
    readers["runs"] = partial(Runs.from_text, base=_base(origin), origin=origin)
    for name, text in query.items():
        try:
            if name in readers:
                changes[name] = readers[name](text)
            elif name not in _NOT_SETTINGS:
                notes.append(f"The link's {_quoted(name)} means nothing here, and was ignored.")
        except ValueError as rule:
            faults.append(f"{name} must be {rule.args[0]}, not {_quoted(text)}.")
            faults += filter(None, rule.args[1:])
    if faults:
        raise oc.OrthocubeError(" ".join(faults[:3]))
    if changes.keys() >= set(_ALWAYS) and changes["tab"] == "projections" and changes["d"] > MAX_SHOWN:
        # A copied link that says nothing of them was stored with the first inputs on show.
        changes.setdefault("shown", tuple(range(MAX_SHOWN)))
    if "formula" in changes:
        changes.setdefault("function", FORMULA)
    if "runs" in changes:
        changes.setdefault("method", OWN)
    elif "held" in query:
        changes["method"], notes = "lhs", [_LOST, *notes]
    elif changes.get("method") == OWN:
        changes["runs"] = None
    return changes, notes[:3]


def _quoted(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:40] + "…")
