"""Sampling designs, their exact variance, and the ANOVA that explains it."""

__version__ = "0.1.0"
