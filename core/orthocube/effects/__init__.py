"""ANOVA decompositions: exact, fitted to a function, or fitted to runs."""
