"""`orthocube export` and the folder that it is given. tests/browser/test_whole_course.py opens the pages."""

import errno
import os
import signal
import sys

import pytest

from orthocube_app.cli import main
from orthocube_app.lessons import export
from tests.lessons.built_in import course


def stopped_after_a_page(stop):
    def pages(*_):
        yield "first.html", "<p>Done</p>"
        stop()

    return pages


def fill_the_disk():
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def test_an_empty_working_directory_gets_the_pages_and_progress(tmp_path, monkeypatch, capsys):
    (tmp_path / "course.toml").write_text('title = "T"\ntour = "A tour"\nlessons = ["nine-points"]', "utf-8")
    (pages := tmp_path / "pages").mkdir()
    monkeypatch.chdir(pages)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert main(["export", ".", "--course", ".."]) == 0
    assert set(os.listdir()) == {"index.html", "nine-points.html", "tour.html", "scripts"}
    assert "100%" in capsys.readouterr().err
    page = (pages / "nine-points.html").read_text("utf-8")
    assert page.count("<template") == sum(len(step.cases) for step in course.lessons[0].steps)


@pytest.mark.parametrize(
    ("name", "message"), [(".", "is not empty"), ("notes.txt", "is a file"), ("notes.txt/in", "Cannot write")]
)
def test_nothing_is_overwritten(tmp_path, capsys, name, message):
    (tmp_path / "notes.txt").write_text("mine", encoding="utf-8")
    assert main(["export", str(tmp_path / name)]) == 2
    assert message in capsys.readouterr().err
    assert [path.read_text("utf-8") for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(
    "stop",
    [fill_the_disk, lambda: signal.raise_signal(signal.SIGTERM)],
    ids=["full disk", "told to end"],
)
def test_no_half_folder_is_left(tmp_path, monkeypatch, stop):
    monkeypatch.setattr(export, "pages", stopped_after_a_page(stop))
    assert main(["export", str(tmp_path / "new" / "course")]) != 0
    assert list(tmp_path.iterdir()) == []


def test_a_file_that_appears_meanwhile_is_kept(tmp_path, monkeypatch):
    mine = tmp_path / "first.html"
    monkeypatch.setattr(export, "pages", stopped_after_a_page(lambda: mine.write_bytes(b"mine")))
    assert main(["export", str(tmp_path)]) == 2
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"mine"]
