"""The one route from a file's or a study's runs to their analysis."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from orthocube._common import Floats
from orthocube.analysis.analyze import analyze
from orthocube.analysis.answer import Analysis
from orthocube.analysis.output import Output
from orthocube.designs.design import Design
from orthocube.models.inputs import varying
from orthocube.notes import Note


def analyze_runs(runs: Any, output: Output, formula: Callable[[Floats], Floats] | None = None) -> Analysis:
    """Analyse one output of a `ResultsFile` or a `Study`. Runs that are not yet made are left out.

    If ``formula`` made the output, the answer is checked against it.
    """
    design, tolerance = runs.design, runs.tolerance
    made = np.delete(np.arange(design.n), output.unrun)
    if output.unrun:
        design = Design(design.points[made])
    found = analyze(
        design,
        replace(output, values=output.values[made], unrun=()),
        inputs=varying(runs.inputs),
        replicate=None if runs.replicates is None else runs.replicates[made],
        correlations=runs.correlations,
        # Points from a rounded file keep the balance that was found when they were read.
        tolerance=0.25 / len(made) if tolerance is None and design.strength else tolerance,
        _assumed=runs.assumed,
        _run_numbers=made,
        _formula=formula,
    )
    return replace(found, warnings=(*found.warnings, *not_run(output)))


def not_run(output: Output) -> list[Note]:
    """A note on the runs that are not yet made, if there are any."""
    n, count = len(output.values), len(output.unrun)
    text = f"{count:,} of the {n:,} runs {'is' if count == 1 else 'are'} not yet run"
    return [Note("not-run", f"{text}; the answers are from the other {n - count:,}.")] if count else []
