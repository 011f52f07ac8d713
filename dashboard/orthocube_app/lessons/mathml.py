r"""Formulas as MathML, which browsers draw themselves, so there is no script or font to load.

The notation is a little of TeX: ``_``, ``^``, braces, ``\frac``, ``\sqrt``, ``\bar`` and ``\text``.
Greek letters and signs are typed as themselves. Several letters together are one upright name, as in Var.
Brackets just inside braces, ``{(...)}``, grow to fit what they hold.
"""

import re
from collections import deque
from html import escape

import orthocube as oc

_TOKEN = re.compile(r"\\text\{[^}]*\}|\\[a-z]+|[A-Za-z]+|\d+(?:\.\d+)?|\S")
_COMMANDS = {
    r"\frac": (2, "<mfrac>{}{}</mfrac>"),
    r"\sqrt": (1, "<msqrt>{}</msqrt>"),
    r"\bar": (1, '<mover accent="true">{}<mo stretchy="false">¯</mo></mover>'),
}
_FENCE = '<mo stretchy="false" lspace="0" rspace="0">{}</mo>'
_STYLE = "font-size: 1.05em; font-family: 'Cambria Math', 'STIX Two Math', 'DejaVu Math TeX Gyre', math"


def mathml(formula: str, *, display: bool = False) -> str:
    """One formula, in the line or on a line of its own."""
    tokens = deque([*_TOKEN.findall(formula), "}"])
    try:
        body = _row(tokens)
        if tokens:
            raise ValueError("a brace that closes nothing")
    except (IndexError, ValueError) as error:
        fault = error if isinstance(error, ValueError) else "a brace or an argument missing"
        raise oc.OrthocubeError(f"The formula {formula!r} has {fault}; correct it.") from None
    if display:
        return f'<math display="block" style="{_STYLE}; margin: 0.2em 0 0.6em">{body}</math>'
    return f'<math style="{_STYLE}">{body}</math>'


def _row(tokens: deque[str]) -> str:
    """Everything up to the next closing brace."""
    parts = []
    while tokens[0] != "}":
        is_sum, base, scripts = tokens[0] in "∑∏", _atom(tokens), {}
        while tokens[0] in ("_", "^"):
            place = tokens.popleft()
            scripts[place] = _atom(tokens)
        names = ("under", "over") if is_sum else ("sub", "sup")
        tag = "m" + names[0] * ("_" in scripts) + names[1] * ("^" in scripts)
        parts.append(
            f"<{tag}>{base}{scripts.get('_', '')}{scripts.get('^', '')}</{tag}>" if scripts else base
        )
    tokens.popleft()
    if parts and (parts[0], parts[-1]) == (_FENCE.format("("), _FENCE.format(")")):
        parts[0], parts[-1] = "<mo>(</mo>", "<mo>)</mo>"
    return f"<mrow>{''.join(parts)}</mrow>"


def _atom(tokens: deque[str]) -> str:
    token = tokens.popleft()
    if token == "{":
        return _row(tokens)
    if token in _COMMANDS:
        count, template = _COMMANDS[token]
        return template.format(*(_atom(tokens) for _ in range(count)))
    if token.startswith(r"\text{"):
        return f"<mtext>{escape(token[6:-1]).replace(' ', '&nbsp;')}</mtext>"
    if token.startswith("\\"):
        raise ValueError(f"the unknown command {token}")
    if token in "()|/":
        return _FENCE.format(token)
    tag = "mi" if token.isalpha() else "mn" if token[0].isdigit() else "mo"
    return f"<{tag}>{escape(token)}</{tag}>"
