"""One step of a lesson: what it asks, what can be changed in it, and how its figure is run."""

import inspect
from collections.abc import Collection, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

import orthocube as oc
from orthocube_app.jobs.served import FUNCTIONS, SERVED
from orthocube_app.lessons.exhibit import Exhibit
from orthocube_app.lessons.figures import FIGURES
from orthocube_app.lessons.figures.common import call
from orthocube_app.state.scene import Scene
from orthocube_app.state.settings import Own, Settings

Brought = Mapping[str, oc.Model | oc.Method]

LINK = "link"
"""Stands for a figure's name in a step that shows a tab's own view."""


@dataclass(frozen=True)
class Choice:
    """One answer to pick. A wrong one has its own reply."""

    text: str
    reply: str = ""
    right: bool = False


@dataclass(frozen=True)
class Choices:
    """A guess among a few answers, of which one is right."""

    choices: tuple[Choice, ...]


@dataclass(frozen=True)
class Number:
    """A guess that is typed, or marked on a chart.

    Attributes:
        truth: the name of the figure's number that is guessed. With the ``unit`` "%" it is a share.
        between: the least and the most that may be guessed.
        close: how far off a guess may be and still count as close.
        mark: the axis, "x" or "y", of the step's last picture on which a click makes the guess, if any.
    """

    truth: str
    between: tuple[float, float]
    close: float
    too_low: str = ""
    too_high: str = ""
    unit: str = ""
    mark: str = ""


@dataclass(frozen=True, eq=False)
class Case:
    """A step at one value of its control.

    Attributes:
        name: that value as its button gives it; empty in a step with no control.
        settings: what the figure is drawn from. Its ``tab`` is where the step leads on to.
        figure, options: a name in ``FIGURES`` or else ``LINK``, and its keyword arguments.
    """

    name: str
    settings: Settings
    figure: str
    options: Mapping[str, Any]

    @property
    def givens(self) -> dict[str, float | str]:
        """What the prose may quote before the figure is known."""
        now = self.settings
        options = {name: value for name, value in self.options.items() if isinstance(value, int | float)}
        return {"n": now.n, "d": now.d, "replicates": now.replicates, "chosen": self.name, **options}

    @property
    def own(self) -> Brought:
        """The course's functions and samplers that this names. A worker has none until a task brings them."""
        values = (*vars(self.settings).values(), *self.options.values())
        named = [each for value in values for each in (value if isinstance(value, list | tuple) else [value])]
        return {name: thing for name, thing in (FUNCTIONS | SERVED).items() if name in named}

    def scene(self, seed: int, own: Brought) -> Scene:
        """What the figure is drawn from. This runs the course's own sampler, so it belongs in a worker."""
        FUNCTIONS.update({name: thing for name, thing in own.items() if isinstance(thing, oc.Model)})
        SERVED.update({name: thing for name, thing in own.items() if isinstance(thing, oc.Method)})
        scene = Scene(replace(self.settings, seed=seed), Own())
        return replace(scene, arrived={m: oc.sample(**scene.arguments(m), rng=seed) for m in scene.awaited})

    def run(self, seed: int, executor: Executor | None = None) -> Iterator[Exhibit]:
        """The exhibit each time it grows; the last is complete."""
        if self.figure == LINK:
            from orthocube_app.lessons.linked import linked  # Workers import this module, but not Bokeh.

            yield linked(self.settings, executor, **self.options)
        elif inspect.isgeneratorfunction(figure := FIGURES[self.figure]):
            yield from figure(Scene(replace(self.settings, seed=seed), Own()), executor, **self.options)
        else:
            yield call(executor, self._draw, seed, self.own)

    def _draw(self, seed: int, own: Brought) -> Any:
        return FIGURES[self.figure](self.scene(seed, own), **self.options)

    def finished(self, seed: int, executor: Executor | None = None) -> Exhibit:
        """The complete exhibit."""
        *_, last = self.run(seed, executor)
        return last


@dataclass(frozen=True, eq=False, kw_only=True)
class Step:
    """One screen of a lesson. docs/teaching.md describes its texts.

    Attributes:
        link: the lesson's name and the step's number, such as ``nine-points.2``.
        source_place: its file and its number, as a fault gives them.
        cases: one for each value of the control, whose label is ``control``.
        asked: the one that the question is about.
        given: what shows before the guess: whole pictures by their numbers from 1, and the rest by label.
        tour: whether it is on the newcomer's path.
    """

    link: str
    source_place: str
    cases: tuple[Case, ...]
    asked: Case
    control: str = ""
    title: str = ""
    setup: str = ""
    question: str
    guess: Choices | Number | None = None
    given: Collection[int | str] = ()
    claim: str
    answer: str
    key: str = ""
    caption: str = ""
    source: str = ""
    formulas: str = ""
    tour: bool = False


@dataclass(frozen=True, eq=False)
class Lesson:
    """A few steps under one title.

    Attributes:
        summary: its line in the contents.
        cover: the number of the step whose last picture stands for it there.
    """

    name: str
    title: str
    summary: str
    steps: tuple[Step, ...]
    cover: int = 1
