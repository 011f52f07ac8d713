"""A study of one's own: choose a design for a budget, then read the results."""

from orthocube.planning.analysis import Analysis, analyze
from orthocube.planning.answer import Overview
from orthocube.planning.curves import Curve
from orthocube.planning.factorial import FactorTable
from orthocube.planning.figures import Figure, Finding
from orthocube.planning.option import Option
from orthocube.planning.output import Output
from orthocube.planning.recommendation import Recommendation, recommend

__all__ = [
    "Analysis",
    "Curve",
    "FactorTable",
    "Figure",
    "Finding",
    "Option",
    "Output",
    "Overview",
    "Recommendation",
    "analyze",
    "recommend",
]
