"""The contents: the newcomer's tour, then a picture and a line for each lesson."""

from collections.abc import Callable, Mapping

from orthocube_app.lessons import course
from orthocube_app.lessons.course import Place
from orthocube_app.lessons.step import Lesson
from orthocube_app.web import form, words

Opener = Callable[[Place, words.Html, str], words.Html]
"""Makes a button or a link that leads to a place, from its content and its class."""


def html(thumbnails: Mapping[str, str], opener: Opener) -> words.Html:
    """``thumbnails`` has the pictures so far, by lesson."""
    tour = course.tour()
    welcome = form.group(
        form.group(words.tag("h2", "New to sampling designs?"), words.paragraph(tour.summary)),
        _progress(tour),
        opener(Place(tour, 1), words.safe("Take the fifteen-minute tour"), "main"),
        kind="welcome",
    )
    cards = (
        opener(Place(lesson, 1), _card(lesson, thumbnails.get(lesson.name, "")), "card")
        for lesson in course.lessons()
    )
    return form.group(
        welcome,
        form.group(*cards, kind="cards"),
        words.tag("lesson-memory", class_="caption"),
        kind="contents",
    )


def _card(lesson: Lesson, thumbnail: str) -> words.Html:
    text = (
        words.tag("b", course.title_of(lesson)),
        " ",
        words.tag("span", lesson.summary),
        _progress(lesson),
    )
    return words.join(
        [words.tag("span", words.Html(thumbnail), class_="thumbnail"), words.tag("span", *text)]
    )


def _progress(lesson: Lesson) -> words.Html:
    """``static/progress.js`` fills in a dot for each step that this browser has opened."""
    return words.tag("lesson-progress", data_steps=" ".join(step.link for step in lesson.steps))
