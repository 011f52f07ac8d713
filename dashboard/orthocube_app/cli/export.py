"""Write the lessons as static pages, for any web host or learning platform."""

import argparse
import tempfile
from pathlib import Path

import orthocube as oc
from orthocube_app.cli import arguments, terminal, writing
from orthocube_app.state.settings import MAX_SEED


def configure(parser: argparse.ArgumentParser) -> None:
    """Add its arguments."""
    parser.add_argument("folder", metavar="FOLDER", help="a new or empty folder")
    parser.add_argument(
        "--seed", type=arguments.whole(0, MAX_SEED), default=1, help="of every figure (default: 1)"
    )


def run(args: argparse.Namespace, notes: list[str]) -> None:
    """The pages are written to a hidden draft, and move into place only once they are all there."""
    if not args.folder:
        raise oc.OrthocubeError("The folder's name is empty; give one, as in: orthocube export course")
    try:
        folder = Path(args.folder).expanduser().resolve()
        _require_room(folder, args.folder)
        # The draft is on the same disk, so that a place that cannot be written fails at once.
        room = next(parent for parent in (folder, *folder.parents) if parent.exists())
        with writing.tidily(), tempfile.TemporaryDirectory(prefix=".orthocube-", dir=room) as scratch:
            draft = Path(scratch, "pages")
            size = _write(draft, args.seed)
            _require_room(folder, args.folder, but=Path(scratch))
            _move(draft, folder)
    except OSError as error:
        cause = f"Cannot write to {args.folder}: {error.strerror or error}."
        raise oc.OrthocubeError(f"{cause} Nothing was written; try another folder.") from None
    index = Path(args.folder, "index.html")
    notes.append(f"Wrote {size / 1e6:.1f} MB. Open {index}, or upload the whole folder.")


def _require_room(folder: Path, given: str, but: Path | None = None) -> None:
    held = sorted(path.name for path in folder.iterdir() if path != but) if folder.is_dir() else []
    if held or (folder.exists() and not folder.is_dir()):
        what = f"is not empty (it holds {held[0]})" if held else "is a file"
        raise oc.OrthocubeError(f"{given} {what}, and nothing is overwritten. Name a new or an empty folder.")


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
    if folder.exists():
        for part in list(draft.iterdir()):
            part.rename(folder / part.name)
    else:
        folder.parent.mkdir(parents=True, exist_ok=True)
        draft.rename(folder)
