"""A lesson's text as HTML: live {numbers}, **bold**, glossary [terms], and $formulas$."""

import re
from collections.abc import Mapping, Sequence
from numbers import Integral

import orthocube as oc
from orthocube.formatting import percent, significant
from orthocube_app.lessons.mathml import mathml
from orthocube_app.web import words

_RAISED = str.maketrans("−0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
FORMULA = re.compile(r"(?<!\\)\$(?=\S)([^$]*[^\s$\\])\$(?!\d)")
"""Between two dollar signs with no space just inside them, so that two prices are no formula."""
_SIDE = re.compile(r"\b(?:[Oo]n the (?:left|right)\b|Left:|Right:)")
_FIELD = re.compile(r"\{(\w+)(?::([%~]))?\}")


def number(value: float) -> str:
    """A count in full, and anything else to three figures: "1,024", "−0.0712", "3.16×10⁻⁵"."""
    if isinstance(value, Integral):
        return f"{int(value):,}".replace("-", "−")
    digits, _, power = significant(value, 3, zeros=True, below=1e6).partition("e")
    return f"{digits}×10{power.translate(_RAISED)}" if power else digits


def sentence(text: str, numbers: Mapping[str, float | str]) -> words.Html:
    """Fill {name} to three figures, {name:~} to two, and {name:%} as a percentage."""

    def filled(field: re.Match[str]) -> str:
        if field[1] not in numbers:
            raise oc.OrthocubeError(f"it quotes {field[0]}, but has only {', '.join(numbers)}.")
        value = numbers[field[1]]
        if isinstance(value, str):
            return value
        return percent(value) if field[2] == "%" else significant(value) if field[2] else number(value)

    parts = FORMULA.split(re.sub(r"[ \n]+", " ", text.strip()))
    parts[1::2] = map(mathml, parts[1::2])
    parts[::2] = (_plain(_FIELD.sub(filled, part)) for part in parts[::2])
    marked = re.sub(r"\*\*(.+?)\*\*", r"<b>\1</b>", "".join(parts))
    return words.Html(_SIDE.sub(_either_way, marked).replace(" %", "\u00a0%"))


def _plain(text: str) -> words.Html:
    """All but its glossary terms stays as it was typed."""
    return words.say(words.safe(text).replace("\\$", "$").replace("{", "{{").replace("}", "}}"))


def _either_way(side: re.Match[str]) -> str:
    """A phone puts the pictures one under the other, so there the style sheet shows other words."""
    text, which = side[0], "first" if "left" in side[0].lower() else "second"
    stacked = f"{which} picture:" if text.endswith(":") else f"in the {which} picture"
    stacked = stacked.capitalize() if text[0].isupper() else stacked
    return f'<span data-stacked="{stacked}"><span>{text}</span></span>'


def paragraphs(text: str, numbers: Mapping[str, float | str]) -> words.Html:
    """Blank lines part paragraphs. A line that starts and ends with $$ is a displayed formula."""
    parts = text.split("$$")
    return words.join(
        words.Html(mathml(block, display=True)) if k % 2 else words.paragraph(sentence(block, numbers))
        for k, part in enumerate(parts)
        for block in part.split("\n\n")
    )


def table(rows: Sequence[Sequence[str | float]]) -> words.Html:
    """An exhibit's table, whose first row is its header."""
    cells = [[sentence(cell, {}) if isinstance(cell, str) else number(cell) for cell in row] for row in rows]
    return words.table(cells[0], cells[1:]) if cells else words.Html()
