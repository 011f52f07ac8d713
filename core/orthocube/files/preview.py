"""What each column of a file would be taken to mean, before anything is made of it."""

from collections.abc import Sequence

from orthocube._common import choose
from orthocube.files.columns.meaning import Columns
from orthocube.files.designs import read_design
from orthocube.files.disk import Source
from orthocube.files.options import DEFAULT_OPTIONS, ReadOptions
from orthocube.files.results import read_results
from orthocube.models.inputs import Input


def read_columns(
    source: Source,
    inputs: Sequence[Input] | None = None,
    options: ReadOptions = DEFAULT_OPTIONS,
    *,
    holds: str = "results",
) -> Columns:
    """Each column's role and first values. A role that is in doubt is reported, not asked about.

    Args:
        holds: ``"results"``, ``"design"`` or ``"inputs"``: which reader the file is meant for.
    """
    read = choose("holds", holds, {"results": read_results, "design": read_design})
    return read(source, inputs, options).columns
