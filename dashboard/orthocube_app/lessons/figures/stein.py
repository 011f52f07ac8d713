"""Stein on the variance of a Latin hypercube, its normal limit, and its error bar."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.stats import skew

import orthocube as oc
from orthocube.papers import stein
from orthocube_app.lessons.exhibit import Chart, Exhibit, Series, histogram, level, upright
from orthocube_app.lessons.figures.common import estimates, scaled_variances
from orthocube_app.state.scene import Scene


def variance_terms(scene: Scene, *, sizes: Sequence[int], trials: int = 4000) -> Exhibit:
    """n times a Latin hypercube's variance, beside Corollary 1 and Theorem 3."""
    model, rng = scene.model, np.random.default_rng(scene.settings.seed)
    fit, theory = stein.additive_fit(model), [n * stein.variance_terms(model, n).total for n in sizes]
    limits = [
        level(fit.variance, sizes, "Random runs", "random"),
        level(fit.residual_variance, sizes, "The interactions' variance", "theory"),
    ]
    labels = ["Latin, by formula", "Latin, simulated"]
    chart = scaled_variances(model, "lhs", sizes, theory, labels, *limits, replicates=trials, rng=rng)
    here = stein.variance_terms(model, scene.settings.n)
    parts = [here.residual, here.pairs, here.within_strata, here.total, here.predicted]
    scaled = [here.n * part for part in parts]
    table: list[list[str | float]] = [
        [f"n = {here.n}", "Interactions", "Extra for pairs", "Extra within strata", "Their sum", "Exact"],
        ["n × variance", *scaled],
        [f"Variance (÷ {here.n})", *parts],
    ]
    numbers = dict(zip(("first", "pairs", "within", "total", "exact"), scaled, strict=True))
    numbers |= {"residual": fit.residual_variance, "variance": fit.variance, "divided": here.total}
    return Exhibit([chart], numbers, table)


def normal_limit(scene: Scene, *, trials: int = 4000) -> Exhibit:
    """Theorem 2's normal curve over a histogram of estimates."""
    found = stein.normal_limit(scene.model, scene.settings.n, replicates=trials, rng=scene.settings.seed)
    made = histogram(found.estimates, "lhs", "Estimates")
    bell = Series("line", found.x, found.density, "theory", "Normal curve")
    numbers = {
        "mean": found.mean,
        "limit": found.deviation,
        "measured": found.estimates.std(ddof=1),
        "below": np.mean(found.estimates < found.mean),
        "skewness": float(skew(found.estimates)),
        "inside": np.mean(np.abs(found.estimates - found.mean) <= 1.96 * found.deviation),
    }
    span = (found.mean - 4 * found.deviation, found.mean + 5 * found.deviation)
    runs = scene.model(oc.sample("sobol", 4096, scene.model.d, rng=0).points)
    single = histogram(runs[runs <= np.quantile(runs, 0.99)], "random", bins=30)
    pictures = [
        Chart([single], "Output, up to its 99th percentile", title="Single runs"),
        Chart(
            [made, bell, upright(found.mean, [made, bell])],
            "Estimated mean",
            title=f"Averages of {scene.settings.n} runs",
            x_range=span,
        ),
    ]
    return Exhibit(pictures, numbers)


def splitting(scene: Scene, *, splits: Sequence[int], trials: int = 2000) -> Exhibit:
    """What cutting n runs into replicates does to the variance, and to the interval."""
    now, model, rng = scene.settings, scene.model, np.random.default_rng(scene.settings.seed)
    cost = stein.splitting_cost(model, now.n, replicates=splits)
    measured = [
        estimates(model, "lhs", now.n // a, replicates=trials, rng=rng).var(ddof=1) / a for a in splits
    ]
    variances = [
        level(1, splits, "Random runs", "random"),
        Series("line", splits, cost.variance / cost.random, "lhs", "By formula"),
        Series("points", splits, np.divide(measured, cost.random), "lhs", "Simulated"),
    ]
    widths = [Series("marked", splits[1:], cost.margin[1:], "lhs", "Expected")]
    best, across = int(np.nanargmin(cost.margin)), "Number of hypercubes"
    split = partial(Chart, x_label=across, log="x", x_ticks=splits)
    pictures = [
        split(
            variances,
            y_label="Share of random runs' variance",
            title="What splitting costs",
            y_range=(0, 1.08),
        ),
        split(
            widths,
            y_label="Half-width of the 95 % interval",
            title="What it buys",
            y_range=(0, 1.08 * np.nanmax(cost.margin)),
        ),
    ]
    numbers = {
        "best": splits[best],
        "each": now.n // splits[best],
        "extra": cost.predicted[best] / cost.predicted[0] - 1,
        "most": splits[-1],
        "most_times": cost.predicted[-1] / cost.predicted[0],
        "most_wide": cost.margin[-1] / cost.margin[best],
        "two_times": cost.margin[1] / cost.margin[best],
    }
    return Exhibit(pictures, numbers)
