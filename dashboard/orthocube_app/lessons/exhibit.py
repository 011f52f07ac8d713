"""What a step shows, as plain data that a worker can send back."""

from collections import ChainMap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

import orthocube as oc
from orthocube_app.jobs.draws import Draw, Survey
from orthocube_app.jobs.served import SERVED
from orthocube_app.jobs.tasks import Explanation
from orthocube_app.plots import binning
from orthocube_app.plots.labels import GIVEN, Style, style_of
from orthocube_app.plots.occupancy import Floats

_OTHER_LOOKS = {
    "given": GIVEN,
    "first": GIVEN._replace(colour="#8e6bd1"),
    "second": Style("", "#a58d7f", "square"),
}
LOOKS = ChainMap[str, Any](_OTHER_LOOKS, dict(oc.METHODS), SERVED)
"""Of each method, and of two things in a chart that are not methods."""


@dataclass(frozen=True, eq=False)
class Series:
    """One thing in a chart. A NaN breaks a line.

    Attributes:
        kind: ``"marked"`` is a line with markers, ``"faint"`` a thin one for crowds of curves, ``"area"``
            is filled down to 0, ``"band"`` from ``low`` up to y, and ``"bars"`` run from 0 across to x.
        look: a method's name, ``"truth"``, ``"theory"``, or ``"first"`` or ``"second"`` for anything else.
        label: its entry in the legend, if it has one. Series with one label share an entry.
    """

    kind: Literal["line", "dotted", "faint", "marked", "points", "area", "band", "bars"]
    x: ArrayLike
    y: ArrayLike
    look: str
    label: str = ""
    low: ArrayLike = 0.0


@dataclass(frozen=True, eq=False)
class Chart:
    """Series on one pair of axes.

    Attributes:
        log: which axes are logarithmic: ``""``, ``"x"``, ``"y"`` or ``"xy"``.
        rows: names for y = 0, −1, −2, ..., in place of numbers.
        withheld: the labels of the series that are not to be seen yet. They still set the axes.
    """

    series: Sequence[Series]
    x_label: str
    y_label: str = ""
    title: str = ""
    log: str = ""
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    x_ticks: Sequence[float] = ()
    rows: Sequence[str] = ()
    is_square: bool = False
    withheld: frozenset[str] = frozenset()


@dataclass(frozen=True, eq=False)
class Grid:
    """A pair of inputs on its strata, as in the Strata tab, with the runs in ``lit`` ringed."""

    design: oc.Design
    title: str
    levels: Sequence[int] | None = None
    pair: tuple[int, int] = (0, 1)
    stage: str = "points"
    lit: Sequence[int] = ()
    has_slices: bool = True
    kind = "grid"


@dataclass(frozen=True, eq=False)
class Matrix:
    """Every pair of two designs' first ``inputs``, or of all, as in the Projections tab."""

    design: oc.Design
    rival: oc.Design
    inputs: int | None = None
    title: str = ""
    kind = "matrix"


@dataclass(frozen=True, eq=False)
class StudyPart:
    """One of the Variance tab's two plots."""

    kind: Literal["curves", "spread"]
    study: oc.VarianceStudy
    n: int
    title: str = ""


@dataclass(frozen=True, eq=False)
class AnovaPart:
    """One of the ANOVA tab's plots."""

    kind: Literal["effects", "removal", "main-effects", "interaction"]
    explanation: Explanation
    n: int
    pair: tuple[int, ...] = (0, 1)
    title: str = ""


@dataclass(frozen=True, eq=False)
class DrawPart:
    """One of the Estimate tab's plots: the runs on the function, or their error by effect."""

    kind: Literal["landscape", "budget"]
    survey: Survey
    draw: Draw
    title: str


@dataclass(frozen=True, eq=False)
class Solid:
    """Three inputs, as in the Cube tab."""

    design: oc.Design
    trio: tuple[int, ...]
    stage: str
    title: str


@dataclass(frozen=True, eq=False)
class Board:
    """A square of ``side`` × ``side`` big cells, in which the student places as many runs.

    Attributes:
        hills: if there are any, the runs are scored on them. See ``figures/building.py``.
        rivals: the scores of many designs of each method, by its label.
    """

    side: int
    wants_balance: bool
    hills: ArrayLike = ()
    rivals: Mapping[str, Floats] = field(default_factory=dict)
    title: str = "Your design"


@dataclass(frozen=True, eq=False)
class TabPart:
    """A picture that a tab has drawn for a link: its HTML, its Bokeh figure if it has one, and its key."""

    element: str
    figure: Any
    key: str
    title: str


Picture: TypeAlias = Chart | Grid | Matrix | StudyPart | AnovaPart | DrawPart | Solid | Board | TabPart


def labels_of(picture: Picture) -> list[str]:
    """Of the parts that it can show without the rest."""
    match picture:
        case Chart():
            return [series.label for series in picture.series if series.label]
        case StudyPart():
            return [style_of(row.method).label for row in picture.study.measurements]
        case AnovaPart(kind="removal"):
            return [style_of(method).label for method in picture.explanation.predictions]
    return []


@dataclass(frozen=True, eq=False)
class Exhibit:
    """A step's evidence.

    Attributes:
        pictures: one or two, side by side.
        numbers: what the prose may quote, by name. They are complete once ``progress`` is 1.
        table: rows, of which the first is the header; or nothing.
        is_random: whether another seed changes anything.
    """

    pictures: Sequence[Picture]
    numbers: Mapping[str, float] = field(default_factory=dict)
    table: Sequence[Sequence[str | float]] = ()
    is_random: bool = True
    progress: float = 1.0


def histogram(values: ArrayLike, look: str, label: str = "", *, bins: int = 40) -> Series:
    """A histogram, scaled as a density. Values that repeat may get fewer bins, so that it is not combed."""
    counts, edges = binning.histogram(values, float(np.ptp(np.asarray(values))) / bins or 1.0)
    heights = counts / (counts.sum() * np.diff(edges))
    return Series("area", np.repeat(edges, 2), np.pad(np.repeat(heights, 2), 1), look, label)


def upright(x: float, histograms: Sequence[Series], label: str = "True mean") -> Series:
    """The truth, as a vertical line as tall as these histograms."""
    return Series("line", [x, x], [0, 1.05 * max(np.max(each.y) for each in histograms)], "truth", label)


def level(y: float, x: ArrayLike, label: str, look: str = "truth") -> Series:
    """A horizontal line across these places."""
    return Series("line" if look == "truth" else "dotted", [np.min(x), np.max(x)], [y, y], look, label)


def chosen(n: float, series: Sequence[Series]) -> Series:
    """An upright line through these series at the n that the control has chosen."""
    heights = np.concatenate([np.asarray(each.y, float) for each in series])
    return Series("faint", [n, n], [np.nanmin(heights), np.nanmax(heights)], "theory")


def strands(x: ArrayLike, y: ArrayLike) -> tuple[ArrayLike, ArrayLike]:
    """Many curves, one a row, as the x and y of one broken line."""
    across, up = (
        np.pad(np.asarray(part, float), ((0, 0), (0, 1)), constant_values=np.nan).ravel()
        for part in np.broadcast_arrays(x, y)
    )
    return across, up
