"""McKay, Beckman and Conover (1979): estimators, stratified sampling, and the pipe-blowdown experiment."""

from orthocube.papers.mckay.estimators import distribution_function, moment, sample_variance
from orthocube.papers.mckay.experiment import Experiment, blowdown_experiment
from orthocube.papers.mckay.strata import Strata, StratifiedSample, stratified_sample
from orthocube.papers.mckay.theory import (
    StratifiedVariance,
    expected_sample_variance,
    lhs_covariance,
    stratified_variance,
)

__all__ = [
    "Experiment",
    "Strata",
    "StratifiedSample",
    "StratifiedVariance",
    "blowdown_experiment",
    "distribution_function",
    "expected_sample_variance",
    "lhs_covariance",
    "moment",
    "sample_variance",
    "stratified_sample",
    "stratified_variance",
]
