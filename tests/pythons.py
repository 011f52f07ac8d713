"""Finding the Pythons of this machine."""

import os
import re
import subprocess
from pathlib import Path

_ASK = "import sys, ensurepip, venv; v = sys.version_info; print(*v[:3], v.releaselevel)"


def _candidates():
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    folders = [*map(Path, os.get_exec_path()), *pyenv.glob("versions/*/bin")]
    found = (path for folder in folders for path in folder.glob("python3*"))
    return {path.resolve() for path in found if re.fullmatch(r"python3(\.\d+)?", path.name)}


def _version(python):
    """None for one that does not run (as many of pyenv's shims), cannot make an environment, or is a beta."""
    try:
        answer = subprocess.run([python, "-c", _ASK], capture_output=True, text=True, timeout=30).stdout
    except (OSError, subprocess.TimeoutExpired):
        return None
    found = re.fullmatch(r"(\d+) (\d+) (\d+) final\n", answer)
    return found and tuple(map(int, found.groups()))


def newest(than):
    """The newest Python on PATH or in pyenv and its version, if that is of a later minor release; or None."""
    versions = {path: version for path in _candidates() if (version := _version(path))}
    later = [(path, version) for path, version in versions.items() if version[:2] > tuple(than[:2])]
    return max(later, key=lambda entry: entry[1], default=None)
