"""What every tab has in common."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar
from weakref import WeakKeyDictionary

from bokeh.events import Tap

from orthocube_app.jobs.compare import Column
from orthocube_app.plots.labels import style_of
from orthocube_app.plots.style import Plot
from orthocube_app.plots.verdict import Verdict, judge
from orthocube_app.state import links, rules
from orthocube_app.state.scene import Scene
from orthocube_app.state.settings import PATHS
from orthocube_app.state.visit import Visit
from orthocube_app.views.lookup import Lookup
from orthocube_app.web import form, words

_verdicts: WeakKeyDictionary[Scene, Verdict] = WeakKeyDictionary()


class View:
    """One tab. It is built on its first visit, and updated only while it is on show.

    Its layout is in ``web/static``, in the style sheet of the tab's name.

    Attributes:
        plots: those that its HTML may keep a place for.
        lookups: its jobs, which stop when the visitor leaves the tab.
        actions: what its controls do, besides the page's own "set" and "redraw".
        uses_sidebar: if not, the sidebar folds away.
        uses_function: whether its saved pictures name the function.
        uses_seed: if not, Seed, Redraw and Improve are hidden.
        fewest_inputs: with fewer, the page shows ``TooFewInputs`` in its place.
        is_unfinished: whether it shows an earlier stage of the design than the last.
        columns: the designs that it sets side by side, by their keys in the settings.
    """

    uses_sidebar: ClassVar[bool] = True
    uses_seed: ClassVar[bool] = True
    uses_function: ClassVar[bool] = False
    fewest_inputs: ClassVar[int] = 1

    def __init__(self, visit: Visit) -> None:
        self.visit = visit
        self.plots: Sequence[Plot] = ()
        self.actions: Mapping[str, form.Action] = {}
        self.lookups: Sequence[Lookup[Any]] = ()
        self._keys_seen: dict[str, object] = {}
        self.is_unfinished = False
        self.columns: dict[str, Column] = {}

    @property
    def figures(self) -> list[Any]:
        """The Bokeh figures that the browser needs."""
        return [plot.figure for plot in self.plots]

    @property
    def stored(self) -> words.Html:
        """The data of its finished figures, which the browser draws with no more work for the server."""
        return words.Html()

    @property
    def runs_key(self) -> object:
        """Identifies the runs on screen. While the key stays the same, runs that move are animated."""
        return self.visit.scene.runs_key

    @property
    def subject(self) -> str:
        """The line under a saved picture's title, which names the design and the function."""
        scene, now = self.visit.scene, self.visit.settings
        told = f"Design: {scene.title}, {now.n:,} runs (n), {words.counted(now.d, 'input')} (d)."
        return f"{told} {self._function_in_words}." if self.uses_function else told

    @property
    def _function_in_words(self) -> str:
        now = self.visit.settings
        path = f" ({PATHS[now.path]})" if "path" in now.function_options else ""
        return f"Function: {words.cut(self.visit.scene.model.name, 80)}{path}"

    def update(self) -> None:
        """Match ``visit.scene``. It is called after every change, so it should skip what has not changed."""

    def html(self) -> words.Html:
        """The tab as it stands. It is asked for after every action and every report from a job."""
        raise NotImplementedError

    def act(self, action: str, value: Any) -> None:
        """Do what one of its controls asks."""
        form.perform(self.actions, action, value)

    def leave(self) -> None:
        """Stop work that nobody is watching."""
        for lookup in self.lookups:
            lookup.leave()

    def has_changed(self, part: str, *key: object) -> bool:
        """Whether this part of the tab had another key when that was last asked."""
        has_changed, self._keys_seen[part] = self._keys_seen.get(part) != key, key
        return has_changed

    def on_tap(self, plot: Plot, action: Callable[[float, float], None]) -> None:
        """Call ``action`` with the coordinates of each click in a plot."""

        def tapped(event: Any) -> None:
            if event.x is not None and event.y is not None:
                self.visit.later(lambda: action(event.x, event.y))

        plot.figure.on_event(Tap, tapped)


class TooFewInputs(View):
    """Stands in for a tab that cannot be drawn with so few."""

    def __init__(self, visit: Visit, fewest: int) -> None:
        super().__init__(visit)
        self._fewest = fewest

    def html(self) -> words.Html:
        needed, there = (("one", "two", "three")[d - 1] for d in (self._fewest, self.visit.settings.d))
        return form.group(
            words.paragraph(f"This tab needs {needed} inputs, and the design has only {there}."),
            form.button(f"Use {needed} inputs", "set d", self._fewest, kind="main"),
            " ",
            form.button("See the runs in Strata", "set tab", "strata"),
            kind="flat",
        )


def verdict_of(scene: Scene) -> Verdict:
    """The verdict on the design on screen, cached. Runs moved by hand keep their original grid."""
    if scene not in _verdicts:
        _verdicts[scene] = judge(scene.design, scene.by_hand.levels if scene.by_hand else ())
    return _verdicts[scene]


def grid_of(scene: Scene) -> tuple[int, ...]:
    """Each input's strata on the grid of the verdict."""
    return verdict_of(scene).levels


def estimate_key(scene: Scene) -> tuple[str, str]:
    """A saved picture's key to the large marker among many estimates."""
    style = style_of(scene.design.method)
    return style.colour, f"{style.symbol} The large marker is one design's estimate."


def with_input(chosen: Sequence[int], place: int, text: str) -> tuple[int, ...]:
    """The inputs on a plot's axes, after a control has named one. If it was on another axis, the two swap."""
    column = links.read_field("slice_by", text)
    return tuple(column if k == place else chosen[place] if j == column else j for k, j in enumerate(chosen))


def numbered(names: Sequence[str]) -> dict[str, str]:
    """Options for choosing an input, numbered from 1 as in a link."""
    return {str(j): name for j, name in enumerate(names, 1)}


def axis_choices(
    names: Sequence[str], chosen: Sequence[int], *axes: str, is_labelled: bool = True
) -> words.Html:
    """A list of the inputs for each axis. The list of axis k sends the action "axis k"."""
    inputs, places = numbered(names), enumerate(zip(axes, chosen, strict=True))
    return words.join(
        form.choice(axis * is_labelled, f"axis {k}", inputs, str(j + 1), name=axis) for k, (axis, j) in places
    )


def rival_choice(scene: Scene, title: Callable[[str], str], hint: str = "") -> words.Html:
    """The list of the other methods that have this many runs."""
    now = scene.settings
    options = {name: title(name) for name in rules.methods_at_this_size(now, scene.own) if name != now.method}
    return form.choice("Compare with", "set compare", options, now.compare, hint=hint)


def toggled(chosen: Sequence[Any], item: Any) -> tuple[Any, ...]:
    """The chosen items, with this item removed if it is among them, and added if not."""
    return tuple(other for other in chosen if other != item) if item in chosen else (*chosen, item)
