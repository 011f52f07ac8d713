"""One design at a time: where its error comes from, and how it fills three inputs."""

import math

import orthocube as oc
from orthocube_app.jobs.draws import observe, survey
from orthocube_app.lessons.exhibit import DrawPart, Exhibit, Solid
from orthocube_app.lessons.figures.common import LABELS, cells
from orthocube_app.state.scene import Scene

_STAGES = {"array": "The raw array", "permuted": "Levels shuffled", "points": "The finished design"}


def _left_by_order(scene: Scene) -> list[float]:
    """The share that the method leaves of the variance from main effects, from pairs, and so on."""
    n, method = scene.settings.n, scene.settings.method
    ours, random = (
        oc.predict_variance(scene.model, m, n, **scene.options(m)).by_order for m in (method, "random")
    )
    return [part / (whole or 1) for part, whole in zip(ours, random, strict=True)]


def budget(scene: Scene) -> Exhibit:
    """The runs on the function, and their error by effect, with what theory says is usual."""
    now, design, found = scene.settings, scene.design, survey(scene.model)
    split, draw = oc.error_budget(scene.model, design), observe(found, now.seed, design, design)
    left = _left_by_order(scene)
    error, mains = split.estimate - split.truth, sum(split.effects[j,] for j in range(now.d))
    numbers = {
        "error": error,
        "mains": mains,
        "others": error - mains,
        "estimate": split.estimate,
        "truth": split.truth,
        "main_share": found.parts.first_order.sum(),
        "mains_left": left[0] ** 0.5,
        "pairs_left": left[1] ** 0.5,
    }
    pictures = [
        DrawPart("landscape", found, draw, f"{LABELS[now.method]}, {now.n} runs"),
        DrawPart("budget", found, draw, "This draw's error, by effect"),
    ]
    return Exhibit(pictures, numbers)


def solid(scene: Scene) -> Exhibit:
    """Three inputs of an array's design, and what it leaves of the effects of three inputs."""
    now, design = scene.settings, scene.design
    small = cells(design.points[:, list(now.trio)], tuple(design.levels[j] for j in now.trio))
    left = _left_by_order(scene)
    numbers = {
        "levels": design.levels[0],
        "cubes": small.counts.size,
        "filled": small.counts.size - small.empty,
        "grid": math.prod(design.levels),
        "pairs_left": left[1],
        "triples_left": left[2],
    }
    title = f"{_STAGES[now.stage]}, {now.n} runs"
    return Exhibit([Solid(design, now.trio, now.stage, title)], numbers)
