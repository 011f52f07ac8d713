"""The figure of each exploring tab, drawn by the tab's own plots. Inputs and strata are counted from 0."""

from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import orthocube as oc
from orthocube_app.jobs.compare import Column, column_of, headline, worst_pair
from orthocube_app.jobs.draws import observe, own_surface, survey
from orthocube_app.jobs.served import METHODS, serving
from orthocube_app.jobs.tasks import largest_effects
from orthocube_app.notebook.figure import Figure, placed
from orthocube_app.notebook.things import named
from orthocube_app.plots.budget import BudgetPlot
from orthocube_app.plots.compare import KEY, PITCH, ComparePlot
from orthocube_app.plots.cube import cube_element, finding
from orthocube_app.plots.curves import AXIS_LABELS, CurvesPlot
from orthocube_app.plots.effects import EffectBars, RemovalBars
from orthocube_app.plots.labels import GIVEN, colours_of, slice_key, style_of
from orthocube_app.plots.landscape import LandscapePlot
from orthocube_app.plots.matrix import MatrixPlot
from orthocube_app.plots.matrix_shade import shade_of
from orthocube_app.plots.spread import SpreadPlot
from orthocube_app.plots.strata import Stage, StrataPlot, stages
from orthocube_app.plots.style import Plot
from orthocube_app.plots.surfaces import MainEffects, PairSurface, PairTable, ranked_pairs
from orthocube_app.plots.verdict import judge
from orthocube_app.state.scene import shown_with
from orthocube_app.state.settings import MAX_COLUMNS, MAX_GRID_SIDE, MAX_SHOWN
from orthocube_app.views import estimate_words
from orthocube_app.views.anova import TITLES
from orthocube_app.views.estimate import BAND
from orthocube_app.views.projections import matrix_key
from orthocube_app.views.strata import STATES
from orthocube_app.views.variance import CURVES_KEY
from orthocube_app.web import animation, form, words

Points = oc.Design | ArrayLike
Grid = int | Sequence[int] | None


def projections(
    design: Points,
    rival: Points | None = None,
    *,
    names: Sequence[str] | None = None,
    shown: Sequence[int] | None = None,
    grid: Grid = None,
    shade: oc.Model | None = None,
) -> Figure:
    """Draw every pair of up to ten inputs.

    Parameters
    ----------
    design, rival : Design or array_like
        (n, d) points in the unit cube, below and above the diagonal. By default there is no rival.
    names : sequence of str, optional
        By default a DataFrame's column names, or else x1, x2, ...
    shown : sequence of int, optional
        The inputs to draw. By default, the worst pair and the first others; the figure says which.
    grid : int or sequence of int, optional
        The strata of every input, or of each, in which runs are counted. By default, the design's own.
    shade : Model, optional
        A function to draw under the runs.

    Returns
    -------
    Figure

    Examples
    --------
    >>> figure = projections(oc.sample("oa-lhs", 9, 3, rng=1), oc.sample("lhs", 9, 3, rng=1).points)
    """
    first, labels, levels = _read(design, names, grid)
    if shown is None:
        shown = shown_with(oc.gains(first).worst(2)[0] if first.d > MAX_SHOWN else (), first.d)
    _check_inputs("shown", shown, first.d, 2, MAX_SHOWN)
    designs, grids, plot = [first], [levels], MatrixPlot()
    if rival is not None:
        if (second := _read(rival)[0]).shape != first.shape:
            raise oc.OrthocubeError(f"rival must have the same {first.n} runs of {first.d} inputs as design.")
        grids.append(judge(second, levels if grid is not None or second.array is None else ()).levels)
        designs.append(replace(second, method="Second design") if second.method == "given" else second)
    with _styles(one.method for one in designs):
        plot.update(first, designs[1] if rival is not None else None, labels, shown, grids)
        key = matrix_key(*designs)
    title = f"Pairs of inputs, {words.counted(first.n, 'run')}"
    if shade is not None:
        plot.shade(shade_of(oc.anova(_fitted(shade, first)), shown))
        title += f", over {shade.name}"
    told = f"Shown: {', '.join(labels[j] for j in shown)}, of {first.d} inputs. Pass shown= to choose others."
    left_out = form.caption("{}", told) if len(shown) < first.d else words.Html()
    return Figure("Projections", placed(title, plot.figure, key), left_out)


def strata(
    design: Points,
    pair: Sequence[int] = (0, 1),
    *,
    names: Sequence[str] | None = None,
    grid: Grid = None,
    slab: tuple[int, int] | None = None,
    stage: str = "points",
) -> Figure:
    """Draw one pair of inputs on its coarse and fine grids.

    Parameters
    ----------
    design, names, grid
        As for `projections`.
    pair : sequence of int, default (0, 1)
        The inputs across and up.
    slab : (int, int), optional
        An input and one of its strata. Only the runs in that stratum are counted.
    stage : str, default "points"
        A step in building the design, such as "array", "permuted" or "latin".

    Returns
    -------
    Figure

    Examples
    --------
    >>> figure = strata([[0.1, 0.6], [0.7, 0.2]], grid=2)
    """
    one, labels, levels = _read(design, names, grid)
    pair, plot = _pair(pair, one.d), StrataPlot()
    title = f"The runs in {' and '.join(labels[j] for j in pair)}"
    if slab is not None:
        _check_slab(slab, range(one.d), levels)
        title += f", slice {slab[1] + 1} of {levels[slab[0]]} of {labels[slab[0]]}"
    with _styles([one.method]):
        plot.update(one, labels, pair, stage=_stage(one, levels, stage), levels=levels, slice_at=slab)
        return Figure("Strata", placed(title, plot.figure, [*STATES, *slice_key(one)]))


def cube(
    design: Points,
    trio: Sequence[int] = (0, 1, 2),
    *,
    names: Sequence[str] | None = None,
    grid: Grid = None,
    slab: tuple[int, int] | None = None,
    stage: str = "points",
) -> Figure:
    """Draw three inputs as a cube that can be turned and cut.

    Parameters
    ----------
    design, names, grid, slab, stage
        As for `strata`. The slab's input must be one of ``trio``.
    trio : sequence of int, default (0, 1, 2)
        The inputs across, back and up.

    Returns
    -------
    Figure

    Examples
    --------
    >>> figure = cube(oc.sample("sobol", 16, 5, rng=1).points, (0, 2, 4))
    """
    one, labels, levels = _read(design, names, grid)
    _check_inputs("trio", trio, one.d, 3, 3)
    if slab is not None:
        _check_slab(slab, trio, levels)
    cut = None if slab is None else f"{list(trio).index(slab[0])},{slab[1] + 1}"
    points = _stage(one, levels, stage).points[:, list(trio)]
    seen = points, [levels[j] for j in trio], [labels[j] for j in trio]
    with _styles([one.method]):
        element = cube_element(*seen, one.method, slab=cut, slices=slice_key(one))
    solid = form.group(element, words.paragraph(finding(*seen), "finding"), kind="solid")
    return Figure("Cube", form.group(solid, kind="cube"))


def estimate(model: oc.Model, design: Points, pair: Sequence[int] = (0, 1)) -> Figure:
    """Draw a design's runs on a function, and split its estimate's error by effect.

    Parameters
    ----------
    model : Model
    design, pair
        As for `strata`.

    Returns
    -------
    Figure

    Examples
    --------
    >>> figure = estimate(oc.get_model("ishigami"), oc.sample("lhs", 20, 3, rng=1).points)
    """
    one, _, levels = _read(design)
    pair, found = _pair(pair, one.d), survey(model := _fitted(model, one))
    draw, landscape, budget = observe(found, 0, one, one), LandscapePlot(), BudgetPlot()
    measured = own_surface(model, pair) if found.is_loose and model.vectorized else None
    landscape.show_function(found.parts, model.names, pair, measured)
    budget.show_function(found)
    with _styles([one.method]):
        animation.take(landscape.frame(one) | budget.frame(found, draw, style_of(one.method).colour))
        landscape.show_method(one.method, one.n, levels[pair[0]], levels[pair[-1]], colours_of(one))
    title = f"The runs, and the output in {' and '.join(model.names[j] for j in pair)}"
    return Figure(
        "Estimate",
        form.group(estimate_words.headline(found, draw), kind="headline"),
        placed(title + ", averaged over the other inputs" * (one.d > 2), landscape.figure),
        placed("This draw's error, by effect", budget.figure, [BAND]),
    )


def variance(
    study: oc.VarianceStudy | Iterable[oc.VarianceStudy],
    *,
    measure: str = "variance",
    n: int | None = None,
    slopes: bool = False,
) -> Figure:
    """Draw how the error of the mean falls with the number of runs.

    Parameters
    ----------
    study : VarianceStudy or iterable of them
        Given ``oc.variance_study(...)`` itself, it runs that to its end.
    measure : {"variance", "rmse", "factor"}, default "variance"
    n : int, optional
        One of the study's sizes, at which to draw the histograms of the estimates too.
    slopes : bool, default False
        Whether to draw reference slopes, for a variance that falls as 1/n, 1/n² and 1/n³.

    Returns
    -------
    Figure

    Examples
    --------
    >>> figure = variance(oc.variance_study(oc.get_model("ishigami"), ["lhs"], [9, 25], rng=1), n=25)
    """
    if measure not in AXIS_LABELS:
        raise oc.OrthocubeError(f"measure must be one of {', '.join(AXIS_LABELS)}; got {measure!r}.")
    steps = deque(study if isinstance(study, Iterable) else [study], maxlen=1)
    if not steps:
        raise oc.OrthocubeError("This study has already been run to its end; pass its last result.")
    if not isinstance(last := steps[0], oc.VarianceStudy):
        raise oc.OrthocubeError(f"study must be what oc.variance_study gives; got {type(study).__name__}.")
    curves, spread = CurvesPlot(), SpreadPlot()
    with _styles(row.method for row in last.measurements):
        curves.update(last, measure, n, slopes)
        parts = [placed(AXIS_LABELS[measure], curves.figure)]
        if n in {row.n for row in last.measurements}:
            spread.update(last, n)
            parts.append(placed("Many estimates of the mean", spread.figure))
    return Figure("Variance", *parts, form.caption("{}", "; ".join(label for _, label in CURVES_KEY)))


def anova(
    parts: oc.Anova | oc.Model,
    pair: Sequence[int] | None = None,
    *,
    predictions: Mapping[str, oc.Prediction] | None = None,
    n: int | None = None,
) -> Figure:
    """Draw a function's largest effects, its main effects, its pairs, and one interaction.

    Parameters
    ----------
    parts : Anova or Model
    pair : sequence of int, optional
        The interaction to draw; by default the strongest.
    predictions : mapping of str to Prediction, optional
        What ``oc.predict_variance`` gives for each method, to draw the variance that it leaves.
    n : int, optional
        The number of runs in those predictions.

    Returns
    -------
    Figure

    Examples
    --------
    >>> figure = anova(oc.get_model("ishigami"))
    """
    parts = parts if isinstance(parts, oc.Anova) else oc.anova(parts)
    bars, removal, curves = EffectBars(), RemovalBars(), MainEffects()
    bars.update(parts, largest_effects(parts))
    plots: dict[str, Plot] = {"shares": bars, "curves": curves}
    curves.update(parts)
    if predictions:
        if not n:
            raise oc.OrthocubeError(f"n must be the number of runs in the predictions; got {n}.")
        with _styles(predictions):
            removal.update(parts, predictions, n)
        plots["removal"] = removal
    if pairs := ranked_pairs(parts):
        chosen = tuple(sorted(_pair(pairs[0] if pair is None else pair, len(parts.names))))
        plots["pairs"], plots["surface"] = table, surface = PairTable(), PairSurface()
        table.update(parts, chosen)
        surface.update(parts, chosen)
    return Figure("ANOVA", *(placed(TITLES[kind], plots[kind].figure) for kind in TITLES if kind in plots))


def compare(
    *things: Any,
    pair: Sequence[int] | None = None,
    names: Sequence[str] | None = None,
    n: int | None = None,
    d: int | None = None,
) -> Figure:
    """Draw up to five designs side by side: every pair's gain, and one pair's runs and spectrum.

    Parameters
    ----------
    *things : Design, array_like, method or mapping
        A method, by name or as a sampler, stands for its average draw. A mapping gives things their
        names, and there a method may also be a dict of ``oc.sample``'s arguments.
    pair : sequence of int, optional
        By default, the worst pair.
    names : sequence of str, optional
        By default a DataFrame's column names, or else x1, x2, ...
    n, d : int, optional
        The size at which methods are drawn; by default that of the first design.

    Returns
    -------
    Figure

    Examples
    --------
    >>> figure = compare({"mine": oc.sample("sobol", 16, 4, rng=1).points}, "lhs")
    """
    if not 1 <= len(given := named(things)) <= MAX_COLUMNS:
        raise oc.OrthocubeError(f"compare takes 1 to {MAX_COLUMNS} designs; got {len(given)}.")
    runs, inputs = next((one.shape for _, one in given if isinstance(one, oc.Design)), (None, None))
    columns = [_column(name, one, {"n": n or runs, "d": d or inputs, "rng": 1}) for name, one in given]
    if len(set(sizes := [column.design.d for column in columns])) > 1 or sizes[0] < 2:
        raise oc.OrthocubeError(f"The designs must have the same number of inputs, from 2; got {sizes}.")
    tables = [one for thing in things for one in (thing.values() if isinstance(thing, Mapping) else [thing])]
    first = next((one for one in tables if hasattr(one, "columns")), columns[0].design)
    labels, plot = _read(first, names)[1], ComparePlot()
    plot.update(columns, labels)
    plot.choose(_pair(worst_pair(columns) if pair is None else pair, sizes[0]))
    figure = placed(headline(dict.fromkeys(columns, labels)), plot.figure, KEY)
    return Figure("Compare", words.tag("div", figure, style=f"--span:{len(columns) * PITCH:.2f}"))


def _column(name: str, thing: Any, size: dict[str, Any]) -> Column:
    if isinstance(thing, oc.Design):
        return column_of(name, oc.METHODS.get(thing.method, GIVEN).colour, thing)
    arguments = size | (dict(thing) if isinstance(thing, Mapping) else {"method": thing})
    if isinstance(thing, oc.Model) or None in (arguments.get("method"), arguments["n"], arguments["d"]):
        raise oc.OrthocubeError(f"{name} must be a design, or a method with n and d.")
    method = oc.as_method(arguments.pop("method"))
    options = {key: value for key, value in arguments.items() if key not in size}
    return column_of(name, method.colour, oc.sample(method, **arguments), method, **options)


def _read(
    points: Points, names: Sequence[str] | None = None, grid: Grid = None
) -> tuple[oc.Design, Sequence[str], tuple[int, ...]]:
    """The design, its inputs' names, and each input's strata."""
    design = points if isinstance(points, oc.Design) else oc.Design(np.asarray(points))
    if names is not None and len(names) != design.d:
        raise oc.OrthocubeError(f"names must have one entry for each of the {design.d} inputs.")
    levels = [] if grid is None else [*grid] if isinstance(grid, Iterable) else [grid] * design.d
    if grid is not None and (len(levels) != design.d or not set(levels) <= set(range(1, MAX_GRID_SIDE + 1))):
        raise oc.OrthocubeError(f"grid must be 1 to {MAX_GRID_SIDE:,}, once or for each input; got {grid}.")
    labels = oc.gains(points).names if names is None else [*map(str, names)]
    return design, labels, judge(design, levels).levels


def _check_inputs(name: str, inputs: Sequence[int], d: int, fewest: int, most: int) -> None:
    if not fewest <= len(inputs) <= most or len({*inputs} & {*range(d)}) < len(inputs):
        count = {2: "two", 3: "three"}.get(most, f"{fewest} to {most}")
        raise oc.OrthocubeError(f"{name} must be {count} different columns from 0 to {d - 1}; got {inputs}.")


def _pair(pair: Sequence[int], d: int) -> Sequence[int]:
    if d == 1:
        return (0,)
    _check_inputs("pair", pair, d, 2, 2)
    return pair


def _check_slab(slab: tuple[int, int], inputs: Sequence[int], levels: Sequence[int]) -> None:
    if slab[0] not in inputs or slab[1] not in range(levels[slab[0]]):
        raise oc.OrthocubeError(f"slab must be one of {[*inputs]} and one of its strata, from 0; got {slab}.")


def _stage(design: oc.Design, levels: Sequence[int], stage: str) -> Stage:
    if stage not in (built := stages(design, levels)):
        raise oc.OrthocubeError(f"stage must be one of {', '.join(built)} for this design; got {stage!r}.")
    return built[stage]


def _fitted(model: oc.Model, design: oc.Design) -> oc.Model:
    if not isinstance(model, oc.Model) or model.d > design.d:
        raise oc.OrthocubeError(f"model must be a Model of up to {design.d} inputs; got {model!r:.80}.")
    return model.with_inert_inputs(design.d)


def _styles(methods: Iterable[str]) -> AbstractContextManager[None]:
    """Give each name that is not of a built-in method a colour and a marker, as the server would."""
    names = (name for name in dict.fromkeys(methods) if name not in (*METHODS, "given"))
    return serving([replace(oc.METHODS["random"], name=name, label=name) for name in names])
