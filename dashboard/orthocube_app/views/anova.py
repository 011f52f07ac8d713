"""The ANOVA tab: where a function's variance lies, and which parts each method removes."""

from functools import partial

from bokeh.events import Tap

import orthocube as oc
from orthocube_app.jobs.tasks import Explanation, explain
from orthocube_app.plots.effects import EffectBars, RemovalBars, order_shares
from orthocube_app.plots.style import Plot
from orthocube_app.plots.surfaces import MainEffects, PairSurface, PairTable, ranked_pairs
from orthocube_app.state.visit import Visit
from orthocube_app.views.base import HEIGHT, View, box, numbered, select, set_options, wrap
from orthocube_app.web import words
from orthocube_app.web.components import Text

_ROW = f"min(({HEIGHT} - 150px) / 2, max(27cqw, 240px))"
_LISTED_PAIRS = 45


class AnovaView(View):
    """Five figures of one decomposition. They stay hidden until it has arrived, so none is ever stale."""

    uses_seed = False

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._bars, self._removal = EffectBars(), RemovalBars()
        self._curves, self._table, self._surface = MainEffects(), PairTable(), PairSurface()
        self._table.figure.on_event(Tap, lambda event: visit.guard(lambda: self._pick(event.x, event.y))())
        self._headline = Text(styles={"flex": "1 1 400px", "min-height": "4.4em"})
        self._pair = select("Pair", sizing_mode=None, width=190)
        visit.bind(self._pair, "effect")
        self._removal_caption, self._surface_caption = Text(), Text()

        def cell(plot: Plot, caption: Text | str, flex: str) -> object:
            text = (
                caption if isinstance(caption, Text) else Text(words.paragraph(words.say(caption), "caption"))
            )
            return box(self.pane(plot, width="100%", height=_ROW), text, flex=flex, min_width="0")

        self._figures = box(
            wrap(
                cell(self._bars, "The largest effects, as shares of the variance.", "1 1 260px"),
                cell(self._removal, self._removal_caption, "2 1 500px"),
            ),
            wrap(
                cell(self._curves, "[Main effects], each input from low to high.", "1 1 300px"),
                cell(self._table, "Each pair's share, in %. Click one.", f"0 0 calc({_ROW} + 28px)"),
                cell(self._surface, self._surface_caption, f"0 0 calc({_ROW} + 98px)"),
            ),
        )
        self.layout = box(wrap(self._headline, self._pair), self._figures)
        self._key: object = None
        self._shown: Explanation | None = None

    def update(self) -> None:
        scene = self.visit.scene
        if scene.study_key != self._key:
            self._key, self._shown = scene.study_key, None
            self._reveal(False)
            self._headline.html = words.say("<h2>Splitting the variance…</h2>{}", words.progress_bar(None))
            methods = [name for name in scene.methods_at_this_size if oc.METHODS[name].is_predictable]
            task = partial(
                explain, scene.model, scene.settings.n, {name: scene.options(name) for name in methods}
            )
            self.visit.runner.call("anova", task, self._show, self._finish)
        elif self._shown is not None:
            self._show_pair(self._shown.parts)

    def leave(self) -> None:
        if self.visit.runner.stop("anova"):
            self._key = None

    def _reveal(self, ready: bool) -> None:
        self._figures.styles = {**self._figures.styles, "visibility": "visible" if ready else "hidden"}
        self._pair.disabled = not ready

    def _finish(self, error: str | None) -> None:
        if error is not None:
            self._key, self._headline.html = None, words.paragraph(error, "warning")

    def _show(self, shown: Explanation) -> None:
        self._shown, parts, now = shown, shown.parts, self.visit.settings
        self._headline.html = headline(parts, self.visit.scene.model)
        self._bars.update(parts, shown.effects)
        self._curves.update(parts)
        self._removal.update(parts, shown.predictions, now.n)
        told = f"Of random sampling's variance at n = {now.n:,}, each method leaves the solid part."
        bias = max(abs(theory.bias) for theory in shown.predictions.values())
        more = words.say(" Centring adds a [bias] of up to {}.", f"{bias:.2g}") if bias else ""
        self._removal_caption.html = words.paragraph(words.join([told, more]), "caption")
        with self.visit.syncing():
            self._show_pair(parts)
        self._reveal(True)

    def _show_pair(self, parts: oc.Anova) -> None:
        shares, names = parts.second_order, list(numbered(parts.names))
        ranked = ranked_pairs(parts)
        pair = self.visit.settings.effect or ranked[0]
        listed = dict.fromkeys([*ranked[:_LISTED_PAIRS], pair])
        set_options(
            self._pair,
            {f"{names[i]} × {names[j]}: {words.percent(shares[i, j])}": (i, j) for i, j in listed},
            pair,
        )
        self._table.update(parts, pair)
        self._surface.update(parts, pair)
        told = words.say(
            "The {} × {} [interaction]: {}.", *(parts.names[j] for j in pair), words.percent(shares[pair])
        )
        self._surface_caption.html = words.paragraph(told, "caption")

    def _pick(self, x: float | None, y: float | None) -> None:
        if x is not None and y is not None and (pair := self._table.pair_at(x, y)):
            self.visit.change(effect=pair)


def headline(parts: oc.Anova, model: oc.Model) -> words.Html:
    """The split by order, and how far to trust it."""
    if parts.is_constant:
        return words.say(
            "<h2>This function is constant.</h2><p>It is always {}, so there is no variance to split.</p>",
            f"{parts.mean:.6g}",
        )
    main, pairs, *rest = order_shares(parts)
    shares = map(words.percent, (main, pairs, max(sum(rest) - parts.unexplained, 0)))
    split = words.say("[Main effects] hold {} of the variance, pairs {}, higher [orders] {}.", *shares)
    left = words.percent(parts.unexplained)
    basis = (
        words.say("exact")
        if parts.basis == "exact"
        else words.say("from a [surrogate] that leaves {} unexplained", left)
    )
    numbers = words.say("Mean {}, variance {} ({}).", f"{parts.mean:.4g}", f"{parts.variance:.4g}", basis)
    about = words.say("<b>{}.</b> {} {}", model.name[:120], model.description, numbers)
    return words.join([words.say("<h2>{}</h2>", split), words.paragraph(about, "caption")])
