"""The verdict on an uploaded array or design. Workers write it, so this module must not import Panel."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from orthocube import files
from orthocube_app.study import limits
from orthocube_app.study.reading import File
from orthocube_app.web import form, words

SHOWN_RUNS, SHOWN_COLUMNS = 100, 40


@dataclass(frozen=True, eq=False)
class Checked:
    """An uploaded array or design, with its verdict and its marked cells as HTML."""

    file: File
    found: files.DesignFile
    verdict: words.Html
    cells: words.Html

    @property
    def unfit_for_tabs(self) -> str:
        """Why the other tabs cannot show this file, or an empty string if they can."""
        return limits.unfit_for_tabs(self.found.design, as_array=self.found.kind == "array")


def check(file: File) -> Checked:
    """Read an array or a design, and describe it."""
    found = files.read_design(file.data, file.inputs, file.options)
    limits.check_text(found.inputs or (), [*found.notes, found.verdict], found.names)
    limits.check_speed(found.inputs or ())
    levels = ", ".join(f"{count:,}" for count, _ in Counter(found.levels).most_common(6))
    facts = form.caption(
        "{} has {} and {}. Levels: {}. Counted [strength]: {}{}.{}",
        *(file.name, words.counted(found.n, "run"), words.counted(found.d, "column")),
        *(levels + ", …" * (len(set(found.levels)) > 6), found.strength),
        f", as {found.array.label}" if found.array and found.strength > 1 else "",
        " The distributions are those of your study." if file.inputs and found.inputs == file.inputs else "",
    )
    worst = form.caption("{}", found.worst_in_words) if found.worst_in_words else ""
    verdict = words.join([words.tag("h3", found.verdict, role="status", class_="verdict"), facts, worst])
    return Checked(file, replace(found, broken=()), verdict, _cells(found))


def _cells(found: files.DesignFile) -> words.Html:
    runs = _shown([run for run, _ in found.broken], found.n, SHOWN_RUNS)
    columns, broken = _shown([j for _, j in found.broken], found.d, SHOWN_COLUMNS), set(found.broken)

    def cell(run: int, j: int) -> object:
        if found.symbols is not None and found.array is not None:
            text = words.cut(found.symbols[j][int(found.array.table[run, j])])
        else:
            assert found.inputs is not None and found.values is not None
            item = next(i for i in found.inputs if i.name == found.names[j])
            text = words.value_text(item, found.values[run, j])
        return words.tag("span", f"✕ {text}", class_="broken") if (run, j) in broken else text

    told = [f"✕ marks a cell at fault; there are {len(broken):,} in all."] * (len(broken) > 1)
    if (len(runs), len(columns)) != (found.n, found.d):
        told.append(f"The table shows {len(runs):,} of the runs and {len(columns):,} of the columns.")
    header = ["Run", *(words.cut(found.names[j]) for j in columns)]
    rows = ([run + 1, *(cell(run, j) for j in columns)] for run in runs)
    table = form.scrolling("The file's table", header, rows)
    return words.join([table, form.caption("{}", " ".join(told)), form.remarks(found.notes)])


def _shown(wanted: Sequence[int], count: int, most: int) -> list[int]:
    """Up to ``most`` positions in order: the wanted ones, then the first of the others."""
    return sorted(list(dict.fromkeys([*wanted, *range(min(count, most))]))[:most])
