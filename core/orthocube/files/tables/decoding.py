"""From bytes to text, whichever way the file was saved."""

import codecs
import re

from orthocube.errors import OrthocubeError
from orthocube.files.options import AmbiguousFileError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old (xls) or password-protected Excel workbook",
    b"\x1f\x8b": "compressed with gzip",
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x93NUMPY": "a NumPy array",
}
_CODE_PAGES = {
    "cp1252": "Western",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "gbk": "Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
}
# Western text has one or two accented letters at a time, and none of these bytes.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3,}|[\x80-\xff]?[\x81-\x83\x8d\x8f\x90\x9d][\x80-\xff]*")
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_PROBE = 4096


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """Return the text with plain line ends, adding to ``notes`` if the encoding was assumed."""
    for start, what in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise OrthocubeError(f"The file is {what}; save the table as CSV or xlsx.")
    encoding = encoding or _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise OrthocubeError(f"There is no encoding called {encoding!r}; try utf-8 or cp1252.") from None
    except ValueError:
        if encoding:
            raise OrthocubeError(f"The file is not valid {encoding} text; save it again as UTF-8.") from None
        _refuse_binary(data[:_PROBE].decode("latin-1"))
        text = _western(data)
        notes.append("The file is not UTF-8; its accented letters were read as Western (cp1252).")
    _refuse_binary(text[:_PROBE])
    for old, new in (("\r\n", "\n"), ("\r", "\n"), ("\ufeff", ""), ("\x00", ""), ("\x1a", "")):
        text = text.replace(old, new)
    return text


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:_PROBE]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 3 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _refuse_binary(head: str) -> None:
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", head)) > 2 + len(head) / 20:
        raise OrthocubeError("The file is not text or an xlsx workbook; save the table as CSV or xlsx.")


def _western(data: bytes) -> str:
    """Keep what is valid UTF-8 and read the other bytes as cp1252; ask if that looks wrong."""
    for match in _NOT_WESTERN.finditer(data):
        if _decodes(match.group(), "utf-8"):
            continue
        start = data.rfind(b"\n", 0, match.start()) + 1
        previews = {}
        for encoding, script in _CODE_PAGES.items():
            if _decodes(data, encoding):
                line = data[start : match.end() + 20].decode(encoding, "ignore")
                letters = "".join(c for c in line if c.isprintable() and not c.isascii())
                previews[encoding] = f"{script}: {letters[:12]}"
        if previews:
            raise AmbiguousFileError("The file does not say which encoding it has.", "encoding", previews)
        break
    return data.decode("utf-8", "surrogateescape").translate(_WESTERN)


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
