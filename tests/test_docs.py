"""Every Python example in the manual runs, and every link in it leads somewhere."""

import re
import shutil
import textwrap
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    blocks = re.findall(r"^ *```python\n(.*?)^ *```", page.read_text("utf-8"), flags=re.DOTALL | re.MULTILINE)
    return [textwrap.dedent(block) for block in blocks]


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "assets", tmp_path / "assets")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for example in examples(page):
        exec(compile(example, page.name, "exec"), names)


def links(page):
    """The file and the heading that each link within the project names."""
    found = re.findall(r"\]\((?!http|\?)([^)#]*)#?([^)]*)\)", page.read_text("utf-8"))
    return [((page.parent / path).resolve() if path else page, heading) for path, heading in found]


def headings(page):
    found = re.findall(r"^#+ (.+)", page.read_text("utf-8"), flags=re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in found}


@pytest.mark.parametrize(
    "page", [*PAGES, ROOT / "CHANGELOG.md"], ids=lambda page: str(page.relative_to(ROOT))
)
def test_links_lead_somewhere(page):
    for target, heading in links(page):
        assert target.exists()
        assert page.parent == ROOT or target.is_relative_to(page.parent), "The app ships only docs/."
        assert not heading or heading in headings(target)


def test_the_contents_list_every_page():
    contents = ROOT / "docs" / "README.md"
    assert contents in dict(links(ROOT / "README.md"))
    assert set(PAGES[1:]) - {contents} <= set(dict(links(contents)))
