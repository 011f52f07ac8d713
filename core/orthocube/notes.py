"""Notes and warnings, which people read as text and programs tell apart by their codes."""

from collections.abc import Iterable


class Note(str):
    """A sentence for the user. It compares, prints and hashes as its text.

    The wording of a note may change between releases, and its code does not.

    Attributes:
        code: what kind of note it is, in lower-case words with hyphens, such as ``"not-latin"``.
        is_warning: whether it gives a reason to doubt a result. Any other note states a fact.
    """

    code: str
    is_warning: bool

    def __new__(cls, code: str, text: str, *, is_warning: bool = False) -> "Note":
        note = super().__new__(cls, text)
        note.code, note.is_warning = code, is_warning
        return note

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.code, str(self)

    def prefixed(self, prefix: str) -> "Note":
        """The same note with this text before it."""
        return Note(self.code, prefix + self, is_warning=self.is_warning)


def as_notes(texts: Iterable[str]) -> tuple[Note, ...]:
    """Each text once, as a note. A plain string gets the code ``"text"``."""
    return tuple(dict.fromkeys(text if isinstance(text, Note) else Note("text", text) for text in texts))
