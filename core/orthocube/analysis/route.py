"""The one route from finished runs to their analysis: the mean, its error, and which inputs matter."""

import math
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from orthocube._common import Floats, Progress, listed
from orthocube.analysis import average, failures, sample
from orthocube.analysis.answer import Analysis
from orthocube.analysis.curves import along_curve
from orthocube.analysis.explaining import Explanation, explain
from orthocube.analysis.figures import Figure, has_warning, overlap, warning, widened
from orthocube.analysis.fitted import Fitted
from orthocube.analysis.output import Output
from orthocube.analysis.runs import Runs
from orthocube.designs.design import Design
from orthocube.designs.methods import METHODS
from orthocube.errors import OrthocubeError
from orthocube.models.inputs import varying
from orthocube.models.model import Model
from orthocube.notes import Note
from orthocube.surrogates.of_function import is_constant


def analyze_runs(
    study: Any, given: Output, formula: Model | None = None, progress: Progress = lambda _: None
) -> Analysis:
    """Analyse one output of a `Study` or a `ResultsFile`. Runs that are not yet made are left out.

    Only the study's ``design``, ``inputs``, ``assumed``, ``replicates``, ``tolerance`` and ``correlations``
    are read. If ``formula`` made the output, the answer is checked against it.
    """
    made = np.delete(np.arange(study.design.n), given.unrun)
    design = Design(study.design.points[made]) if given.unrun else study.design
    output = replace(given, values=given.values[made], unrun=())
    values, kept = output.per_run, _finite_outputs(output)
    runs = Runs.of(design.points, varying(study.inputs), study.assumed)
    twins = average.mirrored_pairs(runs.points)

    # The plain average. Points from a rounded file keep the balance that was found when they were read.
    tolerance = 0.25 / design.n if study.tolerance is None and design.strength else study.tolerance
    replicates = None if study.replicates is None else study.replicates[made]
    error = average.uncertainty(runs, values, replicates, twins, tolerance)
    mean = float(kept[0] if is_constant(kept) else kept.mean())
    ends = average.two_values(output.values if output.kind == "curve" else kept)
    error = average.with_interval(kept, mean, error, ends)
    label = f"the plain average of the {'surviving runs' if output.failed else 'runs'}"
    plain = Figure(mean, error.interval, "average", label)

    # The table or the fit, and whether the runs are a sample of the inputs as those were stated.
    runs, doubts = sample.dependence(runs, design, study.correlations)
    checks = None if formula is None else np.ma.masked_invalid(formula(runs.everywhere)).filled(np.nan)
    measured = output.values if output.kind == "repeats" else values
    if twins is not None:  # A run all but gives away its twin, which would flatter cross-validation.
        measured = np.where((runs.points[:, 0] < 0.5) == twins % 2, np.nan, measured.T).T
    refusal = _refusal(runs) if study.correlations is None and design.method not in METHODS else None
    found = refusal or explain(runs, measured, checks)
    doubts += sample.marginal_notes(runs, is_weighted=found.weights is not None and not output.failed)
    notes, where, best = [*found.notes, *doubts], "", None
    if output.failed:
        where, is_fitted = failures.region(runs, np.isnan(values)), isinstance(found.model, Fitted)
        notes.insert(0, failures.note(made[np.isnan(values)], design.n, where, is_fitted=is_fitted))
    else:
        # The runs' own distribution is no surer than they are, so a fit can add nothing to their average.
        best = None if runs.is_assumed.any() or has_warning(doubts) else found.mean
        plain, best = _reconciled(plain, best, runs, checks, notes)

    remarks, curve = sorted(notes, key=lambda note: not note.is_warning), None
    if output.kind == "curve":
        curve, about_curve = along_curve(runs, output, progress, is_doubted=has_warning(doubts))
        remarks += about_curve
    return Analysis(
        n=design.n,
        names=runs.names,
        failed=output.failed,
        outputs=kept,
        mean=mean,
        standard_deviation=float(kept.std(ddof=1)) if len(kept) > 1 else None,
        is_constant=is_constant(kept),
        warnings=(*remarks, *_scope(output, runs, design, is_mirrored=twins is not None), *not_run(given)),
        run_numbers=made,
        output=output.name,
        inputs=runs.inputs,
        values=runs.values,
        run_outputs=values.copy(),
        best=best or plain,
        is_rough=has_warning(notes),
        is_correlated=runs.copula is not None,
        factors=found.factors,
        curve=curve,
        failed_where=where,
        _model=found.model,
        _constants=tuple(item for item in study.inputs if item.is_constant),
        _weights=found.weights[np.argsort(values)] if best and found.weights is not None else None,
        **vars(replace(error, interval=plain.interval)),
        **vars(found.indices),
    )


def _finite_outputs(output: Output) -> Floats:
    """Those of the runs that worked, sorted. There must be one, and none too large or small to square."""
    values = output.per_run
    if not len(kept := np.sort(values[np.isfinite(values)])):
        raise OrthocubeError(
            f"All {len(values):,} runs failed: none has a finite output. Check the output column."
        )
    if (size := np.abs(kept).max()) and not 1e-100 <= size <= 1e100:
        raise OrthocubeError(
            f"The largest output is {size:g} in size, but must be from 1e-100 to 1e100; "
            "change its units, or blank it if it marks a failed run."
        )
    return kept


def _refusal(runs: Runs) -> Explanation | None:
    """Inputs that determine each other have no indices. One with no stated distribution may be an output."""
    if not (linked := sample.determined_inputs(runs)):
        return None
    fault = f"In these runs, {listed(linked)} can be predicted from the other inputs"
    advice = "If one of them is a result, make it an output; if inputs sum to a constant, leave one out."
    if set(linked) & set(compress(runs.names, runs.is_assumed)):
        raise OrthocubeError(f"{fault}. {advice}")
    text = f"{fault}, so there is only the plain average. {advice}"
    return Explanation([warning("inputs-contradicted", text)])


def _reconciled(
    plain: Figure, best: Figure | None, runs: Runs, checks: Floats | None, notes: list[Note]
) -> tuple[Figure, Figure | None]:
    """The plain average and the model's mean, set against each other and against the formula's own outputs.

    The average's interval is widened to hold the surest of them. Any conflict is added to ``notes``.
    """
    if best is not None:
        if runs.is_grid or not overlap(plain, best):
            text = "The runs are not an even sample of the inputs, so their plain average may be biased."
            notes.append(Note("uneven-runs", text))
        plain = widened(plain, best)
    if checks is not None:
        centre, margin = float(np.nanmean(checks)), 2 * float(np.nanstd(checks)) / math.sqrt(len(checks))
        truth = replace(plain, interval=(centre - margin, centre + margin))
        if not overlap(truth, best or plain):
            text = f"The formula's own mean is about {centre:.4g}, so the runs missed part of it. Make more."
            notes.append(warning("formula-contradicted", text))
            return widened(plain, truth), None
    return plain, best


def _scope(output: Output, runs: Runs, design: Design, *, is_mirrored: bool) -> list[Note]:
    """Notes on what the figures describe. A design's own would be about assumed inputs' placeholders."""
    notes = [] if runs.is_assumed.any() else list(design.notes)
    if is_mirrored:
        notes.append(Note("mirrored", "The runs come in mirrored pairs, so one of each pair was fitted."))
    if output.kind == "repeats":
        text = f"Each run's {output.name} is the mean of its repeats, up to {output.values.shape[1]}. "
        text += "Quantiles and probabilities are of that mean; a single measurement varies more."
        notes.append(Note("repeats", text))
    if names := listed(compress(runs.names, runs.is_assumed)):
        text = (
            f"No distribution was stated for {names}, so the analysis describes the runs as they are: "
            "the mean is their plain average, and the indices and quantiles are for inputs that vary as they "
            "do in these runs, taken as independent unless clearly correlated. State the inputs to get "
            "answers for other distributions."
        )
        notes.append(Note("assumed-inputs", text))
    return notes


def not_run(output: Output) -> list[Note]:
    """A note on the runs that are not yet made, if there are any."""
    n, count = len(output.values), len(output.unrun)
    text = f"{count:,} of the {n:,} runs {'is' if count == 1 else 'are'} not yet run"
    return [Note("not-run", f"{text}; the answers are from the other {n - count:,}.")] if count else []
