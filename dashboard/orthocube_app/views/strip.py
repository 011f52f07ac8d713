"""The strip above the tabs: the design, its balance, its effective sample size, notices."""

import math
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from functools import partial

import orthocube as oc
from orthocube.formatting import significant
from orthocube_app.jobs import served
from orthocube_app.jobs.runner import once
from orthocube_app.jobs.tasks import effective_runs
from orthocube_app.plots.labels import style_of
from orthocube_app.plots.readings import is_biased
from orthocube_app.plots.verdict import Verdict
from orthocube_app.state import rules
from orthocube_app.state.settings import OWN
from orthocube_app.state.visit import Visit
from orthocube_app.views.base import verdict_of
from orthocube_app.views.lookup import Lookup
from orthocube_app.views.variance_words import measured_bias
from orthocube_app.web import animation, form, words

_LONGEST_NAME = 12


class Strip:
    """The lines have a fixed height, which does not depend on the verdict."""

    def __init__(self, visit: Visit) -> None:
        self._visit = visit
        self.effective_size = Lookup[float | oc.VarianceStudy](visit, "effective size")

    def update(self) -> None:
        """Match ``visit.scene``."""
        scene, now = self._visit.scene, self._visit.settings
        if now.method == OWN:
            self.effective_size.leave()
            return
        array = scene.array if rules.takes_array(now.method) else None
        work: Callable[[Executor], Iterable[float | oc.VarianceStudy]]
        work = once(effective_runs, scene.model, now.method, now.n, scene.options(now.method))
        is_shared = not scene.own.function(now.function) and not isinstance(array, oc.OrthogonalArray)
        if now.method in served.SERVED:
            work, is_shared = partial(served.measured, scene.model, served.SERVED[now.method], now.n), False
        key = (scene.function_key, now.method, now.n, array, now.variant)
        self.effective_size.follow(key, scene.vetted(work), is_shared=is_shared)

    def html(self, is_unfinished: bool) -> words.Html:
        """``is_unfinished`` says that the tab shows an earlier stage than the design that is judged."""
        scene, now = self._visit.scene, self._visit.settings
        name = (
            method_name(scene.design.method, words.tag("b", scene.title)) + ", when finished" * is_unfinished
        )
        summary = form.group(
            form.group(words.tag("span", name), words.tag("span", self._size_in_words(), class_="worth")),
            animation.slot("strip", findings(verdict_of(scene), scene.names, is_brief=now.tab == "compare")),
            kind="summary",
        )
        notes = [*self._visit.notes, *(note for note in scene.drawn.notes if note.code == "poor-size")]
        return words.join([summary, words.tag("div", form.remarks(notes), role="status")])

    def _size_in_words(self) -> words.Html:
        now, value = self._visit.settings, self.effective_size.value
        runs, function = words.counted(now.n, "run"), words.cut(self._visit.scene.model.name, 24)
        if now.method == OWN:
            why = "Worth is an average over a method's random draws, and these runs are one fixed design."
        elif not (why := self.effective_size.error) and value is None:
            return words.say("{}, worth …", runs)
        if why or value is None:
            return words.say("{}, {}", runs, words.tag("abbr", "worth not known", tabindex=0, title=why))
        meaning = f"Random sampling needs this many runs to estimate the mean of {function} as accurately."
        when = " before improving" if now.improve else ""
        if isinstance(value, oc.VarianceStudy):
            row = value.measurements[0]
            error = row.rmse(value.true_mean or 0.0) ** 2
            value = (value.true_variance or 0.0) / error if error else math.inf
            meaning += f" This is measured from {row.replicates:,} draws, and counts any bias. "
            meaning += words.as_text(measured_bias(row, "The"))
            when += " with its bias" * is_biased(row)
        term = words.tag("abbr", "worth", tabindex=0, title=meaning)
        if math.isinf(value):
            told = words.say("giving <b>the exact mean</b>")
        elif value < 1.5:
            told = words.say("{} <b>one random run at most</b>", term)
        elif math.isclose(value, now.n, rel_tol=1e-3):
            told = words.say("{} <b>{} random ones</b>", term, f"{now.n:,}")
        else:
            told = words.say("{} <b>about {} random ones</b>", term, significant(value))
        return words.say("{}, {}{} for {}", runs, told, when, function)


def method_name(method: str, name: str = "") -> words.Html:
    """A method's marker, and then this name or else the method's label."""
    style = style_of(method)
    return words.say('<span style="color:{}">{}</span> {}', style.colour, style.symbol, name or style.label)


def findings(verdict: Verdict, names: Sequence[str], *, is_brief: bool = False) -> words.Html:
    """A verdict in three phrases: the inputs, the pairs, and the least balanced pair if there is one.

    ``is_brief`` leaves out the last, for a tab that names a worst pair by another measure.
    """
    names = [words.cut(name, _LONGEST_NAME) for name in names]
    broken, pairs = [names[j] for j in verdict.not_latin], math.comb(len(names), 2)
    if len(broken) == len(names) > 1:
        where = "any input"
    else:
        where = " and ".join(broken) if len(broken) < 3 else f"{broken[0]} and {len(broken) - 1} more"
    latin = words.say("✗ not [Latin] in {}", where) if broken else words.say("✓ [Latin]")
    if not pairs:
        return words.tag("span", latin)
    sides = sorted(verdict.levels)
    grids = dict.fromkeys(f"{a} × {b}" for a, b in (sides[:2], sides[-2:]))
    count = f"{'✗' if verdict.worst else '✓'} {len(verdict.balanced)} of {words.counted(pairs, 'pair')}"
    phrases = [latin, words.say("{} [balanced] on {}", count, " to ".join(grids))]
    if verdict.worst and not is_brief:
        measure = "emptiest" if verdict.empty else "least even"
        fault = words.counted(verdict.empty, "empty cell") if verdict.empty else "uneven counts"
        phrases.append(words.say("{}: {} and {}, {}", measure, *(names[j] for j in verdict.worst), fault))
    return words.join((words.tag("span", phrase) for phrase in phrases), " ")
