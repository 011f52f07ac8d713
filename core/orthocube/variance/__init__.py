"""Predicted and measured variance of the estimated mean."""
