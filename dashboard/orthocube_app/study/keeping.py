"""What the browser holds across a reload: a saved study, with what only the page needs under "page"."""

import json
from dataclasses import asdict, dataclass, replace
from typing import Any

import orthocube as oc
from orthocube_app.study.limits import MAX_FIELD, check_name, check_notes
from orthocube_app.study.reading import (
    SHOWN_CHARACTERS,
    SHOWN_COLUMNS,
    SHOWN_RUNS,
    Checked,
    briefly,
    load_runs,
    load_study,
)

MOST_KEPT = 150_000
"""How many values fit in a browser's five megabytes of storage."""


@dataclass(frozen=True)
class Notepad:
    """What is typed or chosen outside the study. The texts may be wrong for a while.

    Attributes:
        step: the one on show.
        shown: whose design the other tabs have: the "study"'s, the "checked" file's, or with "" neither's.
        shares_function: whether they have the study's function.
    """

    step: str = "inputs"
    formula: str = ""
    budget: str = "60"
    error: str = ""
    seed: str = "1"
    shown: str = ""
    shares_function: bool = False


@dataclass(frozen=True, eq=False)
class Kept:
    """The study, the file last checked, and the notepad."""

    study: oc.Study
    checked: Checked | None
    notepad: Notepad

    @property
    def size(self) -> int:
        """The number of values in its designs and outputs."""
        studies = [self.study, *([self.checked.study] if self.checked else [])]
        return sum(map(_size, studies))

    def trimmed(self) -> "Kept":
        """As much of it as the browser can hold. The study comes before the checked file."""
        bare = _without_runs(self.study)
        candidates = (
            self,
            replace(self, checked=None),
            replace(self, study=bare),
            Kept(bare, None, self.notepad),
        )
        return next(kept for kept in candidates if kept.size <= MOST_KEPT)


def _size(study: oc.Study) -> int:
    points = None if study.design is None else study.design.points
    arrays = [points, study.values, *(output.values for output in study.outputs.values())]
    return sum(array.size for array in arrays if array is not None)


def _without_runs(study: oc.Study) -> oc.Study:
    return oc.Study(
        study.inputs, correlations=study.correlations, formula=study.formula, builtin=study.builtin
    )


def pack(kept: Kept) -> str:
    """JSON that is also a valid saved study."""
    page: dict[str, Any] = {"fields": asdict(kept.notepad)}
    if found := kept.checked:
        plain = ("filename", "kind", "notes", "columns", "rows", "faults", "condition")
        page["checked"] = {name: getattr(found, name) for name in plain} | {
            "study": json.loads(found.study.to_json()),
            "broken": sorted(found.broken),
        }
    return json.dumps(json.loads(kept.study.to_json()) | {"page": page}, separators=(",", ":"))


def unpack(text: str) -> Kept:
    """Read what ``pack`` wrote, or a saved study alone. It comes from the browser, so all is checked."""
    data = text.encode(errors="replace")
    try:
        study = load_study(data)
    except oc.OrthocubeError as error:
        raise briefly(error) from None
    try:
        page = json.loads(data).get("page", {"fields": {"formula": study.formula or ""}})
        return Kept(study, _checked(page["checked"]) if "checked" in page else None, _notepad(page["fields"]))
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError):
        raise oc.OrthocubeError("The page's part of it is damaged.") from None


def _notepad(data: dict[str, Any]) -> Notepad:
    texts = {
        name: str(data[name])
        for name in ("step", "formula", "budget", "error", "seed", "shown")
        if name in data
    }
    if any(len(text) > MAX_FIELD for text in texts.values()):
        raise ValueError("It has more than can be typed.")
    # A tab that outlasts an upgrade of the server has the older name.
    return Notepad(**texts, shares_function=bool(data.get("shares_function", data.get("shared"))))


def _checked(data: dict[str, Any]) -> Checked:
    study = load_runs(json.dumps(data["study"]).encode())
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
    condition = str(data.get("condition", ""))
    check_notes([*notes, condition])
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
        condition,
    )
