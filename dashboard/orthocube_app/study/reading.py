"""Reading Your study's uploads in the pool. Workers import this module, so it must not import Panel."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

import orthocube as oc
from orthocube import files
from orthocube_app.study.limits import (
    check_inputs,
    check_limit,
    check_name,
    check_notes,
    check_words,
    within_limit,
)

T = TypeVar("T")
Floats = NDArray[np.float64]

MAX_UPLOAD = 20_000_000
SHOWN_RUNS, SHOWN_COLUMNS, SHOWN_CHARACTERS = 100, 40, 40
_MOST_CHOICES = 2_000
"""Each is a button. A workbook may have this many sheets."""
_LONGEST_MESSAGE = 2_000
"""Only a message that quotes a file at length is longer."""
_SAME_POINT = 1e-3
"""How far rounding may move a run, in the unit cube, before the file's values replace the design's."""


@dataclass(frozen=True)
class Question:
    """An ``AmbiguousFileError`` as data, since the pool passes on only an error's words."""

    question: str
    option: str
    choices: Mapping[str, str]


@dataclass(frozen=True, eq=False)
class Results:
    """The study with a file's outputs, and whether the file's runs replaced its design."""

    study: files.SavedStudy
    notes: tuple[str, ...]
    is_same_design: bool
    values: Floats | None


@dataclass(frozen=True, eq=False)
class Checked:
    """Anyone's array or design, with the part of its table that the page shows.

    Attributes:
        study: its names or inputs, its points and its replicates.
        columns, rows: the columns shown, and each run shown with the text of those cells; all from 0.
        broken: the (run, column) cells among them that break the claim; ``faults`` counts all such cells.
        values: a design's runs exactly as the file gave them.
    """

    filename: str
    kind: str
    study: files.SavedStudy
    notes: tuple[str, ...]
    columns: tuple[int, ...]
    rows: tuple[tuple[int, tuple[str, ...]], ...]
    broken: frozenset[tuple[int, int]]
    faults: int
    values: Floats | None = None

    @property
    def design(self) -> oc.Design:
        """The runs, with the guarantees that counting found."""
        assert self.study.design is not None
        return self.study.design


def asking(read: Callable[[], T]) -> T | Question:
    """What ``read`` returns, or the question that it raises."""
    try:
        return read()
    except files.AmbiguousFileError as error:
        check_limit(len(error.choices), _MOST_CHOICES, "tables in a file")
        check_name(max(error.choices, key=len))
        choices = {value: _shortened(label) for value, label in error.choices.items()}
        return Question(_shortened(error.question), error.option, choices)
    except oc.OrthocubeError as error:
        raise briefly(error) from None


def briefly(error: oc.OrthocubeError) -> oc.OrthocubeError:
    """The error, at a length that the page can show."""
    return error if len(str(error)) <= _LONGEST_MESSAGE else oc.OrthocubeError(_shortened(str(error)))


def _shortened(message: str) -> str:
    """The cause is at the start, and the way out at the end."""
    half = _LONGEST_MESSAGE // 2
    return message if len(message) <= _LONGEST_MESSAGE else f"{message[:half]} … {message[-half:]}"


def _options(choices: Mapping[str, str]) -> files.ReadOptions:
    chosen: dict[str, Any] = {key: value for key, value in choices.items() if key not in ("output", "inputs")}
    return files.ReadOptions(max_bytes=MAX_UPLOAD, **chosen)


def read_inputs(data: bytes, choices: Mapping[str, str]) -> files.InputsFile:
    """A file of inputs."""
    found = files.read_inputs(data, _options(choices))
    within_limit(found.inputs)
    check_inputs(found.inputs)
    check_notes(found.notes)
    return found


def read_study(data: bytes) -> files.SavedStudy:
    """A saved study."""
    study = read_runs(data)
    within_limit(study.inputs)
    return study


def read_runs(data: bytes) -> files.SavedStudy:
    """A saved study of any number of inputs. A program may have given its design any method's name."""
    study = files.SavedStudy.load(data, max_bytes=MAX_UPLOAD)
    design = study.design
    if design is not None and design.method not in (*oc.METHODS, "given"):
        note = (
            f"The design's method, {design.method[:SHOWN_CHARACTERS]!r}, is unknown here, "
            "so its runs are taken as given."
        )
        study = replace(study, design=replace(design, method="given", notes=(*design.notes, note)))
    check_words(study)
    return study


def read_results(data: bytes, choices: Mapping[str, str], study: files.SavedStudy) -> Results:
    """A file of runs and outputs. If the runs are the study's design, the design keeps all it knows."""
    given = study.inputs if choices["inputs"] == "mine" else None
    found = files.read_results(data, given, _options(choices), output=choices.get("output"))
    within_limit(found.inputs)
    check_inputs(found.inputs)
    check_notes(found.notes)
    check_name(found.output_name)
    if found.inputs != study.inputs:
        study = files.SavedStudy(inputs=found.inputs)
    design, notes, rows = study.design, list(found.notes), None
    if design is not None and design.n == found.design.n:
        rows = found.analyze(design=design).design_rows
    if design is not None and rows is not None and _are_close(design.points[rows], found):
        outputs, replicates = np.empty(design.n), study.replicates
        outputs[rows] = found.outputs
        if found.replicates is not None:
            replicates = found.replicates[np.argsort(rows)]
        if (rows != np.arange(design.n)).any():
            notes.append("The rows are in another order; runs are numbered here as in the design.")
        design = replace(design, notes=tuple(note for note in design.notes if note != NOT_RUN))
        study = replace(
            study, design=design, outputs=outputs, replicates=replicates, output_name=found.output_name
        )
        return Results(study, tuple(notes), True, None)
    if design is not None:
        notes.append("These runs differ from the design of step 3, so they have taken its place.")
    study = replace(
        study,
        design=found.design,
        replicates=found.replicates,
        outputs=found.outputs,
        output_name=found.output_name,
    )
    return Results(study, tuple(notes), False, found.values)


NOT_RUN = "The added runs have no outputs yet, and count as failed until you upload all of the results."


def _are_close(points: Floats, found: files.ResultsFile) -> bool:
    continuous = [item.atoms is None for item in found.inputs]
    return bool(np.all(np.abs(points - found.design.points)[:, continuous] <= _SAME_POINT))


def read_design(
    filename: str, data: bytes, choices: Mapping[str, str], inputs: Sequence[oc.Input]
) -> Checked:
    """Anyone's array or design, placed by the study's inputs if they are chosen and suit it."""
    options, notes = _options(choices), []
    try:
        found = files.read_design(data, inputs if choices["inputs"] == "mine" else None, options)
    except oc.OrthocubeError as error:
        if choices["inputs"] != "mine" or isinstance(error, files.AmbiguousFileError):
            raise
        found = files.read_design(data, None, options)
        notes.append(f"The inputs of step 1 were not used. {briefly(error)}")
    else:
        if found.inputs == tuple(inputs) and choices["inputs"] == "mine":
            notes.append("The distributions are those of step 1.")
    runs = _shown([run for run, _ in found.broken], found.n, SHOWN_RUNS)
    columns = _shown([j for _, j in found.broken], found.d, SHOWN_COLUMNS)
    named = found.inputs or tuple(map(oc.Input, found.names))
    check_inputs(named)
    check_notes([*notes, *found.notes])
    return Checked(
        filename,
        found.kind,
        files.SavedStudy(inputs=named, design=found.design, replicates=found.replicates),
        (*notes, *found.notes),
        tuple(columns),
        tuple((run, tuple(_cell(found, run, j) for j in columns)) for run in runs),
        frozenset(found.broken) & {(run, j) for run in runs for j in columns},
        len(found.broken),
        found.values,
    )


def _shown(wanted: Sequence[int], count: int, most: int) -> list[int]:
    """Up to ``most`` places in order: the wanted ones, then the first of the others."""
    return sorted(list(dict.fromkeys([*wanted, *range(min(count, most))]))[:most])


def _cell(found: files.DesignFile, run: int, j: int) -> str:
    if found.symbols is not None and found.array is not None:
        return found.symbols[j][int(found.array.table[run, j])][:SHOWN_CHARACTERS]
    assert found.inputs is not None and found.values is not None
    return value_text(found.inputs[j], found.values[run, j])


def value_text(item: oc.Input, value: float, figures: int = 6) -> str:
    """An input's value in its own units, or its label."""
    if item.labels is not None and item.is_text:
        return item.labels[int(value)][:SHOWN_CHARACTERS]
    rounded = float(value if item.atoms else f"{value:.{figures}g}")
    return f"{rounded:.15g}" if abs(rounded) < 1e7 or item.atoms else f"{rounded:.{figures}g}"
