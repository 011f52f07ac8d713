"""Sampling designs, their exact variance, and the ANOVA that explains it.

The names here are public, with those of ``orthocube.files``, ``orthocube.planning``, ``orthocube.formatting``
and the four modules of ``orthocube.papers``. Everything else may change.
"""

from typing import TYPE_CHECKING

from orthocube._common import lazy_modules
from orthocube.arrays.array import OrthogonalArray
from orthocube.arrays.finder import array_by_key, find_arrays, orthogonal_array
from orthocube.arrays.spec import ArraySpec
from orthocube.designs.audit import Audit, audit
from orthocube.designs.criteria import CRITERIA
from orthocube.designs.dependence import dependent_lhs, induce_correlation
from orthocube.designs.design import Design
from orthocube.designs.extend import extend
from orthocube.designs.gains import Gains, gains
from orthocube.designs.ladders import array_family, study_sizes
from orthocube.designs.method import Method
from orthocube.designs.methods import METHODS, as_method
from orthocube.designs.optimize import optimize
from orthocube.designs.sampling import engine, replicate, sample
from orthocube.effects.budget import ErrorBudget, error_budget
from orthocube.effects.decomposition import Anova, anova
from orthocube.effects.heavy_tails import has_infinite_variance
from orthocube.errors import LimitError, ModelError, OrthocubeError
from orthocube.models.catalogue import MODELS, get_model
from orthocube.models.distributions import DISTRIBUTIONS
from orthocube.models.formula import FormulaError
from orthocube.models.inputs import Input
from orthocube.models.model import Model
from orthocube.notes import Note
from orthocube.study.study import Study
from orthocube.variance.estimate import Estimate, estimate
from orthocube.variance.predict import Prediction, predict_variance
from orthocube.variance.study import Measurement, VarianceStudy, variance_study

__version__ = "0.2.0"

if not TYPE_CHECKING:  # A type checker that saw this would accept any misspelt name.
    __getattr__ = lazy_modules(__name__, "files", "papers", "planning")

__all__ = [
    "CRITERIA",
    "DISTRIBUTIONS",
    "METHODS",
    "MODELS",
    "Anova",
    "ArraySpec",
    "Audit",
    "Design",
    "ErrorBudget",
    "Estimate",
    "FormulaError",
    "Gains",
    "Input",
    "LimitError",
    "Measurement",
    "Method",
    "Model",
    "ModelError",
    "Note",
    "OrthocubeError",
    "OrthogonalArray",
    "Prediction",
    "Study",
    "VarianceStudy",
    "anova",
    "array_by_key",
    "array_family",
    "as_method",
    "audit",
    "dependent_lhs",
    "engine",
    "error_budget",
    "estimate",
    "extend",
    "find_arrays",
    "gains",
    "get_model",
    "has_infinite_variance",
    "induce_correlation",
    "optimize",
    "orthogonal_array",
    "predict_variance",
    "replicate",
    "sample",
    "study_sizes",
    "variance_study",
]
