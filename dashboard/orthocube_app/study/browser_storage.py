"""The session in the browser's storage: a saved study, with the page's own state under "page"."""

import base64
import json
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import orthocube as oc
from orthocube import files
from orthocube_app.study.checking import Checked, check
from orthocube_app.study.limits import MAX_FIELD, MAX_UPLOAD, check_limit, count_values
from orthocube_app.study.reading import File, attempt, load_study

MAX_STORED_VALUES = 150_000
"""How many values fit in a browser's five megabytes of storage."""
_BYTES_A_VALUE = 20
"""A file of this many bytes takes as much of that storage as one value."""


@dataclass(frozen=True)
class Fields:
    """The values of the controls that are not part of the study. Typed text may be invalid.

    Attributes:
        step: the step that is open.
        shown: the source of the design in the other tabs: "study", "checked" for the checked file, or "".
        shares_function: whether the other tabs use the study's function.
        quantile, side, limits: the quantile and the probability to give. Each output has its own limit.
    """

    step: str = "inputs"
    formula: str = ""
    budget: str = "60"
    error: str = ""
    seed: str = "1"
    shown: str = ""
    shares_function: bool = False
    quantile: float = 0.95
    side: str = "above"
    limits: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Stored:
    """The parts of a session that survive a reload."""

    study: oc.Study
    checked: Checked | None = None
    fields: Fields = field(default_factory=Fields)
    is_unsaved: bool = True

    @property
    def size(self) -> int:
        """The approximate number of values to store."""
        file_size = len(self.checked.file.data) if self.checked else 0
        return count_values(self.study) + file_size // _BYTES_A_VALUE

    def trimmed(self) -> "Stored":
        """A copy that fits the browser's storage. The checked file is dropped first, then the runs."""
        stored, study = self if self.size <= MAX_STORED_VALUES else replace(self, checked=None), self.study
        if stored.size <= MAX_STORED_VALUES:
            return stored
        kept = {name: getattr(study, name) for name in ("inputs", "correlations", "formula", "builtin")}
        return replace(stored, study=oc.Study(**kept))


def pack(stored: Stored) -> str:
    """JSON that is also a valid saved study. A checked file is stored as it was uploaded."""
    page: dict[str, Any] = {"fields": asdict(stored.fields), "is_unsaved": stored.is_unsaved}
    if stored.checked is not None:
        file = stored.checked.file
        page["checked"] = {
            "filename": file.name,
            "data": base64.b64encode(file.data).decode(),
            "options": asdict(file.options),
            "study": file.inputs and json.loads(oc.Study(file.inputs).to_json()),
        }
    return json.dumps(json.loads(stored.study.to_json()) | {"page": page}, separators=(",", ":"))


def unpack(text: str) -> Stored:
    """Read what ``pack`` wrote, or a saved study alone. The text is untrusted, so it is validated."""
    study = load_study(text.encode(errors="replace"))
    try:
        page = json.loads(text).get("page", {"fields": {"formula": study.formula or ""}})
        # A checked file that no longer reads can be uploaded again, so it must not cost the study.
        checked = attempt(check, _file(page["checked"]), "").found if "checked" in page else None
        return Stored(study, checked, _fields(page["fields"]), bool(page.get("is_unsaved", True)))
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError):
        raise oc.OrthocubeError("The page's part of it is damaged.") from None


def _fields(data: dict[str, Any]) -> Fields:
    found = {name: type(default)(data.get(name, default)) for name, default in asdict(Fields()).items()}
    limits = {name: float(limit) for name, limit in found.pop("limits").items()}
    check_limit(max(len(str(value)) for value in found.values()), MAX_FIELD, "characters in a field")
    return Fields(**found, limits=limits)


def _file(data: dict[str, Any]) -> File:
    name = str(data["filename"])[:80]
    study = oc.Study.load(json.dumps(data["study"]).encode()) if data["study"] else oc.Study()
    if "data" in data:
        options = files.ReadOptions(**data["options"] | {"max_bytes": MAX_UPLOAD})
        return File(name, base64.b64decode(data["data"]), options, study.inputs or None)
    # Release 0.1 stored the runs, and the text of the cells on show, in place of the file.
    options = files.ReadOptions(max_bytes=MAX_UPLOAD, kind=data["kind"])
    if data["kind"] == "design" or study.design is None or study.design.array is None:
        return File(name, study.export(), options, study.inputs)
    table = study.design.array.table.tolist()
    shown = (
        (run, j, text) for run, row in data["rows"] for j, text in zip(data["columns"], row, strict=True)
    )
    symbols = {(j, table[run][j]): text for run, j, text in shown}
    rows = [[symbols.get(cell, f"level {cell[1] + 1}") for cell in enumerate(row)] for row in table]
    return File(
        name, files.export_table(study.names, rows), replace(options, columns=f"1-{len(study.names)}")
    )
