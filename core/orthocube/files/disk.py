"""Bytes in, within a limit; bytes out, whole or not at all."""

import contextlib
import os
import shutil
import uuid
from pathlib import Path
from typing import TypeAlias

from orthocube.errors import LimitError, OrthocubeError

Source: TypeAlias = bytes | str | os.PathLike[str]
"""A file's contents, or its path."""


def read_bytes(source: Source, max_bytes: int) -> bytes:
    """Return a file's contents. One that is too large is refused without being read."""
    if isinstance(source, bytes | bytearray):
        data, size = bytes(source), len(source)
    elif isinstance(source, str | os.PathLike):
        try:
            with open(source, "rb") as stream:
                size = os.fstat(stream.fileno()).st_size
                data = stream.read(max_bytes + 1) if size <= max_bytes else b""
        except (OSError, ValueError) as error:
            raise OrthocubeError(f"Cannot read {os.fspath(source)!r}: {_reason(error)}.") from None
    else:
        raise OrthocubeError(f"A file is given as a path or as bytes; got {type(source).__name__}.")
    if max(size, len(data)) > max_bytes:
        raise LimitError(f"The file is past the limit of {max_bytes / 1e6:g} MB; use fewer rows or columns.")
    return data


def write_file(path: str | os.PathLike[str], data: bytes) -> None:
    """Write ``data`` to ``path``. If that fails, whatever was at ``path`` is still there."""
    try:
        target = Path(path)
        if target.exists() and not target.is_file():  # A pipe or a device must not be replaced.
            target.write_bytes(data)
        else:
            _replace(Path(os.path.realpath(target)), data)
    except BrokenPipeError:
        raise
    except (OSError, ValueError) as error:
        raise OrthocubeError(f"Cannot write {os.fspath(path)!r}: {_reason(error)}.") from None


def _replace(target: Path, data: bytes) -> None:
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError("it is read-only")
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with draft.open("xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()
