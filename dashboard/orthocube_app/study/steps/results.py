"""Step 4: the outputs, and what they say."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

import orthocube as oc
from orthocube import planning
from orthocube_app.study import tasks
from orthocube_app.study.desk import Desk
from orthocube_app.study.figures import LEAST_PAIR
from orthocube_app.study.reading import read_results
from orthocube_app.study.steps.step import Step, runs_table
from orthocube_app.study.steps.uploads import Upload, received, upload_button
from orthocube_app.study.tasks import Answer
from orthocube_app.study.work import Busy
from orthocube_app.web import form, words

_LISTED_FAILURES, _LISTED_PAIRS = 200, 10
_MOST_BUTTONS = 6
"""More outputs than this are chosen from a list."""
_WIDE = (
    "One design cannot show how much error its balance removed, so expect this to be wider than a predicted "
    "error suggests: on 49 runs of the borehole function, about four times as wide. "
    "A design with [replicates] measures its own error."
)


class ResultsStep(Step):
    """``answer`` is always that of the study as it stands, or None."""

    title, heading = "Results", "What did the runs give?"

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._upload: Upload[oc.Study] = Upload(
            desk, lambda file: partial(read_results, file, desk.study), self._take, ("inputs",)
        )
        self._analysed: oc.Study | None = None
        self._answer: Answer | None = None
        self._error = ""
        self.actions = {
            **self._upload.actions,
            "outputs": self._receive_outputs,
            "evaluate": lambda _: self._evaluate(),
            "output": lambda name: desk.commit(desk.study.with_output(name)),
        }

    @property
    def answer(self) -> Answer | None:
        """What the outputs say, once that is known."""
        return self._answer if self._analysed is self.desk.study else None

    def _take(self, study: oc.Study) -> None:
        old, lost = self.desk.study, ""
        if study.inputs != old.inputs:
            lost = (
                ""
                if self.desk.is_example
                else "The file's inputs and runs set aside the study that was here."
            )
        elif old.design is not None and not tasks.have_same_runs(study, old):
            lost = "The file's runs set aside the design that was here."
        elif old.outputs:
            lost = "The file's outputs took the place of the earlier ones."
        earlier = self.desk.undo
        self.desk.commit(study, lost=lost)
        if "roles" in self._upload.file.choices and earlier is not None:
            self.desk.undo = earlier  # The way back is to before the file, not to another reading of it.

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
            self._analysed, self._answer, self._error = study, None, ""
            runner.stop("answer")
            if study.outputs:
                task = partial(tasks.answer, study, _on_show(study))
                runner.call("answer", task, partial(setattr, self, "_answer"), self._finish)

    def _finish(self, error: str | None) -> None:
        self._error = error or ""

    def status(self) -> str:
        study = self.desk.study
        if not study.outputs:
            return "None yet"
        values = study.outputs[_on_show(study)].per_run
        missing = int(np.isnan(values).sum())
        runs = words.counted(len(values) - missing, "run")
        return f"{runs}, {missing:,} missing" if missing else runs

    def html(self) -> words.Html:
        self._analyse()
        study, answer = self.desk.study, self.answer
        can_evaluate = study.design is not None and self.desk.model is not None
        if answer is not None:
            body = _findings(answer.analysis, answer.analysis.output)
        elif self._error:
            body = words.paragraph(self._error, "warning")
        elif study.outputs:
            body = form.caption("Analysing the runs… {}", words.progress_bar(None))
        else:
            body = words.say(
                "<p>You will get the output's mean with a 95 % interval, its distribution, and how much each "
                "input and each pair matters, from those runs alone.</p><p>To try it with no simulator, take "
                "a design in step 3 and let the function of step 2 give the outputs.</p>"
            )
        return form.group(
            form.controls(
                upload_button("Upload results", is_main=not study.outputs),
                form.button("Use the function's outputs", "evaluate") if can_evaluate else "",
                form.caption(
                    "The runs with their outputs beside them, as text or xlsx, up to 20 MB. "
                    "Leave a failed run's output blank."
                ),
            ),
            self._upload.html(
                upload_button("Outputs from a second file", "outputs"), is_plain=not study.assumed
            ),
            form.remarks(study.notes),
            _outputs(study),
            body,
        )

    def tables(self) -> words.Html:
        """The numbers behind the figures, and the runs that failed."""
        if self.answer is None:
            return words.Html()
        analysis, parts = self.answer.analysis, []
        if (effects := analysis.effects) is not None:
            indices = zip(analysis.names, effects.first_order, effects.total, strict=True)
            header = ["Input", words.say("First order: its [main effect]"), words.say("[Total index]")]
            rows = [[name[:60], f"{first:.3f}", f"{total:.3f}"] for name, first, total in indices]
            parts.append(form.group(words.table(header, rows)))
            shares = np.triu(effects.second_order)
            pairs = sorted(np.argwhere(shares >= LEAST_PAIR).tolist(), key=lambda pair: -shares[tuple(pair)])
            rows = [
                [f"{analysis.names[i][:30]} × {analysis.names[j][:30]}", f"{shares[i, j]:.3f}"]
                for i, j in pairs[:_LISTED_PAIRS]
            ]
            table = words.table(["Strongest pairs", words.say("Index of their [interaction]")], rows)
            parts.append(
                form.group(
                    table
                    if rows
                    else form.caption(
                        "The fit found no pair that interacts, so each pair's index is 0. "
                        "Small interactions take more runs to find."
                    )
                )
            )
        failures = words.Html()
        if failed := analysis.failed:
            more = f"The first {_LISTED_FAILURES} are here; step 3's download marks them all."
            failures = form.group(
                words.say("<h3>{} with no output</h3>", words.counted(len(failed), "run")),
                form.caption(more) if len(failed) > _LISTED_FAILURES else "",
                runs_table("Failed runs", self.desk.study, failed[:_LISTED_FAILURES]),
            )
        return words.join([form.group(*parts, kind="columns"), failures])


def _on_show(study: oc.Study) -> str:
    return study.output_name or next(iter(study.outputs))


def _outputs(study: oc.Study) -> words.Html:
    """A way to choose among several."""
    if len(study.outputs) < 2:
        return form.group()
    names = {name: name[:40] for name in study.outputs}
    if len(names) > _MOST_BUTTONS:
        return form.controls(form.choice("Output", "output", names, _on_show(study)))
    return form.controls("Output", form.segments("Output", "output", names, _on_show(study)))


def _findings(analysis: planning.Analysis, output: str) -> words.Html:
    mean, interval = f"{analysis.mean:.6g}", f"There is {analysis.interval_label}."
    if analysis.interval is not None:
        low, high = analysis.interval
        # Enough figures to tell the ends apart, and no more.
        size = max(abs(low), abs(high)) / (high - low) if high > low else 1e3
        figures = int(np.clip(np.ceil(np.log10(size)) + 2, 3, 15))
        mean, first, last = (f"{float(f'{x:.{figures}g}'):.15g}" for x in (analysis.mean, low, high))
        mean += f" (95 % interval {first} to {last})"
        interval = f"The interval is {analysis.interval_label}."
    level = form.group(
        words.say("<h2>The mean of {} is {}</h2>", output[:60], mean),
        form.caption("{} {}", interval, words.say(_WIDE) if analysis.interval_basis == "owen" else ""),
        kind="larger",
    )
    drivers = words.Html()
    if (shares := analysis.first_order) is not None and analysis.q_squared is not None:
        top = int(shares.argmax())
        claim = words.say(
            "{} matters most: {} of the variance", analysis.names[top][:60], words.percent(shares[top])
        )
        drivers = form.group(
            words.say(
                "<h2>{}</h2>", claim if shares[top] >= 0.005 else "No input matters on its own in this fit"
            ),
            form.caption(
                "The effects come from a fit to these runs. Its Q² is {}: the share of the variance that it "
                "predicts in runs that it has not seen, where 1 is perfect.",
                f"{analysis.q_squared:.3f}",
            ),
        )
    return words.join(
        [form.group(level, drivers, kind="columns"), form.remarks(analysis.warnings, "warning")]
    )
