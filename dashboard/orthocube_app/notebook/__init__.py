"""The app, and each of its figures, in a notebook or a script.

Whatever these functions return shows itself in Jupyter. The figure of a tab is a Panel pane, whose
``.save("figure.html")`` writes a page that opens offline. That of a study's results is a HoloViews object.
"""

from orthocube_app.notebook.exploring import explore
from orthocube_app.notebook.results import curve, indices, levels, overview, runs
from orthocube_app.notebook.tabs import anova, compare, cube, estimate, projections, strata, variance

__all__ = [
    "anova",
    "compare",
    "cube",
    "curve",
    "estimate",
    "explore",
    "indices",
    "levels",
    "overview",
    "projections",
    "runs",
    "strata",
    "variance",
]
