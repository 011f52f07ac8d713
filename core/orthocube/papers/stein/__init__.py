"""Stein (1987): what a Latin hypercube removes, its error bar, dependent inputs, and the printer actuator.

Equation (2) is ``Model.transform``, (8) is ``orthocube.estimate`` and (10) is ``orthocube.dependent_lhs``.
"""

from orthocube.papers.stein.additive import (
    AdditiveFit,
    NormalLimit,
    VarianceTerms,
    additive_fit,
    normal_limit,
    variance_terms,
)
from orthocube.papers.stein.dependence import DependenceBias, UShape, dependence_bias, u_shape
from orthocube.papers.stein.replicates import Coverage, SplittingCost, interval_coverage, splitting_cost
from orthocube.papers.stein.tables import ActuatorTables, actuator_tables
from orthocube.papers.stein.transform import RegressionTransform, regression_transform

__all__ = [
    "ActuatorTables",
    "AdditiveFit",
    "Coverage",
    "DependenceBias",
    "NormalLimit",
    "RegressionTransform",
    "SplittingCost",
    "UShape",
    "VarianceTerms",
    "actuator_tables",
    "additive_fit",
    "dependence_bias",
    "interval_coverage",
    "normal_limit",
    "regression_transform",
    "splitting_cost",
    "u_shape",
    "variance_terms",
]
