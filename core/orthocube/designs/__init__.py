"""Samplers, and what can be done to a design once it is drawn."""
