"""Step 4: the outputs, and what they say."""

from collections.abc import Iterator
from concurrent.futures import Executor
from functools import partial

import numpy as np

import orthocube as oc
from orthocube import files
from orthocube_app.jobs.runner import few_at_a_time
from orthocube_app.study import report, tasks
from orthocube_app.study.answer import overview, sentences, tables
from orthocube_app.study.background import Progress, Work
from orthocube_app.study.figures import Figures, painted, subject
from orthocube_app.study.limits import shortened
from orthocube_app.study.reading import apply_columns, read_results
from orthocube_app.study.session import Session
from orthocube_app.study.steps.preview import counted_roles, preview
from orthocube_app.study.steps.step import Step
from orthocube_app.study.steps.tails import Tails
from orthocube_app.study.steps.uploads import FORMATS, Upload, upload_button
from orthocube_app.views.lookup import Lookup
from orthocube_app.web import form, words

_MOST_BUTTONS, _MOST_LETTERS = 5, 32
"""More outputs, or longer names, would not fit across a phone, and are chosen from a list."""
_FAILED_HINT = "An output such as -1, or a column's value such as ok=False or code!=0. Undo takes it back."


class ResultsStep(Step):
    """Takes the outputs, has them analysed in the pool, and sets out the answer."""

    title, heading = "Results", "What did the runs give?"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._upload = Upload(session, session.work, "results", read_results, self._take)
        self._refused: tuple[oc.Study, files.Columns, str] | None = None
        self.answer: Lookup[Figures] = Lookup(session.visit, "answer")
        self._overview: Lookup[overview.Rows] = Lookup(session.visit, "overview")
        self._tails, self._reporting = Tails(session), Work(session.visit, "report")
        self.actions = {
            **self._upload.actions,
            **self._tails.actions,
            "role": self._set_role,
            "failed": lambda mark: self._apply("Marking failed runs", self._columns()[0], mark),
            "evaluate": lambda _: self._evaluate(),
            "output": session.choose_output,
            "report": self._report,
            "stop-report": lambda _: self._reporting.stop(),
        }

    def _take(self, study: oc.Study) -> None:
        file = self._upload.file
        self.session.change(f"Uploading {file.name}", study, is_new=file.inputs is None)

    def _columns(self) -> tuple[files.Columns, str]:
        """The study's columns. If the last change of roles was refused, those roles and the reason."""
        if (study := self.session.study).columns is None:
            raise oc.OrthocubeError("The study has no results now; upload them first.")
        return self._refused[1:] if self._refused and self._refused[0] is study else (study.columns, "")

    def _set_role(self, role: str, column: int) -> None:
        if self._upload.is_unresolved:
            self._upload.actions["role"](role, column)
        else:
            self._apply("Changing a role", self._columns()[0].with_role(column, role), None)

    def _apply(self, action: str, columns: files.Columns, failed: str | None) -> None:
        session, study = self.session, self.session.study

        def take(changed: oc.Study) -> None:
            self._refused = None
            session.change(action, changed)

        def refuse(why: str) -> None:
            self._refused = study, columns, why

        refuse("")  # Until the answer comes, a further change builds on this one.
        session.work.call(f"{action}…", partial(apply_columns, study, columns, failed), take, refuse)

    def _evaluate(self) -> None:
        """Make the runs that have no result, or all of them if none lacks one."""
        self.session.work.stop()
        session, study, action = self.session, self.session.study, "Running the function"
        model = None if study.formula or study.builtin else session.model
        has_gaps = any(np.isnan(output.per_run).any() for output in study.outputs.values())

        def work(pool: Executor, job: Progress) -> oc.Study:
            return study.run(model, executor=pool, progress=job.report, watch=job.keep, only_failed=has_gaps)

        session.work.start(f"{action}…", work, partial(session.change, action))

    def _report(self, scope: str) -> None:
        """The report is of the study as it stands, so the visitor may go on working meanwhile."""
        study, fields = self.session.study, self.session.fields
        output, known = tasks.output_on_show(study), self._analyse()
        limits = {name: [(fields.side, fields.limits.get(name))] for name in study.outputs}
        request = report.Request(study, output, scope == "all", [fields.quantile], limits, known)
        send = partial(self.session.visit.bridge.download, "report.html")
        self._reporting.start(
            "Making the report…", lambda pool, job: report.make(request, pool, job.report), send
        )

    def _analyse(self) -> Figures | None:
        study = self.session.study

        def work(pool: Executor) -> list[Figures]:
            analysis = pool.submit(study.analyze, tasks.output_on_show(study)).result()
            return [pool.submit(painted, analysis).result()]

        self.answer.follow(study, work if study.outputs else None)
        return self.answer.value

    def _every_output(self) -> words.Html:
        """The overview. It fills in as the outputs are analysed."""
        study, known = self.session.study, self.answer.value and self.answer.value.analysis
        if len(study.outputs) < 2:
            return words.Html()
        blank: dict[str, overview.Row | str] = dict.fromkeys(study.outputs, "Analysing…")

        def work(pool: Executor) -> Iterator[overview.Rows]:
            def row(name: str) -> overview.Row | str:
                if known and known.output == name:
                    return overview.row(known)
                return pool.submit(tasks.overview_row, study, name).result()

            rows = blank
            for name, found in zip(blank, few_at_a_time(row, blank), strict=True):
                yield (rows := rows | {name: found})

        self._overview.follow((study.inputs, study.design, *study.outputs.values()), work)
        return overview.table(study.names, self._overview.value or blank)

    def status(self) -> str:
        study = self.session.study
        if not study.outputs:
            return "None yet"
        output = study.outputs[tasks.output_on_show(study)]
        others = {"failed": len(output.failed), "not yet run": len(output.unrun)}
        counts = (f"{count:,} {state}" for state, count in others.items() if count)
        return ", ".join([words.counted(len(output.values) - sum(others.values()), "run"), *counts])

    def tools(self) -> words.Html:
        """Once there are outputs, the controls move up beside the heading, to leave room for the answer."""
        study = self.session.study
        if not study.outputs:
            return words.Html()
        has_several = len(study.outputs) > 1
        one = has_several and form.button("Report on this output", "report", "one")
        buttons = form.controls(form.button("Download a report", "report", "all"), one)
        reporting = self._reporting.html("stop-report") or buttons
        return form.controls(has_several and _outputs(study), self._sources(), reporting)

    def _sources(self) -> words.Html:
        study = self.session.study
        can_evaluate = study.design is not None and self.session.model is not None
        upload = upload_button("Upload results", is_main=not (study.outputs or self._upload.is_unresolved))
        return words.join([upload, can_evaluate and form.button("Use the function's outputs", "evaluate")])

    def _roles(self) -> words.Html:
        """The controls for the columns' roles, beside the notes on how the results were read."""
        study, (columns, why) = self.session.study, self._columns()
        mark = form.field("Mark failed runs by", "failed", "", hint=_FAILED_HINT, example="-1, or ok=False")
        error = form.alert(words.paragraph(why and f"The study has not changed. {why}", "warning"))
        # An analysis that is refused is mended here: by another role, or by marking the failed runs.
        title, is_open = f"Columns: {counted_roles(columns)}", bool(self.answer.error)
        roles = form.fold(title, preview(columns), form.controls(mark), error, is_open=is_open, key="columns")
        return form.group(roles, form.remarks(study.notes), kind="source")

    def html(self) -> words.Html:
        study, figures = self.session.study, self._analyse()
        if figures is not None:
            analysis = figures.analysis
            tails, failures = self._tails.html(analysis), tables.failures(study, analysis)
            notes = form.remarks(analysis.warnings)
            details = figures.details(tails, failures, notes, self._every_output())
            body = [sentences.headline(analysis), *details, subject(study, analysis)]
        elif self.answer.error:
            body = [words.paragraph(shortened(self.answer.error), "warning"), self._every_output()]
        else:
            self._overview.leave()  # The other outputs must not hold up the one on show.
            promise = words.say(
                "<p>You will get the output's mean with a 95 % interval, its distribution, and how much each "
                "input and each pair matters, from those runs alone.</p><p>To try it with no simulator, take "
                "a design in step 3 and let the function of step 2 give the outputs.</p>"
            )
            waiting = form.caption("Analysing the runs… {}", words.progress_bar(None))
            body = [waiting] if study.outputs else [] if self._upload.is_unresolved else [promise]
        hint = form.caption("The runs with their outputs, {}. Write NaN for a failed run.", FORMATS)
        return form.group(
            form.group("" if study.outputs else form.controls(self._sources(), hint)),
            self._upload.html(upload_button("Outputs from a second file", "outputs")),
            form.group(self._roles() if study.outputs and not self._upload.is_unresolved else ""),
            form.group(*body),
        )


def _outputs(study: oc.Study) -> words.Html:
    """A way to choose among several outputs."""
    names, shown = {name: words.cut(name) for name in study.outputs}, tasks.output_on_show(study)
    if len(names) > _MOST_BUTTONS or sum(map(len, names.values())) > _MOST_LETTERS:
        return form.choice("Output", "output", names, shown)
    return form.controls("Output", form.segments("Output", "output", names, shown))
