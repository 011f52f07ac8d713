"""Write the lessons as static pages, for any web host or learning platform."""

import argparse
import signal
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import orthocube as oc
from orthocube_app.cli import terminal
from orthocube_app.state.numbers import whole_number
from orthocube_app.state.settings import MAX_SEED


def configure(parser: argparse.ArgumentParser) -> None:
    """Add its arguments."""
    parser.add_argument("folder", metavar="FOLDER", help="a new or empty folder")
    parser.add_argument("--seed", default="1", help="of every figure (default: 1)")


def run(args: argparse.Namespace) -> None:
    """The pages are written to a hidden draft, and move into place only once they are all there."""
    seed = whole_number("--seed", args.seed, 0, MAX_SEED)
    if not args.folder:
        raise oc.OrthocubeError("The folder's name is empty; give one, as in: orthocube export course")
    try:
        folder = Path(args.folder).expanduser().resolve()
        _require_room(folder, args.folder)
        with (
            _stopping_tidily(),
            tempfile.TemporaryDirectory(prefix=".orthocube-", dir=_room(folder)) as scratch,
        ):
            draft = Path(scratch, "pages")
            size = _write(draft, seed)
            _require_room(folder, args.folder, but=Path(scratch))
            _move(draft, folder)
    except OSError as error:
        cause = f"Cannot write to {args.folder}: {error.strerror or error}."
        raise oc.OrthocubeError(f"{cause} Nothing was written; try another folder.") from None
    terminal.say(
        [f"Wrote {size / 1e6:.1f} MB. Open {Path(args.folder, 'index.html')}, or upload the whole folder."]
    )


def _require_room(folder: Path, given: str, but: Path | None = None) -> None:
    held = sorted(path.name for path in folder.iterdir() if path != but) if folder.is_dir() else []
    if held or (folder.exists() and not folder.is_dir()):
        what = f"is not empty (it holds {held[0]})" if held else "is a file"
        raise oc.OrthocubeError(f"{given} {what}, and nothing is overwritten. Name a new or an empty folder.")


def _room(folder: Path) -> Path:
    """Where the draft goes: on the same disk, so that a place that cannot be written fails at once."""
    return next(parent for parent in (folder, *folder.parents) if parent.exists())


@contextmanager
def _stopping_tidily() -> Iterator[None]:
    """Being told to end is then like Ctrl-C, which removes the draft."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _write(draft: Path, seed: int) -> int:
    from orthocube_app.lessons import export  # Bokeh is slow to import.

    size = done = 0
    terminal.say(["Drawing the lessons, which takes a minute or two."])
    for name, text in export.pages(seed):
        path = draft / name
        path.parent.mkdir(parents=True, exist_ok=True)
        size += path.write_bytes(text.encode())
        if path.suffix == ".html":
            done += 1
            terminal.say([f"[{done}/{export.page_count()}] {name}"])
    return size


def _move(draft: Path, folder: Path) -> None:
    """An empty folder that exists stays the same one: it may be the working directory, or a mount."""
    if not folder.exists():
        folder.parent.mkdir(parents=True, exist_ok=True)
        draft.rename(folder)
        return
    parts = list(draft.iterdir())
    try:
        for part in parts:
            part.rename(folder / part.name)
    except BaseException:
        for part in parts:
            if not part.exists():
                (folder / part.name).rename(part)
        raise
