"""Stein's printer actuator, re-created: the model, the regression transform, and Tables 2 and 3."""

import numpy as np
from numpy.typing import NDArray

import orthocube as oc
from orthocube.papers import mckay, stein
from orthocube_app.lessons.exhibit import Chart, Exhibit, Series, histogram, strands
from orthocube_app.lessons.figures.common import correlation_of, outputs
from orthocube_app.plots.occupancy import Floats
from orthocube_app.state.scene import Scene

_LIMITS = (12, 14)
_ENERGY = "Impact energy (kiloergs)"
_FUNCTIONS = {
    "energy-outside": "Faulty\u00a0energy",
    "energy-error": "Energy\u00a0miss²",
    "time-outside": "Faulty time",
    "time-error": "Time miss²",
}
_PROPERTIES = {
    "R": "Resistance",
    "L": "Inductance",
    "m": "Mass",
    "B": "Magnet",
    "K": "Spring",
    "l": "Wire length",
}
_CURVES_SHOWN = 15
_FRESH_HAMMERS = 2000
"""A plane fits its own few pilot runs well whatever the model is, so it is judged on others."""


def _limits(top: float) -> Series:
    return Series("dotted", *strands(np.array(_LIMITS)[:, None], [[0, top]]), "theory", "Tolerance")


def _outside(energy: Floats) -> NDArray[np.bool_]:
    return (energy < _LIMITS[0]) | (energy > _LIMITS[1])


def tolerance(scene: Scene, *, hammers: int = 20_000) -> Exhibit:
    """The spread of the impact energy, and each input's share of it."""
    energy = scene.model(oc.sample("random", hammers, scene.model.d, rng=scene.settings.seed).points)
    parts, made = oc.anova(scene.model), histogram(energy, "random", "Hammers", bins=60)
    bars = Series("bars", 100 * parts.first_order, -np.arange(scene.model.d), "first", "Main effect")
    pictures = [
        Chart([made, _limits(np.max(made.y))], _ENERGY, "", "A printer's hammer (re-creation)"),
        Chart(
            [bars],
            "Share of the variance (%)",
            title="Each input alone",
            rows=[_PROPERTIES[name] for name in parts.names],
        ),
    ]
    numbers = {"mean": energy.mean(), "sd": energy.std(), "outside": _outside(energy).mean()}
    numbers |= {"additive": parts.first_order.sum(), "low": _LIMITS[0], "high": _LIMITS[1]}
    return Exhibit(pictures, numbers)


def transform(scene: Scene, *, pilot: int = 10, trials: int = 400) -> Exhibit:
    """The energy's estimated distribution function, from plain and from transformed Latin hypercubes."""
    n, model, rng = scene.settings.n, scene.model, np.random.default_rng(scene.settings.seed)
    samples = {"lhs": outputs(model, oc.replicate("lhs", n, model.d, replicates=trials, rng=rng))}
    fitted = stein.regression_transform(model, pilot_runs=pilot, rng=rng)
    samples["first"] = fitted.outputs(n, replicates=trials, rng=rng)
    y, pictures = np.linspace(10.5, 15.5, 200), []
    for (look, runs), title in zip(
        samples.items(), ("Latin in the inputs", "Latin in the fitted energy"), strict=True
    ):
        curves = mckay.distribution_function(runs[:_CURVES_SHOWN].T, y).T
        series = [Series("faint", *strands(y, curves), look, f"{_CURVES_SHOWN} samples"), _limits(1)]
        pictures.append(Chart(series, _ENERGY, "Share of runs below it", title))
    plain, transformed = (_outside(runs).mean(axis=1).std(ddof=1) for runs in samples.values())
    fresh = oc.sample("random", _FRESH_HAMMERS, model.d, rng=rng).points
    fit = (
        correlation_of(np.column_stack([np.asarray(model.transform(fresh)) @ fitted.slopes[0], model(fresh)]))
        ** 2
    )
    numbers = {"fit": fit, "fresh": _FRESH_HAMMERS, "plain": plain, "transformed": transformed}
    return Exhibit(pictures, {**numbers, "left": transformed / plain})


def actuator_table(scene: Scene, *, number: int, trials: int = 400) -> Exhibit:
    """Table 2 or 3 beside the paper's, with the gain over random sampling as bars."""
    found = stein.actuator_tables(replicates=trials, rng=scene.settings.seed)
    both = {"random_variance": "Random variance", "lhs_variance": "Latin variance"}
    columns = {"mean": "Mean"} | both if number == 2 else both | {"transformed_mse": "Transformed error²"}
    sources, error = {"paper": found.paper, "ours": found.ours}, list(columns)[-1]
    table: list[list[str | float]] = [
        ["", *(f"{title}: {by}" for title in columns.values() for by in ("Stein", "ours"))]
    ]
    for name, label in _FUNCTIONS.items():
        table.append([label, *(getattr(rows[name], each) for each in columns for rows in sources.values())])
    series, numbers, y = [], dict[str, float](), -np.arange(len(_FUNCTIONS))
    look = "lhs" if number == 2 else "first"
    for by, rows in sources.items():
        left = {name: getattr(rows[name], error) / rows[name].random_variance for name in _FUNCTIONS}
        numbers |= {f"{by}_{name.replace('-', '_')}": share for name, share in left.items()}
        shares = list(left.values())
        series.append(
            Series("bars", shares, y, look, "Our re-creation" if number == 2 else "Transformed")
            if by == "ours"
            else Series("points", shares, y, "theory", "Stein's result")
        )
    if number == 3:
        plain = [found.ours[name].lhs_variance / found.ours[name].random_variance for name in _FUNCTIONS]
        series.append(Series("bars", plain, y, "lhs", "Plain Latin"))
    series.append(Series("dotted", [1, 1], [0.5, y[-1] - 0.5], "random", "Random runs"))
    what = "Latin variance" if number == 2 else "(Variance + bias²)"
    chart = Chart(series[::-1], f"{what} ÷ random runs'", rows=[*_FUNCTIONS.values()], x_range=(0, 1.1))
    return Exhibit([chart], numbers, table)
