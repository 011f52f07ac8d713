"""A study of one's own: choose a design for a budget, then read the results."""

from orthocube.planning.analysis import Analysis, analyze
from orthocube.planning.output import Output
from orthocube.planning.recommendation import Option, Recommendation, recommend

__all__ = ["Analysis", "Option", "Output", "Recommendation", "analyze", "recommend"]
