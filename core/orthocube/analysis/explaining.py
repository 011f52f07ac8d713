"""Explaining one output by the inputs: by the classical table of factors, or else by a surrogate."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from orthocube._common import Floats, Ints, listed
from orthocube.analysis.diagnostics import about_fit, about_table, table_remarks
from orthocube.analysis.factorial import FactorTable, Layout
from orthocube.analysis.factors import Factorial
from orthocube.analysis.figures import Figure, Indices, has_warning, warning
from orthocube.analysis.fitted import Fitted
from orthocube.analysis.runs import Runs
from orthocube.notes import Note
from orthocube.surrogates import tuning
from orthocube.surrogates.of_function import MOST_INPUTS


class Explanation(NamedTuple):
    """Whatever could be learnt. A warning among the notes makes an analysis rough.

    ``mean`` is the model's, if that can be trusted and is not just the plain average. ``weights`` are the
    runs', if a table weighs its levels by their chances.
    """

    notes: Sequence[Note]
    model: Fitted | Factorial | None = None
    indices: Indices = Indices()
    mean: Figure | None = None
    factors: FactorTable | None = None
    weights: Floats | None = None


def explain(runs: Runs, outputs: Floats, checks: Floats | None = None) -> Explanation:
    """``outputs`` are (n,), or (n, repeats), with NaN for what failed.

    ``checks`` are the true outputs at ``runs.everywhere``, if those are known.
    """
    table = outputs.reshape(len(outputs), -1)
    rows, measured = np.nonzero(np.isfinite(table))[0], table[np.isfinite(table)]
    if len(measured) > 1 and measured.std() <= 2e-14 * abs(measured.mean()):
        text = "The output is constant in these runs, so it has no indices. A rare value may be unseen."
        if len(np.unique(measured)) > 2:
            text = "The output varies only in its last digits. Have the model leave out its offset."
        return Explanation([warning("few-runs", text)])
    layout = Layout(runs.values[rows], measured, runs.names) if Layout.suits(runs.values[rows]) else None
    is_factor = runs.is_discrete | (runs.levels <= tuning.FEW_LEVELS)
    if layout and layout.is_balanced and is_factor.all() and runs.copula is None:
        model = Factorial(layout, runs.inputs)
        indices = model.indices()
        notes = [*about_table(model, runs, indices.findings), *table_remarks(layout)]
        weights: Any = None if model.weights is None else np.bincount(rows, model.weights, len(table))
        return Explanation(notes, model, indices, model.mean(), layout.table, weights)
    found = _by_fit(runs, np.unique(rows), np.nanmean(table[np.unique(rows)], axis=1), checks)
    if layout is None:
        return found
    return found._replace(factors=layout.table, notes=[*found.notes, *table_remarks(layout)])


def _by_fit(runs: Runs, rows: Ints, outputs: Floats, checks: Floats | None) -> Explanation:
    points, d = runs.points[rows], len(runs.names)
    if d > MOST_INPUTS or len(rows) < (least := max(8, d + 2)):
        fault = f"inputs are over {MOST_INPUTS}" if d > MOST_INPUTS else f"runs are too few: it takes {least}"
        return Explanation([warning("few-runs", f"No effects could be estimated, since the {fault}.")])
    try:
        with np.errstate(all="ignore"):
            model = Fitted(runs, points, outputs, checks)
    except (np.linalg.LinAlgError, ArithmeticError, ValueError):
        text = "No fit could be made to these runs, so there is only their plain average."
        return Explanation([warning("few-runs", text)])
    for item, u in zip(runs.inputs, points.T, strict=True):
        # Nothing relates one word to another, so a fit could only make up the missing one's effect.
        if item.is_text and len(absent := np.setdiff1d(np.arange(item.atoms or 0), item.atom_at(u))):
            text = f"No finished run has {item.name} = {listed(repr(item.choices[k]) for k in absent)}"
            text += ", so the indices are unknown. Make some, or drop that label."
            return Explanation([warning("few-runs", text)], model)
    notes = list(about_fit(model))
    return Explanation(notes, model, model.indices(), None if has_warning(notes) else model.mean())
