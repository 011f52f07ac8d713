"""A file on its way in: the check of its size, reading it in the pool, and any question that it raises."""

import base64
import binascii
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Generic, TypeVar

import orthocube as oc
from orthocube import files
from orthocube_app.study.desk import Desk
from orthocube_app.study.reading import MAX_UPLOAD, File, Reading
from orthocube_app.study.steps.preview import preview
from orthocube_app.web import form, words

T = TypeVar("T")

_LISTS = {
    "inputs": ("Distributions", {"mine": "Those of step 1", "assumed": "From the file"}),
    "kind": ("Read it as", {"": "Whichever it seems", "array": "An array of levels", "design": "Points"}),
}
_ABOUT_ROLES = ("roles", "columns", "output")
"""A question about one of these is answered in the preview."""


def upload_button(label: str, action: str = "upload", *, is_main: bool = False) -> words.Html:
    """A button for the step's ``Upload``."""
    return form.upload(label, action, MAX_UPLOAD, kind="main" if is_main else "")


def received(sent: Mapping[str, Any]) -> bytes:
    """What the browser sent of a file, whatever it claims of its size."""
    content = sent["content"]
    try:
        data = base64.b64decode(content) if len(content) < 2 * MAX_UPLOAD else None
    except (binascii.Error, TypeError):
        raise oc.OrthocubeError("The browser could not read it; choose it again.") from None
    if data is None or max(len(data), sent["size"]) > MAX_UPLOAD:
        raise oc.LimitError(
            f"It is past the page's limit of {MAX_UPLOAD / 1e6:g} MB; the command line takes more."
        )
    return data


class Upload(Generic[T]):
    """One place to upload. It holds the last file, so that it can be read again in another way.

    Args:
        task: gives the picklable call that reads a file.
        take: puts what was read into the study.
        lists: the choices that the visitor can make unasked, besides the columns' roles.
    """

    def __init__(
        self,
        desk: Desk,
        task: Callable[[File], Callable[[], Reading[T]]],
        take: Callable[[T], None],
        lists: Sequence[str] = (),
    ) -> None:
        self._desk, self._task, self._take, self._lists = desk, task, take, lists
        self.file = File("", b"")
        self._last: Reading[T] = Reading()
        self._columns: files.Columns | None = None
        self.actions: dict[str, form.Action] = {
            "upload": self._receive,
            "answer": self._answer,
            "role": self._set_role,
            "failed": self._mark_failures,
            "confirm": lambda _: self._apply_roles(),
            "choose": lambda value, option: self._choose(option, value),
        }

    def _receive(self, sent: Mapping[str, Any]) -> None:
        name = str(sent["name"])[:80]
        try:
            self.open(name, received(sent))
        except oc.OrthocubeError as error:
            self.file, self._columns, self._last = File(name, b""), None, Reading(error=str(error))

    def open(self, name: str, data: bytes, outputs: bytes | None = None) -> None:
        """Read a file afresh, perhaps with a second that holds its outputs."""
        self._desk.work.stop()
        choices = (
            {"inputs": "mine" if self._desk.has_own_inputs else "assumed"} if "inputs" in self._lists else {}
        )
        if outputs is not None and data is self.file.data:
            choices = {key: value for key, value in self.file.choices.items() if key not in _ABOUT_ROLES}
        self.file, self._columns = File(name, data, choices, outputs), None
        self._read()

    def _answer(self, value: str) -> None:
        if (asked := self._last.question) is not None and value in asked.choices:
            if asked.option == "failed":
                self._mark_failures(value)
            else:
                self._choose(asked.option, value)

    def _choose(self, option: str, value: str) -> None:
        """Any other choice may change what the columns are, so their roles are then worked out afresh."""
        kept = {key: old for key, old in self.file.choices.items() if key not in _ABOUT_ROLES}
        self._reread({**kept, option: value})

    def _mark_failures(self, mark: str) -> None:
        self._reread({**self.file.choices, "failed": mark.strip()})

    def _reread(self, choices: Mapping[str, str]) -> None:
        self.file = replace(self.file, choices=choices)
        self._read()

    def failure_field(self) -> words.Html:
        """Where to say what marks a failed run, in a file of results."""
        hint = "An output such as -1, or a column's value such as converged=False or code!=0; or none"
        mark = self.file.choices.get("failed", "")
        return form.field("Mark failed runs by", "failed", mark, hint=hint, example="-1, or converged=False")

    def _set_role(self, role: str, column: int) -> None:
        if self._columns is not None:
            self._columns = self._columns.with_role(column, role)
            if self._last.question is None:
                self._apply_roles()

    def _apply_roles(self) -> None:
        if self._columns is not None:
            self._choose("roles", self._columns.applied().roles or "")

    def _read(self) -> None:
        self._last = Reading()
        self._desk.work.call(
            "Reading the file…",
            self._task(self.file),
            self._finish,
            lambda why: self._finish(Reading(error=why)),
        )

    def _finish(self, reading: Reading[T]) -> None:
        self._last = reading
        if reading.columns is not None or "roles" not in self.file.choices:
            self._columns = reading.columns
        if reading.found is not None:
            self._take(reading.found)

    def html(self, *more: object, is_plain: bool = True) -> words.Html:
        """What went wrong or must be answered, then how the file was read.

        Args:
            more: further ways to read it.
            is_plain: whether what was taken leaves so little doubt that its columns can stay folded away.
        """
        error, asked = self._last.error, self._last.question
        refusal = error and f"{self.file.name} was not taken, and nothing has changed. {error}"
        alert = form.alert(words.paragraph(refusal, "warning"), self._question())
        if self._columns is None and not (self.file.data and self._lists):
            return form.group(alert)
        lists = (
            form.choice(_LISTS[name][0], f"choose {name}", _LISTS[name][1], self.file.choices.get(name, ""))
            for name in self._lists
        )
        is_asking = asked is not None and self._columns is not None
        how = form.fold(
            f"The columns of {self.file.name}{_in_brief(self._columns)}",
            "" if self._columns is None else preview(self._columns),
            form.controls(
                form.button("Use these roles", "confirm", kind="main") if is_asking else "", *lists, *more
            ),
            is_open=bool(error or asked or "roles" in self.file.choices) or not is_plain,
            key=str(id(self.file.data)),
        )
        return form.group(alert, how)

    def _question(self) -> words.Html:
        asked = self._last.question
        if asked is None:
            return words.Html()
        if asked.option in _ABOUT_ROLES and self._columns is not None:
            return words.paragraph(
                f"{asked.question} Check the role above each column, then use them.", "warning"
            )
        return form.controls(
            words.paragraph(f"{self.file.name} can be read in several ways. {asked.question}", "warning"),
            *(
                form.button(f"{value}: {label}", "answer", value, kind="long")
                for value, label in asked.choices.items()
            ),
        )


def _in_brief(columns: files.Columns | None) -> str:
    """Such as ": 5 inputs, 3 outputs"."""
    roles = () if columns is None else columns.roles
    counts = {role: roles.count(role) for role in ("input", "output", "curve", "repeat") if role in roles}
    parts = [
        f"{words.counted(count, 'point')} of a curve" if role == "curve" else words.counted(count, role)
        for role, count in counts.items()
    ]
    return f": {', '.join(parts)}" if parts else ""
