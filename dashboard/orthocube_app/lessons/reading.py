"""A lesson's file, read and checked. docs/teaching.md gives the format."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any, get_type_hints
from urllib.parse import parse_qsl

from orthocube_app.lessons import checking
from orthocube_app.lessons.checking import require, require_table, within
from orthocube_app.lessons.figures import FIGURES
from orthocube_app.lessons.step import LINK, Case, Choice, Choices, Lesson, Number, Step
from orthocube_app.state import links, rules
from orthocube_app.state.settings import Own, Settings

_LESSON = {"title": str, "summary": str, "source": str, "cover": int, "settings": dict, "steps": list}
_STEP = dict.fromkeys([*checking.PROSE, "answer", "source", "figure"], str) | {"given": list, "tour": bool}
_STEP |= dict.fromkeys(("options", "settings", "control", "guess"), dict)
_RENAMED = {f"{name}: typical miss": f"{name}: RMSE" for name in ("Made Latin", "As they came")}
"""Series that lesson files of release 0.1 know by other labels."""
_RENAMED["Empty slice"] = "Empty stratum"
_CONTROL = {"label": str, "set": str, "values": list, "names": list}


@lru_cache(maxsize=256)
def read_lesson(name: str, file: str, content: str) -> Lesson:
    """A lesson from its file's text. A fault names its step and field, and the caller adds the file."""
    text, steps = checking.read_toml(content), []
    require_table(text, _LESSON, "title", "steps")
    with within("settings"):
        checking.require_settings(shared := text.get("settings", {}))
    for k, step in enumerate(text["steps"], 1):
        with within(f"step {k}"):
            require_table(step, _STEP, "question", "claim", "answer", "figure")
            usual = {"title": text["title"], "source": text.get("source", "")}
            steps.append(_step(shared, link=f"{name}.{k}", source_place=f"{file}, step {k}", **usual | step))
    with within("cover"):
        checking.require_among("step", cover := text.get("cover", 1), range(1, len(steps) + 1))
    return Lesson(name, text["title"], text.get("summary", ""), tuple(steps), cover)


def _step(shared: Mapping[str, Any], /, figure: str, **text: Any) -> Step:
    start, options, control = Settings(), text.pop("options", {}), text.pop("control", {})
    with within("figure"):
        if "?" in figure:
            start, figure, shared = _linked(figure), LINK, {}
        else:
            checking.require_among("figure", figure, FIGURES)
    with within("options"):
        checking.require_options(figure, options)
    with within("settings"):
        asked = Case("", _changed(start, {**shared, **text.pop("settings", {})}), figure, options)
    with within("control"):
        cases, asked = _cases(asked, control) if control else ((asked,), asked)
    with within("guess"):
        guess = _guess(text.pop("guess")) if "guess" in text else None
    text["given"] = [_RENAMED.get(str(part), part) for part in text.get("given", ())]
    step = Step(cases=cases, asked=asked, control=control.get("label", ""), guess=guess, **text)
    checking.require_prose(step)
    return step


def _linked(link: str) -> Settings:
    """What a visitor sees who opens this link. A long one has some of its fields after a #."""
    changes, notes = links.decode(dict(parse_qsl(link.strip().partition("?")[2].replace("#", "&"))))
    require(not notes, " ".join(notes))
    settings = rules.changed(Settings(), Own(), **changes)[0]
    require(settings.tab not in ("lessons", "study"), "a link must be to a tab from Projections to Compare.")
    return settings


def _frozen(value: Any) -> Any:
    return tuple(value) if isinstance(value, list) else value


def _changed(settings: Settings, changes: Mapping[str, Any]) -> Settings:
    checking.require_settings(changes)
    wanted = {name: _frozen(value) for name, value in changes.items()}
    settings, notes = rules.changed(settings, Own(), **wanted)
    for name, value in wanted.items():
        require(getattr(settings, name) == value, f"it cannot have that {name}. {' '.join(notes)}".strip())
    return settings


def _cases(usual: Case, control: Mapping[str, Any]) -> tuple[tuple[Case, ...], Case]:
    """A case for each value, and the one whose value is the step's own."""
    require_table(control, _CONTROL, "label", "set", "values")
    target, values, cases = control["set"], control["values"], []
    names = control.get("names") or list(map(_name_of, values))
    require(len(names) == len(values), "it needs one name for each of its values.")
    checking.require_among("option or setting", target, [*usual.options, *checking.SETTINGS])
    for name, value in zip(names, values, strict=True):
        if target in usual.options:
            checking.require_options(usual.figure, options := {**usual.options, target: value})
            cases.append(replace(usual, name=name, options=options))
        else:
            cases.append(replace(usual, name=name, settings=_changed(usual.settings, {target: value})))
    own, listed = _frozen({**vars(usual.settings), **usual.options}[target]), list(map(_frozen, values))
    require(own in listed, f"it must list the step's own {target}, {own}, among its values.")
    return tuple(cases), cases[listed.index(own)]


def _name_of(value: object) -> str:
    return f"{value:,}".replace("-", "−") if isinstance(value, int | float) else str(value)


def _guess(text: dict[str, Any]) -> Choices | Number:
    if "choices" in text:
        require_table(text, {"choices": list})
        for choice in text["choices"]:
            require_table(choice, get_type_hints(Choice), "text")
        choices = tuple(Choice(**choice) for choice in text["choices"])
        require(sum(choice.right for choice in choices) == 1, "exactly one choice needs right = true.")
        return Choices(choices)
    require_table(text, get_type_hints(Number) | {"between": list}, "truth", "between", "close")
    checking.require_among("axis to mark", text.get("mark", ""), ("x", "y", ""))
    ends = text["between"] = tuple(text["between"])
    for end in ends:
        checking.require_kind(end, float)
    require(len(ends) == 2 and ends[0] < ends[1], "between needs a lower and then a higher number.")
    return Number(**text)
