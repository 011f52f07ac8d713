"""What an analysis says, in sentences."""

import math
from collections.abc import Sequence

from orthocube import planning
from orthocube.formatting import Rounded, as_index, as_percent, rounded, significant, to_figures
from orthocube_app.web import form, words

NEGLIGIBLE = 0.01
"""An index that is surely smaller is not unknown: it is known to be small."""
SMALL = f"under {100 * NEGLIGIBLE:g} %"
_NAMED_FINDINGS = 3
"""How many effects the headline names. The tables have the rest."""


def effect_name(analysis: planning.Analysis, inputs: tuple[int, ...]) -> str:
    """Such as "load" or "load × span"."""
    return " × ".join(words.cut(analysis.names[j]) for j in inputs)


def subject(analysis: planning.Analysis) -> str:
    """The output's name; for a curve, with the point that the numbers describe."""
    curve = analysis.curve
    at = "" if curve is None else f" at {words.cut(curve.time_name, 30)} {curve.times[-1]:g}"
    return words.cut(analysis.output, 60) + at


def is_fixed(analysis: planning.Analysis) -> bool:
    """Whether the output never varied, and so has no interval. A yes-or-no output always has one."""
    return analysis.is_constant and len(analysis.outputs) > 1 and not analysis.is_yes_or_no


def as_mean(analysis: planning.Analysis, estimate: float, interval: tuple[float, float] | None) -> Rounded:
    """An estimate of the output's mean, which for a yes-or-no output is a probability."""
    if analysis.is_yes_or_no:
        return as_percent(estimate, interval)
    if analysis.is_constant:
        return Rounded(*to_figures([estimate]))
    return rounded(estimate, interval, analysis.standard_deviation)


def with_interval(number: Rounded) -> words.Html:
    """An estimate for a table's cell, with its interval in small print."""
    return words.join([number.estimate, number.interval and words.tag("small", f"({number.interval})")], " ")


def headline(analysis: planning.Analysis) -> words.Html:
    """The mean, and beside it what drives the output."""
    return form.group(form.group(_mean(analysis), kind="larger"), _drivers(analysis), kind="columns headline")


def _mean(analysis: planning.Analysis) -> words.Html:
    best = analysis.best
    number = as_mean(analysis, best.estimate, best.interval)
    if is_fixed(analysis):
        title = words.say("The mean of {} is {} in these runs", subject(analysis), number.estimate)
        same = "Every run that worked" if analysis.failed else "Every run"
        return words.say("<h2>{}</h2><p>{} gave that value, so there is no interval.</p>", title, same)
    claim = "The probability that {} is 1 is {}" if analysis.is_yes_or_no else "The mean of {} is {}"
    title = words.say(claim, subject(analysis), ("roughly " if analysis.is_rough else "") + number.estimate)
    interval = number.interval and words.tag("span", f"(95 % interval {number.interval})")
    runs = words.counted(len(analysis.outputs), "run")
    if best.basis == "average":
        survivors = f" that worked, of {analysis.n:,}" if analysis.failed else ""
        told = [f"It is the plain average of {runs}{survivors}."]
        if best.interval is None:
            told.append(f"There is {analysis.interval_label}.")
    else:
        average = as_mean(analysis, analysis.mean, analysis.interval)
        plain = f"{average.estimate} ({average.interval})" if average.interval else average.estimate
        told = [f"It comes {best.label}. The plain average of the {runs} is {plain}."]
    if analysis.runs_to_halve is not None:
        told.append(f"About {significant(analysis.runs_to_halve)} runs in all would halve the interval.")
    doubt = "This is rough: the intervals may not hold." if interval else "This is rough."
    rough = words.tag("strong", doubt) if analysis.is_rough else ""
    heading = words.tag("h2", words.join([title, interval], " "))
    return heading + words.paragraph(words.join([rough, *told], " "))


def _drivers(analysis: planning.Analysis) -> words.Html:
    named = [
        f"{effect_name(analysis, finding.inputs)} {as_index(finding.share, finding.interval).estimate}"
        for finding in analysis.findings
        if finding.inputs != (analysis.leader,)
    ]
    listing = ", ".join(named[:_NAMED_FINDINGS])
    if len(named) > _NAMED_FINDINGS:
        listing += f", and {len(named) - _NAMED_FINDINGS} more"
    shares, intervals = analysis.first_order, analysis.first_order_interval
    if analysis.is_constant:
        fixed = "The output" if analysis.curve is None else subject(analysis)
        title, more = f"{fixed} never varies in these runs", ""
    elif shares is None or intervals is None:
        title, more = "Which inputs matter is unknown", "The notes below say why."
    elif (top := analysis.leader) is not None:
        share = as_index(shares[top], intervals[top])
        title = f"{effect_name(analysis, (top,))} matters most: {share.estimate} of the variance"
        others = f"Also found: {listing}." if named else "The runs tell no other effect from zero."
        more = f"Its interval is {share.interval}. {others}" if share.interval else others
    elif named:
        title, more = "No one input clearly leads", f"Shares of the variance: {listing}."
    else:
        title, more = "Which inputs matter is unknown", "These runs cannot tell any effect from zero."
    if analysis.findings and analysis.failed_where and analysis.fit_basis:
        title += ", if the fit holds where runs failed"
        more += (
            f" Failures cluster where {analysis.failed_where}. These shares take in that region; "
            "among the runs that worked they may be quite different."
        )
    return form.group(words.tag("h2", title), words.paragraph(more.replace(" %", "\N{NO-BREAK SPACE}%")))


def basis(analysis: planning.Analysis) -> words.Html:
    """The source of the plain average's interval, and the quality of the fit."""
    told = []
    if analysis.interval is not None and not is_fixed(analysis):
        told.append(f"The plain average's interval is {analysis.interval_label}.")
    if analysis.q_squared is not None:
        told.append(
            f"The fit's Q² is {analysis.q_squared:.3f}: the share of the variance that it predicts in runs "
            "that it has not seen, where 1 is perfect."
        )
    return words.paragraph(" ".join(told))


def correlation(analysis: planning.Analysis) -> words.Html:
    """How to read the indices of correlated inputs; nothing for independent ones."""
    if not analysis.is_correlated or analysis.first_order is None:
        return words.Html()
    total = float(analysis.first_order.sum())
    adding = f"Here they add up to {100 * total:.0f} %" if total >= 1.005 else "Here they do not"
    return words.paragraph(
        "The inputs are correlated, so to know one is to know something of the others, and its first-order "
        f"index counts their effect too. What they share is counted twice, so together the indices "
        f"can pass 100 %. {adding}."
    )


def quantile(
    analysis: planning.Analysis, share: float, figure: planning.Figure, limits: Sequence[float] = ()
) -> words.Html:
    """A sentence on a quantile. The estimate is not rounded on to any of the ``limits``, or past one."""
    number = rounded(figure.estimate, figure.interval, analysis.standard_deviation, limits)
    percent, name = f"{100 * share:.6g} %", subject(analysis)
    if figure.interval is not None and all(map(math.isfinite, figure.interval)):
        return _statement(f"With probability {percent}, {name} is at most", number, figure)
    told = f"The runs are too few to bound the {percent} quantile of {name}"
    if len(analysis.outputs) * min(share, 1 - share) >= 1:  # Or no run lies beyond it.
        return _statement(f"{told}; it is estimated at", number, figure)
    known = number.interval and words.say(": it is <b>{}</b>, at 95 % confidence", number.interval)
    return words.paragraph(words.say("{}{}.", told, known))


def probability(analysis: planning.Analysis, side: str, limit: float, figure: planning.Figure) -> words.Html:
    """The probability that the output is "above" or "below" a limit."""
    start = f"The probability that {subject(analysis)} is {side} {limit:.15g} is"
    return _statement(start, as_percent(figure.estimate, figure.interval), figure)


def _statement(start: str, number: Rounded, figure: planning.Figure) -> words.Html:
    interval = (number.interval or number.estimate).replace(" %", "\N{NO-BREAK SPACE}%")
    if figure.interval is None or not any(map(math.isfinite, figure.interval)):
        interval = "it takes more runs"
    told = words.say("{} <b>{}</b> (95 % interval: {}), {}.", start, number.estimate, interval, figure.label)
    return words.paragraph(told)
