"""The Lessons tab: the contents, or one step. It asks first, and tells once the student has guessed."""

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from functools import partial
from typing import Any

from orthocube_app.lessons import checking, contents
from orthocube_app.lessons.course import TOUR_END, Course, Place, places
from orthocube_app.lessons.exhibit import Exhibit
from orthocube_app.lessons.exhibit_box import ExhibitBox
from orthocube_app.lessons.screen import screen
from orthocube_app.lessons.step import LINK, Case
from orthocube_app.lessons.thumbnails import thumbnail_of
from orthocube_app.state.settings import TABS
from orthocube_app.state.visit import Visit
from orthocube_app.views.base import View
from orthocube_app.views.lookup import Lookup
from orthocube_app.web import form, words


class LessonsView(View):
    """A step brings its own settings, and takes only the visitor's seed. Guesses stay in the browser."""

    uses_sidebar = False

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._course = course = Course()
        self.actions = {
            "go": lambda link: visit.change(lesson=link if course.find(link) else ""),
            "move": lambda by: self._move(int(by)),
            "reveal": lambda _: self._opened.add(self._place and self._place.step),
            "case": lambda number: self._choose(int(number)),
            "open": lambda _: self._open_tab(),
            "all": lambda value: self._open_all(value == "1"),
        }
        self._box, self._exhibit = ExhibitBox(), Lookup[Exhibit](visit, "lesson")
        self._thumbnails = Lookup[dict[str, str]](visit, "thumbnails")
        self.lookups = [self._exhibit, self._thumbnails]
        self._place: Place | None = None
        self._case: Case | None = None
        self._asked: Mapping[str, float] | None = None
        self._opened: set[object] = set()
        self._opens_all = False

    @property
    def figures(self) -> list[Any]:
        return self._box.figures

    @property
    def runs_key(self) -> object:
        """Each exhibit draws runs of its own."""
        return self._exhibit.value

    @property
    def _is_at_tour_end(self) -> bool:
        return self.visit.settings.lesson == TOUR_END and bool(self._course.tour.steps)

    def update(self) -> None:
        now = self.visit.settings
        place = self._course.find(now.lesson)
        if place is None and now.lesson and not self._is_at_tour_end:
            is_faulty = now.lesson.partition(".")[0] in self._course.unread
            why = "has a fault, which is listed below" if is_faulty else "does not exist"
            self.visit.fail(f"The link's lesson {now.lesson!r} {why}. Choose one from the contents.")
        if place != self._place:
            self._place, self._case, self._asked = place, place.step.asked if place else None, None
        if place is None or self._case is None:
            self._exhibit.follow(None, None)
            self._thumbnails.follow(None, partial(_thumbnails, self._course))
        else:
            self._thumbnails.leave()
            work = partial(checking.exhibits, place.step, self._case, now.seed)
            self._exhibit.follow((place, self._case, now.seed), work)

    def _move(self, by: int) -> None:
        """Past either end is the contents, but the tour ends with what it taught."""
        if self._place is not None:
            end = TOUR_END if by > 0 and self._place.lesson is self._course.tour else ""
            self.visit.change(lesson=to.link if (to := self._course.moved(self._place, by)) else end)

    def _open_all(self, is_on: bool) -> None:
        self._opens_all = is_on
        if self._place is not None and not is_on:
            self._opened.clear()
            self._case = self._place.step.asked
            self.update()

    def _choose(self, number: int) -> None:
        if self._place is not None and self._asked is not None and 0 <= number < len(self._place.step.cases):
            self._case = self._place.step.cases[number]
            self.update()

    def _open_tab(self) -> None:
        if self._place is not None and self._case is not None:
            seed = (self._case if self._case.figure == LINK else self.visit).settings.seed
            self.visit.change(**{**vars(self._case.settings), "lesson": self._place.link, "seed": seed})

    def html(self) -> words.Html:
        place, case, course = self._place, self._case, self._course
        if self._is_at_tour_end:
            back = form.controls(form.button("Contents", "go"))
            return words.join([back, contents.learnt(course, _button)])
        if place is None or case is None:
            return contents.html(course, self._thumbnails.value or {}, _button)
        step, exhibit = place.step, self._exhibit.value
        status = words.paragraph(self._exhibit.error, "warning")
        if exhibit is not None and exhibit.progress == 1:
            self._asked = exhibit.numbers if case is step.asked else self._asked
        elif not status:
            status = words.progress_bar(exhibit.progress if exhibit else None)
        is_open = self._asked is not None and (self._opens_all or step in self._opened)
        if exhibit is not None and self.has_changed("figure", exhibit, is_open):
            self._box.show(case, exhibit, None if is_open else step.given)
        body = screen(step, case, self._box, self._asked if is_open else None, status)
        return words.join([self._controls(place, case, is_open), body, contents.bookmark(place)])

    def _controls(self, place: Place, case: Case, is_open: bool) -> words.Html:
        course, lesson, exhibit = self._course, place.lesson, self._exhibit.value
        listed = (each for each in (course.tour, *course.lessons) if each.steps)
        titles = {f"{each.name}.1": course.title_of(each) for each in listed}
        steps = {each.link: str(each.number) for each in places(lesson)}
        return form.controls(
            form.button("Contents", "go"),
            form.choice("", "go", titles, f"{lesson.name}.1", name="Lesson"),
            form.group(
                form.button("‹", "move", -1, name="Previous"),
                form.segments("Step", "go", steps, place.link),
                form.button("Next ›", "move", 1, kind="main" if is_open else "", name="Next"),
                kind="row steps",
            ),
            form.group(kind="gap"),
            form.group(
                form.button("Redraw", "redraw", disabled=exhibit is not None and not exhibit.is_random),
                form.copy_button("Copy link", "link"),
                form.button(f"Open in {TABS[case.settings.tab]}", "open"),
                form.checkbox("Show all answers", "all", self._opens_all),
                kind="controls extras",
            ),
        )


def _button(place: Place, content: words.Html, kind: str) -> words.Html:
    return form.button(content, "go", place.link, kind=kind)


def _thumbnails(course: Course, executor: Executor) -> Iterator[dict[str, str]]:
    """The pool remembers each, so only the first visitor waits."""
    covers = {lesson.name: lesson.steps[lesson.cover - 1].asked for lesson in course.lessons}
    futures = {name: executor.submit(thumbnail_of, case, case.own) for name, case in covers.items()}
    done: dict[str, str] = {}
    for name, future in futures.items():
        yield (done := {**done, name: "" if future.exception() else future.result()})
