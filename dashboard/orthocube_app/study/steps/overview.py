"""The part of step 4 that sets a study's inputs against all of its outputs."""

from collections.abc import Iterator
from concurrent.futures import Executor
from functools import partial

import orthocube as oc
from orthocube import planning
from orthocube_app.jobs.runner import Runner
from orthocube_app.study import tasks
from orthocube_app.study.answer import tables
from orthocube_app.web import words

Rows = dict[str, tasks.Glance | str | None]


class Overview:
    """It fills in output by output, and stays while the visitor turns from one output to another."""

    def __init__(self, runner: Runner) -> None:
        self._runner = runner
        self._study: oc.Study | None = None
        self._rows: Rows = {}

    def drop_unless_of(self, study: oc.Study) -> None:
        """Stop, and forget the rows if they describe other runs than this study's."""
        self._runner.stop("overview")
        if self._study is not None and _subject(self._study) != _subject(study):
            self._study, self._rows = None, {}

    def start(self, study: oc.Study, known: planning.Analysis | None) -> None:
        """Analyse the outputs that have no row yet."""
        if len(study.outputs) < 2:
            return
        self._study, self._rows = study, self._rows or dict.fromkeys(study.outputs)
        if known is not None:
            self._rows[known.output] = tasks.Glance.of(known)
        if None in self._rows.values():
            work = partial(_fill, study, dict(self._rows))
            self._runner.start("overview", work, partial(setattr, self, "_rows"))

    def html(self) -> words.Html:
        """The table so far; nothing for a study of one output."""
        if self._study is None:
            return words.Html()
        return tables.overview([item.name for item in self._study.varying], self._rows)


def _subject(study: oc.Study) -> tuple[object, ...]:
    return study.inputs, study.design, study.pending, *study.outputs.values()


def _fill(study: oc.Study, rows: Rows, executor: Executor) -> Iterator[Rows]:
    """One at a time, so that other visitors' work comes in between."""
    for name in [name for name, row in rows.items() if row is None]:
        rows = {**rows, name: executor.submit(tasks.glance, study, name).result()}
        yield rows
