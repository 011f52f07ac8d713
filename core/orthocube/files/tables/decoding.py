"""From bytes to text, whichever way the file was saved."""

import math
import re

from charset_normalizer import from_bytes

from orthocube.errors import OrthocubeError
from orthocube.notes import Note

_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252", "cp1251"]
"""In order of preference. A table has too few letters to tell more code pages apart."""
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")


def decode(data: bytes, encoding: str | None, notes: list[Note]) -> str:
    """Return the text with plain line ends, adding to ``notes`` if a code page was assumed."""
    if encoding is None:
        matches = from_bytes(data, threshold=10, cp_isolation=_ENCODINGS, preemptive_behaviour=False)
        # Bytes that are valid Unicode are Unicode, however odd the text; code pages compete on oddness.
        chaos = {name: m.chaos * name.startswith("cp") for m in matches for name in m.could_be_from_charset}
        encoding = min(_ENCODINGS, key=lambda name: chaos.get(name, math.inf))
        if encoding.startswith("cp"):
            told = f"Read the text as {encoding}; if it looks wrong, give its encoding."
            notes.append(Note("encoding", told))
    try:
        text = data.decode(encoding)
    except LookupError:
        raise OrthocubeError(f"There is no encoding called {encoding!r}; try utf-8 or cp1252.") from None
    except ValueError:
        text = None
    if text is None or len(_CONTROL.findall(text, 0, 4096)) > 2:
        raise OrthocubeError(
            f"The file is not text in {encoding} or a workbook; give its encoding, or save it as CSV or xlsx."
        )
    for old, new in (("\ufeff", ""), ("\x00", ""), ("\x1a", ""), ("\r\n", "\n"), ("\r", "\n")):
        text = text.replace(old, new)
    return text
