"""A lesson's file, read and checked. docs/teaching.md gives the format."""

import inspect
import re
import tomllib
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

import orthocube as oc
from orthocube_app.lessons.figures import FIGURES
from orthocube_app.lessons.step import Case, Choice, Choices, Lesson, Number, Step
from orthocube_app.state import rules
from orthocube_app.state.settings import Own, Settings

TOUR = "tour"
"""The name of the newcomer's path, which no file may take."""

_RESERVED = (TOUR, "index")
_SETTINGS = {field.name for field in fields(Settings)}


def read_lesson(path: Path) -> Lesson:
    """One file. The digits that put it in order are no part of its name, so links survive a reordering."""
    name = re.sub(r"^\d+-", "", path.stem)
    try:
        if not re.fullmatch(r"[a-z0-9-]{1,70}", name) or name in _RESERVED:
            raise ValueError(
                f"name it with small letters, digits and hyphens, but not {' or '.join(_RESERVED)}"
            )
        text = tomllib.loads(path.read_text(encoding="utf-8"))
        shared, usual = text.get("settings", {}), {"title": text["title"], "source": text.get("source", "")}
        steps = tuple(
            _step(f"{name}.{k}", shared, **(usual | step)) for k, step in enumerate(text["steps"], 1)
        )
        if not 1 <= (cover := text.get("cover", 1)) <= len(steps):
            raise ValueError(f"it has no step {cover}")
        return Lesson(name, text["title"], text.get("summary", ""), steps, steps[cover - 1])
    except KeyError as missing:
        raise oc.OrthocubeError(f"The lesson {path.name} lacks {missing}; add it.") from None
    except (TypeError, ValueError) as error:
        raise oc.OrthocubeError(f"The lesson {path.name} cannot be used: {error}") from None


def _step(link: str, shared: Mapping[str, Any], /, **text: Any) -> Step:
    figure, options = text.pop("figure"), text.pop("options", {})
    if figure not in FIGURES:
        raise ValueError(f"{link} asks for the figure {figure!r}; choose among {', '.join(FIGURES)}.")
    inspect.signature(FIGURES[figure]).bind_partial(**options)
    asked = Case("", _changed(link, Settings(), {**shared, **text.pop("settings", {})}), figure, options)
    cases: tuple[Case, ...] = (asked,)
    if control := text.pop("control", None):
        cases, asked = _cases(link, asked, control)
    return Step(
        link=link,
        cases=cases,
        asked=asked,
        control=control["label"] if control else "",
        guess=_guess(link, **text.pop("guess")) if "guess" in text else None,
        given=frozenset(text.pop("given", ())),
        **text,
    )


def _frozen(value: Any) -> Any:
    return tuple(value) if isinstance(value, list) else value


def _changed(link: str, settings: Settings, changes: Mapping[str, Any]) -> Settings:
    wanted = {name: _frozen(value) for name, value in changes.items()}
    settings, notes = rules.changed(settings, Own(), **wanted)
    if moved := [name for name, value in wanted.items() if getattr(settings, name) != value]:
        raise ValueError(f"{link} cannot have that {moved[0]}. {' '.join(notes)}")
    return settings


def _cases(link: str, usual: Case, control: Mapping[str, Any]) -> tuple[tuple[Case, ...], Case]:
    """A case for each value, and the one whose value is the step's own."""
    target, values = control["set"], control["values"]
    names = control.get("names") or [f"{value:,}".replace("-", "−") for value in values]
    if len(names) != len(values):
        raise ValueError(f"{link} needs one name for each value of its control.")
    if target in usual.options:
        own = usual.options[target]
        changed = [(usual.settings, {**usual.options, target: value}) for value in values]
    elif target in _SETTINGS:
        own = getattr(usual.settings, target)
        changed = [(_changed(link, usual.settings, {target: value}), {**usual.options}) for value in values]
    else:
        raise ValueError(f"{link} has a control for {target!r}, which is neither an option nor a setting.")
    if _frozen(own) not in (listed := list(map(_frozen, values))):
        raise ValueError(f"{link} must list its own {target}, {own}, among its control's values.")
    cases = tuple(
        Case(name, settings, usual.figure, options)
        for name, (settings, options) in zip(names, changed, strict=True)
    )
    return cases, cases[listed.index(_frozen(own))]


def _guess(link: str, /, **text: Any) -> Choices | Number:
    if "choices" not in text:
        number = Number(**{name: _frozen(value) for name, value in text.items()})
        if len(number.between) != 2 or number.between[0] >= number.between[1]:
            raise ValueError(f"{link} needs a lower and then a higher number in guess.between.")
        if number.mark not in ("", "x", "y"):
            raise ValueError(f"{link} can be marked on the axis 'x' or 'y', not {number.mark!r}.")
        return number
    choices = tuple(Choice(**choice) for choice in text.pop("choices"))
    if sum(choice.right for choice in choices) != 1:
        raise ValueError(f"{link} needs exactly one choice with right = true.")
    return Choices(choices, **text)
