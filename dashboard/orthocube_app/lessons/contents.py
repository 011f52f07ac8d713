"""The contents: the newcomer's tour, then a picture and a line for each lesson."""

from collections.abc import Callable, Mapping

from orthocube_app.lessons import course, prose
from orthocube_app.lessons.course import Place
from orthocube_app.lessons.step import Lesson
from orthocube_app.web import form, words

Opener = Callable[[Place, words.Html, str], words.Html]
"""Makes a button or a link that leads to a place, from its content and its class."""


def html(thumbnails: Mapping[str, str], opener: Opener) -> words.Html:
    """``thumbnails`` has the pictures so far, by lesson."""
    tour = course.tour()
    labels = ["Take the fifteen-minute tour"]
    labels += [f"Resume the tour at step {k}" for k in range(2, len(tour.steps) + 1)]
    starts = (opener(Place(tour, k), words.safe(label), "main") for k, label in enumerate(labels, 1))
    welcome = form.group(
        form.group(words.tag("h2", "New to sampling designs?"), words.paragraph(tour.summary)),
        _progress(tour),
        words.tag("tour-start", *starts),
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


def bookmark(place: Place) -> words.Html:
    """On the tour, ``static/progress.js`` remembers the last of these that was seen, and resumes there."""
    return (
        words.tag("tour-place", data_number=place.number) if place.lesson is course.tour() else words.Html()
    )


def learnt(opener: Opener) -> words.Html:
    """The end of the tour: what each step showed, and where to go on. Next time the tour starts afresh."""
    places = course.places(course.tour())
    claims = (opener(at, prose.sentence(at.step.claim, at.step.asked.givens), "long quiet") for at in places)
    return form.group(
        words.tag("h2", "What you learnt on the tour"),
        bookmark(places[0]),
        words.say(
            "<p>Runs that are spread on purpose usually give a mean a smaller [standard error] than as many "
            "random runs do. Choose a line to see its step again.</p>"
        ),
        words.tag("ol", *(words.tag("li", claim) for claim in claims)),
        opener(Place(course.lessons()[0], 1), words.safe("Start the full lessons"), "main"),
        kind="learnt",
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
