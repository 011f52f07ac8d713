"""Owen's exact variance, his arrays, and his remarks on error bars and centring."""

from collections.abc import Sequence

import numpy as np

import orthocube as oc
from orthocube.papers import owen
from orthocube_app.lessons.exhibit import (
    Chart,
    Exhibit,
    Grid,
    Matrix,
    Series,
    histogram,
    level,
    strands,
    upright,
)
from orthocube_app.lessons.figures.common import cells, estimates, latin_array, outputs
from orthocube_app.plots.occupancy import Floats
from orthocube_app.state.scene import Scene

Rows = list[list[str | float]]


def _array(scene: Scene) -> oc.OrthogonalArray:
    array: oc.OrthogonalArray = scene.options("oa")["array"]
    return array


def discrete_anova(scene: Scene) -> Exhibit:
    """The effects, mean squares and variance components on the grid of the array's cell centres."""
    model, levels = scene.model, _array(scene).levels
    found = owen.discrete_anova(model, levels)
    names = [" × ".join(model.names[j] for j in source) for source in found.effects]
    table: Rows = [
        ["", *names],
        ["Part of the variance", *found.effects.values()],
        ["Mean square", *found.mean_squares.values()],
        ["Component", *found.components.values()],
    ]
    centres, y = (np.indices(levels).reshape(model.d, -1).T + 0.5) / levels, -np.arange(len(names))
    series = [
        Series("bars", list(found.effects.values()), y, "oa", "On the grid"),
        Series(
            "points", [oc.anova(model).effects[u] for u in found.effects], y, "theory", "Over the whole cube"
        ),
    ]
    numbers = {
        "levels": levels[0],
        "centres": len(centres),
        "direct": model(centres).var(),
        "total": found.variance,
        "whole": oc.anova(model).variance,
        "lowest": min(found.components.values()),
    }
    return Exhibit([Chart(series, "Part of the variance", rows=names)], numbers, table, is_random=False)


def matches(scene: Scene) -> Exhibit:
    """Four arrays' match counts, and the weights that they give, beside the closed forms (3.2)-(3.6)."""
    d, q = scene.model.d, _array(scene).levels[0]
    arrays = {
        "3.2": (latin_array(q, d), "lhs", "Latin"),
        "3.3": (owen.subarray(q, d), "first", "Two runs a level"),
        "3.4": (_array(scene), "oa", "One run a cell"),
        "3.6": (oc.orthogonal_array(d, levels=q, n=2 * q * q), "second", "Two runs a cell"),
    }
    orders, series, numbers, misses = range(1, d + 1), [], dict[str, float](), []
    table: Rows = [
        ["Pairs of runs that agree in", "0 of 3 inputs", "1", "2", "all 3", "Weight of that triple"]
    ]
    for equation, (array, look, label) in arrays.items():
        weights = owen.array_variance(scene.model, array).weights
        counted = [weights[tuple(range(k))] for k in orders]
        closed = [owen.closed_form_weight(equation, k, q) for k in orders]
        series += [
            Series("line", orders, closed, look, label),
            Series("points", orders, counted, look, label),
        ]
        table.append([f"{label}, {array.n} runs", *owen.match_counts(array, range(3)).tolist(), counted[2]])
        misses.append(np.abs(np.subtract(counted, closed)).max())
        if cell := {"3.4": "single", "3.6": "double"}.get(equation):
            numbers |= {f"pair_{cell}": round(counted[1], 12), f"triple_{cell}": counted[2]}
    chart = Chart(series, "Inputs in the effect", "Weight (random runs: 1)", x_ticks=orders)
    return Exhibit([chart], {**numbers, "miss": max(misses)}, table, is_random=False)


def enumeration(scene: Scene, *, rows: int = 7) -> Exhibit:
    """Theorems 1 and 2 against every permutation of three tiny arrays, one of them a random table."""
    model, rng = scene.model, np.random.default_rng(scene.settings.seed)
    uneven = np.column_stack([rng.permutation(np.arange(rows) % q) for q in (3, 4, 4)])
    arrays = {
        "Equal levels": _array(scene),
        "Mixed levels": oc.orthogonal_array(levels=(6, 3, 3), n=18),
        "The lopsided one": oc.OrthogonalArray.from_table(uneven),
    }
    table: Rows = [["Table", "Inputs balanced at a time", "Shuffles", "Variance over them all", "By formula"]]
    misses = []
    for title, array in arrays.items():
        means, theory = owen.enumerate_means(model, array), owen.array_variance(model, array)
        table.append([f"{title}, {array.n} runs", array.strength, len(means), means.var(), theory.variance])
        misses.append(abs(means.var() - theory.variance))
    every = histogram(means, "oa", "Every shuffle of the lopsided table")
    chart = Chart([every, upright(theory.mean, [every], "Mean over the grid")], "Estimated mean")
    numbers = {
        "count": len(means),
        "strength": array.strength,
        "counted": means.var(),
        "theory": theory.variance,
    }
    return Exhibit([chart], {**numbers, "rows": rows, "miss": max(misses)}, table)


def patterson(scene: Scene, *, columns: int, trials: int = 4000) -> Exhibit:
    """Patterson's formula under both scalings of the mean squares, as inert inputs are added."""
    array = oc.array_by_key(scene.settings.array, columns).build()
    found = owen.inert_inputs(scene.model, array, replicates=trials, rng=scene.settings.seed)
    inert = found.d - scene.model.d
    series = [
        Series("line", inert, found.exact, "oa", "Exact"),
        Series("points", inert, found.simulated, "oa", "Simulated"),
        Series("marked", inert, found.patterson, "first", "Patterson, scaled as by Owen"),
        Series("dotted", inert, found.customary, "theory", "Patterson, customary scaling"),
    ]
    table: Rows = [["Ignored inputs", *inert.tolist()], *([each.label, *np.ravel(each.y)] for each in series)]
    numbers = {"exact": found.exact[1], "simulated": found.simulated[1], "customary": found.customary[1]}
    numbers |= {"patterson": found.patterson[1], "factor": round(found.patterson[0] / found.patterson[1])}
    chart = Chart(series, "Ignored inputs added", "Variance of the estimate", x_ticks=inert.tolist())
    return Exhibit([chart], numbers, table)


def thin_arrays(scene: Scene) -> Exhibit:
    """Example 2's two constructions of OA(2q, d, q, 1)."""
    now, q = scene.settings, _array(scene).levels[0]
    arrays = {
        "One array": owen.diagonal_array(q, now.d),
        "Another": owen.subarray(q, now.d),
    }
    designs = [oc.sample("oa", array=array, centered=True, rng=now.seed) for array in arrays.values()]
    weights = [owen.array_variance(scene.model, array).weights[0, 1] for array in arrays.values()]
    numbers = {
        "levels": q,
        "square": q * q,
        "sharing": now.n // q,
        "most": max(cells(design.points, (q, q)).counts.max() for design in designs),
        "diagonal": weights[0],
        "cut": weights[1],
        "closed": owen.closed_form_weight("3.3", 2, q),
        "latin": owen.closed_form_weight("3.2", 2, now.n),
    }
    pictures = [
        Grid(design, title, design.levels, has_slices=False)
        for design, title in zip(designs, arrays, strict=True)
    ]
    return Exhibit(pictures, numbers)


def joined_array(scene: Scene, *, trials: int = 4000) -> Exhibit:
    """Example 5: strength-2 columns joined to Latin ones, with (3.7) beside the exact variance."""
    now, model, array = scene.settings, scene.model, _array(scene)
    theory = owen.array_variance(model, array)
    numbers = {
        "approximate": theory.unbalanced,
        "exact": theory.variance,
        "simulated": estimates(
            model, "oa", None, array=array, centered=True, replicates=trials, rng=now.seed
        ).var(ddof=1),
        "latin": oc.predict_variance(model, "lhs", now.n, centered=True).variance,
    }
    numbers = {name: round(variance, 14) for name, variance in numbers.items()}
    bars = [
        Series("bars", [numbers["latin"]], [0], "lhs", "▲ Latin"),
        Series("bars", [numbers["exact"]], [-1], "oa", "◆ design"),
        Series("points", [numbers["simulated"]], [-1], "theory", "Simulated"),
    ]
    chart = Chart(bars, "Variance of the estimate", rows=["▲", "◆"], x_range=(0, 1.1 * numbers["latin"]))
    orthogonal = array.levels.count(array.levels[0])
    effects = {inputs: part for inputs, part in oc.anova(model).effects.items() if len(inputs) > 1}
    inside = sum(part for inputs, part in effects.items() if max(inputs) < orthogonal) / sum(effects.values())
    numbers |= {"orthogonal": orthogonal, "others": now.d - orthogonal, "inside": inside}
    return Exhibit([Matrix(scene.design, scene.rival), chart], numbers)


def coincidence(scene: Scene) -> Exhibit:
    """Two rows that agree in more columns than the strength, and what that costs."""
    array, design = _array(scene), scene.design
    found = owen.coincidences(array)
    pair = found[scene.settings.seed % len(found)]
    table: Rows = [["Run", *scene.names]]
    for i in pair.rows:
        symbols = enumerate((design.strata[i] + 1).tolist())
        table.append([i + 1, *(f"**{symbol}** ◀" if j in pair.columns else symbol for j, symbol in symbols)])
    weights, order = owen.array_variance(scene.model, array).weights, array.strength + 1
    numbers = {
        "first": pair.rows[0] + 1,
        "second": pair.rows[1] + 1,
        "agree": len(pair.columns),
        "found": len(found),
        "weight": weights[pair.columns[:order]],
        "sound": owen.closed_form_weight("3.6", order, array.levels[0]),
        "without": len(owen.coincidences(array.select(range(array.d - 1)))),
    }
    across, *others = pair.columns[:3]
    pictures = [Grid(design, "", pair=(across, up), lit=pair.rows, has_slices=False) for up in others]
    return Exhibit(pictures, numbers, table)


def single_design(scene: Scene, *, trials: int = 200) -> Exhibit:
    """Standard errors by (4.1) and by the i.i.d. formula, each from one design alone."""
    now, model = scene.settings, scene.model
    points = oc.replicate(now.method, now.n, now.d, replicates=trials, rng=now.seed)
    runs, truth = outputs(model, points), oc.predict_variance(model, now.method, now.n).variance ** 0.5
    found = [owen.single_design_variance(*each) for each in zip(points, runs, strict=True)]
    errors, iid = [each.standard_error for each in found], runs.std(axis=1, ddof=1) / now.n**0.5
    histograms = [
        histogram(errors, now.method, "From the residuals", bins=16),
        histogram(iid, "random", "Textbook formula", bins=16),
    ]
    numbers = {"truth": truth, "fitted": np.mean(errors), "iid": iid.mean(), "terms": found[0].terms}
    chart = Chart(
        [*histograms, upright(truth, histograms, "True standard error")],
        "Standard error, judged from one design", x_range=(0, 1.05 * iid.max()),
    )  # fmt: skip
    return Exhibit([chart], numbers)


def centring(scene: Scene, *, trials: int = 10_000) -> Exhibit:
    """The running average of many estimates, with the runs jittered and with them centred."""
    now, model = scene.settings, scene.model
    x, truth = np.unique(np.geomspace(10, trials, 200).round().astype(int)), oc.anova(model).mean
    series, numbers = [level(truth, x, "True mean")], {"truth": truth}
    for name, look in (("jittered", now.method), ("centred", "first")):
        label = "At the centres" if name == "centred" else "At random places"
        options = {"replicates": trials, "rng": now.seed, "centered": name == "centred"}
        running = estimates(model, now.method, now.n, **options).cumsum()[x - 1] / x
        series.append(Series("marked", x, running, look, label))
        numbers[name] = running[-1]
    theory = oc.predict_variance(model, now.method, now.n, centered=True)
    chart = Chart(
        series, "Designs averaged", "Average of their estimates", log="x", x_ticks=[10, 100, 1000, 10_000]
    )
    return Exhibit([chart], {**numbers, "bias": theory.bias, "variance": theory.variance})


def gauss_levels(scene: Scene, *, levels: Sequence[int]) -> Exhibit:
    """A design at Gauss-rule levels, and the bias of centres and of those levels."""
    now, found = scene.settings, owen.centring_bias(scene.model, levels)
    design = owen.gauss_design(_array(scene), rng=now.seed)
    centred, gauss = np.abs(found.centered), np.abs(found.gauss)
    series = [
        Series("marked", levels, centred, "first", "Centres"),
        Series("marked", levels, gauss, "oa", "Gauss rule"),
    ]
    chart = Chart(
        series, "Values of each input", "Size of the bias", "The bias of each", log="xy", x_ticks=levels
    )
    here = levels.index(design.levels[0])
    numbers = {
        "centred": centred[here],
        "gauss": gauss[here],
        "left": gauss[here] / centred[here],
        "levels": levels[here],
        "centred_fall": centred[-2] / centred[-1],
        "gauss_fall": gauss[-2] / gauss[-1],
    }
    return Exhibit([_moved_values(np.unique(design.points[:, 0])), chart], numbers, is_random=False)


def _moved_values(gauss: Floats) -> Chart:
    """One input's centres, each joined to the value that it becomes."""
    q = len(gauss)
    centres, ends = (np.arange(q) + 0.5) / q, np.arange(0, q + 1, 2) / q
    series = [
        Series("dotted", *strands(ends[:, None], [[0.4, -1.4]]), "theory"),
        Series("faint", *strands(np.column_stack([centres, gauss]), [[0, -1]]), "random"),
        Series("points", centres, np.zeros(q), "first"),
        Series("points", gauss, -np.ones(q), "oa"),
    ]
    rows = ["Centres", "Gauss"]
    return Chart(series, "One input", title="Where the values go", x_range=(-0.02, 1.02), rows=rows)
