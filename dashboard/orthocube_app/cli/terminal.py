"""Results go to standard output; notes and progress go to standard error."""

import json
import os
import re
import sys
import threading
import time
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
    with _status.lock:
        _status.erase()
        for note in dict.fromkeys(notes):
            print(_CONTROL.sub("?", note), file=sys.stderr)


def ask(notes: Iterable[str], prompt: str) -> str:
    """Write the notes and the prompt, and return the line that is typed. It is empty at the input's end."""
    with _status.lock:
        say(notes)
        print(prompt, end="", file=sys.stderr, flush=True)
        return sys.stdin.readline()


def as_json(data: Mapping[str, object]) -> str:
    """Strict JSON, one key a line, with null for a number that is not finite."""
    loose = json.dumps(data, default=lambda array: array.tolist())
    strict = json.loads(loose, parse_constant=lambda _: None)
    return "{\n" + ",\n".join(f"  {json.dumps(key)}: {json.dumps(strict[key])}" for key in strict) + "\n}"


class _StatusLine:
    """One line that is drawn over itself, if standard error is a terminal.

    Attributes:
        label, share: what the command is doing, and how much of that is done if it can tell.
        lock: whoever else writes to the terminal holds it, and erases the line first.
    """

    def __init__(self) -> None:
        self.label, self._shown, self.began, self.lock = "Working", "", time.monotonic(), threading.RLock()
        self.share: float | None = None

    def draw(self) -> None:
        share, seconds = self.share, time.monotonic() - self.began
        bar = "" if share is None else f" [{'#' * int(share * _BAR_WIDTH):-<{_BAR_WIDTH}}] {share:4.0%}"
        self._write(f"{self.label}{bar} {seconds:.0f} s (Ctrl-C stops)")

    def erase(self) -> None:
        self._write("")

    def _write(self, line: str) -> None:
        with self.lock:
            if line != self._shown and sys.stderr.isatty():
                print(f"\r{line:{len(self._shown)}}" + "\r" * (not line), end="", file=sys.stderr, flush=True)
                self._shown = line


_status = _StatusLine()


@contextmanager
def showing_work() -> Iterator[None]:
    """Show every second that the command is at work, whether or not the work reports its progress."""
    has_ended, _status.began = threading.Event(), time.monotonic()

    def tick() -> None:
        while not has_ended.wait(1):
            _status.draw()

    (ticker := threading.Thread(target=tick, daemon=True)).start()
    try:
        yield
    finally:
        has_ended.set()
        ticker.join()
        _status.erase()


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Name the work meanwhile, and give a function that shows the share of it that is done."""

    def report(share: float) -> None:
        _status.share = share
        _status.draw()

    before, _status.label = _status.label, label
    try:
        yield report
    finally:
        _status.label, _status.share = before, None
