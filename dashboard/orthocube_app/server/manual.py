"""The manual, served from the installed package so that it needs no network. It needs no login either."""

from pathlib import Path
from typing import Any

from markdown_it import MarkdownIt
from mdit_py_plugins.anchors import anchors_plugin
from tornado.web import HTTPError, RequestHandler, StaticFileHandler

from orthocube_app.web.standalone import render

_PACKAGE = Path(__file__).parents[1]
_DOCS = _PACKAGE / "docs" if (_PACKAGE / "docs").is_dir() else _PACKAGE.parents[1] / "docs"
"""A wheel holds the folder in the package. A checkout has it at its root."""
_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table").use(anchors_plugin, max_level=6)


class _Page(RequestHandler):
    def initialize(self, assets: str) -> None:
        self._assets = assets

    def get(self, name: str) -> None:
        if not (path := _DOCS / name).is_file():
            raise HTTPError(404)
        self.write(render("help.html", assets=self._assets, body=_MARKDOWN.render(path.read_text("utf-8"))))


def routes(assets: str) -> list[tuple[Any, ...]]:
    """The pages keep the names of their files, so the links between them work as they are written."""
    pages = (r"/help/([\w-]+\.md)", _Page, {"assets": assets})
    return [pages, (r"/help/(.+)", StaticFileHandler, {"path": str(_DOCS)})]
