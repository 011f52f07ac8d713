"""Reading the lessons from their files, and running a step. docs/teaching.md gives the format."""

import inspect
import re
import tomllib
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import orthocube as oc
from orthocube_app.lessons.exhibit import Exhibit
from orthocube_app.lessons.figures import FIGURES
from orthocube_app.lessons.figures.common import call
from orthocube_app.state import rules
from orthocube_app.state.scene import Scene
from orthocube_app.state.settings import Own, Settings

TEXTS = Path(__file__).parent / "texts"


@dataclass(frozen=True, eq=False)
class Step:
    """One screen of a lesson.

    Attributes:
        link: the lesson's name and the step's number, such as ``nine-points.2``.
        figure, options: a name in ``FIGURES``, and its keyword arguments.
        settings: what the figure is drawn from. Its ``tab`` is where the step leads on to.
    """

    link: str
    settings: Settings
    claim: str
    question: str
    answer: str
    caption: str
    formulas: str
    figure: str
    options: Mapping[str, Any]

    @property
    def givens(self) -> dict[str, float]:
        """The numbers that are known before the figure is: n, d and the numerical options."""
        options = {name: value for name, value in self.options.items() if isinstance(value, int | float)}
        return {"n": self.settings.n, "d": self.settings.d, "replicates": self.settings.replicates, **options}

    def run(self, seed: int, executor: Executor | None = None) -> Iterator[Exhibit]:
        """The step's exhibit each time it grows; the last is complete."""
        settings, figure = replace(self.settings, seed=seed), FIGURES[self.figure]
        if inspect.isgeneratorfunction(figure):
            yield from figure(Scene(settings, Own()), executor, **self.options)
        else:
            yield call(executor, _draw, self.figure, settings, self.options)


def _draw(figure: str, settings: Settings, options: Mapping[str, Any]) -> Exhibit:
    exhibit: Exhibit = FIGURES[figure](Scene(settings, Own()), **options)
    return exhibit


@dataclass(frozen=True, eq=False)
class Lesson:
    """A few steps under one title."""

    name: str
    title: str
    source: str
    steps: tuple[Step, ...]


@cache
def lessons() -> tuple[Lesson, ...]:
    """Every lesson, in the order of the files' names."""
    return tuple(map(read_lesson, sorted(TEXTS.glob("*.toml"))))


@cache
def steps() -> Mapping[str, Step]:
    """Every step by its link, in teaching order."""
    return {step.link: step for lesson in lessons() for step in lesson.steps}


def find(link: str) -> Step | None:
    """The step of this link. A lesson's name alone means its first step, and no link the very first."""
    return steps().get(link) or steps().get(f"{link or lessons()[0].name}.1")


def lesson_of(step: Step) -> Lesson:
    """The lesson that a step belongs to."""
    return next(lesson for lesson in lessons() if step in lesson.steps)


def read_lesson(path: Path) -> Lesson:
    """One file. The digits that put it in order are no part of its name, so links survive a reordering."""
    name = re.sub(r"^\d+-", "", path.stem)
    try:
        if not re.fullmatch(r"[a-z0-9-]{1,70}", name):
            raise ValueError("name it with small letters, digits and hyphens, so that a link can hold it")
        text = tomllib.loads(path.read_text(encoding="utf-8"))
        found = [
            _step(f"{name}.{k}", text.get("settings", {}), step) for k, step in enumerate(text["steps"], 1)
        ]
        return Lesson(name, text["title"], text.get("source", ""), tuple(found))
    except KeyError as missing:
        raise oc.OrthocubeError(f"The lesson {path.name} lacks {missing}; add it.") from None
    except (TypeError, ValueError) as error:
        raise oc.OrthocubeError(f"The lesson {path.name} cannot be used: {error}") from None


def _step(link: str, shared: Mapping[str, Any], text: Mapping[str, Any]) -> Step:
    given = {**shared, **text.get("settings", {})}
    given = {name: tuple(value) if isinstance(value, list) else value for name, value in given.items()}
    settings, notes = rules.changed(Settings(), Own(), **given)
    if moved := [name for name, value in given.items() if getattr(settings, name) != value]:
        raise ValueError(f"{link} cannot have that {moved[0]}. {' '.join(notes)}")
    if text["figure"] not in FIGURES:
        raise ValueError(f"{link} asks for the figure {text['figure']!r}; choose among {', '.join(FIGURES)}.")
    fields = {"formulas": "", "options": {}, **text, "settings": settings}
    inspect.signature(FIGURES[text["figure"]]).bind_partial(**fields["options"])
    return Step(link, **fields)
