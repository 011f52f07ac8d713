"""The private parts of Panel and Bokeh that web/internals.py uses, and that nothing else uses any."""

import asyncio
import re
import socket
import tomllib
from importlib.metadata import version
from pathlib import Path

import panel as pn
import pytest
from bokeh.document import Document
from packaging.requirements import Requirement
from packaging.version import Version
from panel.custom import JSComponent

from orthocube_app.server.assets import Assets
from orthocube_app.web import bundles, internals
from orthocube_app.web.bridge import Bridge
from tests.browser.sockets import Visitor

ROOT = Path(__file__).parents[2]
APP = ROOT / "dashboard" / "orthocube_app"


def test_the_component_has_its_script_its_messages_and_no_style_sheet():
    assert callable(JSComponent._send_msg) and callable(JSComponent._get_properties)
    model = Bridge().get_root(Document())
    assert "orthocube-bridge" in model.esm
    assert list(model.stylesheets) == []


def test_a_sessions_socket_can_be_told_not_to_wait():
    def page():
        return Bridge()

    async def visit():
        server = pn.io.server.get_server({"/": page}, port=0, address="127.0.0.1", location=False)
        server.start()
        visitor = Visitor()
        await super(Visitor, visitor).open(f"http://127.0.0.1:{server.port}/")
        (session,) = server.get_sessions("/")
        (connection,) = session._subscribed_connections
        stream = connection._socket.ws_connection.stream
        stream.set_nodelay(False)
        internals.send_without_delay(session)
        is_set = stream.socket.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
        visitor.socket.close()
        server.unlisten()
        return is_set

    assert asyncio.run(visit())


def test_an_update_that_queues_is_known_to_be_on_its_way():
    async def queue():
        document = Document()
        before = internals.is_sending(document)
        pn.io.document.schedule_write_events(document, [], [])
        during = internals.is_sending(document)
        await asyncio.sleep(0.05)
        return before, during, internals.is_sending(document)

    assert asyncio.run(queue()) == (False, True, False)


def test_the_scripts_are_where_they_were():
    assert all(path.stat().st_size > 10_000 for path in internals.library_scripts())


def test_the_typeface_comes_with_its_files_and_its_licence():
    named = set(re.findall(r'url\("(.+?)"\)', (bundles.FONTS / "roboto.css").read_text("utf-8")))
    assert "roboto-latin-700-normal.woff2" in named
    assert named == {name for name in Assets.read().files if name.endswith(".woff2")}
    assert "SIL OPEN FONT LICENSE" in (bundles.FONTS / "LICENSE.txt").read_text("utf-8")


def test_no_other_file_reaches_inside_them():
    """Our own objects keep their private names to themselves too, outside the pool and its jobs."""
    standard = r"(?!replace\(|repr_\w+_\b)"  # NamedTuple's _replace and IPython's _repr_html_ are public.
    private = rf"(?<!\bself)(?<!\bcls)(?<!\bos)(?<![\s.\"'])\._{standard}[a-z]"
    reaching = re.compile(rf"{private}|Bokeh\.(require|embed)")
    allowed = {"internals.py", "internals.js", "pool.py"}
    files = [path for kind in ("py", "js") for path in APP.rglob(f"*.{kind}") if path.name not in allowed]
    assert len(files) > 50
    assert [path.name for path in files if reaching.search(path.read_text("utf-8"))] == []


@pytest.mark.parametrize("name", ["panel", "bokeh"])
def test_each_is_capped_at_a_minor_release(name):
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    need = next(need for need in map(Requirement, needs) if need.name == name)
    (cap,) = (Version(bound.version) for bound in need.specifier if bound.operator == "<")
    assert cap.major == Version(version(name)).major
    assert version(name) in need.specifier
