"""Step 3: choose a design, improve or extend it, and download it."""

from collections.abc import Iterator
from concurrent.futures import Executor
from functools import partial

import numpy as np

import orthocube as oc
from orthocube_app.state.numbers import whole_number
from orthocube_app.state.settings import MAX_RUNS
from orthocube_app.study.answer.tables import runs_table
from orthocube_app.study.desk import Desk
from orthocube_app.study.limits import unfit_for_tabs
from orthocube_app.study.steps.options import Options, seed_of
from orthocube_app.study.steps.step import Step, tab_buttons
from orthocube_app.study.tasks import have_same_runs, measure
from orthocube_app.study.work import Busy
from orthocube_app.web import form, words

_ROUNDS, _PREVIEWED = 8, 4
_CRITERIA = {
    "maximin": ("Keep runs apart (maximin)", "The smallest distance between runs"),
    "discrepancy": ("Fill evenly (discrepancy)", "The squared centred discrepancy"),
    "correlation": ("Lower correlations", "The largest correlation"),
}

_Round = tuple[int, oc.Study, float | None, float | None]
"""How many rounds are done, the study after them, and the measure before and after."""


class DesignStep(Step):
    """The options on one side, and the design that was taken on the other."""

    title, heading = "Design", "How many runs can you afford?"

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.options = Options(desk)
        self._criterion = "maximin"
        self._total: tuple[int, str] = (0, "")
        self._gain: tuple[oc.Design | None, str] = (None, "")
        self.actions = {
            **self.options.actions,
            "download": self._download,
            "open": lambda tab: desk.show_design(tab=tab),
            "criterion": partial(setattr, self, "_criterion"),
            "optimise": lambda _: self._optimise(),
            "total": lambda text: setattr(self, "_total", (self._design().n, text)),
            "extend": lambda _: self._extend(),
        }

    def _design(self) -> oc.Design:
        if self.desk.study.design is None:
            raise oc.OrthocubeError("The study has no design now; take one from the list.")
        return self.desk.study.design

    def _download(self, kind: str) -> None:
        desk, task = self.desk, partial(self.desk.study.export, kind)
        desk.visit.runner.call(
            f"download-{kind}", task, partial(desk.visit.bridge.download, f"design.{kind}")
        )

    def _optimise(self) -> None:
        """Work in rounds, each at least as good as the last, so that Stop can keep the best so far."""
        desk, start, criterion, seed = self.desk, self.desk.study, self._criterion, seed_of(self.desk)
        if start.why_not_optimize:
            raise oc.OrthocubeError(start.why_not_optimize)
        rounds: list[_Round] = []

        def work(executor: Executor) -> Iterator[_Round]:
            study, before = start, executor.submit(measure, start, criterion).result()
            for k in range(_ROUNDS):
                better = executor.submit(study.optimize, criterion, rng=seed * _ROUNDS + k).result()
                study = study if have_same_runs(better, study) else better
                yield k + 1, study, before, executor.submit(measure, study, criterion).result()

        def show(latest: _Round) -> None:
            rounds[:], busy.share = [latest], latest[0] / _ROUNDS

        def keep_best() -> None:
            if not rounds:
                self._gain = (start.design, "Stopped before anything changed.")
                return
            done, study, before, after = rounds[0]
            told = "No exchange of values improves this design."
            if before is not None and after is not None and before != after:
                told = f"{_CRITERIA[criterion][1]} went from {before:.3g} to {after:.3g}."
                desk.commit(study, lost="Optimising moved the runs, so download the design again.")
            self._gain = (desk.study.design, f"Stopped early. {told}" if done < _ROUNDS else told)

        busy = Busy("Optimising…", 0.0, keep_best)
        desk.work.start(busy, work, show, finished=keep_best)

    def _typed_total(self, design: oc.Design) -> str:
        return self._total[1] if self._total[0] == design.n else str(min(2 * design.n, MAX_RUNS))

    def _extend(self) -> None:
        desk, design = self.desk, self._design()
        if reason := _why_not_extend(desk.study, design):
            raise oc.OrthocubeError(reason)
        n = whole_number("Runs in all", self._typed_total(design), design.n + 1, MAX_RUNS)
        told = f"The design grew from {design.n:,} to {n:,} runs, so download it again."
        take = partial(desk.commit, lost=told)
        stream = np.random.default_rng([seed_of(desk), n])  # Not the numbers that drew the old runs.
        desk.work.call("Adding runs…", partial(desk.study.extend, n, rng=stream), take)

    def status(self) -> str:
        design = self.desk.study.design
        return "Not chosen yet" if design is None else words.counted(design.n, "run")

    def html(self) -> words.Html:
        design = self.desk.study.design
        waiting = form.group(
            words.say("<h3>Your design</h3>"),
            form.caption(
                "Take one from the list. You can then download it in your inputs' own units, look at it in "
                "the other tabs, optimise it, and add runs later."
            ),
        )
        return form.group(
            self.options.html(), waiting if design is None else self._taken(design), kind="columns"
        )

    def _taken(self, design: oc.Design) -> words.Html:
        study, unfit = self.desk.study, unfit_for_tabs(design)
        criteria = {name: labels[0] for name, labels in _CRITERIA.items()}
        optimise = form.controls(
            form.choice("Aim", "criterion", criteria, self._criterion), form.button("Optimise", "optimise")
        )
        grow = form.controls(
            form.field("Runs in all", "total", self._typed_total(design), kind="short"),
            form.button("Extend", "extend"),
        )
        no_optimising, no_extending = study.why_not_optimize, _why_not_extend(study, design)
        return form.group(
            words.say(
                "<h3>Your design: {} of {}</h3>",
                words.counted(design.n, "run"),
                words.counted(design.d, "input"),
            ),
            words.paragraph(_guarantees(study, design)),
            runs_table("The first runs", study, range(min(design.n, _PREVIEWED))),
            form.controls(
                form.button("Download CSV", "download", "csv", kind="main"),
                form.button("Download xlsx", "download", "xlsx"),
                form.caption("{}", unfit) if unfit else tab_buttons("open", ("projections",)),
            ),
            form.fold(
                "Optimise it before you run it",
                form.caption(
                    no_optimising or "Runs exchange values. It stays as [Latin] and keeps its [strength]."
                ),
                "" if no_optimising else optimise,
            ),
            form.fold(
                "Add runs to it",
                form.caption(
                    no_extending or "The old runs stay as they are. A whole multiple keeps every guarantee."
                ),
                "" if no_extending else grow,
            ),
            form.remarks([self._gain[1] if self._gain[0] is design else "", *design.notes]),
        )


def _guarantees(study: oc.Study, design: oc.Design) -> words.Html:
    claims = [words.say("It is [Latin]." if design.is_latin else "It is not [Latin].")]
    if study.replicates is not None:
        claims = [words.say("It has {} [replicates].", len(set(study.replicates.tolist())))]
    if design.array is not None and design.strength > 1:
        claims.append(words.say("It has [strength] {}, as {}.", design.strength, design.array.label))
    return words.join(claims, " ")


def _why_not_extend(study: oc.Study, design: oc.Design) -> str:
    if design.n >= MAX_RUNS:
        return f"The page draws up to {MAX_RUNS:,} runs; the command line goes further."
    return study.why_not_extend
