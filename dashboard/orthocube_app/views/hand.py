"""Moving, adding and removing runs by hand, in any tab that shows a pair of inputs. See static/hand.js."""

import json
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

import orthocube as oc
from orthocube_app.state import links
from orthocube_app.state.runs import Runs
from orthocube_app.state.settings import OWN
from orthocube_app.state.visit import Visit
from orthocube_app.views.base import grid_of
from orthocube_app.web import form, words

_KEYS = "N and P choose a run, the arrows move it (far with Shift), A adds, Delete removes, U undoes."
_HINTS = (
    '<span class="pointing">Drag a run, or double-click to add one.</span>'
    '<span class="touching">Tap a run to choose it, then drag it.</span>'
)
_LEAST_NUDGE = 0.002
"""An arrow key moves a run by one fine stratum, or by this much if that could not be seen."""


class Hand:
    """Any edit turns the runs on screen into "Your design". The view adds ``actions`` to its own.

    Args:
        on_screen: gives the design whose runs the plot shows.

    Attributes:
        levels: each input's cells, as the plot draws them. The view keeps this and the next up to date.
        slice_at: the input and the one of its cells that the plot is confined to, if any.
        height: with one input, how far up the plot draws a run at a given place.
    """

    def __init__(self, visit: Visit, on_screen: Callable[[], oc.Design]) -> None:
        self._visit, self._on_screen = visit, on_screen
        self.levels: Sequence[int] = ()
        self.slice_at: tuple[int, int] | None = None
        self.height: Callable[[float], float] = lambda _: 0.5
        self._chosen: int | None = None
        self._chosen_among: object = None
        self._gesture: object = None
        self.actions: dict[str, form.Action] = {
            "choose": self._choose,
            "next": lambda by: self._choose(0 if self.chosen is None else self.chosen + by),
            "drag": self._drag,
            "drop": self._drag,
            "nudge": lambda way: self._shift(way, [max(1 / visit.settings.n, _LEAST_NUDGE)]),
            "leap": lambda way: self._shift(way, [1 / self.levels[j] for j in visit.scene.pair]),
            "add": self._add,
            "remove": self._remove,
            "undo": self._undo,
        }

    @property
    def chosen(self) -> int | None:
        """The run that the keys act on. Another design's run of the same number is another run."""
        return self._chosen if self._chosen_among == self._visit.scene.runs_key else None

    def _choose(self, run: int) -> None:
        self._chosen, self._chosen_among = int(run) % self._visit.settings.n, self._visit.scene.runs_key

    def _runs(self) -> Runs:
        scene = self._visit.scene
        if scene.by_hand is not None and not scene.settings.improve and self._on_screen() is scene.design:
            return scene.by_hand
        return Runs.of(self._on_screen(), grid_of(scene), links.origin_of(scene))

    def _place(self, runs: Runs, chosen: int, gesture: object = None) -> None:
        """A whole drag is one step for Undo."""
        visit, before = self._visit, self._visit.settings
        visit.change(method=OWN, runs=runs, improve="", stage="points")
        if visit.settings.runs is runs:
            continues = gesture is not None and gesture == self._gesture
            visit.edits.record(before, visit.settings, continues=continues)
            self._gesture = gesture
            self._choose(chosen)

    def _move(self, run: int, at: Sequence[float], gesture: object = None) -> None:
        if 0 <= run < self._visit.settings.n:
            places = dict(zip(self._visit.scene.pair, map(float, at), strict=False))
            self._place(self._runs().moved(run, places), run, gesture)

    def _drag(self, value: Sequence[Any]) -> None:
        gesture, run, *at = value
        self._move(int(run), at, gesture)

    def _shift(self, way: Sequence[int], lengths: Sequence[float]) -> None:
        """A step that would leave the square is not taken, so that the opposite key always leads back."""
        if (run := self.chosen) is None:
            self._choose(0)
            return
        step = np.multiply(way, lengths)[: self._visit.settings.d]
        at = self._at(run) + step
        if step.any() and at.min() >= 0 and at.max() <= 1:
            self._move(run, at.tolist())

    def _add(self, at: Sequence[float]) -> None:
        design, pair = self._on_screen(), self._visit.scene.pair
        low, high = np.zeros(design.d), np.ones(design.d)
        if self.slice_at is not None:
            j, cell = self.slice_at
            low[j], high[j] = cell / self.levels[j], (cell + 1) / self.levels[j]
        edges = np.sort(np.vstack([low, np.clip(design.points, low, high), high]), axis=0)
        widest, columns = np.diff(edges, axis=0).argmax(axis=0), np.arange(design.d)
        point = (edges[widest, columns] + edges[widest + 1, columns]) / 2
        if at:
            point[list(pair)] = at[: len(pair)]
        self._place(self._runs().added(point), design.n)
        if design.d > 2 or not at:
            which = "each of the other inputs" if at else "each input"
            within = "" if self.slice_at is None else ", within the slice"
            self._visit.notes.append(f"The new run lies in the widest gap of {which}{within}.")

    def _remove(self, _: str) -> None:
        if self.chosen is None:
            raise oc.OrthocubeError("Choose the run to remove first: press N in the plot, or pick one.")
        if self._visit.settings.n <= 2:
            raise oc.OrthocubeError("A design here needs two runs. Add one before you remove this one.")
        self._place(self._runs().without(self.chosen), max(self.chosen - 1, 0))

    def _undo(self, _: str) -> None:
        visit, chosen = self._visit, self.chosen
        if visit.edits.can_undo(visit.settings):
            visit.change(**visit.edits.undo(visit.settings))
            if chosen is not None and chosen < visit.settings.n:
                self._choose(chosen)

    def _at(self, run: int) -> Any:
        return self._on_screen().points[run, list(self._visit.scene.pair)]

    def over(self, place: words.Html, figure: Any, source: Any) -> words.Html:
        """A square plot's ``place``, with the runs of its ``source`` made movable."""
        at = None if self.chosen is None else self._at(self.chosen).tolist()
        hand = words.tag(
            "run-hand",
            tabindex=0,
            role="application",
            aria_label=f"Edit the runs. {_KEYS}",
            data_plot=figure.id,
            data_source=source.id,
            data_at=json.dumps([*at, self.height(*at)] if at and len(at) == 1 else at),
        )
        return form.group(place, hand, kind="handled")

    def html(self) -> words.Html:
        """The buttons, and a line that says where the chosen run is or what can be done."""
        told = words.say(_HINTS)
        if (run := self.chosen) is not None:
            names = [self._visit.scene.names[j] for j in self._visit.scene.pair]
            at = (f"{name} = {place:.3f}" for name, place in zip(names, self._at(run), strict=True))
            told = words.say("Run {}: {}.", run + 1, ", ".join(at))
        status = words.tag("span", told, role="status")
        return form.group(
            form.button("Add", "add", name="Add a run"),
            form.button("Remove", "remove", name="Remove the run", disabled=run is None),
            form.button("Undo", "undo", disabled=not self._visit.edits.can_undo(self._visit.settings)),
            words.paragraph(words.join([status, words.tag("span", _KEYS, class_="keys")], " "), "caption"),
            kind="controls editing",
        )
