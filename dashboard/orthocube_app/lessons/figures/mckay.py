"""McKay, Beckman and Conover's estimators, their strata, and their experiment on the pipe blowdown."""

from collections.abc import Mapping, Sequence

import numpy as np

import orthocube as oc
from orthocube.papers import mckay
from orthocube_app.lessons.exhibit import Chart, Exhibit, Series, histogram, strands, upright
from orthocube_app.lessons.figures.common import LABELS, key, outputs, unit_square
from orthocube_app.state.scene import Scene

_CURVES_SHOWN = 20
_BLOWDOWN = {
    "mean": ("Time (ms)", "mean pressure (MPa)", ("below 1", "about 0.25")),
    "variance": ("Time (ms)", "variance (MPa²)", ("about 1", "clearly below 1")),
    "distribution": ("Pressure (MPa)", "share below it", ("no figure given", "the lowest")),
}
"""Each estimator's axes, and the paper's verdict on stratified and Latin."""


def estimators(scene: Scene, *, trials: int = 4000) -> Exhibit:
    """Estimates of a scalar output's distribution function, second moment and variance."""
    now, model = scene.settings, scene.model
    parts, reference = oc.anova(model), model(oc.sample("sobol", 2**14, now.d, rng=1).points)
    y, median = np.linspace(reference.min(), np.quantile(reference, 0.998), 200), float(np.median(reference))
    truth = Series("line", y, mckay.distribution_function(reference, y), "truth", "Truth")
    pictures, numbers = [], {"variance": parts.variance, "square": parts.variance + parts.mean**2}
    table: list[list[str | float]] = [
        [
            f"Over {trials:,} designs",
            "Mean of Y²",
            "Variance S²",
            "S² in theory",
            "Spread of the share below the median",
        ],
        ["Truth", numbers["square"], parts.variance, "", ""],
    ]
    for method in now.curves:
        runs = outputs(model, oc.replicate(method, now.n, now.d, replicates=trials, rng=now.seed)).T
        found = {
            "square": mckay.moment(runs, 2).mean(),
            "s2": mckay.sample_variance(runs).mean(),
            "expected": mckay.expected_sample_variance(model, method, now.n),
            "sd": mckay.distribution_function(runs, median).std(ddof=1),
        }
        numbers |= {key(method, what): value for what, value in found.items()}
        table.append([LABELS[method], *found.values()])
        curves = mckay.distribution_function(runs[:, :_CURVES_SHOWN], y).T
        series = [Series("faint", *strands(y, curves), method, f"{_CURVES_SHOWN} designs"), truth]
        pictures.append(Chart(series, "Output y", "Share of runs below y", LABELS[method]))
    return Exhibit(pictures, numbers, table)


def weights(scene: Scene, *, cut: float, counts: Sequence[int], trials: int = 4000) -> Exhibit:
    """Four unequal strata, and the mean of their runs with and without weights."""
    strata, model = mckay.Strata.grid([[cut, 1 - cut]] * 2), scene.model
    drawn = mckay.stratified_sample(strata, counts, replicates=trials, rng=scene.settings.seed)
    runs, truth = outputs(model, drawn.points).T, oc.anova(model).mean
    plain, weighted = mckay.moment(runs), mckay.moment(runs, weights=drawn.weights)
    edges = Series("line", *strands([[cut, cut], [0.0, 1.0]], [[0.0, 1.0], [cut, cut]]), "theory")
    square = unit_square(drawn.points[0], "stratified", "One sample", edges)
    histograms = [
        histogram(weighted, "stratified", "Weighted", bins=20),
        histogram(plain, "random", "Plain", bins=20),
    ]
    spread = Chart(
        [*histograms, upright(truth, histograms)],
        "Estimated mean",
        title=f"{trials:,} samples",
        x_range=(0, 3 * truth),
    )
    means = mckay.stratified_variance(model, strata, counts).means
    numbers = {
        "corner": strata.probabilities[0],
        "corner_runs": counts[0] / sum(counts),
        "plain": np.average(means, weights=counts),
        "weighted": np.average(means, weights=strata.probabilities),
        "truth": truth,
    }
    return Exhibit([square, spread], numbers)


def allocations(
    scene: Scene, *, cut: float, corner: int, counts: Mapping[str, Sequence[int]], trials: int = 4000
) -> Exhibit:
    """The weighted mean's variance by (8.2)-(8.4) and by simulation: with so many runs in the ``corner``
    and the rest shared equally, and under the named ``counts``.
    """
    n, side, model = scene.settings.n, round(scene.settings.n**0.5), scene.model
    unequal, rng = mckay.Strata.grid([[cut, 1 - cut]] * 2), np.random.default_rng(scene.settings.seed)
    plans = {"random": ("No strata", mckay.Strata.grid([[1], [1]]), [n])}
    for name, runs in {"crowded": [corner, *[(n - corner) // 3] * 3], **counts}.items():
        title = "Ours" if name == "crowded" else name.capitalize()
        plans[name] = (f"{title}: {', '.join(map(str, runs))}", unequal, list(runs))
    plans["equal"] = (f"{n} equal strata", mckay.Strata.grid([[1 / side] * side] * 2), [1] * n)
    numbers, measured = {}, []
    for name, (_, strata, runs) in plans.items():
        drawn = mckay.stratified_sample(strata, runs, replicates=trials, rng=rng)
        measured.append(mckay.moment(outputs(model, drawn.points).T, weights=drawn.weights).var(ddof=1))
        numbers[name] = mckay.stratified_variance(model, strata, runs).variance
    unit, y = numbers["random"], -np.arange(len(plans))
    numbers = {name: variance / unit for name, variance in numbers.items()}
    shares = list(numbers.values())
    series = [
        Series("bars", shares[:1], y[:1], "random", "Random runs"),
        Series("bars", shares[1:], y[1:], "stratified", "By formula"),
        Series("points", np.divide(measured, unit), y, "theory", "Simulated"),
    ]
    chart = Chart(series, "Variance ÷ random runs'", rows=[plan[0] for plan in plans.values()])
    return Exhibit([chart], {**numbers, "each": (n - corner) // 3})


def pressure_curves(scene: Scene) -> Exhibit:
    """One design's runs of the blowdown, each a curve, and their mean."""
    found = mckay.blowdown_experiment(repeats=2, rng=0)
    times, truth = found.mean.x, found.mean.truth
    curves = oc.get_model("pipe-blowdown", curve=True)(scene.design.points)
    mean, deviation = mckay.moment(curves), np.sqrt(mckay.sample_variance(curves))
    series = [
        Series("band", times, mean + deviation, scene.method, "Runs' spread", low=mean - deviation),
        Series("faint", *strands(times, curves), "random", "One run"),
        Series("line", times, mean, scene.method, "Mean of the runs"),
        Series("line", times, truth, "truth", "True mean"),
    ]
    numbers = {"times": len(times), "time": found.time, "miss": np.abs(mean - truth).max()}
    numbers |= {"start": truth[0], "sd": np.sqrt(found.variance.truth.max())}
    return Exhibit([Chart(series, "Time (ms)", "Pressure (MPa)", "A burst pipe (re-creation)")], numbers)


def blowdown(scene: Scene, *, estimator: str, repeats: int = 50) -> Exhibit:
    """A pair of Figures 1-6: one estimator's average and standard deviation under three methods."""
    experiment = mckay.blowdown_experiment(n=scene.settings.n, repeats=repeats, rng=scene.settings.seed)
    found, (across, up, paper) = getattr(experiment, estimator), _BLOWDOWN[estimator]

    def lines(curves: Mapping[str, Sequence[float]]) -> list[Series]:
        return [Series("marked", found.x, y, method, LABELS[method]) for method, y in curves.items()]

    averages = [*lines(found.average), Series("line", found.x, found.truth, "truth", "Truth")]
    pictures = [
        Chart(averages, across, f"Estimated {up}", "The average estimate"),
        Chart(lines(found.deviation), across, "Standard deviation", "How much the estimates scatter"),
    ]
    table = [
        ["Scatter over the whole curve ÷ that of random runs", LABELS["stratified"], LABELS["lhs"]],
        ["The paper", *paper],
        ["Our re-creation", found.ratio["stratified"], found.ratio["lhs"]],
    ]
    numbers = {**found.ratio, "time": experiment.time, "shortfall": 1 / experiment.n}
    return Exhibit(pictures, numbers, table)
