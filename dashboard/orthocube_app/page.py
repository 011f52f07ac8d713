"""The page: a row of tabs, the sidebar, the strip, and the tab on show."""

from functools import partial
from typing import Any
from urllib.parse import parse_qsl

from orthocube_app.lessons.view import LessonsView
from orthocube_app.state import links
from orthocube_app.state.settings import MAX_SEED, TABS
from orthocube_app.state.visit import Visit
from orthocube_app.study.view import StudyView
from orthocube_app.views.base import TooFewInputs, View
from orthocube_app.views.sidebar import Sidebar
from orthocube_app.views.strip import Strip
from orthocube_app.views.tabs import EXPLORING
from orthocube_app.views.waiting import waiting
from orthocube_app.web import form, words

_VIEWS: dict[str, type[View]] = {**EXPLORING, "lessons": LessonsView, "study": StudyView}


class Dashboard:
    """Builds each tab on its first visit, and updates only the one on show."""

    def __init__(self, visit: Visit) -> None:
        self._visit = visit
        self._sidebar, self._strip = Sidebar(visit), Strip(visit)
        self._views: dict[str, View] = {}
        self._tab = visit.settings.tab
        self._turn = 0
        self._actions: dict[str, form.Action] = {
            "set": lambda text, name: visit.change(**{name: links.read_field(name, text)}),
            "redraw": lambda _: visit.change(seed=(visit.settings.seed + 1) % (MAX_SEED + 1)),
            "dismiss": lambda _: visit.fail(""),
            "pause-work": lambda _: visit.runner.pause(),
            "resume-work": lambda _: visit.runner.resume(),
            "ask-again": lambda _: visit.arrivals.follow(visit.scene, again=True),
            "recall": visit.recall,
            "arrive": self._arrive,
            "revisit": lambda query: visit.revisit(dict(parse_qsl(query, keep_blank_values=True))),
            "fragment": lambda fields: visit.complete_link(dict(parse_qsl(fields))),
        }
        visit.watch(self._update, self._draw)
        visit.guard(self._update)()

    @property
    def figures(self) -> list[Any]:
        """The Bokeh figures of every tab so far. Those out of sight are kept, so that a return is quick."""
        return [figure for view in self._views.values() for figure in view.figures]

    def view(self, tab: str) -> View:
        """The tab of this name."""
        if tab not in self._views:
            self._views[tab] = _VIEWS[tab](self._visit)
        return self._views[tab]

    def _on_show(self) -> View:
        fewest = _VIEWS[self._tab].fewest_inputs
        return self.view(self._tab) if self._visit.settings.d >= fewest else TooFewInputs(self._visit, fewest)

    def answer(self, batch: dict[str, Any]) -> None:
        """Do a batch of the browser's actions. It sends no more until it hears that this one is done."""
        self._turn = int(batch["turn"])
        for action, value in batch["actions"]:
            self._visit.attempt(partial(self.act, action, value))

    def act(self, path: str, value: Any) -> None:
        """Do what a control asks. The page's own actions, such as "set seed", work in any section."""
        section, _, action = path.partition("/")
        last = path.rpartition("/")[2]
        if last.split()[0] in self._actions:
            form.perform(self._actions, last, value)
        elif section == "sidebar":
            form.perform(self._sidebar.actions, action, value)
        else:
            self.view(section).act(action, value)

    def _arrive(self, kept: str) -> None:
        """After a reload, give the study that the browser held back to its tab."""
        if kept:
            self.view("study").act("restore", kept)
        else:
            self._visit.open_awaited_link()

    @property
    def _is_waiting(self) -> bool:
        return bool(self._visit.scene.awaited) and _VIEWS[self._tab].uses_sidebar

    def _update(self) -> None:
        tab = self._visit.settings.tab
        if tab != self._tab and self._tab in self._views:
            self._views[self._tab].leave()
        self._tab = tab
        self._visit.runner.resume()
        if self._is_waiting:
            if not self._visit.arrivals.is_brief:  # The tab's earlier jobs may be holding up the design.
                self.view(tab).leave()
                self._strip.effective_size.leave()
            return
        (view := self._on_show()).update()
        if view.uses_sidebar:
            self._strip.update()
        else:
            self._strip.effective_size.leave()

    def _draw(self) -> None:
        """Whatever cannot be drawn gives way to a message, so that the tabs still lead somewhere."""
        if self._is_waiting and self._visit.arrivals.is_brief and self._visit.bridge.main:
            return  # The whole page stays as it was, so that a quick sampler does not make it flicker.
        parts = {
            "tabs": _row_of_tabs(self._tab),
            "main": words.paragraph("This tab could not be drawn. Try another, or reload.", "warning"),
            "query": links.encode(self._visit.settings),
            "designs": self._visit.kept.text,
        }
        try:
            view = self._on_show()
            parts["runs"] = str(hash(view.runs_key))
            parts["sidebar"] = self._sidebar.html(view) if view.uses_sidebar else ""
            if self._is_waiting:
                parts |= {"strip": "", "main": waiting(self._visit)}
                return
            parts["strip"] = self._strip.html(view.is_unfinished) if view.uses_sidebar else ""
            parts["main"] = form.section(self._tab, view.html(), form.subject(view.subject))
            if isinstance(study := self._views.get("study"), StudyView) and (dialog := study.check.html()):
                parts["main"] = words.join([parts["main"], form.section("study", dialog)])
        finally:
            parts["stored"] = words.join(each.stored for each in self._views.values())
            state, has_stop = self._visit.runner.state, ">Stop</button>" in parts["main"]
            parts["work"] = "" if state == "running" and has_stop else state
            self._visit.bridge.param.update({name: str(part) for name, part in parts.items()})
            self._visit.bridge.turn = self._turn


def _row_of_tabs(chosen: str) -> words.Html:
    tabs = (
        words.tag(
            "button",
            title,
            role="tab",
            data_action="set tab",
            value=tab,
            aria_selected="true" if tab == chosen else "false",
            tabindex=0 if tab == chosen else -1,
        )
        for tab, title in TABS.items()
    )
    return words.tag("div", *tabs, role="tablist")
