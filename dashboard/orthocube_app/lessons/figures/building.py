"""Designs that the student places by hand, and a score for them."""

import math

import numpy as np
from scipy.special import ndtr

import orthocube as oc
from orthocube_app.lessons.exhibit import Board, Chart, Exhibit, Grid, histogram
from orthocube_app.lessons.figures.common import LABELS
from orthocube_app.plots.occupancy import Floats
from orthocube_app.state.scene import Scene


def board(scene: Scene) -> Exhibit:
    """An empty board, beside a design of the step's method."""
    n, side, is_balanced = scene.settings.n, math.isqrt(scene.settings.n), scene.method == "oa-lhs"
    numbers = {
        "side": side,
        "all_but_one": n - 1,
        "latin": math.factorial(n),
        "balanced": math.factorial(side) ** (2 * side),
    }
    numbers = {name: count if count < 1e9 else float(count) for name, count in numbers.items()}
    drawn = Grid(scene.design, "One drawn at random", (side, side))
    return Exhibit([Board(side, is_balanced), drawn], numbers)


def hills(rng: np.random.Generator, count: int) -> Floats:
    """Bell-shaped functions, a row each: the centre's x and y, the width, and the mean over the square."""
    centres, widths = rng.random((count, 2)), rng.uniform(0.15, 0.4, (count, 1))
    sides = widths * math.sqrt(2 * math.pi) * (ndtr((1 - centres) / widths) - ndtr(-centres / widths))
    return np.column_stack([centres, widths, sides.prod(axis=1)])


def rmse(points: Floats, among: Floats) -> Floats:
    """The root mean square error of (..., n, 2) runs on these hills, in % of each hill's mean."""
    distances = ((points[..., None, :] - among[:, :2]) ** 2).sum(axis=-1)
    averages = np.exp(-distances / (2 * among[:, 2] ** 2)).mean(axis=-2)
    return np.asarray(100 * np.sqrt(((averages / among[:, 3] - 1) ** 2).mean(axis=-1)))


def contest(scene: Scene, *, count: int = 100, trials: int = 1000) -> Exhibit:
    """A board that scores its runs, beside the scores of drawn designs."""
    n, rng = scene.settings.n, np.random.default_rng(scene.settings.seed)
    among, others = hills(rng, count), hills(rng, count)
    drawn = {m: oc.replicate(m, n, 2, replicates=trials, centered=True, rng=rng) for m in ("lhs", "oa-lhs")}
    scores = {method: rmse(points, among) for method, points in drawn.items()}
    best = drawn["oa-lhs"][scores["oa-lhs"].argmin()]
    numbers = {
        "latin": np.median(scores["lhs"]),
        "balanced": np.median(scores["oa-lhs"]),
        "best": scores["oa-lhs"].min(),
        "best_elsewhere": float(rmse(best, others)),
    }
    histograms = [histogram(found, method, LABELS[method], bins=24) for method, found in scores.items()]
    chart = Chart(histograms, "RMSE (%)", title=f"{trials:,} drawn designs of each kind")
    rivals = {LABELS[method]: found for method, found in scores.items()}
    return Exhibit([Board(math.isqrt(n), True, among, rivals), chart], numbers)
