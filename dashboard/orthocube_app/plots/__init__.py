"""Figures: data in, picture out, no widgets. Each is built once and then given new data."""
