"""The buttons that rebuild a design stage by stage, for the tabs that show its runs."""

from orthocube_app.plots.strata import Stage, stages
from orthocube_app.state.visit import Visit
from orthocube_app.views.base import grid_of
from orthocube_app.web import form, words

_LABELS = {"array": "Array", "permuted": "Permuted", "latin": "Latin", "points": "Points"}
_WORDS = {
    "array": "The array as it was constructed, each run at the centre of its cell.",
    "permuted": "Each column's symbols are permuted at random, which keeps their balance.",
    "latin": "Runs that share a symbol are spread over its [fine] strata, one in each.",
}
_SECONDS_A_STAGE = 2.0


class Stepper:
    """Its view adds ``actions`` to its own, and calls ``update`` before reading ``stage``."""

    def __init__(self, visit: Visit) -> None:
        self._visit = visit
        self._built: dict[str, Stage] = {}
        self._key: object = None
        self._playing_at: str | None = None
        self.actions: dict[str, form.Action] = {"build": self._play_or_stop, "advance": self._advance}

    @property
    def name(self) -> str:
        """The stage on show. A design that never had the chosen one shows its points."""
        return self._visit.settings.stage if self._visit.settings.stage in self._built else "points"

    @property
    def stage(self) -> Stage:
        """Where the runs are at that stage."""
        return self._built[self.name]

    def update(self) -> None:
        """Match the scene. Choosing a stage by hand stops the play."""
        scene = self._visit.scene
        grid = grid_of(scene)
        if (key := (scene.design_key, grid)) != self._key:
            self._key, self._built = key, stages(scene.design, grid)
        if self._playing_at != self.name or self.name == "points":
            self._playing_at = None

    def _play_or_stop(self, _: str) -> None:
        if self._playing_at is None:
            self._go(next(iter(self._built)))
        else:
            self._playing_at = None

    def _advance(self, _: str) -> None:
        if self._playing_at is not None:
            names = list(self._built)
            self._go(names[names.index(self.name) + 1])

    def _go(self, stage: str) -> None:
        self._playing_at = stage
        self._visit.change(stage=stage)

    def html(self) -> words.Html:
        """The buttons and a line on the stage; an empty block if the design was not built in stages."""
        if len(self._built) < 2:
            return form.group()
        steps = {name: f"{k} {_LABELS[name]}" for k, name in enumerate(self._built, 1)}
        is_playing = self._playing_at is not None
        play = form.button(
            "■" if is_playing else "▶", "build", name="Stop the stages" if is_playing else "Play the stages"
        )
        return form.group(
            form.group(form.segments("Stage", "set stage", steps, self.name), play, kind="row"),
            words.paragraph(words.say(_WORDS.get(self.name, "")), "note"),
            form.timer("advance", self.name, _SECONDS_A_STAGE) if is_playing else "",
            kind="stepper",
        )
