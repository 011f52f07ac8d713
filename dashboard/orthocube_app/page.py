"""The page: a header of tabs, the sidebar, and the tab on show."""

from pathlib import Path
from typing import Any

import panel as pn
import panel_material_ui as pmui
from panel.util import edit_readonly

from orthocube_app.state.settings import TABS
from orthocube_app.state.visit import Visit
from orthocube_app.views.anova import AnovaView
from orthocube_app.views.base import View
from orthocube_app.views.lessons import LessonsView
from orthocube_app.views.projections import ProjectionsView
from orthocube_app.views.sidebar import Sidebar
from orthocube_app.views.strata import StrataView
from orthocube_app.views.study import StudyView
from orthocube_app.views.variance import VarianceView

LOGO = Path(__file__).parent / "web" / "logo.svg"

_VIEWS: dict[str, type[View]] = {
    "projections": ProjectionsView,
    "strata": StrataView,
    "variance": VarianceView,
    "anova": AnovaView,
    "lessons": LessonsView,
    "study": StudyView,
}

_PLAIN_CASE = {"styleOverrides": {"root": {"textTransform": "none"}}}
_COMMON = {"components": dict.fromkeys(("MuiButton", "MuiToggleButton", "MuiTab"), _PLAIN_CASE)}
_THEME = {
    "light": {"palette": {"primary": {"main": "#1769aa"}}, **_COMMON},
    "dark": {"palette": {"primary": {"main": "#6cb6f5"}}, **_COMMON},
}
_PAGE_STYLE = {
    "& .header": {
        "backgroundColor": "#17324d",
        "backgroundImage": "none",
        "color": "#fff",
        "boxShadow": "none",
    },
    "& .title": {"fontSize": "1.35rem", "@media (max-width: 900px)": {"display": "none"}},
    # While the sidebar slid, every plot would be laid out again at each step.
    "& main, & .sidebar": {"transition": "none !important"},
    "& .logo": {"height": "2em !important"},
}
_TAB_STYLE = {
    "& .MuiTab-root": {
        "color": "#ffffffc4",
        "fontSize": "1rem",
        "minWidth": 0,
        "px": "clamp(9px, 1.4vw, 22px)",
    },
    "& .MuiTab-root.Mui-selected": {"color": "#fff"},
    "& .MuiTab-root.Mui-focusVisible": {"outline": "2px solid #fff", "outlineOffset": "-4px"},
    "& .MuiTabs-indicator": {"backgroundColor": "#7cc4ff", "height": 3},
}


class Dashboard:
    """Builds each tab on its first visit, and updates only the one on show."""

    def __init__(self, visit: Visit) -> None:
        self._visit = visit
        self._sidebar = Sidebar(visit)
        self._views: dict[str, View] = {}
        self._slots = {tab: pn.Column(sizing_mode="stretch_width", margin=0, visible=False) for tab in TABS}
        self._tab = ""
        self._menu = pmui.TabMenu(items=list(TABS.values()), sx=_TAB_STYLE, margin=(0, 0, 0, 20))
        main = pn.Column(
            *self._slots.values(), visit.bridge, sizing_mode="stretch_width", margin=(8, 8, 0, 8),
        )  # fmt: skip
        for slot in self._slots.values():
            slot.styles = {"container-type": "inline-size"}
        self.page = pmui.Page(
            title="Orthocube", logo=LOGO, favicon=LOGO, site_url="", header=[self._menu],
            sidebar=self._sidebar.objects, main=[main], sidebar_width=292, sidebar_resizable=False,
            busy_indicator=None, theme_config=_THEME, sx=_PAGE_STYLE,
        )  # fmt: skip
        # A Page follows one busy flag for the whole server, so every click would be sent to every visitor.
        with edit_readonly(self.page):
            self.page.busy = False
        visit.dark = self.page.dark_theme
        visit.on(self._menu, lambda place: visit.change(tab=list(TABS)[place]), "active")
        visit.on(self.page, self._set_dark, "dark_theme")
        visit.on(visit.bridge, self._restore, "kept")
        visit.watch(self._update)
        visit.guard(visit.refresh)()

    def _set_dark(self, dark: bool) -> None:
        self._visit.dark = dark
        self._visit.refresh()

    def _restore(self, kept: str) -> None:
        """After a reload, give the study that the browser held back to its tab."""
        if kept:
            self._view("study").restore(kept)
        else:
            self._visit.open_awaited_link()

    def _view(self, tab: str) -> Any:
        if tab not in self._views:
            self._views[tab] = _VIEWS[tab](self._visit)
        return self._views[tab]

    def _update(self) -> None:
        tab = self._visit.settings.tab
        view = self._view(tab)
        self._sidebar.update(view.uses_seed)
        if tab != self._tab:
            if self._tab:
                self._views[self._tab].leave()
                self._slots[self._tab].visible = False
            if not self._tab or view.uses_sidebar != self._views[self._tab].uses_sidebar:
                self.page.sidebar_open = view.uses_sidebar
            self._tab, self._menu.active, self._slots[tab].visible = tab, list(TABS).index(tab), True
        try:
            view.update()
        finally:
            for plot in view.plots:
                plot.set_dark(self._visit.dark)
            if not self._slots[tab].objects:
                self._slots[tab].objects = [view.layout]
