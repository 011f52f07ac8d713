"""From a budget to a design, and from its results to an answer."""
