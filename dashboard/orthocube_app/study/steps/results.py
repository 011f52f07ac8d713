"""Step 4: the outputs, and what they say."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

import orthocube as oc
from orthocube import planning
from orthocube_app.study import tasks
from orthocube_app.study.answer import sentences, setting, tables
from orthocube_app.study.desk import Desk
from orthocube_app.study.figures import Figures
from orthocube_app.study.reading import read_results
from orthocube_app.study.report import Request
from orthocube_app.study.steps.overview import Overview
from orthocube_app.study.steps.reporting import Reporting
from orthocube_app.study.steps.step import Step
from orthocube_app.study.steps.tails import Tails
from orthocube_app.study.steps.uploads import Upload, received, upload_button
from orthocube_app.study.work import Busy
from orthocube_app.web import form, words

_MOST_BUTTONS, _MOST_LETTERS = 5, 32
"""More outputs, or longer names, would not fit across a phone, and are chosen from a list."""
_FILE = (
    "The runs with their outputs beside them, as text or xlsx, up to 20 MB. "
    "Leave a failed run's output blank."
)


class ResultsStep(Step):
    """Takes the outputs, has them analysed in the pool, and sets out the answer."""

    title, heading = "Results", "What did the runs give?"

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._upload: Upload[oc.Study] = Upload(
            desk, lambda file: partial(read_results, file, desk.study), self._take, ("inputs",)
        )
        self._taken: tuple[bytes, oc.Design | None] | None = None
        self._analysed: oc.Study | None = None
        self._analysis: planning.Analysis | None = None
        self._error = ""
        self._figures = Figures()
        self._tails, self._overview = Tails(desk.visit.runner), Overview(desk.visit.runner)
        self._reporting = Reporting(desk, self._request)
        self.actions = {
            **self._upload.actions,
            **self._tails.actions,
            **self._reporting.actions,
            "outputs": self._receive_outputs,
            "evaluate": lambda _: self._evaluate(),
            "output": lambda name: desk.commit(desk.study.with_output(name)),
        }

    @property
    def figures(self) -> list[Any]:
        """The Bokeh figures of the last answer."""
        return self._figures.figures

    def _take(self, study: oc.Study) -> None:
        desk, old, data = self.desk, self.desk.study, self._upload.file.data
        is_reread = self._taken is not None and self._taken[0] is data and self._taken[1] is old.design
        self._taken = data, study.design
        if not is_reread:
            desk.commit(study, lost=_set_aside(study, desk))
            return
        earlier, shown = desk.undo, old.output_name
        desk.commit(study.with_output(shown) if shown and shown in study.outputs else study)
        desk.undo = earlier  # The way back is to before the file, not to another reading of it.

    def _receive_outputs(self, sent: Mapping[str, Any]) -> None:
        if self._upload.file.data:
            self._upload.open(self._upload.file.name, self._upload.file.data, received(sent))

    def _evaluate(self) -> None:
        desk, study, model = self.desk, self.desk.study, self.desk.model
        if study.design is None or model is None:
            raise oc.OrthocubeError("That needs a function from step 2 and a design from step 3.")
        is_replacing = study.outputs and not study.pending
        take = partial(
            desk.commit, lost="The function's outputs set aside the earlier ones." if is_replacing else ""
        )
        busy = Busy("Running the function…")
        run = partial(study.run, model, progress=desk.work.reporter(busy))
        desk.work.run(busy, lambda executor: run(executor=executor), take)

    def _analyse(self) -> None:
        study, runner = self.desk.study, self.desk.visit.runner
        if study is not self._analysed:
            self._analysed, self._analysis, self._error = study, None, ""
            runner.stop("answer")
            self._overview.drop_unless_of(study)
            if study.outputs:
                task = partial(study.analyze, _on_show(study))
                runner.call("answer", task, self._show, partial(self._finish, study))

    def _show(self, analysis: planning.Analysis) -> None:
        self._analysis = analysis
        self._tails.turn_to(analysis)

    def _finish(self, study: oc.Study, error: str | None) -> None:
        """The other outputs wait until now, so that they never hold up the one on show."""
        self._error = error or ""
        self._overview.start(study, self._analysis)

    def status(self) -> str:
        study = self.desk.study
        if not study.outputs:
            return "None yet"
        values = study.outputs[_on_show(study)].per_run
        missing = int(np.isnan(values).sum())
        runs = words.counted(len(values) - missing, "run")
        return f"{runs}, {missing:,} missing" if missing else runs

    def tools(self) -> words.Html:
        """Once there are outputs, the controls move up beside the heading, to leave room for the answer."""
        study = self.desk.study
        if not study.outputs:
            return words.Html()
        return form.controls(_outputs(study), self._sources(), self._reporting.html())

    def _request(self, is_of_all: bool) -> Request:
        study = self.desk.study
        if not study.outputs:
            raise oc.OrthocubeError("A report needs results; upload them, or use the function's outputs.")
        known = self._analysis if study is self._analysed else None
        return Request(study, _on_show(study), is_of_all, questions=self._tails.questions, known=known)

    def _sources(self) -> words.Html:
        study = self.desk.study
        can_evaluate = study.design is not None and self.desk.model is not None
        return words.join(
            [
                upload_button("Upload results", is_main=not study.outputs),
                form.button("Use the function's outputs", "evaluate") if can_evaluate else "",
            ]
        )

    def html(self) -> words.Html:
        self._analyse()
        study = self.desk.study
        if self._analysis is not None:
            body = self._answer(self._analysis)
        elif self._error:
            body = words.join([words.paragraph(self._error, "warning"), self._overview.html()])
        elif study.outputs:
            body = form.caption("Analysing the runs… {}", words.progress_bar(None))
        else:
            body = words.say(
                "<p>You will get the output's mean with a 95 % interval, its distribution, and how much each "
                "input and each pair matters, from those runs alone.</p><p>To try it with no simulator, take "
                "a design in step 3 and let the function of step 2 give the outputs.</p>"
            )
        notes = setting.reading_notes(study)
        second = upload_button("Outputs from a second file", "outputs")
        return form.group(
            form.group("" if study.outputs else form.controls(self._sources(), form.caption(_FILE))),
            form.group(
                self._upload.html(self._upload.failure_field(), second, is_plain=not study.assumed),
                form.group(*map(words.paragraph, notes), kind="note") if notes else "",
                kind="source",
            ),
            form.group(body),
        )

    def _answer(self, analysis: planning.Analysis) -> words.Html:
        """In the order in which it is read: the answer, the runs, the doubts, and then the details."""
        figures = self._figures
        figures.turn_to(analysis)
        failures = tables.failures(self.desk.study, analysis)
        parts = [
            sentences.headline(analysis),
            figures.runs(),
            form.remarks(analysis.warnings, "warning"),
            *figures.details(self._overview.html(), self._tails.html(), failures),
        ]
        return words.join(parts)


def _set_aside(study: oc.Study, desk: Desk) -> str:
    """What a file's study would take the place of."""
    old = desk.study
    if study.inputs != old.inputs:
        return "" if desk.is_example else "The file's inputs and runs set aside the study that was here."
    if old.design is not None and not tasks.have_same_runs(study, old):
        return "The file's runs set aside the design that was here."
    return "The file's outputs took the place of the earlier ones." if old.outputs else ""


def _on_show(study: oc.Study) -> str:
    return study.output_name or next(iter(study.outputs))


def _outputs(study: oc.Study) -> words.Html:
    """A way to choose among several."""
    if len(study.outputs) < 2:
        return words.Html()
    names = {name: words.cut(name) for name in study.outputs}
    if len(names) > _MOST_BUTTONS or sum(map(len, names.values())) > _MOST_LETTERS:
        return form.choice("Output", "output", names, _on_show(study))
    return form.controls("Output", form.segments("Output", "output", names, _on_show(study)))
