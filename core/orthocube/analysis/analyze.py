"""From finished runs to an answer: the mean, its error, and which inputs matter."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from orthocube._common import Floats, listed, read_only
from orthocube.analysis import arguments, average, failures, sample
from orthocube.analysis.answer import Analysis
from orthocube.analysis.curves import along_curve
from orthocube.analysis.explaining import Explanation, explain
from orthocube.analysis.factors import Factorial
from orthocube.analysis.figures import Figure, has_warning, warning
from orthocube.analysis.output import Output
from orthocube.analysis.runs import Runs, empirical
from orthocube.designs.dependence import by_name, correlation_matrix
from orthocube.designs.design import Design
from orthocube.designs.methods import METHODS
from orthocube.errors import OrthocubeError
from orthocube.models.inputs import Inputs
from orthocube.notes import Note
from orthocube.surrogates.of_function import is_constant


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
    _formula: Callable[[Floats], Floats] | None = None,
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
    design = points if design is None and isinstance(points, Design) else design
    unit, described, names, remarks = arguments.unit_runs(points, inputs, names, (outputs, replicate))
    n, output = len(unit), arguments.checked_output(points, outputs, len(unit))
    numbers = np.arange(n) if _run_numbers is None else np.array(_run_numbers, dtype=np.int64)
    groups = arguments.replicate_groups(arguments.column(points, replicate, "replicate"), numbers)
    rows = None if design is None else arguments.design_rows(design, unit, described)
    if design is not None and rows is None:
        text = "The runs are not the design's, so their balance was counted from their own values."
        remarks.append(Note("design-ignored", text))
    design = None if rows is None else design
    is_assumed = np.array([item.name in _assumed for item in described])
    unit, placed, described = (
        unit.copy(),
        (unit if design is None else design.points[rows]).copy(),
        list(described),
    )
    for j in np.flatnonzero(is_assumed).tolist():
        described[j], unit[:, j] = empirical(described[j], unit[:, j])
        placed[:, j] = unit[:, j]
    runs, values, twins = (
        Runs(unit, tuple(described), names, is_assumed),
        output.per_run,
        average.mirrored_pairs(placed),
    )
    failed, kept = np.flatnonzero(np.isnan(values)), read_only(np.sort(values[np.isfinite(values)]))
    mean = float(kept[0] if is_constant(kept) else kept.mean())
    error = average.uncertainty(replace(runs, points=placed), values, groups, twins, tolerance)
    ends = average.two_values(output.values if output.kind == "curve" else kept)
    interval, error = average.interval_of(kept, mean, error, ends)

    is_ours = design is not None and design.method in METHODS
    stated = None if correlations is None else correlation_matrix(by_name(correlations, names), len(names))
    # In a design just as one of our methods drew it, any correlation is chance.
    stated = np.eye(len(names)) if stated is None and is_ours and design and not design.history else stated
    copula, doubts = sample.dependence(runs, stated, is_ours=is_ours)
    runs, measured = replace(runs, copula=copula), output.values if output.kind == "repeats" else values
    if twins is not None:  # A run all but gives away its twin, which would flatter cross-validation.
        measured = np.where((placed[:, 0] < 0.5) == twins % 2, np.nan, measured.T).T
        remarks.append(Note("mirrored", "The runs come in mirrored pairs, so one of each pair was fitted."))
    checks = None if _formula is None else np.ma.masked_invalid(_formula(runs.everywhere)).filled(np.nan)
    told = (stated is None and not is_ours and _refusal(runs)) or explain(runs, measured, checks)
    weights = told.model.weights if isinstance(told.model, Factorial) and not len(failed) else None
    doubts += sample.marginal_notes(runs, is_weighted=weights is not None)
    where = failures.region(runs, np.isnan(values)) if len(failed) else ""
    is_fitted = told.model is not None and not isinstance(told.model, Factorial)
    lost = [failures.note(numbers[failed], n, where, is_fitted=is_fitted)] if len(failed) else []

    # The runs' own distribution is no surer than they are, so a fit can add nothing to their average.
    best = None if lost or is_assumed.any() or has_warning(doubts) else told.mean
    notes = [*lost, *told.notes, *doubts]
    plain = Figure(mean, interval, "average", f"the plain average of the {'surviving ' * bool(lost)}runs")
    is_grid = any(item.atoms is None and 2 * q <= n for item, q in zip(described, runs.levels, strict=True))
    if best and (is_grid or not plain.overlaps(best)):
        text = "The runs are not an even sample of the inputs, so their plain average may be biased."
        notes.append(Note("uneven-runs", text))
    plain = plain.including(best or plain)
    if checks is not None and not lost:
        centre, margin = float(np.nanmean(checks)), 2 * float(np.nanstd(checks)) / len(checks) ** 0.5
        if not (truth := replace(plain, interval=(centre - margin, centre + margin))).overlaps(best or plain):
            text = f"The formula's own mean is about {centre:.4g}, so the runs missed part of it. Make more."
            notes.append(warning("formula-contradicted", text))
            best, plain = None, plain.including(truth)
    curve, more = (
        along_curve(runs, output, is_doubted=has_warning(doubts)) if output.kind == "curve" else (None, [])
    )
    remarks += [*sorted(notes, key=lambda note: not note.is_warning), *more, *_remarks(output, runs, design)]
    return Analysis(
        n=n,
        names=names,
        failed=tuple(failed.tolist()),
        outputs=kept,
        mean=mean,
        standard_deviation=float(kept.std(ddof=1)) if len(kept) > 1 else None,
        standard_error=error.standard_error,
        interval=plain.interval,
        interval_basis=error.basis,
        interval_label=error.label,
        is_skew_corrected=error.is_skew_corrected,
        is_constant=is_constant(kept),
        warnings=tuple(remarks),
        design_rows=None if rows is None else read_only(rows),
        run_numbers=read_only(numbers),
        output=output.name,
        inputs=runs.inputs,
        values=runs.values,
        run_outputs=read_only(values.copy()),
        best=best or plain,
        is_rough=has_warning(notes),
        is_correlated=copula is not None,
        factors=told.factors,
        curve=curve,
        failed_where=where,
        _model=told.model,
        _weights=weights[:: len(weights) // n]
        if best and weights is not None and not len(weights) % n
        else None,
        **(told.indices._asdict() if told.indices else {}),
    )


def _refusal(runs: Runs) -> Explanation | None:
    """Inputs that determine each other have no indices. One with no stated distribution may be an output."""
    if not (linked := sample.determined_inputs(runs)):
        return None
    fault = f"In these runs, {listed(linked)} can be predicted from the other inputs"
    advice = "If one of them is a result, make it an output; if inputs sum to a constant, leave one out."
    if set(linked) & set(compress(runs.names, runs.is_assumed)):
        raise OrthocubeError(f"{fault}. {advice}")
    return Explanation(
        [warning("inputs-contradicted", f"{fault}, so there is only the plain average. {advice}")]
    )


def _remarks(output: Output, runs: Runs, design: Design | None) -> list[Note]:
    """What the figures are of. A design's notes would be about the placeholders of assumed inputs."""
    notes = [] if design is None or runs.is_assumed.any() else list(design.notes)
    if output.kind == "repeats":
        text = f"Each run's {output.name} is the mean of its repeats, up to {output.values.shape[1]}."
        notes.append(
            Note(
                "repeats",
                f"{text} Quantiles and probabilities are of that mean; a single measurement varies more.",
            )
        )
    if names := listed(compress(runs.names, runs.is_assumed)):
        text = (
            f"No distribution was stated for {names}, so the analysis describes the runs as they are: "
            "the mean is their plain average, and the indices and quantiles are for inputs that vary as they "
            "do in these runs, taken as independent unless clearly correlated. State the inputs to get "
            "answers for other distributions."
        )
        notes.append(Note("assumed-inputs", text))
    return notes
