"""All the lessons in order, the newcomer's path through them, and where a link leads."""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from orthocube_app.lessons.reading import TOUR, read_lesson
from orthocube_app.lessons.step import Lesson, Step

BUILT_IN = Path(__file__).parents[1] / "courses" / "built-in"
TOUR_END = f"{TOUR}.end"
"""The link to what the tour taught."""


@dataclass(frozen=True)
class Place:
    """A step as it is reached: in its own lesson, or on the tour. ``number`` is from 1."""

    lesson: Lesson
    number: int

    @property
    def step(self) -> Step:
        """What is there."""
        return self.lesson.steps[self.number - 1]

    @property
    def link(self) -> str:
        """Such as ``nine-points.2`` or ``tour.5``."""
        return f"{self.lesson.name}.{self.number}"

    def moved(self, by: int) -> "Place | None":
        """So many steps on or back. Lessons run into each other; None is past the ends."""
        route = places(self.lesson) if self.lesson is tour() else places(*lessons())
        at = route.index(self) + by
        return route[at] if 0 <= at < len(route) else None


@cache
def lessons() -> tuple[Lesson, ...]:
    """Every lesson, in the order of ``course.toml``."""
    listed = tomllib.loads((BUILT_IN / "course.toml").read_text(encoding="utf-8"))["lessons"]
    return tuple(read_lesson(BUILT_IN / name) for name in listed)


@cache
def steps() -> dict[str, Step]:
    """Every step by its link, in teaching order."""
    return {step.link: step for lesson in lessons() for step in lesson.steps}


@cache
def tour() -> Lesson:
    """The steps that a newcomer should see first, as a lesson of their own."""
    chosen = tuple(step for step in steps().values() if step.tour)
    summary = "The main ideas in a few steps. Each asks you to guess before it shows the answer."
    return Lesson(TOUR, "The fifteen-minute tour", summary, chosen, chosen[0])


def places(*among: Lesson) -> list[Place]:
    """Each step of these lessons."""
    return [Place(lesson, k + 1) for lesson in among for k in range(len(lesson.steps))]


@cache
def _by_link() -> dict[str, Place]:
    return {place.link: place for place in places(tour(), *lessons())}


def find(link: str) -> Place | None:
    """Where this link leads. A lesson's name alone means its first step."""
    return _by_link().get(link) or _by_link().get(f"{link}.1")


def title_of(lesson: Lesson) -> str:
    """With its number, unless it is the tour."""
    return lesson.title if lesson is tour() else f"{lessons().index(lesson) + 1}. {lesson.title}"
