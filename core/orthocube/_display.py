"""One way for results to print: aligned text in a terminal, a table in a notebook."""

import sys
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from markupsafe import escape


class Summary(NamedTuple):
    """A title, an optional table and closing remarks."""

    title: str
    header: Sequence[str] = ()
    rows: Sequence[Sequence[object]] = ()
    notes: Sequence[str] = ()


def _cell(value: object) -> str:
    if value is None:
        return "-"
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def encodable(text: str) -> str:
    """The text, with an escape for each character that the encoding of standard output lacks."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


class Printable:
    """Gives a result its text and HTML forms. Declare the dataclass with ``repr=False``."""

    def _summary(self) -> Summary:
        raise NotImplementedError

    def __repr__(self) -> str:
        title, header, rows, notes = self._summary()
        table = [[encodable(_cell(value)) for value in row] for row in (header, *rows) if row]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = [
            "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
            for row in table
        ]
        return encodable("\n".join([title, *lines, *notes]))

    def _repr_html_(self) -> str:
        title, header, rows, notes = self._summary()

        def line(tag: str, row: Sequence[object]) -> str:
            return "<tr>" + "".join(f"<{tag}>{escape(_cell(value))}</{tag}>" for value in row) + "</tr>"

        table = line("th", header) + "".join(line("td", row) for row in rows)
        remarks = "".join(f"<p>{escape(note)}</p>" for note in notes)
        return f"<p><b>{escape(title)}</b></p><table>{table}</table>{remarks}"


class Result(Printable):
    """A base for frozen dataclasses. It makes their arrays read-only, and prints attributes as a table."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def _table(self, title: str, *names: str) -> Summary:
        """One column for each of these attributes, which are all numbers or all arrays of one length."""
        columns = (np.ravel(getattr(self, name)).tolist() for name in names)
        return Summary(title, names, list(zip(*columns, strict=True)))
