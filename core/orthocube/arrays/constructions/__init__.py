"""One file a construction. Each has ``plans(limit)``, which yields its arrays of up to ``limit`` runs."""
