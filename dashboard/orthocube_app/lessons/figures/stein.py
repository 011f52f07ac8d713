"""Stein on the variance of a Latin hypercube, its normal limit, and its error bar."""

from collections.abc import Sequence

import numpy as np

import orthocube as oc
from orthocube.papers import stein
from orthocube_app.lessons.exhibit import Chart, Exhibit, Series, heap, level, strands
from orthocube_app.lessons.figures.common import estimates
from orthocube_app.state.scene import Scene

_INTERVALS_SHOWN = 50


def variance_terms(scene: Scene, *, sizes: Sequence[int], trials: int = 4000) -> Exhibit:
    """n times a Latin hypercube's variance, beside Corollary 1 and Theorem 3."""
    model, n, rng = scene.model, np.array(sizes), np.random.default_rng(scene.settings.seed)
    fit, terms = stein.additive_fit(model), [stein.variance_terms(model, size) for size in sizes]
    measured = [estimates(model, "lhs", size, replicates=trials, rng=rng).var(ddof=1) for size in sizes]
    series = [
        level(fit.variance, n, "Random", "random"),
        level(fit.residual_variance, n, "Corollary 1", "theory"),
        Series("line", n, n * [each.total for each in terms], "lhs", "Theorem 3"),
        Series("points", n, n * measured, "lhs", "Simulated"),
    ]
    here = stein.variance_terms(model, scene.settings.n)
    parts = [here.residual, here.pairs, here.within_strata, here.total, here.predicted]
    header = [f"Variance at n = {here.n}", "Residual", "Second order", "Within strata", "Their sum", "Exact"]
    numbers = dict(zip(("first", "pairs", "within", "total", "exact"), parts, strict=True))
    numbers |= {"residual": fit.residual_variance, "variance": fit.variance}
    chart = Chart(
        series, "Sample size n", "n × variance", log="x", x_ticks=sizes, y_range=(0, 1.1 * fit.variance)
    )
    return Exhibit([chart], numbers, [header, ["Latin hypercube", *parts]])


def normal_limit(scene: Scene, *, trials: int = 4000) -> Exhibit:
    """Theorem 2's normal curve over a histogram of estimates."""
    found = stein.normal_limit(scene.model, scene.settings.n, replicates=trials, rng=scene.settings.seed)
    series = [
        heap(found.estimates, "lhs", "Latin hypercube estimates"),
        Series("line", found.x, found.density, "theory", "Normal limit"),
    ]
    numbers = {
        "mean": found.mean,
        "limit": found.deviation,
        "measured": found.estimates.std(ddof=1),
        "inside": np.mean(np.abs(found.estimates - found.mean) <= 1.96 * found.deviation),
    }
    return Exhibit([Chart(series, "Estimated mean", "Density")], numbers)


def intervals(scene: Scene, *, iid: bool, hypercubes: int = 5, trials: int = 2000) -> Exhibit:
    """95 % intervals from many studies: by the i.i.d. formula, or from the replicates."""
    now = scene.settings
    found = stein.interval_coverage(scene.model, now.n, replicates=hypercubes, trials=trials, rng=now.seed)
    x, centres = np.arange(1, _INTERVALS_SHOWN + 1), found.estimates[:_INTERVALS_SHOWN]
    margins = (found.iid_margins if iid else found.margins)[:_INTERVALS_SHOWN]
    holds, series = np.abs(centres - found.truth) <= margins, [level(found.truth, x, "True mean")]
    for chosen, look, label in ((holds, "lhs", "Holds the truth"), (~holds, "first", "Misses it")):
        ends = centres[chosen, None] + margins[chosen, None] * [-1, 1]
        if chosen.any():
            series.append(Series("line", *strands(x[chosen, None], ends), look, label))
            series.append(Series("points", x[chosen], centres[chosen], look, label))
    additive, reach = oc.get_model("additive", d=now.d), 1.6 * found.iid_margins.mean()
    random, latin = (oc.predict_variance(additive, m, now.n * hypercubes).variance for m in ("random", "lhs"))
    numbers = {
        "runs": now.n * hypercubes,
        "coverage": found.coverage,
        "iid_coverage": found.iid_coverage,
        "margin": found.margins.mean(),
        "iid_margin": found.iid_margins.mean(),
        "too_wide": found.iid_margins.mean() / (1.96 * found.estimates.std(ddof=1)),
        "additive_too_wide": (random / latin) ** 0.5,
    }
    chart = Chart(
        series, "Study", "Estimate and interval", y_range=(found.truth - reach, found.truth + reach)
    )
    return Exhibit([chart], numbers)


def splitting(scene: Scene, *, splits: Sequence[int], trials: int = 2000) -> Exhibit:
    """What cutting n runs into replicates does to the variance, and to the interval."""
    now, model, rng = scene.settings, scene.model, np.random.default_rng(scene.settings.seed)
    cost = stein.splitting_cost(model, now.n, replicates=splits)
    measured = [
        estimates(model, "lhs", now.n // a, replicates=trials, rng=rng).var(ddof=1) / a for a in splits
    ]
    variances = [
        level(1, splits, "Random", "random"),
        Series("line", splits, cost.variance / cost.random, "lhs", "(A.11)"),
        Series("points", splits, np.divide(measured, cost.random), "lhs", "Simulated"),
    ]
    widths = [Series("marked", splits[1:], cost.margin[1:], "lhs", "Expected")]
    best, across = int(np.nanargmin(cost.margin)), "Replicates α"
    pictures = [
        Chart(variances, across, "Variance, relative to random", log="x", x_ticks=splits, y_range=(0, 1.08)),
        Chart(
            widths, across, "Half-width of the 95 % interval", log="x", x_ticks=splits,
            y_range=(0, 1.08 * np.nanmax(cost.margin)),
        ),
    ]  # fmt: skip
    numbers = {
        "best": splits[best],
        "each": now.n // splits[best],
        "extra": cost.predicted[best] / cost.predicted[0] - 1,
        "most": splits[-1],
        "most_times": cost.predicted[-1] / cost.predicted[0],
        "two_times": cost.margin[1] / cost.margin[best],
    }
    return Exhibit(pictures, numbers)
