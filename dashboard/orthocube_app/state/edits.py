"""The designs that a visitor has made by hand, and the edits that led to each, for Undo."""

from typing import Any

from orthocube_app.state.runs import Runs
from orthocube_app.state.settings import OPTIONS, OWN, Settings

_MOST_KEPT = 100
_OF_A_DRAW = ("n", "d", "array", "seed", "centered", *OPTIONS, "stage")
"""The settings that put a drawn design's runs where they were, besides its method."""


class Edits:
    """Undo belongs to the design on screen, however the visitor came to it."""

    def __init__(self) -> None:
        self._trails: dict[Runs | None, tuple[Settings, ...]] = {}
        """The settings before each edit, by the runs that the edits end in; None is Your study's design."""

    def can_undo(self, now: Settings) -> bool:
        """Whether the design of these settings came from an edit."""
        return bool(self._trail(now))

    def record(self, before: Settings, after: Settings, *, continues: bool = False) -> None:
        """Note an edit. If it ``continues`` the last one, as within a drag, the two are undone as one."""
        trail = self._trail(before)
        if continues and trail:
            del self._trails[before.runs]
            self._keep(after.runs, trail)
            return
        if before.runs is not None:
            self._keep(before.runs, self._trails.get(before.runs, ()))
        self._keep(after.runs, (*trail, before))

    def undo(self, now: Settings) -> dict[str, Any]:
        """The changes that bring back the design before the last edit, and leave other choices alone."""
        *earlier, before = self._trail(now)
        names = ["method", "runs", "improve"]
        if before.method == OWN:
            self._keep(before.runs, tuple(earlier))
            names += ["seed"] if before.improve else []
        else:
            names += _OF_A_DRAW
        return {name: getattr(before, name) for name in names}

    def _trail(self, settings: Settings) -> tuple[Settings, ...]:
        return self._trails.get(settings.runs, ()) if settings.method == OWN else ()

    def _keep(self, runs: Runs | None, trail: tuple[Settings, ...]) -> None:
        self._trails.pop(runs, None)
        self._trails[runs] = trail[-_MOST_KEPT:]
        if len(self._trails) > _MOST_KEPT:
            del self._trails[next(iter(self._trails))]
