"""The part of step 4 that has a report made in the pool, and downloads it."""

from collections.abc import Callable
from functools import partial

from orthocube_app.study import report
from orthocube_app.study.desk import Desk
from orthocube_app.study.work import Busy
from orthocube_app.web import form, words


class Reporting:
    """A report is of the study as it stood at the click, so the visitor may go on working meanwhile.

    Args:
        request: gives what to report, of all the outputs or of the one on show.
    """

    def __init__(self, desk: Desk, request: Callable[[bool], report.Request]) -> None:
        self._desk, self._request = desk, request
        self._busy: Busy | None = None
        self.actions: dict[str, form.Action] = {"report": self._start, "stop-report": lambda _: self._end()}

    def _start(self, scope: str) -> None:
        visit, request = self._desk.visit, self._request(scope == "all")
        self._busy = Busy("Making the report…", 0.0)
        progress = self._desk.work.reporter(self._busy)
        visit.runner.start(
            "report",
            lambda executor: [report.make(request, executor, progress)],
            partial(visit.bridge.download, "report.html"),
            self._end,
        )

    def _end(self, error: str | None = None) -> None:
        self._desk.visit.runner.stop("report")
        self._busy = None
        if error is not None:
            self._desk.visit.fail(f"The report could not be made. {error}")

    def html(self) -> words.Html:
        """The buttons, or how far the report is."""
        if (busy := self._busy) is not None:
            bar, stop = words.progress_bar(busy.share or None), form.button("Stop", "stop-report")
            # Stop comes first, out of reach of a double click on the button that began it.
            return form.controls(stop, words.tag("span", busy.label, role="status"), bar)
        whole = form.button("Download a report", "report", "all")
        if len(self._desk.study.outputs) == 1:
            return form.controls(whole)
        buttons = whole, form.button("Report on this output", "report", "one")
        return words.tag("div", *buttons, class_="controls", role="group", aria_label="Report")
