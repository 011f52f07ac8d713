import asyncio
import json
import time
from contextlib import asynccontextmanager
from email.utils import parsedate_to_datetime
from http.cookies import SimpleCookie
from urllib.parse import urlencode

import panel as pn
import pytest
from tornado.httpclient import AsyncHTTPClient, HTTPClientError
from tornado.websocket import websocket_connect

import orthocube as oc
from orthocube_app.cli import main
from orthocube_app.server.login import Logins
from orthocube_app.server.passwords import read_passwords
from orthocube_app.web.bridge import Bridge
from tests.browser.client import VisitError
from tests.browser.driving import Server, free_port
from tests.browser.sockets import PATIENCE, Visitor


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "students.json").write_text('{"ann": "secret"}')
    (tmp_path / "private").mkdir()
    return tmp_path


@pytest.mark.parametrize(
    "given",
    ["student.json", "STUDENTS.JSN", "students", "studnets.jsno", "private", "private/x", "/etc/nope", "./x"],
)
def test_a_mistyped_file_never_becomes_the_password(given):
    with pytest.raises(oc.OrthocubeError, match="looks like the name of a file"):
        read_passwords(given)


@pytest.mark.parametrize("given", ["open sesame", "2024", "s3cr.et", "up/down", "x" * 5000])
def test_anything_else_is_the_password(given):
    assert read_passwords(given) == given


@pytest.mark.parametrize(
    ("content", "told"),
    [
        ("", "is not JSON"),
        ('{"ann": "a",\n}', "breaks at line"),
        ("{}", "names nobody"),
        ('["ann"]', "names nobody"),
        ('{"ann": ""}', "not empty"),
        ('{"ann": null}', "text or a number"),
        ('{"ann": true}', "text or a number"),
        ('{"": "a"}', "not empty"),
        ('{"ann": "a "}', "ends with a space"),
        ('{"ann": "a", "ann": "b"}', "twice"),
    ],
)
def test_a_bad_file_is_refused(folder, content, told):
    (folder / "bad.json").write_text(content)
    with pytest.raises(oc.OrthocubeError, match=told):
        read_passwords("bad.json")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_numbers_are_passwords_as_they_are_written(folder, encoding):
    (folder / "a.json").write_text('{"zoë": 1234, "bo": 1.50}', encoding=encoding)
    (folder / "b.json").write_text('"like/a/file.json"', encoding=encoding)
    assert read_passwords("a.json") == {"zoë": "1234", "bo": "1.50"}
    assert read_passwords("b.json") == "like/a/file.json"


@pytest.mark.parametrize("given", ["", "  ", "student.json", '{"ann": "secret"}'])
def test_the_command_refuses_to_start(given, capsys):
    assert main(["--no-browser", "--port", "0", "--basic-auth", given]) == 2
    assert "--basic-auth" in capsys.readouterr().err


class Browser:
    """Keeps cookies as a browser does: for the host, whatever the port."""

    def __init__(self):
        self.cookies = SimpleCookie()

    @property
    def headers(self):
        return {"Cookie": "; ".join(f"{name}={cookie.value}" for name, cookie in self.cookies.items())}

    async def fetch(self, url, **options):
        options |= {"follow_redirects": False, "raise_error": False, "headers": self.headers}
        answer = await AsyncHTTPClient().fetch(url, request_timeout=PATIENCE, **options)
        for line in answer.headers.get_list("Set-Cookie"):
            self.cookies.load(line)
        return answer

    async def sign_in(self, url, name="ann", password="1234", query=""):
        body = urlencode({"username": name, "password": password})
        return await self.fetch(f"{url}login?{query}", method="POST", body=body)


@asynccontextmanager
async def guarded():
    """The address of a small server in this process, with the app's own logins."""
    port = free_port()
    logins = Logins({"ann": "1234"}, "127.0.0.1", port)
    server = pn.io.server.get_server({"/": Bridge}, port=port, address="127.0.0.1", auth_provider=logins)
    server.start()
    try:
        yield f"http://127.0.0.1:{port}/"
    finally:
        server.unlisten()


def test_only_the_right_password_opens_the_page_and_logging_out_ends_its_tabs(folder):
    (folder / "class.json").write_text(json.dumps({"ann": 1234}))

    async def visit(url):
        laptop, phone = Browser(), Browser()
        for wrong in (("ann", "123"), ("bo", "1234"), ("bo", ""), ("", ""), ("ann", "é")):
            assert "password is wrong" in (await laptop.sign_in(url, *wrong)).body.decode()
        assert (await laptop.fetch(url)).code == 302
        with pytest.raises(HTTPClientError, match="403"):
            await websocket_connect(url.replace("http", "ws") + "ws")
        tabs = []
        for browser in (laptop, laptop, phone):
            await browser.sign_in(url)
            tabs.append(await Visitor(browser.headers).open(url))
        before = laptop.headers
        farewell = (await laptop.fetch(f"{url}logout")).body.decode()
        for tab in tabs[:2]:
            await tab.until(lambda tab=tab: tab.errors == ["the connection closed"])
        with pytest.raises(VisitError, match="no session"):
            await Visitor(before).open(url)
        await tabs[2].redraw()
        tabs[2].close()
        assert tabs[2].seeds == [2]
        return farewell

    with Server("--basic-auth", folder / "class.json", "--workers", 1) as server:
        farewell = asyncio.run(visit(server.url))
        assert "their own names and passwords (1 listed)" in server.log
        assert "Traceback" not in server.log
    assert "signed out" in farewell
    assert "//" not in farewell


def test_a_login_outlasts_a_term(monkeypatch):
    async def visit():
        async with guarded() as url:
            await (browser := Browser()).sign_in(url)
            later = time.time() + 200 * 86_400
            (cookie,) = browser.cookies.values()
            assert parsedate_to_datetime(cookie["expires"]).timestamp() > later
            monkeypatch.setattr(time, "time", lambda now=time.time: now() + 200 * 86_400)
            return (await browser.fetch(url)).code

    assert asyncio.run(visit()) == 200


def test_two_servers_on_one_host_keep_their_logins_apart():
    async def visit():
        async with guarded() as first, guarded() as second:
            browser, codes = Browser(), []
            for step in (browser.sign_in(first), browser.sign_in(second), browser.fetch(f"{first}logout")):
                await step
                codes.append([(await browser.fetch(url)).code for url in (first, second)])
            return codes

    assert asyncio.run(visit()) == [[200, 302], [200, 200], [302, 200]]


@pytest.mark.parametrize(
    ("link", "onward"), [("/?tab=anova&formula=a%2Bb", "./?tab=anova&formula=a%2Bb"), ("/other/page", "./")]
)
def test_signing_in_leads_to_the_page_with_the_links_settings(link, onward):
    async def visit():
        async with guarded() as url:
            return await Browser().sign_in(url, query=urlencode({"next": link}))

    assert asyncio.run(visit()).headers["Location"] == onward
