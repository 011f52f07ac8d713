"""Many draws of a design, and the ANOVA that explains their spread: the Variance and ANOVA tabs in small."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from typing import Literal

import numpy as np

import orthocube as oc
from orthocube.papers import mckay, stein
from orthocube_app.jobs.served import SERVED, sampler
from orthocube_app.jobs.tasks import explain
from orthocube_app.lessons.exhibit import AnovaPart, Chart, Exhibit, Grid, Series, StudyPart, level
from orthocube_app.lessons.figures.common import call, estimates, key
from orthocube_app.state.scene import Scene
from orthocube_app.state.settings import Settings


def draws(scene: Scene, *, count: int = 20) -> Exhibit:
    """One design and its estimate of the mean, then the estimates from more designs like it."""
    now, model = scene.settings, scene.model
    first, truth = float(model(scene.design.points).mean()), oc.anova(model).mean
    others = estimates(model, now.method, now.n, replicates=count - 1, rng=now.seed + 1)
    x, found = np.arange(1, count + 1), np.append(first, others)
    series = [level(truth, x, "True mean"), Series("points", x, found, now.method, "Estimate")]
    numbers = {"first": first, "truth": truth, "lowest": found.min(), "highest": found.max()}
    reach = 1.5 * oc.anova(model).variance ** 0.5
    chart = Chart(
        series, "Person", "Estimated mean", f"{count} answers", y_range=(truth - reach, truth + reach)
    )
    runs = Grid(scene.design, "The first person's runs", now.grid or None, has_slices=scene.design.is_latin)
    return Exhibit([runs, chart], numbers)


def study(
    scene: Scene, executor: Executor | None, *, show: Literal["curves", "spread"], sizes: Sequence[int] = ()
) -> Iterator[Exhibit]:
    """A live variance study of the methods in the setting ``curves``, at n and any other ``sizes``."""
    now = scene.settings
    growing = oc.variance_study(
        scene.model,
        [sampler(name) for name in now.curves],
        sorted({*sizes, now.n}),
        replicates=now.replicates,
        rng=now.seed,
        executor=executor,
        strength=scene.array.strength,
        centered=now.centered,
        tent=now.tent,
        slices=now.slices,
    )
    for found in growing:
        numbers = _study_numbers(found, now) if found.progress == 1 else {}
        if numbers and "lhs" in now.curves:
            numbers["covariance"] = call(executor, mckay.lhs_covariance, scene.model, now.n)
        yield Exhibit([StudyPart(show, found, now.n)], numbers, progress=found.progress)


def _study_numbers(found: oc.VarianceStudy, now: Settings) -> dict[str, float]:
    """A method is ``worth`` so many random runs, and has so many ``times`` the chosen method's variance.

    ``mean``, ``sd`` and ``measured`` are simulated. The others are from theory, where there is one.
    """
    assert found.true_mean is not None and found.true_variance is not None
    rows = {row.method: row for row in found.measurements if row.n == now.n}
    variances = {method: (row.prediction or row).variance for method, row in rows.items()}
    numbers = {"truth": found.true_mean, "side": round(now.n ** (1 / now.d))}
    for method, row in rows.items():
        numbers[key(method, "mean")] = row.mean
        numbers[key(method, "sd")] = row.variance**0.5
        numbers[key(method, "measured")] = row.variance
        numbers[key(method, "variance")] = variance = variances[method]
        numbers[key(method, "se")] = variance**0.5
        numbers[key(method, "worth")] = found.true_variance / variance if variance else np.inf
        if variances.get(now.method):
            numbers[key(method, "times")] = variance / variances[now.method]
    return numbers


def effects(
    scene: Scene, *, show: Sequence[Literal["effects", "removal", "main-effects", "interaction"]]
) -> Exhibit:
    """Plots of the ANOVA tab, with the shares by order and what each method in ``curves`` leaves."""
    now, fit = scene.settings, stein.additive_fit(scene.model)
    found = explain(
        scene.model, now.n, {name: scene.options(name) for name in now.curves if name not in SERVED}
    )
    shares = np.pad(found.parts.by_order, (0, 2)) / fit.variance
    numbers = {
        "variance": fit.variance,
        "residual": fit.residual_variance,
        "additive": fit.additive_share,
        "interactions": 1 - fit.additive_share,
        "pairs": shares[1],
        "triples": shares[2],
        "largest": found.parts.first_order.max(),
        "dimension": found.parts.mean_dimension,
    }
    for method, theory in found.predictions.items():
        numbers[key(method, "left")] = theory.variance * now.n / fit.variance
    pair = now.effect or (0, 1)
    titles = {
        "main-effects": "One curve for each input, from low to high",
        "interaction": f"What x{pair[0] + 1} and x{pair[1] + 1} do together",
        "removal": "Each method leaves the solid part of its bar",
    }
    pictures = [AnovaPart(kind, found, now.n, pair, titles.get(kind, "")) for kind in show]
    return Exhibit(pictures, numbers, is_random=False)
