"""What the Code button shows: Python that gives the runs on screen, and redraws the tab's figure."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

import orthocube as oc
from orthocube_app.jobs.compare import Column
from orthocube_app.jobs.served import METHODS, SERVED
from orthocube_app.plots.strata import stages
from orthocube_app.state import rules
from orthocube_app.state.scene import Scene
from orthocube_app.state.settings import FORMULA, OWN
from orthocube_app.views.base import grid_of


def python_for(scene: Scene, columns: Mapping[str, Column] | None = None) -> str:
    """A script whose last line is the figure. ``columns`` are those on show in Compare."""
    figure = _compare(scene, columns) if columns else _FIGURES.get(scene.settings.tab, lambda _: ())(scene)
    code, head = "\n".join([*_design(scene), "", *_model(scene), "", *figure]), ["import orthocube as oc"]
    if "load_sampler(" in code:
        head.append("from orthocube.files import load_sampler")
    return "\n".join([*head, "from orthocube_app import notebook", "", code, ""])


def _call(function: str, *arguments: object, **options: object) -> str:
    """Each argument is written as it prints. Options that are None are left out."""
    named = (f"{name}={value}" for name, value in options.items() if value is not None)
    return f"{function}({', '.join([*map(str, arguments), *named])})"


def _method(name: str) -> str:
    """A sampler that came from a notebook's cell goes by its name there."""
    if name not in SERVED:
        return f'"{name}"'
    return f"load_sampler({SERVED[name].source!r})" if SERVED[name].source else name.removesuffix("-own")


def _options(scene: Scene, method: str) -> dict[str, object]:
    array = {"array": "array"} if rules.takes_array(method) else {}
    return {**rules.own_options(scene.settings, method), **array, "centered": scene.settings.centered or None}


def _sample(scene: Scene, method: str) -> str:
    now = scene.settings
    return _call("oc.sample", _method(method), n=now.n, d=now.d, **_options(scene, method), rng=now.seed)


def _array(scene: Scene) -> str:
    if isinstance(array := scene.array, oc.ArraySpec):
        return f'oc.array_by_key("{array.key}", d={scene.settings.d}).build()'
    return f"oc.OrthogonalArray.from_table({array.table.tolist()!r})"


def _design(scene: Scene) -> Iterator[str]:
    now = scene.settings
    others = {"projections": [now.compare], "variance": scene.curves, "anova": scene.methods_at_this_size}
    if any(map(rules.takes_array, [now.method, *others.get(now.tab, ())])):
        yield f"# {scene.array.label}\narray = {_array(scene)}"
    drawn = f"oc.Design({scene.drawn.points.tolist()!r})" if now.method == OWN else _sample(scene, now.method)
    yield f"design = {drawn}"
    if now.improve:
        start = "design" if now.method != OWN else "oc.audit(design).design"
        yield f'design = oc.optimize({start}, criterion="{now.improve}", rng={now.seed})'
    yield "print(design.points)"


def _model(scene: Scene) -> Iterator[str]:
    now = scene.settings
    if own := scene.own.function(now.function):
        yield f"# In what follows, `model` is your function, {own.name[:60]!r}, as an oc.Model."
        if own.d < now.d and now.tab in ("variance", "anova"):
            yield f"model = model.with_inert_inputs({now.d})"
        return
    if now.function == FORMULA:
        yield f'inputs = {{f"x{{j + 1}}": (0, 1) for j in range({now.d})}}'
        yield f"model = oc.Model.from_formula({now.formula!r}, inputs)"
    else:
        options = {name: repr(value) for name, value in now.function_options.items()}
        yield "model = " + _call("oc.get_model", f'"{now.function}"', d=now.d, **options)
    yield "print(oc.error_budget(model, design))"


def _names(scene: Scene) -> tuple[str, ...] | None:
    return None if all(name == f"x{j}" for j, name in enumerate(scene.names, 1)) else scene.names


def _grid(scene: Scene, chosen: dict[int, int]) -> list[int] | None:
    """Bare points have lost the grid that they were drawn on, so that is given too."""
    levels = [chosen.get(j, level) for j, level in enumerate(grid_of(scene))]
    return levels if chosen or scene.settings.method == OWN else None


def _projections(scene: Scene) -> Iterator[str]:
    now = scene.settings
    yield f"rival = {_sample(scene, now.compare)}"
    yield _call(
        "notebook.projections",
        "design, rival",
        names=_names(scene),
        shown=scene.shown if len(scene.shown) < now.d else None,
        grid=now.grid[0] if len(set(now.grid)) == 1 else _grid(scene, {}),
        shade="model" if now.shade else None,
    )


def _runs(scene: Scene, axes: Sequence[int], chosen: dict[int, int], slab: Sequence[int]) -> Iterator[str]:
    """Strata and Cube take the same options."""
    now, grid = scene.settings, _grid(scene, chosen)
    is_unfinished = now.stage != "points" and now.stage in stages(scene.design, grid_of(scene))
    cut = (slab[0], min(slab[1], (grid or grid_of(scene))[slab[0]] - 1)) if slab else None
    stage = f'"{now.stage}"' if is_unfinished and now.method != OWN else None
    yield _call(f"notebook.{now.tab}", "design", axes, names=_names(scene), grid=grid, slab=cut, stage=stage)


def _strata(scene: Scene) -> Iterator[str]:
    now = scene.settings
    slab = () if now.slice_by is None else (now.slice_by, now.slice_at)
    return _runs(scene, scene.pair, dict(zip(scene.pair, now.grid, strict=False)), slab)


def _variance(scene: Scene) -> Iterator[str]:
    now, array, (sizes, left_out) = scene.settings, scene.array, scene.study_sizes()
    methods = [name for name in scene.curves if name not in left_out]
    spec = _array(scene).removesuffix(".build()") if isinstance(array, oc.ArraySpec) else None
    yield "sizes = {"
    for name in methods:
        if name in SERVED or (rules.takes_array(name) and spec):
            like = None if name in SERVED else spec
            yield f"    {name!r}: {_call('oc.study_sizes', _method(name), now.d, through=now.n, array=like)},"
        else:
            yield f"    {name!r}: {'[array]' if rules.takes_array(name) else sizes[name]},"
    yield "}"
    options = dict(item for name in methods for item in _options(scene, name).items())
    options |= {"array": None, "replicates": now.replicates, "rng": now.seed}
    listed = f"[{', '.join(map(_method, methods))}]"
    yield "study = " + _call("oc.variance_study", "model", listed, "sizes", **options)
    if now.improve and now.method != OWN:
        yield "# Only the app measures the curve of improved designs."
    yield _call("notebook.variance", "study", measure=f'"{now.measure}"', n=now.n, slopes=now.slopes or None)


def _anova(scene: Scene) -> Iterator[str]:
    now = scene.settings
    yield "predictions = {"
    for name in (name for name in scene.methods_at_this_size if name not in SERVED):
        call = _call("oc.predict_variance", "model", _method(name), now.n, **_options(scene, name))
        yield f'    "{name}": {call},'
    yield "}"
    yield _call("notebook.anova", "model", pair=now.effect or None, predictions="predictions", n=now.n)


def _compare(scene: Scene, columns: Mapping[str, Column]) -> Iterator[str]:
    now = scene.settings
    yield "designs = {"
    for key, column in columns.items():
        (method, _, criterion), entry = key.partition("+"), repr(column.design.points.tolist())
        if method in METHODS:
            size = {"n": column.design.n, "d": now.d, **_options(scene, method), "rng": now.seed}
            size["array"] = _array(scene.nearest(method)) if "array" in size else None
            entry = _call("oc.sample" if criterion else "dict", method=_method(method), **size)
            entry = f'oc.optimize({entry}, criterion="{criterion}", rng={now.seed})' if criterion else entry
        yield f"    {column.name!r}: {entry},"
    yield "}"
    yield _call("notebook.compare", "designs", pair=now.focus or None, names=_names(scene))


_FIGURES: dict[str, Callable[[Scene], Iterable[str]]] = {
    "projections": _projections,
    "strata": _strata,
    "cube": lambda scene: _runs(scene, scene.settings.trio, {}, scene.settings.slab),
    "estimate": lambda scene: [_call("notebook.estimate", "model, design", scene.pair)],
    "variance": _variance,
    "anova": _anova,
}
