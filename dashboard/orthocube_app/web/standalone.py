"""Pages that need no server and no network: the exported lessons, and a study's report."""

import base64
import json
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from bokeh.document import Document
from jinja2 import Environment, PackageLoader, StrictUndefined

from orthocube_app.web import bundles, internals, words

_TEMPLATES = Environment(
    loader=PackageLoader("orthocube_app.web"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    extensions=["jinja2.ext.do"],
)
_TEMPLATES.globals["say"] = words.say
_TEMPLATES.filters.update(
    cut=words.cut,
    counted=words.counted,
    grouped="{:,}".format,
    listed=lambda names: " and ".join(filter(None, [", ".join(names[:-1]), names[-1]])),
)


def render(template: str, /, *helpers: Mapping[str, object], **values: object) -> words.Html:
    """Fill in one of the files in ``templates``. Every value that is not ``words.Html`` is escaped."""
    return words.Html(_TEMPLATES.get_template(template).render(*helpers, **values))


def page(title: str, body: words.Html, *, script: str = "standalone.js", folder: str = "") -> str:
    """A whole page. Its ``body`` holds the ``stored`` data of every figure that it has a place for.

    Args:
        script: the name of the module in ``static`` that it runs.
        folder: where it finds ``shared_files``. Without one it carries them, and may fetch nothing at all.
    """
    carried = {} if folder else shared_files(script)
    carried = {name: re.sub(r"(?i)<(?=/script|!--)", r"\\x3c", text) for name, text in carried.items()}
    logo = _address("image/svg+xml", (bundles.STATIC / "logo.svg").read_bytes())
    parts = {"title": title, "body": body, "folder": folder, "carried": carried, "logo": logo}
    return str(render("standalone.html", parts, style=_style()))


def shared_files(script: str) -> dict[str, str]:
    """The scripts that pages in one folder can share, by name."""
    return {
        "bokeh.js": internals.bokeh_script().read_text(encoding="utf-8"),
        "orthocube.js": bundles.script(script),
    }


class Stored(NamedTuple):
    """A finished figure: its name for ``form.plot``, and the element from which a browser draws it."""

    id: str
    data: words.Html


def stored(figure: Any) -> Stored:
    """A Bokeh figure as it stands. Bokeh's ``json_item`` would take as long again to validate it."""
    (document := Document()).add_root(figure)
    item = {"root_id": figure.id, "doc": document.to_json(deferred=False)}
    item["doc"].pop("defs", None)  # Panel's own kinds of model, which no figure uses.
    content = words.Html(json.dumps(item, separators=(",", ":")).replace("<", "\\u003c"))
    return Stored(figure.id, words.tag("script", content, type="application/json", data_figure=figure.id))


def _style() -> str:
    """It is in each page, since a page from a disk may not read the rules of a linked sheet."""
    faces = (
        f"@font-face{{font-family:Roboto;font-weight:{weight};src:url({_address('font/woff2', font)})}}"
        for weight in (400, 700)
        for font in [(bundles.FONTS / f"roboto-latin-{weight}-normal.woff2").read_bytes()]
    )
    return "\n".join([*faces, bundles.style_sheet()])


def _address(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"
