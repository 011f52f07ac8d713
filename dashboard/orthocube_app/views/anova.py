"""The ANOVA tab: where a function's variance lies, and which parts each method removes."""

from functools import partial

import orthocube as oc
from orthocube_app.jobs.tasks import Explanation, explanations
from orthocube_app.plots.effects import EffectBars, RemovalBars, order_shares
from orthocube_app.plots.style import Plot
from orthocube_app.plots.surfaces import MainEffects, PairSurface, PairTable, ranked_pairs
from orthocube_app.state.visit import Visit
from orthocube_app.views.base import View
from orthocube_app.web import form, words

_LISTED_PAIRS = 45


class AnovaView(View):
    """Five figures of one decomposition. They stay hidden until it has arrived, so none is ever stale."""

    uses_seed = False

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._bars, self._removal = EffectBars(), RemovalBars()
        self._curves, self._table, self._surface = MainEffects(), PairTable(), PairSurface()
        self.plots = [self._bars, self._removal, self._curves, self._table, self._surface]
        self.on_tap(self._table, self._pick)
        self._key: object = None
        self._shown: Explanation | None = None
        self._error = ""

    def update(self) -> None:
        scene = self.visit.scene
        if scene.study_key != self._key:
            self._key, self._shown, self._error = scene.study_key, None, ""
            methods = {name: scene.options(name) for name in scene.methods_at_this_size}
            work = partial(explanations, scene.model, scene.settings.n, methods)
            self.visit.runner.start("anova", work, self._show, self._finish)
        elif self._shown is not None:
            self._show_pair(self._shown.parts)

    def leave(self) -> None:
        if self.visit.runner.stop("anova"):
            self._key = None

    def _finish(self, error: str | None) -> None:
        if error is not None:
            self._key, self._error = None, error

    def _show(self, shown: Explanation) -> None:
        self._bars.update(shown.parts, shown.effects)
        self._curves.update(shown.parts)
        self._removal.update(shown.parts, shown.predictions, self.visit.settings.n)
        self._show_pair(shown.parts)
        self._shown = shown

    def _pair(self, parts: oc.Anova) -> tuple[int, ...]:
        return self.visit.settings.effect or ranked_pairs(parts)[0]

    def _show_pair(self, parts: oc.Anova) -> None:
        self._table.update(parts, self._pair(parts))
        self._surface.update(parts, self._pair(parts))

    def _pick(self, x: float, y: float) -> None:
        if pair := self._table.pair_at(x, y):
            self.visit.change(effect=pair)

    def html(self) -> words.Html:
        shown, removal, surface = self._shown, words.Html(), words.Html()
        chooser = form.choice("Pair", "set effect", {}, "", disabled=True)
        if shown is not None:
            parts, pair = shown.parts, self._pair(shown.parts)
            heading, chooser = headline(parts, self.visit.scene.model), _pairs(parts, pair)
            removal = _removal_caption(shown, self.visit.settings.n)
            share = words.percent(parts.second_order[pair])
            surface = words.say("The {} × {} [interaction]: {}.", *(parts.names[j] for j in pair), share)
        elif self._error:
            heading = words.paragraph(self._error, "warning")
        else:
            heading = words.say("<h2>Splitting the variance…</h2>{}", words.progress_bar(None))
        above = form.group(
            _cell(self._bars, "shares", words.say("The largest effects, as shares of the variance.")),
            _cell(self._removal, "removal", removal),
            kind="figures",
        )
        below = form.group(
            _cell(self._curves, "curves", words.say("[Main effects], each input from low to high.")),
            _cell(self._table, "pairs", words.say("Each pair's share, in %. Click one.")),
            _cell(self._surface, "surface", surface),
            kind="figures",
        )
        return words.join(
            [
                form.group(form.group(heading), chooser, kind="headline"),
                form.group(above, below, kind="unready" if shown is None else ""),
            ]
        )


def _cell(plot: Plot, kind: str, caption: words.Html) -> words.Html:
    return form.group(
        form.plot(plot.figure, words.as_text(caption)), words.paragraph(caption, "caption"), kind=kind
    )


def _pairs(parts: oc.Anova, chosen: tuple[int, ...]) -> words.Html:
    options = {
        f"{i + 1},{j + 1}": f"{parts.names[i]} × {parts.names[j]}: {words.percent(parts.second_order[i, j])}"
        for i, j in [*ranked_pairs(parts)[:_LISTED_PAIRS], chosen]
    }
    return form.choice("Pair", "set effect", options, f"{chosen[0] + 1},{chosen[1] + 1}")


def _removal_caption(shown: Explanation, n: int) -> words.Html:
    if not shown.predictions:
        return words.say("Working out what each method leaves…")
    told = f"Of random sampling's variance at n = {n:,}, each method leaves the solid part."
    bases = {theory.basis for theory in shown.predictions.values()}
    if "simulated" in bases:
        told += " “About” is simulated."
    if "asymptotic" in bases:
        told += " “Roughly” is only the large-n limit."
    bias = max(abs(theory.bias) for theory in shown.predictions.values())
    return words.join(
        [told, words.say(" Centring adds a [bias] of up to {}.", f"{bias:.2g}") if bias else ""]
    )


def headline(parts: oc.Anova, model: oc.Model) -> words.Html:
    """The split by order, and how far to trust it."""
    if parts.is_constant and parts.basis != "exact":
        return words.say(
            "<h2>This function is constant, as far as its runs show.</h2>"
            "<p>Each of several thousand gave {}. A rarer event would not be seen.</p>",
            f"{parts.mean:.6g}",
        )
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
