"""Notes on what a function returned. It is taken at its word, so whatever looks like a failure is named."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from orthocube._common import Ints, listed
from orthocube.files.columns import endings, evidence
from orthocube.files.contents import Contents
from orthocube.planning.output import Output
from orthocube.study.tables import column_of

_WAY_OUT = "If those are no results, have the function return NaN for them, or raise."


def notes_on(
    study: Contents,
    rows: Ints,
    is_blank: NDArray[np.bool_],
    outputs: Sequence[Output],
    words: Mapping[str, Sequence[str]],
) -> list[str]:
    """``outputs`` and ``words`` are those of the study's ``rows``, which have just been run."""
    notes = [*_about_statuses(outputs, words), *_about_codes(rows, outputs)]
    if is_blank.any():
        notes.append(f"Run {listed(rows[is_blank] + 1)} failed: the function returned no finite number.")
    is_lost = np.any([np.isnan(output.per_run) for output in study.outputs.values()], axis=0)
    if len(earlier := np.setdiff1d(np.flatnonzero(is_lost), rows)):
        notes.append(f"Run {listed(earlier + 1)} failed before; only_failed=True tries again.")
    return notes


def _about_statuses(outputs: Sequence[Output], words: Mapping[str, Sequence[str]]) -> Iterator[str]:
    """A function may return a flag such as "converged" beside numbers that are then no results."""
    cells = {output.name: output.values for output in outputs if output.kind == "single"}
    cells |= {name: np.array(said, object) for name, said in words.items()}
    for name, values in cells.items():
        called_failed = endings.failed_rows(column_of(name, 1, values))
        used = [np.isfinite(other.per_run) & called_failed for other in outputs if other.name != name]
        if count := int(np.any(used, axis=0).sum()):
            yield f"By {name}, {count:,} of the runs failed, but their other outputs were used. {_WAY_OUT}"


def _about_codes(rows: Ints, outputs: Sequence[Output]) -> Iterator[str]:
    for output in outputs:
        for code in evidence.failure_codes(output.per_run).tolist():
            runs = listed(rows[output.per_run == code] + 1)
            yield f"{output.name} is {code:g} in run {runs}, far from the others, and was used. {_WAY_OUT}"
