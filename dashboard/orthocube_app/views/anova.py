"""The ANOVA tab: where a function's variance lies, and which parts each method removes."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import orthocube as oc
from orthocube.formatting import beside, percent, significant
from orthocube_app.jobs.served import SERVED, measured
from orthocube_app.jobs.tasks import Explanation, explanations
from orthocube_app.plots.effects import EffectBars, RemovalBars, order_shares, share_left
from orthocube_app.plots.labels import style_of
from orthocube_app.plots.occupancy import Floats
from orthocube_app.plots.readings import is_biased
from orthocube_app.plots.style import Plot
from orthocube_app.plots.surfaces import (
    MainEffects,
    PairSurface,
    PairTable,
    interaction,
    main_curves,
    ranked_pairs,
)
from orthocube_app.state.settings import OWN, Settings
from orthocube_app.state.visit import Visit
from orthocube_app.views.base import View
from orthocube_app.views.lookup import Lookup
from orthocube_app.views.variance_words import measured_bias
from orthocube_app.web import form, words

_LISTED_PAIRS = 45
_TOLD_PAIRS = 5
_LOOSE = 0.05

TITLES = {
    "shares": "Which effects matter",
    "removal": "Variance that each method leaves, by order of effect",
    "curves": "How each input acts alone",
    "pairs": "Which pairs act together",
    "surface": "How one pair acts together",
}
"""In the order of reading, by the class of each figure's box."""


class _Words(NamedTuple):
    """One figure's small print, its title for a slide, and its numbers for a screen reader."""

    caption: words.Html = words.Html()
    title: str = ""
    description: str = ""


class AnovaView(View):
    """Five figures of one decomposition. They stay hidden until it has arrived, so none is ever stale."""

    uses_seed, uses_function = False, True

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._bars, self._removal = EffectBars(), RemovalBars()
        self._curves, self._table, self._surface = MainEffects(), PairTable(), PairSurface()
        self.plots = [self._bars, self._removal, self._curves, self._table, self._surface]
        self.on_tap(self._table, self._pick)
        self._found = Lookup[Explanation](visit, "anova", self._draw)
        self._served = {
            name: Lookup[oc.VarianceStudy](visit, f"anova of {name}", self._draw) for name in SERVED
        }
        self.lookups = [self._found, *self._served.values()]
        self._words: dict[str, _Words] = {}

    def update(self) -> None:
        scene, n = self.visit.scene, self.visit.settings.n
        methods = {name: scene.options(name) for name in scene.methods_at_this_size if name not in SERVED}
        key = (scene.study_key, scene.settings.method)
        self._found.follow(key, scene.vetted(partial(explanations, scene.model, n, methods)))
        for name, lookup in self._served.items():
            lookup.follow(key, scene.vetted(partial(measured, scene.model, SERVED[name], n)))
        self._draw()

    def _draw(self) -> None:
        if (shown := self._found.value) is None:
            return
        rows = (one.value.measurements[0] for one in self._served.values() if one.value and not one.error)
        every = shown.predictions | {row.method: row.prediction for row in rows if row.prediction}
        parts, now = shown.parts, self.visit.settings
        self._bars.update(parts, shown.effects)
        self._removal.update(parts, every, now.n)
        self._curves.update(parts)
        self._words = words_for(shown, every, now)
        if len(parts.names) > 1:
            self._table.update(parts, self._pair(parts))
            self._surface.update(parts, self._pair(parts))
            self._words["surface"] = surface_words(parts, self._pair(parts))

    def _pair(self, parts: oc.Anova) -> tuple[int, ...]:
        return self.visit.settings.effect or ranked_pairs(parts)[0]

    def _pick(self, x: float, y: float) -> None:
        if pair := self._table.pair_at(x, y):
            self.visit.change(effect=pair)

    def html(self) -> words.Html:
        shown, model = self._found.value, self.visit.scene.model
        chooser = form.choice("Pair", "set effect", {}, "", disabled=True)
        has_pairs = self.visit.settings.d > 1
        if shown is not None:
            heading = headline(shown.parts, model)
            chooser = _pairs(shown.parts, self._pair(shown.parts)) if has_pairs else chooser
        elif self._found.error:
            heading = words.paragraph(self._found.error, "warning")
        else:
            heading = words.say("<h2>Splitting the variance…</h2>{}", words.progress_bar(None))
        told, more = self._words if shown else {}, {"removal": _served_caption(self._served)}
        cells = [
            _cell(number, kind, plot, told.get(kind, _Words()), more.get(kind, ""))
            for number, (kind, plot) in enumerate(zip(TITLES, self.plots, strict=True), 1)
        ]
        if not has_pairs:
            cells[3:], chooser = [form.caption("Interactions need two inputs or more.")], words.Html()
        above, below = form.group(*cells[:2], kind="figures"), form.group(*cells[2:], kind="figures")
        return words.join(
            [
                form.group(form.group(heading), chooser, kind="headline"),
                form.group(above, below, kind="unready" if shown is None or shown.parts.is_constant else ""),
            ]
        )


def _cell(number: int, kind: str, plot: Plot, told: _Words, more: str) -> words.Html:
    key = [("var(--ink)", "□ Hollow parts are removed.")] if kind == "removal" else []
    return form.group(
        words.say("<h3><span>{}</span> {}</h3>", number, TITLES[kind]),
        words.paragraph(words.join([told.caption, more], " "), "caption"),
        form.plot(plot.figure, told.description or TITLES[kind], title=told.title, key=key),
        kind=kind,
    )


def words_for(shown: Explanation, every: Mapping[str, oc.Prediction], now: Settings) -> dict[str, _Words]:
    """For the four figures that do not depend on the chosen pair. ``every`` includes served samplers."""
    parts, n = shown.parts, now.n
    effects = [f"{_name(parts, inputs)} {percent(share)}" for inputs, share in shown.effects]
    left = [f"{style_of(m).label} {share}" for m, share in share_left(parts, every, n).items()]
    # Rounding error would otherwise be read out as an effect.
    curves = [
        f"{parts.names[j]} {_span(curve)}" if parts.first_order[j] > 1e-12 else f"{parts.names[j]} has none"
        for j, curve in main_curves(parts).items()
    ]
    pairs = [
        f"{_name(parts, pair)} {percent(parts.second_order[pair])}"
        for pair in ranked_pairs(parts)[:_TOLD_PAIRS]
    ]
    some = "" if len(curves) == len(parts.names) else f" of the top {len(curves)}"
    return {
        "shares": _Words(
            words.say("Shares of the output's variance."),
            f"The largest shares of the variance (mean dimension {parts.mean_dimension:.2f})",
            f"Bars of the largest effects' shares of the variance: {', '.join(effects) or 'there are none'}.",
        ),
        "removal": _Words(
            _removal_caption(shown, now),
            f"What each method leaves of random sampling's variance at n = {n:,}",
            f"Bars of what is left of random sampling's variance: {', '.join(left) or 'not yet known'}.",
        ),
        "curves": _Words(
            words.say("[Main effects]{}{}.", some, _found(parts) or ", as each input rises"),
            "Each input's main effect",
            f"Curves of the main effects, about the mean: {', '.join(curves)}.",
        ),
        "pairs": _Words(
            words.say("Shares of the variance{}. Click one.", _found(parts) or ", in %"),
            "Each pair's share of the variance (%)",
            f"A grid of the pairs' shares of the variance. The largest: {', '.join(pairs)}.",
        ),
    }


def surface_words(parts: oc.Anova, pair: tuple[int, ...]) -> _Words:
    name, share = _name(parts, pair), percent(parts.second_order[pair])
    surface, reach = interaction(parts, pair)
    span = f"runs {_span(surface)}" if reach else "is 0 everywhere"
    return _Words(
        words.say("The {} [interaction]: {}{}.", name, share, _found(parts)),
        f"The {name} interaction, {share} of the variance",
        f"A map of the {name} interaction, which holds {share} of the variance and {span}{_found(parts)}.",
    )


def _is_loose(parts: oc.Anova) -> bool:
    return parts.unexplained > _LOOSE


def _found(parts: oc.Anova) -> str:
    """A caveat for a loose fit, since any effect may be in the unexplained part."""
    return ", as far as found" if _is_loose(parts) else ""


def _name(parts: oc.Anova, inputs: tuple[int, ...]) -> str:
    return " × ".join(parts.names[j] for j in inputs)


def _pairs(parts: oc.Anova, chosen: tuple[int, ...]) -> words.Html:
    options = {
        f"{i + 1},{j + 1}": f"{_name(parts, (i, j))}: {percent(parts.second_order[i, j])}"
        for i, j in [*ranked_pairs(parts)[:_LISTED_PAIRS], chosen]
    }
    return form.choice("Pair", "set effect", options, f"{chosen[0] + 1},{chosen[1] + 1}")


def _removal_caption(shown: Explanation, now: Settings) -> words.Html:
    if not (theories := shown.predictions.values()):
        return words.say("Working out what each method leaves…")
    told = f"100 % is the variance of the mean of {now.n:,} random runs. Hollow parts are removed."
    if any(theory.basis == "simulated" and not theory.is_rough for theory in theories):
        told += " “About” marks a simulation."
    if any(theory.is_rough for theory in theories):
        told += " “Roughly” may be far off."
    if now.tent:
        told += " The lattice has the tent."
    if now.method == OWN:
        told += " No bar is for your own design."
    bias = max(abs(theory.bias) for theory in theories)
    return words.join(
        [told, words.say(" Centring adds a [bias] of up to {}.", f"{bias:.2g}") if bias else ""]
    )


def _served_caption(served: Mapping[str, Lookup[oc.VarianceStudy]]) -> words.Html:
    told = []
    if any(one.value and not one.error for one in served.values()):
        told.append(words.say("A grey bar is a measured total, cut short if long; theory cannot split it."))
    for name, one in served.items():
        if one.error:
            told.append(
                words.say("{} {}.", name, words.tag("abbr", "has no bar", tabindex=0, title=one.error))
            )
        elif one.value is None:
            told.append(words.say("Measuring {}…", name))
        elif is_biased(row := one.value.measurements[0]):
            told.append(measured_bias(row, f"Besides, {name}’s"))
    return words.join(told, " ")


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
    *orders, left = (text for _, text in order_shares(parts, (0, 1, 2, 4)))
    split = words.say("[Main effects] hold {} of the variance, pairs {}, higher [orders] {}", *orders)
    if len(parts.names) == 1:
        split = words.say("With one input, all of the variance is its [main effect]")
    elif _is_loose(parts):
        told = "{} of the variance could not be split. Found: [main effects] {}, pairs {}, higher [orders] {}"
        split = words.say(told, left, *orders)
    elif not left.startswith(("0 ", "<")):
        split += f"; {left} is unexplained"
    mean, variance = _known(parts.mean, parts.mean_error), _known(parts.variance, parts.variance_error)
    if parts.basis == "exact":
        numbers = words.say("Mean {}, variance {} (exact).", mean, variance)
    else:
        fit = "a loose [fitted model], so they are only rough" if _is_loose(parts) else "a [fitted model]"
        numbers = words.say(f"Mean {{}}, variance {{}}. The plots come from {fit}.", mean, variance)
    hedge = "roughly " if _is_loose(parts) else "" if parts.basis == "exact" else "about "
    told = "On average an effect involves <b>{}{:.2f} inputs</b>: that is the [mean dimension]."
    size = words.say(told, hedge, parts.mean_dimension) if len(parts.names) > 1 else ""
    about = words.say("<b>{}.</b> {} {} {}", model.name[:120], model.description, numbers, size)
    return words.join([words.say("<h2>{}.</h2>", split), words.paragraph(about, "caption")])


def _span(values: Floats) -> str:
    return f"from {significant(values.min())} to {significant(values.max())}"


def _known(value: float, error: float) -> str:
    """To four figures, with its standard error if that reaches the last of them."""
    if error <= 5e-5 * abs(value):
        return f"{value:.4g}"
    return f"{beside(value, error)} (standard error {error:.2g})"
