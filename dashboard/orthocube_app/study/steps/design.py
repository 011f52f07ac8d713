"""Step 3: choose a design, improve or extend it, and download it."""

from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np

import orthocube as oc
from orthocube_app.state.numbers import whole_number
from orthocube_app.state.settings import CRITERIA, MAX_RUNS
from orthocube_app.study.answer.tables import runs_table
from orthocube_app.study.background import Progress
from orthocube_app.study.limits import unfit_for_tabs
from orthocube_app.study.session import Session
from orthocube_app.study.steps.options import Options, seed_of
from orthocube_app.study.steps.step import Step, tab_buttons
from orthocube_app.study.tasks import have_same_runs, measure
from orthocube_app.web import form, words

_ROUNDS, _PREVIEWED = 8, 4


class DesignStep(Step):
    """The options on one side, and the design that was taken on the other."""

    title, heading = "Design", "How many runs can you afford?"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.options = Options(session)
        self._criterion = "maximin"
        self._total: tuple[int, str] = (0, "")
        self.actions = {
            **self.options.actions,
            "download": self._download,
            "open": lambda tab: session.show_design(tab=tab),
            "criterion": partial(setattr, self, "_criterion"),
            "optimise": lambda _: self._optimise(),
            "total": lambda text: setattr(self, "_total", (self._design().n, text)),
            "extend": lambda _: self._extend(),
        }

    def _design(self) -> oc.Design:
        if self.session.study.design is None:
            raise oc.OrthocubeError("The study has no design now; take one from the list.")
        return self.session.study.design

    def _download(self, kind: str) -> None:
        visit, task = self.session.visit, partial(self.session.study.export, kind)
        visit.runner.call(f"download-{kind}", task, partial(visit.bridge.download, f"design.{kind}"))

    def _optimise(self) -> None:
        """Optimise in rounds, so that Stop can keep the best design so far."""
        session, criterion = self.session, self._criterion
        start, seed = session.study, seed_of(session)

        def work(pool: Executor, progress: Progress) -> Any:
            study, before = start, pool.submit(measure, start, criterion).result()
            for k in range(_ROUNDS):
                better = pool.submit(study.optimize, criterion, rng=seed * _ROUNDS + k).result()
                study = study if have_same_runs(better, study) else better
                progress.keep((study, before, pool.submit(measure, study, criterion).result()))
                progress.report((k + 1) / _ROUNDS)
            return progress.so_far

        def take(best: tuple[oc.Study, dict[str, float], dict[str, float]]) -> None:
            study, before, after = best
            if before == after:
                session.notice = "No exchange of values improved this design."
            else:
                gain = " ".join(
                    f"The {what} went from {before[what]:.3g} to {after[what]:.3g}." for what in after
                )
                session.change("Optimising", study, notice=f"{gain} The runs moved, so download them again.")

        session.work.start("Optimising…", work, take)

    def _typed_total(self, design: oc.Design) -> str:
        return self._total[1] if self._total[0] == design.n else str(min(2 * design.n, MAX_RUNS))

    def _extend(self) -> None:
        session, design = self.session, self._design()
        n = whole_number("Runs in all", self._typed_total(design), design.n + 1, MAX_RUNS)
        told = f"The design grew from {design.n:,} to {n:,} runs, so download it again."
        take = partial(session.change, "Adding runs", notice=told)
        stream = np.random.default_rng([seed_of(session), n])  # Not the numbers that drew the old runs.
        session.work.call("Adding runs…", partial(session.study.extend, n, rng=stream), take)

    def status(self) -> str:
        design = self.session.study.design
        return "Not chosen yet" if design is None else words.counted(design.n, "run")

    def html(self) -> words.Html:
        design = self.session.study.design
        waiting = form.group(
            words.say("<h3>Your design</h3>"),
            form.caption(
                "Take one from the list. You can then download it in your inputs' own units, look at it in "
                "the other tabs, optimise it, and add runs later."
            ),
            form.controls(form.button("Upload a design…", "/study/check/open")),
        )
        taken = waiting if design is None else self._taken(design)
        return form.group(self.options.html(), taken, kind="columns")

    def _taken(self, design: oc.Design) -> words.Html:
        study, unfit = self.session.study, unfit_for_tabs(design)
        optimise = form.controls(
            form.choice("Aim", "criterion", CRITERIA, self._criterion), form.button("Optimise", "optimise")
        )
        grow = form.controls(
            form.field("Runs in all", "total", self._typed_total(design), kind="short"),
            form.button("Extend", "extend"),
        )
        no_optimising, no_extending = study.why_not_optimize, study.why_not_extend
        if design.n >= MAX_RUNS:
            no_extending = f"The page draws up to {MAX_RUNS:,} runs; the command line goes further."
        optimising = no_optimising or "Runs exchange values. It stays as [Latin] and keeps its [strength]."
        extending = (
            no_extending or "The old runs stay. A whole multiple is as [Latin], with the same [strength]."
        )
        return form.group(
            words.tag("h3", f"Your design: {self.status()} of {words.counted(design.d, 'input')}"),
            words.paragraph(_guarantees(study, design)),
            runs_table("The first runs", study, range(min(design.n, _PREVIEWED))),
            form.controls(
                form.button("Download CSV", "download", "csv", kind="main"),
                form.button("Download xlsx", "download", "xlsx"),
                form.caption("{}", unfit) if unfit else tab_buttons("open", ("projections",)),
            ),
            form.fold(
                "Optimise it before you run it", form.caption(optimising), not no_optimising and optimise
            ),
            form.fold("Add runs to it", form.caption(extending), not no_extending and grow),
            form.remarks(design.notes),
        )


def _guarantees(study: oc.Study, design: oc.Design) -> words.Html:
    claims = [words.say("It is [Latin]." if design.is_latin else "It is not [Latin].")]
    if study.replicates is not None:
        claims = [words.say("It has {} [replicates].", len(set(study.replicates.tolist())))]
    if design.array is not None and design.strength > 1:
        claims.append(words.say("It has [strength] {}, as {}.", design.strength, design.array.label))
    return words.join(claims, " ")
