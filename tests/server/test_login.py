import asyncio
import json
from urllib.parse import urlencode

import pytest
from tornado.httpclient import AsyncHTTPClient, HTTPClientError
from tornado.websocket import websocket_connect

import orthocube as oc
from orthocube_app.cli import main
from orthocube_app.server.login import read_passwords
from tests.browser.driving import Server
from tests.browser.sockets import Visitor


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


def test_only_the_right_password_opens_the_page_and_its_websocket(folder):
    (folder / "class.json").write_text(json.dumps({"ann": 1234}))

    async def fetch(url, **options):
        return await AsyncHTTPClient().fetch(url, follow_redirects=False, raise_error=False, **options)

    async def sign_in(url, name, password):
        body = urlencode({"username": name, "password": password})
        cookies = (await fetch(f"{url}login", method="POST", body=body)).headers.get_list("Set-Cookie")
        return "; ".join(cookie.partition(";")[0] for cookie in cookies if cookie.startswith("user="))

    async def visit(url):
        assert (await fetch(url)).code == 302
        with pytest.raises(HTTPClientError, match="403"):
            await websocket_connect(url.replace("http", "ws") + "ws")
        assert [await sign_in(url, *wrong) for wrong in (("ann", "123"), ("bo", "1234"), ("", ""))] == [
            ""
        ] * 3
        visitor = await Visitor({"Cookie": await sign_in(url, "ann", "1234")}).open(url)
        await visitor.redraw()
        visitor.close()
        assert visitor.seeds == [2]
        return (await fetch(f"{url}logout")).body.decode()

    with Server("--basic-auth", folder / "class.json") as server:
        farewell = asyncio.run(visit(server.url))
        assert "their own names and passwords (1 listed)" in server.log
    assert "signed out" in farewell
    assert "//" not in farewell
