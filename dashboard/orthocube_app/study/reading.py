"""Reading uploads in the pool. Workers import this module, so it must not import Panel."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Generic, TypeVar

import orthocube as oc
from orthocube import files
from orthocube_app.study.limits import MAX_UPLOAD, within_limits

T = TypeVar("T")


@dataclass(frozen=True)
class File:
    """An upload, and what the visitor has said about how to read it.

    Attributes:
        inputs: the inputs to match the file's columns with, or None to take the inputs from the file.
        outputs: a second file, which holds the outputs of the first one's runs.
        study: for a file of results, the study that they go into.
    """

    name: str
    data: bytes
    options: files.ReadOptions = field(default_factory=lambda: files.ReadOptions(max_bytes=MAX_UPLOAD))
    inputs: tuple[oc.Input, ...] | None = None
    outputs: bytes | None = None
    study: oc.Study | None = None


@dataclass(frozen=True, eq=False)
class Reading(Generic[T]):
    """The reader's result, or else its error or question, with the file's columns if they were read."""

    found: T | None = None
    error: oc.OrthocubeError | None = None
    columns: files.Columns | None = None


def attempt(read: Callable[[File], T], file: File, holds: str) -> Reading[T]:
    """Read a file. An error is returned, not raised, since the pool passes on only an error's text.

    Args:
        holds: as in ``files.read_columns``; "" for a file that is no table.
    """
    try:
        reading = Reading(read(file))
    except oc.OrthocubeError as error:
        reading = Reading(error=error)
    # Results that were taken need no preview, since the study has their columns.
    if holds and not isinstance(reading.error, oc.LimitError) and (reading.error or holds != "results"):
        with suppress(oc.OrthocubeError):
            shown = files.read_columns(
                file.data, file.inputs, file.options, holds=holds, outputs_source=file.outputs
            )
            return replace(reading, columns=shown)
    return reading


def read_inputs(file: File) -> oc.Study:
    """A study of just the inputs in a file, with the reader's notes."""
    found = files.read_inputs(file.data, file.options)
    return within_limits(oc.Study(found.inputs, correlations=found.correlations, notes=found.notes))


def read_results(file: File) -> oc.Study:
    """The study with the file's results; or a new study, if the inputs are to come from the file."""
    start = file.study if file.study and file.inputs else oc.Study()
    return within_limits(start.with_results(file.data, file.options, outputs_source=file.outputs))


def apply_columns(study: oc.Study, columns: files.Columns, failed: str | None) -> oc.Study:
    """The study with other roles for its columns, or another mark for its failed runs."""
    return within_limits(study.with_columns(columns, failed=failed))


def read_study(file: File) -> oc.Study:
    """An uploaded study."""
    return load_study(file.data)


def load_study(data: bytes) -> oc.Study:
    """A saved study that the page can hold. A program may have given its design any method's name."""
    study = oc.Study.load(data, max_bytes=MAX_UPLOAD)
    if (design := study.design) is not None and design.method not in (*oc.METHODS, "given"):
        text = f"The method {design.method[:40]!r} is unknown here, so the runs are taken as given."
        notes = (*design.notes, oc.Note("unknown-method", text))
        study = replace(study, design=replace(design, method="given", notes=notes))
    return within_limits(study)
