"""A study of one's own: choose a design for a budget, then read the results."""

from orthocube.analysis.analyze import analyze
from orthocube.analysis.answer import Analysis, Overview
from orthocube.analysis.curves import Curve
from orthocube.analysis.factorial import FactorTable
from orthocube.analysis.figures import Figure, Finding
from orthocube.analysis.output import Output
from orthocube.planning.option import Option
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
