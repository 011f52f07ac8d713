"""Many studies' 95 % intervals beside the truth: the textbook's, Stein's, and Orthocube's own."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

import orthocube as oc
from orthocube import planning
from orthocube.papers import stein
from orthocube_app.lessons.exhibit import Chart, Exhibit, Series, level, strands
from orthocube_app.lessons.figures.common import outputs
from orthocube_app.plots.occupancy import Floats
from orthocube_app.state.scene import Scene


def _holds(ends: Floats, truth: float) -> NDArray[np.bool_]:
    return (ends[:, 0] <= truth) & (truth <= ends[:, 1])


def _chart(
    centres: Floats, ends: Floats, truth: float, span: tuple[float, float], title: str = "", most: int = 50
) -> Chart:
    """The first few studies, each an estimate on a line between its ``ends``."""
    centres, ends = centres[:most], ends[:most]
    x, holds = np.arange(1, len(centres) + 1), _holds(ends, truth)
    series = [
        level(truth, x, "Truth"),
        Series("points", x, centres, "lhs", "Estimate"),
        Series("line", *strands(x[holds, None], ends[holds]), "lhs", "Interval"),
        Series("line", *strands(x[~holds, None], ends[~holds]), "first", "A miss"),
        Series("points", x[~holds], centres[~holds], "first", "A miss"),
    ]
    return Chart(series, "Study", "Estimate and interval", title, y_range=span)


def _span(*ends: Floats) -> tuple[float, float]:
    low, high = float(np.min(ends)), float(np.max(ends))
    return low - (high - low) / 20, high + (high - low) / 20


def intervals(scene: Scene, *, iid: bool, hypercubes: int = 5, trials: int = 2000) -> Exhibit:
    """By the formula for independent runs, or from the replicates."""
    now = scene.settings
    found = stein.interval_coverage(scene.model, now.n, replicates=hypercubes, trials=trials, rng=now.seed)
    ends = found.estimates[:, None] + np.outer(found.iid_margins if iid else found.margins, [-1, 1])
    reach = 1.6 * max(found.iid_margins.mean(), found.margins.mean())
    numbers = {
        "runs": now.n * hypercubes,
        "coverage": found.coverage,
        "iid_coverage": found.iid_coverage,
        "margin": found.margins.mean(),
        "iid_margin": found.iid_margins.mean(),
        "too_wide": found.iid_margins.mean() / (1.96 * found.estimates.std(ddof=1)),
    }
    return Exhibit(
        [_chart(found.estimates, ends, found.truth, (found.truth - reach, found.truth + reach))], numbers
    )


def rare_event(scene: Scene, *, hypercubes: int = 5, trials: int = 400) -> Exhibit:
    """For a yes-or-no output, Student's interval from the replicates, and that of ``oc.estimate``."""
    now, model, rng = scene.settings, scene.model, np.random.default_rng(scene.settings.seed)
    found = [oc.estimate(model, "lhs", now.n, replicates=hypercubes, rng=rng) for _ in range(trials)]
    means, truth = np.array([each.replicate_means for each in found]), oc.anova(model).mean
    centres, errors = means.mean(axis=1), means.std(axis=1, ddof=1) / hypercubes**0.5
    student = centres[:, None] + np.outer(errors * stdtrit(hypercubes - 1, 0.975), [-1, 1])
    made = np.array([each.interval for each in found], float)
    numbers = {
        "runs": now.n * hypercubes,
        "truth": truth,
        "none": np.mean(centres == 0),
        "student": np.mean(_holds(student, truth)),
        "made": np.mean(_holds(made, truth)),
    }
    span = _span(student[:25], made[:25])
    kinds = {"From the replicates": student, "Made for yes or no": made}
    return Exhibit([_chart(centres, ends, truth, span, title, 25) for title, ends in kinds.items()], numbers)


def fitted_mean(scene: Scene, *, trials: int = 12) -> Exhibit:
    """The plain average's interval and that of ``best``, each from one design alone."""
    now, model, truth = scene.settings, scene.model, oc.anova(scene.model).mean
    points = oc.replicate(now.method, now.n, now.d, replicates=trials, rng=now.seed)
    found = [planning.analyze(x, y) for x, y in zip(points, outputs(model, points), strict=True)]
    plain = np.array([a.interval for a in found], float)
    best = np.array([a.best.interval for a in found], float)
    numbers = {
        "width": np.median(np.ptp(best, axis=1) / np.ptp(plain, axis=1)),
        "held": int(np.sum(_holds(best, truth))),
        "rough": sum(analysis.is_rough for analysis in found),
    }
    span = _span(plain, best)
    pictures = [
        _chart(np.array([a.mean for a in found]), plain, truth, span, "The plain average"),
        _chart(
            np.array([a.best.estimate for a in found]), best, truth, span, "With a fit, where it is trusted"
        ),
    ]
    return Exhibit(pictures, numbers)
