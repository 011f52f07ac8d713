"""From finished runs to an answer: the mean, its error, and which inputs matter."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from orthocube._common import listed, read_only
from orthocube.designs.audit import audit
from orthocube.designs.dependence import by_name, correlation_matrix
from orthocube.designs.design import Design
from orthocube.designs.methods import METHODS
from orthocube.effects.surrogate import is_constant
from orthocube.models.inputs import Inputs
from orthocube.notes import Note
from orthocube.planning import arguments, failures, uncertainty
from orthocube.planning.answer import Analysis
from orthocube.planning.curves import Curve, along_curve, rough_stretches
from orthocube.planning.dependence import judge_dependence
from orthocube.planning.doubts import judge_sample, level_weights
from orthocube.planning.empirical import empirical
from orthocube.planning.explaining import best_mean, explain
from orthocube.planning.figures import Figure, has_warning
from orthocube.planning.output import Output
from orthocube.planning.runs import Runs

__all__ = ["Analysis", "analyze"]

_TOWARDS_FIT = 0.7
"""How much of a wider fit's half-width the average's interval takes in. The calibration chose it."""


def analyze(
    points: ArrayLike | Design,
    outputs: ArrayLike | Output,
    *,
    names: Sequence[str] | None = None,
    inputs: Inputs | None = None,
    replicate: ArrayLike | None = None,
    design: Design | None = None,
    tolerance: ArrayLike | None = None,
    correlations: Any = None,
    _assumed: Sequence[str] = (),
    _run_numbers: ArrayLike | None = None,
) -> Analysis:
    """Estimate the mean, its error and the inputs' effects from these runs alone, in any row order.

    Args:
        points: (n, d) in the unit cube, or a design. A DataFrame is matched to the inputs by name, and
            with ``inputs`` it may be in their own units.
        outputs: (n,), the name of a column, or an ``Output``, which may be a curve or repeated. A run that
            is NaN, infinite or masked has failed.
        names: the inputs' names; by default those of ``inputs``, or x1, x2, ...
        inputs: their distributions. Give them if any is discrete, categorical or unbounded.
        replicate: (n,) labels saying which independent design each run belongs to, or a column's name.
        design: the design that was run. Discrete values hide the strata that they came from, and it
            supplies them. It is ignored, with a warning, if its rows are not these runs.
        tolerance: how far rounding may have moved the points, as in ``audit``.
        correlations: the inputs' Spearman correlations, if they are known; else the runs' own are used.
    """
    if isinstance(points, Design) and design is None:
        design = points
    unit, described, names, warnings = arguments.unit_runs(points, inputs, names, (outputs, replicate))
    warnings += arguments.order_doubts(points, outputs)
    n, output = len(unit), _as_output(points, outputs, len(unit))
    values = arguments.checked_outputs(output.per_run, n)
    numbers = np.arange(n) if _run_numbers is None else np.array(_run_numbers, dtype=np.int64)
    replicate = arguments.named_column(points, replicate, "replicate")
    groups = (
        np.zeros(n, dtype=np.int64) if replicate is None else arguments.replicate_groups(replicate, numbers)
    )
    worked = np.isfinite(values)
    failed, kept = np.flatnonzero(~worked), values[worked]
    ordered = read_only(np.sort(kept))
    mean = float(ordered[0] if is_constant(kept) else ordered.mean())

    rows = None if design is None else arguments.design_rows(design, unit, described)
    if design is not None and rows is None:
        warnings.append(
            Note(
                "design-ignored",
                "The runs are not the design's, so their balance was counted from their own values.",
            )
        )
    placed = unit if design is None or rows is None else design.points[rows]
    is_assumed = np.array([item.name in _assumed for item in described])
    unit, placed, described = unit.copy(), placed.copy(), list(described)
    for j in np.flatnonzero(is_assumed).tolist():
        described[j], unit[:, j] = empirical(described[j], unit[:, j])
        placed[:, j] = unit[:, j]
    error, twins = uncertainty.from_replicates(kept, groups[worked]), uncertainty.mirrored_pairs(placed)
    if error is None and twins is not None:
        error = uncertainty.from_replicates(kept, twins[worked], "mirrored pairs, taken as independent")
    # Any runs are balanced in their own distribution. Only levels that were run equally often show a design.
    if error is None and any(item.weights or not item.labels for item in compress(described, is_assumed)):
        error = uncertainty.as_independent(kept, "no distribution was stated that the runs could balance")
    if error is None and len(failed):
        error = uncertainty.as_independent(kept, "the failed runs upset any balance")
    if error is None:
        error = uncertainty.from_one_design(audit(placed, tolerance=tolerance), values, described)
    ends = uncertainty.two_values(output.values if output.kind == "curve" else kept)
    interval, error = uncertainty.interval_of(kept, mean, error, ends)

    stated = None if correlations is None else correlation_matrix(by_name(correlations, names), len(names))
    if stated is None and rows is not None and _is_as_drawn(design):
        stated = np.eye(len(names))
    is_ours = rows is not None and design is not None and design.method in METHODS
    dependence = judge_dependence(placed, described, names, stated, is_ours=is_ours)
    real = read_only(np.column_stack([item.ppf(u) for item, u in zip(described, unit.T, strict=True)]))
    runs = Runs(unit, real, tuple(described), names, dependence.copula, is_assumed)
    measured = output.values if output.kind == "repeats" else values
    if twins is not None:
        # A run all but gives away its twin, which would make cross-validation far too kind.
        is_spare = (placed[:, 0] < 0.5) == twins % 2
        measured = np.where(is_spare, np.nan, measured.T).T
        warnings.append(Note("mirrored", "The runs come in mirrored pairs, so one of each pair was fitted."))
    told = explain(runs, measured)
    label = f"the plain average of the {'surviving ' if len(failed) else ''}runs"
    average = Figure(mean, interval, "average", label)
    is_weighted = told.weighted_mean is not None and not len(failed)
    sample = judge_sample(placed, runs, is_weighted)
    is_fair, leans = sample.is_fair and dependence.is_fair and not len(failed), sample.leans or is_weighted
    # Other people's runs may fall short of a stated correlation by less than chance could prove.
    may_stray = dependence.copula is not None and not is_ours
    fitted = best_mean(told, dependence.copula) if is_fair else None
    is_biased = leans or may_stray or sample.stops_short or sample.weights is not None
    best, interval = _reconciled(average, fitted, is_biased)
    weights = level_weights(real, described) if leans else None
    if sample.weights is not None:
        weights = sample.weights if weights is None else weights * sample.weights

    where = failures.region(runs, ~worked)
    lost = failures.notes(numbers[failed], n, where, is_fitted=told.fit is not None)
    notes = [*lost, *told.notes, *dependence.notes, *sample.notes]
    is_doubted = has_warning([*dependence.notes, *sample.notes])
    curve = along_curve(runs, output, is_doubted=is_doubted) if output.kind == "curve" else None
    warnings += [*sorted(notes, key=lambda note: not note.is_warning), *_of_kind(output, curve)]
    if is_assumed.any():  # A design's notes would be about the placeholders.
        warnings.append(_assumed_note(list(compress(names, is_assumed))))
    elif design is not None and rows is not None:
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
        is_skew_corrected=error.is_skew_corrected,
        is_constant=is_constant(kept),
        effects=told.effects,
        q_squared=told.q_squared,
        warnings=tuple(warnings),
        design_rows=None if rows is None else read_only(rows),
        run_numbers=read_only(numbers),
        output=output.name,
        inputs=runs.inputs,
        values=real,
        run_outputs=read_only(np.where(worked, values, np.nan)),
        best=best,
        is_rough=has_warning(notes),
        factors=told.factors,
        curve=curve,
        failed_where=where,
        _indices=told.indices,
        _fit=told.fit,
        _weights=weights[np.argsort(values)] if is_fair and weights is not None else None,
        _copula=dependence.copula,
        _points=unit,
        _blur=sample.blur,
    )


def _assumed_note(names: Sequence[str]) -> Note:
    return Note(
        "assumed-inputs",
        f"No distribution was stated for {listed(names)}, so the analysis describes the runs as they are: "
        "the mean is their plain average, and the indices and quantiles are for inputs that vary as they do "
        "in these runs. State the inputs to get answers for other ranges or distributions.",
    )


def _is_as_drawn(design: Design | None) -> bool:
    """Whether one of our methods drew it and nothing changed it, so that any correlation is chance."""
    return design is not None and design.method in METHODS and not design.history


def _as_output(points: Any, outputs: ArrayLike | Output, n: int) -> Output:
    if isinstance(outputs, Output):
        return outputs
    name = outputs if isinstance(outputs, str) else getattr(outputs, "name", None)
    values = arguments.checked_outputs(arguments.named_column(points, outputs, "outputs"), n)
    return Output(name if isinstance(name, str) and name.strip() else "y", values)


def _reconciled(
    average: Figure, fitted: Figure | None, is_biased: bool
) -> tuple[Figure, tuple[float, float] | None]:
    """The surer of the two, and the average's interval.

    A good fit knows of a tail that the runs happened to miss. The average's interval then grows to reach it.
    """
    if fitted is None or fitted.interval is None or average.interval is None:
        return average, average.interval
    (low, high), (first, last) = fitted.interval, average.interval
    if is_biased or high - low < last - first:
        return fitted, (min(low, first), max(high, last))
    # The average's interval is often the narrower just because the runs missed a tail, on the fit's side.
    end = high if fitted.estimate > average.estimate else low
    reach = fitted.estimate + _TOWARDS_FIT * (end - fitted.estimate)
    reaching = (min(reach, first), max(reach, last))
    return replace(average, interval=reaching), reaching


def _of_kind(output: Output, curve: Curve | None) -> Sequence[Note]:
    if curve is not None:
        last = Note(
            "curve", f"{output.name} is a curve; single numbers are of {curve.time_name} {curve.times[-1]:g}."
        )
        return [last, *rough_stretches(curve)]
    if output.kind == "repeats":
        return [
            Note(
                "repeats",
                f"Each run's {output.name} is the mean of its repeats, up to {output.values.shape[1]}. "
                "Quantiles and probabilities are of that mean; a single measurement varies more.",
            )
        ]
    return []
