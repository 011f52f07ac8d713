"""Small designs on their grids."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

import orthocube as oc
from orthocube_app.jobs.served import METHODS, sampler
from orthocube_app.lessons.exhibit import Exhibit, Grid
from orthocube_app.lessons.figures.common import cells, correlation_of, gaps, key
from orthocube_app.plots.occupancy import strata_of
from orthocube_app.state.scene import Scene

_TITLES = {"stratified": "Stratified: one run in each cell", "oa-lhs": "OA-based Latin hypercube"}
_SPREADING = {"permuted": "The array's runs", "latin": "Spread over the fine strata"}


def grids(
    scene: Scene, *, methods: Sequence[str], unlucky: bool = False, slices: bool = True, trials: int = 20_000
) -> Exhibit:
    """One design of each method on the settings' grid or a square one, with its gaps counted.

    With ``unlucky``, a method that can leave a cell empty is shown doing so. ``luck`` is the chance that
    a Latin hypercube leaves none.
    """
    now, side = scene.settings, math.isqrt(scene.settings.n)
    across, up = now.grid or (side, side)
    pictures, numbers = [], dict[str, float](cells=across * up, strata=2 * now.n, trials=trials)
    if across == up and across * up == now.n:
        numbers["luck"] = math.exp(2 * side * math.lgamma(side + 1) - math.lgamma(now.n + 1))
    for method in methods:
        options = {"rng": now.seed, **scene.options(method)}
        design = oc.sample(sampler(method), now.n, now.d, **options)
        many = oc.replicate(sampler(method), now.n, now.d, replicates=trials, **options)
        places = strata_of(many[..., :2], (across, up)) @ [up, 1]
        filled = 1 + np.count_nonzero(np.diff(np.sort(places)), axis=1)
        if unlucky and (short := filled < across * up).any():
            design = replace(design, points=many[short.argmax()])
        levels = (across, up, *[side] * (now.d - 2))
        pictures.append(Grid(design, _TITLES.get(method, METHODS[method].label), levels, has_slices=slices))
        numbers[key(method, "empty")] = cells(design.points, (across, up)).empty
        numbers[key(method, "gaps")] = gaps(design.points[:, :2])
        numbers[key(method, "usual")] = across * up - filled.mean()
        fine = np.sort(strata_of(many[..., :2], now.n), axis=1)
        numbers[key(method, "missed")] = np.count_nonzero(np.diff(fine, axis=1) == 0) / trials
        numbers[key(method, "full")] = np.mean(filled == across * up)
    return Exhibit(pictures, numbers)


def diagonal(scene: Scene) -> Exhibit:
    """The Latin hypercube whose inputs all rise together, beside the one that the seed gives."""
    n, side, shuffled = scene.settings.n, math.isqrt(scene.settings.n), scene.design
    line = oc.Design(np.sort(shuffled.points, axis=0), method="lhs", is_latin=True)
    numbers = {
        "empty": cells(line.points, (side, side)).empty,
        "cells": side**2,
        "gaps": gaps(line.points),
        "correlation": correlation_of(line.points),
        "pairings": math.factorial(n) if n < 13 else float(math.factorial(n)),
    }
    return Exhibit(
        [Grid(shuffled, "Paired at random"), Grid(line, "The same values, paired in order")], numbers
    )


def construction(scene: Scene, *, stages: Mapping[str, str] = _SPREADING) -> Exhibit:
    """Two of the ``stages`` by which any method builds its design, each under its title."""
    design, q = scene.design, scene.design.levels[0]
    pictures = [
        Grid(design, title, scene.settings.grid or None, stage=stage) for stage, title in stages.items()
    ]
    numbers = {"levels": q, "sharing": design.n // q, "before": 2 * (design.n - q)}
    numbers |= {"after": gaps(design.points[:, :2]), "empty": cells(design.points, design.levels[:2]).empty}
    return Exhibit(pictures, numbers)
