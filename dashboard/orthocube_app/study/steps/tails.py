"""The part of step 4 that gives a quantile, and the probability of passing a limit."""

import math
from functools import partial

import orthocube as oc
from orthocube import planning
from orthocube_app.jobs.runner import Runner
from orthocube_app.study import tasks
from orthocube_app.study.answer import sentences
from orthocube_app.study.report import Questions
from orthocube_app.web import form, words

_SIDES = {"above": "Above", "below": "Below"}


class Tails:
    """Each output remembers the limit that was typed for it."""

    def __init__(self, runner: Runner) -> None:
        self._runner = runner
        self._analysis: planning.Analysis | None = None
        self._share, self._side = tasks.USUAL_SHARE, "above"
        self._limits: dict[str, float] = {}
        self._told = words.Html(), words.Html()
        self.actions: dict[str, form.Action] = {
            "quantile": self._set_share,
            "side": self._set_side,
            "limit": self._set_limit,
        }

    @property
    def questions(self) -> Questions:
        """What has been asked, for a report."""
        limits = {output: [(self._side, limit)] for output, limit in self._limits.items()}
        if (analysis := self._analysis) is not None and tasks.has_tails(analysis):
            limits[analysis.output] = [(self._side, self._limit(analysis))]
        return Questions([self._share], limits)

    def turn_to(self, analysis: planning.Analysis) -> None:
        """Ask the same of another analysis."""
        self._analysis, self._told = analysis, (words.Html(), words.Html())
        self._ask()

    def _set_share(self, text: str) -> None:
        percent = _number(text.strip().removesuffix("%"))
        if not 0 < percent < 100:
            raise oc.OrthocubeError(
                f"The quantile must be a percentage between 0 and 100, such as 95; got {text[:40]!r}."
            )
        self._share = percent / 100
        self._ask()

    def _set_side(self, side: str) -> None:
        self._side = side if side in _SIDES else self._side
        self._ask()

    def _set_limit(self, text: str) -> None:
        if not math.isfinite(limit := _number(text)):
            raise oc.OrthocubeError(f"The limit must be a number, such as 12.5; got {text[:40]!r}.")
        if self._analysis is not None:
            self._limits[self._analysis.output] = limit
        self._ask()

    def _limit(self, analysis: planning.Analysis) -> float:
        return self._limits.get(analysis.output, tasks.usual_limit(analysis))

    def _ask(self) -> None:
        if (analysis := self._analysis) is None or not tasks.has_tails(analysis):
            self._runner.stop("tails")
            return
        share, side, limit = self._share, self._side, self._limit(analysis)

        def show(found: tuple[planning.Figure, planning.Figure]) -> None:
            self._told = (
                sentences.quantile(analysis, share, found[0], [limit]),
                sentences.probability(analysis, side, limit, found[1]),
            )

        self._runner.call("tails", partial(tasks.tails, analysis, share, side, limit), show)

    def html(self) -> words.Html:
        """Each question's field, over its answer."""
        if self._analysis is None:
            return words.Html()
        return form.group(
            form.controls(form.field("Quantile, %", "quantile", f"{100 * self._share:.12g}", kind="short")),
            form.group(self._told[0]),
            form.controls(
                form.field("Limit", "limit", f"{self._limit(self._analysis):.15g}", kind="short"),
                form.segments("Side of the limit", "side", _SIDES, self._side),
            ),
            form.group(self._told[1]),
        )


def _number(text: str) -> float:
    try:
        return float(text.replace("−", "-"))
    except ValueError:
        return math.nan
