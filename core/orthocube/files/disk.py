"""Reading a file's bytes within a limit, and writing them atomically."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, TypeAlias

from orthocube.errors import LimitError, OrthocubeError

Target: TypeAlias = str | os.PathLike[str] | IO[Any]
"""A file's path, or the file itself, open for text or for bytes."""
Source: TypeAlias = bytes | Target
"""Those, or a file's contents."""


def read_bytes(source: Source, max_bytes: int) -> bytes:
    """Return a file's contents, of which no more than the limit is read. Text comes back as UTF-8."""
    with explained("read", source):
        if isinstance(source, str | os.PathLike):
            with open(source, "rb") as stream:
                data = stream.read(max_bytes + 1)
        elif isinstance(source, bytes | bytearray | memoryview):
            data = bytes(source)
        elif not (data := source.read(max_bytes + 1)):
            raise ValueError("it is empty, or has been read already; go back with seek(0)")
    if len(data) > max_bytes:
        raise LimitError(f"The file is past the limit of {max_bytes / 1e6:g} MB; use fewer rows or columns.")
    return data.encode() if isinstance(data, str) else data


def write_file(path: Target, data: bytes) -> None:
    r"""Write bytes to a path or an open file. Writing to a path is atomic.

    Parameters
    ----------
    path : str, path or file
        A file that is open for text gets the bytes decoded as UTF-8.
    data : bytes
        As the export functions give.

    Examples
    --------
    >>> import io
    >>> from orthocube import files
    >>> files.write_file(stream := io.StringIO(), files.export_table(["n"], [[49]]))
    >>> stream.getvalue()
    'n\n49\n'
    """
    if not isinstance(data, bytes | bytearray | memoryview):
        raise OrthocubeError(f"data must be bytes, as the exports give; got {type(data).__name__}.")
    with explained("write", path):
        if not isinstance(path, str | os.PathLike):
            # A file that is open for text has its own encoding.
            path.write(bytes(data).decode() if hasattr(path, "encoding") else data)
        elif Path(path).exists() and not Path(path).is_file():  # A pipe or a device must not be replaced.
            Path(path).write_bytes(data)
        else:
            _replace(Path(os.path.realpath(path)), data)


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
        draft.unlink(missing_ok=True)


@contextmanager
def explained(verb: str, file: object) -> Iterator[None]:
    """Turn a fault of the file into one sentence."""
    is_path = isinstance(file, str | os.PathLike)
    try:
        yield
    except BrokenPipeError:
        raise
    except (OSError, ValueError, AttributeError) as error:
        reason = str(getattr(error, "strerror", None) or error).lower()
        what = repr(str(file)) if is_path else f"this (give a path, or a file opened with '{verb[0]}b')"
        raise OrthocubeError(f"Cannot {verb} {what}: {reason}.") from None
