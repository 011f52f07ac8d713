"""The files in ``static``, gathered for the served page and for pages that open from a disk."""

import re
from pathlib import Path

STATIC = Path(__file__).parent / "static"
FONTS = STATIC / "fonts"

_SHARED_SHEETS = [STATIC / f"{name}.css" for name in ("frame", "text", "form", "tabs")]
"""These come first, so that a tab's own sheet can override them."""
_IMPORT = re.compile(r'^import (?:(\{[^}]*\}|\* as \w+) from )?"\./([\w.]+)"$', re.MULTILINE)
_EXPORT = re.compile(r"^export ((?:async )?(?:function|const|class) (\w+))", re.MULTILINE)


def style_sheet() -> str:
    """All the styles, without the typeface."""
    paths = dict.fromkeys([*_SHARED_SHEETS, *sorted(STATIC.glob("*.css"))])
    return "\n".join(path.read_text(encoding="utf-8") for path in paths)


def modules(entry: str) -> dict[str, str]:
    """A script and all that it imports, by name. Each comes after those that it needs."""
    source, found = (STATIC / entry).read_text(encoding="utf-8"), dict[str, str]()
    for _, name in _IMPORT.findall(source):
        found |= modules(name)
    return {**found, entry: source}


def script(entry: str) -> str:
    """The same as one plain script, since a browser loads no modules from a disk."""
    parts = ["const modules = {}"]
    for name, source in modules(entry).items():
        exported = ", ".join(found for _, found in _EXPORT.findall(source))
        body = _EXPORT.sub(r"\1", _IMPORT.sub(_lookup, source))
        parts.append(f'modules["{name}"] = (() => {{\n{body}\nreturn {{{exported}}}\n}})()')
    return '(() => {\n"use strict"\n' + "\n".join(parts) + "\n})()\n"


def _lookup(found: re.Match[str]) -> str:
    names, module = found.groups()
    return f'const {names.removeprefix("* as ")} = modules["{module}"];' if names else ""
