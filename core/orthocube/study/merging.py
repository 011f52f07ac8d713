"""Adding outputs to a study's. No result is lost to a failure, or mixed with another function's."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from orthocube._common import Bools, Ints
from orthocube.errors import OrthocubeError
from orthocube.files.columns.matching import find_name
from orthocube.files.columns.outputs import free_name
from orthocube.notes import Note
from orthocube.planning.output import Output
from orthocube.planning.route import not_run
from orthocube.study.contents import Contents, S

FAR_OFF = "far-off-output"
"""The code of a note that stays until the user says whether a function's -999 is a failure."""
_SAME_OUTPUT = 1e-3
"""How far a result may be from an earlier one of the same run, which a file may have rounded."""


def merged(
    study: S, rows: Ints, outputs: Sequence[Output], notes: Sequence[Note], marked: Mapping[str, Bools]
) -> S:
    """The study with these outputs for these of its runs. Other runs and other outputs stay.

    Args:
        marked: for an output's name, the rows that the user has called failed, whatever they had before.
    """
    assert study.design is not None
    every, notes, names = dict(study.outputs), list(notes), []
    for new in outputs:
        index = find_name(list(study.outputs), new.name)
        old = None if index is None else list(study.outputs.values())[index]
        output = _merged(old, new, rows, study.design.n, marked.get(new.name, False), notes)
        if output is None:
            name = free_name(new.name, [*every, *study.names])
            text = f"These results differ from the earlier {new.name}, which is kept. They are called {name}."
            notes.append(Note("other-function", text, is_warning=True))
            output = _spread(replace(new, name=name), rows, study.design.n)
        every[output.name] = output
        if old is None or output.name == old.name or new.has_value.mean() > 0.5:
            names.append(output.name)
    chosen = study.output_name
    if study.outputs and study._default_output not in names:
        chosen = names[-1] if names else study._default_output
    study = replace(study, outputs=every, output_name=chosen)
    return replace(study, notes=(*open_questions(study), *notes, *not_run(every[study._default_output])))


def open_questions(study: Contents) -> list[Note]:
    """The notes that outlast the step that made them."""
    return [note for note in study.notes if note.code == FAR_OFF]


def _spread(output: Output, rows: Ints, n: int) -> Output:
    """The output over all n runs, of which the others are not yet made."""
    values = np.full((n, *output.values.shape[1:]), np.nan)
    values[rows] = output.values
    unrun = np.setdiff1d(np.arange(n), np.delete(rows, output.unrun))
    return replace(output, values=values, unrun=tuple(unrun.tolist()))


def extended(output: Output, n: int) -> Output:
    """The output with room for more runs."""
    return _spread(output, np.arange(len(output.values)), n)


def _merged(
    old: Output | None, new: Output, rows: Ints, n: int, marked: Bools | bool, notes: list[Note]
) -> Output | None:
    """One output; or None if the new one is another function's, and cannot simply replace the old one."""
    new = _spread(new, rows, n)
    if old is None:
        return new
    is_stated = np.isin(np.arange(n), rows[np.broadcast_to(marked, len(rows))])
    both, is_kept = old.has_value & new.has_value, old.has_value & ~new.has_value & ~is_stated
    if old.values.shape != new.values.shape or not np.array_equal(old.times, new.times):  # type: ignore[arg-type]
        if is_kept.any():
            raise OrthocubeError(f"{old.name!r} has another form than in the earlier runs; give all of them.")
        return replace(new, name=old.name)
    near = _SAME_OUTPUT * np.nanstd(old.values[both]) if both.any() else 0
    differs = ~np.isclose(new.values, old.values, rtol=_SAME_OUTPUT, atol=near) & ~np.isnan(
        new.values + old.values
    )
    changed = int(differs.reshape(n, -1).any(axis=1).sum())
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
    values = np.where(np.isnan(new.values).T & ~is_stated, old.values.T, new.values.T).T
    formula = new.formula if not is_kept.any() or new.formula == old.formula else None
    return replace(old, values=values, formula=formula, unrun=tuple(np.intersect1d(old.unrun, new.unrun)))
