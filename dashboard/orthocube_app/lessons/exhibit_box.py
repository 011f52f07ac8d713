"""The right-hand side of a lesson: up to two pictures, a table and a caption, fitted to the window."""

import json
from collections.abc import Collection
from typing import Any

import numpy as np

from orthocube_app.lessons import prose
from orthocube_app.lessons.drawing import Drawn, draw
from orthocube_app.lessons.exhibit import Board, Exhibit, Solid, TabPart
from orthocube_app.lessons.step import Case
from orthocube_app.plots.cube import cube_element
from orthocube_app.plots.labels import GIVEN
from orthocube_app.plots.occupancy import coarse_levels
from orthocube_app.plots.strata import stages
from orthocube_app.web import form, words


def _extra_width(figure: Any) -> int:
    """How much wider than tall a figure is when its frame is square."""
    sides = ("left", "right", "top", "bottom")
    left, right, top, bottom = (getattr(figure, f"min_border_{side}", 0) or 0 for side in sides)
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
        return [drawn.figure for drawn in self._drawn if drawn.figure is not None]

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
        squares = [drawn.is_square for drawn in self._drawn]
        table = prose.table(self.exhibit.table) if self._has_table else words.Html()
        is_beside = bool(table) and squares == [True]
        row = words.tag(
            "div",
            *(_figure(drawn, heading, is_open=self._has_table) for drawn in self._drawn),
            form.group(table, kind="aside") if is_beside else "",
            class_="pictures squares" if all(squares) else "pictures",
            style=f"--count: {len(squares)}; --aside: {17 if is_beside else 0}rem",
        )
        keys = (getattr(drawn.picture, "key", "") for drawn in self._drawn if not drawn.is_blank)
        under = form.group("" if is_beside else table, *keys, kind="under")
        return form.group(
            row, under, form.group(caption), kind="exhibit unready" if caption is None else "exhibit"
        )


def _figure(drawn: Drawn, heading: str, *, is_open: bool) -> words.Html:
    """One picture under its title. Without one, a saved picture gets the step's ``heading``."""
    picture, figure = drawn.picture, drawn.figure
    caption = words.tag("figcaption", picture.title, hidden=not picture.title)
    kinds = {"square": drawn.is_square, "titled": picture.title, "blank": drawn.is_blank}
    match picture:
        case Solid():
            return words.tag("figure", _cube(picture, is_open=is_open), class_="solid")
        case Board():
            return words.tag("figure", caption, _board(picture), class_="board")
        case TabPart():
            kinds["linked"] = True
            parts: tuple[str, ...] = () if drawn.is_blank else (caption, picture.element)
        case _:
            parts = (caption, form.plot(figure, drawn.told, title=picture.title or heading))
    classes = " ".join(kind for kind, applies in kinds.items() if applies)
    return words.tag("figure", *parts, class_=classes, style=f"--extra: {_extra_width(figure)}px")


def _cube(solid: Solid, *, is_open: bool) -> words.Html:
    """Until the step is opened, its description does not count the small cubes."""
    design, trio = solid.design, list(solid.trio)
    return cube_element(
        stages(design)[solid.stage].points[:, trio],
        [coarse_levels(design)[j] for j in trio],
        [f"x{j + 1}" for j in trio],
        design.method,
        title=solid.title,
        runs=str(hash(design.points.tobytes())),
        description="" if is_open else "The runs in a cube, with their shadows on three walls.",
    )


def _board(picture: Board) -> words.Html:
    """The element of ``static/board.js``."""
    rivals = {label: np.quantile(errors, np.linspace(0, 1, 201)) for label, errors in picture.rivals.items()}
    data = {
        "side": picture.side,
        "wantsBalance": picture.wants_balance,
        "colour": GIVEN.colour,
        "hills": np.asarray(picture.hills).round(6).tolist(),
        "rivals": {label: errors.round(6).tolist() for label, errors in rivals.items()},
    }
    return words.tag("run-board", data_board=json.dumps(data))
