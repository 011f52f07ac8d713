"""The tabs that show what the settings describe, and so can be opened from a link."""

from orthocube_app.views.anova import AnovaView
from orthocube_app.views.base import View
from orthocube_app.views.compare import CompareView
from orthocube_app.views.cube import CubeView
from orthocube_app.views.estimate import EstimateView
from orthocube_app.views.projections import ProjectionsView
from orthocube_app.views.strata import StrataView
from orthocube_app.views.variance import VarianceView

EXPLORING: dict[str, type[View]] = {
    "projections": ProjectionsView,
    "strata": StrataView,
    "cube": CubeView,
    "estimate": EstimateView,
    "variance": VarianceView,
    "anova": AnovaView,
    "compare": CompareView,
}
