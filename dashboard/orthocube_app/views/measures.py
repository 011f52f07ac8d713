"""The table in Projections: three measures of two designs, each placed among its method's usual draws."""

import math
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import orthocube as oc
from orthocube_app.jobs import measures
from orthocube_app.jobs.measures import Measures, Usual
from orthocube_app.jobs.served import METHODS, SERVED, sampler
from orthocube_app.plots.labels import style_of
from orthocube_app.state.visit import Visit
from orthocube_app.views.lookup import Lookup
from orthocube_app.web import form, words

_PAUSE = 0.4
"""Seconds that a large design must stay on screen to be measured, so that it is painted first."""


class _Row(NamedTuple):
    """How a measure is shown. Its strips are drawn to this ``power``, which undoes a square."""

    title: str
    better: str
    meaning: str
    power: float = 1


_ROWS = {
    "min_distance": _Row("Smallest distance", "larger", "Between the two closest runs, over all inputs."),
    "discrepancy": _Row(
        "Discrepancy",
        "smaller",
        "How far the runs are from filling the cube evenly (the squared centred L2 discrepancy).",
        0.5,
    ),
    "max_correlation": _Row("Largest correlation", "smaller", "Between any two inputs, whatever its sign."),
}


@dataclass
class _Entry:
    """What is known of one of the two designs. Each part is None from when its key changes until it comes."""

    usual: Lookup[Usual]
    label: str = "given"
    method: str = "random"
    design_key: object = None
    measured: Measures | None = None


class MeasuresTable:
    """Small designs are measured at once, and the rest in the pool."""

    def __init__(self, visit: Visit) -> None:
        self._visit = visit
        self._entries = [_Entry(Lookup(visit, f"usual {half}")) for half in range(2)]
        self._error = ""

    def update(self) -> None:
        """Match ``visit.scene``."""
        scene, now = self._visit.scene, self._visit.settings
        rival_key = (now.compare, now.n, now.d, scene.array, now.variant, now.seed)
        self._measure([scene.design, scene.rival], [scene.design_key, rival_key])
        self._find_usual(0, scene.method)
        self._find_usual(1, now.compare)

    def leave(self) -> None:
        """Stop what is still being worked out."""
        was_measuring = self._visit.runner.stop("measures")
        for entry in self._entries:
            if was_measuring:
                entry.design_key = None
            entry.usual.leave()

    def _measure(self, designs: Sequence[oc.Design], keys: Sequence[object]) -> None:
        if keys == [entry.design_key for entry in self._entries]:
            return
        for entry, design, key in zip(self._entries, designs, keys, strict=True):
            if key != entry.design_key:
                entry.label, entry.design_key, entry.measured = design.method, key, None
        self._error = ""
        if measures.is_instant(designs[0]):
            self._visit.runner.stop("measures")
            self._take([measures.measure(design) for design in designs])
        else:
            self._visit.runner.start("measures", partial(_measure_later, designs), self._take, self._finish)

    def _take(self, found: Sequence[Measures]) -> None:
        for entry, measured in zip(self._entries, found, strict=True):
            entry.measured = measured

    def _find_usual(self, half: int, method: str) -> None:
        scene, now = self._visit.scene, self._visit.settings
        entry = self._entries[half]
        array = scene.array if METHODS[method].takes_array else None
        work = partial(measures.usual, sampler(method), now.n, now.d, scene.options(method))
        key = (method, now.n, now.d, array, now.variant)
        entry.method = method
        is_own = method in SERVED or isinstance(array, oc.OrthogonalArray)
        entry.usual.follow(key, work, is_shared=not is_own)

    def _finish(self, error: str | None) -> None:
        if error is not None:
            self._error = error

    def html(self) -> words.Html:
        """The table, and a line on how to read it."""
        rows = (_lines(name, self._entries) for name in measures.MEASURES)
        kind = "measures moving" if self._visit.settings.improve else "measures"
        table = words.tag("table", *rows, class_=kind, aria_label="How well each design fills the cube")
        error = self._error or self._entries[0].usual.error or self._entries[1].usual.error
        warning = words.paragraph(error and f"Not everything could be measured. {error}", "warning")
        return form.group(table, warning or _caption(self._entries))


def _measure_later(designs: Sequence[oc.Design], executor: Executor) -> Iterator[list[Measures]]:
    """Both in one report, since each report costs the loop a turn."""
    time.sleep(_PAUSE)
    yield list(executor.map(measures.measure, designs))


def _lines(name: str, entries: Sequence[_Entry]) -> words.Html:
    """One measure: a line for each design, on one scale."""
    row = _ROWS[name]
    values = [(entry.measured or {}).get(name) for entry in entries]
    ranges = [entry.usual.value.ranges.get(name) if entry.usual.value else None for entry in entries]
    # There is room past the usual ranges, so that the scale holds still while a mark leaves them.
    ends = [1.35 * usual[1] ** row.power for usual in ranges if usual]
    end = max([*ends, *(value**row.power for value in values if value)], default=0) or 1

    def place(value: float) -> str:
        return f"{100 * value**row.power / end:.1f}%"

    title = words.tag("abbr", row.title, tabindex=0, title=row.meaning)
    heading = words.tag(
        "th", title, words.tag("small", f"{row.better} is better"), scope="rowgroup", rowspan=2
    )
    lines: list[words.Html] = []
    for entry, value, usual in zip(entries, values, ranges, strict=True):
        style, marks = style_of(entry.label), []
        if usual is not None:
            marks.append(words.tag("i", style=f"left:{place(usual[0])};right:calc(100% - {place(usual[1])})"))
        if value is not None:
            marks.append(words.tag("b", style.symbol, style=f"left:{place(value)}"))
        told = f"{style.label}: {standing(value, usual)}"
        strip = words.tag(
            "div", *marks, role="img", aria_label=told, title=told, style=f"color:{style.colour}"
        )
        cells = words.tag("td", strip, class_="strip"), words.tag("td", _reading(name, entry.measured))
        lines.append(words.tag("tr", "" if lines else heading, *cells))
    return words.tag("tbody", *lines)


def _reading(name: str, measured: Measures | None) -> str:
    if measured is None:
        return "…"
    if name not in measured:
        return "left out"
    return "none" if (value := measured[name]) is None else _number(value)


def _number(value: float) -> str:
    """Three figures where they fit. Below 10⁻¹² a measure is rounding error."""
    if value < 1e-12:
        return "0"
    return f"{value:#.3g}".rstrip(".") if 1e-3 <= value < 1e3 else f"{value:.1e}".replace("e-0", "e-")


def standing(value: float | None, usual: tuple[float, float] | None) -> str:
    """In words, where a value lies among its method's draws."""
    if usual is None:
        return "no usual range"
    low, high = usual
    span = f"the usual {_number(low)} to {_number(high)}"
    if value is None:
        return span
    is_at_an_end = any(math.isclose(value, end, abs_tol=1e-12) for end in usual)
    return f"{'within' if is_at_an_end or low < value < high else 'below' if value < low else 'above'} {span}"


def _caption(entries: Sequence[_Entry]) -> words.Html:
    first, usual = entries[0], entries[0].usual.value
    if usual is None or entries[1].usual.value is None:
        return form.caption("Finding each method's usual range…")
    told = f"Each band holds the middle 90 % of {usual.draws} [draws]. Its marker is the design on screen."
    if "discrepancy" not in usual.ranges:
        told += " The first two bands would take too long here."
    if first.label != first.method:
        told += " For comparison, your design has the bands of “{}”."
    return form.caption(told, style_of(first.method).label)
