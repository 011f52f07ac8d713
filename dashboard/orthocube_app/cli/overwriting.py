"""No command writes over a file that it reads, or writes two things to one file."""

import argparse
import os
import stat
import sys
from typing import IO, Any

import orthocube as oc

_Identity = tuple[int, int] | str
"""A file's device and inode, whatever it is called; or its whole path, if it is still to be made."""


def check(args: argparse.Namespace) -> None:
    """Refuse before any work is done."""
    written: dict[_Identity, str] = {}
    for flag, target in _written(args).items():
        if target is None:
            continue
        for name, path in _read(args).items():
            if _source(path) == target and not _is_renewal(args, flag, name):
                what = "the file on standard input" if path == "-" else repr(path)
                raise oc.OrthocubeError(f"{flag} would overwrite {what}, which it reads; name a new file.")
        if target in written:
            raise oc.OrthocubeError(f"{flag} would overwrite what {written[target]} writes; name two files.")
        written[target] = flag


def _is_renewal(args: argparse.Namespace, flag: str, name: str) -> bool:
    """A saved study may be saved again."""
    return (flag, name) == ("--save", "file") and bool(args.file.lower().endswith(".json"))


def _read(args: argparse.Namespace) -> dict[str, str]:
    given = vars(args)
    paths = {name: given.get(name) for name in ("file", "inputs", "outputs_file", "array", "extend")}
    paths["model"] = (given.get("model") or "").rpartition(":")[0]
    return {name: path for name, path in paths.items() if path}


def _written(args: argparse.Namespace) -> dict[str, _Identity | None]:
    printed = {"Standard output": _behind(sys.stdout)}
    if args.command == "sample":  # It prints or writes, never both.
        return printed if args.o in (None, "-") else {"-o": _target(args.o)}
    return printed | {
        flag: _target(vars(args).get(flag.lstrip("-"))) for flag in ("--save", "--report", "-o")
    }


def _source(path: str) -> _Identity | None:
    return _behind(sys.stdin) if path == "-" else _existing(path)


def _target(path: str | None) -> _Identity | None:
    if not path or "\0" in path:
        return None
    return _existing(path) if os.path.exists(path) else os.path.realpath(path)


def _behind(stream: IO[Any] | None) -> _Identity | None:
    try:
        return None if stream is None else _existing(stream.fileno())
    except (OSError, ValueError, AttributeError):
        return None


def _existing(file: str | int) -> _Identity | None:
    """None for a pipe or a device, which holds nothing to lose."""
    try:
        found = os.stat(file)
    except (OSError, ValueError):
        return None
    return (found.st_dev, found.st_ino) if stat.S_ISREG(found.st_mode) else None
