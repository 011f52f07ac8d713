"""Your study: its state, its jobs and its view. Workers import this package, so it imports nothing."""
