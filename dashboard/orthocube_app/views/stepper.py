"""The buttons that rebuild a design stage by stage, for the tabs that show its runs."""

from typing import NamedTuple

from orthocube_app.plots.strata import Stage, stages
from orthocube_app.state.visit import Visit
from orthocube_app.views.base import grid_of
from orthocube_app.web import form, words


class _Words(NamedTuple):
    """A stage's button, its name in a picture's title, and what to watch."""

    label: str
    title: str
    watch: str


_FROM_AN_ARRAY = {
    "array": _Words(
        "Array",
        "The raw array",
        "Each row of the array puts a run at the centre of a cell. "
        "Notice how many runs share each value of an input.",
    ),
    "permuted": _Words(
        "Permuted",
        "The permuted array",
        "Each input's [coarse] strata are shuffled. "
        "Watch the runs trade places, while the cells stay as evenly filled.",
    ),
    "latin": _Words(
        "Latin",
        "The Latin stage",
        "Runs that shared a value spread out, one to each [fine] stratum. "
        "Watch each stay inside its coarse cell.",
    ),
    "points": _Words(
        "Final",
        "",
        "Each run moves from the centre of its strata to a random place in them. "
        "Notice that none changes stratum.",
    ),
}
_FROM_THE_DIAGONAL = _FROM_AN_ARRAY | {
    "array": _Words(
        "Diagonal",
        "Runs on the diagonal",
        "Run 1 starts in stratum 1 of every input, run 2 in stratum 2, and so on. "
        "Notice how much is left empty.",
    ),
    "permuted": _Words(
        "Permuted",
        "Permuted strata",
        "Each input's [strata] are shuffled. "
        "Watch the runs leave the diagonal, while each stratum keeps one run.",
    ),
    "latin": _Words("Centres", "Runs at the centres", "Each of the [strata] has one run, at its centre."),
}
_CENTRED = _Words("Final", "", "The runs are centred in their strata, so this last stage moves none of them.")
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

    @property
    def _words(self) -> dict[str, _Words]:
        design = self._visit.scene.design
        if own := {name: stage.told for name, stage in self._built.items() if stage.told}:
            return {name: _Words(label, label, watch) for name, (label, watch) in own.items()}
        told = _FROM_THE_DIAGONAL if design.array is None else _FROM_AN_ARRAY
        return told | {"points": _CENTRED} if design.centered else told

    @property
    def title(self) -> str:
        """A saved picture has no stepper beside it, so this names the stage, the method and n."""
        now, method = self._visit.settings, self._visit.scene.title
        if self.name == "points":
            return f"{method}, {now.n:,} runs"
        place = f"stage {list(self._built).index(self.name) + 1} of {len(self._built)}"
        return f"{self._words[self.name].title}, {now.n:,} runs ({method}, {place})"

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
        steps = {name: f"{k} {self._words[name].label}" for k, name in enumerate(self._built, 1)}
        is_playing = self._playing_at is not None
        play = form.button(
            "■" if is_playing else "▶", "build", name="Stop the stages" if is_playing else "Play the stages"
        )
        return form.group(
            form.group(form.segments("Stage", "set stage", steps, self.name), play, kind="row"),
            words.paragraph(words.say(self._words[self.name].watch), "note"),
            form.timer("advance", self.name, _SECONDS_A_STAGE) if is_playing else "",
            kind="stepper",
        )
