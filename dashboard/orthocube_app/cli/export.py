"""Write the lessons as static pages, for any web host or learning platform."""

import argparse
import hashlib
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import orthocube as oc
from orthocube_app.cli import arguments, terminal, writing
from orthocube_app.state.settings import MAX_SEED

_UNFINISHED = ".unfinished"
"""Holds the fingerprint of an export with faults, which the next may replace if nobody has changed it."""


def configure(parser: argparse.ArgumentParser) -> None:
    """Add its arguments."""
    parser.add_argument("folder", metavar="FOLDER", help="a new or empty folder")
    arguments.add_course(parser)
    parser.add_argument(
        "--seed", type=arguments.whole(0, MAX_SEED), default=1, help="of every figure (default: 1)"
    )


def run(args: argparse.Namespace, notes: list[str]) -> None:
    """A faulty lesson does not stop the others from being written, but the command then ends in an error."""
    from orthocube_app.lessons import course, export  # Bokeh is slow to import.

    size, faults = 0, list[str]()
    with new_folder(args.folder) as draft, course.offering(args.course) as found:
        count = len(found.lessons) + bool(found.tour.steps) + 1
        terminal.say(["Drawing the lessons, which can take a minute or two."])
        for name, text in export.pages(found, args.seed, faults):
            (path := draft / name).parent.mkdir(parents=True, exist_ok=True)
            size += path.write_bytes(text.encode())
            if path.suffix == ".html":
                terminal.say([f"[{len(list(draft.glob('*.html')))}/{count}] {name}"])
        if faults := [*found.faults, *faults]:
            (draft / _UNFINISHED).write_bytes(_fingerprint(draft))
    if faults:
        terminal.say(faults)
        raise oc.OrthocubeError(f"Mend the faults above and export again. The rest is in {args.folder}.")
    index = Path(args.folder, "index.html")
    notes.append(f"Wrote {size / 1e6:.1f} MB. Open {index}, or upload the whole folder.")


@contextmanager
def new_folder(given: str) -> Iterator[Path]:
    """The path of a hidden draft, which moves into place only once it is complete."""
    if not given:
        raise oc.OrthocubeError("The folder's name is empty; give one, such as course.")
    try:
        folder = Path(given).expanduser().resolve()
        _require_room(folder, given)
        # The draft is on the same disk, so that a place that cannot be written fails at once.
        room = next(parent for parent in (folder, *folder.parents) if parent.exists())
        with (
            writing.exit_on_sigterm(),
            tempfile.TemporaryDirectory(prefix=".orthocube-", dir=room) as scratch,
        ):
            yield (draft := Path(scratch, "draft"))
            _require_room(folder, given, but=Path(scratch))
            for part in _replaceable(folder):
                part.rename(Path(scratch, part.name))
            _move(draft, folder)
    except OSError as error:
        cause = f"Cannot write to {given}: {error.strerror or error}."
        raise oc.OrthocubeError(f"{cause} Nothing was written; try another folder.") from None


def _fingerprint(folder: Path) -> bytes:
    """Of the names and contents of all but the folder's hidden entries."""
    paths = sorted([*folder.glob("[!.]*"), *folder.glob("[!.]*/**/*")])
    listed = [(path.relative_to(folder).parts, path.is_file() and path.read_bytes()) for path in paths]
    return hashlib.sha256(repr(listed).encode()).digest()


def _replaceable(folder: Path) -> list[Path]:
    is_ours = (mark := folder / _UNFINISHED).is_file() and mark.read_bytes() == _fingerprint(folder)
    return [mark, *folder.glob("[!.]*")] if is_ours else []


def _require_room(folder: Path, given: str, but: Path | None = None) -> None:
    ours = {but, *_replaceable(folder)}
    held = sorted(path.name for path in folder.iterdir() if path not in ours) if folder.is_dir() else []
    if held or (folder.exists() and not folder.is_dir()):
        what = f"is not empty (it holds {held[0]})" if held else "is a file"
        raise oc.OrthocubeError(f"{given} {what}, and nothing is overwritten. Name a new or an empty folder.")


def _move(draft: Path, folder: Path) -> None:
    """An empty folder that exists stays the same one: it may be the working directory, or a mount."""
    if folder.exists():
        for part in list(draft.iterdir()):
            part.rename(folder / part.name)
    else:
        folder.parent.mkdir(parents=True, exist_ok=True)
        draft.rename(folder)
