"""What the Variance tab says of its study: the headline, the captions, and the plots in words."""

import orthocube as oc
from orthocube_app.jobs.improved import most_runs
from orthocube_app.plots.curves import AXIS_LABELS
from orthocube_app.plots.readings import Curve, bias_of, curves_of, is_improved, signed, style_of, theory_of
from orthocube_app.state.scene import Scene
from orthocube_app.state.settings import MAX_RUNS, MEASURES, OWN
from orthocube_app.web import words


def headline(study: oc.VarianceStudy, scene: Scene, estimate: float | None) -> words.Html:
    """How many random runs the design on screen is worth, where that can be said of it.

    ``estimate`` is that design's own, once it is known.
    """
    now = scene.settings
    row = next((row for row in study.measurements if (row.method, row.n) == (scene.method, now.n)), None)
    if row is None or study.true_variance is None or study.true_mean is None:
        return words.say("<h2>Drawing designs…</h2>")
    if now.method == OWN:
        claim = f"Your {now.n:,} runs are one design, so they have no variance to measure."
        miss = (
            "" if estimate is None else f"They miss the true mean by {abs(estimate - study.true_mean):.2g}. "
        )
        detail = words.join([miss, _as_drawn(study, row), _improved_bias(study, now.n)], " ")
    elif now.improve and study.true_variance:
        claim, detail = _improved(study, row, scene)
    else:
        claim, detail = _claim(study, row), _evidence(study, row, now.centered)
    return words.say("<h2>{}</h2><p>{}</p>", claim, detail)


def _squared_error(study: oc.VarianceStudy, row: oc.Measurement) -> tuple[float, bool]:
    """By theory where that is sound, and whether it is."""
    theory = theory_of(row)
    if theory and not theory.is_rough:
        return theory.rmse**2, True
    return row.rmse(study.true_mean or 0.0) ** 2, False


def _worth(runs: float) -> str:
    return f"about {words.roughly(runs)} random ones" if runs >= 1.5 else "one random run at most"


def _claim(study: oc.VarianceStudy, row: oc.Measurement) -> str:
    error, is_theory = _squared_error(study, row)
    if not is_theory and not (error and study.true_variance):
        return "Too few runs differ to say what this design is worth."
    if not study.true_variance:
        return "This function is constant, so every design gives its mean exactly."
    if error == 0:
        return f"These {row.n:,} runs give the mean exactly."
    if row.method == "random":
        return f"These {row.n:,} random runs are the yardstick for the other methods."
    return f"These {row.n:,} runs are worth {_worth(study.true_variance / error)}."


def _evidence(study: oc.VarianceStudy, row: oc.Measurement, centered: bool) -> words.Html:
    label, theory = style_of(row.method).label, theory_of(row)
    detail = words.say("{} on {}: variance {} measured", label, study.model, f"{row.variance:.3g}")
    if theory:
        basis = words.say(
            {"exact": "exact", "surrogate": "from a [surrogate]", "asymptotic": "rough"}[theory.basis]
        )
        detail = words.say("{}, {} predicted ({})", detail, f"{theory.variance:.3g}", basis)
    if centered and oc.METHODS[row.method].can_center:
        bias = theory.bias if theory and not theory.is_rough else row.mean - (study.true_mean or 0.0)
        detail = words.say("{}; [bias] {}, which the worth allows for", detail, f"{bias:.2g}")
    return words.say("{}.", detail)


def _as_drawn(study: oc.VarianceStudy, row: oc.Measurement) -> str:
    """The method's worth, said of its fresh draws and not of the design on screen."""
    error, _ = _squared_error(study, row)
    if not (error and study.true_variance) or row.method == "random":
        return ""
    label = style_of(row.method).label
    return f"{label}, as drawn at random: {row.n:,} runs are worth {_worth(study.true_variance / error)}."


def _improved(study: oc.VarianceStudy, drawn: oc.Measurement, scene: Scene) -> tuple[str, words.Html]:
    now = scene.settings
    detail = words.join([_improved_bias(study, now.n), _as_drawn(study, drawn)], " ")
    if now.n > (most := most_runs(now.improve, now.d)):
        return f"Improved designs of over {most:,} runs take too long to measure here.", detail
    row = next((row for row in study.measurements if is_improved(row.method) and row.n == now.n), None)
    if row is None:
        return "The improved design is not measured yet.", detail
    if not row.variance:
        return "Too few improved designs differ to say what they are worth.", detail
    curve = Curve(study, [row], "factor")
    worth = now.n * curve.measured(row)
    low, high = (words.roughly(now.n * end) for end in curve.interval(row))
    doubt = f" ({low} to {high})" if low != high and worth >= 1.5 else ""
    return f"Improved, {now.n:,} runs are worth {_worth(worth)}{doubt}.", detail


def _improved_bias(study: oc.VarianceStudy, n: int) -> words.Html:
    """At n, or else at the largest size that is measured."""
    rows = [row for row in study.measurements if is_improved(row.method)]
    if not rows or study.true_mean is None:
        return words.Html()
    row = next((row for row in rows if row.n == n), rows[-1])
    bias, margin = bias_of(row, study.true_mean)
    template = "[Bias] {} in {}." if abs(bias) > margin else "No [bias] is detectable ({}) in {}."
    designs = f"{row.replicates} improved designs" + ("" if row.n == n else f" of {row.n:,} runs")
    if not row.variance:  # An event may be too rare for them to have met it, so this is no proof of a bias.
        return words.say("All {} missed the true mean by {}.", designs, f"{abs(bias):.2g}")
    return words.say(template, f"{signed(bias, '.2g')} ± {margin:.2g}", designs)


def caption(study: oc.VarianceStudy, measure: str, left_out: list[str]) -> words.Html:
    """How to read the curves, with a word on each kind of line that is there."""
    rows, curves = study.measurements, curves_of(study, measure)
    theories = [theory for row in rows if (theory := theory_of(row))]
    parts = [
        words.say("Markers are measured, with 95 % bands; click one to set n. Lines are theory, not fits.")
    ]
    if any(curve.slope for curve in curves):
        is_measured = any(curve.slope and curve.slope.margin is not None for curve in curves)
        parts.append(words.say("Slopes are over all sizes{}.", "; ≈ is measured" if is_measured else ""))
    lacking = [curve for curve in curves if not curve.slope and study.progress == 1]
    for why in dict.fromkeys(curve.why_no_slope for curve in lacking):
        labels = ", ".join(curve.style.label for curve in lacking if curve.why_no_slope == why)
        parts.append(words.say("No slope for {}: {}.", labels, why))
    if measure == "rmse":
        parts.append(words.say("The [RMSE] includes any [bias]."))
    if measure == "variance" and any(theory.bias for theory in theories):
        parts.append(words.say("Dotted: the squared [bias]."))
    elif measure == "variance" and any(is_improved(row.method) for row in rows):
        parts.append(words.say("Variance leaves out [bias]; [RMSE] counts it."))
    if any(theory.is_rough for theory in theories):
        parts.append(words.say("Dash-dotted: rough, only the large-n limit."))
    if any(row.prediction and not theory_of(row) for row in rows):
        parts.append(words.say("Markers with no line are simulated only: no theory is close enough there."))
    if left_out:
        labels = " and ".join(style_of(name).label for name in left_out)
        parts.append(words.say("{}: no such design within {} runs.", labels, f"{MAX_RUNS:,}"))
    return words.join(parts, " ")


def marker_in_words(study: oc.VarianceStudy, measure: str, method: str, n: int) -> str:
    """A marker's numbers, for those who cannot hover; nothing if there is no such marker."""
    for curve in curves_of(study, measure):
        for row in curve.drawn:
            if (row.method, row.n) == (method, n):
                value, interval, predicted = curve.numbers(row)
                return (
                    f"{curve.style.label}, n = {n:,}. {MEASURES[measure]} {value} (95 %: {interval}) from "
                    f"{row.replicates:,} replicates; predicted: {predicted}. Slope {curve.slope_in_words}."
                )
    return ""


def curves_in_words(study: oc.VarianceStudy, measure: str, n: int) -> str:
    """The text alternative of the curves: each one's value at or near n, and its slope."""
    told = [f"{AXIS_LABELS[measure]} against sample size, on log axes."]
    for curve in curves_of(study, measure) if study.true_mean is not None else ():
        row = min(curve.rows, key=lambda row: abs(row.n - n))
        value = curve.numbers(row)[0] if row in curve.drawn else "nothing to draw"
        told.append(f"{curve.style.label}: {value} at n = {row.n:,}; slope {curve.slope_in_words}.")
    return " ".join(told)


def spread_in_words(study: oc.VarianceStudy, n: int, estimate: float | None) -> str:
    """The text alternative of the heaps."""
    told = [f"Histograms of each method's estimates of the mean from {n:,} runs."]
    if study.true_mean is not None:
        told.append(f"The true mean is {study.true_mean:.4g}.")
    told += [
        f"{style_of(row.method).label}: mean {row.mean:.4g}, standard deviation {row.variance**0.5:.2g}."
        for row in study.measurements
        if row.n == n
    ]
    if estimate is not None:
        told.append(f"The design on screen gives {estimate:.4g}.")
    return " ".join(told)
