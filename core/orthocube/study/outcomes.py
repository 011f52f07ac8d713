"""From what a function returned for each run to the study's outputs, with notes on what went wrong."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from orthocube._common import Floats, Ints, listed
from orthocube.analysis.analyze import analyze
from orthocube.analysis.output import Output
from orthocube.errors import ModelError, OrthocubeError
from orthocube.files.columns.failures import far_off
from orthocube.files.columns.matching import free_name
from orthocube.models.calling import idle_category
from orthocube.notes import Note
from orthocube.study.contents import Contents, S
from orthocube.study.merging import FAR_OFF, match_of, merged

_SHOWN_REASONS = 3
_MOST_FITTED = 200
"""So many runs show whether a category has any effect."""


class _Value(NamedTuple):
    """One output of one run, with the times of a curve if the function gave them."""

    numbers: Floats
    times: tuple[float, ...] | None = None


Outcome: TypeAlias = dict[str, _Value] | str
"""One run's outputs that have a finite number, by name, with "" for a lone one; or why it failed."""


def named_values(result: Any) -> Outcome:
    """Read a number, a list for a curve, or a dict or tuple of those. Words beside numbers are left out."""
    if isinstance(result, tuple):
        names = getattr(result, "_fields", [f"y{k + 1}" for k in range(len(result))])
        result = dict(zip(names, result, strict=True))
    elif hasattr(result, "reindex") and all(isinstance(name, str) for name in result.index):
        result = dict(result)
    named = result if isinstance(result, Mapping) else {"": result}
    values = {str(name): _value(x) for name, x in named.items() if not (name and isinstance(x, str))}
    finite = {name: value for name, value in values.items() if np.isfinite(value.numbers).any()}
    return finite or "the function returned no finite number"


def _value(result: Any) -> _Value:
    """A copy, since the function may fill the same array again. The index of a Series gives the times."""
    if np.iscomplexobj(result) or (numbers := np.squeeze(np.array(result, dtype=np.float64))).ndim > 1:
        raise ModelError("an output must be a real number or a list of them")
    times = np.asarray(result.index) if hasattr(result, "reindex") else np.empty(0)
    if times.shape != numbers.shape or times.dtype.kind not in "iuf" or all(times == np.arange(len(times))):
        return _Value(numbers)
    if not np.isfinite(times).all() or len(np.unique(times)) < len(times):
        raise ModelError("a curve's times must be numbers, each there once")
    order = np.argsort(times)
    return _Value(numbers[order], tuple(times[order].astype(float).tolist()))


def reason(error: BaseException) -> str:
    """Why a run failed, on one short line."""
    words = " ".join(str(error).split())[:200]
    return words if isinstance(error, OrthocubeError) else f"{type(error).__name__}: {words}"


def with_outcomes(study: S, outcomes: Mapping[int, Outcome], formula: str | None, by_label: bool) -> S:
    """The study with the outcomes of some of its runs, by their rows.

    Args:
        by_label: whether the function got the labels of categories. One that had no effect is then named.
    """
    rows = np.array(sorted(outcomes), dtype=np.int64)
    made = [outcomes[row] for row in rows.tolist()]
    reasons = Counter(outcome for outcome in made if isinstance(outcome, str))
    if reasons.total() == len(made):
        why = next(iter(reasons), "none was made").rstrip(".")
        raise ModelError(f"All {len(rows):,} runs failed: {why}.", tuple(rows.tolist()))
    notes = []
    for why, _ in reasons.most_common(_SHOWN_REASONS):
        runs = listed(rows[[outcome == why for outcome in made]] + 1)
        notes.append(Note("failed-runs", f"Run {runs} failed: {why.rstrip('.')}.", is_warning=True))
    good = [outcome if isinstance(outcome, dict) else {} for outcome in made]
    names = dict.fromkeys(name for outcome in good for name in outcome)
    outputs = [_output(study, name, [each.get(name) for each in good], formula, notes) for name in names]
    notes += _about_categories(study, rows, outputs) if by_label else ()
    new = merged(study, match_of(rows, study._design.n), outputs, notes, {})
    asked = (far_off(y.name, y.values) for y in new.outputs.values() if y is not study.outputs.get(y.name))
    return replace(new, notes=(*new.notes, *(Note(FAR_OFF, e.question, is_warning=True) for e in asked if e)))


def _output(
    study: Contents, key: str, given: Sequence[_Value | None], formula: str | None, notes: list[Note]
) -> Output:
    forms = Counter((value.numbers.shape, value.times) for value in given if value)
    shape, times = form = forms.most_common(1)[0][0]
    # An output with no name goes on with the one whose runs it completes.
    goes_on = study.outputs and (study.unrun or len(given) < study._design.n)
    name = key or (study._default_output if goes_on else free_name("y", [item.name for item in study.inputs]))
    if len(forms) > 1:
        text = f"Runs differ in how many values of {name} they gave, or when; the unusual ones have failed."
        notes.append(Note("ragged-curves", text, is_warning=True))
    gap = np.full(shape, np.nan)
    values = np.array([x.numbers if x and (x.numbers.shape, x.times) == form else gap for x in given])
    old = study.outputs.get(name)
    if times is None and old is not None and old.values.shape[1:] == shape:
        return Output(name, values, old.times, old.time_name, formula)
    if times is None and shape:
        return Output(name, values, np.arange(shape[0], dtype=float), "step", formula)
    return Output(name, values, None if times is None else np.array(times), formula=formula)


def _about_categories(study: Contents, rows: Ints, outputs: Sequence[Output]) -> Iterator[Note]:
    """A function that expects a position never matches a label, and that raises no error."""
    idle = [j for j, item in enumerate(study.varying) if item.is_text]
    points = study._design.points[rows[:_MOST_FITTED]]
    for output in outputs:
        some = replace(output, values=output.per_run[:_MOST_FITTED], times=None)
        if idle and len(np.unique(some.values[some.has_value])) > 1:
            total = analyze(points, some, inputs=study.varying).total
            idle = [j for j in idle if total is not None and total[j] < 1e-9]
    for j in idle:
        if np.ptp(study.varying[j].ppf(points[:, j])):
            yield idle_category(study.varying[j])
