"""Limits on the size of a study in the page. While the server draws one study, other visitors wait.

The library and the command line have none of these limits.
"""

import time
from collections.abc import Sequence

import numpy as np

import orthocube as oc
from orthocube_app.state.settings import MAX_INPUTS, MAX_RUNS

MAX_UPLOAD = 20_000_000
"""In bytes."""
MAX_UNDO_STEPS, MAX_UNDO_VALUES = 200, 5_000_000
"""Past either limit, Undo drops its oldest steps, but never the last. The values take about 40 MB."""
MAX_LABELS, MAX_LABELS_IN_ALL = 2_000, 10_000
"""The table of inputs checks every label again at each edit: 10,000 take a twentieth of a second."""
MAX_NAME = 1_000
"""In characters. A name is repeated in lists, tables and figures, some of them once for each pair."""
MAX_TEXT = 200_000
"""Characters of labels, and again of notes. They are sent again at each edit."""
MAX_FIELD = 20_000
"""Characters that can be typed in one field."""
MAX_OUTPUTS = 200
"""Each output is an entry in a list, and a row in the overview."""
MAX_NOTES = 200
"""No step adds more than a few."""
_LONGEST_MESSAGE = 2_000
"""Only a message that quotes a file at length is longer."""
_QUICK_SECONDS = 0.01
"""The time allowed for ten quantiles. The serving process computes a few hundred for each input."""


def check_limit(count: int, most: int, what: str) -> None:
    """Raise ``LimitError`` if the count is over the page's limit."""
    if count > most:
        raise oc.LimitError(
            f"The page takes up to {most:,} {what}, not {count:,}. The command line goes further."
        )


def check_input_count(inputs: Sequence[object]) -> None:
    """Refuse a number of inputs that a study in the page cannot have."""
    if not inputs:
        raise oc.OrthocubeError("A study needs at least one input; add one first.")
    check_limit(len(inputs), MAX_INPUTS, "inputs")


def unfit_for_tabs(design: oc.Design, *, as_array: bool = False) -> str:
    """Why the other tabs cannot show these runs, or an empty string if they can."""
    if 2 <= design.n <= MAX_RUNS and (as_array or design.d <= MAX_INPUTS):
        return ""
    return (
        f"The other tabs take 2 to {MAX_RUNS:,} runs of up to {MAX_INPUTS} inputs, so they cannot show these "
        f"{design.n:,} runs of {design.d:,}. The Python library can use them."
    )


def shortened(message: str) -> str:
    """Cut the middle out of a very long message. That keeps the cause and the advice, at its two ends."""
    half = _LONGEST_MESSAGE // 2
    return message if len(message) <= _LONGEST_MESSAGE else f"{message[:half]} … {message[-half:]}"


def count_values(study: oc.Study) -> int:
    """How many numbers the study's runs hold."""
    arrays = [None if study.design is None else study.design.points, study.values]
    arrays += [*(y.values for y in study.outputs.values()), *(c.cells for c in study.set_aside.values())]
    return sum(array.size for array in arrays if array is not None)


def check_text(inputs: Sequence[oc.Input], notes: Sequence[str] = (), names: Sequence[str] = ()) -> None:
    """Refuse inputs, notes or other names that are too many or too long to show."""
    for name in (*names, *(item.name for item in inputs), *(item.unit or "" for item in inputs)):
        check_limit(len(name), MAX_NAME, "characters in a name")
    for item in inputs:
        check_limit(len(item.labels or ()), MAX_LABELS, "labels for an input")
    labels = [label for item in inputs for label in item.labels or ()]
    check_limit(len(labels), MAX_LABELS_IN_ALL, "labels in all")
    check_limit(sum(map(len, labels)), MAX_TEXT, "characters of labels")
    check_limit(len(notes), MAX_NOTES, "notes")
    check_limit(sum(map(len, notes)), MAX_TEXT, "characters of notes")


def check_speed(inputs: Sequence[oc.Input]) -> None:
    """Refuse a SciPy distribution that finds its quantiles by slow searches. Call this in a worker."""
    for item in inputs:
        if item.distribution not in oc.DISTRIBUTIONS:
            item.ppf(0.5)  # The first call may import SciPy.
            started = time.process_time()
            item.cdf(item.ppf(np.linspace(0.01, 0.99, 10)))
            if time.process_time() - started > _QUICK_SECONDS:
                raise oc.LimitError(
                    f"The distribution of {item.name!r} is too slow for the page. The command line takes it."
                )


def within_limits(study: oc.Study) -> oc.Study:
    """Return the study if it is within the page's limits, or else raise. Call this in a worker."""
    design, outputs = study.design, study.outputs.values()
    names = [name for output in outputs for name in (output.name, output.time_name)]
    names += [design.array.construction] if design is not None and design.array is not None else []
    check_input_count(study.inputs)
    check_text(study.inputs, [*study.notes, *(() if design is None else design.notes)], names)
    check_speed(study.inputs)
    check_limit(len(outputs), MAX_OUTPUTS, "outputs")
    check_limit(len(study.assumed), len(study.inputs), "assumed inputs in this study")
    return study
