"""Text for a stream that lacks some of its characters, such as a pipe on Windows."""

import re
import sys
import unicodedata
from typing import TextIO

_SIGNS = {
    "−": "-",
    "–": "-",
    "—": "--",
    "×": "x",
    "·": "-",
    "÷": "/",
    "⁄": "/",
    "±": "+/-",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "≈": "~",
    "→": "->",
    "▸": ">",
    "∅": "{}",
    "√": "sqrt ",
    "∫": "integral ",
    "∞": "infinity",
    "§": "section ",
    "°": "deg",
    "′": "'",
    "‘": "'",
    "’": "'",
    "“": '"',
    "”": '"',
    "ß": "ss",
}
_POWER = re.compile(r"([⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)([0-9]?)")
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (\w+)")


def legible(text: str, stream: TextIO | None = None) -> str:
    """The text as a stream can take it; by default, standard output.

    What the stream's encoding lacks is spelt out, as in 2^7, <= and sigma, or else escaped.
    On a UTF-8 stream nothing changes.
    """
    encoding = encoding_of(stream)
    if _fits(text, encoding):
        return text

    def power(match: re.Match[str]) -> str:
        exponent, next_base = match.groups()
        if _fits(exponent, encoding):
            return match[0]
        return f"^{unicodedata.normalize('NFKC', exponent)} {next_base}".rstrip()

    return "".join(_spelt(character, encoding) for character in _POWER.sub(power, text))


def encoding_of(stream: TextIO | None = None) -> str:
    """The encoding of a stream, or of standard output. One that holds text in memory takes anything."""
    return getattr(stream or sys.stdout, "encoding", None) or "utf-8"


def _fits(text: str, encoding: str) -> bool:
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return False
    return True


def _spelt(character: str, encoding: str) -> str:
    if _fits(character, encoding):
        return character
    if character in _SIGNS:
        return _SIGNS[character]
    if greek := _GREEK.fullmatch(unicodedata.name(character, "")):
        name = greek[2].replace("LAMDA", "LAMBDA")
        return name.lower() if greek[1] == "SMALL" else name.capitalize()
    # Accents come off Latin letters only: elsewhere they make another letter.
    parts = unicodedata.normalize("NFKD", character)
    plain = "".join(part for part in parts if not unicodedata.combining(part))
    if plain and plain != character and (plain.isascii() or plain == parts):
        return "".join(_spelt(part, encoding) for part in plain)
    return character.encode("ascii", "backslashreplace").decode()
