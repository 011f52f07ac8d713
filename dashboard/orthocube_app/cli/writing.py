"""Check the paths that a command will write, and write them without losing work or leaving partial files."""

import argparse
import os
import signal
import stat
import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from typing import IO, Any

import orthocube as oc
from orthocube import files
from orthocube_app.cli import arguments, terminal

_Identity = tuple[int, int] | str
"""A file's device and inode, whatever it is called; or its whole path, if it is still to be made."""
_LABELS = ("replicate", "slice")


def check_paths(args: argparse.Namespace) -> None:
    """Refuse a path that cannot be written, a file that the command reads, and two outputs to one file."""
    given = vars(args)
    sources = [given.get(name) for name in ("file", "inputs", "outputs_file", "array", "extend")]
    sources += arguments.scripts(args)
    read = {_existing(sys.stdin if path == "-" else path): path for path in sources if path}
    paths = {flag: given.get(flag.lstrip("-")) for flag in ("--save", "--report", "-o")}
    if args.command == "sample" and args.o == "-":
        del paths["-o"]
    targets = {flag: _writable(flag, path) for flag, path in paths.items() if path is not None}
    if args.command != "sample" or not targets:  # That command prints or writes, never both.
        targets = {"Standard output": _existing(sys.stdout)} | targets
    written: dict[_Identity, str] = {}
    for flag, target in targets.items():
        if target is None:
            continue
        if target in written:
            raise oc.OrthocubeError(f"{flag} would overwrite what {written[target]} writes; name two files.")
        written[target], path = flag, read.get(target)
        is_saved_again = flag == "--save" and path == args.file and args.file.lower().endswith(".json")
        if path and not is_saved_again:
            what = "the file on standard input" if path == "-" else repr(path)
            raise oc.OrthocubeError(f"{flag} would overwrite {what}, which it reads; name a new file.")


def _writable(flag: str, path: str) -> _Identity | None:
    """The identity of the file at this path, if its folder takes a new file."""
    if os.path.isdir(path or ".") or path.endswith(("/", os.sep)):
        raise oc.OrthocubeError(f"{flag} needs the name of a file, but {path!r} is a folder.")
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise oc.OrthocubeError(f"Cannot write {path!r}: it is read-only. Name another file.")
    if os.path.exists(path) and not os.path.isfile(path):
        return None
    if not (os.path.isdir(folder := os.path.dirname(os.path.realpath(path))) and os.access(folder, os.W_OK)):
        raise oc.OrthocubeError(f"Cannot write {path!r}: its folder is missing or read-only.")
    return _existing(path) or os.path.realpath(path)


def _existing(file: str | IO[Any]) -> _Identity | None:
    """The identity of a regular file. A missing file, a pipe or a device holds nothing, and gives None."""
    try:
        found = os.stat(file if isinstance(file, str) else file.fileno())
    except (OSError, ValueError, AttributeError):
        return None
    return (found.st_dev, found.st_ino) if stat.S_ISREG(found.st_mode) else None


def check_only_a_design(path: str, inputs: Collection[str]) -> None:
    """Refuse to replace a file unless it is empty, or has only columns that ``sample`` would write."""
    if not os.path.isfile(path) or not os.path.getsize(path):
        return
    try:
        names = [name for name in files.read_columns(path, holds="design").names if name not in _LABELS]
        others = [name for j, name in enumerate(names, 1) if name not in inputs and name != f"x{j}"]
        reason = others and f"has the column {others[-1]!r}, which is not an input"
    except oc.OrthocubeError:
        reason = "is not a design as sample wrote it"
    if reason:
        raise oc.OrthocubeError(f"{path!r} {reason}, and may hold results. Name a new file, or add --force.")


def write(path: str, make: Callable[[Callable[[float], None]], bytes]) -> None:
    """Make a file's contents, which for a workbook takes temporary files, and write them atomically.

    ``make`` is given a function that shows its progress.
    """
    with exit_on_sigterm(), terminal.progress_bar("Writing") as progress:
        files.write_file(path, make(progress))


@contextmanager
def exit_on_sigterm() -> Iterator[None]:
    """Turn SIGTERM into an ordinary exit meanwhile, so that half-written files are removed."""
    before = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
