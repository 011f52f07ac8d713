"""A course's folder: its lessons in order, the newcomer's path through them, and where a link leads."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import orthocube as oc
from orthocube import files
from orthocube_app.jobs.served import serving
from orthocube_app.lessons.checking import Fault, read_toml, require, require_among, require_table, within
from orthocube_app.lessons.reading import read_lesson
from orthocube_app.lessons.step import Lesson, Step
from orthocube_app.state.settings import FORMULA, OWN

BUILT_IN = Path(__file__).parents[1] / "courses" / "built-in"
TOUR, TOUR_END = "tour", "tour.end"
"""The name of the newcomer's path, and the link to what it taught."""

_FIELDS = {"title": str, "tour": str, "lessons": list, "functions": list, "samplers": list}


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


def places(*among: Lesson) -> list[Place]:
    """Each step of these lessons."""
    return [Place(lesson, k + 1) for lesson in among for k in range(len(lesson.steps))]


class Course:
    """The lessons as their files stand when this is made. By default, those of the course on offer.

    Attributes:
        lessons: those that have no fault.
        faults: what is wrong with the others, and with the course's Python files.
        unread: the names of those others.
        tour: the steps that a newcomer should see first. It has none unless the course gives it a title.
        key: keeps this course's progress apart in a student's browser.
    """

    offered: tuple[Path, list[str]] = BUILT_IN, []

    def __init__(self) -> None:
        folder, self.faults = self.offered[0], [*self.offered[1]]
        outline, found = {"title": "Lessons", "lessons": []}, dict[str, Lesson]()
        with _noting(self.faults, "course.toml"):
            outline = _outline(folder)
        for entry in map(str, outline["lessons"]):
            with _noting(self.faults, entry):
                lesson = _lesson(folder, entry)
                require(lesson.name not in found, "an earlier lesson has the same links; rename one.")
                found[lesson.name] = lesson
        self.title, self.lessons = str(outline["title"]), tuple(found.values())
        self.unread = {_name_of(str(entry)) for entry in outline["lessons"]} - set(found)
        self.key = "" if folder == BUILT_IN else self.title
        chosen = tuple(step for step in self.steps().values() if step.tour and "tour" in outline)
        summary = "New here? The tour has the main ideas. Each step asks you to guess before it answers."
        self.tour = Lesson(TOUR, str(outline.get("tour")), summary, chosen)

    def steps(self) -> dict[str, Step]:
        """Every step by its link, in teaching order."""
        return {step.link: step for lesson in self.lessons for step in lesson.steps}

    def find(self, link: str) -> Place | None:
        """Where this link leads. A lesson's name alone means its first step."""
        return next((at for at in places(self.tour, *self.lessons) if at.link in (link, f"{link}.1")), None)

    def moved(self, place: Place, by: int) -> Place | None:
        """So many steps on or back. Lessons run into each other; None is past the ends."""
        route = places(self.tour) if place.lesson is self.tour else places(*self.lessons)
        at = route.index(place) + by
        return route[at] if 0 <= at < len(route) else None

    def title_of(self, lesson: Lesson) -> str:
        """With its number, unless it is the tour."""
        return lesson.title if lesson is self.tour else f"{self.lessons.index(lesson) + 1}. {lesson.title}"


@contextmanager
def offering(given: str | Path | None) -> Iterator[Course]:
    """Make this folder's course the page's, and offer its functions and samplers to every tab."""
    folder, faults = BUILT_IN if given is None else Path(given).expanduser().resolve(), list[str]()
    functions, samplers = dict[str, oc.Model](), list[oc.Method]()
    with within(str(Path(given or "", "course.toml"))):
        require((folder / "course.toml").is_file(), "there is no such file; new-course writes an example.")
        outline = _outline(folder)
    for spec in map(str, outline.get("functions", ())):
        with _noting(faults, spec):
            name = spec.rpartition(":")[2]
            require(name not in (*oc.MODELS, *functions, OWN, FORMULA), "its name is taken; rename it.")
            functions[name] = files.load_model(str(folder / spec))
    for spec in map(str, outline.get("samplers", ())):
        with _noting(faults, spec):
            require(spec.rpartition(":")[2] not in functions, "a function has its name; rename one.")
            samplers.append(files.load_sampler(str(folder / spec)))
    before, Course.offered = Course.offered, (folder, faults)
    try:
        with serving(samplers, functions=functions):
            yield Course()
    finally:
        Course.offered = before
        read_lesson.cache_clear()


@contextmanager
def _noting(faults: list[str], file: str) -> Iterator[None]:
    """Add any fault to the list, and carry on."""
    try:
        with within(file):
            yield
    except Fault as fault:
        faults.append(str(fault))


def _outline(folder: Path) -> dict[str, Any]:
    outline = read_toml((folder / "course.toml").read_text(encoding="utf-8-sig"))
    require_table(outline, _FIELDS, "title", "lessons")
    return outline


def _name_of(entry: str) -> str:
    """Digits that begin a file's name are not in its links."""
    return re.sub(r"^\d+-", "", Path(entry).stem)


def _lesson(folder: Path, entry: str) -> Lesson:
    """A file of the folder, or one of ours by name."""
    path = folder / entry
    if path.suffix != ".toml":
        require_among("built-in lesson", entry, [Path(file).stem for file in _outline(BUILT_IN)["lessons"]])
        path = BUILT_IN / f"{entry}.toml"
    name = _name_of(entry)
    is_usable = re.fullmatch(r"[a-z0-9-]{1,70}", name) and name not in (TOUR, "index")
    require(is_usable, "name it with small letters, digits and hyphens, but not tour or index.")
    return read_lesson(name, entry, path.read_text(encoding="utf-8-sig"))
