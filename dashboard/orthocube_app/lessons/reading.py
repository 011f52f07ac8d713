"""A lesson's file, read and checked. docs/teaching.md gives the format."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import orthocube as oc
from orthocube_app.lessons import checking
from orthocube_app.lessons.step import Case, Choice, Choices, Lesson, Number, Step
from orthocube_app.state import rules
from orthocube_app.state.settings import Own, Settings

TOUR = "tour"
"""The name of the newcomer's path, which no file may take."""

_RESERVED = (TOUR, "index")
_TEXTS = ("title", "setup", "question", "claim", "answer", "key", "caption", "source", "formulas")
_STEP_KEYS = (*_TEXTS, "options", "settings", "control", "guess", "given", "tour")


def read_lessons(folder: Path) -> tuple[Lesson, ...]:
    """Every file, in the order of their names. An error tells of all that are faulty."""
    lessons, faults, files = [], [], dict[str, str]()
    for path in sorted(folder.glob("[!.]*.toml")):
        try:
            lessons.append(lesson := read_lesson(path))
        except oc.OrthocubeError as error:
            faults.append(str(error))
            continue
        if (first := files.setdefault(lesson.name, path.name)) != path.name:
            faults.append(f"The lessons {first} and {path.name} would have the same links; rename one.")
    if faults:
        raise oc.OrthocubeError(f"{' '.join(faults)} The lessons' files are in {folder}.")
    return tuple(lessons)


def read_lesson(path: Path) -> Lesson:
    """One file. The digits that put it in order are no part of its name, so links survive a reordering."""
    name, where = re.sub(r"^\d+-", "", path.stem), ""
    try:
        if not re.fullmatch(r"[a-z0-9-]{1,70}", name) or name in _RESERVED:
            raise ValueError(
                f"name it with small letters, digits and hyphens, but not {' or '.join(_RESERVED)}."
            )
        text = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        checking.require_keys("lesson", text, ("title", "steps"), ("summary", "source", "cover", "settings"))
        if not isinstance(text["steps"], list):
            raise ValueError("begin each step with [[steps]], in double brackets.")
        if (cover := text.get("cover", 1)) not in range(1, len(text["steps"]) + 1):
            raise ValueError(f"it has no step {cover}.")
        checking.require_settings(shared := text.get("settings", {}))
        steps, usual = [], {"title": text["title"], "source": text.get("source", "")}
        for k, step in enumerate(text["steps"], 1):
            where = f" at step {k}"
            checking.require_keys("step", step, ("question", "claim", "answer", "figure"), _STEP_KEYS)
            steps.append(_step(f"{name}.{k}", shared, **(usual | step)))
        return Lesson(name, text["title"], text.get("summary", ""), tuple(steps), steps[cover - 1])
    except UnicodeDecodeError:
        raise oc.OrthocubeError(f"The lesson {path.name} cannot be read; save it as UTF-8.") from None
    except (OSError, TypeError, ValueError) as error:
        told = str(error) if str(error).endswith((".", "?")) else f"{error}."
        raise oc.OrthocubeError(f"The lesson {path.name} cannot be used{where}: {told}") from None


def _step(link: str, shared: Mapping[str, Any], /, **text: Any) -> Step:
    if unquoted := [key for key in _TEXTS if not isinstance(text.get(key, ""), str)]:
        raise ValueError(f"its {unquoted[0]} must be text, in quotes.")
    figure, options, settings = text.pop("figure"), text.pop("options", {}), text.pop("settings", {})
    checking.require_options(figure, options)
    checking.require_settings(settings)
    asked = Case("", _changed(Settings(), {**shared, **settings}), figure, options)
    cases: tuple[Case, ...] = (asked,)
    if control := text.pop("control", None):
        cases, asked = _cases(asked, control)
    step = Step(
        link=link,
        cases=cases,
        asked=asked,
        control=control["label"] if control else "",
        guess=_guess(text.pop("guess")) if "guess" in text else None,
        given=frozenset(text.pop("given", ())),
        **text,
    )
    checking.require_prose(step)
    return step


def _frozen(value: Any) -> Any:
    return tuple(value) if isinstance(value, list) else value


def _changed(settings: Settings, changes: Mapping[str, Any]) -> Settings:
    checking.require_settings(changes)
    wanted = {name: _frozen(value) for name, value in changes.items()}
    settings, notes = rules.changed(settings, Own(), **wanted)
    if moved := [name for name, value in wanted.items() if getattr(settings, name) != value]:
        raise ValueError(f"it cannot have that {moved[0]}. {' '.join(notes)}")
    return settings


def _cases(usual: Case, control: Mapping[str, Any]) -> tuple[tuple[Case, ...], Case]:
    """A case for each value, and the one whose value is the step's own."""
    checking.require_keys("control", control, ("label", "set", "values"), ("names",))
    target, values = control["set"], control["values"]
    names = control.get("names") or list(map(_name_of, values))
    if len(names) != len(values):
        raise ValueError("it needs one name for each value of its control.")
    if target in usual.options:
        own = usual.options[target]
        changed = [(usual.settings, {**usual.options, target: value}) for value in values]
        for _, options in changed:
            checking.require_options(usual.figure, options)
    elif target in checking.SETTINGS:
        own = getattr(usual.settings, target)
        changed = [(_changed(usual.settings, {target: value}), {**usual.options}) for value in values]
    else:
        raise ValueError(f"it has a control for {target!r}, which is neither an option nor a setting.")
    if _frozen(own) not in (listed := list(map(_frozen, values))):
        raise ValueError(f"it must list its own {target}, {own}, among its control's values.")
    cases = tuple(
        Case(name, settings, usual.figure, options)
        for name, (settings, options) in zip(names, changed, strict=True)
    )
    return cases, cases[listed.index(_frozen(own))]


def _name_of(value: object) -> str:
    return f"{value:,}".replace("-", "−") if isinstance(value, int | float) else str(value)


def _guess(text: dict[str, Any]) -> Choices | Number:
    has_choices = isinstance(text, dict) and "choices" in text
    checking.require_fields("guess", text, Choices if has_choices else Number)
    if not has_choices:
        number = Number(**{name: _frozen(value) for name, value in text.items()})
        if len(number.between) != 2 or number.between[0] >= number.between[1]:
            raise ValueError("it needs a lower and then a higher number in guess.between.")
        if number.mark not in ("", "x", "y"):
            raise ValueError(f"it can be marked on the axis 'x' or 'y', not {number.mark!r}.")
        return number
    for choice in text["choices"]:
        checking.require_fields("choice", choice, Choice)
    choices = tuple(Choice(**choice) for choice in text["choices"])
    if sum(choice.right for choice in choices) != 1:
        raise ValueError("it needs exactly one choice with right = true.")
    return Choices(choices)
