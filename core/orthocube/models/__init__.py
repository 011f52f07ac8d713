"""Inputs, formulas and the catalogue of test functions."""
