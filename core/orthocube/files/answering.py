"""From what a study holds to the analysis of one of its outputs."""

from dataclasses import replace

from orthocube._common import choose, listed
from orthocube.designs.design import Design
from orthocube.errors import OrthocubeError
from orthocube.files.contents import Contents
from orthocube.planning.analysis import Analysis, analyze
from orthocube.planning.output import Output


def chosen_output(study: Contents, name: str | None) -> Output:
    """The output of this name; without one, the study's chosen or only output."""
    if not study.outputs:
        raise OrthocubeError("The study has no outputs yet; run its design and add the results.")
    name = study.output_name if name is None else name
    if name is None and len(study.outputs) > 1:
        names, first = listed(map(repr, study.outputs)), next(iter(study.outputs))
        raise OrthocubeError(f"The study has the outputs {names}; name one, as in analyze({first!r}).")
    return choose("output", next(iter(study.outputs)) if name is None else name, study.outputs)


def analyze_output(study: Contents, name: str | None) -> Analysis:
    """Runs that have yet to be made are left out, since they have not failed."""
    output, design = chosen_output(study, name), study.design
    assert design is not None
    made = design.n - study.pending
    tolerance = study.tolerance
    warnings = []
    if study.pending:
        design = Design(design.points[:made])
        warnings.append(
            f"The last {study.pending:,} runs have no outputs yet; this is of the first {made:,}."
        )
    if study.assumed:
        warnings.append(
            f"The distribution of {'each of ' * (len(study.assumed) > 1)}{listed(study.assumed)} was assumed "
            "from the runs, and the answers rest on that. Give the inputs to be sure."
        )
    found = analyze(
        design,
        replace(output, values=output.values[:made]),
        inputs=study.varying,
        replicate=None if study.replicates is None else study.replicates[:made],
        correlations=study.correlations,
        _assumed=study.assumed,
        # Points from a rounded file keep the balance that was found when they were read.
        tolerance=0.25 / made if tolerance is None and design.strength else tolerance,
    )
    return replace(found, warnings=(*found.warnings, *warnings))
