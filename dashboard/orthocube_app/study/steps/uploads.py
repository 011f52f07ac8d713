"""Uploading: check the file's size, read the file in the pool, and show the reader's questions."""

import base64
import binascii
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Generic, TypeVar

import orthocube as oc
from orthocube import files
from orthocube_app.study.background import Take, Work
from orthocube_app.study.limits import MAX_UPLOAD, shortened
from orthocube_app.study.reading import File, Reading, attempt
from orthocube_app.study.session import Session
from orthocube_app.study.steps.preview import preview
from orthocube_app.web import form, words

T = TypeVar("T")

FORMATS = "as text, xlsx, xls or ods, up to 20 MB"
_MOST_CHOICES = 2_000
"""Each choice is a button. A workbook may have this many sheets."""


def upload_button(label: str, action: str = "upload", *, is_main: bool = False) -> words.Html:
    """A button for an ``Upload``."""
    return form.upload(label, action, MAX_UPLOAD, kind="main" if is_main else "")


def _received(sent: Mapping[str, Any]) -> bytes:
    """Decode an upload. The limit applies to both its real size and the size that the browser states."""
    try:
        data = base64.b64decode(sent["content"][: 2 * MAX_UPLOAD])
    except (binascii.Error, TypeError):
        raise oc.OrthocubeError("The browser could not read it; choose it again.") from None
    if max(len(data), sent["size"]) > MAX_UPLOAD:
        raise oc.LimitError("It is past the page's limit of 20 MB; the command line takes more.")
    return data


class Upload(Generic[T]):
    """One place to upload. It holds the last file, so that an answer or a changed role can read it again.

    Args:
        holds: as in ``reading.attempt``.
        read: reads a file, in the pool.
        take: gets what was read.
    """

    def __init__(
        self, session: Session, work: Work, holds: str, read: Callable[[File], T], take: Take[T]
    ) -> None:
        self._session, self._work, self._holds, self._reader, self._take = session, work, holds, read, take
        self.file = File("", b"")
        self._last: Reading[T] = Reading()
        self.actions: dict[str, form.Action] = {
            "upload": self._receive,
            "outputs": lambda sent: self._read(outputs=_received(sent), options=self._without_roles()),
            "alone": lambda _: self._read(inputs=None, options=self._without_roles()),
            "option": lambda value, name: self._read(options=self._without_roles(**{name: value or None})),
            "answer": self._answer,
            "role": self._set_role,
            "confirm": lambda _: self._confirm(),
            "cancel": lambda _: setattr(self, "_last", Reading()),
        }

    @property
    def is_unresolved(self) -> bool:
        """Whether the last file was refused, or waits for an answer."""
        return self._last.error is not None

    @property
    def _question(self) -> files.AmbiguousFileError | None:
        return self._last.error if isinstance(self._last.error, files.AmbiguousFileError) else None

    def _receive(self, sent: Mapping[str, Any]) -> None:
        name = str(sent["name"])[:80]
        try:
            self.open(name, _received(sent))
        except oc.OrthocubeError as error:
            self.file, self._last = File(name, b""), Reading(error=error)

    def open(self, name: str, data: bytes) -> None:
        """Read a new file. Runs are matched with the study's inputs, unless those are the example's."""
        has_inputs = self._holds in ("results", "design") and not self._session.is_example
        self.file = File(name, data, inputs=self._session.study.inputs if has_inputs else None)
        self._last = Reading()
        self._read()

    def _without_roles(self, **changes: Any) -> files.ReadOptions:
        """Another sheet, table or second file has other columns, so their roles are found afresh."""
        return replace(self.file.options, roles=None, columns=None, **changes)

    def _answer(self, index: str) -> None:
        if (asked := self._question) is not None:
            answer: dict[str, Any] = {asked.option: list(asked.choices)[int(index)]}
            self._read(options=replace(self.file.options, **answer))

    def _set_role(self, role: str, column: int) -> None:
        if self._last.columns is not None:
            self._last = replace(self._last, columns=self._last.columns.with_role(column, role))
            if not self.is_unresolved:
                self._confirm()

    def _confirm(self) -> None:
        if self._last.columns is not None:
            self._read(options=self._last.columns.applied(self.file.options))

    def _read(self, **changes: Any) -> None:
        self._work.stop()  # First, since what it has finished may change the study that the reader is given.
        self.file = replace(self.file, **changes)
        file = replace(self.file, study=self._session.study) if self._holds == "results" else self.file
        self._work.call("Reading the file…", partial(attempt, self._reader, file, self._holds), self._finish)

    def _finish(self, reading: Reading[T]) -> None:
        # Roles that the reader refuses stay on show, to be corrected.
        is_refused = reading.error is not None and self.file.options.roles is not None
        self._last = replace(reading, columns=reading.columns or (self._last.columns if is_refused else None))
        study = self._session.study
        needs_inputs = self._holds == "results" and set(study.assumed) != set(study.names)
        if reading.found is not None:
            self._take(reading.found)
        elif self.file.inputs and not (needs_inputs or is_refused or self._question):
            self._last = Reading()
            self._read(inputs=None)

    def html(self, *more: object) -> words.Html:
        """Any error or question, over the first rows and their roles. ``more`` are further controls."""
        error, asked, columns = self._last.error, self._question, self._last.columns
        if error is None:
            title = f"The columns of {self.file.name}"
            return form.group(
                form.alert(), columns and form.fold(title, preview(columns), form.controls(*more))
            )
        choices = {} if asked is None or (columns and asked.option in ("roles", "columns")) else asked.choices
        told = f"{self.file.name} was not taken, and nothing has changed. {error}"
        told = shortened(told if asked is None else f"{self.file.name}: {asked.question}")
        answers = [
            form.button(words.cut(f"{value}: {label}", 200), "answer", k, kind="long")
            for k, (value, label) in zip(range(_MOST_CHOICES), choices.items(), strict=False)
        ]
        has_roles = columns is not None and not answers
        return form.group(
            form.alert(words.paragraph(told, "question" if asked else "warning")),
            preview(columns) if columns and has_roles else "",
            form.controls(
                *answers,
                form.button("Use these roles", "confirm", kind="main" if asked else "") if has_roles else "",
                form.button("Take the inputs from this file", "alone") if self.file.inputs else "",
                *(more if has_roles else ()),
                form.button("Cancel", "cancel", kind="quiet"),
            ),
        )
