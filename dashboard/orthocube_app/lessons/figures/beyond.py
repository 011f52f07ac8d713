"""Past the four papers: nets, and designs that are optimised."""

import numpy as np

import orthocube as oc
from orthocube_app.lessons.exhibit import Chart, Exhibit, Grid, histogram, upright
from orthocube_app.lessons.figures.common import LABELS, cells, key, outputs
from orthocube_app.state.scene import Scene

_EFFORT = 0.1
"""A short search, since a histogram needs many."""


def nets(scene: Scene, *, across: int) -> Exhibit:
    """An OA-based Latin hypercube and Sobol' points on one grid of n boxes."""
    now, boxes = scene.settings, (across, scene.settings.n // across)
    designs = [oc.sample(method, now.n, 2, rng=now.seed) for method in ("oa-lhs", "sobol")]
    numbers = {key(design.method, "empty"): cells(design.points, boxes).empty for design in designs}
    pictures = [Grid(design, LABELS[design.method], boxes) for design in designs]
    return Exhibit(pictures, {**numbers, "up": boxes[1]})


def optimised(scene: Scene) -> Exhibit:
    """A design before and after its values are exchanged, with every measure of both."""
    before = scene.drawn
    after = oc.optimize(before, criterion=scene.settings.improve, rng=scene.settings.seed)
    old, new = oc.audit(before), oc.audit(after)
    measures = {
        "min_distance": "Smallest distance (larger is better)",
        "maxpro": "MaxPro (smaller is better)",
        "discrepancy": "Unevenness, or discrepancy (smaller is better)",
        "max_correlation": "Correlation (smaller is better)",
    }
    values = {name: (getattr(old, name), getattr(new, name)) for name in measures}
    table: list[list[str | float]] = [["", "As drawn", "Optimised"]]
    table += [[measures[name], a or 0, b or 0] for name, (a, b) in values.items()]
    start, end = values[next(iter(oc.CRITERIA[scene.settings.improve].measures))]
    numbers = {"before": start or 0, "after": end or 0, "latin": sum(new.latin_inputs)}
    return Exhibit([Grid(before, "As drawn"), Grid(after, "Optimised")], numbers, table)


def optimised_bias(scene: Scene, *, trials: int = 100) -> Exhibit:
    """Estimates from many designs, as drawn and optimised."""
    now, model, rng = scene.settings, scene.model, np.random.default_rng(scene.settings.seed)
    drawn = oc.replicate(now.method, now.n, now.d, replicates=10 * trials, rng=rng)
    better = [
        oc.optimize(points, criterion=now.improve, rng=rng, effort=_EFFORT).points
        for points in drawn[:trials]
    ]
    plain, found = (outputs(model, np.asarray(points)).mean(axis=1) for points in (drawn, better))
    truth = oc.anova(model).mean
    histograms = [
        histogram(plain, now.method, "As drawn", bins=24),
        histogram(found, "first", "Optimised", bins=10),
    ]
    numbers = {
        "truth": truth,
        "bias": found.mean() - truth,
        "margin": 2 * found.std(ddof=1) / trials**0.5,
        "sd": found.std(ddof=1),
        "plain_sd": plain.std(ddof=1),
        "plain_miss": np.sqrt(np.mean((plain - truth) ** 2)),
        "miss": np.sqrt(np.mean((found - truth) ** 2)),
    }
    return Exhibit([Chart([*histograms, upright(truth, histograms)], "Estimated mean")], numbers)
