"""The right-hand side of a lesson: up to two pictures, a table and a caption, fitted to the window."""

from collections.abc import Collection
from typing import Any

from orthocube_app.lessons import elements, prose
from orthocube_app.lessons.describing import in_words
from orthocube_app.lessons.drawing import Drawn, draw, is_square
from orthocube_app.lessons.exhibit import Board, Exhibit, Solid, TabPart
from orthocube_app.lessons.step import Case
from orthocube_app.web import form, words


def _extra_width(figure: Any) -> int:
    """How much wider than tall a figure is when its frame is square."""
    sides = ("left", "right", "top", "bottom")
    left, right, top, bottom = (getattr(figure, f"min_border_{side}") or 0 for side in sides)
    return left + right - top - bottom


class ExhibitBox:
    """A table goes beside a lone square plot, and under anything else. Plots take the rest.

    Attributes:
        case, exhibit: what was last shown.
    """

    def __init__(self) -> None:
        self.case: Case | None = None
        self.exhibit: Exhibit | None = None
        self._drawn: list[Drawn] = []
        self._has_table = False

    @property
    def figures(self) -> list[Any]:
        """The Bokeh figures."""
        held = (getattr(drawn.plot or drawn.picture, "figure", None) for drawn in self._drawn)
        return [figure for figure in held if figure is not None]

    def show(self, case: Case, exhibit: Exhibit, given: Collection[int | str] | None = None) -> None:
        """Draw an exhibit, or what is ``given`` of it, into the plots of the last one where they suit."""
        old, is_narrow = dict(enumerate(self._drawn, 1)), len(exhibit.pictures) > 1
        self._drawn = [
            draw(picture, None if given is None or k in given else given, old.get(k), is_narrow=is_narrow)
            for k, picture in enumerate(exhibit.pictures, 1)
        ]
        self.case, self.exhibit, self._has_table = case, exhibit, given is None

    def html(self, caption: words.Html | None, heading: str) -> words.Html:
        """With no caption, what is drawn belongs to another step, so it keeps its room but is hidden."""
        if self.exhibit is None:
            return form.group(kind="exhibit")
        pictures = self.exhibit.pictures
        table = prose.table(self.exhibit.table) if self._has_table else words.Html()
        is_beside = bool(table) and len(pictures) == 1 and is_square(pictures[0])
        row = words.tag(
            "div",
            *(_figure(drawn, heading, is_open=self._has_table) for drawn in self._drawn),
            form.group(table, kind="aside") if is_beside else "",
            class_="pictures squares" if all(map(is_square, pictures)) else "pictures",
            style=f"--count: {len(pictures)}; --aside: {17 if is_beside else 0}rem",
        )
        under = form.group(table if table and not is_beside else "", kind="under")
        return form.group(
            row, under, form.group(caption), kind="exhibit unready" if caption is None else "exhibit"
        )


def _figure(drawn: Drawn, heading: str, *, is_open: bool) -> words.Html:
    """One picture under its title. Without one, a saved picture gets the step's ``heading``."""
    picture, plot = drawn.picture, drawn.plot
    if isinstance(picture, Solid):
        return words.tag("figure", elements.cube(picture, is_open=is_open), class_="solid")
    caption = words.tag("figcaption", picture.title, hidden=not picture.title)
    if isinstance(picture, Board):
        return words.tag("figure", caption, elements.board(picture), class_="board")
    if isinstance(picture, TabPart):
        parts = () if drawn.is_blank else (caption, picture.element, form.group(picture.under))
        kind = "linked blank" if drawn.is_blank else f"linked {picture.kind}"
        return words.tag("figure", *parts, class_=kind, style=f"--columns: {picture.columns}")
    assert plot is not None
    told = "Hidden until you have guessed." if drawn.is_blank else in_words(picture)
    kinds = {"square": is_square(picture), "titled": picture.title, "blank": drawn.is_blank}
    return words.tag(
        "figure",
        caption,
        form.plot(plot.figure, told, title=picture.title or heading),
        class_=" ".join(kind for kind, applies in kinds.items() if applies),
        style=f"--extra: {_extra_width(plot.figure)}px",
    )
