"""Test Orthocube in clean environments: python -m tests.installs wheel git lowest newest"""

import os
import re
import subprocess
import sys
import tempfile
import tomllib
from contextlib import contextmanager
from pathlib import Path

from tests import pythons

ROOT = Path(__file__).parents[1]
FIRST_VISIT = "tests/browser/test_first_visit.py"
ON_THE_NEWEST = [
    "tests/server/test_internals.py",
    "tests/server/test_login.py",
    "tests/server/test_room.py::test_visitors_who_arrive_and_click_all_at_once_each_keep_their_own_page",
    "tests/server/test_room.py::test_tabs_that_close_in_the_middle_of_an_update_leave_the_log_quiet",
    FIRST_VISIT,
    "tests/browser/test_internals.py",
    "tests/browser/test_everyone.py::test_on_a_phone_nothing_is_cut_off_or_covered_or_too_small_to_read",
    "tests/browser/test_opening.py::test_a_page_that_is_late_or_cannot_be_built_or_connected",
    "tests/browser/test_report.py",
    "tests/browser/test_serving.py::test_nine_megabytes_go_up_and_come_down_through_a_proxy_like_jupyters",
]
"""What another Panel or Bokeh is likeliest to break: private parts, sessions, the protocol, and each tab."""
PARALLEL = ["--numprocesses", "2", "--dist", "worksteal"]


def run(*command, **options):
    subprocess.run(list(map(str, command)), check=True, cwd=ROOT, **options)


def drive_installed(scripts):
    settings = {"ORTHOCUBE_COMMAND": str(scripts / "orthocube"), "ORTHOCUBE_NEEDS_BROWSER": "1"}
    run(sys.executable, "-m", "pytest", "-q", FIRST_VISIT, env={**os.environ, **settings})


@contextmanager
def environment(python=sys.executable):
    """The folder of scripts of a new, empty environment."""
    with tempfile.TemporaryDirectory() as folder:
        run(python, "-m", "venv", folder)
        yield Path(folder, "bin")


def install_wheel(scripts, extras=""):
    pip = [scripts / "pip", "--disable-pip-version-check", "--quiet"]
    run(*pip, "wheel", "--no-deps", "--wheel-dir", scripts.parent, ROOT)
    # Only the modules that are imported get compiled, which is quicker than compiling them all.
    run(*pip, "install", "--no-compile", f"{next(scripts.parent.glob('*.whl'))}{extras}")


@contextmanager
def newest_stack():
    """The wheel on the machine's newest Python, with whatever pip resolves; None if there is no newer one."""
    found = pythons.newest(than=sys.version_info)
    if found is None:
        print(f"No Python newer than {sys.version.split()[0]} is on PATH or in pyenv, so none was tried.")
        yield None
        return
    with environment(found[0]) as scripts:
        install_wheel(scripts, "[test]")
        yield scripts


def print_stack(python):
    versions = "; ".join(f"print('{name}', version('{name}'), end=' ')" for name in ("bokeh", "panel"))
    code = f"import platform; from importlib.metadata import version; {versions}"
    run(python, "-c", f"{code}; print('on Python', platform.python_version(), flush=True)")


def newest():
    with newest_stack() as scripts:
        if scripts is not None:
            print_stack(scripts / "python")
            settings = {**os.environ, "ORTHOCUBE_NEEDS_BROWSER": "1"}
            run(scripts / "pytest", "-q", *ON_THE_NEWEST, env=settings)


def wheel():
    with environment() as scripts:
        install_wheel(scripts)
        drive_installed(scripts)


def git():
    with environment() as scripts:
        run(scripts / "pip", "install", "--quiet", f"git+{ROOT.as_uri()}")
        drive_installed(scripts)


def lowest():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    claims = [*project["dependencies"], *project["optional-dependencies"]["dask"]]
    floors = ["==".join(re.match(r"(.+?)>=([\d.]+)", claim).groups()) for claim in claims]
    with environment() as scripts:
        run(scripts / "pip", "install", "--quiet", *floors, f"{ROOT}[test]")
        run(scripts / "pytest", "-q", *PARALLEL)


if __name__ == "__main__":
    for name in sys.argv[1:]:
        print(f"== {name}", flush=True)
        {"wheel": wheel, "git": git, "lowest": lowest, "newest": newest}[name]()
