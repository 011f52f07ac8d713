"""What one cell means: a number as people write it, a gap, or text."""

import math
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from orthocube._common import Floats
from orthocube.files.options import AmbiguousFileError

NUMBER, BLANK, MISSING, TEXT = range(4)

_MISSING = re.compile(
    r"[-+]?(nan(\(\w+\))?|1\.#\w+)|n/?a|#(n/?\w|[\w/]+[!?]|#+)|none|null|missing|fail(ed|ure)?|error|crash(ed)?|[-–—.?]|\*+",
    re.IGNORECASE,
)
_GAP = "[ '’]"
_WRITTEN = {
    "point": re.compile(rf"[-+]?[1-9]\d{{0,2}}((,|{_GAP})\d{{3}})+(\.\d*)?"),
    "comma": re.compile(rf"[-+]?([1-9]\d{{0,2}}((\.|{_GAP})\d{{3}})+(,\d*)?|\d*,\d+([eE][-+]?\d+)?)"),
}
EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
"""A number whose one mark could be a decimal mark or a thousands mark."""
_FORTRAN = re.compile(r"[-+]?\d*\.\d+[dD][-+]?\d+")
_LONGEST_NUMBER = 400


def number(cell: str, decimal: str | None = None) -> float | None:
    """Return the cell's number, or None. Without ``decimal``, only plain numbers count."""
    if len(cell) > _LONGEST_NUMBER or "_" in cell or (cell[:1].isalpha() and cell[0] not in "iI"):
        return None
    word = cell.strip()
    if not word.isascii():
        word = unicodedata.normalize("NFKC", word.replace("²", "^")).replace("−", "-").replace("–", "-")
    if decimal and _WRITTEN[decimal].fullmatch(word):
        word = re.sub(f"[{'.' if decimal == 'comma' else ','}]|{_GAP}", "", word).replace(",", ".")
    elif _FORTRAN.fullmatch(word):
        word = word.lower().replace("d", "e")
    try:
        value = float(word)
    except ValueError:
        return None
    return None if math.isnan(value) else value


def is_number(cell: str) -> bool:
    """Whether the cell is a number with either decimal mark."""
    return number(cell, "point") is not None or number(cell, "comma") is not None


def convert(cells: Sequence[str], decimal: str | None) -> tuple[Floats, NDArray[np.uint8]]:
    """Return each cell's number (else NaN) and which of NUMBER, BLANK, MISSING and TEXT it is."""
    joined = "\0".join(cells)
    if "_" not in joined and not (decimal == "comma" and "." in joined):
        plain = joined.replace(",", ".").split("\0") if decimal == "comma" else cells
        with suppress(ValueError):
            values = np.fromiter(map(float, plain), np.float64, len(cells))
            return values, np.isnan(values).astype(np.uint8) * np.uint8(MISSING)
    meanings = {cell: _meaning(cell, decimal) for cell in set(cells)}
    pairs = np.array([meanings[cell] for cell in cells])
    return pairs[:, 0], pairs[:, 1].astype(np.uint8)


def _meaning(cell: str, decimal: str | None) -> tuple[float, int]:
    if (value := number(cell, decimal)) is not None:
        return value, NUMBER
    word = cell.strip()
    return math.nan, BLANK if not word else MISSING if _MISSING.fullmatch(word) else TEXT


def decimal_marks(columns: Sequence[Sequence[str]], delimiter: str, chosen: str | None) -> list[str | None]:
    """Decide each column's decimal mark from its own numbers, then from the other columns', or ask."""
    marked = [[cell.strip() for cell in column if "." in cell or "," in cell] for column in columns]
    own = [_evident_mark(cells) for cells in marked]
    seen = set(filter(None, own))
    marks = []
    for cells, mark in zip(marked, own, strict=True):
        unclear = [cell for cell in cells if EITHER_WAY.fullmatch(cell)]
        if unclear and not (mark or chosen):
            mark = "comma" if any("," in cell for cell in unclear) else "point"
            usual = mark == "point" and not seen and delimiter != "semicolon"
            if seen != {mark} and not usual:
                question = f"The mark in {unclear[0]!r} could be a decimal mark or a thousands mark."
                readings = {way: f"it is {number(unclear[0], way):g}" for way in _WRITTEN}
                raise AmbiguousFileError(question, "decimal", readings)
        marks.append(mark or chosen or (next(iter(seen)) if len(seen) == 1 else None))
    return marks


def _evident_mark(cells: Sequence[str]) -> str | None:
    telling = [cell for cell in cells if is_number(cell) and not EITHER_WAY.fullmatch(cell)]
    votes = sum(-1 if number(cell, "point") is None else 1 for cell in telling)
    return None if not votes else "point" if votes > 0 else "comma"


def needs_guard(text: str) -> bool:
    """Whether a spreadsheet could take this text for a formula, or a reader for a number."""
    return text.lstrip().startswith(("=", "+", "-", "@", "'")) or is_number(text)


def tidy(cell: str) -> str:
    """Return a cell's text in one spelling, without the apostrophe that guarded it."""
    text = " ".join(unicodedata.normalize("NFC", cell).split())
    return text[1:] if text.startswith("'") and needs_guard(text[1:]) else text


def folded(text: str) -> str:
    """A key under which names that differ only in case, width or spacing are equal."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().replace("_", " ").split())


def quoted(text: str, most: int = 40) -> str:
    """A user's text, cut short and on one line, for a message."""
    text = " ".join(text[: 4 * most].split())
    return repr(text if len(text) <= most else text[: most - 1] + "…")
