"""Every Python example in the manual runs, and every link in it leads somewhere."""

import re
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), flags=re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "assets", tmp_path / "assets")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for example in examples(page):
        exec(compile(example, page.name, "exec"), names)


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    reached = {
        page: {
            (page.parent / target).resolve()
            for target in re.findall(r"\]\((?!http|#|\?)([^)#]+)", page.read_text("utf-8"))
        }
        for page in PAGES
    }
    assert [target for targets in reached.values() for target in targets if not target.exists()] == []
    assert set(PAGES[1:]) <= reached[PAGES[0]]
