"""A lesson's picture in the contents: one of its own figures as a small drawing, without words or axes."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike

from orthocube_app.lessons.checking import Fault, within
from orthocube_app.lessons.exhibit import LOOKS, Chart, Grid, Picture, Series, Solid
from orthocube_app.lessons.step import LINK, Brought, Case
from orthocube_app.plots.occupancy import Floats, coarse_levels
from orthocube_app.web.words import Html, tag

_MOST_POINTS = 1200
_FROM_A_CORNER = np.array([[0.58, -0.15], [0.38, 0.22], [0, 0.6]])


def thumbnail_of(case: Case, own: Brought) -> str:
    """The last picture that has a small form, or else the step's design. The step tells of any fault."""
    with suppress(Fault), within("cover"):
        design = case.scene(1, own).design
        return _svg([*(() if case.figure == LINK else case.finished(1).pictures[::-1]), Grid(design, "")])
    return ""


def _svg(pictures: Sequence[Picture]) -> str:
    picture = next(each for each in pictures if isinstance(each, Chart | Grid | Solid))
    parts = _chart(picture) if isinstance(picture, Chart) else _runs(picture)
    return tag(
        "svg", *parts, viewBox="-4 -4 108 108", aria_hidden="true", fill="none", stroke_linecap="round"
    )


def _path(x: ArrayLike, y: ArrayLike, *, dots: bool = False, **look: object) -> Html:
    """Through places in the unit square. A NaN breaks it."""
    moves, is_joined = [], False
    for across, up in np.column_stack([x, y]):
        is_known = bool(np.isfinite(across + up))
        if is_known:
            place = f"{100 * across:.1f} {100 - 100 * up:.1f}"
            moves.append(f"M{place}h0" if dots else f"{'L' if is_joined else 'M'}{place}")
        is_joined = is_known
    return tag("path", d="".join(moves), **look)


def _runs(picture: Grid | Solid) -> Iterator[Html]:
    design = picture.design
    if isinstance(picture, Solid):
        corners = np.indices((2, 2, 2)).reshape(3, -1).T
        ends = [(a, b) for a in corners for b in corners if (b - a).sum() == np.abs(b - a).sum() == 1]
        lines = np.array(ends) @ _FROM_A_CORNER + [0.02, 0.16]
        points = design.points[:, list(picture.trio)] @ _FROM_A_CORNER + [0.02, 0.16]
    else:
        across, up = ((picture.levels or coarse_levels(design))[j] for j in picture.pair)
        rules = [[(at, 0), (at, 1)] for at in np.linspace(0, 1, across + 1)]
        lines = np.array(rules + [[(0, at), (1, at)] for at in np.linspace(0, 1, up + 1)])
        points = design.points[:, list(picture.pair)]
    for line in lines:
        yield _path(*line.T, stroke="#8a8a8a", stroke_width=0.8)
    colour = LOOKS[design.method].colour
    yield _path(*points.T, dots=True, stroke=colour, stroke_width=min(30 / design.n**0.5, 9))


def _chart(chart: Chart) -> Iterator[Html]:
    every = [_placed(series, chart.log) for series in chart.series]
    low, high = np.nanmin(np.vstack(every), axis=0), np.nanmax(np.vstack(every), axis=0)
    for series, places in zip(chart.series, every, strict=True):
        x, y = ((places - low) / np.where(high > low, high - low, 1)).T
        colour = LOOKS[series.look].colour if series.look in LOOKS else "currentColor"
        if series.kind in ("area", "band"):
            yield _path(x, y, fill=colour, fill_opacity=0.7 if series.kind == "area" else 0.25)
        elif series.kind == "points":
            yield _path(x, y, dots=True, stroke=colour, stroke_width=5 if len(x) < 40 else 3)
        elif series.kind == "bars":
            yield _path(x, y, stroke=colour, stroke_width=10, stroke_linecap="butt")
        else:
            dash = "3 4" if series.kind == "dotted" or series.look == "truth" else None
            width = 0.7 if series.kind == "faint" else 1.6
            yield _path(x, y, stroke=colour, stroke_width=width, stroke_dasharray=dash)


def _placed(series: Series, log: str) -> Floats:
    """The corners of a series, as rows, in the scales of its axes."""
    x, y = np.broadcast_arrays(np.asarray(series.x, float), np.asarray(series.y, float))
    if series.kind == "band":
        x, y = np.append(x, x[::-1]), np.append(y, (series.low + np.zeros_like(y))[::-1])
    elif series.kind == "bars":
        x, y = np.column_stack([0 * x, x, np.nan * x]).ravel(), np.repeat(y, 3)
    is_kept = (np.arange(len(x)) % -(-len(x) // _MOST_POINTS) == 0) | np.isnan(x + y)
    scaled = (
        np.log(np.where(values > 0, values, np.nan)) if axis in log else values
        for axis, values in zip("xy", (x, y), strict=True)
    )
    return np.compress(is_kept, np.column_stack(list(scaled)), axis=0)
