"""What the Variance tab says of its study: the headline, the captions, and the plots in words."""

import orthocube as oc
from orthocube.formatting import significant
from orthocube_app.jobs.improved import most_runs
from orthocube_app.jobs.served import SERVED
from orthocube_app.plots.curves import AXIS_LABELS
from orthocube_app.plots.labels import style_of
from orthocube_app.plots.readings import (
    BASES,
    Curve,
    bias_of,
    curves_of,
    is_biased,
    is_improved,
    theory_of,
)
from orthocube_app.state.scene import Scene
from orthocube_app.state.settings import MAX_RUNS, MEASURES, OWN, Settings
from orthocube_app.web import words


def headline(study: oc.VarianceStudy, scene: Scene, estimate: float | None) -> words.Html:
    """What many draws of the chosen method show. ``estimate`` is the design's own, once it is known."""
    now = scene.settings
    row = next((row for row in study.measurements if (row.method, row.n) == (now.method, now.n)), None)
    if now.method == OWN:
        claim = f"Your {now.n:,} runs are one fixed design, so they have no curve here."
        detail = words.say("The curves are for other designs, which each method draws at random.")
        if estimate is not None and study.true_mean is not None:
            error = f"{abs(estimate - study.true_mean):.2g}"
            detail += words.say(" Your runs' estimate is {} from the true mean.", error)
    elif row is None or study.true_variance is None:
        return words.say("<h2>Drawing designs…</h2>")
    elif now.improve and study.true_variance:
        claim, detail = _improved(study, now), _improved_bias(study, now.n)
    else:
        claim, detail = _claim(study, row), _evidence(study, row, now.centered)
    return words.say("<h2>{}</h2><p>{}</p>", claim, detail)


def _claim(study: oc.VarianceStudy, row: oc.Measurement) -> str:
    draws = f"{row.replicates:,} draws of {words.counted(row.n, 'run')}"
    theory = theory_of(row)
    if theory and not theory.is_rough and not theory.rmse:
        if not study.true_variance:
            return "This function is constant, so every design gives its mean exactly."
        return f"All {draws} give the mean exactly."
    if not row.variance:
        return f"All {draws} gave the same estimate of the mean."
    if row.method in SERVED and is_biased(row) and row.prediction:
        bias = row.prediction.bias
        return (
            f"Over {draws}, the estimate is {abs(bias):.2g} too {'high' if bias > 0 else 'low'} on average."
        )
    claim = words.say("Over {}, the estimate's [standard error] is {}", draws, f"{row.variance**0.5:.2g}")
    random = next((each for each in study.measurements if (each.method, each.n) == ("random", row.n)), row)
    return claim + ("." if random is row else f"; with random runs it is {random.variance**0.5:.2g}.")


def _evidence(study: oc.VarianceStudy, row: oc.Measurement, centered: bool) -> words.Html:
    label, theory = style_of(row.method).label, theory_of(row)
    detail = words.say("{} on {}: the estimates' variance is {}", label, study.model, f"{row.variance:.3g}")
    if theory:
        detail += f", and theory predicts {theory.variance:.3g} ({BASES[theory.basis]})"
    if row.method in SERVED:
        return detail + words.say(". {}", measured_bias(row, "Its"))
    bias = theory.bias if theory and not theory.is_rough else bias_of(row, study.true_mean or 0.0)[0]
    if centered and bias:
        return detail + words.say(". Centring adds a [bias] of about {}.", significant(bias))
    return detail + "."


def measured_bias(row: oc.Measurement, whose: str) -> words.Html:
    """A served sampler's bias with its standard error, and whether chance could explain it."""
    if (found := row.prediction) is None or not row.variance:
        return words.Html()
    told = words.say("{} [bias] is {}", whose, significant(found.bias))
    told += f" (standard error {found.bias_error:.2g}), "
    return told + (
        words.say("<b>more than chance explains</b>.") if is_biased(row) else "which may be chance."
    )


def _improved(study: oc.VarianceStudy, now: Settings) -> str:
    if now.n > (most := most_runs(now.improve, now.d)):
        return f"Improved designs of over {most:,} runs take too long to measure here."
    row = next((row for row in study.measurements if is_improved(row.method) and row.n == now.n), None)
    if row is None:
        return "The improved design is not measured yet."
    if not row.variance:
        return "Too few improved designs differ to say what they are worth."
    curve = Curve(study, [row], "factor")
    if (size := now.n * curve.measured(row)) < 1.5:
        return f"Improved, {now.n:,} runs are worth one random run at most."
    low, high = (significant(now.n * end) for end in curve.interval(row))
    interval = f" (95 % interval: {low} to {high})" if low != high else ""
    return f"Improved, {now.n:,} runs are worth about {significant(size)} random ones{interval}."


def _improved_bias(study: oc.VarianceStudy, n: int) -> words.Html:
    """The improved designs' bias at n, or else at the largest size that is measured."""
    rows = [row for row in study.measurements if is_improved(row.method)]
    if not rows or study.true_mean is None:
        return words.Html()
    row = next((row for row in rows if row.n == n), rows[-1])
    bias, margin = bias_of(row, study.true_mean)
    template = "The [bias] is {} in {}." if abs(bias) > margin else "No [bias] is detectable ({}) in {}."
    designs = f"{row.replicates} improved designs" + ("" if row.n == n else f" of {row.n:,} runs")
    if not row.variance:  # An event may be too rare for them to have met it, so this is no proof of a bias.
        return words.say("All {} gave one estimate, {} from the true mean.", designs, f"{abs(bias):.2g}")
    return words.say(template, f"{significant(bias)} ± {significant(margin)}", designs)


def caption(study: oc.VarianceStudy, now: Settings, left_out: list[str]) -> words.Html:
    """How to read the curves, with a word on each kind of line that is there."""
    rows, measure, curves = study.measurements, now.measure, curves_of(study, now.measure)
    theories = [theory for row in rows if (theory := theory_of(row))]
    parts = [words.say("Markers are measured, with 95 % bands; click one to move n, the grey bar.")]
    if theories:
        is_fitted = any(theory.basis != "exact" for theory in theories)
        source = "a [fitted model] of the function" if is_fitted else "the function's formula"
        parts.append(words.say(f"Lines are predicted from {source}."))
    if any(curve.slope for curve in curves):
        is_measured = any(curve.slope and curve.slope.margin is not None for curve in curves)
        parts.append(
            words.say("Slope −1 means proportional to 1/n{}.", "; ≈ marks a measured slope" * is_measured)
        )
    lacking = [curve for curve in curves if not curve.slope and study.progress == 1]
    for why in dict.fromkeys(curve.why_no_slope for curve in lacking):
        labels = ", ".join(curve.style.label for curve in lacking if curve.why_no_slope == why)
        parts.append(words.say("No slope for {}: {}.", labels, why))
    if measure == "rmse":
        parts.append(words.say("The [RMSE] includes any [bias]."))
    if measure == "variance" and any(theory.bias for theory in theories):
        parts.append(words.say("Dotted lines show the squared [bias]."))
    elif measure == "variance" and any(row.method not in oc.METHODS for row in rows):
        parts.append(words.say("Variance leaves out [bias]; [RMSE] counts it."))
    if any(theory.is_rough for theory in theories):
        parts.append(words.say("Dash-dotted lines are rough: they hold only for large n."))
    if served := [curve for curve in curves if curve.method in SERVED]:
        parts.append(
            words.say("No theory gives a line for {}.", " or ".join(curve.method for curve in served))
        )
    for curve in served:
        if curve.method != now.method or now.improve:
            row = min(curve.rows, key=lambda row: abs(row.n - now.n))
            parts.append(measured_bias(row, f"At {row.n:,} runs, {curve.method}’s"))
    if any(row.prediction and not theory_of(row) and row.method not in SERVED for row in rows):
        parts.append(words.say("Where there is no line, Orthocube has no reliable prediction."))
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
                    f"{row.replicates:,} draws; predicted: {predicted}. Slope {curve.slope_in_words}."
                )
    return ""


def curves_in_words(study: oc.VarianceStudy, measure: str, n: int) -> str:
    """The text alternative of the curves: each one's value at or near n, and its slope."""
    told = [f"{AXIS_LABELS[measure]} against the number of runs, on log axes."]
    for curve in curves_of(study, measure) if study.true_mean is not None else ():
        row = min(curve.rows, key=lambda row: abs(row.n - n))
        value = curve.numbers(row)[0] if row in curve.drawn else "nothing to draw"
        told.append(f"{curve.style.label}: {value} at n = {row.n:,}; slope {curve.slope_in_words}.")
    return " ".join(told)


def spread_in_words(study: oc.VarianceStudy, n: int, estimate: float | None) -> str:
    """The text alternative of the histograms."""
    told = [f"Histograms of each method's estimates of the mean from {n:,} runs."]
    if study.true_mean is not None:
        told.append(f"The true mean is {study.true_mean:.4g}.")
    told += [
        f"{style_of(row.method).label}: mean {row.mean:.4g}, standard error {row.variance**0.5:.2g}."
        for row in study.measurements
        if row.n == n
    ]
    if estimate is not None:
        told.append(f"The design on screen gives {estimate:.4g}.")
    return " ".join(told)
