"""Small designs on their grids."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

import orthocube as oc
from orthocube_app.jobs.served import METHODS, sampler
from orthocube_app.lessons.exhibit import Exhibit, Grid
from orthocube_app.lessons.figures.common import cells, correlation_of, gaps, key
from orthocube_app.plots.occupancy import strata_of
from orthocube_app.state.scene import Scene

_TITLES = {"stratified": "Stratified: one run in each cell", "oa-lhs": "OA-based Latin hypercube"}


def grids(
    scene: Scene, *, methods: Sequence[str], unlucky: bool = False, slices: bool = True, trials: int = 20_000
) -> Exhibit:
    """One design of each method on a square grid, with its empty cells and strata counted.

    With ``unlucky``, a method that can leave a cell empty is shown doing so. ``luck`` is the chance that
    a Latin hypercube leaves none.
    """
    now, side = scene.settings, math.isqrt(scene.settings.n)
    pictures, numbers = [], dict[str, float](cells=side**2, strata=2 * now.n, trials=trials)
    if side**2 == now.n:
        numbers["luck"] = math.exp(2 * side * math.lgamma(side + 1) - math.lgamma(now.n + 1))
    for method in methods:
        options = {"rng": now.seed, **scene.options(method)}
        design = oc.sample(sampler(method), now.n, now.d, **options)
        many = oc.replicate(sampler(method), now.n, now.d, replicates=trials, **options)
        places = strata_of(many[..., :2], side) @ [side, 1]
        filled = 1 + np.count_nonzero(np.diff(np.sort(places)), axis=1)
        if unlucky and (short := filled < side**2).any():
            design = replace(design, points=many[short.argmax()])
        title = _TITLES.get(method, METHODS[method].label)
        pictures.append(Grid(design, title, (side,) * now.d, has_slices=slices))
        numbers[key(method, "empty")] = cells(design.points, (side, side)).empty
        numbers[key(method, "gaps")] = gaps(design.points[:, :2])
        numbers[key(method, "usual")] = side**2 - filled.mean()
        fine = np.sort(strata_of(many[..., :2], now.n), axis=1)
        numbers[key(method, "missed")] = np.count_nonzero(np.diff(fine, axis=1) == 0) / trials
        numbers[key(method, "full")] = np.mean(filled == side**2)
    return Exhibit(pictures, numbers)


def diagonal(scene: Scene) -> Exhibit:
    """The Latin hypercube whose inputs all rise together, beside the one that the seed gives."""
    n, side, shuffled = scene.settings.n, math.isqrt(scene.settings.n), scene.design
    line = oc.Design(np.sort(shuffled.points, axis=0), method="lhs", is_latin=True)
    numbers = {
        "gaps": gaps(line.points),
        "empty": cells(line.points, (side, side)).empty,
        "cells": side**2,
        "correlation": correlation_of(line.points),
        "pairings": math.factorial(n) if n < 13 else float(math.factorial(n)),
    }
    return Exhibit(
        [Grid(shuffled, "Paired at random"), Grid(line, "The same values, paired in order")], numbers
    )


def construction(scene: Scene) -> Exhibit:
    """An OA-based Latin hypercube before and after its runs are spread over the fine strata."""
    design = scene.design
    numbers = {
        "levels": design.levels[0],
        "sharing": design.n // design.levels[0],
        "before": gaps((design.strata[:, :2] + 0.5) / design.levels[:2]),
        "after": gaps(design.points[:, :2]),
        "empty": cells(design.points, design.levels[:2]).empty,
    }
    titles = {"permuted": "The array's runs", "latin": "Spread over the fine strata"}
    return Exhibit([Grid(design, title, stage=stage) for stage, title in titles.items()], numbers)
