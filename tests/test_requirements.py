"""pyproject.toml declares every package that is imported, even those that another would bring along."""

import ast
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
OURS = {"orthocube", "orthocube_app", "tests"}
DISTRIBUTIONS = {"PIL": "pillow", "sklearn": "scikit-learn", "markdown_it": "markdown-it-py"}
"""Those that are imported under another name."""


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module
        elif isinstance(node, ast.Call) and getattr(node.func, "attr", "") == "importorskip":
            yield node.args[0].value


@pytest.mark.parametrize(
    ("folder", "extras"),
    [("core", ""), ("dashboard", "dask"), ("tests", "dask test"), ("tests/benchmarks", "dask test bench")],
)
def test_every_imported_package_is_declared(folder, extras):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    lists = [project["dependencies"], *map(project["optional-dependencies"].get, extras.split())]
    declared = {canonicalize_name(Requirement(need).name) for needs in lists for need in needs}
    paths = [
        path for path in (ROOT / folder).rglob("*.py") if "bench" in extras or "benchmarks" not in path.parts
    ]
    modules = {name.partition(".")[0] for path in paths for name in imported(path)}
    packages = {
        canonicalize_name(DISTRIBUTIONS.get(name, name)) for name in modules - OURS - sys.stdlib_module_names
    }
    assert "numpy" in packages
    assert packages - declared == set()
