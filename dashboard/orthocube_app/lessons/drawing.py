"""Drawing a lesson's pictures with the plots of the other tabs."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

from bokeh.models import FixedTicker

from orthocube_app.lessons.charts import ChartPlot
from orthocube_app.lessons.exhibit import (
    AnovaPart,
    Board,
    Chart,
    DrawPart,
    Grid,
    Matrix,
    Picture,
    Solid,
    StudyPart,
    TabPart,
)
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
from orthocube_app.web import animation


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
    """What may be seen of a picture, and its plot unless the browser draws it. A blank shows no result."""

    picture: Picture
    plot: Plot | None
    is_blank: bool = False


def is_square(picture: Picture) -> bool:
    """Whether the picture needs a square box."""
    if isinstance(picture, Chart):
        return picture.is_square
    if isinstance(picture, StudyPart | AnovaPart | DrawPart):
        return picture.kind in ("interaction", "landscape")
    return isinstance(picture, Grid | Matrix)


def draw(
    picture: Picture, given: Collection[int | str] | None, old: Drawn | None, *, is_narrow: bool
) -> Drawn:
    """Draw a picture, or only its parts whose labels are ``given``, into the ``old`` plot if that suits."""
    if isinstance(picture, Solid | Board | TabPart):
        return Drawn(picture, None, given is not None)
    part = picture if given is None else _part(picture, given)
    if isinstance(part, Chart):
        plot = old.plot if old else None
        if not isinstance(plot, ChartPlot) or not plot.suits(part, is_narrow):
            plot = ChartPlot(part, is_narrow)
        plot.update(part)
        return Drawn(part, plot, all(series.label in part.withheld for series in part.series))
    assert not isinstance(picture, Chart)
    kind = "grid" if isinstance(picture, Grid) else "matrix" if isinstance(picture, Matrix) else picture.kind
    is_blank = part is None
    plot = old.plot if old and old.is_blank == is_blank else None
    if plot is None or type(plot) is not _PLOTS[kind]:
        plot = _PLOTS[kind]()
    _fill(plot, part or picture)
    if is_blank:
        _blank(plot)
    return Drawn(part or picture, plot, is_blank)


def _part(picture: Picture, given: Collection[int | str]) -> Picture | None:
    """None if the picture has no such part to show alone."""
    match picture:
        case Chart(series=series):
            return replace(
                picture, withheld=frozenset(each.label for each in series if each.label not in given)
            )
        case StudyPart(study=study):
            rows = tuple(row for row in study.measurements if style_of(row.method).label in given)
            return replace(picture, study=replace(study, measurements=rows))
        case AnovaPart(kind="removal", explanation=found):
            known = {
                name: theory for name, theory in found.predictions.items() if style_of(name).label in given
            }
            return replace(picture, explanation=replace(found, predictions=known)) if known else None
    return None


def _blank(plot: Plot) -> None:
    for renderer in plot.figure.renderers:
        renderer.visible = BACKDROP in renderer.tags
    for key in (*plot.figure.above, *plot.figure.right):
        key.visible = False


def _fill(plot: Plot, picture: Picture) -> None:
    match picture, plot:
        case Grid(design=design) as grid, StrataPlot() as strata:
            stage = None if grid.stage == "points" else stages(design)[grid.stage]
            strata.update(
                design,
                _names(design.d),
                grid.pair,
                stage=stage,
                levels=grid.levels,
                lit=grid.lit,
                has_strips=grid.has_slices,
            )
        case Matrix(design=design, rival=rival, inputs=inputs), MatrixPlot() as matrix:
            matrix.update(design, rival, _names(design.d), range(inputs or design.d))
        case StudyPart(study=study, n=n), CurvesPlot() as curves:
            curves.update(study, "variance", n)
        case StudyPart(study=study, n=n), SpreadPlot() as spread:
            spread.update(study, n)
        case AnovaPart(explanation=found), EffectBars() as bars:
            bars.update(found.parts, found.effects)
        case AnovaPart(explanation=found, n=n), RemovalBars() as removal:
            removal.update(found.parts, found.predictions, n)
        case AnovaPart(explanation=found), MainEffects() as effects:
            effects.update(found.parts)
        case AnovaPart(explanation=found, pair=pair), PairSurface() as surface:
            surface.update(found.parts, pair)
        case DrawPart(survey=survey, draw=made), LandscapePlot() as landscape:
            landscape.show_function(survey.parts, survey.parts.names, (0, 1))
            across, up, *_ = coarse_levels(made.design)
            landscape.show_method(made.design.method, made.design.n, across, up)
            animation.take(landscape.frame(made.design))
        case DrawPart(survey=survey, draw=made), BudgetPlot() as budget:
            budget.show_function(survey)
            animation.take(budget.frame(survey, made, style_of(made.design.method).colour))


def _names(d: int) -> list[str]:
    return [f"x{j + 1}" for j in range(d)]
