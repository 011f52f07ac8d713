"""What the page can hold of a study. The serving process draws all of it, for one visitor while others wait.

The library and the command line have none of these limits.
"""

import time
from collections.abc import Sequence

import numpy as np

import orthocube as oc
from orthocube_app.state.settings import MAX_INPUTS, MAX_RUNS

MAX_LABELS, MAX_LABELS_IN_ALL = 2_000, 10_000
"""The table of inputs checks every label again at each edit: 10,000 take a twentieth of a second."""
MAX_NAME = 1_000
"""In characters. A name is repeated in lists, tables and figures, some of them once for each pair."""
MAX_TEXT = 200_000
"""Characters of labels, and again of notes. They are sent again at each edit."""
MAX_FIELD = 20_000
"""Characters that can be typed in one field."""
MAX_OUTPUTS = 200
"""Each is an entry in a list, and a column in the overview."""
MAX_NOTES = 200
"""No step adds more than a few."""
_QUICK_SECONDS = 0.01
"""For ten values. The serving process computes a few hundred, to show an input and its first runs."""


def check_limit(count: int, most: int, what: str) -> None:
    """Refuse more than the page takes of something."""
    if count > most:
        raise oc.LimitError(
            f"The page takes up to {most:,} {what}, not {count:,}. The command line goes further."
        )


def within_limit(inputs: Sequence[object]) -> None:
    """Refuse a number of inputs that a study in the page cannot have."""
    if not inputs:
        raise oc.OrthocubeError("A study needs at least one input; add one first.")
    check_limit(len(inputs), MAX_INPUTS, "inputs")


def unfit_for_tabs(design: oc.Design, *, as_array: bool = False) -> str:
    """Why the other tabs cannot show these runs; nothing if they can."""
    if 2 <= design.n <= MAX_RUNS and design.d >= 2 and (as_array or design.d <= MAX_INPUTS):
        return ""
    return (
        f"The other tabs take 2 to {MAX_RUNS:,} runs of 2 to {MAX_INPUTS} inputs, so they cannot show these "
        f"{design.n:,} runs of {design.d:,}. The Python library can use them."
    )


def check_name(name: str) -> None:
    """Refuse a name that is too long."""
    check_limit(len(name), MAX_NAME, "characters in a name")


def check_label_count(count: int) -> None:
    """Refuse so many labels for one input."""
    check_limit(count, MAX_LABELS, "labels for an input")


def check_notes(notes: Sequence[str]) -> None:
    """Refuse more notes than the page can show."""
    check_limit(len(notes), MAX_NOTES, "notes")
    check_limit(sum(map(len, notes)), MAX_TEXT, "characters of notes")


def check_inputs(inputs: Sequence[oc.Input]) -> None:
    """Refuse names and labels that are too many or too long, however many the inputs are."""
    for item in inputs:
        check_name(item.name)
        check_label_count(len(item.labels or ()))
    labels = [label for item in inputs for label in item.labels or ()]
    check_limit(len(labels), MAX_LABELS_IN_ALL, "labels in all")
    check_limit(sum(map(len, labels)), MAX_TEXT, "characters of labels")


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


def check_words(study: oc.Study) -> None:
    """Refuse a study with any text that is too long."""
    check_inputs(study.inputs)
    check_speed(study.inputs)
    check_notes(study.notes)
    check_limit(len(study.outputs), MAX_OUTPUTS, "outputs")
    for output in study.outputs.values():
        check_name(output.name)
        check_name(output.time_name)
    check_limit(len(study.assumed), len(study.inputs), "assumed inputs in this study")
    if (design := study.design) is not None:
        check_notes(design.notes)
        if design.array is not None:
            check_name(design.array.construction)
