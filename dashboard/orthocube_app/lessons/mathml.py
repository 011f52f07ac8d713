"""TeX as MathML, which browsers draw themselves, so there is no script or font to load."""

import re
from functools import cache
from xml.etree import ElementTree

from latex2mathml.converter import convert

import orthocube as oc

_TYPED = str.maketrans({"<": "＜", "−": "-", "∑": r"\sum ", "∏": r"\prod "})
"""The converter would copy a < in ``\\text`` as markup, so a look-alike takes its place meanwhile."""
_SIGN = re.compile(r"<mi>([^\w<&\\])</mi>")
"""The converter takes a sign typed as itself, such as ±, for a letter, and leaves no room round it."""
_ARGUMENTS = {"mfrac": 2, "msub": 2, "msup": 2, "mover": 2, "munder": 2, "msubsup": 3, "munderover": 3}


@cache
def mathml(formula: str, *, display: bool = False) -> str:
    """One formula, in the line or on a line of its own."""
    try:
        written = convert(formula.translate(_TYPED), display="block" if display else "inline")
        parts = list(ElementTree.fromstring(written).iter())
    except Exception:  # The converter's errors have no common base.
        parts = []
    unknown = [part.text for part in parts if part.text and part.text.startswith("\\")]
    unknown += [f"\\{name}" for part in parts for name in part.attrib.keys() & {"href", "style", "class"}]
    is_whole = all(len(part) == _ARGUMENTS.get(part.tag.rpartition("}")[2], len(part)) for part in parts)
    if unknown or not parts or not is_whole or formula.count("{") != formula.count("}"):
        fault = f"the unknown command {unknown[0]}" if unknown else "a brace or an argument missing"
        raise oc.OrthocubeError(f"The formula {formula!r} has {fault}; correct it.")
    return _SIGN.sub(r"<mo>\1</mo>", written).replace("＜", "&lt;")
