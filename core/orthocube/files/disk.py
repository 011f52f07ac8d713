"""Bytes in, within a limit; bytes out, whole or not at all."""

import contextlib
import io
import os
import shutil
import uuid
from pathlib import Path
from typing import IO, Any, TypeAlias

from orthocube.errors import LimitError, OrthocubeError

Target: TypeAlias = str | os.PathLike[str] | IO[Any]
"""A file's path, or the file itself, open for text or for bytes."""
Source: TypeAlias = bytes | Target
"""Those, or a file's contents."""


def read_bytes(source: Source, max_bytes: int) -> bytes:
    """Return a file's contents. One that is too large is refused without being read."""
    if isinstance(source, bytes | bytearray | memoryview):
        data, size = bytes(source), len(source)
    elif isinstance(source, str | os.PathLike):
        try:
            with open(source, "rb") as stream:
                size = os.fstat(stream.fileno()).st_size
                data = stream.read(max_bytes + 1) if size <= max_bytes else b""
        except (OSError, ValueError) as error:
            raise OrthocubeError(f"Cannot read {os.fspath(source)!r}: {_reason(error)}.") from None
    elif hasattr(source, "read"):
        data, size = _read_open(source, max_bytes + 1), 0
    else:
        raise OrthocubeError(f"A file is given as a path, as bytes or open; got {type(source).__name__}.")
    if max(size, len(data)) > max_bytes:
        raise LimitError(f"The file is past the limit of {max_bytes / 1e6:g} MB; use fewer rows or columns.")
    return data


def _read_open(stream: IO[Any], most: int) -> bytes:
    """Read from where the file stands, and leave it open. Text comes back as UTF-8."""
    data = bytearray()
    try:
        while len(data) < most and (part := stream.read(most - len(data))):
            data += part.encode() if isinstance(part, str) else part
    except UnicodeError:
        raise OrthocubeError("The open file is not text in its stated encoding; open it with 'rb'.") from None
    except (OSError, ValueError) as error:
        raise OrthocubeError(f"Cannot read the open file ({_reason(error)}); open it with 'rb'.") from None
    if not data:
        raise OrthocubeError("The open file is empty, or has been read already; go back with seek(0).")
    return bytes(data)


def _write_open(stream: IO[Any], data: bytes) -> None:
    """A file open for text has its own encoding and line endings, so it gets neither of ours."""
    try:
        if isinstance(stream, io.TextIOBase) or hasattr(stream, "encoding"):
            stream.write(data.decode("utf-8-sig").replace("\r\n", "\n"))
        else:
            stream.write(data)
    except BrokenPipeError:
        raise
    except UnicodeError:
        raise OrthocubeError("This cannot be written as text in that file; open it with 'wb'.") from None
    except (OSError, ValueError) as error:
        raise OrthocubeError(f"Cannot write the open file ({_reason(error)}); open it with 'wb'.") from None


def write_file(path: Target, data: bytes) -> None:
    """Write ``data`` to a path or an open file. If that fails, whatever was at a path is still there."""
    if not isinstance(data, bytes | bytearray | memoryview):
        raise OrthocubeError(f"data must be bytes, as the exports give; got {type(data).__name__}.")
    if not isinstance(path, str | os.PathLike):
        if not hasattr(path, "write"):
            raise OrthocubeError(f"A file to write is given as a path or open; got {type(path).__name__}.")
        _write_open(path, bytes(data))
        return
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
