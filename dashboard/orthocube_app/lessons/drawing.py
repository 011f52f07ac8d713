"""Drawing a lesson's pictures with the plots of the other tabs."""

from collections.abc import Callable

from bokeh.models import FixedTicker

from orthocube_app.lessons.exhibit import AnovaPart, Chart, Grid, Matrix, Picture, StudyPart
from orthocube_app.plots.curves import CurvesPlot
from orthocube_app.plots.effects import EffectBars, RemovalBars
from orthocube_app.plots.matrix import MatrixPlot
from orthocube_app.plots.spread import SpreadPlot
from orthocube_app.plots.strata import StrataPlot, stages
from orthocube_app.plots.style import Plot
from orthocube_app.plots.surfaces import MainEffects, PairSurface


class _SmallStrataPlot(StrataPlot):
    """Two must fit side by side, so the numbers along the axes give up their room."""

    def __init__(self) -> None:
        super().__init__()
        self.figure.axis.ticker = FixedTicker(ticks=[])
        self.figure.update(min_border_left=36, min_border_bottom=36)


_PLOTS: dict[str, Callable[[], Plot]] = {
    "grid": _SmallStrataPlot,
    "matrix": MatrixPlot,
    "curves": CurvesPlot,
    "spread": SpreadPlot,
    "effects": EffectBars,
    "removal": RemovalBars,
    "main-effects": MainEffects,
    "interaction": PairSurface,
}


def is_square(picture: Picture) -> bool:
    """Whether the picture needs a square box."""
    if isinstance(picture, Chart):
        return picture.is_square
    return isinstance(picture, Grid | Matrix) or picture.kind == "interaction"


def draw(picture: Grid | Matrix | StudyPart | AnovaPart, plot: Plot | None = None) -> Plot:
    """Draw into ``plot`` if it is of the right kind, or else into a new one."""
    kind = "grid" if isinstance(picture, Grid) else "matrix" if isinstance(picture, Matrix) else picture.kind
    if plot is None or type(plot) is not _PLOTS[kind]:
        plot = _PLOTS[kind]()
    match picture, plot:
        case Grid(design=design) as grid, StrataPlot() as strata:
            stage = None if grid.stage == "points" else stages(design)[grid.stage]
            strata.update(design, _names(design.d), grid.pair, stage=stage, levels=grid.levels, lit=grid.lit)
        case Matrix(design=design, rival=rival), MatrixPlot() as matrix:
            matrix.update(design, rival, _names(design.d), range(design.d))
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
    return plot


def _names(d: int) -> list[str]:
    return [f"x{j + 1}" for j in range(d)]
