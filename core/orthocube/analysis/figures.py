"""The numbers of an answer, each with its interval, and the warnings about them."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from orthocube._common import Floats
from orthocube._display import Printable, Summary
from orthocube.formatting import to_figures
from orthocube.notes import Note

NEGLIGIBLE = 1e-3
"""An effect with a smaller share of the variance is no finding, and gives no reason for a warning."""


@dataclass(frozen=True, repr=False)
class Figure(Printable):
    """An estimate and its interval. ``float(figure)`` gives the estimate.

    Attributes
    ----------
    estimate : float
        The number.
    interval : tuple or None
        (low, high) at 95 %, where an end may be infinite; None if the runs are too few.
    basis : str
        ``"average"`` if the estimate comes from the runs alone; else the fit that it comes from:
        ``"polynomial"``, ``"gaussian-process"``, ``"log-polynomial"`` or ``"log-gaussian-process"``.
    label : str
        The basis in words.

    Examples
    --------
    >>> import orthocube as oc
    >>> study = oc.Study({"a": (0, 1), "b": (0, 1)}).draw("lhs", 20, rng=1)
    >>> found = study.run("2 * a + b").analyze()
    >>> round(float(found.best), 6), found.best.basis
    (1.5, 'polynomial')
    """

    estimate: float
    interval: tuple[float, float] | None
    basis: str
    label: str

    def __float__(self) -> float:
        return self.estimate

    @property
    def width(self) -> float:
        """The interval's width; infinite without one."""
        return math.inf if self.interval is None else self.interval[1] - self.interval[0]

    def _summary(self) -> Summary:
        estimate, *ends = to_figures([self.estimate, *(self.interval or ())])
        interval = f"95 % interval {' to '.join(ends)}" if ends else "no interval"
        return Summary(f"{estimate} ({interval}), {self.label}")


def widened(figure: Figure, other: Figure) -> Figure:
    """The figure, with its interval widened to hold the other's."""
    ends = (*(figure.interval or ()), *(other.interval or ()))
    return replace(figure, interval=figure.interval and (min(ends), max(ends)))


def overlap(first: Figure, second: Figure) -> bool:
    """Whether the two intervals share a value."""
    return widened(first, second).width <= first.width + second.width


@dataclass(frozen=True)
class Finding:
    """A main effect or a pair that the runs can tell from zero. `Analysis.findings` lists them.

    Attributes
    ----------
    inputs : tuple of int
        The effect's column or columns, from 0.
    share : float
        The effect's share of the output's variance.
    interval : tuple
        (low, high) for the share, at 95 %.

    Examples
    --------
    >>> import orthocube as oc
    >>> study = oc.Study({"a": (0, 1), "b": (0, 1)}).draw("lhs", 20, rng=1)
    >>> found = study.run("2 * a + b").analyze()
    >>> [(finding.inputs, round(finding.share, 6)) for finding in found.findings]
    [((0,), 0.8), ((1,), 0.2)]
    """

    inputs: tuple[int, ...]
    share: float
    interval: tuple[float, float]


@dataclass(frozen=True, eq=False, repr=False)
class Indices:
    """Shares of the variance with their intervals, if there are any. `Analysis` documents the fields."""

    first_order: Floats | None = None
    first_order_interval: Floats | None = None
    total: Floats | None = None
    total_interval: Floats | None = None
    second_order: Floats | None = None
    findings: tuple[Finding, ...] = ()


def findings(effects: Mapping[tuple[int, ...], tuple[float, Floats]]) -> tuple[Finding, ...]:
    """The effects whose intervals stay well clear of zero, largest first."""
    found = [
        Finding(inputs, float(share), (float(low), float(high)))
        for inputs, (share, (low, high)) in effects.items()
        if share >= NEGLIGIBLE and low >= share / 20
    ]
    return tuple(sorted(found, key=lambda finding: -finding.share))


def rounding_margin(mean: float, variance: float) -> float:
    """How far arithmetic alone may move the mean of a fit."""
    return 1e-7 * math.sqrt(variance) + 1e-14 * abs(mean)


def warning(code: str, text: str) -> Note:
    """A note that gives a reason to doubt a result."""
    return Note(code, text, is_warning=True)


def has_warning(notes: Iterable[Note]) -> bool:
    """Whether any of the notes gives a reason to doubt a result."""
    return any(note.is_warning for note in notes)
