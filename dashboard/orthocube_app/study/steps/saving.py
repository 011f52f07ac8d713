"""Step 6: save the study, or reopen one."""

from functools import partial

import orthocube as oc
from orthocube_app.study.desk import Desk
from orthocube_app.study.reading import MAX_UPLOAD, read_study
from orthocube_app.study.steps.step import Step
from orthocube_app.study.steps.uploads import Upload, upload_button
from orthocube_app.web import form, words


class SavingStep(Step):
    """One JSON file, which the command line and the library read too."""

    title, heading = "Save or reopen", "Keep the study in one file"

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._upload = Upload(desk, lambda file: partial(read_study, file), self._take)
        self._saved: oc.Study | None = None
        self.actions = {**self._upload.actions, "save": lambda _: self._save()}

    def _save(self) -> None:
        visit, study = self.desk.visit, self.desk.study

        def send(data: bytes) -> None:
            self._saved = study
            visit.bridge.download("study.json", data)
            if len(data) > MAX_UPLOAD:
                visit.fail(
                    "The study was saved, but is too large to reopen in the page; use the command line."
                )

        visit.runner.call("save", study.to_json, send)

    def _take(self, study: oc.Study) -> None:
        desk, self._saved = self.desk, study
        step = "results" if study.outputs else "inputs" if study.design is None else "design"
        desk.note(step=step, shares_function=True, formula=study.formula or "")
        desk.commit(
            study,
            lost="" if desk.is_example else f"{self._upload.file.name} set aside the study that was here.",
        )

    def status(self) -> str:
        return "Saved" if self._saved is self.desk.study else "Not saved"

    def html(self) -> words.Html:
        study = self.desk.study
        function = (
            study.formula or study.builtin or "no function: Python is never saved" * bool(self.desk.model)
        )
        holds = [
            words.counted(len(study.inputs), "input")
            + ", with correlations" * (study.correlations is not None),
            words.say("the formula <code>{}</code>", function)
            if study.formula
            else function or "no function",
            "no design yet"
            if study.design is None
            else f"the points of all {words.counted(study.design.n, 'run')}",
            f"their outputs: {', '.join(study.outputs)[:400]}" if study.outputs else "no outputs yet",
        ]
        return form.group(
            form.controls(
                form.button("Save the study", "save", kind="main"), upload_button("Reopen a study")
            ),
            self._upload.html(),
            words.say(
                "<h3>The file will hold</h3><ul>{}</ul>",
                words.join(words.say("<li>{}</li>", part) for part in holds),
            ),
            form.caption(
                "It has the points themselves, so it needs no seed to give the same answer. This browser tab "
                "keeps the study across a reload, but not once the tab is closed."
            ),
        )
