"""Step 5: anyone's array or design."""

from collections import Counter
from dataclasses import replace
from functools import partial

import orthocube as oc
from orthocube.files import export_table
from orthocube_app.state.settings import MAX_INPUTS
from orthocube_app.study.desk import Desk
from orthocube_app.study.limits import within_limit
from orthocube_app.study.reading import Checked, read_design
from orthocube_app.study.steps.step import Step, tab_buttons
from orthocube_app.study.steps.uploads import Upload, upload_button
from orthocube_app.web import form, words


class CheckStep(Step):
    """What is uploaded here goes to the other tabs, and leaves the study alone unless it is adopted."""

    title, heading = "Check a file", "Is that array or design what it claims to be?"

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._upload: Upload[Checked] = Upload(
            desk,
            lambda file: partial(read_design, file, oc.Study(desk.study.inputs)),
            self._take,
            ("kind", "inputs"),
        )
        self.actions = {
            **self._upload.actions,
            "example": lambda _: self._upload.open("The example", _array_with_a_slip()),
            "open": lambda tab: desk.show_checked(tab=tab),
            "adopt": lambda _: self._adopt(),
        }

    def _take(self, found: Checked) -> None:
        self.desk.checked = found
        self.desk.show_checked()

    def _adopt(self) -> None:
        desk, found = self.desk, self.desk.checked
        if found is None or found.kind != "design":
            raise oc.OrthocubeError("Upload a design first.")
        study = found.study
        within_limit(study.inputs)
        if study.inputs == desk.study.inputs:
            study = replace(
                study,
                correlations=desk.study.correlations,
                formula=desk.study.formula,
                builtin=desk.study.builtin,
            )
        desk.note(step="design")
        lost = "" if desk.is_example else f"The study now has the inputs and runs of {found.filename}."
        desk.commit(study, lost=lost)

    def status(self) -> str:
        return "Anyone's array or design" if self.desk.checked is None else self.desk.checked.filename

    def html(self) -> words.Html:
        found = self.desk.checked
        waiting = words.say(
            "<p>You will get its levels, its counted [strength] and whether it is [Latin], with any cells "
            "that break the claim marked. It then works in the other tabs as a built-in one does.</p>"
        )
        return form.group(
            form.controls(
                upload_button("Upload an array or design", is_main=found is None),
                form.button("Try an example", "example"),
                form.caption("Text or xlsx, one run a row, up to 20 MB. Titles and run numbers do no harm."),
            ),
            self._upload.html(),
            waiting if found is None else form.group(_report(found), _table(found), kind="columns"),
        )


def _array_with_a_slip() -> bytes:
    table = oc.orthogonal_array(d=4, levels=3, strength=2).table + 1
    table[4, 2] = table[4, 2] % 3 + 1
    return export_table("ABCD", table.tolist())


def _report(found: Checked) -> words.Html:
    design, is_array = found.design, found.kind == "array"
    levels, condition = Counter(design.levels), f", {found.condition}" if found.condition else ""
    facts = [
        [
            "Levels",
            ", ".join(f"{q:,} ({words.counted(count, 'column')})" for q, count in levels.most_common(6))
            + ", …" * (len(levels) > 6),
        ],
        [
            words.say("Counted [strength]"),
            f"{design.strength}" + (f", as {design.array.label}" if design.array else "") + condition,
        ],
        [words.say("[Latin]"), f"{'Yes' if design.is_latin else 'No'}{condition}"],
    ]
    notes = list(found.notes)
    if unfit := found.unfit_for_tabs:
        ways = words.paragraph(unfit, "warning")
    else:
        where = "in the list of arrays, as “Yours”" if is_array else "among the methods, as “Your design”"
        wide = f" They use its first {MAX_INPUTS} columns." * (design.d > MAX_INPUTS)
        wide += " As its levels are unbalanced, it cannot be made Latin." * (is_array and not design.strength)
        ways = words.join(
            [
                form.caption("The other tabs have it {}.{}", where, wide),
                form.controls(tab_buttons("open", ("projections", "strata", "variance", "anova"))),
            ]
        )
    can_adopt = not is_array and design.d <= MAX_INPUTS
    return form.group(
        words.say(
            "<h3>{} is {} of {} and {}</h3>",
            *(found.filename, "an array" if is_array else "a design"),
            *(words.counted(design.n, "run"), words.counted(design.d, "column")),
        ),
        words.say(
            "<table>{}</table>",
            words.join(words.say("<tr><td>{}</td><td>{}</td></tr>", *fact) for fact in facts),
        ),
        form.remarks(notes),
        ways,
        form.controls(form.button("Make it the study's design", "adopt")) if can_adopt else "",
    )


def _table(found: Checked) -> words.Html:
    def cell(run: int, j: int, text: str) -> object:
        return words.say('<span class="broken">✕ {}</span>', text) if (run, j) in found.broken else text

    header = ["Run", *(words.cut(found.study.names[j]) for j in found.columns)]
    rows = [
        [run + 1, *(cell(run, j, text) for j, text in zip(found.columns, texts, strict=True))]
        for run, texts in found.rows
    ]
    fault = (
        "standing in the way of strength 2"
        if found.kind == "array"
        else "sharing a stratum, which a Latin design forbids"
    )
    told = (
        f"✕ marks {words.counted(len(found.broken), 'cell')} {fault}."
        if found.faults
        else "No cell is marked as at fault."
    )
    if (len(rows), len(found.columns)) != found.design.points.shape:
        size = f"{words.counted(len(rows), 'run')} and {words.counted(len(found.columns), 'column')}"
        told += f" The table shows {size}."
    if found.faults > len(found.broken):
        told += f" At least {found.faults:,} cells are at fault in all."
    return form.group(
        form.caption("{}", told), form.scrolling("The file's table", header, rows), kind="larger"
    )
