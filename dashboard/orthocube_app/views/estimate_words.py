"""What the Estimate tab says of a draw."""

from collections.abc import Sequence

from orthocube.formatting import beside, percent, significant
from orthocube_app.jobs.draws import Draw, Survey
from orthocube_app.plots.budget import OTHERS, WHOLE, errors
from orthocube_app.plots.histograms import Histogram
from orthocube_app.web import words


def headline(found: Survey, draw: Draw) -> words.Html:
    """The estimate against the true mean, and the effect that did most to part them."""
    parts, rows = found.parts, errors(found, draw)
    whole = rows.pop(WHOLE)
    claim = f"These {draw.design.n:,} runs give {beside(draw.estimate, whole)}; the true mean is"
    largest = max(rows, key=lambda name: abs(rows[name]), default="")
    if parts.is_constant:
        how = "is constant" if parts.basis == "exact" else "had one value at several thousand random points"
        cause = words.say("The function {}.", how)
    elif found.is_loose:
        lacking = percent(parts.unexplained)
        cause = words.say("The bars are rough: their [fitted model] leaves out {} of the variance.", lacking)
    elif not rows[largest]:
        cause = words.say("Every effect averages to zero over these runs.")
    elif largest == OTHERS:
        cause = words.say("The largest part of the error is from effects that have no bar of their own.")
    elif len(found.effects[list(rows).index(largest)]) == 1:
        cause = words.say("The largest part of the error is from the [main effect] of {}.", largest)
    else:
        cause = words.say("The largest part of the error is from the {} [interaction].", largest)
    return words.say("<h2>{} {}.</h2><p>{}</p>", claim, _true_mean(found, whole), cause)


def _true_mean(found: Survey, error: float) -> words.Html:
    """A measured mean has its margin beside it. After a close fit the margin is slight, and is a tap away."""
    mean, margin = found.parts.mean, 2 * found.parts.mean_error
    if found.parts.basis == "exact":
        return words.safe(beside(mean, error))
    told = f"This mean is itself estimated. Its margin, ± {significant(margin)}, is two standard errors."
    if margin and (found.is_loose or abs(error) < 10 * margin):
        shown = f"{beside(mean, margin)} ± {significant(margin)}"
    else:
        shown = f"about {beside(mean, error)}"
    return words.tag("abbr", shown, tabindex=0, title=told)


def histograms_in_words(histograms: Sequence[Histogram]) -> str:
    """The histograms' text alternative."""
    rows = (row.caption.replace("\n", ", ") for row in histograms)
    return f"Histograms of the estimates, beside the true mean. {'. '.join(rows)}."


def budget_in_words(found: Survey, draw: Draw) -> str:
    """The bars' text alternative."""
    rows = (f"{name} {value:+.2g}" for name, value in errors(found, draw).items())
    return f"This draw's error by effect: {', '.join(rows)}."
