"""A user's study: every step from its inputs to its answer, and every rule."""
