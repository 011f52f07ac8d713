"""What each column of a file would be taken to mean, before anything is made of it."""

from orthocube._common import choose
from orthocube.files.columns.assigning import assign
from orthocube.files.columns.meaning import Columns
from orthocube.files.disk import Source, read_bytes
from orthocube.files.inputs import input_columns
from orthocube.files.opening import open_runs
from orthocube.files.options import DEFAULT_OPTIONS, ReadOptions, check_options
from orthocube.files.results import result_roles
from orthocube.models.inputs import Inputs


def read_columns(
    source: Source,
    inputs: Inputs | None = None,
    options: ReadOptions = DEFAULT_OPTIONS,
    *,
    holds: str = "results",
    outputs_source: Source | None = None,
) -> Columns:
    """Each column's role and first values. A role that is in doubt is reported, not asked about.

    Args:
        holds: ``"results"``, ``"design"`` or ``"inputs"``: which reader the file is meant for.
        outputs_source: a second file with the outputs of the results, whose columns come last.
    """
    check_options(options)
    choose("holds", holds, dict.fromkeys(("results", "design", "inputs")))
    if holds == "inputs":
        return input_columns(read_bytes(source, options.max_bytes), options)
    runs = open_runs(source, inputs, options)
    if holds == "design":
        return assign(runs.table, runs.inputs, options, has_results=False).shown()
    return result_roles(runs, options, None, outputs_source)[0].shown()
