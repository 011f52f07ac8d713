"""Orthogonal arrays: finite fields, constructions, the finder, and counting."""
