"""Step 1: the inputs and their rank correlations."""

from collections.abc import Callable
from functools import partial

import orthocube as oc
from orthocube import files
from orthocube.formatting import to_figures
from orthocube_app.study.draft import Draft, Link, Row, correlated_pairs, parameters_of
from orthocube_app.study.limits import check_input_count
from orthocube_app.study.models import formula_fault
from orthocube_app.study.reading import read_inputs
from orthocube_app.study.session import Session
from orthocube_app.study.steps.shapes import shape
from orthocube_app.study.steps.step import Step
from orthocube_app.study.steps.uploads import Upload, upload_button
from orthocube_app.web import form, words

_PASTED = "the pasted rows"
_TITLES = {"truncated-normal": "Truncated normal", "lognormal-mean-sd": "Lognormal by mean, sd"}
_FIRST = oc.Input("x1")


class InputsStep(Step):
    """Each edit goes into the study at once, or waits in the table until the table is right again."""

    title, heading = "Inputs", "What is uncertain?"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._upload = Upload(session, session.work, "inputs", read_inputs, self._take)
        self._reset()
        edits: dict[str, form.Action] = {
            "name": lambda text, j: setattr(self._draft.rows[j], "name", text),
            "distribution": lambda name, j: self._draft.rows[j].choose(name),
            "parameter": self._set_parameter,
            "add": lambda _: self._draft.add_row(),
            "remove": lambda _, j: self._draft.remove_row(j),
            "clear": self._clear,
            "link": lambda _: self._draft.add_link(),
            "unlink": lambda _, k: self._draft.links.__delitem__(k),
            "first": lambda j, k: self._draft.edit_link(k, first=int(j)),
            "second": lambda j, k: self._draft.edit_link(k, second=int(j)),
            "correlation": lambda text, k: self._draft.edit_link(k, text=text),
        }
        self.actions = {
            **{name: partial(self._edit, change) for name, change in edits.items()},
            **self._upload.actions,
            "paste": lambda text: self._upload.open(_PASTED, text.encode(errors="replace")),
            "download": self._download,
        }

    def _reset(self, *notes: str) -> None:
        study = self.session.study
        self._draft, self._base, self._error, self._notes = Draft.of(study), _inputs_key(study), "", notes

    def _edit(self, change: Callable[..., None], value: str, *places: int) -> None:
        try:
            change(value, *places)
        except IndexError:  # The row went while this edit was on its way.
            return
        try:
            parsed = self._draft.parse()
        except oc.OrthocubeError as error:
            self._error = f"{error} The study keeps its last valid inputs meanwhile."
            return
        self._error, self._base = "", _inputs_key(parsed)
        self._use(parsed)

    def _use(self, fresh: oc.Study) -> None:
        """Take these inputs and correlations, and the formula in its field if it now applies."""
        session, formula = self.session, self.session.fields.formula
        study = session.study.with_inputs(fresh.inputs, fresh.correlations)
        if formula.strip() and formula != study.formula and not formula_fault(study, formula):
            study = study.with_formula(formula)
        if _inputs_key(study) != _inputs_key(session.study):
            session.change("Changing the inputs", study)

    def _set_parameter(self, text: str, j: int, k: int) -> None:
        row = self._draft.rows[j]
        row.texts[list(parameters_of(row.distribution))[k]] = text

    def _clear(self, _: str) -> None:
        self._draft, self._notes = Draft([Row.of(_FIRST)]), ()

    def _take(self, found: oc.Study) -> None:
        study, source = self.session.study, self._upload.file.name
        is_blank = self.session.is_example or study.inputs == (_FIRST,)
        self._use(_joined(study, found) if source == _PASTED and not is_blank else found)
        self._reset(f"Read {words.counted(len(found.inputs), 'input')} from {source}.", *found.notes)

    def _download(self, _: str) -> None:
        bridge, study = self.session.visit.bridge, self.session.study
        bridge.download("inputs.csv", files.export_inputs(study.inputs, study.correlations))

    def status(self) -> str:
        study = self.session.study
        if self._base != _inputs_key(study):
            self._reset()
        if self._error:
            return "⚠ Last edit not taken"
        return words.counted(len(study.inputs), "input") + ", correlated" * (study.correlations is not None)

    def html(self) -> words.Html:
        assumed = self.session.study.assumed
        header = ["Name", "Distribution", "Parameters", "Shape", "Middle 90 % of values", ""]
        rows = enumerate(self._draft.rows)
        table = words.table(header, (_row(j, row, row.name in assumed) for j, row in rows))
        hint = "Rest the pointer on a parameter to see what it means."
        if self.session.is_example:
            hint = "This example is the sag of a timber beam. Edit it, clear it, or upload your own inputs."
        elif assumed:
            hint = "These distributions only describe the runs in your file. Correct any that you know."
        return form.group(
            form.caption(hint),
            words.tag("div", table, class_="editor", data_action="paste", data_pastes=True),
            form.controls(
                form.button("Add an input", "add"),
                form.button("Clear the table", "clear"),
                upload_button("Upload inputs"),
                form.button("Download inputs", "download"),
                form.caption("Upload any table of ranges, or paste a spreadsheet's rows into any field."),
            ),
            form.alert(words.paragraph(self._error, "warning")),
            self._upload.html(),
            form.remarks(self._notes),
            form.fold(
                "Rank correlations",
                form.caption("Spearman's, from −1 to 1, for inputs that rise or fall together."),
                form.group(*(self._link(k, link) for k, link in enumerate(self._draft.links))),
                form.controls(form.button("Add a correlation", "link")),
                is_open=bool(self._draft.links),
            ),
        )

    def _link(self, k: int, link: Link) -> words.Html:
        names = {str(j): words.cut(row.name, 30) for j, row in enumerate(self._draft.rows)}
        which = f"correlation {k + 1}"
        return form.controls(
            form.choice("Between", f"first {k}", names, str(link.first), name=f"First input of {which}"),
            form.choice("and", f"second {k}", names, str(link.second), name=f"Second input of {which}"),
            form.field("is", f"correlation {k}", link.text, kind="short", name=f"Value of {which}"),
            form.button("✕", f"unlink {k}", kind="quiet", name=f"Remove {which}"),
        )


def _joined(study: oc.Study, pasted: oc.Study) -> oc.Study:
    """Pasted rows take the place of those with their names, and the others go at the end."""
    inputs = {item.name: item for item in (*study.inputs, *pasted.inputs)}
    check_input_count(list(inputs))
    varies = {name for name, item in inputs.items() if not item.is_constant}
    pairs = correlated_pairs(study) | correlated_pairs(pasted)
    links = {pair: value for pair, value in pairs.items() if set(pair) <= varies}
    return oc.Study().with_inputs(inputs, links or None)


def _inputs_key(study: oc.Study) -> object:
    return study.inputs, None if study.correlations is None else study.correlations.tolist()


def _row(j: int, row: Row, is_assumed: bool) -> list[object]:
    which, texts = f"input {j + 1}", row.texts
    try:
        item = row.parse()
        ends = (words.value_text(item, value, 3) for value in item.ppf([0.05, 0.95]))
        spread = f"{' to '.join(dict.fromkeys(ends))} {words.cut(item.unit, 12)}".strip()
        spread = words.counted(len(item.labels), "choice") if item.labels else spread
        picture, bad = shape(item), False
        if is_assumed and item.distribution == "uniform":  # Its ends are two runs' values, to 17 digits.
            low, high = item.support()
            texts = dict(zip(("low", "high"), to_figures([low, high]), strict=True))
    except oc.OrthocubeError:
        spread, picture, bad = "⚠ See below", words.Html(), True
    parameters = (
        form.field(
            "labels, with | between" if name == "labels" else name,
            f"parameter {j} {k}",
            texts[name],
            kind="wide" if name in ("labels", "weights") else "short",
            name=f"{name} of {which}",
            hint=meaning.capitalize(),
            bad=bad,
        )
        for k, (name, meaning) in enumerate(parameters_of(row.distribution).items())
    )
    families = {name: _TITLES.get(name, name.capitalize()) for name in oc.DISTRIBUTIONS}
    if row.foreign is not None:
        families[row.foreign.distribution] = "From SciPy"
    is_foreign = row.distribution not in oc.DISTRIBUTIONS and row.foreign is not None
    return [
        form.field("", f"name {j}", row.name, name=f"Name of {which}", bad=not row.name.strip()),
        form.choice("", f"distribution {j}", families, row.distribution, name=f"Distribution of {which}"),
        words.cut(row.foreign.description, 80) if row.foreign and is_foreign else form.controls(*parameters),
        picture,
        spread,
        form.button("✕", f"remove {j}", kind="quiet", name=f"Remove {which}"),
    ]
