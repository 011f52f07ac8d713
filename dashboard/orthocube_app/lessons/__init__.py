"""The lessons: their prose, and the figures that it can ask for. Workers import this, so it has no Panel."""
