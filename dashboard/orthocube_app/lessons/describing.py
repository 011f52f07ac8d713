"""Each of a lesson's pictures in words, for someone who cannot see it."""

import numpy as np

from orthocube.formatting import percent
from orthocube_app.lessons.exhibit import (
    AnovaPart,
    Chart,
    DrawPart,
    Grid,
    Matrix,
    Picture,
    Series,
    StudyPart,
)
from orthocube_app.plots.labels import style_of
from orthocube_app.plots.occupancy import coarse_levels, occupancy, strata_of
from orthocube_app.plots.strata import stages
from orthocube_app.views.estimate_words import budget_in_words
from orthocube_app.views.variance_words import curves_in_words, spread_in_words


def in_words(picture: Picture) -> str:
    """What it shows, with its main numbers."""
    match picture:
        case Chart():
            axes = " against ".join(label for label in (picture.y_label, picture.x_label) if label)
            seen = [series for series in picture.series if series.label not in picture.withheld]
            named = [series for series in seen if series.label or picture.rows]
            told = dict.fromkeys(_series(series, picture) for series in named or seen[:1])
            return ". ".join(part for part in (picture.title, axes, *told) if part) + "."
        case Grid():
            return _grid(picture)
        case Matrix(design=design, rival=rival):
            below, above = (style_of(one.method).label for one in (design, rival))
            count = picture.inputs or design.d
            return f"Every pair of {count} inputs: {below} below the diagonal, {above} above it."
        case StudyPart(kind="curves"):
            return curves_in_words(picture.study, "variance", picture.n)
        case StudyPart():
            return spread_in_words(picture.study, picture.n, None)
        case AnovaPart():
            return _anova(picture)
        case DrawPart(kind="budget"):
            return budget_in_words(picture.survey, picture.draw)
        case DrawPart(draw=made):
            return f"{made.design.n} runs on the function, shaded over two inputs, with their main effects."
    return picture.title


def _series(series: Series, chart: Chart) -> str:
    x, y = np.broadcast_arrays(np.asarray(series.x, float), np.asarray(series.y, float))
    is_known = np.isfinite(x) & np.isfinite(y)
    x, y = x[is_known], y[is_known]
    if not len(x):
        return ""
    if series.kind == "bars" and chart.rows:
        told = ", ".join(f"{chart.rows[round(-row)]} {value:.3g}" for value, row in zip(x, y, strict=True))
    elif series.kind in ("line", "dotted", "marked") and np.ptp(x):
        told = f"from {y[0]:.3g} at {x[0]:.3g} to {y[-1]:.3g} at {x[-1]:.3g}"
    else:
        told = f"between {x.min():.3g} and {x.max():.3g}" if np.ptp(x) else f"at {x[0]:.3g}"
    return f"{series.label}: {told}" if series.label else told


def _grid(grid: Grid) -> str:
    design, pair = grid.design, list(grid.pair)
    levels = grid.levels or coarse_levels(design)
    points = design.points if grid.stage == "points" else stages(design)[grid.stage].points
    cells = occupancy(strata_of(points, levels)[:, pair], [levels[j] for j in pair])
    return f"{grid.title}: {design.n} runs, with {cells.empty} of the {cells.counts.size} cells empty."


def _anova(part: AnovaPart) -> str:
    found, parts = part.explanation, part.explanation.parts
    if part.kind == "removal":
        left = {
            style_of(name).label: theory.variance * part.n / parts.variance
            for name, theory in found.predictions.items()
        }
        return "Of random sampling's variance, " + ", ".join(
            f"{name} leaves {percent(x)}" for name, x in left.items()
        )
    shares = (
        f"{' × '.join(parts.names[j] for j in inputs)} {percent(share)}" for inputs, share in found.effects
    )
    what = {
        "effects": "The effects",
        "main-effects": "Each main effect's curve",
        "interaction": "An interaction's shape",
    }
    return f"{what[part.kind]}. Shares of the variance: {', '.join(shares)}."
