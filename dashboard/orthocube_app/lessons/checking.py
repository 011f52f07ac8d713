"""The mistakes that an author can make in a lesson, each told in the terms of the lesson's file."""

import inspect
from collections.abc import Collection, Iterator, Mapping
from dataclasses import MISSING, fields
from difflib import get_close_matches
from typing import Any, Literal, get_args, get_origin

import numpy as np

import orthocube as oc
from orthocube_app.lessons import guess, prose
from orthocube_app.lessons.exhibit import AnovaPart, Chart, Exhibit, Picture, StudyPart
from orthocube_app.lessons.figures import FIGURES
from orthocube_app.lessons.step import Case, Choices, Number, Step
from orthocube_app.plots.labels import style_of
from orthocube_app.state.settings import FORMULA, MEASURES, PATHS, REPLICATES, STAGES, TABS, Settings

SETTINGS = [field.name for field in fields(Settings) if field.name not in ("runs", "lesson", "seed")]

_CHOICES: dict[str, Collection[object]] = {
    "tab": TABS,
    "method": oc.METHODS,
    "compare": oc.METHODS,
    "curves": oc.METHODS,
    "function": [*oc.MODELS, FORMULA],
    "path": PATHS,
    "stage": STAGES,
    "measure": MEASURES,
    "replicates": REPLICATES,
}


def require_among(what: str, value: object, options: Collection[object]) -> None:
    """Refuse a value that is none of the options, with the likeliest or else all of them."""
    if value not in list(options):
        names = list(map(str, options))
        close = get_close_matches(str(value), names, 1, 0.7)
        way_out = f"did you mean {close[0]!r}?" if close else f"choose among {', '.join(names) or 'none'}."
        raise ValueError(f"there is no {what} {value!r}; {way_out}")


def require_keys(what: str, table: object, needed: Collection[str], allowed: Collection[str]) -> None:
    """Refuse anything but a table with all the ``needed`` keys, and otherwise only the ``allowed``."""
    if not isinstance(table, dict):
        raise ValueError(f"{what} must be a table of keys and values.")
    for key in table:
        require_among(f"{what} key", key, [*dict.fromkeys([*needed, *allowed])])
    if missing := [key for key in needed if key not in table]:
        raise ValueError(f"the {what} lacks {missing[0]!r}; add it.")


def require_fields(what: str, table: object, kind: Any) -> None:
    """The same for a table that becomes this dataclass."""
    needed = [field.name for field in fields(kind) if field.default is MISSING]
    require_keys(what, table, needed, [field.name for field in fields(kind)])


def require_settings(settings: Mapping[str, Any]) -> None:
    """The rules that tie settings together take each one's own value on trust."""
    require_keys("settings", settings, (), SETTINGS)
    for name, value in settings.items():
        usual = getattr(Settings, name)
        if usual is not None and not isinstance(value, list if isinstance(usual, tuple) else type(usual)):
            raise ValueError(f"{name} cannot be {value!r}; write it like {np.asarray(usual).tolist()!r}.")
        for each in value if name == "curves" else [value]:
            if name in _CHOICES:
                require_among(name, each, _CHOICES[name])


def require_options(figure: str, options: Mapping[str, Any]) -> None:
    """The figure's own keyword arguments, and their words where it takes only a few."""
    require_among("figure", figure, FIGURES)
    parameters = inspect.signature(FIGURES[figure]).parameters.values()
    taken = {each.name: each for each in parameters if each.kind is each.KEYWORD_ONLY}
    require_keys(
        "options", options, [name for name in taken if taken[name].default is taken[name].empty], taken
    )
    for name, value in options.items():
        kind = taken[name].annotation
        kind, values = (
            (get_args(kind)[0], value) if isinstance(value, list) and get_args(kind) else (kind, [value])
        )
        for each in values if get_origin(kind) is Literal else ():
            require_among(name, each, get_args(kind))


def require_prose(step: Step) -> None:
    """Whatever may quote no result must read without one."""
    choices = [choice.text for choice in step.guess.choices] if isinstance(step.guess, Choices) else []
    for case in step.cases:
        for text in (step.title, step.setup, step.question, step.claim, step.key, step.caption, *choices):
            prose.sentence(text, case.givens)
        prose.paragraphs(step.formulas, case.givens)


def require_fit(step: Step, case: Case, exhibit: Exhibit) -> None:
    """Refuse a step that asks of its finished figure what that does not have."""
    try:
        known = {**case.givens, **exhibit.numbers}
        prose.paragraphs(step.answer, known)
        if case is not step.asked:
            return
        guess.element(step, exhibit.numbers)
        parts = [*range(1, len(exhibit.pictures) + 1), *dict.fromkeys(_labels(exhibit.pictures))]
        for part in step.given:
            require_among("given part", part, parts)
        if isinstance(step.guess, Number):
            (low, high), truth = step.guess.between, guess.truth_of(step.guess, exhibit.numbers)
            if not low - step.guess.close <= truth <= high + step.guess.close:
                raise ValueError(f"its answer is {prose.number(truth)}; widen guess.between to hold that.")
    except ValueError as error:
        raise oc.OrthocubeError(f"The step {step.link} cannot be used: {error}") from None


def _labels(pictures: Collection[Picture]) -> Iterator[str]:
    for picture in pictures:
        match picture:
            case Chart():
                yield from (series.label for series in picture.series if series.label)
            case StudyPart():
                yield from (style_of(row.method).label for row in picture.study.measurements)
            case AnovaPart(kind="removal"):
                yield from (style_of(method).label for method in picture.explanation.predictions)
