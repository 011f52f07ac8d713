"""Notes and warnings, which people read as text and programs tell apart by their codes."""

from collections.abc import Iterable


class Note(str):
    """A sentence for the user. It compares, prints and hashes as its text.

    The wording of a note may change between releases, and its code does not.

    Parameters
    ----------
    code : str
        The kind of note, in lower-case words with hyphens, such as ``"not-latin"``.
    text : str
        The sentence.
    is_warning : bool, default False
        Whether the note gives a reason to doubt a result. Any other note states a fact.

    Examples
    --------
    >>> import orthocube as oc
    >>> note = oc.Note("few-runs", "Plan on more runs.", is_warning=True)
    >>> note, note.code, note.is_warning
    ('Plan on more runs.', 'few-runs', True)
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
        """Put text before the note.

        Parameters
        ----------
        prefix : str
            The text, with any space that should follow it.

        Returns
        -------
        Note
            With the same code.

        Examples
        --------
        >>> import orthocube as oc
        >>> oc.Note("few-runs", "Plan on more runs.").prefixed("cost: ")
        'cost: Plan on more runs.'
        """
        return Note(self.code, prefix + self, is_warning=self.is_warning)


def as_notes(texts: Iterable[str]) -> tuple[Note, ...]:
    """Each text once, as a note. A plain string gets the code ``"text"``."""
    return tuple(dict.fromkeys(text if isinstance(text, Note) else Note("text", text) for text in texts))
