"""From finished runs to an answer: the mean, its error, and which inputs matter."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri, stdtrit

from orthocube._common import (
    Floats,
    Ints,
    are_positions,
    choose,
    floats,
    listed,
    named_columns,
    read_only,
    unit_points,
)
from orthocube._display import Printable, Summary
from orthocube.designs.audit import audit
from orthocube.designs.design import Design
from orthocube.designs.measures import correlations
from orthocube.effects.decomposition import Anova
from orthocube.effects.from_runs import MOST_FITTED_INPUTS, RunsFit, fit_runs
from orthocube.effects.surrogate import is_constant
from orthocube.errors import OrthocubeError
from orthocube.models.inputs import Input, Inputs, as_inputs, varying
from orthocube.models.marginals import marginal
from orthocube.models.tables import columns_for
from orthocube.planning import frames
from orthocube.planning.uncertainty import Uncertainty, as_independent, from_one_design, from_replicates

_FEWEST_FITTED = 8
_RUNS_AN_INPUT = 5
_GOOD_FIT = 0.8
_MOST_CATEGORIES = 25
_LARGEST_OUTPUT = 1e100


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Printable):
    """What a set of runs says about one output. Get one from ``analyze``.

    Attributes:
        n: how many runs were given, failed ones included.
        names: the inputs, in column order.
        failed: the rows, from 0, with no finite output. Everything else describes the other runs.
        outputs: those other runs' outputs, in rising order.
        mean, standard_deviation: of those outputs; the latter is None for a single run.
        standard_error, interval: of the mean, with (low, high) at 95 %; None if the runs are too few.
        interval_basis: ``"replicates"``, ``"owen"``, ``"iid"`` or ``"none"``.
        interval_label: the same in words.
        is_constant: whether the output never varies.
        effects: the fit's ANOVA, with ``main_effect(column, u)`` and ``pair_effect``. It is None, as
            are the indices, if the output is constant or the runs are too few.
        q_squared: the share of the variance that the fit predicts in runs it has not seen.
        warnings: reasons to doubt the numbers. They count runs from 1.
        output: what the output is called.
        design_rows: each run's row in the design that was given; None if the runs are not a design's.
    """

    n: int
    names: tuple[str, ...]
    failed: tuple[int, ...]
    outputs: Floats
    mean: float
    standard_deviation: float | None
    standard_error: float | None
    interval: tuple[float, float] | None
    interval_basis: str
    interval_label: str
    is_constant: bool
    effects: Anova | None
    q_squared: float | None
    warnings: tuple[str, ...]
    design_rows: Ints | None
    output: str = "y"

    @property
    def first_order(self) -> Floats | None:
        """(d,): the share of the variance that each input explains alone."""
        return None if self.effects is None else self.effects.first_order

    @property
    def total(self) -> Floats | None:
        """(d,): the share in all fitted effects that involve each input."""
        return None if self.effects is None else self.effects.total

    @property
    def second_order(self) -> Floats | None:
        """(d, d), symmetric: the share in each pair's interaction."""
        return None if self.effects is None else self.effects.second_order

    @property
    def distribution(self) -> tuple[Floats, Floats]:
        """The empirical distribution function: each distinct output, and the share no larger than it."""
        values, counts = np.unique(self.outputs, return_counts=True)
        return values, np.cumsum(counts) / len(self.outputs)

    def _summary(self) -> Summary:
        runs = (
            f"the {len(self.outputs):,} surviving runs of {self.n:,}" if self.failed else f"{self.n:,} runs"
        )
        notes = [f"{self.interval_label[0].upper()}{self.interval_label[1:]}."]
        if self.interval is not None:
            low, high = self.interval
            notes = [f"95 % interval: {low:.6g} to {high:.6g}, {self.interval_label}."]
        title = f"Mean of {runs}: {self.mean:.6g} (the output {self.output})"
        if self.effects is None:
            return Summary(title, notes=[*notes, f"Inputs: {listed(self.names, 40)}.", *self.warnings])
        pairs = np.triu(self.effects.second_order)
        largest = sorted(np.argwhere(pairs >= 0.005), key=lambda pair: -pairs[tuple(pair)])
        if largest:
            shares = (f"{self.names[i]} × {self.names[j]} {pairs[i, j]:.3f}" for i, j in largest)
            notes.append(f"Pairs: {listed(shares, 5)}.")
        notes.append(f"Cross-validated Q² of the fit: {self.q_squared:.3f}.")
        indices = zip(self.names, self.effects.first_order, self.effects.total, strict=True)
        rows = [[name, f"{first:.3f}", f"{total:.3f}"] for name, first, total in indices]
        return Summary(title, ["input", "first order", "total"], rows, [*notes, *self.warnings])


def analyze(
    points: ArrayLike | Design,
    outputs: ArrayLike,
    *,
    names: Sequence[str] | None = None,
    inputs: Inputs | None = None,
    replicate: ArrayLike | None = None,
    design: Design | None = None,
    correlated: bool = False,
    tolerance: ArrayLike | None = None,
) -> Analysis:
    """Estimate the mean, its error and the inputs' effects from these runs alone, in any row order.

    Args:
        points: (n, d) in the unit cube, or a design. A DataFrame is matched to the inputs by name, and
            with ``inputs`` it may be in their own units.
        outputs: (n,), or the name of a column. A run that is NaN, infinite or masked has failed.
        names: the inputs' names; by default those of ``inputs``, or x1, x2, ...
        inputs: their distributions. Give them if any is discrete, categorical or unbounded.
        replicate: (n,) labels saying which independent design each run belongs to, or a column's name.
        design: the design that was run. Discrete values hide the strata that they came from, and it
            supplies them. It is ignored, with a warning, if its rows are not these runs.
        correlated: whether the inputs are known to be correlated. Strong correlations are noticed anyway.
        tolerance: how far rounding may have moved the points, as in ``audit``.
    """
    if isinstance(points, Design) and design is None:
        design = points
    unit, described, names, warnings = _runs(points, inputs, names, (outputs, replicate))
    warnings += _order_doubts(points, outputs)
    outputs = _named_column(points, outputs, "outputs")
    replicate = _named_column(points, replicate, "replicate")
    n = len(unit)
    values = _outputs(outputs, n)
    groups = np.zeros(n, dtype=np.int64) if replicate is None else _groups(replicate, n)
    worked = np.isfinite(values)
    failed, kept = np.flatnonzero(~worked), values[worked]
    ordered = read_only(np.sort(kept))
    constant = is_constant(kept)
    mean = float(ordered[0] if constant else ordered.mean())

    if len(failed):
        warnings.append(
            f"{len(failed):,} of {n:,} runs failed: run {listed(failed + 1, 20)}. The mean and all else "
            "describe the survivors, and are biased if failure depends on the inputs."
        )
    rows = None if design is None else _design_rows(design, unit, described)
    drawn = None if design is None or rows is None else design.points[rows]
    if design is not None and drawn is None:
        warnings.append("The runs are not the design's, so their balance was counted from their own values.")
    placed = unit if drawn is None else drawn

    error: Uncertainty | None = from_replicates(kept, groups[worked])
    if error is None and len(failed):
        error = as_independent(kept, "the failed runs upset any balance")
    if error is None:
        error = from_one_design(audit(placed, tolerance=tolerance), values, described)
    interval = None
    if error.standard_error is not None:
        margin = float(stdtrit(error.degrees_of_freedom, 0.975)) * error.standard_error
        interval = (mean - margin, mean + margin)

    fit, doubts = _fit(unit[worked], kept, described, names, constant)
    warnings += [*doubts, *_sampling_doubts(placed, described, names, correlated)]
    if design is not None and drawn is not None:
        warnings += design.notes
    return Analysis(
        n=n,
        names=names,
        failed=tuple(failed.tolist()),
        outputs=ordered,
        mean=mean,
        standard_deviation=float(ordered.std(ddof=1)) if len(kept) > 1 else None,
        standard_error=error.standard_error,
        interval=interval,
        interval_basis=error.basis,
        interval_label=error.label,
        is_constant=constant,
        effects=None if fit is None else fit.effects,
        q_squared=None if fit is None else fit.q_squared,
        warnings=tuple(warnings),
        design_rows=None if rows is None else read_only(rows),
    )


def _outputs(outputs: ArrayLike, n: int) -> Floats:
    values = floats("outputs", outputs)
    if values.shape not in ((n,), (n, 1)):
        raise OrthocubeError(f"outputs must have shape ({n},), one for each run; got {values.shape}.")
    sizes = np.abs(values[np.isfinite(values)])
    if not sizes.size:
        raise OrthocubeError(f"All {n:,} runs failed: none has a finite output. Check the output column.")
    if sizes.max() > _LARGEST_OUTPUT or 0 < sizes.max() < 1 / _LARGEST_OUTPUT:
        raise OrthocubeError(
            f"The largest output is {sizes.max():g} in size, but must be from 1e-100 to 1e100; "
            "change its units, or blank it if it marks a failed run."
        )
    return values.ravel()


def _runs(
    points: Any, inputs: Inputs | None, names: Sequence[str] | None, others: Sequence[object]
) -> tuple[Floats, Sequence[Input], tuple[str, ...], list[str]]:
    """The points in the unit cube, their inputs and names, and any doubts. ``others`` may name columns."""
    described = None if inputs is None else varying(as_inputs(inputs))
    labels = None if names is None else tuple(map(str, names))
    doubts: list[str] = []
    if (table := named_columns(points)) is not None and not are_positions(table):
        for other in others:
            if isinstance(other, str):
                _named_column(points, other, "A column's name")
                table.pop(other, None)
        wanted = labels or tuple(table)
        if described is not None and not (labels and set(labels) <= set(table)):
            wanted = tuple(item.name for item in described)
        columns = columns_for(table, wanted) or []
        if described is None:
            points, labels = np.column_stack(columns), wanted
        elif len(columns) == len(described):
            if set(wanted) == {item.name for item in described}:
                described = tuple(sorted(described, key=lambda item: wanted.index(item.name)))
            points, doubts = frames.placed(columns, described)
    unit = unit_points(points)
    d = unit.shape[1]
    if described is None:
        described = tuple(Input(f"x{j + 1}") for j in range(d))
    if len(described) != d:
        raise OrthocubeError(
            f"inputs must hold {d} Input objects that vary, one for each column of points; "
            f"got {len(described)}."
        )
    if labels is not None and len(labels) != d:
        raise OrthocubeError(f"names must have {d} entries, one for each column; got {len(labels)}.")
    return unit, described, labels or tuple(item.name for item in described), doubts


def _named_column(points: Any, given: Any, what: str) -> Any:
    """The column that ``given`` names, if it is a name and the points have names; else ``given``."""
    table = named_columns(points) if isinstance(given, str) else None
    return given if table is None else choose(what, given, table)


def _order_doubts(points: Any, outputs: Any) -> Iterator[str]:
    """pandas would pair rows by their labels, so say when that differs from pairing them in order."""
    if hasattr(points, "iloc") and hasattr(outputs, "iloc"):
        ours, theirs = list(points.index), list(outputs.index)
        if ours != theirs and set(ours) == set(theirs):
            yield (
                "The points and the outputs have the same index in different orders, and were paired by "
                "position. To pair them by index, pass outputs.loc[points.index]."
            )


def _groups(replicate: ArrayLike, n: int) -> Ints:
    labels: NDArray[Any] = np.ma.filled(np.ma.asarray(replicate, dtype=object), "")
    if labels.shape != (n,):
        raise OrthocubeError(f"replicate must have shape ({n},), a label for each run; got {labels.shape}.")
    text = np.char.strip(labels.astype(str))
    if len(blank := np.flatnonzero(np.isin(text, ["", "nan", "None", "<NA>", "NaT"]))):
        raise OrthocubeError(f"Run {blank[0] + 1} has no replicate label; label every run, or none.")
    return np.unique(text, return_inverse=True)[1]


def _design_rows(design: Design, unit: Floats, inputs: Sequence[Input]) -> Ints | None:
    """Each run's row in the design, or None if they are other points."""
    if not isinstance(design, Design):
        raise OrthocubeError(
            f"design must be a Design; got {type(design).__name__}. Use audit(points).design."
        )
    if design.points.shape != unit.shape:
        return None
    is_continuous = np.array([item.atoms is None for item in inputs])

    def snapped(points: Floats) -> Floats:
        pairs = zip(points.T, inputs, strict=True)
        return np.column_stack([u if item.atoms is None else item.atom_at(u) for u, item in pairs])

    ours, theirs = snapped(unit), snapped(design.points)
    keys = np.argsort(is_continuous, kind="stable")
    matched = np.empty(len(unit), dtype=np.int64)
    matched[np.lexsort(ours.T[keys])] = np.lexsort(theirs.T[keys])
    for rows in (np.arange(len(unit)), matched):
        if np.abs(theirs[rows] - ours).max() <= 0.5 / len(unit):
            return rows
    return None


def _fit(
    points: Floats, outputs: Floats, inputs: Sequence[Input], names: Sequence[str], constant: bool
) -> tuple[RunsFit | None, list[str]]:
    """The fit, where one is possible, and the reasons to doubt it."""
    n, d = points.shape
    least = max(_FEWEST_FITTED, d + 2)
    if constant and n > 1:
        return None, ["The output is constant in these runs, so there is no variance to split."]
    if d > MOST_FITTED_INPUTS:
        return None, [f"Effects are estimated for up to {MOST_FITTED_INPUTS} inputs; these runs have {d}."]
    if n < least:
        return None, [f"The runs are too few to estimate effects: {d} inputs take at least {least}, not {n}."]
    marginals = [marginal(item.name, item) for item in inputs]
    fit = fit_runs(points, outputs, names, marginals, [item.labels is not None for item in inputs])
    doubts = [
        f"The fit can tell only {_MOST_CATEGORIES} categories apart, so it understates the effect of {name}."
        for item, name in zip(inputs, names, strict=True)
        if len(item.labels or ()) > _MOST_CATEGORIES
    ]
    if n < (enough := _RUNS_AN_INPUT * max(d, 4)):
        doubts.append(f"{n} runs are too few to trust small effects; aim for {enough} or more.")
    if fit.q_squared < _GOOD_FIT:
        doubts.append(
            f"The fit is poor: it predicts {max(fit.q_squared, 0):.0%} of the variance of runs it has not "
            "seen, so the indices are rough and effects may be missing. The runs are too few for this "
            "output, or it is noisy or jumps."
        )
    return fit, doubts


def _sampling_doubts(
    points: Floats, inputs: Sequence[Input], names: Sequence[str], correlated: bool
) -> Iterator[str]:
    """Signs that the points are not a fair sample of independent inputs."""
    n, d = points.shape
    sizes = np.triu(np.nan_to_num(np.abs(correlations(points))), 1)
    by_chance = (
        math.tanh(-ndtri(10 * frames.CHANCE / (d * (d - 1))) / math.sqrt(n - 3)) if d > 1 and n > 3 else 1
    )
    pairs = [f"{names[i]} with {names[j]}" for i, j in np.argwhere(sizes > max(0.1, by_chance))]
    if pairs or correlated:
        yield (
            f"Inputs are correlated{f' ({listed(pairs, 3)})' if pairs else ''}. The indices describe "
            "the function as if they were independent, and the interval is rough."
        )
    uneven = frames.uneven_inputs(points, inputs)
    if uneven.any():
        yield (
            f"The values of {listed(np.array(names)[uneven])} do not follow the stated or assumed "
            "distribution; the mean is of the runs as made, and the indices may mislead."
        )
    distinct = 1 + np.count_nonzero(np.diff(np.sort(points, axis=0), axis=0), axis=0)
    centred = (np.abs(points * distinct % 1 - 0.5).max(axis=0) < 1e-6) & (distinct > 1)
    if any(is_centred and item.atoms is None for is_centred, item in zip(centred, inputs, strict=True)):
        yield "The runs sit at the centres of their strata; the interval leaves out the bias of that."
