"""A file as rows of cells, before anything is known of what they mean."""

import contextlib
import csv
import math
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

from charset_normalizer import from_bytes

from orthocube.errors import LimitError, OrthocubeError
from orthocube.files.options import DELIMITERS, AmbiguousFileError, ReadOptions
from orthocube.files.tables.cells import is_number, quoted
from orthocube.notes import Note

_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252", "cp1251"]
"""In order of preference. A table has too few letters to tell more code pages apart."""
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")
_RUN_TOGETHER = re.compile(r"[0-9]{2,}|[-+0]{2,}")
_SAMPLE, _SCORED_CELLS, _LONGEST_CELL_LINES = 120, 40, 20
_BYTES_A_LINE, _SPARE_LINES = 20, 1000
"""A very short line costs as much to read as one of this length, so the size limit also limits rows."""


def decode(data: bytes, encoding: str | None, notes: list[Note]) -> str:
    """Return the text with plain line ends, adding to ``notes`` if a code page was assumed."""
    if encoding is None:
        matches = from_bytes(data, threshold=10, cp_isolation=_ENCODINGS, preemptive_behaviour=False)
        # Bytes that are valid Unicode are Unicode, however odd the text; code pages compete on oddness.
        chaos = {name: m.chaos * name.startswith("cp") for m in matches for name in m.could_be_from_charset}
        encoding = min(_ENCODINGS, key=lambda name: chaos.get(name, math.inf))
        if encoding.startswith("cp"):
            notes.append(Note("encoding", f"Read the text as {encoding}; if it looks wrong, give another."))
    try:
        text = data.decode(encoding)
    except LookupError:
        raise OrthocubeError(f"There is no encoding called {encoding!r}; try utf-8 or cp1252.") from None
    except ValueError:
        text = None
    if text is None or len(_CONTROL.findall(text, 0, 4096)) > 2:
        raise OrthocubeError(f"The file is not text in {encoding}; give another encoding, or save it anew.")
    for old, new in (("\ufeff", ""), ("\x00", ""), ("\x1a", ""), ("\r\n", "\n"), ("\r", "\n")):
        text = text.replace(old, new)
    return text


@dataclass(frozen=True)
class Grid:
    """The rows that are not blank. Lines of text are split on demand, so a large file stays small.

    Attributes:
        rows: lines of text, or a sheet's rows with NUL between their cells.
        lines: each row's line number, from 1.
        split: turns one of ``rows`` into its cells.
        delimiter: as in ``ReadOptions``, or ``"sheet"``.
        width: how many cells the rows that look most like data have.
    """

    rows: Sequence[str]
    lines: Sequence[int]
    split: Callable[[str], list[str]]
    delimiter: str
    width: int
    notes: tuple[Note, ...] = ()

    @property
    def is_spaced(self) -> bool:
        """Whether a cell cannot be left blank, so that every run must have the full width."""
        return self.delimiter in ("space", "characters")

    def cells(self, row: int) -> list[str]:
        """One row's cells."""
        return self.split(self.rows[row])

    def text(self, row: int) -> str:
        """One row as it would be typed."""
        return self.rows[row].replace("\0", " ").strip()

    def place(self, *rows: int) -> str:
        """Such as "line 7", or "lines 7 to 9" for a first and a last row."""
        word = "row" if self.delimiter == "sheet" else "line"
        return f"{word}{'s' * (len(rows) > 1)} {' to '.join(f'{self.lines[row]:,}' for row in rows)}"


def sample(rows: Sequence[str]) -> list[str]:
    """The first rows, and others spread evenly through the rest."""
    return [*rows[:_SAMPLE], *rows[_SAMPLE :: max(1, len(rows) // _SAMPLE)]]


def text_grid(data: bytes, options: ReadOptions) -> Grid:
    """Decode a text file and find what separates its cells."""
    notes: list[Note] = []
    text, most = decode(data, options.encoding, notes), options.max_bytes // _BYTES_A_LINE + _SPARE_LINES
    if text.count("\n") > most:
        raise LimitError(f"The file is past the limit of {most - _SPARE_LINES:,} rows; use fewer.")
    rows, lines = _records(text)
    if not rows:
        raise OrthocubeError("The file is empty; export it again.")
    some = sample(rows)
    delimiter = options.delimiter or _delimiter(some)
    if delimiter == "characters":
        notes.append(Note("run-together", "The symbols are run together; each was read as one column."))
    return Grid(rows, lines, partial(_split, delimiter), delimiter, _score(some, delimiter)[1], tuple(notes))


def _records(text: str) -> tuple[list[str], list[int]]:
    """Drop the blank lines, and join those that a quoted cell spans. pandas writes a lone gap as ``""``."""
    rows = text.split("\n")
    unclosed = [i for i, row in enumerate(rows) if row.count('"') % 2] if '"' in text else []
    for start, end in pairwise(unclosed):
        if end - start < _LONGEST_CELL_LINES and re.search(r'(^|[,;\t])"([^"]|"")*$', rows[start][-1000:]):
            rows[start : end + 1] = [" ".join(rows[start : end + 1]), *[""] * (end - start)]
    lines = [i for i, row in enumerate(rows, 1) if row.strip(' \t,;"\xa0\x0c') or row == '""']
    return [rows[i - 1] for i in lines], lines


def _split(delimiter: str, line: str) -> list[str]:
    if delimiter == "characters":
        return list(word) if _RUN_TOGETHER.fullmatch(word := line.strip()) else [word]
    mark = DELIMITERS[delimiter] or "\0"
    if '"' in line:
        with contextlib.suppress(csv.Error):
            text = " ".join(line.split()) if delimiter == "space" else line
            return next(csv.reader([text], delimiter=mark, skipinitialspace=True))
    return line.split(None if delimiter == "space" else mark)


def _score(rows: Sequence[str], delimiter: str) -> tuple[float, int]:
    """How much the rows look like a table when split this way, and that table's width.

    Each number raises the score, and each leftover delimiter lowers it.
    """
    totals: dict[int, float] = defaultdict(float)
    for row in rows:
        cells = _split(delimiter, row)
        filled = [cell for cell in cells[:_SCORED_CELLS] if cell.strip()]
        if filled and (len(cells) > 1 or delimiter == "none"):
            numbers = sum(is_number(cell) or cell in "+-" for cell in filled)
            leftovers = sum(not is_number(cell) and bool(re.search("[,;\t]", cell)) for cell in filled)
            floor = 0.01 if delimiter == "none" else 0.25
            totals[len(cells)] += floor + (numbers - 0.2 * leftovers * ('"' not in row)) / len(filled)
    return max(((total, width) for width, total in totals.items()), default=(0.0, 1))


def _delimiter(rows: Sequence[str]) -> str:
    """The delimiter that gives most rows one width and most numbers, unless a line may be one number."""
    scores = {name: _score(rows, name) for name in DELIMITERS}
    best, lines = max(scores, key=lambda name: scores[name][0]), [row.strip() for row in rows]
    pairs = [line for line in lines if "," in line]
    together = [line for line in lines if _RUN_TOGETHER.fullmatch(line)]
    if best == "comma" and all(re.fullmatch(r"-?\d+,\d+", pair) for pair in pairs):
        if len(pairs) < len(lines) or any(re.search(r",0\d|^0,\d{3}|,\d{5}", pair) for pair in pairs):
            question = f"A line such as {quoted(pairs[0])} could be one number or two."
            raise AmbiguousFileError(question, "delimiter", {"none": "one column", "comma": "two columns"})
    elif len(together) > max(1, scores[best][0] * 0.85):
        symbols = "".join(sorted(set("".join(together))))
        if any(line[0] in "0+-" for line in together):
            return "characters"
        if len(symbols) > 1 and "12345678".startswith(symbols):  # Levels from 1, or else whole numbers.
            if len(together[0]) > 2 and (lines[0] in together or " " in lines[0]):
                return "characters"
            question = f"A line such as {quoted(together[0])} could be one number or a level in each digit."
            raise AmbiguousFileError(question, "delimiter", {"none": "one column", "characters": "several"})
    return best
