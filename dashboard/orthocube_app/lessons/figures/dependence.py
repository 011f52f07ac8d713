"""Latin hypercubes for inputs that depend on each other."""

from collections.abc import Sequence

import numpy as np

import orthocube as oc
from orthocube.papers import stein
from orthocube_app.lessons.exhibit import Chart, Exhibit, Series, chosen
from orthocube_app.lessons.figures.common import correlation_of, gaps, unit_square
from orthocube_app.plots.occupancy import Floats, strata_of
from orthocube_app.state.scene import Scene


def _rank_correlation(points: Floats) -> float:
    return correlation_of(points.argsort(axis=0).argsort(axis=0))


def _along_u(points: Floats, title: str, look: str = "lhs", *, shows_gaps: bool = False) -> Chart:
    x = np.linspace(-1, 1, 81)
    series = [
        Series("line", x, x**2, "truth", "y = x²"),
        Series("points", points[:, 0], points[:, 1], look, "Runs"),
    ]
    if shows_gaps:
        across, up = _empty_slices(points)
        places = [*(2 * across - 1), *[-1.1] * len(up)], [*[-0.05] * len(across), *up**2]
        series.append(Series("points", *places, "first", "Empty stratum"))
    return Chart(series, "x", "y", title, x_range=(-1.16, 1.04), y_range=(-0.08, 1.03), is_square=True)


def _empty_slices(points: Floats) -> list[Floats]:
    """The middles of each input's empty strata, as probabilities. x is uniform, and so is √y."""
    n, shares = len(points), ((points[:, 0] + 1) / 2, np.sqrt(points[:, 1]))
    return [(np.setdiff1d(np.arange(n), strata_of(share, n)) + 0.5) / n for share in shares]


def _gaps_in_u(points: Floats) -> int:
    return sum(map(len, _empty_slices(points)))


def correlation(scene: Scene, *, target: float) -> Exhibit:
    """A Latin hypercube before and after Iman and Conover's reordering."""
    before = scene.design
    after = oc.induce_correlation(before, [[1, target], [target, 1]], rng=scene.settings.seed)
    pictures = [
        unit_square(before.points, "lhs", "As drawn"),
        unit_square(after.points, "lhs", "The same values, paired anew"),
    ]
    numbers = {"before": _rank_correlation(before.points), "after": _rank_correlation(after.points)}
    return Exhibit(pictures, {**numbers, "gaps": gaps(after.points)})


def u_shape(scene: Scene) -> Exhibit:
    """A U-shaped dependence, after Stein's rank method and after Iman and Conover's."""
    found = stein.u_shape(scene.settings.n, rng=scene.settings.seed)
    pictures = [
        _along_u(found.stein, "The two inputs"),
        _along_u(found.iman_conover, "Only the correlation matched"),
    ]
    return Exhibit(pictures, {**found.scatter, "truth": found.truth, "correlation": found.rank_correlation})


def marginals(scene: Scene, *, records: int) -> Exhibit:
    """The rank method when each input's distribution is known only through many records of it."""
    rng = np.random.default_rng(scene.settings.seed)
    found, pool = stein.u_shape(scene.settings.n, rng=rng), stein.u_shape(records, rng=rng).draws
    latin = oc.dependent_lhs(found.draws, list(pool.T), rng=rng)
    pictures = [
        _along_u(found.draws, "Real pairs, as they came", "random", shows_gaps=True),
        _along_u(latin, "Moved to strata found from records", shows_gaps=True),
    ]
    numbers = {
        "strata": 2 * scene.settings.n,
        "drawn": _gaps_in_u(found.draws),
        "empirical": _gaps_in_u(latin),
        "known": _gaps_in_u(found.stein),
        "reordered": int(np.sum(latin.argsort(axis=0) != found.draws.argsort(axis=0))),
    }
    return Exhibit(pictures, numbers)


def rank_bias(scene: Scene, *, sizes: Sequence[int], trials: int = 2000) -> Exhibit:
    """The rank method's bias and error at small n."""
    found = stein.dependence_bias(sizes, replicates=trials, rng=scene.settings.seed)
    here = sizes.index(scene.settings.n)
    series = [
        Series("marked", sizes, found.rmse, "lhs", "Made Latin: RMSE"),
        Series("marked", sizes, found.bias, "first", "Made Latin: bias"),
        Series("marked", sizes, found.random_rmse, "random", "As they came: RMSE"),
    ]
    series.append(chosen(scene.settings.n, series))
    numbers = {
        "truth": found.truth,
        "bias": found.bias[here],
        "constant": np.mean(found.bias * sizes),
        "rmse": found.rmse[here],
        "random_rmse": found.random_rmse[here],
    }
    return Exhibit([Chart(series, "Runs (n)", "Error in the scatter", log="xy", x_ticks=sizes)], numbers)
