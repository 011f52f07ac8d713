"""Tang's examples, his Corollary 2 and his Theorem 2."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

import orthocube as oc
from orthocube.papers import tang
from orthocube_app.lessons.exhibit import Chart, Exhibit, Grid, Matrix, Picture, Series, chosen, level
from orthocube_app.lessons.figures.common import LABELS, cells, gaps, scaled_variances
from orthocube_app.state.scene import Scene


def tang_example(scene: Scene, *, number: int) -> Exhibit:
    """The two designs of one example. Example 1's are the paper's own; the others are drawn afresh."""
    pair = tang.printed_example() if number == 1 else tang.example(number, rng=scene.settings.seed)
    d = min(scene.settings.d, pair[0].design.d)
    numbers: dict[str, float] = {"grid": math.prod(pair[0].levels[:d])}
    for name, each in zip(("first", "second"), pair, strict=True):
        counted = [
            cells(each.design.points[:, [i, j]], (each.levels[i], each.levels[j]))
            for i, j in itertools.combinations(range(d), 2)
        ]
        numbers |= {
            "pairs": len(counted),
            f"{name}_cells": sum(grid.counts.size for grid in counted),
            f"{name}_empty": sum(grid.empty for grid in counted),
            f"{name}_most": max(grid.counts.max() for grid in counted),
            f"{name}_balanced": sum(grid.is_balanced for grid in counted),
            f"{name}_gaps": gaps(each.design.points),
        }
    numbers["second_share"] = numbers["second_empty"] / numbers["second_cells"]
    pictures: Sequence[Picture] = (
        [Grid(each.design, _title(each), each.levels) for each in pair]
        if pair[0].design.d == 2
        else [Matrix(pair[0].design, pair[1].design, d)]
    )
    return Exhibit(pictures, numbers, is_random=number != 1)


def _title(example: tang.ExampleDesign) -> str:
    kind = "Built on an array" if example.design.array is not None else "Only Latin"
    return f"{kind}: {example.design.n} runs"


def variance_limit(scene: Scene, *, levels: Sequence[int], trials: int = 2000) -> Exhibit:
    """Corollary 2: n times the variance of U sampling, and the limits of three methods."""
    model, rng = scene.model, np.random.default_rng(scene.settings.seed)
    found = tang.variance_limit(model, levels)
    sizes, theory, labels = found.sizes.tolist(), found.scaled_variance, [LABELS["oa-lhs"]]
    limits = [
        level(found.random_limit, sizes, "Random runs", "random"),
        level(found.latin_limit, sizes, "Latin hypercube's limit", "lhs"),
        level(found.limit, sizes, "Variance of the triples", "theory"),
    ]
    chart = scaled_variances(model, "oa-lhs", sizes, theory, labels, *limits, replicates=trials, rng=rng)
    numbers = {"limit": found.limit, "latin": found.latin_limit, "random": found.random_limit}
    numbers |= {"few": sizes[0], "many": sizes[-1], "at_few": theory[0], "at_many": theory[-1]}
    return Exhibit([chart], numbers)


def additive_gap(scene: Scene, *, levels: Sequence[int], trials: int = 2000) -> Exhibit:
    """Theorem 2: the variance of the jittered array and of U sampling, and the gap between them."""
    rng, sizes = np.random.default_rng(scene.settings.seed), [q * q for q in levels]
    arrays = [oc.orthogonal_array(scene.model.d, levels=q, n=q * q) for q in levels]
    found = [tang.additive_gap(scene.model, array, replicates=trials, rng=rng) for array in arrays]
    n = scene.settings.n
    variances = [
        Series("marked", sizes, [gap.array_variance for gap in found], "oa", LABELS["oa"]),
        Series("marked", sizes, [gap.u_variance for gap in found], "oa-lhs", LABELS["oa-lhs"]),
    ]
    differences = [
        Series("line", sizes, [gap.predicted for gap in found], "theory", "By formula"),
        Series("points", sizes, [gap.measured for gap in found], "first", "Simulated"),
    ]
    pictures = [
        Chart([*series, chosen(n, series)], "Runs (n)", label, log="xy", x_ticks=sizes)
        for series, label in ((variances, "Simulated variance"), (differences, "Their difference"))
    ]
    here = found[sizes.index(n)]
    numbers = {"predicted": here.predicted, "measured": here.measured, "error": here.standard_error}
    return Exhibit(pictures, {**numbers, "times": here.array_variance / here.u_variance})
