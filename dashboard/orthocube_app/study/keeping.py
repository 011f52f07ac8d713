"""What the browser holds across a reload: a saved study, with what only the page needs under "page"."""

import json
from dataclasses import dataclass, replace
from typing import Any

import orthocube as oc
from orthocube.files import SavedStudy
from orthocube_app.study.limits import MAX_FIELD, check_name, check_notes
from orthocube_app.study.reading import (
    SHOWN_CHARACTERS,
    SHOWN_COLUMNS,
    SHOWN_RUNS,
    Checked,
    briefly,
    read_runs,
    read_study,
)

MOST_KEPT = 150_000
"""How many values of a design fit in a browser's five megabytes of storage."""
_MOST_FIELDS = 100
"""The page has six."""


@dataclass(frozen=True, eq=False)
class Kept:
    """The study, the file last checked, and the page's own fields and choices, all of them text."""

    study: SavedStudy
    checked: Checked | None
    fields: dict[str, str]

    @property
    def size(self) -> int:
        """The number of values in its designs."""
        designs = (self.study.design, self.checked.design if self.checked else None)
        return sum(design.points.size for design in designs if design)

    def trimmed(self) -> "Kept":
        """As much of it as the browser can hold. The study comes before the checked file."""
        bare = replace(self.study, design=None, replicates=None, outputs=None)
        candidates = (
            self,
            replace(self, checked=None),
            replace(self, study=bare),
            Kept(bare, None, self.fields),
        )
        return next(kept for kept in candidates if kept.size <= MOST_KEPT)


def pack(kept: Kept) -> str:
    """JSON that is also a valid saved study."""
    page: dict[str, Any] = {"fields": kept.fields}
    if found := kept.checked:
        plain = ("filename", "kind", "notes", "columns", "rows", "faults")
        page["checked"] = {name: getattr(found, name) for name in plain} | {
            "study": json.loads(found.study.to_json()),
            "broken": sorted(found.broken),
        }
    return json.dumps(json.loads(kept.study.to_json()) | {"page": page}, separators=(",", ":"))


def unpack(text: str) -> Kept:
    """Read what ``pack`` wrote, or a saved study alone. It comes from the browser, so all is checked."""
    data = text.encode(errors="replace")
    try:
        study = read_study(data)
    except oc.OrthocubeError as error:
        raise briefly(error) from None
    try:
        page = json.loads(data).get("page", {"fields": {}})
        return Kept(study, _checked(page["checked"]) if "checked" in page else None, _fields(page["fields"]))
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError):
        raise oc.OrthocubeError("The page's part of it is damaged.") from None


def _fields(data: dict[str, Any]) -> dict[str, str]:
    fields = {name: str(value) for name, value in data.items()}
    if len(fields) > _MOST_FIELDS or any(len(value) > MAX_FIELD for value in fields.values()):
        raise ValueError("It has more than can be typed.")
    return fields


def _checked(data: dict[str, Any]) -> Checked:
    study = read_runs(json.dumps(data["study"]).encode())
    if study.design is None or (data["kind"] == "array" and study.design.array is None):
        raise ValueError("It has no runs.")
    rows, broken = data["rows"], data["broken"]
    if (
        len(rows) > SHOWN_RUNS
        or len(data["columns"]) > SHOWN_COLUMNS
        or len(broken) > SHOWN_RUNS * SHOWN_COLUMNS
    ):
        raise ValueError("It has more cells than the page shows.")
    runs = range(study.design.n)
    columns = tuple(range(study.design.d)[j] for j in data["columns"])
    filename, notes = str(data["filename"]), tuple(map(str, data["notes"]))
    check_name(filename)
    check_notes(notes)
    return Checked(
        filename,
        "array" if data["kind"] == "array" else "design",
        study,
        notes,
        columns,
        tuple(
            (runs[run], tuple(str(cells[k])[:SHOWN_CHARACTERS] for k in range(len(columns))))
            for run, cells in rows
        ),
        frozenset((int(run), int(j)) for run, j in broken),
        int(data["faults"]),
    )
