"""Adding outputs to a study's. No result is lost to a failure, or mixed with another function's.

Results come with a match, which gives each of the study's runs its row of them, or -1 if it has none.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orthocube._common import Bools, Ints
from orthocube.analysis.output import Output
from orthocube.analysis.route import not_run
from orthocube.errors import OrthocubeError
from orthocube.files.columns.matching import find_name, free_name
from orthocube.files.results import ResultsFile
from orthocube.notes import Note
from orthocube.study.contents import Contents, S

FAR_OFF = "far-off-output"
"""The code of a note that stays until the user says whether a function's -999 is a failure."""
_SAME_OUTPUT = 1e-3
"""How far a result may be from an earlier one of the same run, which a file may have rounded."""


def open_questions(study: Contents) -> list[Note]:
    """The notes that outlast the step that made them."""
    return [note for note in study.notes if note.code == FAR_OFF]


def match_of(runs: Ints, n: int) -> Ints:
    """The match for rows that are these of n runs."""
    match = np.full(n, -1)
    match[runs] = np.arange(len(runs))
    return match


def cells_at(cells: NDArray[Any], match: Ints) -> NDArray[Any]:
    """Each run's numbers or text. A run with no row has a blank."""
    found = cells[match]
    found[match < 0] = "" if cells.dtype == object else np.nan
    return found


def output_at(output: Output, match: Ints) -> Output:
    """Each run's output. A run with no row is not yet made."""
    unrun = np.flatnonzero(np.isin(match, [-1, *output.unrun]))
    return replace(output, values=cells_at(output.values, match), unrun=tuple(unrun))


def replaced(study: S, found: ResultsFile, notes: Sequence[Note]) -> S:
    """The study with these runs for its design. Other inputs make it another study."""
    if found.inputs != study.inputs:
        study = type(study)(found.inputs, correlations=found.correlations, assumed=found.assumed)
    shared = ("design", "replicates", "values", "tolerance", "output_name", "set_aside")
    runs: dict[str, Any] = {name: getattr(found, name) for name in shared} | {"outputs": found.all_outputs}
    return replace(study, **runs, notes=(*found.notes, *notes, *not_run(found.all_outputs[0])))


def merged(
    study: S, match: Ints, outputs: Sequence[Output], notes: list[Note], marked: Mapping[str, Bools]
) -> S:
    """The study with these outputs for the runs that have a row. Other runs and other outputs stay.

    Args:
        marked: for an output's name, the rows that the user has called failed, whatever they had before.
    """
    study = _with_restored(study, outputs)
    every, names = dict(study.outputs), []
    for given in outputs:
        new, index = output_at(given, match), find_name(list(study.outputs), given.name)
        old = None if index is None else list(study.outputs.values())[index]
        is_marked = np.isin(match, np.flatnonzero(marked.get(new.name, ())))
        output = new if old is None else _merged(old, new, is_marked, notes)
        if output is None:
            name = free_name(new.name, [*every, *study.names])
            text = f"These results differ from the earlier {new.name}, which is kept. They are called {name}."
            notes.append(Note("other-function", text, is_warning=True))
            output = replace(new, name=name)
        every[output.name] = output
        if old is None or output.name == old.name or given.has_value.mean() > 0.5:
            names.append(output.name)
    chosen = study.output_name
    if study.outputs and study._default_output not in names:
        chosen = names[-1] if names else study._default_output
    notes = [*open_questions(study), *notes, *not_run(every[chosen or list(every)[-1]])]
    return replace(study, outputs=every, output_name=chosen, notes=tuple(notes))


def _with_restored(study: S, outputs: Sequence[Output]) -> S:
    """The study, in which a column that was set aside is an output again if more of its values have come."""
    every, aside = dict(study.outputs), dict(study.set_aside)
    added = [output.name for output in outputs if output.name not in every]
    returning = [name for name in added if name in aside and aside[name].cells.dtype != object]
    for name in returning:
        cells = aside.pop(name).cells
        if np.isfinite(cells).any():
            every[name] = Output(name, cells, unrun=tuple(k for k in study.unrun if np.isnan(cells[k])))
    return replace(study, outputs=every, set_aside=aside) if returning else study


def _merged(old: Output, new: Output, is_marked: Bools, notes: list[Note]) -> Output | None:
    """One output; or None if the new one is another function's, and cannot simply replace the old one."""
    both, is_kept = old.has_value & new.has_value, old.has_value & ~new.has_value & ~is_marked
    if old.values.shape != new.values.shape or not np.array_equal(old.times, new.times):  # type: ignore[arg-type]
        if is_kept.any():
            raise OrthocubeError(f"{old.name!r} has another form than in the earlier runs; give all of them.")
        return replace(new, name=old.name)
    near = _SAME_OUTPUT * (np.abs(old.values) + (np.nanstd(old.values[both]) if both.any() else 0))
    changed = (np.abs(new.values - old.values) > near).reshape(len(both), -1).any(axis=1).sum()
    if changed and old.formula is not None:
        notes.append(Note("stale-outputs", f"These results replace those of the formula {old.formula}."))
        return replace(new, name=old.name)
    if changed and (new.formula is not None or is_kept[list(new.failed)].any()):
        return None
    counts = {
        "are new": np.sum(new.has_value & ~old.has_value),
        "replace other values": changed,
        "failed this time and keep their earlier values": is_kept[list(new.failed)].sum(),
    }
    told = "; ".join(f"{count:,} {what}" for what, count in counts.items() if count) or "none is new"
    notes.append(Note("merged", f"Merged with the earlier results of {old.name}. Of these runs, {told}."))
    values = np.where(np.isnan(new.values).T & ~is_marked, old.values.T, new.values.T).T
    formula = new.formula if not is_kept.any() or new.formula == old.formula else None
    return replace(old, values=values, formula=formula, unrun=tuple(np.intersect1d(old.unrun, new.unrun)))
