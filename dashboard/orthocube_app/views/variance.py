"""The Variance tab: a live study of how the error of the mean falls with n."""

from itertools import groupby

import orthocube as oc
from orthocube.files import export_table
from orthocube.formatting import percent
from orthocube_app.jobs import improved
from orthocube_app.jobs.runner import once
from orthocube_app.jobs.served import METHODS
from orthocube_app.jobs.tasks import mean_over
from orthocube_app.plots.curves import AXIS_LABELS, CurvesPlot
from orthocube_app.plots.labels import style_of
from orthocube_app.plots.readings import bias_of, curves_of, theory_of
from orthocube_app.plots.spread import SpreadPlot
from orthocube_app.state.measuring import Measuring
from orthocube_app.state.settings import MEASURES, OWN, REPLICATES
from orthocube_app.state.visit import Visit
from orthocube_app.views import variance_words
from orthocube_app.views.base import View, estimate_key, toggled
from orthocube_app.views.lookup import Lookup
from orthocube_app.web import form, words

CURVES_KEY = [("var(--ink)", "● measured, with 95 % bands"), ("var(--ink)", "― predicted by theory")]


class VarianceView(View):
    """The study starts by itself, and measures whatever a change of the settings adds to it."""

    uses_function = True

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._curves, self._spread = CurvesPlot(), SpreadPlot()
        self.plots = [self._curves, self._spread]
        self.actions = {
            "curve": self._toggle,
            "stop": lambda _: self._stop_or_start(),
            "download": lambda _: self._download(),
        }
        self.on_tap(self._curves, self.pick)
        self._measuring = Measuring(visit, self._draw)
        self._estimate = Lookup[float | None](visit, "variance estimate", self._mark)
        """The finished design's own estimate. If the function fails, the study says so."""
        self._reading = ""

    def _toggle(self, method: str) -> None:
        wanted = toggled(self.visit.scene.curves, method)
        self.visit.change(curves=tuple(name for name in METHODS if name in wanted))

    def pick(self, x: float, y: float) -> None:
        """Take the n of the marker at these coordinates, if there is one, and give its numbers."""
        marker, before = self._curves.marker_at(x, y), self.visit.settings
        self._reading = ""
        if marker is None:
            return
        method, n = marker
        # Read first, since a marker near the new n gives way to it.
        told = [variance_words.marker_in_words(self._measuring.study, before.measure, method, n)]
        if n != before.n:
            self.visit.change(n=n)
        now = self.visit.settings
        if now.n != n:
            label = style_of(now.method).label
            told.append(f"{label} has no design of {n:,} runs here, so n is {now.n:,}.")
        elif now.method != before.method:
            told += self.visit.notes
        self._reading = " ".join(told)

    def update(self) -> None:
        scene, now = self.visit.scene, self.visit.settings
        is_waiting = now.improve and scene.exchanges is None
        work = None if is_waiting else once(mean_over, scene.model, scene.finished_design().points)
        self._estimate.follow((scene.function_key, scene.runs_key, now.improve, scene.exchanges), work)
        if self.has_changed("settings", now):
            self._reading = ""
        self._measuring.follow()
        self._draw()

    def leave(self) -> None:
        self._measuring.pause()

    def _mark(self) -> None:
        if self._measuring.state != "running":
            self._draw()

    def _stop_or_start(self) -> None:
        if self._measuring.state == "running":
            self._measuring.stop()
        else:
            self._measuring.start()
        self._draw()

    def _download(self) -> None:
        study = self._measuring.study
        if not study.measurements:
            raise oc.OrthocubeError("There are no results yet; download them once the markers appear.")
        records, truth = study.records(), study.true_mean
        rows = [
            [*record.values(), *((None, None) if truth is None else bias_of(row, truth))]
            for record, row in zip(records, study.measurements, strict=True)
        ]
        table = export_table([*records[0], "bias", "bias_margin"], rows)
        self.visit.bridge.download("orthocube-study.csv", table)

    def _draw(self) -> None:
        now, study, better = self.visit.settings, self._measuring.study, self._measuring.improved
        method = better.name if better else "given" if now.method == OWN else now.method
        mine = None if self._estimate.value is None else (method, self._estimate.value)
        self._curves.update(study, now.measure, now.n, now.slopes)
        self._spread.update(study, now.n, mine)

    def html(self) -> words.Html:
        now, study, state = self.visit.settings, self._measuring.study, self._measuring.state
        if state == "failed":
            heading = words.paragraph(self._measuring.error, "warning")
        elif faults := self._measuring.faults:
            told = (f"{name} could not be measured. {fault}" for name, fault in faults.items())
            heading = words.paragraph(
                f"{' '.join(told)} Switch its curve off, or choose another method.", "warning"
            )
        elif state == "stopped" and not study.measurements:
            heading = words.say("<h2>Stopped before the first results.</h2>")
        else:
            heading = variance_words.headline(study, self.visit.scene, self._estimate.value)
        slopes = [curve.slope for curve in curves_of(study, now.measure) if curve.slope]
        curves = form.plot(
            self._curves.figure,
            variance_words.curves_in_words(study, now.measure, now.n),
            title=AXIS_LABELS[now.measure],
            subject=f"{self._function_in_words}, with {words.counted(now.d, 'input')} (d).",
            key=[
                *CURVES_KEY[: 1 + any(map(theory_of, study.measurements))],
                *[("var(--ink)", "╌ reference slopes")] * now.slopes,
                *[("var(--ink)", "≈ measured slope")] * any(slope.margin is not None for slope in slopes),
            ],
        )
        spread = form.plot(
            self._spread.figure,
            variance_words.spread_in_words(study, now.n, self._estimate.value),
            title="Many estimates of the mean",
            key=[estimate_key(self.visit.scene)] if self._estimate.value is not None else [],
        )
        reading = self._reading
        caption = "" if reading else variance_words.caption(study, now, self._measuring.left_out)
        under = words.tag("p", words.tag("span", reading, role="status"), caption, class_="caption")
        key = form.caption("Each [draw] gives one estimate. The marker is the current design's estimate.")
        families = (
            form.toggles(family, "curve", {one.name: one.label for one in some}, self.visit.scene.curves)
            for family, some in groupby(METHODS.values(), lambda method: method.family)
        )
        hidden = " unready" if state == "failed" and not study.measurements else ""
        return words.join(
            [
                form.group(heading, kind="headline"),
                form.group(form.group(curves, under), form.group(spread, key), kind=f"figures{hidden}"),
                words.tag("div", *families, class_="families", role="group", aria_label="Methods"),
                self._controls(study),
            ]
        )

    def _controls(self, study: oc.VarianceStudy) -> words.Html:
        now, state = self.visit.settings, self._measuring.state
        sizes = self._measuring.improved_sizes
        fewer = f" ({improved.REPLICATES} if improved, up to n = {max(sizes):,})" if sizes else ""
        status = {
            "running": words.progress_bar(study.progress),
            "done": f"Finished: {now.replicates:,} draws for each marker{fewer}.",
            "stopped": f"Stopped at {percent(study.progress)}.",
            "failed": "Nothing was measured.",
        }[state]
        counts = {str(count): f"{count:,}" for count in REPLICATES}
        return form.controls(
            form.segments("Measure", "set measure", MEASURES, now.measure),
            form.checkbox("Reference slopes", "set slopes", now.slopes),
            form.choice("Draws", "set replicates", counts, str(now.replicates)),
            form.button("Download results", "download"),
            "" if state == "done" else form.button("Stop" if state == "running" else "Start", "stop"),
            words.paragraph(status, "caption"),
        )
