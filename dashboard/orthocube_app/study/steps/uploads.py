"""A file on its way in: the check of its size, reading it in the pool, and any question that it raises."""

import base64
import binascii
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, Generic, TypeVar

from orthocube_app.study.desk import Desk
from orthocube_app.study.reading import MAX_UPLOAD, Question, asking
from orthocube_app.web import form, words

T = TypeVar("T")

_LISTS = {
    "inputs": ("Distributions", {"mine": "Those of step 1", "assumed": "From the file"}),
    "kind": ("Read it as", {"": "Whichever it seems", "array": "An array of levels", "design": "Points"}),
}
_FIELDS = {
    "output": ("Output column", "By name or by number from 1. Blank for the last."),
    "columns": ("Input columns", "By name or by number from 1, with commas between. Blank to find them."),
}


def upload_button(label: str, *, is_main: bool = False) -> words.Html:
    """The button for the step's ``Upload``."""
    return form.upload(label, "upload", MAX_UPLOAD, kind="main" if is_main else "")


class Upload(Generic[T]):
    """One place to upload. It holds the last file, so that it can be read again with other choices.

    Args:
        task: gives the picklable call that reads a file's name and bytes with some choices.
        take: puts what was read into the study.
        options: the choices that the visitor can make unasked.
    """

    def __init__(
        self,
        desk: Desk,
        task: Callable[[str, bytes, Mapping[str, str]], Callable[[], T]],
        take: Callable[[T], None],
        options: Sequence[str] = (),
    ) -> None:
        self._desk, self._task, self._take, self._options = desk, task, take, options
        self.filename = ""
        self._data: bytes | None = None
        self._choices: dict[str, str] = {}
        self._question: Question | None = None
        self._error = ""
        self.actions: dict[str, form.Action] = {
            "upload": self._receive,
            "answer": self._answer,
            **{name: partial(self._choose, name) for name in options},
        }

    def _receive(self, file: Mapping[str, Any]) -> None:
        self._desk.stop()
        self.filename, self._data, self._question = str(file["name"])[:80], None, None
        content = file["content"]
        try:
            data = base64.b64decode(content) if len(content) < 2 * MAX_UPLOAD else None
        except (binascii.Error, TypeError):
            self._refuse("The browser could not read it; choose it again.")
            return
        if data is None or max(len(data), file["size"]) > MAX_UPLOAD:
            self._refuse(
                f"It is past the page's limit of {MAX_UPLOAD / 1e6:g} MB; the command line takes more."
            )
        else:
            self.open(self.filename, data)

    def open(self, filename: str, data: bytes) -> None:
        """Read a file afresh."""
        self.filename, self._data, self._choices = filename, data, {}
        if "inputs" in self._options:
            self._choices["inputs"] = "assumed" if self._desk.is_example else "mine"
        self._read()

    def _answer(self, value: str) -> None:
        if self._question is not None and value in self._question.choices:
            self._choose(self._question.option, value)

    def _choose(self, option: str, value: str) -> None:
        self._choices[option] = value
        self._read()

    def _read(self) -> None:
        if self._data is not None:
            self._question, self._error = None, ""
            choices = {option: value for option, value in self._choices.items() if value.strip()}
            task = partial(asking, self._task(self.filename, self._data, choices))
            self._desk.call("Reading the file…", task, self._finish, self._refuse)

    def _finish(self, outcome: T | Question) -> None:
        if isinstance(outcome, Question):
            self._question = outcome
            return
        if not self._options:
            self._data = None
        self._take(outcome)

    def _refuse(self, reason: str) -> None:
        self._error = f"{self.filename} was not taken, and nothing has changed. {reason}"

    def html(self) -> words.Html:
        """What went wrong, or the question to answer, and the ways to read the file differently."""
        asked, answers = self._question, words.Html()
        if asked is not None:
            answers = form.controls(
                words.paragraph(f"{self.filename} can be read in several ways. {asked.question}", "warning"),
                *(
                    form.button(f"{value}: {label}", "answer", value, kind="long")
                    for value, label in asked.choices.items()
                ),
            )
        other_ways = words.Html()
        if self._data is not None and self._options:
            controls = form.controls(*map(self._control, self._options))
            other_ways = form.fold("Read the file differently", controls, is_open=bool(self._error))
        alert = form.alert(words.paragraph(self._error, "warning"), answers)
        return form.group(alert, other_ways)

    def _control(self, option: str) -> words.Html:
        value = self._choices.get(option, "")
        if option in _LISTS:
            return form.choice(_LISTS[option][0], option, _LISTS[option][1], value)
        return form.field(_FIELDS[option][0], option, value, hint=_FIELDS[option][1])
