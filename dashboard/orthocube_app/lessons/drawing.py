"""A lesson's pictures, drawn by the plots of the other tabs and put in those tabs' words."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import Any

from bokeh.models import FixedTicker

from orthocube_app.lessons.charts import ChartPlot, in_words
from orthocube_app.lessons.exhibit import AnovaPart, Chart, DrawPart, Grid, Matrix, Picture, StudyPart
from orthocube_app.plots.budget import BudgetPlot
from orthocube_app.plots.curves import CurvesPlot
from orthocube_app.plots.effects import EffectBars, RemovalBars
from orthocube_app.plots.labels import style_of
from orthocube_app.plots.landscape import LandscapePlot
from orthocube_app.plots.matrix import MatrixPlot
from orthocube_app.plots.occupancy import coarse_levels
from orthocube_app.plots.spread import SpreadPlot
from orthocube_app.plots.strata import StrataPlot, stages
from orthocube_app.plots.style import BACKDROP, Plot
from orthocube_app.plots.surfaces import MainEffects, PairSurface
from orthocube_app.state.settings import Settings
from orthocube_app.views import anova, estimate_words, strata, variance_words
from orthocube_app.web import animation, words


class _SmallStrataPlot(StrataPlot):
    """Two must fit side by side, so the numbers along the axes give up their room."""

    def __init__(self) -> None:
        super().__init__()
        self.figure.axis.ticker = FixedTicker(ticks=[])
        self.figure.update(min_border_left=30, min_border_bottom=30, min_border_right=6)
        self.figure.axis.axis_label_standoff = 0


_PLOTS: dict[str, Callable[[], Plot]] = {
    "grid": _SmallStrataPlot,
    "matrix": MatrixPlot,
    "curves": CurvesPlot,
    "spread": SpreadPlot,
    "effects": EffectBars,
    "removal": RemovalBars,
    "main-effects": MainEffects,
    "interaction": PairSurface,
    "landscape": LandscapePlot,
    "budget": BudgetPlot,
}


@dataclass(frozen=True, eq=False)
class Drawn:
    """A picture, with its plot if the lesson draws it, and its words for someone who cannot see it."""

    picture: Picture
    is_blank: bool
    plot: Any = None
    told: str = "Hidden until you have guessed."

    @property
    def figure(self) -> Any:
        """Bokeh's, or None if the browser draws the picture."""
        return getattr(self.plot or self.picture, "figure", None)

    @property
    def is_square(self) -> bool:
        """Whether it needs a square box."""
        is_shaped = any(tag.startswith("shaped") for tag in getattr(self.figure, "tags", ()))
        return self.picture.is_square if isinstance(self.picture, Chart) else is_shaped


def draw(
    picture: Picture, given: Collection[int | str] | None, old: Drawn | None, *, is_narrow: bool
) -> Drawn:
    """Draw a picture, or only its parts whose labels are ``given``, into the ``old`` plot if that suits."""
    part, plot = picture if given is None else _part(picture, given), old and old.plot
    if isinstance(part, Chart):
        if not isinstance(plot, ChartPlot) or not plot.suits(part, is_narrow):
            plot = ChartPlot(part, is_narrow)
        plot.update(part)
        is_blank = all(series.label in part.withheld for series in part.series)
        return Drawn(part, is_blank, plot, Drawn.told if is_blank else in_words(part))
    if (make := _PLOTS.get(getattr(picture, "kind", ""))) is None:
        return Drawn(picture, part is None)
    if type(plot) is not make or (old and old.is_blank != (part is None)):
        plot = make()
    told = _fill(plot, part or picture)
    return Drawn(part, False, plot, told) if part else Drawn(picture, True, _blanked(plot))


def _part(picture: Picture, given: Collection[int | str]) -> Picture | None:
    """None if the picture has no such part to show alone."""
    match picture:
        case Chart(series=series):
            return replace(picture, withheld=frozenset({each.label for each in series} - {*given}))
        case StudyPart(study=study):
            rows = tuple(row for row in study.measurements if style_of(row.method).label in given)
            return replace(picture, study=replace(study, measurements=rows))
        case AnovaPart(kind="removal", explanation=found):
            known = {
                name: theory for name, theory in found.predictions.items() if style_of(name).label in given
            }
            return replace(picture, explanation=replace(found, predictions=known)) if known else None
    return None


def _blanked(plot: Any) -> Any:
    for renderer in plot.figure.renderers:
        renderer.visible = BACKDROP in renderer.tags
    for key in (*plot.figure.above, *plot.figure.right):
        key.visible = False
    return plot


def _fill(plot: Any, picture: Picture) -> str:
    """Draw the picture, and return it in words."""
    match picture:
        case Grid(design=design, pair=pair):
            stage = None if picture.stage == "points" else stages(design)[picture.stage]
            look = {"levels": picture.levels, "lit": picture.lit, "has_strips": picture.has_slices}
            counted = plot.update(design, names := _names(design.d), pair, stage=stage, **look)
            return f"{picture.title}. {words.as_text(strata.describe(counted, [names[j] for j in pair]))}"
        case Matrix(design=design, rival=rival):
            plot.update(design, rival, _names(design.d), range(count := picture.inputs or design.d))
            below, above = (style_of(one.method).label for one in (design, rival))
            return f"Every pair of {count} inputs: {below} below the diagonal, {above} above it."
        case StudyPart(kind="curves", study=study, n=n):
            plot.update(study, "variance", n)
            return variance_words.curves_in_words(study, "variance", n)
        case StudyPart(study=study, n=n):
            plot.update(study, n)
            return variance_words.spread_in_words(study, n, None)
        case AnovaPart(kind="interaction", explanation=found):
            plot.update(found.parts, picture.pair)
            return anova.surface_words(found.parts, picture.pair).description
        case AnovaPart(kind=kind, explanation=found, n=n):
            shown: dict[str, list[Any]] = {"effects": [found.effects], "removal": [found.predictions, n]}
            plot.update(found.parts, *shown.get(kind, ()))
            box = {"effects": "shares", "main-effects": "curves"}.get(kind, kind)
            return anova.words_for(found, found.predictions, Settings(n=n))[box].description
        case DrawPart(kind="budget", survey=survey, draw=made):
            plot.show_function(survey)
            animation.take(plot.frame(survey, made, style_of(made.design.method).colour))
            return estimate_words.budget_in_words(survey, made)
    assert isinstance(picture, DrawPart)
    design, parts = picture.draw.design, picture.survey.parts
    plot.show_function(parts, parts.names, (0, 1))
    plot.show_method(design.method, design.n, *coarse_levels(design)[:2])
    animation.take(plot.frame(design))
    return f"{design.n} runs on the function, shaded over two inputs, with their main effects."


def _names(d: int) -> list[str]:
    return [f"x{j + 1}" for j in range(d)]
