"""Owen (1994), "Lattice sampling revisited": the variance of a mean over a randomized orthogonal array.

The designs themselves come from ``sample("oa", ...)``; ``centered=True`` gives the paper's (2.1).
"""

from orthocube.arrays.matches import Coincidence, coincidences
from orthocube.papers.owen.centring import CentringBias, centring_bias, gauss_design, gauss_levels
from orthocube.papers.owen.discrete import DiscreteAnova, discrete_anova
from orthocube.papers.owen.examples import closed_form_weight, diagonal_array, joined_array, subarray
from orthocube.papers.owen.patterson import InertInputs, inert_inputs, patterson_variance
from orthocube.papers.owen.theorems import ArrayVariance, array_variance, enumerate_means, match_counts
from orthocube.variance.single_design import single_design_variance

__all__ = [
    "ArrayVariance",
    "CentringBias",
    "Coincidence",
    "DiscreteAnova",
    "InertInputs",
    "array_variance",
    "centring_bias",
    "closed_form_weight",
    "coincidences",
    "diagonal_array",
    "discrete_anova",
    "enumerate_means",
    "gauss_design",
    "gauss_levels",
    "inert_inputs",
    "joined_array",
    "match_counts",
    "patterson_variance",
    "single_design_variance",
    "subarray",
]
