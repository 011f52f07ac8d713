"""Results go to standard output; notes and progress go to standard error."""

import json
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager

import orthocube as oc

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
"""Characters with which a name from a file could steer the terminal, or reverse the text around it."""
_BAR_WIDTH = 30


def emit(result: str | bytes | None) -> None:
    """Write a command's result: bytes as they are, text as one or more lines."""
    try:
        if isinstance(result, str):
            print(_CONTROL.sub("?", result))
        elif result is not None:
            data = memoryview(result)
            while data:  # An unbuffered stream may take only a part.
                data = data[sys.stdout.buffer.write(data) :]
        sys.stdout.flush()
    except OSError as error:
        # Python flushes standard output once more as it exits, which would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            raise
        raise oc.OrthocubeError(f"Cannot write the output: {error.strerror}.") from None


def say(notes: Iterable[str]) -> None:
    """Write each note once, on its own line."""
    for note in dict.fromkeys(notes):
        print(_CONTROL.sub("?", note), file=sys.stderr)


def as_json(data: Mapping[str, object]) -> str:
    """Strict JSON, one key a line, with null for a number that is not finite."""
    loose = json.dumps(data, default=lambda array: array.tolist())
    strict = json.loads(loose, parse_constant=lambda _: None)
    return "{\n" + ",\n".join(f"  {json.dumps(key)}: {json.dumps(strict[key])}" for key in strict) + "\n}"


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """A function that shows the share done, if standard error is a terminal. The bar is erased at the end."""
    shown = ""

    def report(share: float) -> None:
        nonlocal shown
        line = f"{label} [{'#' * int(share * _BAR_WIDTH):-<{_BAR_WIDTH}}] {share:4.0%}"
        if line != shown and sys.stderr.isatty():
            shown = line
            print(f"\r{line}", end="", file=sys.stderr, flush=True)

    try:
        report(0.0)
        yield report
    finally:
        if shown:
            print(f"\r{'':{len(shown)}}\r", end="", file=sys.stderr, flush=True)
