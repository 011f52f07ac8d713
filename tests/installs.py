"""Install Orthocube in clean environments and test it there: python -m tests.installs wheel git lowest"""

import os
import re
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).parents[1]
FIRST_VISIT = "tests/browser/test_first_visit.py"


def run(*command, **options):
    subprocess.run(list(map(str, command)), check=True, cwd=ROOT, **options)


def drive_installed(scripts):
    settings = {"ORTHOCUBE_COMMAND": str(scripts / "orthocube"), "ORTHOCUBE_NEEDS_BROWSER": "1"}
    run(sys.executable, "-m", "pytest", "-q", FIRST_VISIT, env={**os.environ, **settings})


def wheel(scripts):
    run(scripts / "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", scripts.parent, ROOT)
    run(scripts / "pip", "install", "--quiet", *scripts.parent.glob("*.whl"))
    drive_installed(scripts)


def git(scripts):
    run(scripts / "pip", "install", "--quiet", f"git+{ROOT.as_uri()}")
    drive_installed(scripts)


def lowest(scripts):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    claims = [*project["dependencies"], *project["optional-dependencies"]["dask"]]
    floors = ["==".join(re.match(r"(.+?)>=([\d.]+)", claim).groups()) for claim in claims]
    run(scripts / "pip", "install", "--quiet", *floors, f"{ROOT}[test]")
    run(scripts / "pytest", "-q", "--numprocesses", "2", "--dist", "worksteal")


if __name__ == "__main__":
    for name in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as folder:
            print(f"== {name}", flush=True)
            venv.create(folder, with_pip=True)
            {"wheel": wheel, "git": git, "lowest": lowest}[name](Path(folder, "bin"))
