"""Step 5: save the study, or reopen one."""

import orthocube as oc
from orthocube_app.study.limits import MAX_UPLOAD
from orthocube_app.study.reading import read_study
from orthocube_app.study.session import Session
from orthocube_app.study.steps.step import Step
from orthocube_app.study.steps.uploads import Upload, upload_button
from orthocube_app.web import form, words


class SavingStep(Step):
    """One JSON file, which the command line and the library read too."""

    title, heading = "Save or reopen", "Keep the study in one file"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._upload = Upload(session, session.work, "", read_study, self._take)
        self.actions = {**self._upload.actions, "save": lambda _: self._save()}

    def _save(self) -> None:
        session, visit, study = self.session, self.session.visit, self.session.study

        def send(data: bytes) -> None:
            session.saved = study
            session.remember()
            visit.bridge.download("study.json", data)
            if len(data) > MAX_UPLOAD:
                visit.fail("The study was saved, but is too large to reopen here; use the command line.")

        visit.runner.call("save", study.to_json, send)

    def _take(self, study: oc.Study) -> None:
        session, session.saved = self.session, study
        step = "results" if study.outputs else "inputs" if study.design is None else "design"
        session.remember(step=step, shares_function=True, formula=study.formula or "")
        session.change(f"Opening {self._upload.file.name}", study, is_new=True)

    def status(self) -> str:
        return "No unsaved changes" if self.session.saved is self.session.study else "Not saved"

    def html(self) -> words.Html:
        return form.group(
            form.controls(
                form.button("Save the study", "save", kind="main"), upload_button("Reopen a study")
            ),
            self._upload.html(),
            words.paragraph(
                "The file holds the inputs and their correlations, the formula, every run and every output. "
                "It needs no seed to give the same answer. A Python function is never saved."
            ),
            form.caption("This browser tab keeps the study across a reload, but not once the tab is closed."),
        )
