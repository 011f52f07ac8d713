"""What the Estimate tab says of a draw."""

import math
from collections.abc import Sequence

import orthocube as oc
from orthocube_app.jobs.draws import Draw, Survey
from orthocube_app.plots.budget import OTHERS, WHOLE, errors
from orthocube_app.plots.histograms import Histogram
from orthocube_app.plots.occupancy import fine_strata, occupancy
from orthocube_app.web import words

_FITTED_RUNS = 4096


def headline(found: Survey, draw: Draw) -> words.Html:
    """The estimate against the truth, and the effect that did most to part them."""
    parts, rows = found.parts, errors(found, draw)
    whole = rows.pop(WHOLE)
    estimate, truth = (words.beside(value, whole) for value in (draw.estimate, parts.mean))
    about = "" if parts.basis == "exact" else "about "
    claim = f"These {draw.design.n:,} runs give {estimate}; the true mean is {about}{truth}."
    largest = max(rows, key=lambda name: abs(rows[name]), default="")
    if parts.is_constant:
        cause = words.say("The function is constant, as far as can be seen.")
    elif not rows[largest]:
        cause = words.say("Every effect averages to zero over them.")
    elif largest == OTHERS:
        cause = words.say("The largest part of the error is from “all others”.")
    elif len(found.effects[list(rows).index(largest)]) == 1:
        cause = words.say("The largest part of the error is from the [main effect] of {}.", largest)
    else:
        cause = words.say("The largest part of the error is from the {} [interaction].", largest)
    return words.say("<h2>{}</h2><p>{} {}</p>", claim, cause, _doubt(parts) if found.is_loose else "")


def _doubt(parts: oc.Anova) -> words.Html:
    within = 2 * math.sqrt(parts.unexplained * parts.variance / _FITTED_RUNS)
    return words.say(
        "A [surrogate] gives the bars; it misses {} of the variance, and perhaps the mean by {}.",
        words.percent(parts.unexplained),
        words.roughly(float(f"{within:.1g}")),
    )


def verdict(
    design: oc.Design, names: Sequence[str], pair: Sequence[int], levels: Sequence[int]
) -> words.Html:
    """Whether every input is Latin, and whether the pair on screen is balanced, by counting."""
    fine = fine_strata(design)
    gaps = [name for j, name in enumerate(names) if not occupancy(fine[:, [j]], [design.n]).is_balanced]
    which = " and ".join(gaps) if len(gaps) < 3 else f"{len(gaps)} inputs"
    latin = words.say("Not [Latin] in {}", which) if gaps else words.say("[Latin]")
    sides = [levels[j] for j in pair]
    cells, grid = occupancy(design.cells(levels)[:, list(pair)], sides), "{} × {}".format(*sides)
    balance = words.say("[Balanced] on {}", grid)
    if not cells.is_balanced:
        balance = words.say("Not [balanced] on {}: {}", grid, cells.verdict)
    return words.join([_badge(latin, not gaps), _badge(balance, cells.is_balanced)])


def _badge(told: words.Html, holds: bool) -> words.Html:
    return words.tag("span", "✓ " if holds else "✗ ", told, class_="badge holds" if holds else "badge")


def histograms_in_words(histograms: Sequence[Histogram]) -> str:
    """The histograms' text alternative."""
    rows = (", ".join(filter(None, (row.title, row.spread))) for row in histograms)
    return f"Histograms of the estimates, beside the true mean. {'. '.join(rows)}."


def budget_in_words(found: Survey, draw: Draw) -> str:
    """The bars' text alternative."""
    rows = (f"{name} {value:+.2g}" for name, value in errors(found, draw).items())
    return f"This draw's error by effect: {', '.join(rows)}."
