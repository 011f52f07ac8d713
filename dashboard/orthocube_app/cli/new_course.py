"""Write a small working course, with a function and a sampler of its own, for you to change."""

import argparse
from pathlib import Path

from orthocube_app.cli.export import new_folder

_EXAMPLE = Path(__file__).parents[1] / "courses" / "example"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="FOLDER", help="a new or empty folder")


def run(args: argparse.Namespace, notes: list[str]) -> None:
    """Only the files' contents are copied, since an installed package may be read-only."""
    with new_folder(args.folder) as draft:
        draft.mkdir()
        for path in filter(Path.is_file, _EXAMPLE.iterdir()):
            (draft / path.name).write_bytes(path.read_bytes())
    notes.append(f"Wrote {Path(args.folder, 'course.toml')}. To open it, give serve that folder as --course.")
