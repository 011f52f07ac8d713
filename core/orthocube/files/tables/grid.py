"""A file as rows of cells, before anything is known of what they mean."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from orthocube.errors import LimitError, OrthocubeError
from orthocube.files.options import DELIMITERS, AmbiguousFileError, ReadOptions
from orthocube.files.tables.cells import is_number
from orthocube.files.tables.decoding import decode

T = TypeVar("T")

_RUN_TOGETHER = re.compile(r"[0-9]{2,}|[-+0]{2,}")
_EMPHASIS = re.compile(r"^\*{1,3}\||\|\*{1,3}\s*$")
_QUOTED_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')
_SAMPLE, _SCORED_CELLS, _LONGEST_CELL_LINES = 120, 40, 20
_BYTES_A_LINE, _SPARE_LINES = 20, 1000
"""A very short line costs as much to read as one of this length, so the size limit also limits rows."""


@dataclass(frozen=True)
class Grid:
    """The rows that are not blank. Lines of text are split on demand, so a large file stays small.

    Attributes:
        rows: lines of text, or a sheet's rows.
        lines: each row's line number, from 1.
        split: turns one of ``rows`` into its cells.
        delimiter: a key of ``DELIMITERS``, or ``"sheet"``.
        width: how many cells the rows that look most like data have.
    """

    rows: Sequence[Any]
    lines: Sequence[int]
    split: Callable[[Any], list[str]]
    delimiter: str
    width: int
    notes: tuple[str, ...] = ()

    def cells(self, row: int) -> list[str]:
        """One row's cells."""
        return self.split(self.rows[row])

    def text(self, row: int) -> str:
        """One row as it would be typed."""
        found = self.rows[row]
        return found.strip() if isinstance(found, str) else " ".join(found).strip()

    def place(self, *rows: int) -> str:
        """Such as "line 7", or "lines 7 to 9" for a first and a last row."""
        word = "row" if self.delimiter == "sheet" else "line"
        return f"{word}{'s' * (len(rows) > 1)} {' to '.join(f'{self.lines[row]:,}' for row in rows)}"


def sample(rows: Sequence[T]) -> list[T]:
    """The first rows, and others spread evenly through the rest."""
    return [*rows[:_SAMPLE], *rows[_SAMPLE :: max(1, len(rows) // _SAMPLE)]]


def text_grid(data: bytes, options: ReadOptions) -> Grid:
    """Decode a text file and find what separates its cells."""
    notes: list[str] = []
    text, most = decode(data, options.encoding, notes), options.max_bytes // _BYTES_A_LINE + _SPARE_LINES
    if text.count("\n") > most:
        raise LimitError(f"The file is past the limit of {most - _SPARE_LINES:,} rows; use fewer.")
    rows, lines = _records(text)
    delimiter = options.delimiter
    if rows and (declared := re.fullmatch(r'"?sep=([,;|\t])"? *', rows[0])):
        delimiter = delimiter or next(name for name, mark in DELIMITERS.items() if mark == declared[1])
        del rows[0], lines[0]
    if not rows:
        raise OrthocubeError("The file is empty; export it again.")
    some = sample(rows)
    delimiter = delimiter or _delimiter(some)
    if delimiter == "characters":
        notes.append("The symbols are run together; each character was read as one column.")
    return Grid(rows, lines, _splitter(delimiter), delimiter, _score(some, delimiter)[1], tuple(notes))


def _records(text: str) -> tuple[list[str], list[int]]:
    """Drop the blank lines, and join those that a quoted cell spans."""
    rows = text.split("\n")
    if '"' in text:
        for i in [i for i, row in enumerate(rows) if row.count('"') % 2]:
            if rows[i].count('"') % 2 and re.search(r'(^|[,;\t])"([^"]|"")*$', rows[i][-1000:]):
                following = range(i + 1, min(i + _LONGEST_CELL_LINES, len(rows)))
                end = next((k for k in following if rows[k].count('"') % 2), i)
                if re.match(r'([^"]|"")*"([,;\t]|$)', rows[end][:1000]):
                    rows[i : end + 1] = [" ".join(rows[i : end + 1]), *[""] * (end - i)]
    lines = [i for i, row in enumerate(rows, 1) if row.strip(' \t,;"\xa0\x0c')]
    return [rows[i - 1] for i in lines], lines


def _splitter(delimiter: str) -> Callable[[str], list[str]]:
    special = {"space": _words, "characters": _characters, "none": lambda line: _fields("\0", line)}
    return special.get(delimiter) or partial(_fields, DELIMITERS[delimiter])


def _fields(mark: str, line: str) -> list[str]:
    if '"' in line:
        try:
            return next(csv.reader([line], delimiter=mark, skipinitialspace=True))
        except csv.Error:
            pass
    if mark == "|":  # Markdown's emphasis may open before a table's first bar, and close after its last.
        line = _EMPHASIS.sub("|", line)
    return line.split(mark)


def _words(line: str) -> list[str]:
    if '"' in line and len(line) < 100_000:
        return [word or inner.replace('""', '"') for inner, word in _QUOTED_WORD.findall(line)]
    return line.split()


def _characters(line: str) -> list[str]:
    word = line.strip()
    return list(word) if _RUN_TOGETHER.fullmatch(word) else [word]


def _score(rows: Sequence[str], delimiter: str) -> tuple[float, int]:
    """How much the rows look like a table when split this way, and that table's width."""
    split, totals = _splitter(delimiter), dict[int, float]()
    for row in rows:
        cells = split(row)
        filled = [cell for cell in cells[:_SCORED_CELLS] if cell.strip()]
        if filled and (len(cells) > 1 or delimiter == "none"):
            # A number speaks for this way of splitting; a leftover delimiter speaks against it.
            marks = [
                1.0
                if is_number(cell) or cell in "+-"
                else -0.2 * ('"' not in row and any(c in cell for c in ",;\t"))
                for cell in filled
            ]
            floor = 0.01 if delimiter == "none" else 0.25
            totals[len(cells)] = totals.get(len(cells), 0) + floor + sum(marks) / len(marks)
    return max(((total, width) for width, total in totals.items()), default=(0.0, 1))


def _delimiter(rows: Sequence[str]) -> str:
    scores = {name: _score(rows, name) for name in DELIMITERS if name != "characters"}
    best = max(scores, key=lambda name: scores[name][0])
    words = [row.strip() for row in rows]
    if best == "comma" and scores[best][1] == 2:
        pairs = [word for word in words if word.count(",") == 1]
        if all(re.fullmatch(r"-?\d+,\d+", pair) for pair in pairs) and any(
            re.search(r",0\d|^0,\d{3}|,\d{5}", pair) for pair in pairs
        ):
            raise AmbiguousFileError(
                f"A line such as {pairs[0][:30]!r} could be one number or two.",
                "delimiter",
                {"none": "one column with decimal commas", "comma": "two columns"},
            )
    together = [word for word in words if _RUN_TOGETHER.fullmatch(word)]
    if len(together) < 2 or (best != "none" and scores[best][0] > len(together)):
        return best
    if any(word[0] == "0" or not word.isdigit() for word in together):
        return "characters" if any(len(word) > 2 or "-" not in word for word in together) else best
    numbers = [word for word in words if is_number(word)]
    if Counter(map(len, together)).most_common(1)[0][1] < 0.85 * len(numbers):
        return "none"
    if " " in words[0] or words[0] in together:
        return "characters"
    raise AmbiguousFileError(
        f"A line such as {together[0][:30]!r} could be one number or a level in each digit.",
        "delimiter",
        {"none": "one column", "characters": "one column for each digit"},
    )
