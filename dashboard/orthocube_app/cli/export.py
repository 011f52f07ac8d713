"""Write the lessons as static pages, for any web host or learning platform."""

import argparse
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import orthocube as oc
from orthocube_app.cli import arguments, terminal, writing
from orthocube_app.state.settings import MAX_SEED


def configure(parser: argparse.ArgumentParser) -> None:
    """Add its arguments."""
    parser.add_argument("folder", metavar="FOLDER", help="a new or empty folder")
    arguments.add_course(parser)
    parser.add_argument(
        "--seed", type=arguments.whole(0, MAX_SEED), default=1, help="of every figure (default: 1)"
    )


def run(args: argparse.Namespace, notes: list[str]) -> None:
    """After a fault the other lessons go to a temporary folder, so that the one named stays free."""
    from orthocube_app.lessons import course, export  # Bokeh is slow to import.

    size, faults = 0, list[str]()
    with new_folder(args.folder) as draft, course.offering(args.course) as found:
        with terminal.progress_bar("Drawing the lessons") as progress:
            for name, text in export.pages(found, args.seed, faults, progress):
                (path := draft / name).parent.mkdir(parents=True, exist_ok=True)
                size += path.write_bytes(text.encode())
        if faults := [*found.faults, *faults]:
            terminal.say(faults)
            rest = shutil.move(draft, tempfile.mkdtemp(prefix="orthocube-"))
            raise oc.OrthocubeError(f"Mend the faults above and export again. What works is in {rest}.")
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
            _move(draft, folder)
    except OSError as error:
        cause = f"Cannot write to {given}: {error.strerror or error}."
        raise oc.OrthocubeError(f"{cause} Nothing was written; try another folder.") from None


def _require_room(folder: Path, given: str, but: Path | None = None) -> None:
    held = sorted(path.name for path in folder.iterdir() if path != but) if folder.is_dir() else []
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
