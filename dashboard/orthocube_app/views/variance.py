"""The Variance tab: a live study of how the error of the mean falls with n."""

from functools import partial

import numpy as np

import orthocube as oc
from orthocube.files import export_table
from orthocube_app.jobs.tasks import mean_over
from orthocube_app.plots.curves import CurvesPlot, theory_of
from orthocube_app.plots.spread import SpreadPlot
from orthocube_app.plots.style import METHOD_STYLES
from orthocube_app.state.settings import MAX_RUNS, MEASURES, REPLICATES
from orthocube_app.state.visit import Visit
from orthocube_app.views.base import View, toggled
from orthocube_app.web import form, words


class VarianceView(View):
    """The study starts by itself, and starts again whenever a setting that it depends on changes."""

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._curves, self._spread = CurvesPlot(), SpreadPlot()
        self.plots = [self._curves, self._spread]
        self.actions = {
            "curve": self._toggle,
            "stop": lambda _: self._stop_or_start(),
            "download": lambda _: self._download(),
        }
        self._study: oc.VarianceStudy | None = None
        self._mine: tuple[str, float] | None = None
        self._key: object = None
        self._left_out: list[str] = []
        self._state, self._error = "running", ""

    @property
    def _drawn(self) -> list[str]:
        return [name for name in oc.METHODS if name in (*self.visit.settings.curves, self.visit.scene.method)]

    def _toggle(self, method: str) -> None:
        wanted = toggled(self._drawn, method)
        self.visit.change(curves=tuple(name for name in oc.METHODS if name in wanted))

    def update(self) -> None:
        scene, now = self.visit.scene, self.visit.settings
        if (key := (scene.study_key, scene.design_key, self._drawn, now.replicates)) != self._key:
            self._key = key
            self._start()
        self._draw()

    def leave(self) -> None:
        if self.visit.runner.stop("study"):
            self._key = None

    def _start(self) -> None:
        scene, now = self.visit.scene, self.visit.settings
        sizes, self._left_out = scene.study_sizes()
        self._study, self._mine, self._state = None, None, "running"
        work = partial(
            oc.variance_study,
            scene.model,
            list(sizes),
            sizes,
            replicates=now.replicates,
            rng=now.seed,
            centered=now.centered,
        )
        self.visit.runner.start("study", lambda executor: work(executor=executor), self._show, self._finish)
        # If the function fails, the study says so; this job has nothing to add.
        mine = partial(mean_over, scene.model, scene.design.points)
        self.visit.runner.call("estimate", mine, partial(self._mark, scene.method), lambda _: None)

    def _show(self, study: oc.VarianceStudy) -> None:
        self._study = study
        self._draw()

    def _mark(self, method: str, estimate: float) -> None:
        self._mine = (method, estimate) if np.isfinite(estimate) else None
        if self._state != "running":
            self._draw()

    def _finish(self, error: str | None) -> None:
        self._state, self._error = "failed" if error else "done", error or ""

    def _stop_or_start(self) -> None:
        if self.visit.runner.stop("study"):
            self._state = "stopped"
        else:
            self._start()
        self._draw()

    def _download(self) -> None:
        if self._study is None or not self._study.measurements:
            raise oc.OrthocubeError("The study has no results yet; download it once its points appear.")
        records = self._study.records()
        table = export_table(list(records[0]), [list(record.values()) for record in records])
        self.visit.bridge.download("orthocube-study.csv", table)

    def _draw(self) -> None:
        now = self.visit.settings
        self._curves.update(self._study, now.measure, now.n)
        self._spread.update(self._study, now.n, self._mine)

    def html(self) -> words.Html:
        scene, now, study = self.visit.scene, self.visit.settings, self._study
        if self._state == "failed":
            heading = words.paragraph(self._error, "warning")
        elif self._state == "stopped" and not (study and study.measurements):
            heading = words.say("<h2>Stopped before the first results.</h2>")
        else:
            heading = headline(study, scene.method, now.n, now.centered)
        curves = form.group(
            form.plot(self._curves.figure, f"{MEASURES[now.measure]} against sample size, for each method"),
            words.paragraph(caption(study, now.measure, self._left_out), "caption"),
        )
        spread = form.group(
            form.plot(self._spread.figure, f"Each method's estimates of the mean from {now.n:,} runs"),
            form.caption("Each heap is many estimates of the mean. The marker is the design on screen."),
        )
        methods = {name: METHOD_STYLES[name].label for name in oc.METHODS}
        return words.join(
            [
                form.group(heading, kind="headline"),
                form.group(curves, spread, kind="figures"),
                form.toggles("Methods", "curve", methods, self._drawn),
                self._controls(),
            ]
        )

    def _controls(self) -> words.Html:
        now, study = self.visit.settings, self._study
        share = study.progress if study else 0
        status = {
            "running": words.progress_bar(share),
            "done": f"Finished: {now.replicates:,} replicates.",
            "stopped": f"Stopped at {words.percent(share)}.",
            "failed": "The study failed.",
        }[self._state]
        counts = {str(count): f"{count:,}" for count in REPLICATES}
        verb = "Stop" if self._state in ("running", "done") else "Start"
        return form.controls(
            form.segments("Measure", "set measure", MEASURES, now.measure),
            form.choice("Replicates", "set replicates", counts, str(now.replicates)),
            form.button(verb, "stop", disabled=self._state == "done"),
            form.button("Download study", "download"),
            words.paragraph(status, "caption"),
        )


def headline(study: oc.VarianceStudy | None, method: str, n: int, centered: bool) -> words.Html:
    """How many random runs the chosen design is worth, by theory where there is one."""
    rows = study.measurements if study else ()
    row = next((row for row in rows if (row.method, row.n) == (method, n)), None)
    if study is None or row is None or study.true_variance is None or study.true_mean is None:
        return words.say("<h2>Drawing designs…</h2>")
    theory, label = theory_of(row), METHOD_STYLES[method].label
    trusted = theory if theory and not theory.is_rough else None
    error = (trusted.rmse if trusted else row.rmse(study.true_mean)) ** 2
    if not trusted and not (error and study.true_variance):
        claim = "Too few runs differ to say what this design is worth."
    elif study.true_variance == 0:
        claim = "This function is constant, so every design gives its mean exactly."
    elif error == 0:
        claim = f"These {n:,} runs give the mean exactly."
    elif method == "random":
        claim = f"These {n:,} random runs are the yardstick for the other methods."
    else:
        worth = study.true_variance / error
        claim = f"These {n:,} runs are worth " + (
            f"about {words.roughly(worth)} random ones." if worth >= 1.5 else "one random run at most."
        )
    detail = words.say("{} on {}: variance {} measured", label, study.model, f"{row.variance:.3g}")
    if theory:
        basis = words.say(
            {"exact": "exact", "surrogate": "from a [surrogate]", "asymptotic": "rough"}[theory.basis]
        )
        detail = words.say("{}, {} predicted ({})", detail, f"{theory.variance:.3g}", basis)
    if centered and oc.METHODS[method].can_center:
        bias = trusted.bias if trusted else row.mean - study.true_mean
        detail = words.say("{}; [bias] {}, which the worth allows for", detail, f"{bias:.2g}")
    return words.say("<h2>{}</h2><p>{}.</p>", claim, detail)


def caption(study: oc.VarianceStudy | None, measure: str, left_out: list[str]) -> words.Html:
    """How to read the curves, with a word on each kind of line that is there."""
    rows = study.measurements if study else ()
    theories = [theory for row in rows if (theory := theory_of(row))]
    parts = [
        words.say("Markers are measured over [replicates], with 95 % bands. Lines are theory, not fits.")
    ]
    if measure == "rmse":
        parts.append(words.say("The [RMSE] includes any [bias]."))
    if measure == "variance" and any(theory.bias for theory in theories):
        parts.append(words.say("Dotted: the squared [bias]."))
    if any(theory.is_rough for theory in theories):
        parts.append(words.say("Dash-dotted: rough, only the large-n limit."))
    if any(row.prediction and not theory_of(row) for row in rows):
        parts.append(words.say("Markers with no line are simulated only: no theory is close enough there."))
    if left_out:
        labels = " and ".join(METHOD_STYLES[name].label for name in left_out)
        parts.append(words.say("{}: no such design within {} runs.", labels, f"{MAX_RUNS:,}"))
    return words.join(parts, " ")
