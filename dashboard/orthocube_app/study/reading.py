"""Reading Your study's uploads in the pool. Workers import this module, so it must not import Panel."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

import orthocube as oc
from orthocube import files
from orthocube_app.study import limits

T = TypeVar("T")

MAX_UPLOAD = 20_000_000
SHOWN_RUNS, SHOWN_COLUMNS, SHOWN_CHARACTERS = 100, 40, 40
_MOST_CHOICES = 2_000
"""Each is a button. A workbook may have this many sheets."""
_LONGEST_MESSAGE = 2_000
"""Only a message that quotes a file at length is longer."""


@dataclass(frozen=True)
class File:
    """An upload, and what the visitor has said of how to read it.

    Attributes:
        choices: fields of ``ReadOptions``; and "inputs", which is "mine" to place the runs by the study's.
        outputs: a second file, which holds the outputs of the first one's runs.
    """

    name: str
    data: bytes
    choices: Mapping[str, str] = field(default_factory=dict)
    outputs: bytes | None = None

    @property
    def options(self) -> files.ReadOptions:
        """The choices, as a reader takes them."""
        chosen: dict[str, Any] = {key: value for key, value in self.choices.items() if value}
        for key in ("inputs", "output"):
            chosen.pop(key, None)
        return files.ReadOptions(max_bytes=MAX_UPLOAD, **chosen)

    def known_inputs(self, study: oc.Study) -> tuple[oc.Input, ...] | None:
        """The study's, if they were chosen."""
        return study.inputs if self.choices.get("inputs") == "mine" else None


@dataclass(frozen=True)
class Question:
    """An ``AmbiguousFileError`` as data, since the pool passes on only an error's words."""

    question: str
    option: str
    choices: Mapping[str, str]


@dataclass(frozen=True, eq=False)
class Reading(Generic[T]):
    """What was found, or else a question or an error; and the file's columns, if it got that far."""

    found: T | None = None
    question: Question | None = None
    error: str = ""
    columns: files.Columns | None = None


@dataclass(frozen=True, eq=False)
class Checked:
    """Anyone's array or design, with the part of its table that the page shows.

    Attributes:
        study: its names or inputs, its points and its replicates.
        columns, rows: the columns shown, and each run shown with the text of those cells; all from 0.
        broken: the (run, column) cells among them that break the claim; ``faults`` counts all such cells.
        condition: the assumption on which the verdict rests, if it rests on one.
    """

    filename: str
    kind: str
    study: oc.Study
    notes: tuple[str, ...]
    columns: tuple[int, ...]
    rows: tuple[tuple[int, tuple[str, ...]], ...]
    broken: frozenset[tuple[int, int]]
    faults: int
    condition: str = ""

    @property
    def design(self) -> oc.Design:
        """The runs, with the guarantees that counting found."""
        assert self.study.design is not None
        return self.study.design

    @property
    def unfit_for_tabs(self) -> str:
        """Why the other tabs cannot show it; nothing if they can."""
        return limits.unfit_for_tabs(self.design, as_array=self.kind == "array")


def _attempt(
    read: Callable[[], tuple[T, files.Columns | None]], look: Callable[[], files.Columns] | None = None
) -> Reading[T]:
    """What ``read`` gives. If it asks or refuses, ``look`` may still give the columns to correct."""
    try:
        found, columns = read()
        return Reading(found, columns=_brief_columns(columns))
    except files.AmbiguousFileError as error:
        limits.check_limit(len(error.choices), _MOST_CHOICES, "tables in a file")
        limits.check_limit(
            max(map(len, error.choices), default=0), limits.MAX_FIELD, "characters in a choice"
        )
        choices = {value: _shortened(label) for value, label in error.choices.items()}
        reading = Reading[T](question=Question(_shortened(error.question), error.option, choices))
    except oc.LimitError as error:
        return Reading(error=_shortened(str(error)))
    except oc.OrthocubeError as error:
        reading = Reading(error=_shortened(str(error)))
    with suppress(oc.OrthocubeError):
        return replace(reading, columns=_brief_columns(look() if look else None))
    return reading


def _brief_columns(columns: files.Columns | None) -> files.Columns | None:
    if columns is None or not columns.names:
        return None
    rows = tuple(tuple(cell[:SHOWN_CHARACTERS] for cell in row) for row in columns.rows)
    names = tuple(name[:SHOWN_CHARACTERS] for name in columns.names)
    return replace(columns, names=names, rows=rows, doubts=tuple(map(_shortened, columns.doubts)))


def briefly(error: oc.OrthocubeError) -> oc.OrthocubeError:
    """The error, at a length that the page can show."""
    return error if len(str(error)) <= _LONGEST_MESSAGE else oc.OrthocubeError(_shortened(str(error)))


def _shortened(message: str) -> str:
    """The cause is at the start, and the way out at the end."""
    half = _LONGEST_MESSAGE // 2
    return message if len(message) <= _LONGEST_MESSAGE else f"{message[:half]} … {message[-half:]}"


def read_inputs(file: File) -> Reading[files.InputsFile]:
    """A file of inputs."""

    def look() -> files.Columns:
        return files.read_columns(file.data, options=file.options, holds="inputs")

    def read() -> tuple[files.InputsFile, files.Columns | None]:
        found = files.read_inputs(file.data, file.options)
        limits.within_limit(found.inputs)
        limits.check_inputs(found.inputs)
        limits.check_speed(found.inputs)
        limits.check_notes(found.notes)
        with suppress(oc.OrthocubeError):
            return found, look()
        return found, None

    return _attempt(read, look)


def read_study(file: File) -> Reading[oc.Study]:
    """A saved study."""
    return _attempt(lambda: (load_study(file.data), None))


def load_study(data: bytes) -> oc.Study:
    """A saved study that the page can hold."""
    study = load_runs(data)
    limits.within_limit(study.inputs)
    return study


def load_runs(data: bytes) -> oc.Study:
    """A saved study of any number of inputs. A program may have given its design any method's name."""
    study = oc.Study.load(data, max_bytes=MAX_UPLOAD)
    design = study.design
    if design is not None and design.method not in (*oc.METHODS, "given"):
        note = (
            f"The design's method, {design.method[:SHOWN_CHARACTERS]!r}, is unknown here, "
            "so its runs are taken as given."
        )
        study = replace(study, design=replace(design, method="given", notes=(*design.notes, note)))
    limits.check_words(study)
    return study


def read_results(file: File, study: oc.Study) -> Reading[oc.Study]:
    """The study with the outputs of a file of runs."""
    inputs = file.known_inputs(study)

    def read() -> tuple[oc.Study, files.Columns]:
        found = files.read_results(file.data, inputs, file.options, outputs_source=file.outputs)
        limits.within_limit(found.inputs)
        taken = study.with_results(found)
        limits.check_words(taken)
        return taken, found.columns

    return _attempt(
        read, lambda: files.read_columns(file.data, inputs, file.options, outputs_source=file.outputs)
    )


def read_design(file: File, study: oc.Study) -> Reading[Checked]:
    """Anyone's array or design, placed by the study's inputs if they are chosen and suit it."""
    inputs = file.known_inputs(study)

    def read() -> tuple[Checked, files.Columns]:
        try:
            found = files.read_design(file.data, inputs, file.options)
            notes = ["The distributions are those of step 1."] if inputs and found.inputs == inputs else []
        except oc.OrthocubeError as error:
            if inputs is None or isinstance(error, files.AmbiguousFileError):
                raise
            found = files.read_design(file.data, None, file.options)
            notes = [f"The inputs of step 1 were not used. {briefly(error)}"]
        return _checked(file.name, found, [*notes, *found.notes]), found.columns

    return _attempt(read, lambda: files.read_columns(file.data, inputs, file.options, holds="design"))


def _checked(filename: str, found: files.DesignFile, notes: Sequence[str]) -> Checked:
    runs = _shown([run for run, _ in found.broken], found.n, SHOWN_RUNS)
    columns = _shown([j for _, j in found.broken], found.d, SHOWN_COLUMNS)
    limits.check_inputs(found.inputs or tuple(map(oc.Input, found.names)))
    limits.check_speed(found.inputs or ())
    limits.check_notes([*notes, found.condition])
    if found.inputs is None:
        study = oc.Study(tuple(map(oc.Input, found.names)), design=found.design, replicates=found.replicates)
    else:
        study = oc.Study().with_design(found)
    return Checked(
        filename,
        found.kind,
        study,
        tuple(notes),
        tuple(columns),
        tuple((run, tuple(_cell(found, study, run, j) for j in columns)) for run in runs),
        frozenset(found.broken) & {(run, j) for run in runs for j in columns},
        len(found.broken),
        found.condition,
    )


def _shown(wanted: Sequence[int], count: int, most: int) -> list[int]:
    """Up to ``most`` places in order: the wanted ones, then the first of the others."""
    return sorted(list(dict.fromkeys([*wanted, *range(min(count, most))]))[:most])


def _cell(found: files.DesignFile, study: oc.Study, run: int, j: int) -> str:
    if found.symbols is not None and found.array is not None:
        return found.symbols[j][int(found.array.table[run, j])][:SHOWN_CHARACTERS]
    assert found.values is not None
    return value_text(study.varying[j], found.values[run, j])


def value_text(item: oc.Input, value: float, figures: int = 6) -> str:
    """An input's value in its own units, or its label."""
    if item.labels is not None and item.is_text:
        return item.labels[int(value)][:SHOWN_CHARACTERS]
    rounded = float(value if item.atoms else f"{value:.{figures}g}")
    return f"{rounded:.15g}" if abs(rounded) < 1e7 or item.atoms else f"{rounded:.{figures}g}"
