"""The page's scripts, styles and fonts: compressed once, and cached by the browser for good."""

import gzip
import hashlib
from dataclasses import dataclass
from pathlib import Path

from tornado.web import HTTPError, RequestHandler

from orthocube_app.web import bundles, internals

# Not `mimetypes`, which on Windows takes the registry's word that a script is plain text.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml", ".woff2": "font/woff2"}


@dataclass(frozen=True)
class Assets:
    """Each file by its name, gzipped. ``folder`` changes whenever one does, so none is ever stale."""

    files: dict[str, bytes]
    folder: str
    modules: list[str]

    @classmethod
    def read(cls) -> "Assets":
        """Gather them from the installed packages."""
        faces, fonts = (bundles.FONTS / "roboto.css").read_text("utf-8"), bundles.FONTS.glob("*.woff2")
        modules = bundles.modules("page.js")
        plain = {name: source.encode() for name, source in modules.items()}
        plain |= {path.name: path.read_bytes() for path in (*sorted(fonts), bundles.STATIC / "logo.svg")}
        plain["style.css"] = f"{faces}\n{bundles.style_sheet()}".encode()
        plain["libraries.js"] = b"\n;\n".join(path.read_bytes() for path in internals.library_scripts())
        digest = hashlib.sha256(b"".join(plain.values())).hexdigest()[:12]
        packed = {name: gzip.compress(content, compresslevel=6) for name, content in plain.items()}
        return cls(packed, f"assets/{digest}", list(modules))


class AssetHandler(RequestHandler):
    """They hold nothing of anyone's, so they need no login."""

    def initialize(self, assets: Assets) -> None:
        self._assets = assets

    def get(self, name: str) -> None:
        if name not in self._assets.files:
            raise HTTPError(404)
        content = self._assets.files[name]
        self.set_header("Content-Type", f"{_TYPES[Path(name).suffix]}; charset=utf-8")
        self.set_header("Cache-Control", "public, max-age=31536000, immutable")
        if "gzip" in self.request.headers.get("Accept-Encoding", ""):
            self.set_header("Content-Encoding", "gzip")
            self.write(content)
        else:
            self.write(gzip.decompress(content))

    def compute_etag(self) -> None:
        """The address already names the content, so it need not be hashed for every visitor."""
