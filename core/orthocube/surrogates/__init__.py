"""Fitted models, polynomial chaos and Gaussian processes, and the choice between them."""
